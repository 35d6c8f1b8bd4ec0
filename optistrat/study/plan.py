"""What an experiment asks for: its repeats, where each is stored, and what makes it this experiment."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

from optistrat.aliases import Document
from optistrat.errors import InputError
from optistrat.files.documents import format_document
from optistrat.files.experiments import Experiment, experiment_document
from optistrat.model.definition import Model
from optistrat.search.problem import Problem
from optistrat.study.folder.layout import EXPERIMENT_COPY, MODEL_COPY
from optistrat.study.names import digest, distinct_file_names
from optistrat.study.tasks import Task, pack_problem, unpack_problem


def fingerprint(*contents: object) -> str:
    """A digest of plain data, whatever the order of its keys."""
    return digest(json.dumps(contents, sort_keys=True, default=str))


def experiment_parts(experiment: Document, model: Document) -> dict[str, str]:
    """A digest of each key of an experiment. Its name is none of them: renaming a file changes no result."""
    return {key: fingerprint(value) for key, value in (experiment | {"model": model}).items() if key != "name"}


@dataclass(frozen=True)
class Slot:
    """A repeat's file in runs/, and the digest of everything that its result depends on."""

    file: str
    key: str


class Plan:
    """An experiment and the folder that it goes to."""

    def __init__(self, experiment: Experiment, folder: Path) -> None:
        self.experiment = experiment
        self.folder = folder
        self._model_document: Document = _plain({**experiment.model.document, "name": experiment.model.name})
        self._document = experiment_document(experiment, MODEL_COPY)
        self._packed = pack_problem(self._model_document, experiment.model.source, experiment.goal)
        self.parts = experiment_parts(self._document, self._model_document)
        self.key = fingerprint(self.parts)

    def problem(self) -> Problem:
        """The problem as every worker builds it, from the model's document."""
        given = self.experiment.model
        problem = unpack_problem(self._packed) if given.document else None
        compared = (field.name for field in fields(Model) if field.name not in ("source", "document"))
        if problem is None or any(getattr(given, name) != getattr(problem.model, name) for name in compared):
            raise InputError(
                f"{given.source}: the model differs from its document, so it cannot be stored with the results; "
                "change the document and build the model with parse_model"
            )
        return problem

    @cached_property
    def slots(self) -> Mapping[Task, Slot]:
        """Every repeat, in the order of the experiment."""
        experiment, slots = self.experiment, {}
        goal = [self.parts.get(part) for part in ("model", "minimise", "maximise", "at_most", "at_least")]
        for name, stem in zip(experiment.algorithms, distinct_file_names([*experiment.algorithms]), strict=True):
            settings = experiment.algorithms[name]
            budget = (experiment.seed, experiment.evaluations) if settings.random else ()
            for number in range(1, experiment.repeats_of(name) + 1):
                task = Task(self._packed, name, settings, number, experiment.seed, experiment.evaluations)
                key = fingerprint(goal, name, self._document["algorithms"][name], budget, number)
                slots[task] = Slot(f"{stem}-{number:03}.npz", key)
        return slots

    def follows_on(self, stored: Document, outdated: bool, finished: bool) -> bool:
        """Whether the algorithms are those of the `stored` experiment, so that its results may give way unasked.

        They may be given more time, or any time if the run was not `finished`. If its solvers are `outdated`, the
        defaults that it wrote out may have changed since, too.
        """
        before, now = stored["algorithms"], self._document["algorithms"]

        def agree(name: str, key: str) -> bool:
            old, new = before[name].get(key), now[name].get(key)
            if key == "time_limit" and old and new:
                return bool(new >= old or outdated or not finished)
            default = getattr(type(self.experiment.algorithms[name])(), key, None)
            return bool(old == new or (outdated and new == default))

        return before.keys() == now.keys() and all(agree(name, key) for name in now for key in before[name] | now[name])

    def copies(self) -> dict[str, str]:
        """The text of the folder's own model and experiment, by file name."""
        return {MODEL_COPY: format_document(self._model_document), EXPERIMENT_COPY: format_document(self._document)}


def _plain(value: Any) -> Any:
    """A document built in Python may hold None for a key that is left out, which TOML cannot write."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    return [_plain(item) for item in value] if isinstance(value, list) else value
