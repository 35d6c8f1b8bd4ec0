"""Columns of dates, however they are spelt.

The first cell's spelling is tried on all, and the rest are read shape by shape.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import lru_cache

import polars as pl

from optistrat.errors import quote
from optistrat.files.tables.columns import Column
from optistrat.options import column_option, option
from optistrat.wording import counted

_MOST_SHAPES = 200
_SHORTEST_DATE, _LONGEST_DATE = 6, 60
_YEARS = (1800, 2199)  # A date outside these only stands for "none" or "not yet".
# What databases and spreadsheets show for no date, and what people type for an open end.
_PLACEHOLDERS = (
    *(date(1899, 12, 30), date(1899, 12, 31), date(1900, 1, 1), date(1901, 1, 1), date(1904, 1, 1)),
    *(date(1969, 12, 31), date(1970, 1, 1)),
    *(date(2038, 1, 19), date(2049, 12, 31), date(2050, 1, 1), date(2050, 12, 31), date(2079, 6, 6)),
    *(date(2099, 1, 1), date(2099, 12, 31), date(2100, 1, 1), date(2100, 12, 31), date(2199, 12, 31)),
)
_FAR = timedelta(days=5 * 365)  # From every other date. Nearer than this, a placeholder may be a true date.
_NO_DATE = r"^(?:0000[-/.]00[-/.]00|00[-/.]0[01][-/.](?:00|0000|1900)|0?1[-/.]0?0[-/.]1900|1900-01-00|0+)(?:[ T]|$)"
_WEEKDAY = r"^(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*\.?,? "
# Each month's stems in German, French, Spanish, Portuguese, Italian, Dutch and Polish, where English differs.
_MONTHS = {
    "JAN": "JANV|JÄN|JANUAR$|JANUARI|JANEIRO|ENE|GEN|STY",
    "FEB": "F[EÉ]V|FEBRUAR$|FEBRUARI|FEBRERO|FEBB|LUT",
    "MAR": "MÄR|MRZ|MAR[SZÇ]|MAART|MRT",
    "APR": "AVR|ABR|APRILE|KWI",
    "MAY": "MA[IJG]|MAYO|MEI",
    "JUN": "JUIN|JUN[IH]|GIU|CZE",
    "JUL": "JUIL|JUL[IH]|LUG|LIP",
    "AUG": "AO[UÛ]|AGO|AUGUSTUS|SIE",
    "SEP": "SEPT$|SEPTI?EMBRE|SET|WRZ",
    "OCT": "OKT|OCT[OU]BRE|OTT|OUT|PA[ZŹ]",
    "NOV": "NOVI?EMBR|LIS",
    "DEC": "DÉC|DECEMBRE|DEZ|DIC|GRU",
}
_NAMED_MONTH = r"^([0-9]{1,2})\.?(?: DE)?[- /](\p{L}{3,12})\.?(?: DE)?[- /]([0-9]{2})"
_LATE_HOUR = r"[T ](2[4-9]):[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?(?:Z| ?[+-][0-9:]+)?$"
_DATE = pl.Datetime("us")
_ZONES = {"UTC": "+00:00", "GMT": "+00:00", "CET": "+01:00", "CEST": "+02:00", "EET": "+02:00", "EEST": "+03:00"}
_TIME = re.compile(
    r"(?P<joint>T|,? |(?<=[A-Z]\d{4}):)\d{1,2}:\d\d(?P<seconds>:\d\d(?P<fraction>\.\d+)?)?(?P<half> ?[AP]M)?"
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
    (r"\d{4}([- /])[A-Z]{3,9}\1\d\d?", "%Y{0}%B{0}%d"),
    (r"\d\d?()[A-Z]{3}\d{4}", "%d%B%Y"),
    (r"(?:19|20)()\d{6}", "%Y%m%d"),
)
_MAY_BE_DATE = re.compile(r"[0-9][-/.][0-9]+[-/.][0-9]|^[0-9]{4}-[0-9]{2}$|^[0-9]{8}|[^\W\d]{3}.*[0-9]")
_COMPACT = r"^(?:19|20)[0-9]{2}(?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01])(?:[T ]?(?:[0-9]{2}){2,3}Z?)?$"
_DAY_OR_MONTH_FIRST = r"^[0-9]{1,2}[-/.][0-9]{1,2}[-/.]"


@dataclass(frozen=True)
class Dates:
    """Dates without a zone. Those marked in `zoned` stated one and are in UTC; the rest are as the clock showed."""

    times: pl.Series
    zoned: pl.Series


def holds_dates(column: Column) -> bool:
    """Whether most of a column's first cells are dates or times of day, and not plain numbers."""
    if column.cells.dtype.is_integer():
        column = replace(column, cells=column.cells.head(200).cast(pl.String))
    if column.cells.dtype != pl.String:
        return column.cells.dtype.is_temporal() and column.cells.dtype != pl.Duration
    first = replace(column, cells=column.cells.drop_nulls().head(200)).text().drop_nulls()
    dated = first.str.contains(r"[0-9][-/:][0-9]|\.[0-9]+\.[0-9]|\p{L}{3}") | first.str.contains(_COMPACT)
    return 2 * int(dated.sum()) > len(first)


