"""A worksheet filled from top to bottom, on which numbers stay numbers and text stays text."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from optistrat.report.export.colours import CAUTION_FILL, PANEL, TONES
from optistrat.report.style import GRID, MUTED
from optistrat.report.text.tables import Cell, Table
from optistrat.wording import printable

_LONGEST_CELL = 32_767
_LONGEST_WRAPPED = 400
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16},
    "heading": {"bold": True, "font_size": 12},
    "body": {},
    "caution": {"bg_color": CAUTION_FILL},
    "note": {"font_color": MUTED, "italic": True},
}


class SheetWriter:
    """`row` is where the next thing goes. `widths` are those of the columns; the last repeats."""

    def __init__(self, book: Any, name: str, widths: Sequence[float]) -> None:
        self.name = name
        self.cells = book.add_worksheet(name)
        self.row = 0
        self._book = book
        self._widths = widths
        self._formats: dict[object, Any] = {}
        for column, width in enumerate(widths):
            self.cells.set_column(column, column if column < len(widths) - 1 else column + 200, width)
        self.cells.hide_gridlines(2)
        self.cells.set_landscape()
        self.cells.set_paper(9)  # A4
        self.cells.fit_to_pages(1, 0)

    def say(self, text: str, style: str = "body") -> None:
        """A paragraph across the first columns. A heading gets an empty row above it."""
        if not text:
            return
        self.row += style == "heading" and self.row > 0
        look = _STYLES[style] | {"text_wrap": True, "valign": "top"}
        self.cells.merge_range(self.row, 0, self.row, len(self._widths) - 1, "", self._format(look))
        self._text(0, text, look)
        size = _STYLES[style].get("font_size", 11)  # Excel fits no row to a merged cell.
        self.cells.set_row(self.row, min(400, 1.4 * size * math.ceil(len(text) * size / 11 / sum(self._widths))))
        self.row += 1

    def table(self, table: Table, filtered: bool = False) -> int:
        """Write a table and return the row of its header. Remarks get a column of their own."""
        self.say(table.title, "heading")
        first = self.row
        remarked = [any(row[at].remark for row in table.rows) for at in range(len(table.headers))]
        header = {"bold": True, "bg_color": PANEL, "bottom": 1, "text_wrap": True}
        self._write_row([Cell(text) for text in table.headers], table.align, remarked, header)
        for at, row in enumerate(table.rows, 1):
            look = {"bottom": 1, "bottom_color": GRID, "bold": table.total and at == len(table.rows)}
            self._write_row(row, table.align, remarked, look)
        if filtered:
            self.cells.autofilter(first, 0, self.row - 1, len(remarked) + sum(remarked) - 1)
            self.cells.freeze_panes(first + 1, 0)
            self.row += 1
        self.say(table.note, "note")
        return first

    def _write_row(self, row: Sequence[Cell], align: str, remarked: Sequence[bool], base: dict[str, Any]) -> None:
        column, lines = 0, 1
        for cell, side, has_remarks in zip(row, align, remarked, strict=True):
            look = base | {"valign": "top", "font_color": TONES[cell.tone]}
            placed = look | ({"align": "right"} if side == "r" else {"align": "left", "indent": int(column > 0)})
            if cell.value is None or not math.isfinite(cell.value):
                self._text(column, cell.text, {"text_wrap": len(cell.text) < _LONGEST_WRAPPED} | placed)
                lines = max(lines, self._lines(column, cell.text))
            else:
                number = self._format(placed | {"num_format": _number_format(cell)})
                self.cells.write_number(self.row, column, cell.value, number)
            if has_remarks:
                self._text(column + 1, cell.remark, look | {"text_wrap": True, "align": "left", "indent": 1})
                lines = max(lines, self._lines(column + 1, cell.remark))
            column += 1 + has_remarks
        if lines > 1:  # LibreOffice fits no row to its wrapped text on opening.
            self.cells.set_row(self.row, min(400, 15 * lines))
        self.row += 1

    def _lines(self, column: int, text: str) -> int:
        width = int(self._widths[min(column, len(self._widths) - 1)])
        return len(textwrap.wrap(text, width)) if width < len(text) < _LONGEST_WRAPPED else 1

    def _text(self, column: int, text: str, look: dict[str, Any]) -> None:
        text = printable(text)[:_LONGEST_CELL]
        if not text:
            self.cells.write_blank(self.row, column, None, self._format(look))
        elif text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would copy this into its XML as it is.
            self.cells.write_rich_string(self.row, column, text[0], text[1], text[2:], self._format(look))
        else:
            self.cells.write_string(self.row, column, text, self._format(look))

    def _format(self, look: dict[str, Any]) -> Any:
        key = frozenset(look.items())
        if key not in self._formats:
            self._formats[key] = self._book.add_format(look)
        return self._formats[key]


def _number_format(cell: Cell) -> str:
    if cell.decimals is None:
        return "#,##0" if (cell.value or 0) % 1 == 0 else "General"
    digits = "0.0E+00" if cell.decimals > 9 else "#,##0" + ("." + "0" * cell.decimals) * (cell.decimals > 0)
    digits += "%" * cell.percentage
    return f"+{digits};-{digits};0" if cell.signed else digits
