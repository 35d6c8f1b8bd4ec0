"""Rows that sum up the rows above them, and so are no data: totals, subtotals and averages.

"Total" and "average" are also names of states, decisions and kinds of damage, so the word alone does not settle it.
"""

import datetime
import math
import re
from collections.abc import Callable, Collection, Sequence
from functools import cache
from itertools import accumulate, chain

from optistrat.errors import warn
from optistrat.files.tables.broken_cells import why_broken
from optistrat.files.tables.values import Value, readings, to_key
from optistrat.wording import listed

_SUM_WORDS = (
    *("total", "totals", "subtotal", "subtotals", "sub total", "grand total", "sum", "sums", "σ", "∑"),
    *("razem", "suma", "ogółem", "łącznie", "summe", "gesamt", "gesamtergebnis", "somme", "celkem"),
)
_MEAN_WORDS = (
    *("average", "averages", "avg", "mean"),
    *("średnia", "średnio", "mittelwert", "durchschnitt", "moyenne", "promedio", "průměr"),
)
_SUMS, _MEANS = "|".join(_SUM_WORDS), "|".join(_MEAN_WORDS)
_OTHERS = re.compile(r"\W*(?:min|max|minimum|maximum|median|count|st ?d?\.? ?dev|sd|standard deviation)\W*", re.I)
_WORD = re.compile(rf"^\W*(?:{_SUMS}|{_MEANS})(?!\w)|\s(?:{_SUMS}|{_MEANS})\W*$", re.I)
_ONLY_WORD = re.compile(rf"\W*(?:({_SUMS})|{_MEANS})\W*?(?:[(\[][^()\[\]]*[)\]]\W*)?", re.I)
_LONGEST_LABEL = 80
_LONGEST_GROUP = 50  # A subtotal with no other before it may cover any number of rows up to this.
_FEWEST_UNLABELLED = 3  # One number in a few is the sum of two others by chance.
_ROUNDED = 5e-3  # A labelled figure may have been typed to three digits.
_EXACT = 1e-9  # One without a label must agree as only a formula's result would.

Rows = Sequence[Sequence[Value]]


def names_summary(text: str) -> bool:
    """Whether a text is just a word such as "Total" or "Average (h)". A leading apostrophe makes it a name."""
    return len(text) <= _LONGEST_LABEL and not text.startswith("'") and bool(_ONLY_WORD.fullmatch(text.strip()))


def summary_rows(rows: Rows, first: int, names: Collection[str] = (), mentioned: Collection[str] = ()) -> list[int]:
    """The positions, from `first` on, of the rows that sum up others.

    A label marks its rows if their numbers add up in every one, or if it is the word alone, used once, and stands
    where a summary would. The last row needs no label if it adds up exactly. `names` are the keys of labels known to
    be data. Those `mentioned` in another table are data too, unless they are a word for a sum and add up.
    """
    labels = {text for text in _labels_in(rows[first:]) if to_key(text) not in names}
    marked: dict[str, list[int]] = {}
    for at in range(first, len(rows)) if labels else ():
        for label in labels.intersection(rows[at]):
            if names_summary(label) or _is_bare(rows[at]):
                marked.setdefault(label, []).append(at)
    body = _Body(rows, first, set(chain.from_iterable(marked.values())))
    sure = (own for label, own in marked.items() if body.is_marked_by(label, own, to_key(label) in mentioned))
    found = set(chain.from_iterable(sure))
    last = next((at for at in reversed(range(first, len(rows))) if body.is_data(at)), None)
    if last is not None and not _words(rows[last]) and body.adds_up(last, _FEWEST_UNLABELLED, _EXACT):
        found.add(last)
    known = {*names, *mentioned}
    for at in sorted(found):
        for step in (-1, 1):
            beside = at + step
            while first <= beside < len(rows) and beside not in found and _is_statistic(rows[beside], known):
                found.add(beside)
                beside += step
    return sorted(found)


def warn_of_summaries(place: str, left_out: Sequence[int]) -> None:
    """Say which rows `summary_rows` found."""
    if left_out:
        numbers = listed((str(at + 1) for at in left_out), most=6)
        what = f"row {numbers} was left out as a total or an average"
        what = what if len(left_out) == 1 else f"rows {numbers} were left out as totals or averages"
        warn(f"{place}: {what}; if it is data, give it another label")


