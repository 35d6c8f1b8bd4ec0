"""Merged cells. A file keeps the value in the first of them, but whoever merged them meant it for all."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from optistrat.files.tables.broken_cells import COVERED, Position
from optistrat.files.tables.totals import names_summary
from optistrat.files.tables.values import Value

_LAST_HEADING_ROW = 200
_ODS_LANDMARK = re.compile(rb"<table:table[\s>]|<table:table-row\b[^<>]*>")
_ODS_CELL = re.compile(rb"<table:(?:covered-)?table-cell\b[^<>]*>")
_ODS_COUNT = re.compile(rb"""table:number-(\w+-\w+)=["']([0-9]{1,9})["']""")


@dataclass(frozen=True)
class Merge:
    """The rows and the columns of one merged range, counted from 0."""

    rows: range
    columns: range


def fill_merged(rows: list[list[Value]], merges: Iterable[Merge]) -> dict[Position, Merge]:
    """Copy each merged value to the cells that it covers. Returns those cells, by row and column.

    Merging that only makes room copies nothing: a title across the table, a row two lines tall, or a column two wide.
    """
    width = len(rows[0]) if rows else 0
    first_filled = [
        next((at for at, row in enumerate(rows[:_LAST_HEADING_ROW]) if row[column] != ""), len(rows))
        for column in range(width)
    ]
    counts: dict[int, int] = {}  # How many cells of its own each row fills.
    copies: dict[Position, Merge] = {}
    for merge in merges:
        top, left = merge.rows[0], merge.columns[0]
        if top >= len(rows) or left >= width or (value := rows[top][left]) == "":
            continue
        covered = range(top, min(merge.rows.stop, len(rows)))
        counts |= {row: width - rows[row].count("") for row in covered if row not in counts}
        is_caption = counts[top] == 1 or (isinstance(value, str) and names_summary(value))
        beside = [at for at in merge.columns[1 : width - left] if first_filled[at] < top and not is_caption]
        for row, column in ((row, column) for row in covered if counts[row] for column in (left, *beside)):
            if (row, column) != (top, left):
                rows[row][column] = value if rows[row][column] in ("", value) else COVERED
                copies[row, column] = merge
    return copies


def merges_in_ods(xml: bytes) -> list[list[Merge]]:
    """The merged ranges of each sheet, which calamine gives only for Excel's formats."""
    sheets: list[list[Merge]] = []
    row = 0
    landmarks = list(_ODS_LANDMARK.finditer(xml)) if b"-spanned" in xml else []
    for landmark, end in zip(landmarks, [*(each.start() for each in landmarks[1:]), len(xml)], strict=False):
        if not landmark[0].startswith(b"<table:table-row"):
            sheets.append([])
            row = 0
            continue
        if sheets and xml.find(b"-spanned", landmark.end(), end) >= 0:
            column = 0
            for counts in map(_counts, _ODS_CELL.findall(xml, landmark.end(), end)):
                height, width = (counts.get(name) or 1 for name in (b"rows-spanned", b"columns-spanned"))
                if height * width > 1:
                    sheets[-1].append(Merge(range(row, row + height), range(column, column + width)))
                column += counts.get(b"columns-repeated", 1)
        row += _counts(landmark[0]).get(b"rows-repeated", 1)
    return sheets


def _counts(tag: bytes) -> dict[bytes, int]:
    return {name: int(digits) for name, digits in _ODS_COUNT.findall(tag)}
