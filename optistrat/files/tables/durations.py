"""Columns of lengths of time: plain numbers, "90 min", "1h 30m", "1:30:00", "2 days 01:30:00" and "PT1H30M"."""

import re
from dataclasses import dataclass, replace

import polars as pl

from optistrat.errors import quote
from optistrat.files.tables.columns import Column, NumberStyle, to_numbers
from optistrat.model.units import hours_in
from optistrat.wording import counted

_CLOCK = r"^(?:([0-9]{1,9})(?: ?(?:days?|d),? ?|[. ]))?([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9]))?([.,][0-9]+)?$"
_WITH_UNIT = r"^(.*[0-9]) ?(\p{L}+)\.?$"
_RANGE = r"^([0-9]{1,9}) ?[-–] ?([0-9]{1,9}) ?(\p{L}+)\.?$"
_TERM = re.compile(r"([0-9]{1,12}(?:[.,][0-9]{1,2})?) ?([a-z]*)\.?(?:,? (?:and )?)?")
_ISO = re.compile(r"p(?:([0-9]{1,9})d)?(?:t(?:([0-9.]{1,12})h)?(?:([0-9.]{1,12})m)?(?:([0-9.]{1,12})s)?)?")
_MINUTE, _SECOND = 1 / 60, 1 / 3600
_OTHER_UNITS = {"ms": _SECOND / 1000, "millis": _SECOND / 1000, "milliseconds": _SECOND / 1000, "wks": 168.0}
_OTHER_UNITS |= {"yrs": 8760.0, "godz": 1.0, "godziny": 1.0, "std": 1.0, "stunden": 1.0, "dni": 24.0, "tage": 24.0}
_OTHER_UNITS |= {"minuty": _MINUTE, "minuten": _MINUTE, "mn": _MINUTE, "sek": _SECOND, "sekunden": _SECOND}


def unit_hours(unit: str) -> float | None:
    """The hours in a unit of time as files write it, or None if it is not one."""
    return hours_in(unit) or _OTHER_UNITS.get(unit.casefold())


@dataclass(frozen=True)
class Durations:
    """`hours` has the cells that state their unit, and `plain` those that are bare numbers.

    `short_clock` marks the cells such as 1:30, which do not show whether they begin with hours or minutes.
    """

    hours: pl.Series
    plain: pl.Series
    short_clock: pl.Series


def to_durations(column: Column, style: NumberStyle, minutes_first: bool = False) -> Durations:
    """The cells as lengths of time. 1:30 is an hour and a half, or with `minutes_first` 90 seconds."""
    nothing = pl.repeat(None, len(column.cells), dtype=pl.Float64, eager=True)
    never = nothing.is_not_null()
    if column.cells.dtype == pl.Duration:
        return Durations(column.cells.dt.total_microseconds() / 3.6e9, nothing, never)
    if column.cells.dtype.is_numeric():
        return Durations(nothing, to_numbers(column, style), never)
    text = column.text()
    worded = text.str.contains(r":|[^\P{L}eE]|[eE]$").fill_null(False)
    if not worded.any():
        return Durations(nothing, to_numbers(column, style), never)
    hours, short_clock = _clocks(text, minutes_first)
    if (worded & hours.is_null()).any():
        hours = hours.fill_null(
            _with_units(replace(column, cells=text.set(~worded | hours.is_not_null(), None)), style)
        )
    column.refuse(worded & hours.is_null(), "is not a duration such as 1:30:00 or 90 min")
    return Durations(hours, to_numbers(replace(column, cells=text.set(worded, None)), style), short_clock)


def _clocks(text: pl.Series, minutes_first: bool) -> tuple[pl.Series, pl.Series]:
    days, first, second, third, fraction = (
        part.str.replace(",", ".").cast(pl.Float64) for part in text.str.extract_groups(_CLOCK).struct.unnest()
    )
    short = first.is_not_null() & third.is_null() & days.is_null()
    in_minutes = short & (fraction.is_not_null() | minutes_first)  # Only seconds are given a fraction.
    last = pl.select(pl.when(third.is_null()).then(_MINUTE).otherwise(_SECOND)).to_series()
    hours = first + second * _MINUTE + third.fill_null(0) * _SECOND + fraction.fill_null(0) * last
    return 24 * days.fill_null(0) + hours / (1 + 59 * in_minutes.cast(pl.Float64)), short & fraction.is_null()


def _with_units(column: Column, style: NumberStyle) -> pl.Series:
    """Hours, or null where a cell is no duration."""
    low, high, unit = column.cells.str.extract_groups(_RANGE).struct.unnest()
    if len(ranges := low.is_not_null().arg_true()):
        first = f"{column.place(ranges[0])}: {quote(column.cells[ranges[0]])}"
        column.assume(f"{first} was read as the middle of that range ({counted(len(ranges), 'cell')})")
        middle = ((low.cast(pl.Float64) + high.cast(pl.Float64)) / 2).cast(pl.String) + unit
        column = replace(column, cells=middle.fill_null(column.cells))
    amounts, units = column.cells.str.extract_groups(_WITH_UNIT).struct.unnest()
    known = {unit: unit_hours(unit) for unit in units.drop_nulls().unique()}
    factors = units.replace_strict(known, default=None, return_dtype=pl.Float64)
    simple = factors.is_not_null() & ~amounts.str.contains(r"[^\P{L}eE]").fill_null(True)
    numbers = to_numbers(replace(column, cells=amounts.set(~simple, None), skip=lambda *_: None), style)
    sums = {cell: _sum_of_terms(cell.casefold()) for cell in column.cells.filter(~simple).drop_nulls().unique()}
    return (numbers * factors).fill_null(column.cells.replace_strict(sums, default=None, return_dtype=pl.Float64))


def _sum_of_terms(text: str) -> float | None:
    """The hours in "1h 30m", "1h30" or "PT1H30M". Beside another unit, or alone, m is a minute."""
    if iso := _ISO.fullmatch(text):
        units = ("d", "h", "m", "s")
        text = "".join(amount + unit for amount, unit in zip(iso.groups(), units, strict=True) if amount)
    terms = list(_TERM.finditer(text))
    if not terms or "".join(term[0] for term in terms) != text:
        return None
    total, last = 0.0, float("inf")
    for amount, unit in (term.groups() for term in terms):
        length = _MINUTE if unit == "m" or (not unit and last == 1) else unit_hours(unit)
        if length is None or length >= last:
            return None
        total, last = total + float(amount.replace(",", ".")) * length, length
    return total
