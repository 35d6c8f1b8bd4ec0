"""From a workbook or CSV tables to a model."""

from collections.abc import Iterator
from pathlib import Path

from optistrat.errors import InputError, quote, suggest, warn
from optistrat.files.model_builder import build_model
from optistrat.files.schema import KeyPath
from optistrat.files.sheets.draft import Draft
from optistrat.files.sheets.headed_grid import HeadedGrid, first_cell, heading_of
from optistrat.files.sheets.layout import HAZARD_LIMITS, NAMED, OF_STATE, OF_VISIT, SETTINGS
from optistrat.files.sheets.parts import read_parts, read_workshops
from optistrat.files.sheets.sources import find_grids
from optistrat.files.sheets.transitions import read_transitions
from optistrat.files.sheets.values import number_of, text_of
from optistrat.files.tables.grid import Grid, GridCell
from optistrat.files.tables.values import readings, to_key
from optistrat.model.definition import Model

_MOST_DOUBTS = 5
_ROUTE_TABLES = ("transitions", "counts", "rates")
_SETTING_ALIASES = {key: f"fleet_{key}" for key in ("size", "needed", "working")}
_SETTING_HEADINGS = ("setting", "key", "parameter")
_STATE_ALIASES = {"id": "state", "state_id": "state", "mean_time": "time", "family": "distribution"}
_HAZARD_ALIASES = {"states": "state", "part": "state", "name": "hazard"}


def read_sheet_model(path: Path) -> Model:
    """Read a workbook, a folder of CSV tables, or one such table with those beside it that share its name."""
    grids = find_grids(path)
    if "states" not in grids:
        raise InputError(f'{path}: no table named "states" was found; `optistrat init` writes a workbook to start from')
    draft = _gather(grids, str(path))
    model = build_model(draft.document, str(path), draft.locate)
    for doubt in [*_half_flagged(draft), *draft.doubts][:_MOST_DOUBTS]:
        warn(doubt)
    return model


def _gather(grids: dict[str, Grid], source: str) -> Draft:
    """Read each table after those whose names it refers to."""
    draft = Draft(source)
    settings = list(_settings(grids["model"])) if "model" in grids else []
    for key, cell in settings:
        if SETTINGS[key].kind != "state":
            draft.put_cell((), SETTINGS[key], cell)
    if "workshops" in grids:
        read_workshops(draft, grids["workshops"])
    mentioned = _mentioned(grids)
    tables = [grids[name] for name in ("states", "decisions") if name in grids]
    for owner, target, cell in [route for grid in tables for route in _read_states(draft, grid, mentioned)]:
        draft.put((*owner, "next", draft.state_id(cell, target)), number_of(cell), cell)
    for key, cell in settings:
        if key == "fleet_working":
            draft.extend(SETTINGS[key].path, draft.ids_in(cell), cell)
        elif SETTINGS[key].kind == "state":
            draft.put_cell((), SETTINGS[key], cell)
    for name in _ROUTE_TABLES:
        if name in grids:
            read_transitions(draft, grids[name], name)
    if "parts" in grids:
        read_parts(draft, grids["parts"])
    if "hazards" in grids:
        _read_hazards(draft, grids["hazards"])
    for key in ("states", "parts"):  # Last, as in a model file.
        if key in draft.document:
            draft.document[key] = draft.document.pop(key)
    return draft


def _mentioned(grids: dict[str, Grid]) -> set[str]:
    """The keys of the names that other tables use beside another name, which shows "average" to be a state."""
    keys = set()
    for name in grids.keys() & {*_ROUTE_TABLES, "parts", "hazards"}:
        for row in grids[name].values:
            names = {value for value in row if isinstance(value, str) and value.strip()}
            keys |= names if len(names) > 1 and sum(not readings(text) for text in names) > 1 else set()
    return set(map(to_key, keys))


def _half_flagged(draft: Draft) -> Iterator[str]:
    """A yes typed once for a state without a row of its own marks one decision only."""
    for position, state in enumerate(draft.document["states"]):
        first, *others = state.get("decisions", [{}])
        for key in () if position in draft.with_own_row else ("ready", "unwelcome"):
            if key not in state and first.get(key) and others and not any(key in other for other in others):
                yield (
                    f"{draft.locate(('states', position, 'decisions', 1))} is not {key}, though the decision above "
                    "it is; an empty cell does not repeat that yes, so write yes or no"
                )


def _settings(grid: Grid) -> Iterator[tuple[str, GridCell]]:
    """Each row has a setting and its value: under those headings, or else side by side."""
    table = HeadedGrid.find(grid, ("setting", "value"), dict.fromkeys(_SETTING_HEADINGS, "setting"))
    begun = False
    for cells in grid.without_summaries(0).rows():
        name = next(cell for cell in cells if not cell.blank)
        value = grid.cell(name.row, name.column + 1)
        if table and name.row >= table.header:
            name, value = (grid.cell(name.row, table.columns[heading]) for heading in ("setting", "value"))
        if name.blank and value.blank:
            continue
        key = heading_of(name.sound() if begun or not value.blank else name, _SETTING_ALIASES)
        if key not in SETTINGS and key not in _SETTING_HEADINGS and (begun or not value.blank):
            raise InputError(f"{name.place}: unknown setting {quote(name.label)}; {suggest(key, SETTINGS)}")
        begun |= key in SETTINGS
        if key in SETTINGS and not value.blank:
            yield key, value


def _read_states(draft: Draft, grid: Grid, mentioned: set[str]) -> list[tuple[KeyPath, str, GridCell]]:
    """Returns the cells of `to:STATE` columns, which can be placed only when every state is known."""
    table = HeadedGrid.require(grid, "state", _STATE_ALIASES)
    if "time" in table.columns:
        draft.check_unit(table.heading_cell("time"))
    known = ("state", "decision", *OF_STATE, *OF_VISIT)
    names = draft.names() | {to_key(heading[3:]) for heading in table.columns if heading.startswith("to:")}
    defined = bool(draft.states.exact)
    routes = []
    state = None
    for record in table.records(known, (*NAMED, "to"), names=names, mentioned=mentioned):
        if "state" in record:
            refers = defined or ("decision" in record and draft.states.find(text_of(record["state"])) is not None)
            state = draft.state(record["state"]) if refers else draft.add_state(record["state"])
        elif state is None or "decision" not in record:
            raise InputError(f"{first_cell(record).place}: this row names no state")
        owner = draft.add_decision(state, record["decision"]) if "decision" in record else ("states", state)
        if "decision" not in record:
            draft.with_own_row.add(state)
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
    table = HeadedGrid.require(grid, "hazard", _HAZARD_ALIASES)
    weighted = set()
    name = None
    for record in table.records(("hazard", "label", "state", "weight", *HAZARD_LIMITS), names=draft.names()):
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
            for place in draft.ids_in(cell, parts=True):
                draft.put(("hazards", name, "states", place), number_of(weight) if weight else 1, weight or cell)
            weighted |= {name} if weight else set()
    for name, hazard in draft.document.get("hazards", {}).items():
        if name not in weighted and "states" in hazard:
            hazard["states"] = list(hazard["states"])
