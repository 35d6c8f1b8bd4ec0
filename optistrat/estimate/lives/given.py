"""The times and costs of stops that the user gives, for what the records do not say."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from optistrat.errors import InputError, quote, suggest
from optistrat.estimate.lives.history import Mean, PartHistory, Remarks
from optistrat.model.units import hours_in
from optistrat.options import option
from optistrat.wording import listed

Given = float | str | Sequence[float | str] | Mapping[str, float | str] | None
"""A figure for each part that lacks one, as 8 or "90min"; or by part, as "brakes=8", where "*" is every part."""

FIGURES = {
    "failure_time": ("failures", "time"),
    "failure_cost": ("failures", "cost"),
    "planned_time": ("planned", "time"),
    "planned_cost": ("planned", "cost"),
}
_MOST_LISTED = 6


def figure_of(history: PartHistory, name: str) -> Mean | None:
    """One of a part's `FIGURES`, if it is known."""
    stops, measure = FIGURES[name]
    found: Mean | None = getattr(getattr(history, stops), measure)
    return found


def with_given(
    histories: Sequence[PartHistory], name: str, given: Given, time_unit: str, remarks: Remarks, strict: bool
) -> list[PartHistory]:
    """The histories with one of `FIGURES` filled in. A bare figure only fills gaps; one for a part always holds.

    If `strict`, a figure for a part that is not there is an error.
    """
    stops, measure = FIGURES[name]
    known = {history.name.casefold(): history.name for history in histories} | {"": "", "*": "*"}
    values = {}
    for part, text in _pairs(given):
        if strict and part.casefold() not in known:
            remedy = suggest(part, (history.name for history in histories))
            raise InputError(f"{option(name)}: the records have no part {quote(part)}; {remedy}")
        values[known.get(part.casefold(), part)] = _value(name, text, time_unit if measure == "time" else None)
    filled, unused = [], []
    for history in histories:
        value = values.get(history.name, values.get("*"))
        if value is None and "" in values:
            if figure_of(history, name) is None:
                value = values[""]
            else:
                unused.append(history.name)
        if value is not None:
            history = replace(history, **{stops: replace(getattr(history, stops), **{measure: Mean(value)})})
        filled.append(history)
    if unused:
        (remarks.doubts if len(unused) == len(histories) else remarks.notes).append(
            f"{option(name)} is not used for {listed(map(quote, unused), _MOST_LISTED)}, as the records have a figure; "
            f"to overrule them, name the part: {option(name, f'{unused[0]}=…')}"
        )
    return filled


def _pairs(given: Given) -> list[tuple[str, str]]:
    """Each part, or "" for a bare figure, with its figure's text."""
    if given is None:
        return []
    if isinstance(given, Mapping):
        return [(str(part).strip(), str(value)) for part, value in given.items()]
    pairs = []
    for text in map(str, given if isinstance(given, list | tuple) else [given]):
        for entry in text.split(",") if text.count("=") > 1 else [text]:
            part, _, value = entry.rpartition("=")
            pairs.append((part.strip(), value))
    return pairs


def _value(name: str, text: str, time_unit: str | None) -> float:
    found = re.fullmatch(r"([0-9]*\.?[0-9]+(?:e[+-]?[0-9]+)?) ?([a-z]*)", text.strip().lower())
    hours, own = hours_in(found[2]) if found else None, hours_in(time_unit or "")
    if not found or (found[2] and not (hours and own)) or not math.isfinite(float(found[1])):
        example = (
            "a length of time such as 8, 90min or brakes=2day" if time_unit else "a cost such as 900 or brakes=900"
        )
        raise InputError(f"{option(name)}: {quote(text)} is not {example}")
    return float(found[1]) * (hours / own if hours and own else 1.0)
