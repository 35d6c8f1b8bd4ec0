"""Cells that hold an error, or a formula that was never calculated.

calamine gives both as empty, and an empty cost is 0. So they are turned into text such as "#N/A", which is also how a
spreadsheet saves them as CSV. Whoever reads a cell asks `why_broken`; one that nobody reads does no harm.
"""

import io
import re
import struct
from collections.abc import Iterator
from xml.sax.saxutils import escape

from optistrat.errors import quote

UNCALCULATED = "#UNCALCULATED!"
COVERED = "#COVERED!"
BROKEN = r"^(?:#[A-ZÀ-ŽА-Я][A-ZÀ-ŽА-Я0-9/_.]+[!?]|#N/[ADB]|#NV|#Н/Д|#¡[A-Z/0]+!|#¿NOMBRE\?|#GETTING_DATA|Err:[0-9]{3})$"
"""The errors of Excel and LibreOffice in their commoner languages, for Python and polars alike."""

_BROKEN = re.compile(BROKEN)
_CAUSES = {
    UNCALCULATED: "it holds a formula with no stored value; open the workbook, recalculate it and save it",
    COVERED: "it holds a value of its own beneath a merged cell; unmerge them, and keep the one that is meant",
}

_XLSX_ERROR = re.compile(rb"""t=(["'])e\1(?=[^<>]*>\s*<(?:\w+:)?[fv][\s>/])""")
_XLSX_FORMULA = re.compile(
    rb"<(?P<prefix>(?:\w+:)?+)c(?P<attributes>\s[^<>]*+)?>\s*+<(?P=prefix)f\b[^<>]*+>(?:[^<>]*+</(?P=prefix)f>)?\s*+"
    rb"(?P<value><(?P=prefix)v\s*/>|<(?P=prefix)v>(?P<zero>0?)</(?P=prefix)v>)?\s*+</(?P=prefix)c>"
)
_XLSX_NO_VALUE = re.compile(rb">(?<=[f/]>)\s*+<(?:/(?:\w+:)?c>|(?:\w+:)?v(?:\s*/>|>0?<))")  # A quick first look.
_XLSX_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_ODS_FORMULA = re.compile(
    rb"<table:table-cell(?P<attributes>\s[^<>]*?(?:table:formula=|value-type=.error)[^<>]*?)"
    rb"(?:/>|>(?P<content>(?:[^<]++|<(?!/?table:table-cell))*+)</table:table-cell>)"
)
_ODS_VALUE = re.compile(rb"""\s(?:office|calcext):[\w-]*value(?:-type)?=(?:"[^"]*"|'[^']*')""")
_ODS_TEXT = re.compile(rb"<text:p\b[^<>]*>([^<>]*)</text:p>\s*$")

# Records of the binary format, from Microsoft's [MS-XLS], section 2.4.
_BOUND_SHEET, _END, _FORMULA, _SHARED_FORMULA, _BOOLEAN_OR_ERROR = 0x85, 0x0A, 0x06, 0x4BC, 0x205
_ERROR_RESULT, _EMPTY_RESULT = 2, 3
_EMPTY_TEXT_TOKEN = b"\x17\x00"
_XLS_ERRORS = {0x00: "#NULL!", 0x07: "#DIV/0!", 0x0F: "#VALUE!", 0x17: "#REF!", 0x1D: "#NAME?", 0x24: "#NUM!"}

Position = tuple[int, int]
"""A row and a column, counted from 0."""


def why_broken(value: object) -> str | None:
    """The cause and the remedy, if the cell is broken."""
    if not isinstance(value, str) or not _BROKEN.match(text := value.strip()):
        return None
    return _CAUSES.get(text, f"it holds the error {quote(text)}; mend its formula, or type the value")


