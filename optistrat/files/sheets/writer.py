"""Writing a model as a workbook or as CSV tables."""

import io
import re
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from optistrat.aliases import Document
from optistrat.errors import InputError
from optistrat.files.atomic import refuse_to_overwrite, replacing, write_atomically
from optistrat.files.csv_writer import Scalar, csv_text, starts_formula
from optistrat.files.sheets.layout import OF_PART, OF_STATE, OF_VISIT, OF_WORKSHOP, STOPS, needs_guard
from optistrat.files.sheets.rows import Rows, model_tables
from optistrat.files.sheets.sources import split_name
from optistrat.files.tables.values import to_label

_MOST_ROWS = 1_048_576
_OPTIONAL_FILES = ("parts", "workshops")
_HELP = (
    "How to fill in this workbook",
    "Model: a value for each setting that you need. Leave the others empty.",
    "States: a row for each state, then a row for each of its decisions. The first decision is today's practice.",
    "A decision's empty cells take the values in its state's row.",
    "Transitions: where an object goes after each state. Name a decision only if it changes that.",
    "Each state's probabilities must sum to 1. A column headed count or rate may stand in place of probability.",
    "Hazards (optional): the unwelcome states of each kind of risk.",
    "Parts (optional): a row for each part that wears, with its life, its intervals and what its stops take.",
    "Workshops (optional): bays that objects queue for. Name one in a column headed workshop in States.",
    "A column headed note is for your own remarks.",
    "Check the workbook with: optistrat evaluate FILE.xlsx",
    "Find its best strategies with: optistrat run FILE.xlsx",
    "The columns of States",
    *(f"{heading}: {column.meaning}." for heading, column in (OF_STATE | OF_VISIT).items()),
    "amount:NAME and visit_amount:NAME: anything else that a visit uses, per unit of time and per visit.",
    "The columns of Parts",
    *(f"{heading}: {field.meaning}." for heading, field in OF_PART.items() if field.path[0] not in STOPS),
    "failure_time, planned_time, failure_visit_cost, planned_workshop and so on: the columns of States, for each stop.",
    "failure_state and planned_state: a state that the stop leads to, in place of figures of its own.",
    "failure_cost_per_time and planned_cost_per_time stand for its column cost.",
    "The columns of Workshops",
    *(f"{heading}: {field.meaning}." for heading, field in OF_WORKSHOP.items()),
)


class _AllDigits(float):
    """XlsxWriter formats numbers to 16 digits, one short of what some floats need."""

    def __format__(self, specification: str) -> str:
        return repr(float(self))


def write_workbook(document: Document, path: Path) -> None:
    """One sheet for each table, and one of help."""
    import xlsxwriter

    with xlsxwriter.Workbook(content := io.BytesIO(), {"in_memory": True}) as book:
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
    write_atomically(path, content.getvalue())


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
    """Text that only looks like a formula is left alone: a workbook stores it as text, and `csv_text` guards it."""

    def guarded(text: str) -> str:
        only_formula = starts_formula(text) and to_label(text) == text
        return f"'{text}" if needs_guard(text) and not only_formula else text

    return [guarded(cell) if isinstance(cell, str) else cell for cell in cells]


def csv_files(document: Document, path: Path) -> dict[str, Path]:
    """Each table's file: in a folder, or for `bus.csv` that file (the states) with `bus-model.csv` and the others.

    A model without parts or workshops gets those files only to replace an earlier model's, which would be read with it.
    """
    stem = re.sub(r"(?:^|[-_ .]+)states?$", "", path.stem, flags=re.I)
    if path.suffix and split_name(path)[1] not in ("", "states", *_OPTIONAL_FILES):
        raise InputError(f"{path}: this name is kept for one of the model's other tables; give a folder instead")
    files = {}
    for name in ("model", "states", "transitions", "hazards", *_OPTIONAL_FILES):
        file = path / f"{name}.csv"
        if path.suffix:
            file = path if name == "states" else path.with_stem(f"{stem}-{name}".lstrip("-"))
        is_other_model = file.with_stem(f"{file.stem}-transitions").exists()
        if name in _OPTIONAL_FILES and document.get(name) and is_other_model:
            raise InputError(f"{file}: this name is that of another model's states; give a folder instead")
        if name not in _OPTIONAL_FILES or document.get(name) or (file.exists() and not is_other_model):
            files[name] = file
    return files


def write_csv_tables(document: Document, path: Path, overwrite: bool) -> list[Path]:
    """Write the `csv_files`. None replaces a file until all are written, so a full disk leaves no mixture."""
    tables, files = model_tables(document), csv_files(document, path)
    for file in files.values():
        refuse_to_overwrite(file, overwrite)
    with ExitStack() as stack:
        for name, file in files.items():
            header, *records = tables[name]
            text = csv_text([str(cell) for cell in header], map(_guarded, records))
            stack.enter_context(replacing(file)).write_bytes(text.encode("utf-8-sig"))  # Excel needs the mark.
    return list(files.values())
