"""Tables with a row for each life, as each part's history."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from optistrat.errors import InputError
from optistrat.estimate.lives.history import Lives, Mean, Observations, PartHistory, Remarks, Stops
from optistrat.estimate.lives.kinds import Outcome, life_outcomes, part_codes
from optistrat.estimate.lives.records import LifeLog
from optistrat.wording import counted, given

_DEFAULTS = {"entry": 0.0, "count": 1.0, "length": np.nan, "cost": np.nan}


def observe_lifetimes(logs: Sequence[LifeLog], remarks: Remarks) -> Observations:
    """A survivor that names no part stands for every part, as in a table whose part is the cause of failure."""
    names, codes = part_codes(logs)
    frame = pl.concat(_typed(log, part, remarks) for log, part in zip(logs, codes, strict=True))
    frame = _with_instant_failures_moved(frame, remarks)
    if late := round(frame.filter(pl.col("entry") > 0)["count"].sum()):
        remarks.notes.append(f"{counted(late, 'life', 'lives')} entered late: only the ages watched count")
    unnamed = pl.col("part").is_null()
    by_cause = frame.select((unnamed == (pl.col("outcome") != Outcome.FAILURE)).all() & unnamed.any()).item()
    if by_cause:
        remarks.notes.append("only failures name a part, so each life counts for every part until its first failure")
    elif lost := frame.select(unnamed.sum()).item():
        remarks.doubts.append(f"{counted(lost, 'row')} with no part left out")
    histories = []
    for code, name in enumerate(names):
        own = pl.col("part").eq_missing(code)
        outlived = pl.when(own | unnamed).then("outcome").otherwise(int(Outcome.UNWATCHED))
        histories.append(_history(name, frame.with_columns(outcome=outlived) if by_cause else frame.filter(own)))
    objects = max(log.frame["object"].n_unique() if "object" in log.frame.columns else 0 for log in logs)
    return Observations(histories, Stops(), Stops(), objects, 0, whole_period=False, unit=logs[0].unit)


def _typed(log: LifeLog, part: pl.Series, remarks: Remarks) -> pl.DataFrame:
    frame = log.frame.select(
        pl.col("duration").cast(pl.Float64),
        *(
            (pl.col(name).cast(pl.Float64).fill_null(value) if name in log.frame.columns else pl.lit(value)).alias(name)
            for name, value in _DEFAULTS.items()
        ),
        part=part,
        outcome=life_outcomes(log, remarks).cast(pl.Int32),
    )
    return frame.filter(pl.col("count") > 0)


def _with_instant_failures_moved(frame: pl.DataFrame, remarks: Remarks) -> pl.DataFrame:
    """A failure at the very age of entry was rounded down to it, so it gets half the shortest time watched."""
    watched = frame["duration"] - frame["entry"]
    instant = (watched == 0) & (frame["outcome"] == Outcome.FAILURE)
    if not (watched > 0).any():
        raise InputError("no life was watched for any time; check the columns taken")
    if not instant.any():
        return frame
    half = float(watched.filter(watched > 0).to_numpy().min()) / 2
    count = counted(int(instant.sum()), "life", "lives")
    remarks.notes.append(f"{count} that failed at once taken to last {given(half)}, half the shortest of the others")
    return frame.with_columns(duration=pl.col("duration") + half * instant.cast(pl.Float64))


def _history(name: str, frame: pl.DataFrame) -> PartHistory:
    frame = frame.filter(pl.col("duration") > pl.col("entry"))
    entry, age, count, length, cost, outcome = (
        frame[column].to_numpy() for column in ("entry", "duration", "count", "length", "cost", "outcome")
    )
    lives = Lives(entry, age, outcome == Outcome.FAILURE, outcome == Outcome.PLANNED, count)
    failures, planned = (
        Stops(
            round(count[own].sum()),
            float(count[own].sum()) / (lives.exposure or 1.0),
            Mean.of(length[own], count[own]),
            Mean.of(cost[own], count[own]),
        )
        for own in (lives.failed, lives.planned)
    )
    return PartHistory(name, lives, failures, planned)
