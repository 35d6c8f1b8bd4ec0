"""A4 pages to write on: fonts, wrapped text and tables, in millimetres."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby, pairwise
from pathlib import Path
from typing import cast

from fpdf import FPDF
from fpdf.fonts import TTFFont

from optistrat.report.export.colours import PANEL, TONES
from optistrat.report.fonts import BOLD, REGULAR, font_for, needs_shaping
from optistrat.report.style import GRID, INK, MUTED
from optistrat.report.text.tables import Cell, Table
from optistrat.wording import shortened

MARGIN = 15.0
WIDTH = 180.0
TOP = 13.0
BOTTOM = 283.0
_PAD = 1.3
_MM_A_POINT = 25.4 / 72


@dataclass(frozen=True)
class Pen:
    """A size in points, a colour and a weight."""

    size: float
    colour: str = INK
    bold: bool = False

    @property
    def leading(self) -> float:
        """The distance from one line to the next."""
        return 1.32 * self.size * _MM_A_POINT

    def font_for(self, letter: str) -> Path:
        """The font in which it writes a letter. One that is lent has no bold."""
        return font_for(letter, BOLD if self.bold else REGULAR) or REGULAR


Span = tuple[str, Pen]
"""A stretch of text in one pen."""

_CELL = Pen(7.6)
_REMARK = Pen(6.7, MUTED)
_HEADER = Pen(7.0, MUTED, bold=True)


@cache
def _widths(path: Path) -> Mapping[int, float]:
    """The width of each character of a font, by its code, in thousandths of the font's size."""
    pdf = FPDF()
    pdf.add_font("measured", "", path)
    font = cast(TTFFont, pdf.fonts["measured"])
    font.ttfont.close()
    return font.cw


class Paper:
    """`y` is where the next thing goes. `unshown` collects the characters that no font can set.

    A `trial` only finds out how many pages there will be, and sets no text.
    """

    def __init__(self, letters: int, foot: str, trial: bool) -> None:
        self.pdf = FPDF(format="A4")
        self.pdf.alias_nb_pages("")  # Or "{nb}" in a label would become the page count.
        self.pdf.set_auto_page_break(False)
        self._fonts: dict[Path, str] = {}
        self.letters = letters
        self.unshown: dict[str, None] = {}
        self.trial = trial
        self._foot = foot
        self._turn()

    def _turn(self) -> None:
        self.pdf.add_page()
        self.put(MARGIN, BOTTOM + 3, f"{self.settable(self._foot, 100)} · page {self.pdf.page}", _REMARK)
        self.y = TOP

    def make_room(self, height: float) -> None:
        """Turn the page unless this much is left on it."""
        if self.y + height > BOTTOM:
            self._turn()

    def fill(self, x: float, y: float, width: float, height: float, colour: str) -> None:
        """A rectangle without an edge."""
        self.pdf.set_fill_color(colour)
        self.pdf.rect(x, y, width, height, style="F")

    def measure(self, text: str, pen: Pen) -> float:
        """The width of one line that `settable` gave."""
        thousandths = sum(_widths(pen.font_for(letter))[ord(letter)] for letter in text)
        return float(thousandths * pen.size * _MM_A_POINT / 1000)

    def settable(self, text: str, most: int) -> str:
        """One line of at most `most` characters, with a mark for each that cannot be set."""
        text = shortened(text, most)
        lacking = [letter for letter in text if font_for(letter) is None or needs_shaping(letter)]
        self.unshown |= dict.fromkeys(lacking)
        return text.translate(dict.fromkeys(map(ord, lacking), "�"))

    def _font(self, path: Path) -> str:
        if path not in self._fonts:
            self._fonts[path] = f"font{len(self._fonts)}"
            self.pdf.add_font(self._fonts[path], "", path)
        return self._fonts[path]

    def wrap(self, text: str, pen: Pen, width: float, most: int = 0) -> list[str]:
        """Lines no wider than `width`. A word that is wider still is broken."""
        lines: list[str] = []
        for word in self.settable(text, most or 5 * self.letters).split():
            if lines and self.measure(f"{lines[-1]} {word}", pen) <= width:
                lines[-1] += f" {word}"
                continue
            while self.measure(word, pen) > width and len(word) > 1:
                cut = next((n for n in range(len(word) - 1, 1, -1) if self.measure(word[:n], pen) <= width), 1)
                lines.append(word[:cut])
                word = word[cut:]
            lines.append(word)
        return lines

    def put(self, x: float, y: float, line: str, pen: Pen, leading: float = 0.0) -> None:
        """One line that `wrap` or `settable` gave, with its top left corner at (x, y)."""
        if self.trial:
            return
        self.pdf.set_text_color(pen.colour)
        for path, letters in groupby(line, pen.font_for):
            self.pdf.set_font(self._font(path), "", pen.size)
            self.pdf.text(x, y + 0.76 * (leading or pen.leading), text := "".join(letters))
            x += self.measure(text, pen)

    def paragraph(self, text: str, pen: Pen, most: int = 0) -> None:
        """Text across the page, kept together."""
        lines = self.wrap(text, pen, WIDTH, most)
        self.make_room(len(lines) * pen.leading)
        for line in lines:
            self.put(MARGIN, self.y, line, pen)
            self.y += pen.leading


