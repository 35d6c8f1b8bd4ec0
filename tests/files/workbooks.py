"""Workbooks in each format that we read, with the cells that spreadsheets leave behind."""

import datetime
import zipfile
from dataclasses import dataclass
from xml.sax.saxutils import escape

import openpyxl
import xlwt
from openpyxl.utils import range_boundaries

FORMATS = (".xlsx", ".xls", ".ods")


@dataclass(frozen=True)
class Error:
    text: str = "#N/A"


@dataclass(frozen=True)
class Uncalculated:
    formula: str = "15*2"


def write_book(path, sheets, merged=(), hidden=()):
    """`sheets` has each sheet's rows by name, and `merged` has pairs such as ("States", "A2:A3")."""
    spans = {name: {} for name in sheets}
    for name, cells in merged:
        left, top, right, bottom = range_boundaries(cells)
        spans[name][top - 1, left - 1] = (bottom - top + 1, right - left + 1)
    {".xlsx": _xlsx, ".xls": _xls, ".ods": _ods}[path.suffix](path, sheets, spans, hidden)
    return path


def _cells(rows):
    return ((r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row) if value not in (None, ""))


def _xlsx(path, sheets, spans, hidden):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for r, c, value in _cells(rows):
            plain = f"={value.formula}" if isinstance(value, Uncalculated) else getattr(value, "text", value)
            sheet.cell(r + 1, c + 1, plain)
        for (r, c), (height, width) in spans[name].items():
            sheet.merge_cells(start_row=r + 1, start_column=c + 1, end_row=r + height, end_column=c + width)
    book.save(path)


def _xls(path, sheets, spans, hidden):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        sheet.visibility = int(name in hidden)
        for (r, c), (height, width) in spans[name].items():
            sheet.merge(r, r + height - 1, c, c + width - 1)
        for r, c, value in _cells(rows):
            if isinstance(value, Error):
                sheet.row(r).set_cell_error(c, value.text.replace("#N/A", "#N/A!"))
            elif isinstance(value, datetime.timedelta):
                sheet.write(r, c, value / datetime.timedelta(days=1), xlwt.easyxf(num_format_str="[h]:mm"))
            else:
                sheet.write(r, c, xlwt.Formula(value.formula) if isinstance(value, Uncalculated) else value)
    book.save(path)


def _ods_cell(value, span):
    """As LibreOffice writes it."""
    attributes = 'table:number-rows-spanned="{}" table:number-columns-spanned="{}" '.format(*span) if span else ""
    if value in (None, ""):
        return f"<table:table-cell {attributes}/>"
    if isinstance(value, Uncalculated):
        return f'<table:table-cell {attributes}table:formula="of:={value.formula}"/>'
    if isinstance(value, Error):
        attributes += 'table:formula="of:=NA()" office:value-type="string" office:string-value="" '
        attributes, value = attributes + 'calcext:value-type="error"', value.text
    elif isinstance(value, datetime.timedelta):
        hours, minutes = divmod(value // datetime.timedelta(minutes=1), 60)
        attributes += f'office:value-type="time" office:time-value="PT{hours:02}H{minutes:02}M00S"'
    elif isinstance(value, str):
        attributes += 'office:value-type="string"'
    else:
        attributes += f'office:value-type="float" office:value="{value}"'
    return f"<table:table-cell {attributes}><text:p>{escape(str(value))}</text:p></table:table-cell>"


def _ods(path, sheets, spans, hidden):
    body = ""
    for name, rows in sheets.items():
        body += f'<table:table table:name="{name}" table:style-name="{"hidden" if name in hidden else "shown"}">'
        for r, row in enumerate(rows):
            cells = "".join(_ods_cell(value, spans[name].get((r, c))) for c, value in enumerate(row))
            body += f'<table:table-row>{cells}<table:table-cell table:number-columns-repeated="99"/></table:table-row>'
        body += "</table:table>"
    styles = "".join(
        f'<style:style style:name="{name}" style:family="table"><style:table-properties table:display="{shown}"/>'
        "</style:style>"
        for name, shown in (("shown", "true"), ("hidden", "false"))
    )
    spaces = " ".join(f'xmlns:{prefix}="urn:{prefix}"' for prefix in ("office", "table", "text", "style", "calcext"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:automatic-styles>{styles}</office:automatic-styles>"
            f"<office:body><office:spreadsheet>{body}</office:spreadsheet></office:body></office:document-content>",
        )
