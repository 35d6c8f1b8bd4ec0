"""Whole columns as labels, numbers, flags and durations, by the rules of `values`. A blank cell becomes null."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import polars as pl

from optistrat.errors import InputError, quote
from optistrat.files.tables import values
from optistrat.files.tables.values import MARKS, Mark
from optistrat.model.units import hours_in
from optistrat.options import option

_NO_VALUE = ("na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "–", "—", "\\n")
_LARGEST = 1e50  # Squares and sums of such numbers still fit a float.
_TWO_WAYS = r"^[+-]?[1-9][0-9]{0,2}\.[0-9]{3}$"
_CLOCK = r"^(?:([0-9]+) ?(?:days?|d),? ?)?([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?$"
_WITH_UNIT = r"^(.*[0-9]) ?([A-Za-z]+)\.?$"


@dataclass(frozen=True)
class Column:
    """A column's cells. `place` names the cell at a position, for messages."""

    heading: str
    cells: pl.Series
    place: Callable[[int], str]

    def text(self) -> pl.Series:
        """The cells as trimmed text, with the usual spellings of "no value" as null."""
        text = self.cells.cast(pl.String).str.strip_chars()
        short = text.filter(text.str.len_bytes() <= 4).unique()
        absent = [word for word in short if not word or word.casefold() in _NO_VALUE]
        return text.replace(absent, None) if absent else text

    def refuse(self, wrong: pl.Series, cause: str) -> None:
        """Raise for the first cell that is `wrong`, if there is one. `cause` follows the cell's text."""
        positions = wrong.arg_true()
        if len(positions):
            more = f" ({len(positions) - 1:,} more cells are like it)" if len(positions) > 1 else ""
            raise InputError(f"{self.place(positions[0])}: {quote(self.cells[positions[0]])} {cause}{more}")


def blank(cells: pl.Series) -> pl.Series:
    """Which cells hold nothing but spaces."""
    return (cells.str.strip_chars() == "").fill_null(True) if cells.dtype == pl.String else cells.is_null()


def to_codes(columns: Sequence[Column], most: int | None = None) -> tuple[list[str], list[pl.Series]]:
    """The columns' labels in natural order, and each cell's position among them.

    Labels that `fold` alike are one, under the commonest spelling.
    """
    texts = [column.cells.cast(pl.String).alias("text") for column in columns]
    counts = pl.concat(texts).drop_nulls().value_counts()
    if most is not None and counts.height > 20 * most:
        raise _too_many(columns[0], counts.height, most)
    labels = {text: values.to_label(text) for text in counts["text"]}
    uses: dict[str, int] = {}
    for text, count in counts.iter_rows():
        uses[labels[text]] = uses.get(labels[text], 0) + count
    spelling = {
        values.fold(label): label for label in sorted(sorted(uses, reverse=True), key=uses.__getitem__) if label
    }
    if most is not None and len(spelling) > most:
        raise _too_many(columns[0], len(spelling), most)
    position = {key: code for code, key in enumerate(sorted(spelling, key=_natural))}
    codes = pl.Series([position.get(values.fold(label)) for label in labels.values()], dtype=pl.Int32)
    known = pl.Enum(list(labels))
    return [spelling[key] for key in position], [codes.gather(text.cast(known).to_physical()) for text in texts]


def _too_many(column: Column, count: int, most: int) -> InputError:
    return InputError(
        f"{column.place(0)}: the column has {count:,} different values; the limit is {most:,}. Is it the right one?"
    )


def _natural(label: str) -> tuple[str, str]:
    return re.sub("[0-9]+", lambda digits: digits.group().zfill(20), label), label


def to_flags(column: Column) -> pl.Series:
    """The cells as yes or no. A blank one is no, and the column's own heading is yes."""
    text = column.cells.cast(pl.String).fill_null("")
    flags = {}
    for word in text.unique(maintain_order=True):
        try:
            flags[word] = values.to_key(word) == values.to_key(column.heading) or values.to_flag(word)
        except ValueError:
            column.refuse(text == word, "is neither yes nor no; write yes or no, or 1 or 0")
    return text.is_in([word for word, flag in flags.items() if flag])


