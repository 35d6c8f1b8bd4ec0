"""The clocks by which parts age: running time, and an odometer. Rows are in order of object and time."""

from typing import Literal

import numpy as np
import polars as pl

from optistrat.errors import InputError
from optistrat.estimate.lives.history import Remarks
from optistrat.estimate.terms import IS_FIRST, IS_LAST
from optistrat.wording import counted, given, listed

_WILD_PACE = 20  # Times the usual pace, kept up for longer than the usual gap between readings: not a true reading.
_FAST_PACE = 3  # The same, where a reading is also ten times the last: one of them has a digit too many or too few.
_MOST_MENDED = 1 / 3
_MOST_LISTED = 4
_NEIGHBOURS: dict[str, Literal["backward", "forward"]] = {"last": "backward", "next": "forward"}


def running_time(rows: pl.DataFrame, bare_dates: bool) -> pl.Series:
    """The time passed since each object's first row, less its downtime.

    Stops that overlap count once. Bare dates do not show overlaps, so there one stop follows another.
    """
    time, length, owner = (rows[name].fill_null(0).to_numpy() for name in ("time", "length", "object"))
    time = time + owner * (np.ptp(time) + np.bincount(owner, length).max())  # One object after another, in one pass.
    if not bare_dates:
        ends = np.maximum.accumulate(time + length)
        time = np.maximum(time, np.append(time[0], ends[:-1]))
        length = ends - time
    running = np.maximum.accumulate(time - (np.cumsum(length) - length))
    return pl.Series(running - running[np.searchsorted(owner, owner)])


def odometer(rows: pl.DataFrame, remarks: Remarks) -> pl.Series:
    """A reading for every row, from its `usage` and its `running` time.

    Placeholders, and a lone reading out of order, are dropped. A step back or a wild leap, as when a meter is changed,
    becomes a step at the usual pace. Rows without a reading are interpolated, and beyond an object's readings it keeps
    its mean pace.
    """
    usage, running = pl.col("usage"), pl.col("running")
    rows = _without_placeholders(rows.select("object", "row", "running", "usage").with_row_index(), remarks)
    read = rows.drop_nulls("usage")
    before, after = pl.when(~IS_FIRST).then(usage.shift()), pl.when(~IS_LAST).then(usage.shift(-1))
    stray = read.select(((before <= after) & ~usage.is_between(before, after)).fill_null(False)).to_series()
    steps = read.filter(~stray).with_columns(step=usage - before, lapse=pl.when(~IS_FIRST).then(running.diff()))
    step, lapse = pl.col("step"), pl.col("lapse")
    pace, usual_lapse = steps.filter(lapse > 0, step > 0).select((step / lapse).median(), lapse.median()).row(0)
    if pace is None:
        raise InputError("the odometer never rises between two rows of one object; check its column, or leave it out")
    own_pace = (step / lapse).filter(lapse > 0).median().over("object").clip(pace)
    speed = step / (lapse + usual_lapse)
    slipped = (usage >= 10 * before) & (speed > _FAST_PACE * own_pace)
    steps = steps.with_columns(wild=((step < 0) | (speed > _WILD_PACE * pace) | slipped).fill_null(False))
    wild = pl.col("wild")
    mended = pl.concat([read.filter(stray)["row"], steps.filter(wild)["row"]])
    if len(mended) > _MOST_MENDED * len(read):
        raise InputError(
            f"{len(mended):,} of {len(read):,} readings of the odometer are out of order, so it cannot be one; "
            "check its column, the dates and the column of objects"
        )
    if len(mended):
        remarks.doubts.append(
            f"{counted(len(mended), 'odometer reading')} out of line with the others, the first in row "
            f"{mended.sort()[0]}; the usual pace was taken there"
        )
    if blank := rows.select((usage.is_null() & pl.col("row").is_not_null()).sum()).item():
        remarks.notes.append(f"{counted(blank, 'blank odometer reading')} interpolated")
    shift = pl.when(wild).then(pace * lapse - step).otherwise(0).cum_sum()
    return _filled(rows, steps.with_columns(usage + shift - pl.when(IS_FIRST).then(shift).forward_fill()), pace)


def _without_placeholders(rows: pl.DataFrame, remarks: Remarks) -> pl.DataFrame:
    """A form that demands a reading gets a 0 or a 1. Meters fall back to such a number again and again, or to 0."""
    usage = pl.col("usage")
    falls = rows.drop_nulls("usage").filter(~IS_FIRST, usage.diff() < 0)
    numbers = falls.filter(usage.is_duplicated() | (usage == 0))["usage"].unique().sort()
    unread = usage.is_in(numbers.implode())
    if len(numbers):
        remarks.doubts.append(
            f"{counted(rows.select(unread.sum()).item(), 'odometer reading')} of "
            f"{listed(map(given, numbers), _MOST_LISTED, 'or')} taken as blank, since meters fall back to that"
        )
    return rows.with_columns(pl.when(~unread).then(usage))


def _filled(rows: pl.DataFrame, read: pl.DataFrame, usual_pace: float) -> pl.Series:
    """Each row's reading, from those that were `read`."""
    usage, running = pl.col("usage"), pl.col("running")
    paces = read.group_by("object").agg(pace=(usage.max() - usage.min()) / (running.max() - running.min()))
    filled = pl.repeat(None, len(rows), dtype=pl.Float64, eager=True).scatter(read["index"], read["usage"])
    blank = rows.filter(filled.is_null()).join(
        paces.filter(pl.col("pace").is_finite()), "object", "left", maintain_order="left"
    )
    for name, side in _NEIGHBOURS.items():
        near = read.select("index", "object", usage.alias(name), running.alias(f"{name}_at"))
        blank = blank.join_asof(near, on="index", by="object", strategy=side, check_sortedness=False)
    last, last_at, following, following_at = (pl.col(name) for name in ("last", "last_at", "next", "next_at"))
    pace = pl.col("pace").fill_null(usual_pace)
    share = ((running - last_at) / (following_at - last_at)).fill_nan(0)
    guesses = (
        last + share * (following - last),
        last + (running - last_at) * pace,
        following - (following_at - running) * pace,
        running * pace,
    )
    return filled.scatter(blank["index"], blank.select(pl.coalesce(guesses)).to_series())
