"""Whether runs solved the same problem, and if not, the first thing that differs."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

from optistrat.errors import InputError, quote
from optistrat.model.definition import Hazard, Model
from optistrat.search.goal import Goal
from optistrat.study.records import Run
from optistrat.wording import given

_WORDING = {"name", "label", "source", "document"}
"""Fields that change no result."""
_MOST_NAMED = 3
_ROUNDING = 1e-14  # A workbook keeps 15 significant digits.


def refuse_unlike(runs: Sequence[Run]) -> None:
    """Raise an `InputError` that names the differences, unless all runs have one model and one goal."""
    first = runs[0]
    for other in runs[1:]:
        for what, differences in (
            ("models", list(_model_differences(first.model, other.model))),
            ("objectives", list(_objective_differences(first.goal, other.goal))),
            ("constraints", list(_constraint_differences(first.goal, other.goal))),
        ):
            if differences:
                unnamed = len(differences) - _MOST_NAMED
                named = "; ".join(differences[:_MOST_NAMED]) + (f"; and {unnamed:,} more" if unnamed > 0 else "")
                raise InputError(f"{first.folder} and {other.folder} have different {what}: {named}")


def _objective_differences(first: Goal, second: Goal) -> Iterator[str]:
    for verb in ("minimise", "maximise"):
        ours, theirs = getattr(first, verb), getattr(second, verb)
        if set(ours) != set(theirs):
            ours, theirs = (" and ".join(map(quote, names)) or "nothing" for names in (ours, theirs))
            yield f"the first {verb}s {ours} and the second {theirs}"


def _constraint_differences(first: Goal, second: Goal) -> Iterator[str]:
    yield from _differences(first.at_most, second.at_most, "at_most")
    yield from _differences(first.at_least, second.at_least, "at_least")


def _model_differences(first: Model, second: Model) -> Iterator[str]:
    differences = list(_differences(first, second, ""))
    if differences and first.name != second.name:
        yield f"the first is {quote(first.name)} and the second {quote(second.name)}"
    yield from differences


def _differences(first: Any, second: Any, place: str) -> Iterator[str]:
    within = f"{place}, " if place else ""
    if is_dataclass(first) and is_dataclass(second):
        for field in fields(first):
            if field.name not in _WORDING or (field.name == "name" and isinstance(first, Hazard)):
                yield from _differences(getattr(first, field.name), getattr(second, field.name), within + field.name)
    elif isinstance(first, Mapping) and isinstance(second, Mapping):
        for key in {**first, **second}:
            yield from _differences(first.get(key), second.get(key), f"{place} {quote(key)}")
    elif isinstance(first, tuple) and isinstance(second, tuple):
        if len(first) != len(second):
            yield f"{place}: {len(first):,} in the first and {len(second):,} in the second"
            return
        for position, (ours, theirs) in enumerate(zip(first, second, strict=True), 1):
            named = f"{place.removesuffix('s')} {quote(_name_of(ours))}"
            yield from _differences(ours, theirs, named if is_dataclass(ours) else f"{place} (entry {position})")
    elif not _same(first, second):
        yield f"{place} is {_shown(first)} in the first and {_shown(second)} in the second"


def _name_of(element: object) -> str:
    """A state, a part and a workshop have an id, and a decision and a hazard a name."""
    return str(getattr(element, "id", getattr(element, "name", element)))


def _same(first: object, second: object) -> bool:
    """Equal, but for the rounding that a model picks up in a workbook or when its probabilities are rescaled."""
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=_ROUNDING)
    return first == second


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return "never" if value == math.inf else given(value, 15)
    return "not set" if value is None else quote(value) if isinstance(value, str) else "set"
