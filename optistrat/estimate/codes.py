"""The codes of a log that has too many for a model, in the order in which they are worth naming."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from optistrat.estimate.records import Log, labels_of
from optistrat.estimate.spans import with_both_ends
from optistrat.estimate.terms import END, START

_MANY_CODES = 24


@dataclass(frozen=True)
class Code:
    """A code, its rows and the time that they last, if the log shows that."""

    label: str
    rows: int
    time: float | None


def many_codes(logs: Sequence[Log]) -> list[Code]:
    """The parts, or else the states, if there are dozens: those with most time first, then those with most rows."""
    name = "part" if any("part" in log.frame.columns for log in logs) else "state"
    logs = [log for log in logs if name in log.frame.columns]
    if len({label for log in logs for label in labels_of(log.frame[name])}) < _MANY_CODES:
        return []
    frames = [with_both_ends(log.frame).select(label=pl.col(name).cast(pl.String), length=_length(log)) for log in logs]
    length = pl.col("length").clip(0)
    totals = (
        pl.concat(frames)
        .drop_nulls("label")
        .group_by("label")
        .agg(rows=pl.len(), time=pl.when(length.count() > 0).then(length.sum()))
        .sort("time", "rows", "label", descending=[True, True, False], nulls_last=True)
    )
    return [Code(*row) for row in totals.rows()]


def _length(log: Log) -> pl.Expr:
    names = log.frame.columns
    if "length" in names:
        return pl.col("length")
    if "start" in names and "end" in names:
        return END - START
    is_changes = "start" in names and log.layout != "events"
    return START.shift(-1).over("object", order_by="start") - START if is_changes else pl.lit(None, pl.Float64)
