"""A start and an end for each row that gives only its length, or its length and one of the two."""

from collections.abc import Sequence

import polars as pl

from optistrat.estimate.life_table import find_step
from optistrat.estimate.records import Layout

_LEAST_SLACK = 1e-6  # Of the model's unit: the rounding of a sum of times.
_WITHIN_A_STEP = 0.99


def with_lengths(rows: pl.DataFrame, lengths: pl.Series, known: Sequence[str]) -> tuple[pl.DataFrame, Layout, float]:
    """The rows with `start` and `end`, of which those `known` are there; their layout; and the slack that rounded
    lengths need."""
    start, end = pl.col("start"), pl.col("end")
    if not known:
        return rows.with_columns(start=0.0, end=lengths), "durations", 0.0
    steps = [find_step(column.drop_nulls().to_numpy()) for column in (lengths, rows[known[0]])]
    rows = rows.with_columns(**{"end": start + lengths} if "start" in known else {"start": end - lengths})
    typical = lengths.median()
    if isinstance(typical, float) and steps[1] > 2 * typical > 0:  # Such as bare dates: they only order the rows.
        return rows.sort(known, maintain_order=True).with_columns(start=0.0, end=end - start), "durations", 0.0
    return rows, "intervals", max(_WITHIN_A_STEP * max(steps), _LEAST_SLACK)
