"""When each object was watched: the period in which a failure would have been recorded."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from optistrat.errors import InputError, quote
from optistrat.estimate.lives.history import Remarks
from optistrat.estimate.lives.kinds import Outcome
from optistrat.estimate.lives.timeline import Timeline
from optistrat.estimate.stops import MATERIAL, is_silence
from optistrat.options import option
from optistrat.wording import counted, listed

_FALSE_ALARM = 0.001  # The chance that steady, random stops leave some object so long a silence.
_MANY_SINGLE = 1 / 3  # The share of objects with only one row, above which others probably have none.
_MOST_LISTED = 4


@dataclass(frozen=True)
class Watch:
    """`periods` has each `object`'s `begin` and `end`, and `size` objects were watched at a time on average.

    Where a row's own time opens the watch, that row is no evidence of a rate.
    """

    periods: pl.DataFrame
    until: float
    size: int
    opened_by_row: bool


def watch(timeline: Timeline, new_at_start: bool, remarks: Remarks) -> Watch:
    """With `new_at_start`, times that are plain numbers are watched from 0."""
    rows, objects, time = timeline.rows, len(timeline.objects), pl.col("time")
    since = 0.0 if timeline.since is None and new_at_start and not timeline.calendar.origin else timeline.since
    ends_marked = (rows["outcome"] == Outcome.UNWATCHED).any()
    counts = np.bincount(rows["object"].to_numpy(), minlength=objects)
    if objects > 2 and not ends_marked and counts.all() and np.mean(counts == 1) > _MANY_SINGLE:
        remarks.doubts.append(
            "many objects have only one row, so others may have none, and then failures seem too frequent; "
            "name a second file that lists every object"
        )
    if not timeline.dated:
        remarks.notes.append("with no dates, each object is watched only up to its last row")
        periods = rows.group_by("object").agg(begin=pl.lit(0.0) if new_at_start else time.min(), end=time.max())
        return Watch(periods, math.inf, objects, not new_at_start)
    first, last = _period(rows, since, timeline.until)
    remedy = f", as the records of failures run; {option('from_')} and {option('until')} set the period"
    date = timeline.calendar.date
    assumed = timeline.since is None or timeline.until is None
    remarks.notes.append(f"watched from {date(first)} to {date(last)}" + remedy * assumed)
    _question_silence(timeline, (first, last), new_at_start, remarks)
    periods = _object_periods(rows, (first, last), timeline.objects, remarks)
    size = round(float((periods["end"] - periods["begin"]).sum()) / (last - first))
    return Watch(periods, last, max(size, 1), since is None)


def _period(rows: pl.DataFrame, since: float | None, until: float | None) -> tuple[float, float]:
    """The user's period, or else the one that the files of failures cover, less any that planned work's do not."""
    spans = rows.group_by("log").agg(
        first=pl.col("time").min(),
        last=pl.col("time").max(),
        rows=pl.len(),
        failures=(pl.col("outcome") == Outcome.FAILURE).any(),
        planned=(pl.col("outcome") == Outcome.PLANNED).any(),
    )
    summary = pl.col("first").min(), pl.col("last").max(), pl.col("rows").sum()
    first, last, _ = spans.filter("failures").select(summary).row(0)
    if spans["planned"].any():
        early, late, count = spans.filter("planned").select(summary).row(0)
        silence = -math.log(_FALSE_ALARM) * (late - early) / count if count > -math.log(_FALSE_ALARM) else math.inf
        first, last = early if early - first > silence else first, late if last - late > silence else last
    first, last = first if since is None else since, last if until is None else until
    if last <= first:
        raise InputError(f"the records cover no time; give the period with {option('from_')} and {option('until')}")
    return first, last


def _question_silence(timeline: Timeline, period: tuple[float, float], new_at_start: bool, remarks: Remarks) -> None:
    """A mistyped year, a missing export or too wide a period adds time in which no failure could be recorded.

    Renewals before the period count too, since they give parts their ages. A new fleet may well be silent at first.
    """
    (first, last), time = period, pl.col("time")
    rows = timeline.rows.filter(time <= last, (time >= first) | (pl.col("outcome") <= Outcome.PLANNED))
    times = np.unique(np.append(rows["time"].to_numpy(), period[new_at_start:]))
    gaps = pl.DataFrame({"start": times[:-1], "end": times[1:], "gap": np.diff(times)})
    silences = gaps.filter(is_silence(), pl.col("gap") > MATERIAL * (last - first)).sort("gap")
    for start, end, _ in silences.tail(1).rows():
        date = timeline.calendar.date
        remarks.doubts.append(
            f"the records have no row from {date(start)} to {date(end)}, and parts are taken to have aged without "
            f"failing all that time; if a date is mistyped or nothing was recorded then, keep the rows on one side "
            f"with {option('where')}, and check {option('from_')} and {option('until')}"
        )


def _object_periods(
    rows: pl.DataFrame, period: tuple[float, float], names: Sequence[str], remarks: Remarks
) -> pl.DataFrame:
    """Each `object`'s `begin` and `end`.

    They are the period's, unless a row says that it came or went, or it is silent at either end for longer than
    chance allows. It is then watched from or until one mean gap beyond its rows.
    """
    since, until = period
    time, outcome = pl.col("time"), pl.col("outcome")
    first, last, count = pl.col("first"), pl.col("last"), pl.col("count")
    spans = rows.group_by("object").agg(
        first=time.min(),
        last=time.max(),
        count=time.filter(time.is_between(since, until)).n_unique(),
        came=time.filter(outcome == Outcome.INSTALLED).min() == time.min(),
        went=time.filter(outcome == Outcome.UNWATCHED).max() == time.max(),
    )
    spans = pl.select(object=pl.int_range(len(names), dtype=pl.Int32)).join(spans, "object", "left")
    gap = (last - first) / (count - 1).clip(1)

    def unlikely(silence: pl.Expr) -> pl.Expr:
        """All of an object's rows miss a share s of the period with the chance (1 − s) to the power of their count."""
        return (count > 1) & ((1 - silence / (until - since)) ** count < _FALSE_ALARM / len(spans))

    spans = spans.with_columns(
        late=unlikely(first - since) & ~pl.col("came").fill_null(False),
        early=unlikely(until - last) & ~pl.col("went").fill_null(False),
    )
    _say_silent(spans.filter("late")["object"], "joined late", names, remarks)
    _say_silent(spans.filter("early")["object"], "left early", names, remarks)
    begin = pl.when("came").then(first).when("late").then(first - gap).otherwise(since).clip(since, until)
    end = pl.when("went").then(last).when("early").then(last + gap).otherwise(until).clip(since, until)
    return spans.select("object", begin=begin, end=end)


def _say_silent(objects: pl.Series, what: str, names: Sequence[str], remarks: Remarks) -> None:
    if len(objects):
        some = listed((quote(names[code]) for code in objects), _MOST_LISTED)
        remarks.notes.append(f"{counted(len(objects), 'object')} taken to have {what}, from a long silence: {some}")