def spell_out_xlsx(xml: bytes, never_calculated: bool) -> bytes:
    """A sheet's XML with its broken cells as text. A program that cannot calculate stores a formula's value as 0."""

    def spelt(cell: re.Match[bytes]) -> bytes:
        attributes = cell["attributes"] or b""
        is_empty_text = cell["value"] and _XLSX_TYPE.findall(attributes) == [b"str"]
        if not never_calculated and (cell["zero"] or is_empty_text):
            return cell[0]
        return b'<c%s t="str"><v>%s</v></c>' % (_XLSX_TYPE.sub(b"", attributes), UNCALCULATED.encode())

    if _XLSX_NO_VALUE.search(xml):
        xml = _XLSX_FORMULA.sub(spelt, xml)
    return _XLSX_ERROR.sub(b't="str"', xml) if b't="e"' in xml or b"t='e'" in xml else xml


def spell_out_ods(xml: bytes) -> bytes:
    """An OpenDocument's XML with its broken cells as text. Some programs store an error as 0 and only show it."""

    def spelt(cell: re.Match[bytes]) -> bytes:
        attributes, content = cell["attributes"], cell["content"] or b""
        if b"office:value=" in attributes and b"#" not in content and b"Err:" not in content:
            return cell[0]
        shown = found[1].decode(errors="replace") if (found := _ODS_TEXT.search(content)) else ""
        if why_broken(shown) or re.search(rb"value-type=.error", attributes):
            text = shown if why_broken(shown) else "#VALUE!"
        elif not re.search(rb"office:[\w-]*value=", attributes) and b"<text:p" not in content:
            text = UNCALCULATED
        elif b"office:value-type" not in attributes and shown:
            text = shown
        else:
            return cell[0]
        typed = f' office:value-type="string"><text:p>{escape(text)}</text:p></table:table-cell>'
        return b"<table:table-cell" + _ODS_VALUE.sub(b"", attributes) + typed.encode()

    return _ODS_FORMULA.sub(spelt, xml) if b"table:formula" in xml or b'value-type="error' in xml else xml


def broken_in_xls(data: bytes) -> list[dict[Position, str]]:
    """The broken cells of each sheet of a binary workbook.

    The format stores a formula that was never calculated as one that gave "". They are told apart by whether any
    formula in the workbook has another value, or spells "" itself.
    """
    import olefile

    with olefile.OleFileIO(io.BytesIO(data)) as container:
        stream = container.openstream("Workbook" if container.exists("Workbook") else "Book").read()
    sheets: list[dict[Position, str]] = []
    calculated = False
    for start in [struct.unpack_from("<I", body)[0] for _, body in _records(stream, 0, {_BOUND_SHEET})]:
        sheets.append(broken := {})
        for kind, body in _records(stream, start, {_FORMULA, _SHARED_FORMULA, _BOOLEAN_OR_ERROR}):
            row, column, result, flag, code, mark = struct.unpack_from("<HH2xBBB3xH", body.ljust(14))
            special = kind == _FORMULA and mark == 0xFFFF
            if (kind == _BOOLEAN_OR_ERROR and flag) or (special and result == _ERROR_RESULT):
                broken[row, column] = _XLS_ERRORS.get(code if special else result, "#N/A")
            if special and result == _EMPTY_RESULT and _EMPTY_TEXT_TOKEN not in body[22:]:
                broken[row, column] = UNCALCULATED
            elif kind == _FORMULA or (kind == _SHARED_FORMULA and _EMPTY_TEXT_TOKEN in body[10:]):
                calculated = True
    return [{at: text for at, text in sheet.items() if text != UNCALCULATED or not calculated} for sheet in sheets]


def _records(stream: bytes, at: int, wanted: set[int]) -> Iterator[tuple[int, bytes]]:
    """The kind and the body of each wanted record, up to the end of a sheet's cells."""
    read_header, last = struct.Struct("<HH").unpack_from, len(stream) - 4
    while at <= last:
        kind, size = read_header(stream, at)
        at += 4 + size
        if kind in wanted:
            yield kind, stream[at - size : at]
        elif kind == _END:
            return
