"""Small tables as grids of cells that know where they stand."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from optistrat.errors import InputError, quote, warn
from optistrat.files.documents import read_bytes
from optistrat.files.encoding import decode
from optistrat.files.tables.broken_cells import Position, why_broken
from optistrat.files.tables.delimited import find_separator, plain_lines, split_rows, usual_mark
from optistrat.files.tables.merged_cells import Merge
from optistrat.files.tables.totals import summary_rows, warn_of_summaries
from optistrat.files.tables.values import Mark, Value, decimal_mark, tidy, to_flag, to_key, to_label, to_number
from optistrat.files.tables.workbook import is_workbook, read_sheets
from optistrat.wording import listed


def column_letters(column: int) -> str:
    """A column, counted from 0, as a spreadsheet names it: A, B, …, AA."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


@dataclass(frozen=True, eq=False)
class Grid:
    """One sheet or text table, from its cell A1. `sheet` is None for a text file. Rows may differ in length.

    `copies` has the cells whose value is that of a merged cell which covers them.
    """

    source: str
    sheet: str | None
    values: Sequence[Sequence[Value]] = field(repr=False)
    usual_mark: Mark | None = "."
    hidden: bool = False
    copies: Mapping[Position, Merge] = field(default_factory=dict, repr=False)

    @property
    def name(self) -> str:
        """The sheet's name, or the text file's without its suffix."""
        return Path(self.source).stem if self.sheet is None else self.sheet

    @property
    def place(self) -> str:
        """Such as `pump.xlsx: sheet "States"`."""
        return self.source if self.sheet is None else f"{self.source}: sheet {quote(self.sheet)}"

    @cached_property
    def decimal_mark(self) -> Mark | None:
        """The mark that the grid's numbers show, which settles those like 1,234."""
        return decimal_mark((value for row in self.values for value in row if isinstance(value, str)), self.usual_mark)

    def cell(self, row: int, column: int) -> "GridCell":
        """The cell at a position counted from 0. One outside the grid is blank."""
        inside = row < len(self.values) and column < len(self.values[row])
        return GridCell(self, row, column, self.values[row][column] if inside else "")

    def rows(self) -> Iterator[list["GridCell"]]:
        """Each row that holds anything, from column A to its last filled cell. `cell` reaches beyond that."""
        for row, values in enumerate(self.values):
            cells = [GridCell(self, row, column, value) for column, value in enumerate(values)]
            while cells and cells[-1].blank:
                cells.pop()
            if cells:
                yield cells

    def without_summaries(self, first: int, names: Collection[str] = (), mentioned: Collection[str] = ()) -> "Grid":
        """The grid with its totals and averages, from row `first` on, emptied. It warns of them. See `summary_rows`."""
        left_out = summary_rows(self.values, first, names, mentioned)
        warn_of_summaries(self.place, left_out)
        values = list(self.values)
        for row in left_out:
            values[row] = [""] * len(values[row])
        return replace(self, values=values) if left_out else self

    def warn_of_merges(self, first: int, columns: Collection[int], down: bool = True) -> None:
        """Say where, from row `first` on, one value is read in several of these columns, or one number in several rows.

        A cost merged down three rows may be each row's or their sum. `down=False` says that it is each row's.
        """
        doubtful = {
            merge: None
            for (row, column), merge in self.copies.items()
            if row >= first and column in columns and (value := self.values[row][column]) != ""
            if column != merge.columns[0] or (down and isinstance(value, float))
        }
        if doubtful:
            corners = ((self.cell(each.rows[end], each.columns[end]).address for end in (0, -1)) for each in doubtful)
            spans = map(":".join, corners)
            warn(
                f"{self.place}: the value of merged cells counts once in each of them ({listed(spans, most=4)}); "
                "if that is not meant, unmerge them"
            )


@dataclass(frozen=True, slots=True)
class GridCell:
    """A value as the file holds it. `row` and `column` count from 0. Its conversions raise `InputError`."""

    grid: Grid
    row: int
    column: int
    value: Value

    @property
    def address(self) -> str:
        """Such as `C7`."""
        return f"{column_letters(self.column)}{self.row + 1}"

    @property
    def copied(self) -> bool:
        """Whether it has its value from a merged cell that covers it."""
        return (self.row, self.column) in self.grid.copies

    @property
    def place(self) -> str:
        """Such as `pump.xlsx: sheet "States", cell C7`."""
        joint = ":" if self.grid.sheet is None else ","
        return f"{self.grid.place}{joint} cell {self.address}"

    @property
    def blank(self) -> bool:
        """Whether it holds nothing but spaces."""
        return isinstance(self.value, str) and not tidy(self.value)

    @property
    def label(self) -> str:
        """The cell as a name: trimmed, with 1.0 as "1". Empty if it is blank."""
        return to_label(self.value)

    @property
    def key(self) -> str:
        """The cell as a heading: "Visit cost" is "visit_cost"."""
        return to_key(self.value)

    def sound(self) -> "GridCell":
        """The cell itself, unless it holds an error or a formula with no value."""
        if cause := why_broken(self.value):
            raise InputError(f"{self.place}: {cause}")
        return self

    def number(self) -> float:
        """The cell as a finite number, whatever its decimal mark, thousands, percent sign and currency."""
        value = self.sound().value
        try:
            return to_number(value, self.grid.decimal_mark if isinstance(value, str) else None)
        except ValueError as error:
            raise InputError(f"{self.place}: {error}") from None

    def flag(self) -> bool:
        """The cell as yes or no. A blank one is no."""
        value = self.sound().value
        try:
            return to_flag(value)
        except ValueError as error:
            raise InputError(f"{self.place}: {error}") from None


def sheet_grids(data: bytes, source: str, only: str | None = None) -> list[Grid]:
    """Every sheet of a workbook, or the one named."""
    sheets = read_sheets(data, source, only)
    return [Grid(source, sheet.name, sheet.rows, ".", sheet.hidden, sheet.copies) for sheet in sheets]


def visible_first(grids: Sequence[Grid]) -> Sequence[Grid]:
    """Among sheets that could all be meant, the hidden ones count only if there is no other."""
    return [grid for grid in grids if not grid.hidden] or grids


def warn_of_unread(grids: Iterable[Grid], reason: str) -> None:
    """Name the sheets that hold something and were passed over."""
    if unread := [grid for grid in grids if next(grid.rows(), None)]:
        names = listed((quote(grid.name) + " (hidden)" * grid.hidden for grid in unread), most=6)
        which = f"sheet {names} was" if len(unread) == 1 else f"sheets {names} were"
        warn(f"{unread[0].source}: {which} not read{reason}")


def read_grids(path: Path) -> list[Grid]:
    """The sheets of a workbook that hold anything, the hidden ones last, or the one grid of a CSV or TSV file."""
    data, source = read_bytes(path), str(path)
    if is_workbook(data):
        grids = sheet_grids(data, source)
    else:
        text = plain_lines(decode(data, source))
        separator = find_separator(text)
        grids = [Grid(source, None, list(split_rows(text, separator, source)), usual_mark(separator))]
    filled = [grid for grid in grids if next(grid.rows(), None)]
    if not filled:
        raise InputError(f"{source}: the file is empty")
    return sorted(filled, key=lambda grid: grid.hidden)
