"""CSV whose numbers keep every digit and whose text no spreadsheet can run as a formula."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from optistrat.files.atomic import write_atomically

Scalar = str | float | int | bool | None

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Scalar]]) -> str:
    """A table as CSV. Text that would start a formula gets a leading apostrophe; None and NaN are empty."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Scalar]], bom: bool = False) -> None:
    """Write `csv_text` atomically as UTF-8. Excel needs `bom` to show letters beyond ASCII."""
    write_atomically(path, "\ufeff" * bom + csv_text(header, rows))


def starts_formula(text: str) -> bool:
    """Whether a spreadsheet could take the text for a formula."""
    return text.startswith(("\t", "\r")) or text.lstrip().startswith(_FORMULA_STARTS)


def _cell(value: Scalar) -> str:
    if isinstance(value, str):
        return f"'{value}" if starts_formula(value) else value
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value) + 0.0)
    return "" if value is None else str(value).lower()
