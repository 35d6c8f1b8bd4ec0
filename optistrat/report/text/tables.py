"""The display table, which the terminal, the pages, the briefs and the workbook each draw in their own way."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from optistrat.wording import decimals_of, figure, percent, round_to_digits

Tone = Literal["", "better", "worse", "acceptable", "tolerable", "unacceptable"]


@dataclass(frozen=True)
class Cell:
    """`text` as people read it, and maybe a `remark`. A number also has its `value`, to `decimals` places or whole.

    `tone` may colour the cell, but the words or the sign always say the same.
    """

    text: str = ""
    value: float | None = None
    decimals: int | None = 4
    signed: bool = False
    remark: str = ""
    tone: Tone = ""
    percentage: bool = False
    """Whether `value` is a share of 1 that shows in per cent."""


@dataclass(frozen=True)
class Table:
    """`align` has an "l" or an "r" for each column. `note` goes under the table."""

    title: str
    headers: tuple[str, ...]
    align: str
    rows: tuple[tuple[Cell, ...], ...]
    note: str = ""
    total: bool = False
    """Whether the last row sums the others."""

    @property
    def untitled(self) -> "Table":
        """The same, to stand under a heading of another's."""
        return replace(self, title="")

    @property
    def texts(self) -> list[tuple[str, ...]]:
        """The headers, then the text of each row."""
        return [self.headers, *(tuple(cell.text for cell in row) for row in self.rows)]


def text_table(
    headers: Sequence[str], rows: Iterable[Iterable[str]], align: str, title: str = "", note: str = ""
) -> Table:
    """A table whose cells are text alone."""
    return Table(title, tuple(headers), align, tuple(tuple(map(Cell, row)) for row in rows), note)


def numeric(value: float, decimals: int = 4, remark: str = "", tone: Tone = "") -> Cell:
    """A cell that holds a number."""
    text = figure(value, decimals)
    return Cell(text, value, max(decimals, decimals_of(text)), remark=remark, tone=tone)


def percentage(share: float, decimals: int = 2, remark: str = "", tone: Tone = "") -> Cell:
    """A cell that holds a share of 1, in per cent."""
    return Cell(percent(share, decimals), share, decimals, remark=remark, tone=tone, percentage=True)


def difference(value: float, sign: float, decimals: int = 4) -> Cell:
    """A cell that holds a change. `sign` is 1 where less is better, -1 where more is, and 0 where neither."""
    tone: Tone = "worse" if value * sign > 0 else "better" if value * sign < 0 else ""
    shown = round_to_digits(value, 2) if abs(value) < 10.0 ** (1 - decimals) and decimals > 1 else value
    text = figure(shown, decimals, signed=True) if value else "0"
    return Cell(text, value, max(decimals, decimals_of(text)), signed=True, tone=tone)
