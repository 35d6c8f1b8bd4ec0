"""The model's time axis: its dates, and a clock that runs only during shifts."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np
import polars as pl

from optistrat.aliases import Floats
from optistrat.wording import given

DAY, WEEK = 24.0, 168.0  # In hours.
_MONDAY = datetime(2001, 1, 1)
_HOUR = 3.6e9  # In microseconds.

Shifts = tuple[tuple[float, float], ...]
"""The start and end of each shift, in order, in hours from the start of Monday. They may overlap."""


@dataclass(frozen=True)
class Calendar:
    """Times count units of `hours` each from the `origin`, which is None if the log has no dates.

    With a `zone`, the origin is in UTC, and dates and shifts are local.
    """

    origin: datetime | None = None
    hours: float = 1.0
    zone: str | None = None
    shifts: Shifts = ()

    @cached_property
    def _week(self) -> tuple[Floats, Floats]:
        """The hours of the week at which work starts or stops, and the hours worked by each."""
        corners = np.unique([0.0, WEEK, *(hour for shift in self.shifts for hour in shift)])
        at_work = [any(start <= corner < end for start, end in self.shifts) for corner in corners[:-1]]
        return corners, np.append(0, np.cumsum(np.diff(corners) * at_work))

    @property
    def hours_a_week(self) -> float:
        """How long the clock runs in a week."""
        return float(self._week[1][-1]) if self.shifts else WEEK

    def _local(self, times: pl.Series) -> pl.Series:
        assert self.origin is not None
        moments = (times * (self.hours * _HOUR)).round().cast(pl.Int64).cast(pl.Duration("us")) + self.origin
        if self.zone is None:
            return moments
        return moments.dt.replace_time_zone("UTC").dt.convert_time_zone(self.zone).dt.replace_time_zone(None)

    def working(self, times: pl.Series) -> pl.Series:
        """The working time that has passed since the origin."""
        if not self.shifts:
            return times
        since_monday = (self._local(times.clone().append(pl.Series([0.0]))) - _MONDAY).dt.total_microseconds()
        weeks, rest = np.divmod(since_monday.cast(pl.Float64).to_numpy(), WEEK * _HOUR)
        worked = (weeks - weeks[-1]) * self.hours_a_week + np.interp(rest / _HOUR, *self._week)
        return pl.Series(times.name, (worked[:-1] - worked[-1]) / self.hours, nan_to_null=True)

    def date(self, time: float) -> str:
        """A time on the working clock as the user would write it."""
        if self.origin is None:
            return given(time)
        moment: datetime = self._local(pl.Series([0.0 if self.shifts else time]))[0]
        if self.shifts:
            weeks, hour = divmod((moment - _MONDAY) / timedelta(hours=1), WEEK)
            more, rest = divmod(time * self.hours + np.interp(hour, *self._week), self.hours_a_week)
            corners, worked = self._week
            moment = _MONDAY + timedelta(weeks=weeks + more, hours=float(np.interp(rest, worked, corners)))
        return (moment + timedelta(seconds=30)).isoformat(" ", "minutes").removesuffix(" 00:00")
