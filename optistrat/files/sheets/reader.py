"""From a workbook or CSV tables to a model."""

import re
from collections.abc import Iterator
from pathlib import Path

from optistrat.errors import InputError, quote, suggest, warn
from optistrat.files.model_builder import build_model
from optistrat.files.sheets.draft import Draft, number_of
from optistrat.files.sheets.headed_grid import NOTES, HeadedGrid, first_cell, heading_of, text_of
from optistrat.files.sheets.layout import HAZARD_LIMITS, NAMED, OF_STATE, OF_VISIT, SETTINGS, TABLES
from optistrat.files.sheets.transitions import read_transitions
from optistrat.files.tables.grid import Cell, Grid, read_grids
from optistrat.model.definition import Model
from optistrat.model.units import hours_in

TEXT_SUFFIXES = (".csv", ".tsv")

_MOST_DOUBTS = 5
_TABLE_OF = {name: table for table, names in TABLES.items() for name in names}
_NOTE_SHEETS = (*NOTES, "help", "read me", "readme")
_SETTING_ALIASES = {"size": "fleet_size", "needed": "fleet_needed"}
_SETTING_HEADINGS = ("setting", "key", "parameter")
_STATE_ALIASES = {"id": "state", "state_id": "state", "mean_time": "time", "family": "distribution"}
_HAZARD_ALIASES = {"states": "state", "name": "hazard"}


def read_sheet_model(path: Path, quiet: bool = False) -> Model:
    """Read a workbook, a folder of CSV tables, or one such table with those beside it that share its name."""
    grids = _text_grids(path) if path.is_dir() or path.suffix.lower() in TEXT_SUFFIXES else _workbook_grids(path)
    if "states" not in grids:
        raise InputError(f'{path}: no table named "states" was found; `optistrat init` writes a workbook to start from')
    draft = Draft(str(path))
    if "model" in grids:
        _read_settings(draft, grids["model"])
    inline = [route for name in ("states", "decisions") if name in grids for route in _read_states(draft, grids[name])]
    for owner, target, cell in inline:
        draft.put((*owner, "next", draft.state_id(cell, target)), number_of(cell), cell)
    for name in ("transitions", "counts", "rates"):
        if name in grids:
            read_transitions(draft, grids[name], name)
    if "hazards" in grids:
        _read_hazards(draft, grids["hazards"])
    if "start" in draft.document and (start := draft.states.find(draft.document["start"])) is not None:
        draft.document["start"] = draft.document["states"][start]["id"]
    draft.document["states"] = draft.document.pop("states")  # Last, as in a model file.
    model = build_model(draft.document, str(path), draft.locate, quiet)
    for doubt in [] if quiet else [*_half_flagged(draft), *_other_time_units(grids, model.time_unit)][:_MOST_DOUBTS]:
        warn(doubt)
    return model


def _half_flagged(draft: Draft) -> Iterator[str]:
    """A yes typed once for a state without a row of its own, or merged down its rows, marks one decision only."""
    for position, state in enumerate(draft.document["states"]):
        first, *others = state.get("decisions", [{}])
        for key in ("ready", "unwelcome"):
            if key not in state and first.get(key) and others and not any(key in other for other in others):
                yield (
                    f"{draft.locate(('states', position, 'decisions', 1))} is not {key}, though the decision above "
                    "it is; an empty cell does not repeat that yes, so write yes or no"
                )


def _other_time_units(grids: dict[str, Grid], time_unit: str) -> Iterator[str]:
    """Times under a heading such as `time (days)` are still read in the model's own unit."""
    for table in (_table(grids[name], "state", _STATE_ALIASES) for name in ("states", "decisions") if name in grids):
        if "time" in table.columns:
            cell = table.grid.cell(table.header, table.columns["time"])
            unit = re.search(r"[(\[](\w+)", cell.label)
            if unit and hours_in(unit[1]) not in (None, hours_in(time_unit)):
                yield (
                    f"{cell.place}: the heading says {quote(unit[1])}, but times are read in the time_unit, "
                    f"{quote(time_unit)}; set time_unit in the Model table"
                )


def _workbook_grids(path: Path) -> dict[str, Grid]:
    found = read_grids(path)
    if len(found) == 1:
        return {"states": found[0]}
    grids: dict[str, Grid] = {}
    for grid in found:
        name = grid.name.strip().casefold()
        if name in _TABLE_OF and grids.setdefault(_TABLE_OF[name], grid) is not grid:
            raise InputError(f"{grid.place}: sheet {quote(grids[_TABLE_OF[name]].name)} holds this table too; keep one")
        if name not in _TABLE_OF and name not in _NOTE_SHEETS:
            warn(f"{grid.place} was not read, as it is none of {', '.join(TABLES)}")
    return grids


def split_name(path: Path) -> tuple[str, str]:
    """`bus-hazards.csv` is the hazards of "bus", and `bus.csv` its states."""
    *before, last = re.split(r"[-_ .]+", path.stem.casefold())
    return ("-".join(before), _TABLE_OF[last]) if last in _TABLE_OF else ("-".join([*before, last]), "")


