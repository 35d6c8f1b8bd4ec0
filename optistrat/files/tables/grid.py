"""Small tables as grids of cells that know where they stand."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from optistrat.errors import InputError, quote
from optistrat.files.documents import read_bytes
from optistrat.files.encoding import decode
from optistrat.files.tables.delimited import find_separator, plain_lines, split_rows, usual_mark
from optistrat.files.tables.values import Mark, Value, decimal_mark, tidy, to_flag, to_key, to_label, to_number
from optistrat.files.tables.workbook import is_workbook, read_sheets


def column_letters(column: int) -> str:
    """A column, counted from 0, as a spreadsheet names it: A, B, …, AA."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


@dataclass(frozen=True, eq=False)
class Grid:
    """One sheet or text table, from its cell A1. `sheet` is None for a text file. Rows may differ in length."""

    source: str
    sheet: str | None
    values: Sequence[Sequence[Value]] = field(repr=False)
    usual_mark: Mark | None = "."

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

    def cell(self, row: int, column: int) -> "Cell":
        """The cell at a position counted from 0. One outside the grid is blank."""
        inside = row < len(self.values) and column < len(self.values[row])
        return Cell(self, row, column, self.values[row][column] if inside else "")

    def rows(self) -> Iterator[list["Cell"]]:
        """Each row that holds anything, from column A to its last filled cell. `cell` reaches beyond that."""
        for row, values in enumerate(self.values):
            cells = [Cell(self, row, column, value) for column, value in enumerate(values)]
            while cells and cells[-1].blank:
                cells.pop()
            if cells:
                yield cells


@dataclass(frozen=True, slots=True)
class Cell:
    """A value as the file holds it. `row` and `column` count from 0. Its conversions raise `InputError`."""

    grid: Grid
    row: int
    column: int
    value: Value

    @property
    def place(self) -> str:
        """Such as `pump.xlsx: sheet "States", cell C7`."""
        joint = ":" if self.grid.sheet is None else ","
        return f"{self.grid.place}{joint} cell {column_letters(self.column)}{self.row + 1}"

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

    def number(self) -> float:
        """The cell as a finite number, whatever its decimal mark, thousands, percent sign and currency."""
        try:
            return to_number(self.value, self.grid.decimal_mark if isinstance(self.value, str) else None)
        except ValueError as error:
            raise InputError(f"{self.place}: {error}") from None

    def flag(self) -> bool:
        """The cell as yes or no. A blank one is no."""
        try:
            return to_flag(self.value)
        except ValueError as error:
            raise InputError(f"{self.place}: {error}") from None


def read_grids(path: Path) -> list[Grid]:
    """The visible sheets of a workbook that hold anything, or the one grid of a CSV or TSV file."""
    data, source = read_bytes(path), str(path)
    if is_workbook(data):
        grids = [Grid(source, name, rows) for name, rows in read_sheets(data, source)]
    else:
        text = plain_lines(decode(data, source))
        separator = find_separator(text)
        grids = [Grid(source, None, list(split_rows(text, separator, source)), usual_mark(separator))]
    filled = [grid for grid in grids if next(grid.rows(), None)]
    if not filled:
        raise InputError(f"{source}: the file is empty")
    return filled