class TableLayout:
    """A table laid out across the page. A remark goes under its cell's text, or in the middle of a row after words."""

    def __init__(self, paper: Paper, table: Table) -> None:
        self._paper, self._table = paper, table
        # Words that follow a number need more air than other neighbours.
        self._gutters = [2.0 * (pair == ("r", "l") and at > 1) for at, pair in enumerate(pairwise(" " + table.align))]
        self._stacked = [side == "r" for side in table.align[:-1]] + [True]
        self._widths = self._column_widths()
        self._header = self._lay_out([Cell(text) for text in table.headers], _HEADER)
        last = len(table.rows) - 1
        self._rows = [
            self._lay_out(row, replace(_CELL, bold=table.total and at == last)) for at, row in enumerate(table.rows)
        ]

    @property
    def height(self) -> float:
        """Of the header and every row."""
        return sum(map(_height, [self._header, *self._rows]))

    def draw(self) -> None:
        """At the paper's position, with the header again after a page break."""
        paper = self._paper
        for at, row in enumerate(self._rows):
            paper.make_room(_height(row) + _height(self._header) * (at == 0))
            if at == 0 or paper.y == TOP:
                paper.fill(MARGIN, paper.y, WIDTH, _height(self._header), PANEL)
                self._draw_row(self._header)
            self._draw_row(row)

    def _runs(self, cell: Cell, pen: Pen) -> list[Span]:
        main = replace(pen, colour=TONES[cell.tone]) if cell.tone else pen
        remark = replace(_REMARK, colour=main.colour, bold=cell.tone == "unacceptable") if cell.tone else _REMARK
        return [(text, used) for text, used in ((cell.text, main), (cell.remark, remark)) if text]

    def _span(self, runs: Sequence[Span]) -> float:
        paper = self._paper
        return sum(paper.measure(paper.settable(text, paper.letters), pen) + _PAD for text, pen in runs) - _PAD

    def _column_widths(self) -> list[float]:
        """Narrow columns get all that they ask for and wide ones share the rest; room to spare goes to the widest."""
        wanted = []
        for at, header in enumerate(self._table.headers):
            cells = [self._runs(row[at], replace(_CELL, bold=self._table.total)) for row in self._table.rows]
            if self._stacked[at]:
                cells = [[run] for runs in cells for run in runs]
            words = [[(word, _HEADER)] for word in re.split("(?<=,) ", header)]
            wanted.append(max(map(self._span, cells + words)) + 2 * _PAD + 0.8)
        widths, left = list(wanted), WIDTH - sum(self._gutters)
        for done, at in enumerate(sorted(range(len(wanted)), key=wanted.__getitem__)):
            widths[at] = min(wanted[at], left / (len(wanted) - done))
            left -= widths[at]
        return [width + left / len(widths) * (width > 10) for width in widths]

    def _lay_out(self, row: Sequence[Cell], pen: Pen) -> list[list[list[Span]]]:
        """For each cell, its lines."""
        cells = []
        for cell, width, stacked in zip(row, self._widths, self._stacked, strict=True):
            runs, paper = self._runs(cell, pen), self._paper
            if self._span(runs) <= width - 2 * _PAD and not (cell.remark and stacked):
                cells.append([[(paper.settable(text, paper.letters), used) for text, used in runs]])
            else:
                wrapped = [(paper.wrap(text, used, width - 2 * _PAD, paper.letters), used) for text, used in runs]
                cells.append([[(line, used)] for lines, used in wrapped for line in lines])
        return cells

    def _draw_row(self, cells: list[list[list[Span]]]) -> None:
        paper, left = self._paper, MARGIN
        for lines, gutter, width, side in zip(cells, self._gutters, self._widths, self._table.align, strict=True):
            left += gutter
            for at, runs in enumerate(lines):
                x = left + (width - _PAD - self._span(runs) if side == "r" else _PAD)
                for text, pen in runs:
                    paper.put(x, paper.y + 0.6 + at * _CELL.leading, text, pen, _CELL.leading)
                    x += paper.measure(text, pen) + _PAD
            left += width
        paper.y += _height(cells)
        paper.fill(MARGIN, paper.y - 0.15, WIDTH, 0.15, GRID)


def _height(cells: list[list[list[Span]]]) -> float:
    return max(map(len, cells)) * _CELL.leading + 1.2
