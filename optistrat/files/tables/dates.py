"""Columns of dates, however they are spelt. Each spelling that occurs costs one pass over the cells still unread."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from optistrat.files.tables.columns import Column
from optistrat.options import column_option, option

_MOST_SPELLINGS = 24
_DATE = pl.Datetime("us")
_ZONES = {"UTC": "+00:00", "GMT": "+00:00", "CET": "+01:00", "CEST": "+02:00", "EET": "+02:00", "EEST": "+03:00"}
_TIME = re.compile(
    r"(?P<joint>T|,? )\d{1,2}:\d\d(?P<seconds>:\d\d(?P<fraction>\.\d+)?)?(?P<half> ?[AP]M)?"
    r"(?P<zone>Z| ?[+-]\d\d(?::?\d\d)?)?$"
)
# {a} and {b} are the day and the month in the order being tried.
_DAYS = (
    (r"\d{4}([-/.])\d\d?\1\d\d?", "%Y{0}%m{0}%d"),
    (r"\d\d?([-/.])\d\d?\1\d{4}", "{a}{0}{b}{0}%Y"),
    (r"\d\d?([-/.])\d\d?\1\d\d", "{a}{0}{b}{0}%y"),
    (r"\d\d?([- /])[A-Z]{3,9}\1\d{4}", "%d{0}%B{0}%Y"),
    (r"\d\d?([- /])[A-Z]{3,9}\1\d\d", "%d{0}%B{0}%y"),
    (r"[A-Z]{3,9} \d\d?(,?) \d{4}", "%B %d{0} %Y"),
)
_DAY_OR_MONTH_FIRST = r"^[0-9]{1,2}[-/.][0-9]{1,2}[-/.]"


@dataclass(frozen=True)
class Dates:
    """Dates without a zone. Those marked in `zoned` stated one and are in UTC; the rest are as the clock showed."""

    times: pl.Series
    zoned: pl.Series


def holds_dates(column: Column) -> bool:
    """Whether most of a column's first cells are dates or times of day, and not plain numbers."""
    if column.cells.dtype != pl.String:
        return column.cells.dtype.is_temporal() and column.cells.dtype != pl.Duration
    first = Column(column.heading, column.cells.drop_nulls().head(200), column.place).text().drop_nulls()
    return 2 * int(first.str.contains(r"[0-9][-/:][0-9]|\.[0-9]+\.[0-9]|[A-Za-z]{3}").sum()) > len(first)


def to_dates(columns: Sequence[Column], day_first: bool | None) -> list[Dates]:
    """Columns of one table as dates. Unless `day_first` says, their cells must show whether 01/02 is in February."""
    texts = [_normalised(column) for column in columns]
    unsure = [text.str.contains(_DAY_OR_MONTH_FIRST) if text.dtype == pl.String else None for text in texts]
    either_way = day_first is None and any(mask is not None and mask.any() for mask in unsure)
    if either_way:
        day_first = _shown_order(columns, texts)
    parsed = [_parse(text, day_first is not False) for text in texts]
    for column, text, dates in zip(columns, texts, parsed, strict=True):
        unread = text.is_not_null() & dates.times.is_null()
        if unread.any():
            only_clock = unread & text.str.contains(r"^[0-9]{1,2}:[0-9]{2}")
            example = column_option("start", "Date+Time")
            column.refuse(only_clock, f"has no date; name the date's column too, as in {example}")
            order = "" if day_first is None else f" with the {'day' if day_first else 'month'} first"
            column.refuse(unread, f"is not a date{order}; write it as 2024-01-31 14:30")
    return parsed


def _normalised(column: Column) -> pl.Series:
    if column.cells.dtype.is_temporal() and column.cells.dtype != pl.Time:
        return column.cells
    text = column.text()
    if text.str.contains(r"[^0-9TZ:+./ -]|  |^[0-9]{4}-[0-9]{2}$").any():
        text = text.str.to_uppercase().str.replace_all(r"\s+", " ").str.replace(r"(:[0-9]{2}),([0-9])", "$1.$2")
        text = text.str.replace(r"(?:UTC|GMT)([+-])", "$1").str.replace_many(_ZONES)
        text = text.str.replace(r"^([0-9]{4}-[0-9]{2})$", "$1-01").str.replace(r"^([A-Z]{3,9} [0-9]{4})$", "1 $1")
    return text


def _ask_order() -> str:
    return f"pass {option('day_first', True)} or {option('day_first', False)}"


def _shown_order(columns: Sequence[Column], texts: Sequence[pl.Series]) -> bool:
    """Whether the day comes first, as shown by a number above 12."""
    parts = []
    for column, text in zip(columns, texts, strict=True):
        if text.dtype == pl.String:
            year_unsure = text.str.contains(r"^[0-9]{2}-[0-9]{2}-[0-9]{2}(?:[^0-9]|$)")
            column.refuse(year_unsure, f"does not show where its year is; {_ask_order()}, or write the year in full")
            groups = text.str.extract_groups(r"^([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]").struct.unnest()
            first, second = (part.cast(pl.Int8) for part in groups)
            parts.append((column, first, second))
    days_first = sum(int((first > 12).sum()) for _, first, _ in parts)
    months_first = sum(int((second > 12).sum()) for _, _, second in parts)
    if not days_first and not months_first:
        for column, first, second in parts:
            column.refuse(first != second, f"could have the day or the month first; {_ask_order()}")
    return days_first >= months_first


def _parse(text: pl.Series, day_first: bool) -> Dates:
    zoned = pl.repeat(getattr(text.dtype, "time_zone", None) is not None, len(text), eager=True)
    if text.dtype != pl.String:
        universal = text.dt.convert_time_zone("UTC").dt.replace_time_zone(None) if zoned.any() else text
        return Dates(universal.cast(_DATE), zoned)
    times = pl.repeat(None, len(text), dtype=_DATE, eager=True)
    unread = text.is_not_null().arg_true()
    for _ in range(_MOST_SPELLINGS):
        spelling = _spelling(text[unread[0]], day_first) if len(unread) else None
        if spelling is None:
            break
        read = text.gather(unread).str.to_datetime(spelling, time_unit="us", strict=False, cache=False)
        read = read.dt.replace_time_zone(None)
        good = read.dt.year().is_between(1000, 9999).fill_null(False)  # %Y would also take the 24 of 1/2/24.
        if not good[0]:
            break
        times.scatter(unread.filter(good), read.filter(good))
        if spelling.endswith(("z", "Z")):
            zoned.scatter(unread.filter(good), True)
        unread = unread.filter(~good)
    return Dates(times, zoned)


def _spelling(text: str, day_first: bool) -> str | None:
    """The strptime format of one cell."""
    time = _TIME.search(text)
    clock = ""
    if time:
        clock = time["joint"] + ("%I:%M" if time["half"] else "%H:%M") + (":%S" if time["seconds"] else "")
        clock += ("%.f" if time["fraction"] else "") + re.sub("[AP]M", "%p", time["half"] or "")
        clock += re.sub("[+-].*", "%#z", time["zone"] or "")
    a, b = ("%d", "%m") if day_first else ("%m", "%d")
    for pattern, spelling in _DAYS:
        if day := re.fullmatch(pattern, text[: time.start()] if time else text):
            return spelling.format(day.group(1), a=a, b=b) + clock
    return None
