"""The rows of one or more files of events on one clock, and the stops that they tell of."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from optistrat.errors import InputError
from optistrat.estimate.calendar import DAY, WEEK, Calendar
from optistrat.estimate.lives.history import Remarks
from optistrat.estimate.lives.kinds import Outcome, event_outcomes, part_codes, shared_codes
from optistrat.estimate.lives.records import LifeLog
from optistrat.wording import counted

_ROUNDING = 1e-6  # Of a day: a tenth of a second.
_time, _outcome, _part = pl.col("time"), pl.col("outcome"), pl.col("part")


@dataclass(frozen=True)
class Timeline:
    """`rows` has `log`, `row`, `object`, `part`, `outcome`, `time`, `length`, `cost` and `usage`.

    Objects and parts are positions in the lists beside it. Unless the rows are `dated`, their time is the odometer's.
    `since` and `until` are the user's.
    """

    rows: pl.DataFrame
    parts: Sequence[str]
    objects: Sequence[str]
    dated: bool
    bare_dates: bool
    calendar: Calendar
    since: float | None
    until: float | None


def join_logs(logs: Sequence[LifeLog], registered: Sequence[str], remarks: Remarks) -> Timeline:
    """Objects and parts are matched across files by name. `registered` objects need have no rows."""
    dated = "start" in logs[0].frame.columns
    if any(("start" in log.frame.columns) != dated for log in logs):
        raise InputError("some of the files have dates and some do not, so they cannot be joined")
    parts, part_columns = part_codes(logs)
    objects, object_columns = shared_codes(
        [*(log.frame["object"] for log in logs), pl.Series(registered, dtype=pl.String)]
    )
    frames = []
    for at, log in enumerate(logs):
        figures = [name for name in ("length", "cost", "usage")[: 2 + dated] if name in log.frame.columns]
        frame = log.frame.select(
            pl.col("row").cast(pl.Int64),
            pl.col(figures).cast(pl.Float64),
            log=pl.lit(at, pl.Int32),
            object=object_columns[at],
            part=part_columns[at],
            outcome=event_outcomes(log, remarks).cast(pl.Int32),
            time=pl.col("start" if dated else "usage").cast(pl.Float64),
        )
        blank = (pl.lit(None, pl.Float64).alias(name) for name in ("length", "cost", "usage") if name not in figures)
        frames.append(frame.with_columns(blank))
    rows = pl.concat(frames, how="diagonal").drop_nulls(["object", "time"])
    if not rows.filter(_outcome == Outcome.FAILURE)["part"].count():
        raise InputError(f"{logs[0].source}: no row is a failure of a part, so no life can be fitted")
    bare_dates = all(log.bare_dates for log in logs)
    since = max((log.since for log in logs if log.since is not None), default=None)
    until = min((log.until for log in logs if log.until is not None), default=None)
    return Timeline(_tidied(rows, remarks), parts, objects, dated, bare_dates, logs[0].calendar, since, until)


def _tidied(rows: pl.DataFrame, remarks: Remarks) -> pl.DataFrame:
    """Only a row that renews a part keeps it, and a negative length is unknown."""
    unnamed = _part.is_null() & (_outcome <= Outcome.PLANNED)
    if count := rows.select(unnamed.sum()).item():
        remarks.notes.append(f"{counted(count, 'row')} with no part kept as stops that renew nothing")
    if len(negative := rows.filter(pl.col("length") < 0)):
        remarks.doubts.append(
            f"{counted(len(negative), 'stop')} of negative length, the first in row {negative['row'][0]}, "
            "kept as of unknown length"
        )
    rows = rows.with_columns(
        outcome=pl.when(unnamed & (_outcome == Outcome.PLANNED)).then(int(Outcome.OTHER_WORK)).otherwise(_outcome),
        length=pl.when(pl.col("length") >= 0).then("length"),
    )
    return rows.with_columns(part=pl.when(_outcome <= Outcome.INSTALLED).then(_part))


def in_order(rows: pl.DataFrame, group: pl.Expr) -> pl.DataFrame:
    """The rows by a whole number and then by time, with ties as they were. One key sorts far faster than two."""
    share = ((_time - _time.min()) / (_time.max() - _time.min())).fill_nan(0)
    return rows.sort(group + share / 2, maintain_order=True)


def merged_stops(timeline: Timeline, until: float, remarks: Remarks) -> pl.DataFrame:
    """One row for each stop of a part: those that begin together or overlap, or stand in two files within a day.

    A file's costs for one stop add up. Two files are taken to tell of the same work, so the larger figure holds.
    """
    bare_dates, calendar = timeline.bare_dates, timeline.calendar
    day = DAY / calendar.hours * calendar.hours_a_week / WEEK if calendar.origin else 0.0
    pair = _part.fill_null(-1).cast(pl.Int64) * len(timeline.objects) + pl.col("object")
    rows = in_order(timeline.rows.filter(_time <= until), pair)
    length, cost, log = pl.col("length"), pl.col("cost"), pl.col("log")
    same_part = (_part == _part.shift()) & (pl.col("object") == pl.col("object").shift())
    joins = (_time == _time.shift()) | ((log != log.shift()) & (_time.diff() < day * (1 - _ROUNDING)))
    end = _time + length
    if not bare_dates and rows["length"].count():
        offset = (~same_part).fill_null(True).cum_sum() * (end.max() - _time.min())  # One part after another.
        joins |= (_time + offset < (end + offset).cum_max().forward_fill().shift()).fill_null(False)
    rows = rows.with_columns(stop=(~(same_part & joins).fill_null(False)).cum_sum())
    shared = (pl.col("stop").diff() == 0).fill_null(False) | (pl.col("stop").diff(-1) == 0).fill_null(False)
    several = rows.filter(shared)
    if several.is_empty():
        return rows.drop("stop", "log")
    told = len(several)
    if not bare_dates:  # Jobs of one day and one cost are often distinct; those of one minute are not.
        several = several.unique([name for name in several.columns if name != "row"], keep="first", maintain_order=True)
    kept = pl.col("object", "part", "row").first(), pl.col("outcome", "usage").min()
    total_length = pl.when(length.count() > 0).then(length.sum()) if bare_dates else end.max() - _time.min()
    by_file = several.group_by("stop", "log").agg(
        *kept, _time.min(), length=total_length, cost=pl.when(cost.count() > 0).then(cost.sum())
    )
    merged = by_file.group_by("stop").agg(*kept, _time.get(_outcome.arg_min()), length.max(), cost.max()).sort("stop")
    remarks.notes.append(
        f"{told:,} rows merged into {counted(len(merged), 'stop')}, as about one part at one time; "
        "a failure outranks a planned renewal"
    )
    return pl.concat([rows.filter(~shared).drop("log"), merged], how="diagonal").drop("stop")
