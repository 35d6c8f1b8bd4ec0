"""Text tables: which sign separates their cells, and their rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from optistrat.errors import InputError
from optistrat.files.tables.values import Mark, readings

SAMPLE_CHARACTERS = 2**18
_SEPARATORS = ("\t", ";", "|", ",")  # A tie goes to the first: commas also stand inside numbers.
_SAMPLE_ROWS = 200
_DECLARED = re.compile(r'"?sep=(.)"?[^\S\n]*$', re.I | re.M)


def plain_lines(text: str) -> str:
    """The text with one kind of line end and no DOS end-of-file mark."""
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def find_separator(text: str) -> str:
    """The sign that Excel's `sep=` line declares, or else the one that splits most rows to one width."""
    if declared := _DECLARED.match(text):
        return declared.group(1)
    sample = text[:SAMPLE_CHARACTERS]
    if _is_one_column(sample):
        return "\t"
    agreement = {separator: _agreement(sample, separator) for separator in _SEPARATORS}
    most = max(agreement.values())
    return next(separator for separator in _SEPARATORS if agreement[separator] >= 0.8 * most) if most else ","


def usual_mark(separator: str) -> Mark | None:
    """The decimal mark to assume where no number shows one. Semicolons are a sign that it may be the comma."""
    return None if separator == ";" else "."


def split_rows(text: str, separator: str, source: str) -> Iterator[list[str]]:
    """Every row, the empty ones included, so that they are numbered as a spreadsheet would show them."""
    reader = _reader(text, separator)
    try:
        for position, row in enumerate(reader):
            yield [] if position == 0 and _DECLARED.match(text) else row
    except csv.Error:
        raise InputError(f"{source}: a cell is too long to read; look for a quote that is never closed") from None


def with_ditto_marks_quoted(text: str, separator: str, width: int) -> str:
    """The text with each cell that is a lone quote mark spelt as CSV requires, or the same text if there is none.

    Left alone, two such marks would enclose the rows between them. A mark counts as a cell if its line and the next
    are whole rows of `width` cells.
    """
    if '"' not in text or width < 2:
        return text
    sign, pieces, done = re.escape(separator), [], 0
    for mark in re.finditer(f'"(?<![^{sign}\n]")(?![^{sign}\n])', text):
        if mark.start() < done:
            continue
        start = text.rfind("\n", 0, mark.start()) + 1
        end = text.find("\n", start) + 1 or len(text)
        line, following = text[start:end], text[end : text.find("\n", end) + 1 or len(text)]
        cells = line.removesuffix("\n").split(separator)
        alone = all(cell == '"' or cell.count('"') % 2 == 0 for cell in cells)
        if alone and len(cells) == width and (not following.strip() or following.count(separator) >= width - 1):
            line = separator.join('"' * 4 if cell == '"' else cell for cell in cells) + "\n"
        pieces += [text[done:start], line]
        done = end
    return "".join([*pieces, text[done:]]) if pieces else text


def _reader(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _agreement(sample: str, separator: str) -> int:
    try:
        widths = Counter(len(row) for row in islice(_reader(sample, separator), _SAMPLE_ROWS) if len(row) > 1)
    except csv.Error:
        return 0
    return max(widths.values(), default=0)


def _is_one_column(sample: str) -> bool:
    """A heading without a comma over numbers such as 12,5 is one column, not two."""
    lines = [line for line in sample.split("\n", _SAMPLE_ROWS)[:_SAMPLE_ROWS] if line.strip()]
    headings = [line for line in lines if not readings(line)]
    return 0 < len(headings) < len(lines) and lines[: len(headings)] == headings and "," not in headings[-1]
