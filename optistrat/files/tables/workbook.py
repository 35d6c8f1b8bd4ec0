"""Excel and OpenDocument workbooks, within limits that a small file cannot unpack past."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from optistrat.errors import InputError, quote, suggest
from optistrat.files.tables.values import Value, to_key

MOST_UNPACKED_BYTES = 512 * 2**20
MOST_CELLS = 20_000_000

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FILLED_CELL = re.compile(rb"""\sr=["']([A-Za-z]{1,7})([0-9]{1,10})["'][^<>/]*>""")
_CHUNK = 2**22


def is_workbook(data: bytes) -> bool:
    """Whether a file starts as a workbook does, whatever its name."""
    return data.startswith(_SIGNATURES)


def read_sheets(data: bytes, source: str, only: str | None = None) -> Iterator[tuple[str, list[list[Value]]]]:
    """The name and the rows from A1 of each visible sheet, or of the one named."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _damage_reported(source):
        if data.startswith(b"PK"):
            _check_size(data, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if only is not None:
        every = [sheet.name for sheet in sheets]
        names = [only] if only in every else [name for name in every if to_key(name) == to_key(only)][:1]
        if not names:
            raise InputError(f"{source}: there is no sheet {quote(only)}; {suggest(only, every)}")
    cells = 0
    for name in names:
        with _damage_reported(source):
            sheet = book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (-1, -1)
            cells += (last_row + 1) * (last_column + 1)
            _check_cells(cells, source)
            rows = sheet.to_python(skip_empty_area=False) if sheet.end else []
        yield name, [[float(value) if type(value) is int else value for value in row] for row in rows]


@contextmanager
def _damage_reported(source: str) -> Iterator[None]:
    from python_calamine import CalamineError, PasswordError

    try:
        yield
    except PasswordError:
        raise InputError(f"{source}: the workbook has a password; save a copy without one") from None
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
        raise InputError(f"{source}: not a workbook that can be read ({error}); save it again as .xlsx") from None


def _check_size(data: bytes, source: str) -> None:
    """The reader holds a sheet as a full rectangle, so one stray cell far away would exhaust the memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
            limit = MOST_UNPACKED_BYTES // 2**20
            raise InputError(f"{source}: the workbook unpacks to more than the limit of {limit} MB; save it as CSV")
        for member in archive.infolist():
            if member.filename.lower().endswith(".bin") and "worksheets/sheet" in member.filename:
                raise InputError(f"{source}: binary workbooks are not read; save it as .xlsx")
            rows, columns, tail = 0, 0, b""
            with archive.open(member) as part:
                while chunk := part.read(_CHUNK):
                    if found := _FILLED_CELL.findall(tail + chunk):
                        rows = max(rows, *map(int, {digits for _, digits in found}))
                        columns = max(columns, *map(_column_number, {letters for letters, _ in found}))
                        _check_cells(rows * columns, source)
                    tail = chunk[-200:]


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _check_cells(cells: int, source: str) -> None:
    if cells > MOST_CELLS:
        raise InputError(
            f"{source}: the sheets span more than the limit of {MOST_CELLS:,} cells; "
            "delete any stray cell far from the table, or save it as CSV"
        )