@lru_cache(maxsize=4096)
def is_date(cell: str) -> bool:
    """Whether one cell is spelt as a date."""
    if not _SHORTEST_DATE <= len(cell) <= _LONGEST_DATE or not _MAY_BE_DATE.search(cell):
        return False
    text = _normalised(Column("", pl.Series([cell]), str))[0]
    return bool(text and _spelling(text, True) and (not cell.isdigit() or re.fullmatch(_COMPACT, cell)))


def to_dates(columns: Sequence[Column], day_first: bool | None) -> list[Dates]:
    """Columns of one table as dates. Unless `day_first` says, their cells must show whether 01/02 is in February."""
    if plain := _all_plain(columns):
        return without_placeholders(columns, plain)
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
            only_clock &= not dates.times.count()
            column.question(only_clock, f"has no date; name the date's column too, as in {example}")
            order = "" if day_first is None else f" with the {'day' if day_first else 'month'} first"
            column.refuse(unread, f"is not a date{order}; write it as 2024-01-31 14:30")
    return without_placeholders(columns, parsed)


def _all_plain(columns: Sequence[Column]) -> list[Dates]:
    """The dates if each column has one spelling that begins with the year, as most exports do. That takes one pass."""
    parsed = []
    for column in columns:
        first = column.cells.drop_nulls().first() if column.cells.dtype == pl.String else None
        if not isinstance(first, str) or not re.match("[0-9]{4}[-/.]", first):
            return []
        parsed.append(_read(column.cells, _spelling(first, True)))
        if parsed[-1].times.null_count() > column.cells.null_count():
            return []
    return parsed


def without_placeholders(columns: Sequence[Column], parsed: Sequence[Dates]) -> list[Dates]:
    """The dates with those such as 9999-12-31 and 1900-01-01 made blank, which is said."""
    every = pl.concat([dates.times for dates in parsed])
    if not _may_be_placeholder(_extremes(every)).any():
        return list(parsed)
    real = every.filter(~_may_be_placeholder(every))
    kept = []
    for column, dates in zip(columns, parsed, strict=True):
        times = dates.times
        stands_in = ~times.dt.year().is_between(*_YEARS)
        if len(real):
            near = (times + _FAR > real.min()) & (times - _FAR < real.max())
            stands_in |= _may_be_placeholder(times) & ~near
        if len(positions := stands_in.arg_true()):
            first = f"{column.place(positions[0])}: {quote(column.cells[positions[0]])}"
            column.assume(f"{first} stands for no date, so it was read as blank ({counted(len(positions), 'cell')})")
            times = times.clone().scatter(positions, None)
        kept.append(replace(dates, times=times))
    return kept


def _extremes(times: pl.Series) -> pl.Series:
    return pl.select(pl.concat([pl.lit(times).min(), pl.lit(times).max()])).to_series()


def _may_be_placeholder(times: pl.Series) -> pl.Series:
    return ~times.dt.year().is_between(*_YEARS) | times.dt.date().is_in(_PLACEHOLDERS)


def _normalised(column: Column) -> pl.Series:
    if column.cells.dtype.is_temporal() and column.cells.dtype != pl.Time:
        return column.cells
    text = column.text()
    if text.str.contains(r"[^0-9TZ:+./ -]|  |^[0-9]{4}-[0-9]{2}$|^[0-9]{8}|^0(?:0|$)|1900").any():
        text = text.str.to_uppercase().str.replace_all(r"\s+", " ").str.replace(r"(:[0-9]{2}),([0-9])", "$1.$2")
        text = text.str.replace(r"(?:UTC|GMT)([+-])", "$1").str.replace_many(_ZONES)
        text = text.str.replace(r"^([0-9]{4}-[0-9]{2})$", "$1-01").str.replace(r"^([A-Z]{3,9} [0-9]{4})$", "1 $1")
        text = (
            text.str.replace(_WEEKDAY, "").str.replace(r"([0-9])(?:ST|ND|RD|TH)\b", "$1").str.replace("SEPT ", "SEP ")
        )
        text = text.str.replace(r"^([0-9]{8})[T ]?([0-9]{2})([0-9]{2})([0-9]{2})?(Z?)$", "$1 $2:$3:$4$5")
        text = _with_english_months(text.str.replace(r":(Z?)$", "$1"))
        text = text.set(text.str.contains(_NO_DATE).fill_null(False), "0001-01-01")
    return text


