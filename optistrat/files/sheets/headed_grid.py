"""One table of a spreadsheet model: finding its header and reading its cells."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

from optistrat.errors import InputError, quote, suggest
from optistrat.files.sheets.layout import needs_guard
from optistrat.files.tables.grid import Cell, Grid
from optistrat.files.tables.values import to_key

LAST_HEADER_ROW = 30
NOTES = ("note", "notes", "comment", "comments", "remarks", "meaning")


def text_of(cell: Cell) -> str:
    """The cell as a name. A guarding apostrophe means that the rest is to be taken as it is."""
    value = cell.value
    if isinstance(value, str) and value.startswith("'") and needs_guard(value[1:]):
        return value[1:]
    return cell.label


def heading_of(cell: Cell, aliases: Mapping[str, str]) -> str:
    """A column's name without a unit in brackets. `Amount: Crew` keeps the case of what follows the colon."""
    kind, colon, name = str(cell.value).partition(":")
    if colon and name.strip():
        return f"{to_key(kind)}:{text_of(Cell(cell.grid, cell.row, cell.column, name))}"
    key = to_key(cell.label.partition("(")[0].partition("[")[0])
    return aliases.get(key, key)


@dataclass(frozen=True)
class HeadedGrid:
    """`columns` maps each heading to its column, and `header` is the row that holds them."""

    grid: Grid
    header: int
    columns: Mapping[str, int]

    @classmethod
    def find(cls, grid: Grid, required: Collection[str], aliases: Mapping[str, str]) -> "HeadedGrid | None":
        """The table under the first row that has every required heading and more. Titles above it are skipped."""
        for cells in islice(grid.rows(), LAST_HEADER_ROW):
            named = [(heading_of(cell, aliases), cell) for cell in cells if not cell.blank]
            if len(named) > 1 and set(required) <= {heading for heading, _ in named}:
                columns: dict[str, int] = {}
                for heading, cell in named:
                    if heading in columns and heading not in NOTES:
                        raise InputError(f"{cell.place}: a second {quote(heading)} column; keep one")
                    columns[heading if heading not in columns else f"note:{cell.column}"] = cell.column
                return cls(grid, cells[0].row, columns)
        return None

    def refuse_unknown(self, known: Collection[str], prefixes: Collection[str] = ()) -> None:
        """A misspelt heading must not drop its column in silence."""
        for heading, column in self.columns.items():
            prefix, colon, _ = heading.partition(":")
            if heading not in known and prefix not in NOTES and not (colon and prefix in prefixes):
                cell = self.grid.cell(self.header, column)
                raise InputError(
                    f"{cell.place}: unknown column {quote(cell.label)}; {suggest(heading, known)} "
                    '(a column headed "note" is ignored)'
                )

    def records(self) -> Iterator[dict[str, Cell]]:
        """The filled cells of each row below the header, by heading, notes left out."""
        headings = {column: heading for heading, column in self.columns.items()}
        for cells in self.grid.rows():
            filled = [cell for cell in cells if not cell.blank] if cells[0].row > self.header else []
            for cell in filled:
                if cell.column not in headings:
                    raise InputError(f"{cell.place}: {quote(cell.label)} stands in a column with no heading")
            record = {headings[c.column]: c for c in filled if headings[c.column].partition(":")[0] not in NOTES}
            if record:
                yield record


def first_cell(record: Mapping[str, Cell]) -> Cell:
    """Where a record begins."""
    return next(iter(record.values()))
