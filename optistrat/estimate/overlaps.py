"""Rows that claim the same time: at each moment the state of highest priority holds."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from optistrat.aliases import Ints
from optistrat.estimate.records import READY_RANK, Ledger
from optistrat.estimate.terms import END, START, STATE


def total_time(frame: pl.DataFrame) -> float:
    """The sum of the rows' lengths."""
    return float(frame.select((END - START).sum()).item())


def downtime(frame: pl.DataFrame, rank: Sequence[int]) -> float:
    """The same, for the states that outrank a ready one."""
    return total_time(frame.filter(STATE.is_in([state for state, own in enumerate(rank) if own > READY_RANK])))


def merge_runs(frame: pl.DataFrame, continues: pl.Expr | pl.Series) -> pl.DataFrame:
    """Merge each row that `continues` into the row before it. Costs add up, and the first decision stated holds."""
    mask = frame.select(continues).to_series().fill_null(False)
    if not mask.any():
        return frame
    special = {
        "end": END.max(),
        "decision": pl.col("decision").drop_nulls().first(),
        "cost": pl.when(pl.col("cost").count() > 0).then(pl.col("cost").sum()),
        "censored": pl.col("censored").last(),
    }
    merged = [special.get(name, pl.col(name).first()).alias(name) for name in frame.columns]
    return frame.group_by((~mask).cum_sum().alias("run"), maintain_order=True).agg(merged).drop("run")


def settle_overlaps(frame: pl.DataFrame, rank: Sequence[int], ledger: Ledger, jobs: bool = False) -> pl.DataFrame:
    """Visits that do not overlap, from rows sorted by object, start and end.

    If the rows are `jobs`, one that is wholly overlapped was still paid for, so its state's other visits bear that.
    """
    inside = frame.select(_starts_inside("object")).to_series()
    ledger.note("overlap", frame["row"].filter(inside))
    involved = inside | inside.shift(-1, fill_value=False)
    tangled = ledger.drop("hidden", frame.filter(involved), START == END).sort("object", "state", "start", "end")
    continues = tangled.select(_starts_inside("object", "state")).to_series()
    merged = merge_runs(tangled, continues)
    ledger.note("same_state", tangled["row"].filter(continues), downtime(tangled, rank) - downtime(merged, rank))
    if tangled.is_empty():
        return frame
    if "decision" in frame.columns:
        ledger.note("lost_decision", tangled.filter(continues, pl.col("decision").diff() != 0)["row"])
    pieces = _visible_pieces(merged, rank)
    ledger.note("overlap", 0, downtime(merged, rank) - downtime(pieces, rank))
    ledger.drop("hidden", merged, ~pl.col("row").is_in(pieces["row"].implode()))
    visits = pl.concat([frame.filter(~involved), pieces]).sort("object", "start", "end", maintain_order=True)
    return _with_costs_kept(visits, frame, ledger) if jobs and frame["cost"].count() else visits


def _with_costs_kept(visits: pl.DataFrame, rows: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    cost = pl.col("cost")
    totals = dict(rows.group_by("state").agg(cost.sum()).rows())
    lost = STATE.replace_strict(totals, return_dtype=pl.Float64) - cost.sum().over("state")
    visits = visits.with_columns(cost=cost + lost / cost.count().over("state"))
    still_lost = abs(float(rows["cost"].sum()) - float(visits["cost"].sum()))
    ledger.note("hidden", 0, cost=still_lost - ledger.tallies["hidden"].cost)
    return visits


def _starts_inside(*group: str) -> pl.Expr:
    return (END.cum_max().shift().over(group) > START).fill_null(False)


def _visible_pieces(rows: pl.DataFrame, rank: Sequence[int]) -> pl.DataFrame:
    """The stretches in which each row is the strongest. A row's cost is shared among them by their length."""
    priority = pl.lit(pl.Series(rank)).gather(pl.col("state"))
    rows = rows.sort(priority, START, -END, "state")
    bounds = pl.concat([rows.select("object", time=side) for side in ("start", "end")]).with_row_index()
    bounds = bounds.sort("object", "time")
    is_new = bounds.select((pl.col("object").diff() != 0) | (pl.col("time").diff() != 0)).to_series().fill_null(True)
    point = np.empty(bounds.height, dtype=np.int64)
    point[bounds["index"].to_numpy()] = is_new.cum_sum().to_numpy() - 1
    times = bounds["time"].filter(is_new).to_numpy()
    holder = _last_to_cover(point[: rows.height], point[rows.height :], len(times))
    changes = np.flatnonzero(np.diff(holder, prepend=-1))
    held = holder[changes[:-1]] >= 0
    first, last = changes[:-1][held], changes[1:][held]
    pieces = rows[holder[first]].with_columns(start=times[first], end=times[last], own_end=END)
    return pieces.with_columns(
        cost=pl.col("cost") * (END - START) / (END - START).sum().over("row"),
        censored=pl.col("censored") & (pl.col("own_end") == END),
    ).drop("own_end")


def _last_to_cover(first: Ints, last: Ints, size: int) -> Ints:
    """For each of `size` positions, the highest i with first[i] <= position < last[i], or -1. O(n log n).

    Two blocks of 2**level positions cover each range, and every block hands its value down to its halves.
    """
    levels = np.log2(last - first).astype(np.int8)
    holder = np.full(size, -1)
    for level in range(int(levels.max()), -1, -1):
        block = 2**level
        holder[block:] = np.maximum(holder[block:], holder[:-block])
        ranges = np.flatnonzero(levels == level)
        np.maximum.at(holder, first[ranges], ranges)
        np.maximum.at(holder, last[ranges] - block, ranges)
    return holder