def _with_english_months(text: pl.Series) -> pl.Series:
    """Dates such as "5. MÄRZ 2024" and "5 DE MARZO DE 2024" as "5 MAR 2024"."""
    names = text.str.extract(_NAMED_MONTH, 2).drop_nulls().unique()
    if names.is_empty():
        return text
    english = {f" {name} ": f" {month} " for name in names for month, own in _MONTHS.items() if re.match(own, name)}
    text = text.str.replace(_NAMED_MONTH, "$1 $2 $3")
    return text.str.replace_many(english) if english else text


def _ask_order() -> str:
    return f"pass {option('day_first', True)} or {option('day_first', False)}"


def _shown_order(columns: Sequence[Column], texts: Sequence[pl.Series]) -> bool:
    """Whether the day comes first, as shown by a number above 12."""
    parts = []
    for column, text in zip(columns, texts, strict=True):
        if text.dtype == pl.String:
            year_unsure = text.str.contains(r"^[0-9]{2}-[0-9]{2}-[0-9]{2}(?:[^0-9]|$)")
            column.question(year_unsure, f"does not show where its year is; {_ask_order()}, or write the year in full")
            groups = text.str.extract_groups(r"^([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]").struct.unnest()
            first, second = (part.cast(pl.Int8) for part in groups)
            parts.append((column, first, second))
    days_first = sum(int((first > 12).sum()) for _, first, _ in parts)
    months_first = sum(int((second > 12).sum()) for _, _, second in parts)
    if not days_first and not months_first:
        for column, first, second in parts:
            column.question(first != second, f"could have the day or the month first; {_ask_order()}")
    return days_first >= months_first


def _parse(text: pl.Series, day_first: bool) -> Dates:
    zoned = pl.repeat(getattr(text.dtype, "time_zone", None) is not None, len(text), eager=True)
    if text.dtype != pl.String:
        universal = text.dt.convert_time_zone("UTC").dt.replace_time_zone(None) if zoned.any() else text
        return Dates(universal.cast(_DATE), zoned)
    first = text.drop_nulls().first()
    dates = _read(text, _spelling(first, day_first) if isinstance(first, str) else None)
    unread = (text.is_not_null() & dates.times.is_null()).arg_true()
    if not len(unread):
        return dates
    rest = pl.DataFrame({"at": unread, "text": text.gather(unread)})
    late = pl.col("text").str.extract(_LATE_HOUR).cast(pl.Int32)  # 24:00 and 25:10 are on the next day.
    same_day = pl.col("text").str.replace(r"([T ])2[4-9]:", "${1}0" + (late - 24).cast(pl.String) + ":")
    rest = rest.with_columns(text=pl.when(late.is_null()).then("text").otherwise(same_day), late=late.is_not_null())
    shape = pl.col("text").str.replace_all("[0-9]", "9").str.replace_all("[A-Z]{3,}", "A")
    shapes = rest.group_by(shape.alias("shape")).agg("at", "text", "late", count=pl.len())
    for own in shapes.sort("count", "shape", descending=True).head(_MOST_SHAPES).iter_slices(1):
        cells = own["text"][0]
        read = _read(cells, _spelling(cells[0], day_first))
        dates.times.scatter(own["at"][0], read.times + own["late"][0].cast(pl.Int64) * timedelta(days=1))
        dates.zoned.scatter(own["at"][0], read.zoned)
    return dates


def _read(text: pl.Series, spelling: str | None) -> Dates:
    """The cells that have one spelling. The others are null."""
    if spelling is None:
        times = pl.repeat(None, len(text), dtype=_DATE, eager=True)
        return Dates(times, times.is_not_null())
    times = text.str.to_datetime(spelling, time_unit="us", strict=False, cache=False).dt.replace_time_zone(None)
    if not _extremes(times).dt.year().is_between(1000, 9999).all():  # %Y would also take the 24 of 1/2/24.
        wrong = ~times.dt.year().is_between(1000, 9999) & ~text.str.contains("0001", literal=True)
        times = times.set(wrong.fill_null(False), None)
    return Dates(times, times.is_not_null() & spelling.endswith(("z", "Z")))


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
