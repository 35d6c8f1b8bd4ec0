"""A log's times as numbers in the model's unit: dates, time zones, clock changes, plain numbers and their units."""

import re
import zoneinfo
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import polars as pl

from optistrat.errors import InputError, quote, suggest
from optistrat.estimate.calendar import Calendar
from optistrat.estimate.records import Ledger
from optistrat.estimate.visits import runs_backwards
from optistrat.files.logs.headings import unit_in, unit_of_age_in, words_of
from optistrat.files.logs.recognition import Kind
from optistrat.files.logs.rows import LogRows
from optistrat.files.logs.settings import EstimateSettings
from optistrat.files.logs.shifts import read_shifts
from optistrat.files.tables.columns import Column, NumberStyle, to_numbers, without_nines
from optistrat.files.tables.dates import Dates, holds_dates, to_dates, without_placeholders
from optistrat.files.tables.durations import to_durations, unit_hours
from optistrat.files.tables.values import to_number
from optistrat.options import option
from optistrat.wording import counted

# Numbers that are dates of this century: what they are, their range, and the seconds in one.
_DATE_NUMBERS = (
    ("Excel dates", 36_526, 54_789, 86_400.0),
    ("Unix seconds", 9.5e8, 2.5e9, 1.0),
    ("Unix milliseconds", 9.5e11, 2.5e12, 1e-3),
    ("Unix microseconds", 9.5e14, 2.5e15, 1e-6),
    ("Unix nanoseconds", 9.5e17, 2.5e18, 1e-9),
)
_NO_DATE_NUMBERS = (0, -1, 2_958_465, 2**31 - 1, 253_402_300_799)  # The last three are the ends of calendars.
_EXCEL_1970 = 25_569
_HOUR = 3.6e9  # In microseconds.
_MINUTES_FIRST = re.compile(r"(?<![a-z:])m(?:m|ins?|inutes)? ?: ?s", re.I)
_HOURS_FIRST = re.compile(r"h(?:rs?|ours?)?\]? ?: ?m", re.I)


def units_in(unit: str | None, model_unit: str) -> float:
    """How many of the model's units make one of `unit`, which is the model's own if it is None."""
    if unit is None or unit == model_unit:
        return 1.0
    hours, own = unit_hours(unit), unit_hours(model_unit)
    if hours is None:
        raise InputError(f"{option('log_unit', unit)} is not a unit of time; use s, min, h, day or week")
    if own is None:
        raise InputError(
            f"the log's times are in units of the calendar, but {option('time_unit', model_unit)} is not; "
            "use s, min, h, day, week, month or year"
        )
    return hours / own


