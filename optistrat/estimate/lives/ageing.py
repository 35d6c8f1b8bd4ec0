"""The clocks by which parts age: running time, and an odometer. Rows are in order of object and time."""

import polars as pl

from optistrat.errors import InputError
from optistrat.estimate.lives.history import Remarks
from optistrat.wording import counted

_WILD_PACE = 20  # Times the usual pace, kept up for longer than the usual gap between readings: not a true reading.


def running_time(bare_dates: bool) -> pl.Expr:
    """Each row's time less the object's downtime so far.

    Stops that overlap count once. Bare dates do not show overlaps, so there one stop follows another.
    """
    time, length = pl.col("time"), pl.col("length").fill_null(0)
    if bare_dates:
        return (time - (length.cum_sum() - length)).cum_max().over("object")
    begin = pl.max_horizontal(time, (time + length).cum_max().shift())
    added = (time + length - begin).clip(0)
    return (begin - (added.cum_sum() - added)).cum_max().over("object")


def odometer(rows: pl.DataFrame, remarks: Remarks) -> pl.Series:
    """A reading for every row, from its `usage` and its `running` time.

    A lone reading out of order is dropped. A step back or a wild leap, as when a meter is changed, becomes a step at
    the usual pace. Rows without a reading are interpolated, and beyond an object's readings it keeps its mean pace.
    """
    usage, running = pl.col("usage"), pl.col("running")
    rows = rows.select("object", "row", "running", "usage").with_row_index()
    read = rows.drop_nulls("usage")
    before, after = usage.shift().over("object"), usage.shift(-1).over("object")
    stray = read.select(((before <= after) & ~usage.is_between(before, after)).fill_null(False)).to_series()
    steps = read.filter(~stray).with_columns(step=usage.diff().over("object"), lapse=running.diff().over("object"))
    step, lapse = pl.col("step"), pl.col("lapse")
    pace, usual_lapse = steps.filter(lapse > 0, step > 0).select((step / lapse).median(), lapse.median()).row(0)
    if pace is None:
        raise InputError("the odometer never rises between two rows of one object; check its column, or leave it out")
    wild = ((step < 0) | (step > _WILD_PACE * pace * (lapse + usual_lapse))).fill_null(False)
    if len(mended := pl.concat([read.filter(stray)["row"], steps.filter(wild)["row"]])):
        remarks.doubts.append(
            f"{counted(len(mended), 'odometer reading')} out of line with the others, the first in row "
            f"{mended.sort()[0]}; the usual pace was taken there"
        )
    if blank := rows.select((usage.is_null() & pl.col("row").is_not_null()).sum()).item():
        remarks.notes.append(f"{counted(blank, 'blank odometer reading')} interpolated")
    step = pl.when(wild).then(pace * lapse).otherwise(step).fill_null(usage)
    steps = steps.select("index", usage=step.cum_sum().over("object"), read_at=running)
    return _filled(rows.drop("usage").join(steps, "index", "left", maintain_order="left"), pace)


def _filled(rows: pl.DataFrame, usual_pace: float) -> pl.Series:
    usage, read_at, running = pl.col("usage"), pl.col("read_at"), pl.col("running")
    rows = rows.with_columns(
        last=usage.forward_fill().over("object"),
        last_at=read_at.forward_fill().over("object"),
        next=usage.backward_fill().over("object"),
        next_at=read_at.backward_fill().over("object"),
        pace=((usage.max() - usage.min()) / (read_at.max() - read_at.min())).over("object"),
    )
    last, last_at, following, following_at = (pl.col(name) for name in ("last", "last_at", "next", "next_at"))
    pace = pl.when(pl.col("pace").is_finite()).then("pace").otherwise(usual_pace)
    share = ((running - last_at) / (following_at - last_at)).fill_nan(0)
    return rows.select(
        pl.coalesce(
            usage,
            last + share * (following - last),
            last + (running - last_at) * pace,
            following - (following_at - running) * pace,
            running * pace,
        )
    ).to_series()
