"""A model file's content as the rows of each table."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, cast

from optistrat.aliases import Document
from optistrat.files.csv_writer import Scalar
from optistrat.files.sheets.layout import (
    HAZARD_LIMITS,
    NAMED,
    OF_PART,
    OF_STATE,
    OF_VISIT,
    OF_WORKSHOP,
    ROUTES,
    SETTINGS,
    STOPS,
    Field,
)
from optistrat.files.tables.values import to_label

Rows = list[list[Scalar]]
"""The header, then the records."""

_SHOWN_OF_STATE = ("state", "label", "decision", "ready", "unwelcome", "time", "cost", "income", "visit_cost")
_SHOWN_OF_PART = (
    *("part", "label", "life", "shape", "scale", "unit", "per_time", "intervals"),
    *(f"{stop}_{key}" for stop in STOPS for key in ("time", "visit_cost")),
)
_INTERVALS_A_CELL = 250  # Excel keeps at most 32,767 characters in a cell.


def model_tables(document: Document) -> dict[str, Rows]:
    """Every table, by name. Optional columns appear only where the model uses them."""
    workshops = [{"workshop": name} | _record(own, OF_WORKSHOP) for name, own in document.get("workshops", {}).items()]
    hazards = list(_hazard_records(document))
    return {
        "model": [["setting", "value", "meaning"], *_setting_rows(document)],
        "states": _rows(list(_state_records(document)), _SHOWN_OF_STATE),
        "transitions": _rows(list(_transition_records(document)), ("from", "decision", "to", "probability")),
        "hazards": _rows(hazards, ("hazard", "label", "state", "weight", *HAZARD_LIMITS)),
        "parts": _rows(list(_part_records(document)), _SHOWN_OF_PART, ("part", *OF_PART)),
        "workshops": _rows(workshops, ("workshop", *OF_WORKSHOP)),
    }


def _rows(records: list[dict[str, Scalar]], always: tuple[str, ...], order: tuple[str, ...] = ()) -> Rows:
    used = (heading for record in records for heading, value in record.items() if value is not None)
    shown = dict.fromkeys((*always, *used))
    header = list(dict.fromkeys(heading for heading in (*order, *shown) if heading in shown))
    return [[*header], *([record.get(heading) for heading in header] for record in records)]


def _at(table: Any, path: tuple[str, ...]) -> Any:
    for key in path:
        table = table.get(key) if isinstance(table, Mapping) else None
    return table


def _record(table: Document, fields: Mapping[str, Field]) -> dict[str, Scalar]:
    return {heading: _scalar(_at(table, field.path), field) for heading, field in fields.items()}


def _scalar(value: Any, field: Field) -> Scalar:
    if value is None or isinstance(value, Mapping):
        return None
    if isinstance(value, list) and field.kind == "age" and len(value) == 1 and isinstance(value[0], int | float):
        return value[0]
    if isinstance(value, list):
        text = ", ".join(map(_entry, value))
        return f"[{text}]" if len(value) == 1 and field.kind == "options" else text
    if field.kind in ("state", "workshop"):
        return _id(value)
    return ("yes" if value else "no") if isinstance(value, bool) else cast(Scalar, value)


def _entry(value: Any) -> str:
    """An entry of a list. A number with three decimals gets a fourth, so that its point is never a thousands mark."""
    if isinstance(value, Mapping):
        return f"{_entry(value['from'])} to {_entry(value['to'])} step {_entry(value['step'])}"
    return re.sub(r"\.[0-9]{3}$", r"\g<0>0", str(value))


def _id(value: Any) -> str:
    return to_label(value) if isinstance(value, float) else str(value)


def _named(table: Any, prefix: str = "") -> dict[str, Scalar]:
    amounts = {kind: _at(table, (key,)) or {} for kind, key in NAMED.items()}
    return {f"{prefix}{kind}:{name}": value for kind, own in amounts.items() for name, value in own.items()}


def _setting_rows(document: Document) -> Iterator[list[Scalar]]:
    """The working states have a row each, since an id may hold a comma."""
    for key, field in SETTINGS.items():
        value = _at(document, field.path)
        for each in value if key == "fleet_working" and value else [value]:
            yield [key, _scalar(each, field), field.meaning]


def _part_records(document: Document) -> Iterator[dict[str, Scalar]]:
    for part in document.get("parts") or ():
        ages = part.get("intervals") or []
        first, *more = [ages[at : at + _INTERVALS_A_CELL] for at in range(0, len(ages), _INTERVALS_A_CELL)] or [None]
        record = {"part": _id(part["id"])} | _record(part | {"intervals": first}, OF_PART)
        yield record | _named(part["failure"], "failure_") | _named(part.get("planned"), "planned_")
        yield from ({"intervals": _scalar(rest, OF_PART["intervals"])} for rest in more)


def _owners(document: Document) -> Iterator[tuple[Document, Document]]:
    """Each state with itself, then with each of its decisions."""
    return ((state, owner) for state in document["states"] for owner in (state, *state.get("decisions", ())))


def _state_records(document: Document) -> Iterator[dict[str, Scalar]]:
    for state, owner in _owners(document):
        record: dict[str, Scalar] = {"state": _id(state["id"]), "decision": _name(owner)}
        yield record | _record(owner, OF_STATE | OF_VISIT) | _named(owner)


def _name(owner: Document) -> str | None:
    return _id(owner["name"]) if "name" in owner else None


def _transition_records(document: Document) -> Iterator[dict[str, Scalar]]:
    for state, owner in _owners(document):
        for target in dict.fromkeys(target for key in ROUTES.values() for target in owner.get(key, ())):
            values = {heading: owner.get(key, {}).get(target) for heading, key in ROUTES.items()}
            yield {"from": _id(state["id"]), "decision": _name(owner), "to": str(target), **values}


def _hazard_records(document: Document) -> Iterator[dict[str, Scalar]]:
    for name, hazard in document.get("hazards", {}).items():
        states = hazard["states"]
        once = {key: hazard.get(key) for key in ("label", *HAZARD_LIMITS)}
        for state, weight in (states if isinstance(states, dict) else dict.fromkeys(states)).items():
            yield {"hazard": name, "state": str(state), "weight": weight, **once}
            once = {}
