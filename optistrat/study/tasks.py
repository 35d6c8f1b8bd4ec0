"""One repeat as a piece of work that any process, on any machine, can do."""

import functools
import json
import traceback
import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Document
from optistrat.errors import InputError, OptistratError
from optistrat.files.model_builder import build_model
from optistrat.files.schema import locator
from optistrat.search import limits
from optistrat.search.goal import Goal
from optistrat.search.interface import search
from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult
from optistrat.search.settings import Settings
from optistrat.study.names import digest


@dataclass(frozen=True, eq=False, slots=True)
class Task:
    """`problem` is the model and the goal as compressed JSON, so a worker needs no file.

    It has slots so that Dask cannot scatter it: scattered data dies with the worker that holds it.
    """

    problem: bytes
    name: str
    settings: Settings
    number: int
    seed: int
    evaluations: int


@dataclass(frozen=True)
class Failure:
    """Why a repeat gave no result."""

    reason: str
    trace: str = ""
    bad_input: bool = False


Outcome = SearchResult | Failure


def perform(task: Task, tell: Callable[[limits.Progress], None] | None = None) -> Outcome:
    """Run one repeat. Its random numbers follow from the seed, its name and its number, and from nothing else."""
    try:
        seed = np.random.SeedSequence(task.seed, spawn_key=(int(digest(task.name)[:8], 16), task.number))
        return search(unpack_problem(task.problem), task.settings, task.evaluations, seed, progress=tell)
    except Exception as error:
        reason = str(error) if isinstance(error, OptistratError) else f"{type(error).__name__}: {error}"
        return Failure(reason.rstrip(": "), traceback.format_exc(), isinstance(error, InputError))


def pack_problem(document: Document, source: str, goal: Goal) -> bytes:
    """A model's document, what messages call it, and a goal."""
    parts = [document, source, goal.minimise, goal.maximise, dict(goal.at_most), dict(goal.at_least)]
    return zlib.compress(json.dumps(parts).encode(), 1)


@functools.lru_cache(maxsize=2)
def unpack_problem(packed: bytes) -> Problem:
    """The problem of `pack_problem`, built once for all the repeats that a process runs."""
    document, source, minimise, maximise, at_most, at_least = json.loads(zlib.decompress(packed))
    model = build_model(document, source, locator(document, source), quiet=True)
    return Problem(model, Goal(tuple(minimise), tuple(maximise), at_most, at_least))
