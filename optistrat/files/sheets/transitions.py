"""Transitions from a list or a matrix, of probabilities, counts or rates."""

import math
from itertools import islice

from optistrat.errors import InputError, quote
from optistrat.files.model_states import SUM_SLACK
from optistrat.files.schema import KeyPath
from optistrat.files.sheets.draft import Draft
from optistrat.files.sheets.headed_grid import LAST_HEADER_ROW, NOTES, HeadedGrid, first_cell, warn_of_margin
from optistrat.files.sheets.layout import ROUTES
from optistrat.files.sheets.values import number_of, text_of
from optistrat.files.tables.broken_cells import why_broken
from optistrat.files.tables.grid import Grid, GridCell
from optistrat.files.tables.totals import names_summary

_ALIASES = {
    **dict.fromkeys(("from_state", "state", "source"), "from"),
    **dict.fromkeys(("to_state", "next", "next_state", "target"), "to"),
    **dict.fromkeys(("probabilities", "prob", "p", "chance"), "probability"),
    **dict.fromkeys(("counts", "n", "number"), "count"),
    **dict.fromkeys(("rates", "intensity"), "rate"),
}
_DASHES = ("-", "–", "—")

_Rows = dict[KeyPath, dict[str, GridCell]]


def read_transitions(draft: Draft, grid: Grid, table_name: str) -> None:
    """A matrix holds what `table_name` says. Under "transitions", whole numbers that do not sum to 1 are counts."""
    if table := HeadedGrid.find(grid, ("from", "to"), _ALIASES):
        _read_list(draft, table)
        return
    rows = _matrix_rows(draft, grid)
    key = table_name if table_name != "transitions" else "counts" if _are_counts(rows) else "next"
    for owner, cells in rows.items():
        own = draft.document["states"][owner[1]]["id"]
        values = {target: number_of(cell) for target, cell in cells.items()}
        if key == "rates" and abs(math.fsum(values.values())) <= SUM_SLACK * -values.get(own, 0):
            values.pop(own, None)  # The diagonal of a generator matrix only repeats its row.
        for target, value in values.items():
            if value:
                draft.put((*owner, key, target), value, cells[target])


def _read_list(draft: Draft, table: HeadedGrid) -> None:
    state = None
    chooser: dict[str, GridCell] = {}
    for record in table.records(("from", "decision", "to", *ROUTES), names=draft.names()):
        state = draft.state(record["from"]) if "from" in record else state
        # A row that types neither carries on the state and the decision above it.
        chooser = record if ("from" in record and not record["from"].copied) or "decision" in record else chooser
        if state is None or "to" not in record or not record.keys() & ROUTES.keys():
            raise InputError(
                f"{first_cell(record).place}: a transition needs from, to and a probability, count or rate"
            )
        owner, target = draft.owner(state, chooser), draft.state_id(record["to"])
        for heading in record.keys() & ROUTES.keys():
            path = (*owner, ROUTES[heading], target)
            if draft.has(path):
                raise InputError(f"{record['to'].place}: the transition to {quote(target)} is listed twice; keep one")
            draft.put(path, number_of(record[heading]), record[heading])


def _matrix_header(draft: Draft, grid: Grid) -> list[GridCell]:
    """The first row that names states after its corner. The corner may hold anything, or nothing."""
    for cells in islice(grid.rows(), LAST_HEADER_ROW):
        names = (text_of(cell) for cell in cells[1:] if not cell.blank and not why_broken(cell.value))
        if any(draft.states.find(name) is not None for name in names):
            return cells
    raise InputError(
        f"{grid.place}: found neither a list (columns from, to and probability) "
        "nor a matrix (a header row of states, and a row for each state)"
    )


def _matrix_rows(draft: Draft, grid: Grid) -> _Rows:
    header = _matrix_header(draft, grid)
    grid = grid.without_summaries(header[0].row + 1, draft.names())
    body = [cells for cells in grid.rows() if cells[0].row > header[0].row]
    first = min((next(cell.column for cell in cells if not cell.blank) for cells in body), default=0)
    headings = {cell.column: cell for cell in header[first + 1 :] if not cell.blank}
    by_decision = first + 1 in headings and headings[first + 1].key == "decision"
    if by_decision:
        del headings[first + 1]
    targets: dict[str, int] = {}
    for column, cell in headings.items():
        if not _is_margin(draft, cell) and targets.setdefault(draft.state_id(cell), column) != column:
            raise InputError(f"{cell.place}: a second column for state {quote(cell.label)}; keep one")
    rows: _Rows = {}
    state = None
    for cells in body:
        name, decision = (grid.cell(cells[0].row, column) for column in (first, first + 1))
        if _is_margin(draft, name):
            continue
        state = state if name.blank and by_decision and state is not None else draft.state(name)
        owner = draft.owner(state, {"decision": decision} if by_decision and not decision.blank else {})
        if owner in rows:
            raise InputError(f"{name.place}: a second row for this state and decision; keep one")
        filled = {c.column: c for c in cells[first + 1 + by_decision :] if not c.blank and c.label not in _DASHES}
        for column in filled.keys() - headings.keys():
            raise InputError(f"{filled[column].place}: this column has no state above it")
        rows[owner] = {target: filled[column] for target, column in targets.items() if column in filled}
    return rows


def _is_margin(draft: Draft, cell: GridCell) -> bool:
    """Whether a heading, or the start of a row, is that of notes or totals. It warns of totals."""
    if draft.states.find(text_of(cell)) is not None:
        return False
    if names_summary(cell.label):
        warn_of_margin(cell)
    return names_summary(cell.label) or cell.label.casefold() in NOTES


def _are_counts(rows: _Rows) -> bool:
    values = [[cell.number() for cell in cells.values()] for cells in rows.values()]
    return all(value.is_integer() for row in values for value in row) and any(sum(row) > 1 for row in values)
