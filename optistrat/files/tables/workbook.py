"""Excel and OpenDocument workbooks, within limits that a small file cannot unpack past."""

import io
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from optistrat.errors import InputError, quote, suggest
from optistrat.files.tables.broken_cells import Position, broken_in_xls, spell_out_ods, spell_out_xlsx
from optistrat.files.tables.merged_cells import Merge, fill_merged
from optistrat.files.tables.opendocument import cells_spanned, merged_ranges, with_long_times
from optistrat.files.tables.values import Value, to_key

MOST_UNPACKED_BYTES = 512 * 2**20
MOST_CELLS = 20_000_000

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FILLED_CELL = re.compile(rb"""\sr=["']([A-Za-z]{1,7})([0-9]{1,10})["'][^<>/]*>""")
_RECALCULATE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_CHUNK = 2**22
_LONGEST_TAG = 200


@dataclass(frozen=True, eq=False)
class Worksheet:
    """A sheet's rows from A1, all of one length. `copies` has the cells that were filled from a merged one."""

    name: str
    hidden: bool
    rows: list[list[Value]]
    copies: Mapping[Position, Merge]


def is_workbook(data: bytes) -> bool:
    """Whether a file starts as a workbook does, whatever its name."""
    return data.startswith(_SIGNATURES)


def read_sheets(data: bytes, source: str, only: str | None = None) -> Iterator[Worksheet]:
    """Every sheet, hidden or not, or the one named. Broken cells come as text, and merged ones are filled."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _damage_reported(source):
        zipped = data.startswith(b"PK")
        data, ods_merges = _prepared(data, source) if zipped else (data, {})
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        xls_broken = [] if zipped else broken_in_xls(data)
    sheets = {at: sheet for at, sheet in enumerate(book.sheets_metadata) if sheet.typ == SheetTypeEnum.WorkSheet}
    wanted = _named(only, {at: sheet.name for at, sheet in sheets.items()}, source) if only is not None else sheets
    cells = 0
    for at in wanted:
        with _damage_reported(source):
            sheet = book.get_sheet_by_name(sheets[at].name)
            broken = xls_broken[at] if at < len(xls_broken) else {}
            height, width = (max(ends) + 1 for ends in zip(sheet.end or (-1, -1), *broken, strict=True))
            ranges = sheet.merged_cell_ranges or ()
            merges = [Merge(range(top, end + 1), range(left, right + 1)) for (top, left), (end, right) in ranges]
            merges = [merge for merge in (*merges, *ods_merges.get(at, ())) if merge.rows and merge.columns]
            cells += max(height * width, sum(len(each.rows[:height]) * len(each.columns[:width]) for each in merges))
            _check_cells(cells, source)
            rows = _rectangle(sheet.to_python(skip_empty_area=False) if sheet.end else [], height, width)
        for (row, column), text in broken.items():
            rows[row][column] = text
        yield Worksheet(sheet.name, sheets[at].visible != SheetVisibleEnum.Visible, rows, fill_merged(rows, merges))


def _named(name: str, names: Mapping[int, str], source: str) -> list[int]:
    exact = [at for at, own in names.items() if own == name]
    if found := exact or [at for at, own in names.items() if to_key(own) == to_key(name)]:
        return found[:1]
    raise InputError(f"{source}: there is no sheet {quote(name)}; {suggest(name, names.values())}")


def _rectangle(read: Sequence[Sequence[Value | int]], height: int, width: int) -> list[list[Value]]:
    rows: list[list[Value]] = [[float(value) if type(value) is int else value for value in row] for row in read]
    if len(rows) == height and all(len(row) == width for row in rows[:1]):
        return rows
    rows += ([] for _ in range(height - len(rows)))
    for row in rows:
        row += [""] * (width - len(row))
    return rows


@contextmanager
def _damage_reported(source: str) -> Iterator[None]:
    from python_calamine import CalamineError, PasswordError

    damage = (CalamineError, zipfile.BadZipFile, zlib.error, struct.error, EOFError, RuntimeError, OSError, ValueError)
    try:
        yield
    except PasswordError:
        raise InputError(f"{source}: the workbook has a password; save a copy without one") from None
    except InputError:
        raise
    except BaseException as error:  # A panic in calamine is no Exception, and its class cannot be imported.
        if not isinstance(error, damage) and type(error).__name__ != "PanicException":
            raise
        raise InputError(f"{source}: not a workbook that can be read ({error}); save it again as .xlsx") from None


def _prepared(data: bytes, source: str) -> tuple[bytes, dict[int, list[Merge]]]:
    """A zipped workbook with its broken cells spelt out, and the merged ranges of an OpenDocument."""
    merges: dict[int, list[Merge]] = {}
    changed = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_members(archive.infolist(), source)
        names = archive.namelist()
        never_calculated = "xl/workbook.xml" in names and bool(_RECALCULATE.search(archive.read("xl/workbook.xml")))
        for name in names:
            xml = archive.read(name)
            if name == "content.xml":
                _check_cells(cells_spanned(xml), source)
                merges, spelt = merged_ranges(xml), with_long_times(spell_out_ods(xml))
            else:
                _check_span(xml, source)
                spelt = spell_out_xlsx(xml, never_calculated) if b"sheetData>" in xml else xml
            if spelt != xml:
                changed[name] = spelt
        if not changed:
            return data, merges
        with zipfile.ZipFile(repacked := io.BytesIO(), "w") as copy:
            for name in dict.fromkeys(names):
                copy.writestr(name, changed.pop(name) if name in changed else archive.read(name))
    return repacked.getvalue(), merges


def _check_members(members: Sequence[zipfile.ZipInfo], source: str) -> None:
    if sum(member.file_size for member in members) > MOST_UNPACKED_BYTES:
        limit = MOST_UNPACKED_BYTES // 2**20
        raise InputError(f"{source}: the workbook unpacks to more than the limit of {limit} MB; save it as CSV")
    if any(member.filename.lower().endswith(".bin") and "worksheets/sheet" in member.filename for member in members):
        raise InputError(f"{source}: binary workbooks are not read; save it as .xlsx")


def _check_span(xml: bytes, source: str) -> None:
    """The reader holds a sheet as a full rectangle, so one stray cell far away would exhaust the memory."""
    rows = columns = 0
    for start in range(0, len(xml), _CHUNK):
        if found := _FILLED_CELL.findall(xml, start, start + _CHUNK + _LONGEST_TAG):
            rows = max(rows, *map(int, {digits for _, digits in found}))
            columns = max(columns, *map(_column_number, {letters for letters, _ in found}))
            _check_cells(rows * columns, source)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _check_cells(cells: int, source: str) -> None:
    if cells > MOST_CELLS:
        raise InputError(
            f"{source}: the sheets span more than the limit of {MOST_CELLS:,} cells; "
            "delete any stray cell far from the table, or save it as CSV"
        )
