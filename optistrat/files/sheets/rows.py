"""A model file's content as the rows of each table."""

from collections.abc import Iterator, Mapping
from typing import Any

from optistrat.aliases import Document
from optistrat.files.csv_writer import Scalar
from optistrat.files.sheets.layout import HAZARD_LIMITS, NAMED, OF_STATE, OF_VISIT, ROUTES, SETTINGS, Field

Rows = list[list[Scalar]]
"""The header, then the records."""

_ALWAYS_SHOWN = ("state", "label", "decision", "ready", "unwelcome", "time", "cost", "income", "visit_cost")


def model_tables(document: Document) -> dict[str, Rows]:
    """Every table, by name. Optional columns appear only where the model uses them."""
    settings = [[key, _value(document, column), column.meaning] for key, column in SETTINGS.items()]
    hazards = list(_hazard_records(document))
    return {
        "model": [["setting", "value", "meaning"], *settings],
        "states": _rows(list(_state_records(document)), _ALWAYS_SHOWN),
        "transitions": _rows(list(_transition_records(document)), ("from", "decision", "to", "probability")),
        "hazards": _rows(hazards, ("hazard", "label", "state", "weight", *HAZARD_LIMITS)),
    }


def _rows(records: list[dict[str, Scalar]], always: tuple[str, ...]) -> Rows:
    used = (heading for record in records for heading, value in record.items() if value is not None)
    header = list(dict.fromkeys((*always, *used)))
    return [[*header], *([record.get(heading) for heading in header] for record in records)]


def _value(table: Mapping[str, Any], column: Field) -> Scalar:
    *outer, key = column.path
    value: Scalar = (table.get(outer[0], {}) if outer else table).get(key)
    return ("yes" if value else "no") if isinstance(value, bool) else value


def _owners(document: Document) -> Iterator[tuple[Document, Document]]:
    """Each state with itself, then with each of its decisions."""
    return ((state, owner) for state in document["states"] for owner in (state, *state.get("decisions", ())))


def _state_records(document: Document) -> Iterator[dict[str, Scalar]]:
    for state, owner in _owners(document):
        record: dict[str, Scalar] = {"state": str(state["id"]), "decision": _name(owner)}
        record |= {heading: _value(owner, column) for heading, column in (OF_STATE | OF_VISIT).items()}
        yield record | {f"{kind}:{name}": x for kind, key in NAMED.items() for name, x in owner.get(key, {}).items()}


def _name(owner: Document) -> str | None:
    return str(owner["name"]) if "name" in owner else None


def _transition_records(document: Document) -> Iterator[dict[str, Scalar]]:
    for state, owner in _owners(document):
        for target in dict.fromkeys(target for key in ROUTES.values() for target in owner.get(key, ())):
            values = {heading: owner.get(key, {}).get(target) for heading, key in ROUTES.items()}
            yield {"from": str(state["id"]), "decision": _name(owner), "to": str(target), **values}


def _hazard_records(document: Document) -> Iterator[dict[str, Scalar]]:
    for name, hazard in document.get("hazards", {}).items():
        states = hazard["states"]
        once = {key: hazard.get(key) for key in ("label", *HAZARD_LIMITS)}
        for state, weight in (states if isinstance(states, dict) else dict.fromkeys(states)).items():
            yield {"hazard": name, "state": str(state), "weight": weight, **once}
            once = {}