@dataclass
class TimeReader:
    """Reads the columns of time into the `rows`, and then knows their `calendar`."""

    rows: LogRows
    settings: EstimateSettings
    style: NumberStyle
    calendar: Calendar = field(default_factory=Calendar)
    _scale: float | None = None  # The model's units in one of the plain numbers that stand for moments.

    def __post_init__(self) -> None:
        zone = self.settings.time_zone
        if zone is not None and zone not in (zones := zoneinfo.available_timezones()):
            remedy = suggest(zone, sorted(zones))
            raise InputError(f"{option('time_zone', zone)} is not a zone such as Europe/Warsaw; {remedy}")

    def per(self, unit: str | None) -> float:
        """How many of the model's units make one of `unit`."""
        return units_in(unit, self.settings.unit)

    def add_times(self, kind: Kind) -> str:
        """Add those of `start`, `end`, `length` and `entry` that the log has. Returns the unit of ages that are not
        times, such as "km"."""
        rows, roles = self.rows, self.rows.positions
        sides = {"start": "time" if "time" in roles else "start", "end": "end"}
        columns = {side: rows.column(role) for side, role in sides.items() if role in roles}
        if kind == "lifetimes" and (
            unit := self._unit_of_use(rows.column("duration" if "duration" in roles else "end"))
        ):
            names = {"duration": "length", "entry": "entry", "start": "start", "end": "end"}
            rows.add(
                **{name: to_numbers(rows.column(role), self.style) for role, name in names.items() if role in roles}
            )
            return "" if unit == self.settings.unit else unit
        self.per(self.settings.log_unit)
        if columns:
            rows.add(**self._moments(columns))
        if len(columns) == 2 and len(roles["end"]) == 2 and roles["end"][0] == roles[sides["start"]][0]:
            end = pl.col("end")  # One date serves both times, so an earlier end is on the next day.
            rows.add(end=end + self.per("day") * (end < pl.col("start")))
        if "duration" in roles and len(columns) < 2:
            rows.add(length=self._lengths(rows.column("duration")))
        if "entry" in roles:
            entry, life = rows.column("entry"), rows.column("duration" if "duration" in roles else "end")
            unit_of_entry = unit_in(entry.heading) or unit_in(life.heading) or self.settings.log_unit
            rows.add(entry=to_numbers(entry, self.style) * self.per(unit_of_entry))
        if self.settings.shifts and self.calendar.origin is None:
            raise InputError(f"{rows.table.place}: {option('shifts')} needs a log with dates")
        return ""

    def period(self) -> tuple[float | None, float | None]:
        """The watched period, as far as the user gave it. A bare date as its end is included."""
        since, until = (self._bound(name, getattr(self.settings, name)) for name in ("from_", "until"))
        if since is not None and until is not None and until <= since:
            raise InputError(
                f"{option('until', self.settings.until)} is not after {option('from_', self.settings.from_)}"
            )
        return since, until

    def _bound(self, name: str, typed: str | None) -> float | None:
        if typed is None:
            return None
        origin, zone = self.calendar.origin, self.calendar.zone
        if origin is None:
            if self._scale is None:
                raise InputError(f"{self.rows.table.place}: {option(name)} needs a log that says when each row began")
            try:
                return to_number(typed, self.style.stated or ".") * self._scale
            except ValueError:
                raise InputError(f"{option(name, typed)} must be a number, as the log's times are") from None
        dates = to_dates([Column("", pl.Series([typed]), lambda _: option(name))], self.settings.day_first)[0]
        if dates.times.has_nulls():
            raise InputError(f"{option(name, typed)} is not a date; write it as 2024-01-31")
        if name == "until" and ":" not in typed:
            is_month = re.fullmatch(r"[0-9]{4}-[0-9]{2}|[A-Za-z]+ [0-9]{4}", typed.strip())
            dates = Dates(dates.times.dt.offset_by("1mo" if is_month else "1d"), dates.zoned)
        moment: datetime = (_in_utc(dates, zone, "earliest").fill_null(dates.times) if zone else dates.times)[0]
        return (moment - origin) / timedelta(hours=self.calendar.hours)

    def _unit_of_use(self, column: Column) -> str:
        given = self.settings.log_unit
        if given and not unit_hours(given):
            return given
        return "" if given or unit_in(column.heading) else unit_of_age_in(column.heading) or ""

    def _unit_of(self, column: Column, beside_dates: bool) -> str | None:
        """The unit of a column's plain numbers. One that is only assumed is said."""
        settings, heading = self.settings, quote(column.heading)
        named, given = unit_in(column.heading), settings.log_unit
        is_sure = named == words_of(column.heading)[-1]
        if named and given and unit_hours(named) != unit_hours(given):
            if not is_sure:
                return given
            column.assume(f"{heading} was read in the unit that it names, and not as {option('log_unit', given)}")
        elif named == "min" and not is_sure and not given:
            column.assume(f"{heading} was read as minutes; if it is not, pass {option('log_unit')}")
        elif not named and not given and (settings.time_unit is None or beside_dates):
            remedy = option("log_unit") if beside_dates else f"{option('time_unit')} or {option('log_unit')}"
            column.assume(
                f"{heading} names no unit, so it was assumed to be in {settings.unit}; if it is not, pass {remedy}"
            )
        return named or given

    def _lengths(self, column: Column) -> pl.Series:
        unit = unit_in(column.heading) or self.settings.log_unit
        in_hours = _HOURS_FIRST.search(column.heading)
        in_minutes = _MINUTES_FIRST.search(column.heading) or (unit and (unit_hours(unit) or 1) < 1)
        cells = to_durations(column, self.style, minutes_first=bool(in_minutes and not in_hours))
        plain = without_nines(cells.plain, column)
        if not cells.hours.count():
            return plain * self.per(self._unit_of(column, self.calendar.origin is not None))
        is_unsure = not (
            in_hours or _MINUTES_FIRST.search(column.heading) or self.settings.log_unit or unit_hours(unit or "") == 1
        )
        if is_unsure and len(short := cells.short_clock.arg_true()):
            read, other = ("minutes and seconds", "hours") if in_minutes else ("hours and minutes", "minutes")
            remedy = "head the column hh:mm" if in_minutes else f"pass {option('log_unit', 'min')}"
            first = f"{column.place(short[0])}: {quote(column.cells[short[0]])}"
            column.assume(
                f"{first} was read as {read} ({counted(len(short), 'cell')}); if it begins with {other}, {remedy}"
            )
        if not unit:
            column.refuse(plain != 0, f"has no unit, though other cells do; give it one, or pass {option('log_unit')}")
        return (cells.hours * self.per("h")).fill_null(plain * self.per(unit))

    def _moments(self, columns: Mapping[str, Column]) -> dict[str, pl.Series]:
        settings = self.settings
        if any(map(holds_dates, columns.values())):
            dates = dict(zip(columns, to_dates(list(columns.values()), settings.day_first), strict=True))
        else:
            numbers = {side: to_numbers(column, self.style) for side, column in columns.items()}
            has_unit = any(unit_in(column.heading) for column in columns.values())
            has_unit |= bool(settings.log_unit) and "duration" not in self.rows.positions
            dates = {} if has_unit or not unit_hours(settings.unit) else _numbers_as_dates(numbers, columns)
            if not dates:
                first = next(iter(columns.values()))
                self._scale = scale = self.per(self._unit_of(first, beside_dates=False))
                scales = {
                    side: self.per(unit) if (unit := unit_in(c.heading)) else scale for side, c in columns.items()
                }
                return {side: without_nines(numbers[side], columns[side]) * scales[side] for side in columns}
        frame = self.rows.frame.select("row", "object")
        times = _universal(dates, columns, frame, settings.time_zone, self.rows.ledger)
        firsts = [column.min() for column in times.values()]
        origin = min((first for first in firsts if isinstance(first, datetime)), default=datetime(2000, 1, 1))
        if settings.shifts and not settings.time_zone and any(own.zoned.any() for own in dates.values()):
            self.rows.ledger.assume(f"the shifts were taken to be in UTC; if they are not, pass {option('time_zone')}")
        self.calendar = Calendar(origin, 1 / self.per("h"), settings.time_zone, read_shifts(settings.shifts))
        microseconds = _HOUR / self.per("h")
        return {side: (column - origin).dt.total_microseconds() / microseconds for side, column in times.items()}