def text_tables(path: Path) -> dict[str, Path]:
    """The files of one model, by table. `path` is their folder or one of them."""
    folder = path if path.is_dir() else path.parent
    files = sorted(file for file in folder.iterdir() if file.suffix.lower() in TEXT_SUFFIXES)
    if path.is_dir():
        named = [split_name(file) for file in files]
        prefixes = sorted({prefix for prefix, table in named if table}) or sorted({prefix for prefix, _ in named})
        if len(prefixes) > 1:
            raise InputError(f"{path}: the folder holds tables of several models; name one of their files")
    else:
        prefixes = [split_name(path)[0]]
        files = [file for file in files if file.suffix.lower() == path.suffix.lower()]
    tables: dict[str, Path] = {}
    for file in files:
        prefix, table = split_name(file)
        if prefix in prefixes and tables.setdefault(table or "states", file) != file:
            raise InputError(f"{file}: {tables[table or 'states'].name} holds this table too; keep one")
    return tables if "states" in tables or path.is_dir() else {**tables, "states": path}


def _text_grids(path: Path) -> dict[str, Grid]:
    tables = text_tables(path)
    if list(tables.values()).count(path) > 1:  # A lone table holds the states, whatever its name.
        tables = {table: file for table, file in tables.items() if table == "states" or file != path}
    return {table: read_grids(file)[0] for table, file in tables.items()}


def _read_settings(draft: Draft, grid: Grid) -> None:
    """Each row has a setting and its value: under those headings, or else side by side."""
    table = HeadedGrid.find(grid, ("setting", "value"), dict.fromkeys(_SETTING_HEADINGS, "setting"))
    begun = False
    for cells in grid.rows():
        name = next(cell for cell in cells if not cell.blank)
        value = grid.cell(name.row, name.column + 1)
        if table and name.row >= table.header:
            name, value = (grid.cell(name.row, table.columns[heading]) for heading in ("setting", "value"))
        if name.blank and value.blank:
            continue
        key = heading_of(name, _SETTING_ALIASES)
        if key not in SETTINGS and key not in _SETTING_HEADINGS and (begun or not value.blank):
            raise InputError(f"{name.place}: unknown setting {quote(name.label)}; {suggest(key, SETTINGS)}")
        begun |= key in SETTINGS
        if key in SETTINGS and not value.blank:
            draft.put_cell((), SETTINGS[key], value)


def _table(grid: Grid, heading: str, aliases: dict[str, str]) -> HeadedGrid:
    table = HeadedGrid.find(grid, (heading,), aliases)
    if table is None:
        raise InputError(f"{grid.place}: found no header row with a column {quote(heading)} and others beside it")
    return table


def _read_states(draft: Draft, grid: Grid) -> list[tuple[tuple[str | int, ...], str, Cell]]:
    """Returns the cells of `to:STATE` columns, which can be placed only when every state is known."""
    table = _table(grid, "state", _STATE_ALIASES)
    table.refuse_unknown(("state", "decision", *OF_STATE, *OF_VISIT), (*NAMED, "to"))
    defined = bool(draft.states.exact)
    routes = []
    state = None
    for record in table.records():
        if "state" in record:
            refers = defined or ("decision" in record and draft.states.find(text_of(record["state"])) is not None)
            state = draft.state(record["state"]) if refers else draft.add_state(record["state"])
        elif state is None or "decision" not in record:
            raise InputError(f"{first_cell(record).place}: this row names no state")
        owner = draft.add_decision(state, record["decision"]) if "decision" in record else ("states", state)
        for heading, cell in record.items():
            prefix, _, name = heading.partition(":")
            if heading in OF_STATE:
                draft.put_cell(("states", state), OF_STATE[heading], cell)
            elif heading in OF_VISIT:
                draft.put_cell(owner, OF_VISIT[heading], cell)
            elif prefix in NAMED:
                draft.put((*owner, NAMED[prefix], name), number_of(cell), cell)
            elif prefix == "to":
                routes.append((owner, name, cell))
        if "label" in record:
            draft.states.allow(text_of(record["label"]), state)
    return routes


def _read_hazards(draft: Draft, grid: Grid) -> None:
    table = _table(grid, "hazard", _HAZARD_ALIASES)
    table.refuse_unknown(("hazard", "label", "state", "weight", *HAZARD_LIMITS))
    weighted = set()
    name = None
    for record in table.records():
        name = text_of(record["hazard"]) if "hazard" in record else name
        if name is None:
            raise InputError(f"{first_cell(record).place}: this row names no hazard")
        if "label" in record:
            draft.put(("hazards", name, "label"), text_of(record["label"]), record["label"])
        for key in HAZARD_LIMITS:
            if key in record:
                draft.put(("hazards", name, key), number_of(record[key]), record[key])
        if "state" in record:
            cell, weight = record["state"], record.get("weight")
            whole = text_of(cell)
            for part in [whole] if draft.states.find(whole) is not None else re.split(r"\s*[,;]\s*", whole):
                path = ("hazards", name, "states", draft.state_id(cell, part))
                draft.put(path, number_of(weight) if weight else 1, weight or cell)
            weighted |= {name} if weight else set()
    for name, hazard in draft.document.get("hazards", {}).items():
        if name not in weighted and "states" in hazard:
            hazard["states"] = list(hazard["states"])
