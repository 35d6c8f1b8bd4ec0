"""Writing a model as a workbook or as CSV tables."""

import re
from pathlib import Path
from typing import Any

from optistrat.aliases import Document
from optistrat.errors import InputError
from optistrat.files.atomic import refuse_to_overwrite, replacing
from optistrat.files.csv_writer import Scalar, starts_formula, write_csv
from optistrat.files.sheets.layout import OF_STATE, OF_VISIT, needs_guard
from optistrat.files.sheets.reader import split_name
from optistrat.files.sheets.rows import Rows, model_tables
from optistrat.files.tables.values import to_label

_MOST_ROWS = 1_048_576
_HELP = (
    "How to fill in this workbook",
    "Model: a value for each setting that you need. Leave the others empty.",
    "States: a row for each state, then a row for each of its decisions. The first decision is today's practice.",
    "A decision's empty cells take the values in its state's row.",
    "Transitions: where an object goes after each state. Name a decision only if it changes that.",
    "Each state's probabilities must sum to 1. A column headed count or rate may stand in place of probability.",
    "Hazards (optional): the unwelcome states of each kind of risk.",
    "A column headed note is for your own remarks.",
    "Check the workbook with: optistrat evaluate FILE.xlsx",
    "Find its best strategies with: optistrat run FILE.xlsx",
    "The columns of States",
    *(f"{heading}: {column.meaning}." for heading, column in (OF_STATE | OF_VISIT).items()),
    "amount:NAME and visit_amount:NAME: anything else that a visit uses, per unit of time and per visit.",
)


class _AllDigits(float):
    """XlsxWriter formats numbers to 16 digits, one short of what some floats need."""

    def __format__(self, specification: str) -> str:
        return repr(float(self))


def write_workbook(document: Document, path: Path) -> None:
    """One sheet for each table, and one of help."""
    import xlsxwriter

    with replacing(path) as temporary, xlsxwriter.Workbook(temporary, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "bg_color": "#e3edfb", "bottom": 1})
        as_text = book.add_format({"num_format": "@"})
        for name, rows in model_tables(document).items():
            if len(rows) > _MOST_ROWS:
                raise InputError(f"{path}: the {name} need {len(rows):,} rows, more than a sheet holds; use CSV")
            _fill(book.add_worksheet(name.capitalize()), rows, heading, as_text)
        help_sheet = book.add_worksheet("Help")
        help_sheet.set_column(0, 0, 110)
        for row, line in enumerate(_HELP):
            help_sheet.write_string(row, 0, line, None if ":" in line or line.endswith(".") else heading)


def _fill(sheet: Any, rows: Rows, heading: Any, as_text: Any) -> None:
    for column, cells in enumerate(zip(*rows, strict=True)):
        sheet.set_column(column, column, min(60, max(8, *(len(str(cell or "")) + 2 for cell in cells[:200]))))
        for row, cell in enumerate(_guarded(cells)):
            if isinstance(cell, str):
                sheet.write_string(row, column, cell, as_text if row else heading)
            elif cell is not None:
                sheet.write_number(row, column, _AllDigits(cell))
    sheet.freeze_panes(1, 1)


def _guarded(cells: tuple[Scalar, ...] | list[Scalar]) -> list[Scalar]:
    """Text that only looks like a formula is left alone: a workbook stores it as text, and `write_csv` guards it."""

    def guarded(text: str) -> str:
        only_formula = starts_formula(text) and to_label(text) == text
        return f"'{text}" if needs_guard(text) and not only_formula else text

    return [guarded(cell) if isinstance(cell, str) else cell for cell in cells]


def write_csv_tables(document: Document, path: Path, overwrite: bool) -> list[Path]:
    """Into a folder, or for `bus.csv` as that file (the states) with `bus-model.csv` and the others beside it."""
    tables = model_tables(document)
    if path.suffix:
        stem = re.sub(r"(?:^|[-_ .]+)states?$", "", path.stem, flags=re.I)
        files = {name: path.with_stem(f"{stem}-{name}".lstrip("-")) for name in tables} | {"states": path}
        if split_name(path)[1] not in ("", "states"):
            raise InputError(f"{path}: this name is kept for one of the model's other tables; give a folder instead")
    else:
        files = {name: path / f"{name}.csv" for name in tables}
    for file in files.values():
        refuse_to_overwrite(file, overwrite)
    for name, (header, *records) in tables.items():
        write_csv(files[name], [str(cell) for cell in header], map(_guarded, records), bom=True)
    return list(files.values())
