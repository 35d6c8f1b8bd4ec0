"""The length of time over which losses are added up."""

import math
import re

from optistrat.errors import InputError, quote
from optistrat.model.units import hours_in, units_per_year
from optistrat.options import option
from optistrat.wording import given

_LENGTH = re.compile(r"\s*([+-]?[0-9]*\.?[0-9]+(?:[eE][+-]?[0-9]+)?)?\s*(.*?)\s*", re.S)
_PERIODS = ("year", "month", "week", "day", "hour")


def parse_horizon(horizon: float | str | None, time_unit: str, source: str) -> float:
    """A horizon in the file's unit, from a number of those units or text such as "30 days". Default: a year."""
    if horizon is None:
        year = units_per_year(time_unit)
        if year is None:
            raise InputError(
                f"{source}: the horizon defaults to a year, but a year's length in {quote(time_unit)} is unknown; "
                f"give {option('horizon')} in {quote(time_unit)}"
            )
        return year
    length = _read(horizon, time_unit) if isinstance(horizon, str) else float(horizon)
    if not 0 < length <= 1e100:
        raise InputError(f"horizon must be a length of time above 0, not {quote(horizon)}")
    return length


def _read(text: str, time_unit: str) -> float:
    found = _LENGTH.fullmatch(text[:200])
    assert found is not None
    count, unit = found.groups()
    if count and unit.casefold() in ("", time_unit.casefold()):
        return float(count)
    stated, own = hours_in(unit), hours_in(time_unit)
    if stated is None or own is None:
        forms = "" if own is None else ', or a number and a unit such as "30 days"'
        raise InputError(f"horizon: cannot read {quote(text)}; give a plain number of {quote(time_unit)}{forms}")
    return float(count or 1) * stated / own


def name_period(horizon: float, time_unit: str) -> tuple[str, str]:
    """The horizon's length ("a year", "2 weeks", "500 km") and a noun for one such stretch ("year", "period")."""
    hours = hours_in(time_unit)
    for period in _PERIODS if hours else ():
        count = horizon * (hours or 0) / (hours_in(period) or 1)
        if math.isclose(count, 1):
            return f"{'an' if period == 'hour' else 'a'} {period}", period
        if count > 1 and math.isclose(count, round(count)) and period != "hour":
            return f"{round(count):,} {period}s", "period"
    return f"{given(horizon, 6)} {time_unit}", "period"
