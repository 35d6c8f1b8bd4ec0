"""A start and an end on the working clock for every row of a log, whichever of its times the log gives."""

import math

import polars as pl

from optistrat.errors import InputError
from optistrat.estimate.calendar import DAY
from optistrat.estimate.life_table import SAME_LENGTH, find_step
from optistrat.estimate.records import Layout, Ledger, Log, Records, Rules, labels_of
from optistrat.estimate.terms import CENSORED, CUT_START, END, START
from optistrat.options import option

_LEAST_SLACK = 1e-6  # Of the model's unit: the rounding of a sum of times.
_WITHIN_A_STEP = 0.99
_STOP_SLACK = 0.01  # Of a typical stop. More would turn running time into downtime.
_LENGTH = pl.col("length")


def timing_of(log: Log) -> Layout:
    """The layout that the columns of a log of states allow: "intervals" stands for stops too."""
    names = log.frame.columns
    if log.layout == "periods" or "next" in names:
        return "periods" if log.layout == "periods" else "transitions"
    known = {"start", "end", "length"}.intersection(names)
    return "intervals" if len(known) > 1 else "durations" if "length" in known else "changes"


def with_both_ends(frame: pl.DataFrame) -> pl.DataFrame:
    """The rows with their `start` and `end`, where one of them and the `length` were given."""
    if "length" not in frame.columns or not {"start", "end"} & set(frame.columns):
        return frame
    start, end = (pl.col(side) if side in frame.columns else pl.lit(None, pl.Float64) for side in ("start", "end"))
    return frame.with_columns(start=start.fill_null(end - _LENGTH), end=end.fill_null(start + _LENGTH))


def has_bare_dates(log: Log) -> bool:
    """Whether the log's times only say on which day, or in which longer step, a row fell."""
    frame = log.frame
    side = "start" if "start" in frame.columns else "end"
    step = find_step(frame[side].drop_nulls().to_numpy()) if side in frame.columns else 0.0
    typical = frame["length"].median() if "length" in frame.columns else None
    is_daily = log.calendar.origin is not None and step * log.calendar.hours > DAY * (1 - SAME_LENGTH)
    return is_daily or (isinstance(typical, float) and step > 2 * typical > 0)


def on_working_clock(log: Log) -> pl.DataFrame:
    """The rows with both ends, counting only the time in shifts. A length beside a bare date is working time."""
    frame = with_both_ends(log.frame)
    if not log.calendar.shifts:
        return frame
    frame = frame.with_columns(log.calendar.working(frame[side]) for side in ("start", "end") if side in frame.columns)
    if "length" in frame.columns and has_bare_dates(log):
        return frame.with_columns(end=(START + _LENGTH).fill_null(END))
    return frame.with_columns(length=END - START) if "length" in frame.columns else frame


def working_period(log: Log) -> tuple[float | None, float | None]:
    """The watched period on the working clock."""
    since, until = log.calendar.working(pl.Series([log.since, log.until], dtype=pl.Float64))
    return since, until


def to_records(log: Log, layout: Layout, ledger: Ledger) -> Records:
    """The rows of a log of states, in a layout that `timing_of` allows or as "stops"."""
    bare_dates, slack = layout in ("intervals", "stops") and has_bare_dates(log), 0.0
    frame = on_working_clock(log)
    if layout in ("intervals", "stops") and "length" in frame.columns:
        given = log.frame["start" if "start" in log.frame.columns else "end"]
        steps = [find_step(column.drop_nulls().to_numpy()) for column in (log.frame["length"], given)]
        typical = log.frame.select(_LENGTH.median().fill_null(0)).item()
        slack = max(_WITHIN_A_STEP * max(steps), _LEAST_SLACK)
        if layout == "stops":
            slack = min(slack, _STOP_SLACK * typical)
        elif log.layout is None and steps[1] > 2 * typical > 0:  # Such times only order the rows.
            layout, slack = "durations", 0.0
    if layout in ("durations", "transitions"):
        frame = _untimed(log, frame, layout == "durations", ledger)
    elif layout in ("changes", "periods"):
        frame = frame.with_columns(end=pl.lit(None, pl.Float64))
    frame = ledger.drop("incomplete", frame, START.is_null())
    if log.calendar.shifts and layout != "periods":
        frame = _without_off_shift(log, frame, layout, ledger)
    names = {name: labels_of(frame[name]) if name in frame.columns else [] for name in ("object", "state", "decision")}
    blanks = {"decision": pl.lit(None, pl.Int32), "cost": pl.lit(None, pl.Float64), "censored": pl.lit(False)}
    frame = frame.select(
        "row",
        pl.col(name for name in (*names, "next") if name in frame.columns).to_physical().cast(pl.Int32),
        "start",
        "end",
        *(pl.col(name) for name in ("cost", "censored") if name in frame.columns),
        **{name: blank for name, blank in blanks.items() if name not in frame.columns},
    ).with_columns(CENSORED.fill_null(False))
    objects, states, decisions = names.values()
    is_rate = "cost_rate" in log.columns
    return Records(
        frame, layout, objects, states, decisions, log.fingerprints, log.calendar, is_rate, slack, bare_dates
    )


def _untimed(log: Log, frame: pl.DataFrame, in_order: bool, ledger: Ledger) -> pl.DataFrame:
    """Rows of which only the lengths count. Their times, if they have any, choose and order them."""
    since, until = working_period(log)
    if "start" not in frame.columns:
        return ledger.drop("incomplete", frame, _LENGTH.is_null()).with_columns(start=0.0, end=_LENGTH)
    frame = ledger.drop("incomplete", frame, END.is_null())
    if since is not None or until is not None:
        frame = ledger.drop("outside", frame, (pl.lit(since) > START) | (pl.lit(until) <= START))
    if in_order:
        frame = frame.sort("start" if "start" in log.frame.columns else "end", maintain_order=True)
    return frame.with_columns(start=0.0, end=END - START)


def _without_off_shift(log: Log, frame: pl.DataFrame, layout: Layout, ledger: Ledger) -> pl.DataFrame:
    """Leave out the rows that the shifts have left no time. A stop stays, for its count and its cost."""
    if layout == "stops":
        return frame
    wall = with_both_ends(log.frame).select("row", wall=START, lasts=END > START if layout != "changes" else True)
    frame = frame.join(wall, on="row", how="left", maintain_order="left")
    if layout == "changes":
        later = pl.col("wall").max().over("object", "start") > pl.col("wall")
        return ledger.drop("off_shift", frame, later)
    return ledger.drop("off_shift", frame, pl.col("lasts") & (START == END))


def within_period(frame: pl.DataFrame, rules: Rules, ledger: Ledger) -> pl.DataFrame:
    """The rows' parts that lie in the watched period, each with its share of the cost."""
    if rules.since is None and rules.until is None:
        return frame
    since, until = -math.inf if rules.since is None else rules.since, math.inf if rules.until is None else rules.until
    frame = ledger.drop("outside", frame, (until <= START) | ((since >= END) & (since > START)))
    if frame.is_empty():
        raise InputError(f"no row lies in the period that {option('from_')} and {option('until')} give")
    start, end = START.clip(since), END.clip(None, until)
    return frame.with_columns(
        start=start,
        end=end,
        cost=pl.col("cost") * ((end - start) / (END - START)).fill_nan(1),
        cut_start=CUT_START | (since > START),
        censored=CENSORED | (until < END),
    )
