"""Several logs as one: on the same calendar, and with their rows in one table."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import polars as pl

from optistrat.errors import InputError
from optistrat.estimate.records import LAYOUTS, Ledger, Log
from optistrat.estimate.spans import timing_of, with_both_ends
from optistrat.options import option


def on_one_calendar(logs: Sequence[Log]) -> list[Log]:
    """The logs with their times counted from the earliest origin."""
    dated = [log for log in logs if log.calendar.origin]
    for log in logs if dated else ():
        if "start" in log.frame.columns and not log.calendar.origin:
            raise InputError(f"{dated[0].sources[0]} has dates, but {log.sources[0]} has plain numbers as its times")
        if log.calendar.origin and (log.calendar.zone is None) != (dated[0].calendar.zone is None):
            raise InputError(
                f"give {option('time_zone')} for both {dated[0].sources[0]} and {log.sources[0]}, or neither"
            )
    origin = min((log.calendar.origin for log in logs if log.calendar.origin), default=None)
    moved = []
    for log in logs:
        if origin and log.calendar.origin and log.calendar.origin > origin:
            offset = (log.calendar.origin - origin) / timedelta(hours=log.calendar.hours)
            frame = log.frame.with_columns(pl.col("^(start|end)$") + offset)
            since, until = (None if bound is None else bound + offset for bound in (log.since, log.until))
            log = replace(log, frame=frame, since=since, until=until, calendar=replace(log.calendar, origin=origin))
        moved.append(log)
    return moved


def span_of(logs: Sequence[Log]) -> tuple[float, float] | None:
    """The first and the last moment of any row, if the rows have times."""
    frames = [with_both_ends(log.frame) for log in logs]
    times = [frame[side] for frame in frames for side in ("start", "end") if side in frame.columns]
    ends = [end for column in times for end in (column.min(), column.max()) if isinstance(end, float)]
    return (min(ends), max(ends)) if ends else None


def joined(logs: Sequence[Log]) -> Log:
    """Logs of states as one, whose labels are still to be matched. It is watched where all of them are."""
    first = logs[0]
    for log in logs:
        if timing_of(log) != timing_of(first) or ("cost_rate" in log.columns) != ("cost_rate" in first.columns):
            shapes = [f"{own.sources[0]} has {LAYOUTS[own.layout or timing_of(own)]}" for own in (first, log)]
            cause = "only one has a cost rate" if timing_of(log) == timing_of(first) else ", but ".join(shapes)
            raise InputError(f"{first.sources[0]} and {log.sources[0]} cannot be joined: {cause}")
    frames = [with_both_ends(log.frame).cast({pl.selectors.enum(): pl.String}) for log in logs]

    def fingerprints(rows: pl.Series) -> pl.Series:
        return pl.select(pl.coalesce(log.fingerprints(rows) for log in logs)).to_series()

    return replace(
        first,
        sources=[source for log in logs for source in log.sources],
        layout=first.layout if all(log.layout == first.layout for log in logs) else None,
        reason=next((log.reason for log in logs if log.reason), ""),
        columns={role: heading for log in (first, *reversed(logs)) for role, heading in log.columns.items()},
        frame=pl.concat(frames, how="diagonal"),
        ledger=Ledger.joined([log.ledger for log in logs]),
        fingerprints=fingerprints,
        since=max((log.since for log in logs if log.since is not None), default=None),
        until=min((log.until for log in logs if log.until is not None), default=None),
        currency=max((log.currency for log in logs), key=len),
    )
