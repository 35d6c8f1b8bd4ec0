"""Large tables, column by column: find the headings, then load only the columns that are wanted."""

import io
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import polars as pl

from optistrat.errors import InputError, quote
from optistrat.files.documents import read_bytes
from optistrat.files.encoding import decode
from optistrat.files.tables.delimited import (
    SAMPLE_CHARACTERS,
    find_separator,
    plain_lines,
    split_rows,
    usual_mark,
    with_ditto_marks_quoted,
)
from optistrat.files.tables.grid import column_letters, sheet_grids, visible_first, warn_of_unread
from optistrat.files.tables.values import Mark, Value, to_label
from optistrat.files.tables.workbook import is_workbook
from optistrat.options import option

MOST_BYTES = 2**30
MOST_ROWS = 20_000_000
MOST_COLUMNS = 2_000
_HEAD = 200
_BATCH = 100_000

IsHeading = Callable[[str], float]
Rows = Sequence[Sequence[Value]]


@dataclass(frozen=True)
class LargeTable:
    """A table's headings and first rows. `load` gives the columns at some positions, with a value for every row.

    `first_row` is the number that a spreadsheet shows beside the first row of data. A text table has a `separator`,
    and a column past its headings, which is filled in rows that have too many cells.
    """

    place: str
    headings: Sequence[str]
    sample: Sequence[Sequence[str]]
    first_row: int
    usual_mark: Mark | None
    load: Callable[[Sequence[int]], list[pl.Series]]
    separator: str = ""

    @property
    def source(self) -> str:
        """The file."""
        return self.place.rpartition(': sheet "')[0] or self.place

    def cell_place(self, row: int, column: int) -> str:
        """Such as `log.csv: cell C7 (column "start")`, for a row of data counted from 0."""
        cell = f"{column_letters(column)}{self.first_row + row}"
        return f"{self.place}: cell {cell} (column {quote(self.headings[column])})"


def read_table(path: Path, is_heading: IsHeading, sheet: str | None = None, encoding: str | None = None) -> LargeTable:
    """A CSV, TSV, workbook or Parquet file. Its headings are the row in which `is_heading` knows most cells."""
    data, source = read_bytes(path, MOST_BYTES), str(path)
    if is_workbook(data):
        return _best_sheet(data, source, is_heading, sheet)
    if sheet is not None:
        raise InputError(f"{source}: this is not a workbook, so it has no sheets; leave out {option('sheet', sheet)}")
    if data.startswith(b"PAR1"):
        return _parquet(data, source)
    return _text(plain_lines(decode(data, source, encoding)), source, is_heading)


def _check_size(rows: int, columns: int, place: str) -> None:
    if rows > MOST_ROWS:
        raise InputError(f"{place}: it has {rows:,} rows; the limit is {MOST_ROWS:,}")
    if columns > MOST_COLUMNS:
        raise InputError(f"{place}: it has {columns:,} columns; the limit is {MOST_COLUMNS:,}")


def _find_headings(head: Rows, is_heading: IsHeading) -> tuple[float, int]:
    """How many known headings the best row has, and its position. With none known, it is the first full row."""
    filled = [[label for value in row[:MOST_COLUMNS] if (label := to_label(value))] for row in head]
    widths = Counter(len(row) for row in filled if row)
    usual = widths.most_common(1)[0][0] if widths else 0
    scores = [(sum(map(is_heading, set(row))) * (2 * len(row) > usual), len(row) >= usual) for row in filled]
    best = max(scores, default=(0, False))
    return (best[0], scores.index(best)) if widths else (-1, 0)


def _labels(rows: Rows) -> list[list[str]]:
    return [[to_label(value) for value in row] for row in rows]


def _best_sheet(data: bytes, source: str, is_heading: IsHeading, only: str | None) -> LargeTable:
    found = {grid: _find_headings(grid.values[:_HEAD], is_heading) for grid in sheet_grids(data, source, only)}
    most = max((known for known, _ in found.values()), default=-1)
    if most < 0:
        raise InputError(f"{source}: the {'file' if only is None else 'sheet'} is empty")
    best, *others = visible_first([grid for grid, (known, _) in found.items() if known == most])
    if others:
        both = f"sheets {quote(best.name)} and {quote(others[0].name)}"
        raise InputError(f"{source}: {both} could both be meant; pass {option('sheet')}")
    at = found.pop(best)[1]
    warn_of_unread(found, f", only {quote(best.name)}{' (hidden)' * best.hidden}; pass {option('sheet')} to choose")
    _check_size(len(best.values), len(best.values[at]), best.place)
    grid = best.without_summaries(at + 1)
    headings, *sample = _labels(grid.values[at : at + _HEAD])

    def load(columns: Sequence[int]) -> list[pl.Series]:
        grid.warn_of_merges(at + 1, columns)
        rows = grid.values[at + 1 :]
        return [pl.Series([_as_text(row[column]) for row in rows], dtype=pl.String) for column in columns]

    return LargeTable(grid.place, headings, sample, at + 2, ".", load)


