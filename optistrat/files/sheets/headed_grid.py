"""One table of a spreadsheet model: finding its header and reading its cells."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from optistrat.errors import InputError, quote, suggest, warn
from optistrat.files.sheets.values import text_of
from optistrat.files.tables.grid import Grid, GridCell
from optistrat.files.tables.totals import names_summary
from optistrat.files.tables.values import to_key
from optistrat.model.units import hours_in

LAST_HEADER_ROW = 30
NOTES = ("note", "notes", "comment", "comments", "remarks", "meaning")

_UNIT = re.compile(r"[(\[]\D*[)\]]|\D{0,5}/\D{1,6}|[A-Z]{3}|km|[^\w\s]")


def heading_of(cell: GridCell, aliases: Mapping[str, str]) -> str:
    """A column's name without a unit in brackets. `Amount: Crew` keeps the case of what follows the colon."""
    kind, colon, name = str(cell.value).partition(":")
    if colon and name.strip() and not re.search(r"[(\[]", kind):
        return f"{to_key(kind)}:{text_of(GridCell(cell.grid, cell.row, cell.column, name))}"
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

    @classmethod
    def require(cls, grid: Grid, heading: str, aliases: Mapping[str, str]) -> "HeadedGrid":
        """As `find`, for a table that must be there."""
        table = cls.find(grid, (heading,), aliases)
        if table is None:
            raise InputError(f"{grid.place}: found no header row with a column {quote(heading)} and others beside it")
        return table

    def heading_cell(self, heading: str) -> GridCell:
        """A heading's cell, with any unit from the row below it in brackets."""
        cell, below = (self.grid.cell(row, self.columns[heading]) for row in (self.header, self.header + 1))
        has_unit = self.first_row > below.row and not below.blank
        return replace(cell, value=f"{cell.label} ({below.label.strip('()[]')})") if has_unit else cell

    @cached_property
    def first_row(self) -> int:
        """Where the records begin: below the header, and below any row that holds only units."""
        first, *others = (self.grid.cell(self.header + 1, column) for column in self.columns.values())
        units = [cell.label for cell in others if not cell.blank]
        only_units = first.blank and units and all(_UNIT.fullmatch(unit) or hours_in(unit) for unit in units)
        return self.header + (2 if only_units else 1)

    def records(
        self,
        known: Collection[str],
        prefixes: Collection[str] = (),
        *,
        names: Collection[str] = (),
        mentioned: Collection[str] = (),
    ) -> Iterator[dict[str, GridCell]]:
        """The filled cells of each row below the header, by heading. Notes, totals and averages are left out.

        A heading must be `known`, or one of `prefixes` with a colon and a name. For the rest, see `summary_rows`.
        """
        read = self._columns_to_read(known, prefixes)
        headed = set(self.columns.values())
        grid = self.grid.without_summaries(self.first_row, names, mentioned)
        grid.warn_of_merges(self.first_row, read, down=False)
        for cells in grid.rows():
            filled = [cell for cell in cells if not cell.blank] if cells[0].row >= self.first_row else []
            for cell in filled:
                if cell.column not in headed and not cell.copied:
                    raise InputError(f"{cell.place}: {quote(cell.label)} stands in a column with no heading")
            if record := {read[cell.column]: cell for cell in filled if cell.column in read}:
                yield record

    def _columns_to_read(self, known: Collection[str], prefixes: Collection[str]) -> dict[int, str]:
        """A misspelt heading must not drop its column in silence."""
        read = {}
        for heading, column in self.columns.items():
            prefix, colon, _ = heading.partition(":")
            cell = self.heading_cell(heading).sound()
            if heading in known or (colon and prefix in prefixes):
                read[column] = heading
            elif names_summary(cell.label):
                warn_of_margin(cell)
            elif prefix not in NOTES:
                raise InputError(
                    f"{cell.place}: unknown column {quote(cell.label)}; {suggest(heading, known)} "
                    '(a column headed "note" is ignored)'
                )
        return read


def warn_of_margin(heading: GridCell) -> None:
    """Say that the totals or averages under, or beside, a heading were not read."""
    warn(f"{heading.place}: what is headed {quote(heading.label)} was left out as totals or averages")


def first_cell(record: Mapping[str, GridCell]) -> GridCell:
    """Where a record begins."""
    return next(iter(record.values()))
