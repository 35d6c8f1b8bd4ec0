import subprocess
import sys
import zipfile

import pytest
import xlsxwriter

from optistrat.errors import InputError
from optistrat.files.tables import workbook
from optistrat.files.tables.grid import column_letters, read_grids
from optistrat.files.tables.values import to_label, to_number

NUMBERS = {
    "12": 12,
    " 1,5 ": 1.5,
    "0,125": 0.125,
    "1 234,5": 1234.5,
    "1\u00a0234": 1234,
    "1,234.5": 1234.5,
    "1.234,5": 1234.5,
    "1,234,567": 1234567,
    "1'234.5": 1234.5,
    "12,5 %": 0.125,
    "−3": -3,
    "(2.5)": -2.5,
    "-$1,200.50": -1200.5,
    "12,50 zł": 12.5,
    "1,5E-03": 0.0015,
}


def grid_of(tmp_path, text, encoding="utf-8"):
    (tmp_path / "table.csv").write_bytes(text.encode(encoding))
    return read_grids(tmp_path / "table.csv")[0]


@pytest.mark.parametrize(("text", "expected"), NUMBERS.items())
def test_numbers_as_people_write_them(text, expected):
    assert to_number(text, None) == expected


@pytest.mark.parametrize("text", ["", "abc", "nan", "inf", "1e999", "1,23,4", "01.02.2024", "1_000", "1 2"])
def test_other_text_is_no_number(text):
    with pytest.raises(ValueError, match="number"):
        to_number(text, ".")


def test_labels():
    cells = (1.0, "1.0", " 1,0 ", "NA", "007", "1.10", " in  repair\u00a0")
    assert [to_label(cell) for cell in cells] == ["1", "1", "1", "NA", "007", "1.10", "in repair"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [("a;b\n1,234;0,5", 1.234), ('a,b\n"1,234",0.5', 1234), ("a;b\n1.234;0,5", 1234), ("a,b\n1.234,5", 1.234)],
)
def test_other_cells_settle_a_number_that_reads_two_ways(tmp_path, text, expected):
    assert grid_of(tmp_path, text).cell(1, 0).number() == expected


@pytest.mark.parametrize("text", ['a,b\n"1,234",5', "a;b\n1.234;5"])
def test_an_unsettled_number_is_refused(tmp_path, text):
    with pytest.raises(InputError, match=r"cell A2: .* could be 1234 or 1\.234"):
        grid_of(tmp_path, text).cell(1, 0).number()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "windows-1250"])
@pytest.mark.parametrize("separator", ";\t|")
def test_encodings_and_separators(tmp_path, encoding, separator):
    text = "Depot, north\r\n\r\nstate;time\r\nŁódź;1,5\r\n;\r\nNA;2,5\r\n".replace(";", separator)
    rows = list(grid_of(tmp_path, text, encoding).rows())
    assert [(row[0].label, row[1].number(), row[0].row) for row in rows[2:]] == [("Łódź", 1.5, 3), ("NA", 2.5, 5)]


def test_one_column_of_decimal_commas(tmp_path):
    assert [row[0].number() for row in list(grid_of(tmp_path, "loss\n12,5\n3,25\n7\n").rows())[1:]] == [12.5, 3.25, 7]


def test_a_workbook_names_sheet_and_cell(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        book.add_worksheet("Empty")
        book.add_worksheet("States").write_row("B7", [1, "soon"])
    (grid,) = read_grids(tmp_path / "book.xlsx")
    assert (grid.cell(6, 1).label, grid.cell(6, 1).number(), grid.cell(50, 50).blank) == ("1", 1, True)
    with pytest.raises(InputError, match='sheet "States", cell C7: "soon" is not a number'):
        grid.cell(6, 2).number()
    assert [column_letters(column) for column in (0, 25, 26, 701, 702)] == ["A", "Z", "AA", "ZZ", "AAA"]


def test_a_stray_far_cell_is_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    with pytest.raises(InputError, match="limit of 20,000,000 cells"):
        read_grids(tmp_path / "book.xlsx")


def test_a_workbook_that_unpacks_too_far_or_is_damaged_is_refused(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 2**21)
    with pytest.raises(InputError, match="not a workbook that can be read"):
        read_grids(tmp_path / "book.xlsx")
    monkeypatch.setattr(workbook, "MOST_UNPACKED_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MB"):
        read_grids(tmp_path / "book.xlsx")


def test_grids_need_no_polars():
    code = "import sys, optistrat.files.tables.grid; sys.exit('polars' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
