"""Conditions that keep some of a log's rows, such as "Depot=North,South" and "Cost>0"."""

import operator
import re
from dataclasses import dataclass

import polars as pl

from optistrat.errors import InputError, quote, suggest
from optistrat.estimate.records import labels_of
from optistrat.files.logs.mapping import patterns_in
from optistrat.files.tables.columns import Column, NumberStyle, to_labels, to_numbers
from optistrat.files.tables.dates import holds_dates, is_date, to_dates
from optistrat.files.tables.values import fold, to_number
from optistrat.options import option

_CONDITION = re.compile(r"(.+?)(!=|<>|<=|>=|==|=|<|>)(.*)", re.S)
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@dataclass(frozen=True)
class Condition:
    """`=` and `!=` take patterns, or nothing for a blank cell. The other signs compare numbers or dates."""

    typed: str
    heading: str
    sign: str
    value: str

    @classmethod
    def parse(cls, typed: str) -> "Condition":
        """A condition as the user typed it."""
        found = _CONDITION.fullmatch(typed)
        if not found or not found[1].strip():
            raise InputError(f"{option('where', typed)}: write it as COLUMN=VALUE, with =, !=, <, <=, > or >=")
        heading, value = (re.sub(r"""^(["'])(.*)\1$""", r"\2", part.strip()) for part in (found[1], found[3]))
        return cls(typed, heading, {"<>": "!=", "==": "="}.get(found[2], found[2]), value)

    def holds(self, column: Column, style: NumberStyle, day_first: bool | None) -> pl.Series:
        """Which cells meet it. A blank one is neither above nor below anything."""
        if self.sign in _ORDERS:
            return self._compare(column, style, day_first).fill_null(False)
        cells, patterns = to_labels([column.cells])[0], patterns_in(self.value)
        labels = labels_of(cells)
        fitting = [label for label in labels if any(pattern.matches(fold(label)) for pattern in patterns)]
        if patterns and not fitting:
            cause = f"no cell under {quote(column.heading)} is {quote(self.value)}; {suggest(self.value, labels)}"
            column.assume(f"{option('where', self.typed)}: {cause}")
        equal = cells.is_in(fitting).fill_null(False) if patterns else cells.is_null()
        return equal if self.sign == "=" else ~equal

    def _compare(self, column: Column, style: NumberStyle, day_first: bool | None) -> pl.Series:
        order, place = _ORDERS[self.sign], option("where", self.typed)
        if holds_dates(column) and is_date(self.value):
            cells, bound = to_dates([column, Column("", pl.Series([self.value]), lambda _: place)], day_first)
            if ":" in self.value:
                return pl.Series(order(cells.times, bound.times[0]))
            return pl.Series(order(cells.times.dt.date(), bound.times.dt.date()[0]))
        try:
            number = to_number(self.value, style.stated or ".")
        except ValueError:
            raise InputError(f"{place}: {self.sign} compares numbers with a number, or dates with a date") from None
        return pl.Series(order(to_numbers(column, style), number))
