"""Tables that any output can draw."""

import math
from dataclasses import dataclass
from typing import Literal

from optistrat.wording import number

Tone = Literal["", "better", "worse", "acceptable", "tolerable", "unacceptable"]


@dataclass(frozen=True)
class Cell:
    """`text` as people read it. A number also has its `value`, shown to `decimals` places, and maybe a `remark`.

    `tone` may colour the cell, but the words or the sign always say the same.
    """

    text: str = ""
    value: float | None = None
    decimals: int = 4
    signed: bool = False
    remark: str = ""
    tone: Tone = ""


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


def figure(value: float, decimals: int = 4, signed: bool = False) -> str:
    """A number with a true minus sign. One too small for `decimals` places gets more of them."""
    text = number(value, decimals) if decimals > 1 else f"{value + 0.0:,.{decimals}f}"
    if "e" in text or abs(value) < 10.0 ** (1 - decimals):
        places = places_for(value, decimals)
        text = f"{value + 0.0:,.{places}f}" if places <= 7 and abs(value) < 1e15 else f"{value:.2g}"
    return ("+" if signed and value > 0 else "") + text.replace("-", "−")


def places_for(value: float, decimals: int) -> int:
    """`decimals`, or as many more as it takes to show two digits of a value that would round to nothing."""
    return 1 - math.floor(math.log10(abs(value))) if 0 < abs(value) < 0.5 * 10.0**-decimals else decimals


def numeric(value: float, decimals: int = 4, remark: str = "", tone: Tone = "") -> Cell:
    """A cell that holds a number."""
    return Cell(figure(value, decimals), value, places_for(value, decimals), remark=remark, tone=tone)


def difference(value: float, sign: float, decimals: int = 4) -> Cell:
    """A cell that holds a change. `sign` is 1 where less is better, -1 where more is, and 0 where neither."""
    tone: Tone = "worse" if value * sign > 0 else "better" if value * sign < 0 else ""
    text = figure(value, decimals, signed=True) if value else "0"
    return Cell(text, value, places_for(value, decimals), signed=True, tone=tone)