def _as_text(value: Value) -> str:
    """A true number gets a fourth decimal if it has three, so that its point cannot pass for a thousands mark."""
    if not isinstance(value, float):
        return str(value)
    text = to_label(value)
    return text + "0" if text[-4:-3] == "." and "e" not in text else text


def _parquet(data: bytes, source: str) -> LargeTable:
    def collect(query: Callable[[pl.LazyFrame], pl.LazyFrame]) -> pl.DataFrame:
        try:
            return query(pl.scan_parquet(io.BytesIO(data))).collect()
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
            raise InputError(f"{source}: not a Parquet file that can be read: {quote(error)}") from None

    names = collect(lambda scan: scan.head(0)).columns
    _check_size(collect(lambda scan: scan.select(pl.len())).item(), len(names), source)
    head = collect(lambda scan: scan.head(_HEAD)).rows()
    sample = _labels([["" if value is None else str(value) for value in row] for row in head])

    def load(columns: Sequence[int]) -> list[pl.Series]:
        loaded = collect(lambda scan: scan.select(pl.nth(*columns))).get_columns()
        for column in loaded:
            if column.dtype.is_nested() or column.dtype == pl.Binary:
                raise InputError(f"{source}: column {quote(column.name)} holds {column.dtype}, not single values")
        return [column.fill_nan(None) if column.dtype.is_float() else column for column in loaded]

    return LargeTable(source, [to_label(name) for name in names], sample, 1, ".", load)


def _text(text: str, source: str, is_heading: IsHeading) -> LargeTable:
    separator = find_separator(text)
    head = list(islice(split_rows(text[:SAMPLE_CHARACTERS], separator, source), _HEAD))
    known, at = _find_headings(head, is_heading)
    if known < 0:
        raise InputError(f"{source}: the file is empty")
    if len(head) < _HEAD and not known and any(cell.count("\n") > 1 for cell in head[-1]):
        raise _open_quote(source, len(head))
    width = len(head[at])
    if (escaped := with_ditto_marks_quoted(text, separator, width)) is not text:
        text, head = escaped, list(islice(split_rows(escaped[:SAMPLE_CHARACTERS], separator, source), _HEAD))
    lines = text.count("\n") + (not text.endswith("\n")) - at - 1
    _check_size(lines, width, source)
    headings, *sample = _labels(head[at:])

    def load(columns: Sequence[int]) -> list[pl.Series]:
        wanted = sorted({*columns, width})
        frame = None if f'{separator} "' in text else _quick_columns(text, separator, at + 1, wanted)
        if frame is None or frame.height != lines:
            rows = islice(split_rows(text, separator, source), at + 1, None)
            frame = _careful_columns(_checked(rows, separator, width, source, at + 2), wanted)
        return [frame[str(column)] for column in columns]

    return LargeTable(source, headings, sample, at + 2, usual_mark(separator), load, separator)


def _quick_columns(text: str, separator: str, skip: int, wanted: Sequence[int]) -> pl.DataFrame | None:
    """By polars, which is fast but needs regular quotes. The headings are replaced by ones that are wide enough."""
    names = separator.join(map(str, range(wanted[-1] + 1)))
    start = 0
    for _ in range(skip):
        start = text.find("\n", start) + 1 or len(text)
    try:
        return pl.read_csv(
            f"{names}\n".encode() + text[start:].encode(),
            separator=separator,
            columns=list(wanted),
            infer_schema=False,
            truncate_ragged_lines=True,
        )
    except (pl.exceptions.PolarsError, ValueError):
        return None


def _careful_columns(rows: Iterator[list[str]], wanted: Sequence[int]) -> pl.DataFrame:
    """By the standard library, which forgives a stray quote."""
    schema = dict.fromkeys(map(str, wanted), pl.String)
    parts = [pl.DataFrame(schema=schema)]
    while batch := list(islice(rows, _BATCH)):
        columns = [[row[column] if column < len(row) else None for row in batch] for column in wanted]
        parts.append(pl.DataFrame(dict(zip(schema, columns, strict=True)), schema=schema))
    return pl.concat(parts)


def _checked(rows: Iterable[list[str]], separator: str, width: int, source: str, first: int) -> Iterator[list[str]]:
    """A quote that is never closed swallows the rows after it, which then look like a note of several lines."""
    for number, row in enumerate(rows, first):
        if "\n" in (whole := separator.join(row)):
            lines = [line for line in whole.split("\n") if line]
            if len(lines) > 1 and min(line.count(separator) for line in lines[:2]) >= max(width - 1, 1):
                raise _open_quote(source, number)
        yield row


def _open_quote(source: str, row: int) -> InputError:
    return InputError(f"{source}: row {row}: a quote opens here and is never closed; close it or delete it")
