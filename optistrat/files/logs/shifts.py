"""The hours of the week in which objects are meant to work, from text such as "Mon-Fri 06:00-22:00, Sat 8-14"."""

import re
from collections.abc import Iterable

from optistrat.errors import InputError
from optistrat.estimate.calendar import DAY, WEEK, Shifts
from optistrat.options import option

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_NAMED = {"daily": range(7), "weekdays": range(5), "weekend": range(5, 7), "weekends": range(5, 7)}
_TIME = r"([0-9]{1,2})(?:[:.]?([0-5][0-9]))? ?([ap]m)?"
_ITEM = re.compile(rf"(?:{_TIME} ?[-–] ?{_TIME}|([a-z]{{2,}})(?: ?[-–] ?([a-z]{{2,}}))?)[ ,;:+]*")


def read_shifts(texts: Iterable[str]) -> Shifts:
    """Days without hours are worked whole, and hours without days on every day. A night shift ends the next day."""
    spans: list[tuple[float, float]] = []
    for text in texts:
        wrong = InputError(f'{option("shifts", text)}: write days and hours, such as "Mon-Fri 06:00-22:00, Sat 8-14"')
        typed = " ".join(text.casefold().split())
        items = list(_ITEM.finditer(typed))
        if not items or "".join(item[0] for item in items) != typed or (items[0][1] and items[-1][7]):
            raise wrong
        days: list[int] = []
        has_hours = False
        for item in items:
            if item[7]:
                days = [] if has_hours else days
                days, has_hours = days + _days(item[7], item[8] or item[7], wrong), False
            else:
                start, end = (_hour(item[at], item[at + 1], item[at + 2], wrong) for at in (1, 4))
                spans += [(day * DAY + start, day * DAY + end + DAY * (end <= start)) for day in days or range(7)]
                has_hours = True
        if not has_hours:
            spans += [(day * DAY, (day + 1) * DAY) for day in days]
    wrapped = [(max(start - WEEK, 0.0), end - WEEK) for start, end in spans if end > WEEK]
    return tuple(sorted((min(start, WEEK), min(end, WEEK)) for start, end in spans + wrapped))


def _days(first: str, last: str, wrong: InputError) -> list[int]:
    if first in _NAMED and last == first:
        return list(_NAMED[first])
    ends = [day for name in (first, last) for day, full in enumerate(_DAYS) if full.startswith(name)]
    if len(ends) != 2:
        raise wrong
    return [(ends[0] + step) % 7 for step in range((ends[1] - ends[0]) % 7 + 1)]


def _hour(hours: str, minutes: str | None, half: str | None, wrong: InputError) -> float:
    hour = (int(hours) % 12 + 12 * (half == "pm") if half else int(hours)) + int(minutes or 0) / 60
    if hour > DAY or (half and int(hours) > 12):
        raise wrong
    return hour
