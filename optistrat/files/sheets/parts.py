"""The tables of parts and of workshops."""

from collections.abc import Mapping

from optistrat.errors import InputError, quote
from optistrat.files.sheets.draft import Draft
from optistrat.files.sheets.headed_grid import HeadedGrid, first_cell
from optistrat.files.sheets.layout import NAMED, OF_PART, OF_WORKSHOP, STOPS
from optistrat.files.sheets.values import intervals_of, number_of, text_of
from optistrat.files.tables.grid import Grid, GridCell

_PART_ALIASES = {
    **dict.fromkeys(("id", "part_id", "parts", "component"), "part"),
    **dict.fromkeys(("family", "distribution", "life_family"), "life"),
    **dict.fromkeys(("interval", "renew_at"), "intervals"),
    **{f"life_{key}": key for key in ("shape", "scale", "rate", "low", "high", "mean", "sd", "cv")},
    **{stop: f"{stop}_state" for stop in STOPS},
    "beta": "shape",
    "eta": "scale",
}
_WORKSHOP_ALIASES = dict.fromkeys(("id", "workshop_id", "workshops", "name"), "workshop")
_NAMED_OF_STOP = {f"{stop}_{prefix}": (stop, key) for stop in STOPS for prefix, key in NAMED.items()}


def read_workshops(draft: Draft, grid: Grid) -> None:
    """A row for each workshop."""
    table = HeadedGrid.require(grid, "workshop", _WORKSHOP_ALIASES)
    for record in table.records(("workshop", *OF_WORKSHOP)):
        if "workshop" not in record:
            raise InputError(f"{first_cell(record).place}: this row names no workshop")
        path = draft.add_workshop(record.pop("workshop"), record.get("label"))
        for heading, cell in record.items():
            draft.put_cell(path, OF_WORKSHOP[heading], cell)


def read_parts(draft: Draft, grid: Grid) -> None:
    """A row for each part. A row below it that has only intervals adds to them."""
    table = HeadedGrid.require(grid, "part", _PART_ALIASES)
    _refuse_bare_costs(table)
    part = None
    for record in table.records(("part", *OF_PART), _NAMED_OF_STOP, names=draft.names()):
        if "part" in record:
            part = draft.add_part(record.pop("part"), record.get("label"))
        elif part is None or record.keys() != {"intervals"}:
            raise InputError(f"{first_cell(record).place}: this row names no part")
        _read_part(draft, table, part, record)


def _read_part(draft: Draft, table: HeadedGrid, part: int, record: Mapping[str, GridCell]) -> None:
    path, document = ("parts", part), draft.document["parts"][part]
    unit = text_of(record["unit"]) if "unit" in record else document.get("unit", draft.time_unit)
    for heading, cell in record.items():
        prefix, _, name = heading.partition(":")
        inner = (*_NAMED_OF_STOP[prefix], name) if name else OF_PART[heading].path
        if inner[0] in STOPS and inner[0] in document and isinstance(document[inner[0]], str) != (len(inner) == 1):
            raise InputError(
                f"{cell.place}: part {quote(document['id'])} has both a {inner[0]}_state and figures of its own for "
                "that stop; keep the state or the figures"
            )
        if name:
            draft.put((*path, *inner), number_of(cell), cell)
        elif heading == "intervals":
            draft.extend((*path, heading), [] if cell.copied else intervals_of(cell, unit), cell)
        else:
            draft.put_cell(path, OF_PART[heading], cell, unit)
        if not name and OF_PART[heading].kind in ("age", "time"):
            draft.check_unit(table.heading_cell(heading), unit if OF_PART[heading].kind == "age" else None)


def _refuse_bare_costs(table: HeadedGrid) -> None:
    """A model file's `cost` is per unit of time, but "the cost of a failure" is most often meant per stop."""
    for stop in STOPS:
        if f"{stop}_cost" in table.columns:
            raise InputError(
                f"{table.heading_cell(f'{stop}_cost').place}: this may be per stop or per unit of time; "
                f"head the column {stop}_visit_cost or {stop}_cost_per_time"
            )
