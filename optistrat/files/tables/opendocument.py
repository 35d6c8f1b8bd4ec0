"""What calamine does not tell of an OpenDocument's XML: its merged ranges, its long times, and its size beforehand."""

import re
from collections.abc import Iterator
from itertools import pairwise

from optistrat.files.tables.merged_cells import Merge

_LANDMARK = re.compile(rb"<table:table[\s>]|<table:table-row\b[^<>]*>|</office:spreadsheet>")
_CELL = re.compile(rb"<table:(?:covered-)?table-cell\b[^<>]*>")
_COUNT = re.compile(rb"""table:number-(\w+-\w+)=["']([0-9]{1,18})["']""")
_LONG_TIME = re.compile(rb'office:time-value="PT0*(2[4-9]|[3-9][0-9]|[1-9][0-9]{2,})H([0-9]{2})M([0-9.]{2,})S"')


def with_long_times(xml: bytes) -> bytes:
    """calamine gives a length of time of a day or more as "PT30H00M00S". It becomes the text "30:00:00"."""
    return _LONG_TIME.sub(rb'office:string-value="\1:\2:\3"', xml) if b"time-value" in xml else xml


def merged_ranges(xml: bytes) -> dict[int, list[Merge]]:
    """By the position of their sheet."""
    merges: dict[int, list[Merge]] = {}
    for sheet, rows, content in _rows(xml) if b"-spanned" in xml else ():
        column = 0
        for counts in map(_counts, _CELL.findall(content) if b"-spanned" in content else ()):
            height, width = (counts.get(name) or 1 for name in (b"rows-spanned", b"columns-spanned"))
            if height * width > 1:
                merge = Merge(range(rows.start, rows.start + height), range(column, column + width))
                merges.setdefault(sheet, []).append(merge)
            column += counts.get(b"columns-repeated", 1)
    return merges


def cells_spanned(xml: bytes) -> int:
    """The cells of each sheet's rectangle, from A1 to its last filled row and column, added up."""
    corners: dict[int, tuple[int, int]] = {}
    for sheet, rows, content in _rows(xml):
        if (last := max(content.rfind(b"value-type"), content.rfind(b"table:formula"))) >= 0:
            filled = content[: content.find(b">", last)]
            width = filled.count(b"<table:table-cell") + filled.count(b"<table:covered-table-cell")
            if b"columns-repeated" in filled:
                width += sum(int(count) - 1 for name, count in _COUNT.findall(filled) if name == b"columns-repeated")
            corners[sheet] = rows.stop, max(width, corners.get(sheet, (0, 0))[1])
    return sum(height * width for height, width in corners.values())


def _rows(xml: bytes) -> Iterator[tuple[int, range, bytes]]:
    """Each row element's sheet, the rows that it stands for, and its content."""
    sheet, row = -1, 0
    for landmark, following in pairwise(_LANDMARK.finditer(xml)):
        if not landmark[0].startswith(b"<table:table-row"):
            sheet, row = sheet + 1, 0
            continue
        repeats = _counts(landmark[0]).get(b"rows-repeated", 1)
        yield sheet, range(row, row + repeats), xml[landmark.end() : following.start()]
        row += repeats


def _counts(tag: bytes) -> dict[bytes, int]:
    return {name: int(digits) for name, digits in _COUNT.findall(tag)}
