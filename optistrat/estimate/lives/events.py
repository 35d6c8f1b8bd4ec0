"""Lists of failures and renewals, as each part's history.

A life runs from one renewal of an object's part to the next, or to the end of watching. One that began before the
watching did enters late, at the age that it then had. One whose beginning is not in the records has no known age: its
end counts in the rates of stops, but it is not fitted.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl

from optistrat.errors import InputError
from optistrat.estimate.lives.ageing import odometer, running_time
from optistrat.estimate.lives.history import Lives, Mean, Observations, PartHistory, Remarks, Stops
from optistrat.estimate.lives.kinds import Outcome
from optistrat.estimate.lives.records import LifeLog
from optistrat.estimate.lives.timeline import Timeline, in_order, join_logs, merged_stops
from optistrat.estimate.lives.watching import watch
from optistrat.options import option
from optistrat.wording import counted

_ROUNDING = 1e-9  # Of the longest watch: a life this short is rounding, and has no length.
_time, _outcome, _part = pl.col("time"), pl.col("outcome"), pl.col("part")


def observe_events(
    logs: Sequence[LifeLog], registered: Sequence[str], new_at_start: bool, remarks: Remarks
) -> Observations:
    """With `new_at_start`, every part was new when its object's watching began, or when its odometer read 0."""
    timeline = join_logs(logs, registered, remarks)
    watched = watch(timeline, new_at_start, remarks)
    stops, periods = _aged(merged_stops(timeline, watched.until, remarks), watched.periods, timeline, remarks)
    begin, entry = pl.col("begin"), pl.col("entry")
    stops = stops.with_columns(watched=_time >= begin, rated=_time > begin if watched.opened_by_row else _time >= begin)
    by_odometer = bool(stops["usage"].count())
    born = pl.lit(None, pl.Float64) if not new_at_start else entry.clip(None, 0) if by_odometer else entry
    periods = periods.with_columns(born=born)
    exposure, running = periods.select((pl.col("exit") - entry).sum(), pl.col("running").sum()).row(0)
    if not (exposure > 0 and running > 0):
        raise InputError(f"{logs[0].source}: no object is seen to run for any time; check the times and their unit")
    histories = _histories(timeline.parts, stops, periods, exposure)
    _say_first_lives(histories, new_at_start, remarks)
    return Observations(
        histories,
        other_failures=_stops(stops.filter(_outcome == Outcome.FAILURE, _part.is_null()), exposure),
        other_work=_stops(stops.filter(_outcome == Outcome.OTHER_WORK), exposure),
        objects=len(timeline.objects),
        size=watched.size,
        whole_period=True,
        unit=next((log.unit for log in logs if log.unit), "units") if by_odometer or not timeline.dated else "",
        per_time=exposure / running if by_odometer else None,
    )


def _aged(
    stops: pl.DataFrame, periods: pl.DataFrame, timeline: Timeline, remarks: Remarks
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The stops with the object's `age`, and the periods with its age at `entry` and `exit` and its `running` time."""
    marks = [periods.select("object", time=side, mark=pl.lit(order)) for side, order in (("begin", -1), ("end", 1))]
    by_usage = stops.sort("usage") if timeline.bare_dates else stops
    rows = in_order(pl.concat([marks[0], by_usage.with_columns(mark=0), marks[1]], how="diagonal"), pl.col("object"))
    timed = timeline.dated and bool(stops["length"].count())
    rows = rows.with_columns(running=running_time(rows, timeline.bare_dates) if timed else _time)
    if stops["usage"].count():
        rows = rows.with_columns(age=odometer(rows, remarks))
    else:
        rows = rows.with_columns(age="running")
        if timeline.dated:
            remarks.notes.append(
                "ages are running time: the time passed, less the object's stops"
                if timed
                else "ages are the time passed, since the records give no lengths of stops"
            )
    begins, ends = (rows.filter(pl.col("mark") == order) for order in (-1, 1))
    periods = begins.select(
        "object",
        begin="time",
        end=ends["time"],
        entry="age",
        exit=ends["age"],
        running=ends["running"] - pl.col("running"),
    )
    stops = rows.filter(pl.col("mark") == 0).join(periods.select("object", "begin"), "object", maintain_order="left")
    return stops, periods


def _histories(parts: Sequence[str], stops: pl.DataFrame, periods: pl.DataFrame, exposure: float) -> list[PartHistory]:
    new = stops.filter(_outcome == Outcome.INSTALLED, _part.is_null())
    by_part = stops.drop_nulls("part").partition_by("part", as_dict=True)
    histories = []
    for code, name in enumerate(parts):
        own = by_part.get((code,), stops.clear())
        renewals = pl.concat([new, own]).sort("object", "time", maintain_order=True) if len(new) else own
        failures, planned = (
            _stops(own.filter(_outcome == kind), exposure) for kind in (Outcome.FAILURE, Outcome.PLANNED)
        )
        histories.append(PartHistory(name, _lives(renewals, periods), failures, planned))
    return histories


def _lives(renewals: pl.DataFrame, periods: pl.DataFrame) -> Lives:
    """The lives that end at each renewal, then those that each object's watching cuts short."""
    owner = np.searchsorted(periods["object"].to_numpy(), renewals["object"].to_numpy())
    born, entry, exit_ = (periods[name].to_numpy() for name in ("born", "entry", "exit"))
    age = renewals["age"].to_numpy()
    first, last = np.diff(owner, prepend=-1) != 0, np.diff(owner, append=-1) != 0
    last_birth = born.copy()
    last_birth[owner[last]] = age[last]
    births = np.concatenate([np.where(first, born[owner], np.roll(age, 1)), last_birth])
    entries = np.maximum(np.concatenate([entry[owner], entry]) - births, 0)
    exits = np.concatenate([age, exit_]) - births
    outcomes = np.concatenate([renewals["outcome"].to_numpy(), np.full(len(periods), Outcome.UNWATCHED)])
    seen = exits - entries > _ROUNDING * (exit_ - entry).max()  # False for an unknown birth, which is NaN.
    failed, planned = outcomes[seen] == Outcome.FAILURE, outcomes[seen] == Outcome.PLANNED
    return Lives(entries[seen], exits[seen], failed, planned, np.ones(len(failed)))


def _stops(rows: pl.DataFrame, exposure: float) -> Stops:
    count = int(rows["watched"].sum())
    time, cost = (Mean.of(rows[name].to_numpy()) for name in ("length", "cost"))
    return Stops(count, (int(rows["rated"].sum()) or count) / exposure, time, cost)


def _say_first_lives(histories: Sequence[PartHistory], new_at_start: bool, remarks: Remarks) -> None:
    unknown = sum(history.failures.count - history.lives.failures for history in histories)
    if new_at_start:
        remarks.notes.append("every part was new at the start")
    elif unknown:
        remarks.notes.append(
            f"{counted(unknown, 'failure')} of parts of unknown age: counted, but not fitted; "
            f"if all were new at the start, pass {option('new_at_start', True)}"
        )
