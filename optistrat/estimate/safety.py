"""The four safety states of Bojar and Migawa, "Bezpieczeństwo jako kryterium eksploatacji środków transportu"."""

from collections.abc import Sequence

import polars as pl

SAFETY_STATES = ("intentional", "acceptable", "limit", "critical")
SAFE, UNSAFE = SAFETY_STATES[:2], SAFETY_STATES[2:]


def classify(features: Sequence[pl.Series], thresholds: Sequence[tuple[float, float]]) -> pl.Series:
    """Each period's position in `SAFETY_STATES`: that of its worst feature, or null if one is missing.

    A feature is intentional at 0, acceptable below its limit value, and limit or critical from that value on.
    """
    levels = [
        pl.when(values >= critical).then(3).when(values >= limit).then(2).otherwise((values > 0).cast(pl.Int32))
        for values, (limit, critical) in zip(features, thresholds, strict=True)
    ]
    complete = pl.all_horizontal(level.is_not_null() for level in levels)
    return pl.select(pl.when(complete).then(pl.max_horizontal(levels)).cast(pl.Int32)).to_series()


def number_periods(times: pl.Series) -> tuple[pl.Series, float]:
    """Each period's number, with one skipped for each that is missing, and the usual time from one to the next."""
    distinct = times.drop_nulls().unique().sort()
    spacing = distinct.diff().quantile(0.5, "lower") or 1.0
    numbers = (distinct.diff().fill_null(0) / spacing).round().clip(1).cum_sum()
    return times.replace_strict(distinct, numbers, default=None), spacing