def _labels_in(rows: Rows) -> set[str]:
    """The texts that begin or end with a word for a sum or a mean. A plain search first spares a large log the rest."""
    texts = {value for value in chain.from_iterable(rows) if type(value) is str}
    everything = "\n".join(texts).lower()
    present = [word for word in (*_SUM_WORDS, *_MEAN_WORDS) if word in everything]
    likely = {text for word in present for text in texts if len(text) <= _LONGEST_LABEL and word in text.lower()}
    return {text for text in likely if not text.startswith("'") and _WORD.search(text)}


class _Body:
    """The rows of a table, with running sums of each column that skip the rows which may be summaries."""

    def __init__(self, rows: Rows, first: int, suspects: set[int]) -> None:
        self._rows, self._first, self._suspects = rows, first, suspects
        self._running: Callable[[int], tuple[list[float], list[int]]] = cache(self._running_sums)

    def is_data(self, at: int) -> bool:
        row = self._rows[at]
        return at not in self._suspects and any(value != "" for value in row) and not _is_statistic(row, ())

    def is_marked_by(self, label: str, own: list[int], is_mentioned: bool) -> bool:
        word = _ONLY_WORD.fullmatch(label.strip())
        is_sum = bool(word and word[1])
        if is_mentioned and not is_sum:
            return False
        names_group = not word and _WORD.sub("", label) in self._rows[own[0] - 1]  # As Excel's "Bus 12 Total" does.
        fewest = 1 if (len(own) > 1 or names_group) and not is_mentioned else 2
        if all(self.adds_up(at, fewest, _ROUNDED) for at in own):
            return True
        if not word or is_mentioned or len(own) > 1:
            return False
        row, sides = self._rows[own[0]], (range(self._first, own[0]), range(own[0] + 1, len(self._rows)))
        at_an_end = not all(any(map(self.is_data, side)) for side in sides)
        if _is_bare(row):
            return is_sum or at_an_end
        return is_sum and at_an_end and label == next(value for value in row if value != "")

    def adds_up(self, at: int, fewest: int, tolerance: float) -> bool:
        """Whether each number in a row is the sum or the mean of its column, over all rows above or the last few."""
        numbers = [(column, number) for column, value in enumerate(self._rows[at]) if (number := _number(value))]
        starts = {self._first}
        if at in self._suspects:
            earlier = next((row for row in reversed(range(self._first, at - 1)) if row in self._suspects), self._first)
            starts |= {earlier, *range(max(at - _LONGEST_GROUP, self._first), at)}

        def agrees(start: int, column: int, number: float) -> bool:
            sums, counts = self._running(column)
            total, count = sums[at] - sums[start], counts[at] - counts[start]
            is_mean = count > 0 and math.isclose(number, total / count, rel_tol=tolerance)
            if at not in self._suspects:  # Without a label, a whole number is the mean by chance too often.
                is_mean &= not number.is_integer() and all(number != _cell(row, column) for row in self._rows[:at])
            return is_mean or math.isclose(number, total, rel_tol=tolerance)

        def is_long(start: int) -> bool:
            counts = (self._running(column)[1] for column, _ in numbers)
            return any(count[at] - count[start] >= fewest for count in counts)

        return any(is_long(start) and all(agrees(start, *each) for each in numbers) for start in starts)

    def _running_sums(self, column: int) -> tuple[list[float], list[int]]:
        numbers = [None if at in self._suspects else _cell(row, column) for at, row in enumerate(self._rows)]
        sums = accumulate((number or 0.0 for number in numbers), initial=0.0)
        return list(sums), list(accumulate((int(number is not None) for number in numbers), initial=0))


def _cell(row: Sequence[Value], column: int) -> float | None:
    return _number(row[column]) if column < len(row) else None


def _number(value: Value) -> float | None:
    """A cell's number, and a length of time in hours. Text that reads two ways is given its decimal point."""
    if isinstance(value, float):
        return value
    if isinstance(value, datetime.time):
        return value.hour + value.minute / 60 + value.second / 3600
    if isinstance(value, datetime.timedelta):
        return value.total_seconds() / 3600
    return next(iter(readings(value).values()), None) if isinstance(value, str) and value else None


def _words(row: Sequence[Value]) -> set[Value]:
    """The texts and dates in a row. A formula that failed may have been meant for a number."""
    return {value for value in row if str(value).strip() and _number(value) is None and not why_broken(value)}


def _is_bare(row: Sequence[Value]) -> bool:
    return len(_words(row)) == 1


def _is_statistic(row: Sequence[Value], names: Collection[str]) -> bool:
    """Such as "Median", which counts as a summary only next to one."""
    words = _words(row)
    return len(words) == 1 and bool(_OTHERS.fullmatch(word := str(words.pop()))) and to_key(word) not in names