def _numbers_as_dates(numbers: Mapping[str, pl.Series], columns: Mapping[str, Column]) -> dict[str, Dates]:
    """Dates, if all the numbers are those of one calendar. A 0 among a few ages is no placeholder."""
    every = pl.concat(list(numbers.values())).drop_nulls()
    real = every.filter(~every.is_in([float(number) for number in _NO_DATE_NUMBERS]))
    for name, low, high, seconds in _DATE_NUMBERS:
        if len(real) > len(every) / 2 and real.is_between(low, high).all():
            first = next(iter(columns.values()))
            remedy = f"if they are not, pass {option('log_unit')}"
            first.assume(f"the numbers under {quote(first.heading)} were read as {name}; {remedy}")
            is_excel = seconds > 1
            tick = 1e6 if is_excel else 1e3  # Excel's days are rounded, and meant as whole seconds.
            dates = []
            for column in numbers.values():
                times = ((column.clip(low, high) - _EXCEL_1970 * is_excel) * (seconds * 1e6 / tick)).round() * tick
                times = times.cast(pl.Datetime("us")).set(~column.is_between(low, high).fill_null(True), datetime.min)
                dates.append(Dates(times, pl.repeat(not is_excel, len(column), eager=True)))
            return dict(zip(numbers, without_placeholders(list(columns.values()), dates), strict=True))
    return {}


def _universal(
    dates: Mapping[str, Dates], columns: Mapping[str, Column], rows: pl.DataFrame, zone: str | None, ledger: Ledger
) -> dict[str, pl.Series]:
    """Times on one clock that is never put forward or back."""
    if zone is None:
        if any(column.zoned.any() for column in dates.values()):
            for role, column in dates.items():
                bare = column.times.is_not_null() & ~column.zoned
                columns[role].question(
                    bare, f"has no time zone, though other times have one; pass {option('time_zone')}"
                )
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