@dataclass(frozen=True)
class NumberStyle:
    """The decimal mark that the user stated, and the one to assume where nothing shows it."""

    stated: Mark | None = None
    usual: Mark | None = "."

    def learn(self, cells: Sequence[str]) -> "NumberStyle":
        """The style that other cells of the same table show."""
        shown = values.decimal_mark(cells)
        return replace(self, usual=shown) if shown and not self.usual else self


def to_numbers(column: Column, style: NumberStyle) -> pl.Series:
    """The cells as finite numbers."""
    if column.cells.dtype.is_numeric():
        text = numbers = column.cells.cast(pl.Float64)
    else:
        text = column.text()
        numbers = text.cast(pl.Float64, strict=False)
        plain = numbers.null_count() == text.null_count()
        if not plain or ((style.stated or style.usual) != "." and text.str.contains(_TWO_WAYS).any()):
            numbers = _written_numbers(column, text, style)
    column.refuse(text.is_not_null() & ~(numbers.abs() < _LARGEST).fill_null(False), "is not a number that can be used")
    return numbers


def _written_numbers(column: Column, text: pl.Series, style: NumberStyle) -> pl.Series:
    bare = text.str.replace("−", "-").str.replace(values.BRACKETED, "-$1").str.replace_all(values.DECORATION, "")
    scale = 1 + 99 * bare.str.ends_with("%").cast(pl.Float64)
    read: dict[Mark, pl.Series] = {}
    for mark in MARKS:
        digits = bare.str.replace_all(f"[{values.other_mark(mark)}{values.GROUPING}%]", "").str.replace(",", ".")
        fits = bare.str.contains(values.number_pattern(mark))
        read[mark] = pl.select(pl.when(fits).then(digits.cast(pl.Float64, strict=False) / scale)).to_series()
    shown = [mark for mark in MARKS if (read[mark].is_not_null() & read[values.other_mark(mark)].is_null()).any()]
    two_ways = read["."] != read[","]
    chosen = style.stated or (shown[0] if len(shown) == 1 else None)
    if not (chosen or shown) and (style.usual == "," or not text.filter(two_ways).str.contains(",").any()):
        chosen = style.usual
    if chosen is None:
        remedy = f"pass {option('decimal', 'point')} or {option('decimal', 'comma')}"
        column.refuse(two_ways, f"may have a decimal mark or a thousands mark; {remedy}")
    first = chosen or "."
    return read[first].fill_null(read[values.other_mark(first)])


def to_durations(column: Column, style: NumberStyle) -> tuple[pl.Series, bool]:
    """The cells as lengths of time, and whether they state their unit, in which case they are given in hours.

    A cell may be a number, "90 min", "1:30", "1:30:00" or "2 days 01:30:00".
    """
    if column.cells.dtype == pl.Duration:
        return column.cells.dt.total_microseconds() / 3.6e9, True
    if column.cells.dtype.is_numeric():
        return to_numbers(column, style), False
    text = column.text()
    if text.str.contains(":", literal=True).any():
        days, hours, minutes, seconds = (
            part.str.replace(",", ".").cast(pl.Float64) for part in text.str.extract_groups(_CLOCK).struct.unnest()
        )
        column.refuse(text.is_not_null() & hours.is_null(), "is not a duration such as 1:30:00, as the others are")
        return 24 * days.fill_null(0) + hours + minutes / 60 + seconds.fill_null(0) / 3600, True
    if not text.str.contains(r"[0-9] ?[A-Za-z]+\.?$").any():
        return to_numbers(column, style), False
    amounts, units = text.str.extract_groups(_WITH_UNIT).struct.unnest()
    lengths = {unit: hours_in(unit) for unit in units.drop_nulls().unique()}
    factors = units.replace_strict(lengths, default=None, return_dtype=pl.Float64)
    column.refuse(text.is_not_null() & factors.is_null(), "is not a duration; give every cell a unit, or none")
    return to_numbers(replace(column, cells=amounts), style) * factors, True
