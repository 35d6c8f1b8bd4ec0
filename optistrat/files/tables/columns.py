"""Whole columns as labels, numbers and flags, by the rules of `values`. A blank cell becomes null."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from optistrat.errors import InputError, quote, warn
from optistrat.estimate.records import labels_of
from optistrat.files.tables import values
from optistrat.files.tables.broken_cells import why_broken
from optistrat.files.tables.values import MARKS, Mark
from optistrat.options import option
from optistrat.wording import counted

NO_VALUE = frozenset(
    ("na", "n/a", "n.a.", "nan", "nat", "<na>", "null", "(null)", "none", "nil", "-", "--", "–", "—", "?", ".", "\\n")
) | {"unknown", "missing", "(blank)", "tbd", "brak", "b/d", "k.a."}
"""The usual spellings of "no value", in lower case."""

_LONGEST_NO_VALUE = max(len(word.encode()) for word in NO_VALUE)
_LARGEST = 1e50  # Squares and sums of such numbers still fit a float.
_FAR_ABOVE = 10  # Times every other number of a column.
_DIGITS = re.compile("[0-9]+")
_TWO_WAYS = r"^[+-]?[1-9][0-9]{0,2}\.[0-9]{3}$"


@dataclass(frozen=True)
class Column:
    """A column's cells. `place` names the cell at a position, for messages.

    `assume` is told what a reader takes for granted. `skip`, if there is one, takes the positions of cells that cannot
    be read and a function that says why, in place of an error.
    """

    heading: str
    cells: pl.Series
    place: Callable[[int], str]
    assume: Callable[[str], None] = warn
    skip: Callable[[pl.Series, Callable[[int], str]], None] | None = None

    def text(self) -> pl.Series:
        """The cells as trimmed text, with the usual spellings of "no value" as null."""
        text = self.cells.cast(pl.String).str.strip_chars()
        short = text.filter(text.str.len_bytes() <= _LONGEST_NO_VALUE)
        short = short.filter((short < "0") | (short >= ":")).unique()  # Numbers are many, and all have a value.
        absent = [word for word in short if not word or word.casefold() in NO_VALUE]
        return text.replace(absent, None) if absent else text

    def refuse(self, wrong: pl.Series, cause: str) -> None:
        """Skip the cells that are `wrong`, or else raise for the first. `cause` follows the cell's text."""
        if self.skip is None:
            self.question(wrong, cause)
        elif wrong.any():
            self.skip(wrong.arg_true(), lambda at: self._fault(at, cause))

    def question(self, unsure: pl.Series, cause: str) -> None:
        """Raise for the first cell that is `unsure`, if there is one. Only the user can settle it."""
        positions = unsure.arg_true()
        if len(positions):
            more = f" (and {counted(len(positions) - 1, 'more cell')} like it)" if len(positions) > 1 else ""
            raise InputError(self._fault(positions[0], cause) + more)

    def _fault(self, at: int, cause: str) -> str:
        cell = self.cells[at]
        return f"{self.place(at)}: {why_broken(cell) or f'{quote(cell)} {cause}'}"


def blank(cells: pl.Series) -> pl.Series:
    """Which cells hold nothing but spaces."""
    return (cells.str.strip_chars() == "").fill_null(True) if cells.dtype == pl.String else cells.is_null()


def to_labels(columns: Sequence[pl.Series]) -> list[pl.Series]:
    """The columns as one `Enum` of their labels, in natural order.

    Labels that `fold` alike are one, under the commonest spelling.
    """
    texts = [cells.cast(pl.String).alias("text") for cells in columns]
    counts = pl.concat(texts).drop_nulls().value_counts()
    labels = {text: values.to_label(text) for text in counts["text"]}
    uses: dict[str, int] = {}
    for text, count in counts.iter_rows():
        uses[labels[text]] = uses.get(labels[text], 0) + count
    folded = {label: values.fold(label) for label in uses}
    spelling = {folded[label]: label for label in sorted(sorted(uses, reverse=True), key=uses.__getitem__) if label}
    kind = pl.Enum([spelling[key] for key in sorted(spelling, key=_natural)])
    tidied = pl.Series([spelling.get(folded[label]) for label in labels.values()], dtype=kind)
    known = pl.Enum(list(labels))
    return [tidied.gather(text.cast(known).to_physical()) for text in texts]


def relabelled(cells: pl.Series, renamed: Mapping[str, str | None]) -> pl.Series:
    """An `Enum` with some of its labels renamed, or made null."""
    names = pl.Series([renamed.get(label, label) for label in labels_of(cells)], dtype=pl.String)
    return to_labels([names])[0].gather(cells.to_physical())


def _natural(label: str) -> tuple[str, str]:
    return _DIGITS.sub(lambda digits: digits[0].zfill(20), label), label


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
    wrong = text.is_not_null() & ~(numbers.abs() < _LARGEST).fill_null(False)
    column.refuse(wrong, "is not a number that can be used")
    return numbers.set(wrong, None) if wrong.any() else numbers


def without_nines(numbers: pl.Series, column: Column) -> pl.Series:
    """The numbers without a run of nines, such as 9999, that stands far from all the others for "unknown"."""
    size = numbers.abs()
    largest = size.max()
    if not isinstance(largest, float) or not re.fullmatch(r"9{3,}\.(?:0|9+)", repr(largest)):
        return numbers
    nines = (size == largest).fill_null(False)
    others = size.filter(~nines).max()
    if not isinstance(others, float) or not 0 < _FAR_ABOVE * others < largest or 2 * int(nines.sum()) > size.count():
        return numbers
    at = nines.arg_true()
    first = f"{column.place(at[0])}: {quote(column.cells[at[0]])}"
    column.assume(f"{first} seems to stand for no value, so it was read as blank ({counted(len(at), 'cell')})")
    return numbers.set(nines, None)


def currency_of(column: Column) -> str:
    """The one currency that is written beside the column's numbers, or "". No rate of exchange is assumed."""
    if column.cells.dtype != pl.String or not column.cells.str.contains(r"[^0-9., -]").any():
        return ""
    written = column.text().str.strip_chars("()+-−").str.extract(f"({values.DECORATION})").str.strip_chars()
    found = ""
    for name in written.drop_nulls().unique(maintain_order=True):
        if found and not values.same_currency(found, name):
            column.question(written == name, f"is not in {found}, as the cells above are; convert them to one currency")
        found = max(found, values.CURRENCIES[name], key=len)
    return found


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
        column.question(two_ways, f"may have a decimal mark or a thousands mark; {remedy}")
    first = chosen or "."
    return read[first].fill_null(read[values.other_mark(first)])
