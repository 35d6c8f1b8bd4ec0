"""A log's times as numbers in the model's unit: dates, time zones, clock changes and plain numbers."""

import zoneinfo
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta

import polars as pl

from optistrat.errors import InputError, quote, suggest, warn
from optistrat.estimate.records import Ledger
from optistrat.estimate.visits import runs_backwards
from optistrat.files.logs.headings import unit_in
from optistrat.files.tables.columns import Column, NumberStyle, to_durations, to_numbers
from optistrat.files.tables.dates import Dates, holds_dates, to_dates
from optistrat.model.units import hours_in
from optistrat.options import option

# Numbers that are dates of this century: what they are, their range, and the seconds in one.
_DATE_NUMBERS = (
    ("Excel dates", 36_526, 54_789, 86_400.0),
    ("Unix seconds", 9.5e8, 2.5e9, 1.0),
    ("Unix milliseconds", 9.5e11, 2.5e12, 1e-3),
)


@dataclass(frozen=True)
class TimeSettings:
    """How to read times. `unit` is the model's, and `log_unit` that of the log's plain numbers if the user gave it."""

    unit: str
    log_unit: str | None
    day_first: bool | None
    zone: str | None

    def __post_init__(self) -> None:
        if self.log_unit is not None and hours_in(self.log_unit) is None:
            raise InputError(f"{option('log_unit', self.log_unit)} is not a unit of time; use s, min, h, day or week")
        if self.zone is not None and self.zone not in (zones := zoneinfo.available_timezones()):
            remedy = suggest(self.zone, sorted(zones))
            raise InputError(f"{option('time_zone', self.zone)} is not a zone such as Europe/Warsaw; {remedy}")

    def per(self, unit: str | None) -> float:
        """How many of the model's units make one of `unit`."""
        if unit is None:
            return 1.0
        hours, own = hours_in(unit), hours_in(self.unit)
        if hours is None or own is None:
            raise InputError(
                f"the log's times are in units of the calendar, but {option('time_unit', self.unit)} is not; "
                "use s, min, h, day, week, month or year"
            )
        return hours / own


def read_durations(column: Column, settings: TimeSettings, style: NumberStyle) -> pl.Series:
    """A column of lengths in the model's unit."""
    lengths, in_hours = to_durations(column, style)
    return lengths * settings.per("h" if in_hours else unit_in(column.heading) or settings.log_unit)


def read_moments(
    columns: Mapping[str, Column], rows: pl.DataFrame, settings: TimeSettings, style: NumberStyle, ledger: Ledger
) -> dict[str, pl.Series]:
    """The columns "start" and "end", or one of them, in the model's unit. `rows` has each `row` and `object`."""
    if any(map(holds_dates, columns.values())):
        dates = dict(zip(columns, to_dates(list(columns.values()), settings.day_first), strict=True))
    else:
        numbers = {role: to_numbers(column, style) for role, column in columns.items()}
        first = next(iter(columns.values()))
        units = [unit_in(column.heading) or settings.log_unit for column in columns.values()]
        as_dates = None if any(units) or not hours_in(settings.unit) else _numbers_as_dates(numbers, first)
        if as_dates is None:
            return {role: numbers[role] * settings.per(unit) for role, unit in zip(numbers, units, strict=True)}
        dates = as_dates
    times = _universal(dates, columns, rows, settings.zone, ledger)
    origin = pl.concat(list(times.values())).dt.epoch("us").min() or 0
    return {role: (column.dt.epoch("us") - origin) / (3.6e9 / settings.per("h")) for role, column in times.items()}


def _numbers_as_dates(numbers: Mapping[str, pl.Series], first: Column) -> dict[str, Dates] | None:
    every = pl.concat(list(numbers.values())).drop_nulls()
    for name, low, high, seconds in _DATE_NUMBERS:
        if len(every) and every.is_between(low, high).all():
            remedy = f"if they are not, pass {option('log_unit')}"
            warn(f"the numbers under {quote(first.heading)} were read as {name}; {remedy}")
            is_excel = seconds > 1
            tick = 1e6 if is_excel else 1e3  # Excel's days are rounded, and meant as whole seconds.
            return {
                role: Dates(
                    (((column - 25_569 * is_excel) * (seconds * 1e6 / tick)).round() * tick).cast(pl.Datetime("us")),
                    pl.repeat(not is_excel, len(column), eager=True),
                )
                for role, column in numbers.items()
            }
    return None


def _universal(
    dates: Mapping[str, Dates], columns: Mapping[str, Column], rows: pl.DataFrame, zone: str | None, ledger: Ledger
) -> dict[str, pl.Series]:
    """Times on one clock that is never put forward or back."""
    if zone is None:
        if any(column.zoned.any() for column in dates.values()):
            for role, column in dates.items():
                bare = column.times.is_not_null() & ~column.zoned
                columns[role].refuse(bare, f"has no time zone, though other times have one; pass {option('time_zone')}")
        return {role: column.times for role, column in dates.items()}
    for role, column in dates.items():
        early, late = (_in_utc(column, zone, which) for which in ("earliest", "latest"))
        skipped = column.times.is_not_null() & early.is_null()
        if skipped.any():
            day = timedelta(days=1)
            unchanged = _in_utc(Dates(column.times - day, column.zoned), zone, "earliest") + day
            early, late = early.fill_null(unchanged), late.fill_null(unchanged)
        ledger.note("skipped_hour", rows["row"].filter(skipped))
        ledger.note("repeated_hour", rows["row"].filter(early != late))
        rows = rows.with_columns(early.alias(role), late.alias(f"late_{role}"))
    return _settle_repeated_hour(rows, list(dates))


def _in_utc(dates: Dates, zone: str, which: str) -> pl.Series:
    local = dates.times.dt.replace_time_zone(zone, ambiguous=pl.Series([which]), non_existent="null")
    return dates.times.zip_with(dates.zoned, local.dt.convert_time_zone("UTC").dt.replace_time_zone(None))


def _settle_repeated_hour(rows: pl.DataFrame, roles: list[str]) -> dict[str, pl.Series]:
    """An object's times in the repeated hour are the earlier ones until its clock is seen to go back."""
    backwards = "start" in roles and runs_backwards(rows.with_columns(pl.col("start").dt.epoch()))
    indexed = rows.with_row_index()
    unsure = pl.concat(
        indexed.filter(pl.col(role) != pl.col(f"late_{role}")).select(
            "index", "object", role=pl.lit(role), early=role, late=f"late_{role}"
        )
        for role in roles
    ).sort("index", "role", descending=[backwards, True])
    night = ("object", pl.col("late").dt.year())
    later = unsure.filter((pl.col("early").diff() < timedelta(0)).fill_null(False).cum_sum().over(night) > 0)
    times = {role: rows[role].clone() for role in roles}
    for role in roles:
        own = later.filter(pl.col("role") == role)
        times[role].scatter(own["index"], own["late"])
    return times
