"""Work orders drawn from parts whose lives are known. Run this module to write the shipped example afresh."""

import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import polars as pl

YEAR = 8760.0
START = datetime(2021, 1, 1)


@dataclass(frozen=True)
class TruePart:
    """A Weibull life, today's interval, and each stop's mean hours and cost. Ages are hours of running, or km."""

    name: str
    shape: float
    scale: float
    interval: float
    failure: tuple[float, float]
    planned: tuple[float, float]
    scatter: float = 0.04  # Of the age at a planned renewal, in its logarithm.


FOUR_PARTS = (
    TruePart("brakes", 3.0, 6000, 6500, (10, 1400), (2, 250)),
    TruePart("belt", 2.2, 9000, 10_000, (14, 1800), (3, 200)),
    TruePart("pump", 2.5, 12_000, math.inf, (20, 2600), (4, 450)),
    TruePart("battery", 3.5, 15_000, math.inf, (6, 700), (1, 160)),
)
VANS = (
    TruePart("brakes", 3.2, 42_000, 45_000, (9, 1150), (2.5, 280)),
    TruePart("drive belt", 2.6, 75_000, 90_000, (14, 1700), (2, 190)),
    TruePart("tyres", 4.0, 60_000, 30_000, (4, 820), (1.5, 440)),
    TruePart("lights", 1.0, 50_000, math.inf, (1.5, 90), (0, 0)),
)


def work_orders(parts, vehicles, years, seed, km_an_hour=None, run_in=5):
    """A row for each stop of a fleet that has already run for `run_in` years, with `start` in hours.

    With `km_an_hour`, parts wear by distance, and each vehicle has its own pace.
    """
    random = np.random.default_rng(seed)
    pace = km_an_hour * random.uniform(0.7, 1.3, vehicles) if km_an_hour else np.ones(vehicles)
    before = run_in * YEAR * random.uniform(0.5, 1.5, vehicles)
    frames = []
    for part in parts:
        reach = (before + years * YEAR) * pace
        size = vehicles, int(1.6 * reach.max() / (0.8 * min(part.scale, part.interval))) + 15
        lives, due = (
            part.scale * random.weibull(part.shape, size),
            part.interval * random.lognormal(0, part.scatter, size),
        )
        ages = np.minimum(lives, due).cumsum(1)
        assert (ages[:, -1] > reach).all()
        vehicle, at = np.nonzero((ages > (before * pace)[:, None]) & (ages < reach[:, None]))
        failed = (lives < due)[vehicle, at]
        hours, cost = np.where(failed[:, None], part.failure, part.planned).T * random.gamma(8, 1 / 8, (2, len(at)))
        running = ages[vehicle, at] / pace[vehicle] - before[vehicle]
        columns = {"vehicle": vehicle, "running": running, "km": ages[vehicle, at], "failed": failed}
        frames.append(pl.DataFrame({**columns, "part": part.name, "hours": hours, "cost": cost}))
    hours = pl.col("hours")
    orders = pl.concat(frames).sort("vehicle", "running")
    orders = orders.with_columns(start=pl.col("running") + (hours.cum_sum() - hours).over("vehicle"))
    return orders.filter(pl.col("start") < years * YEAR).sort("start")


def as_export(orders, odometer=False):
    """The orders as a workshop's system would export them."""
    export = orders.select(
        pl.format("WO-{}", pl.int_range(pl.len()) + 10_001).alias("Work order"),
        pl.format("V{}", pl.col("vehicle") + 101).alias("Vehicle"),
        (START + pl.duration(minutes=(pl.col("start") * 60).round())).dt.strftime("%Y-%m-%d %H:%M").alias("Date"),
        pl.col("km").round().cast(pl.Int64).alias("Odometer (km)"),
        pl.col("part").alias("Part"),
        pl.when("failed").then(pl.lit("Breakdown")).otherwise(pl.lit("Planned")).alias("Type"),
        pl.col("hours").round(1).alias("Downtime (h)"),
        pl.col("cost").round(2).alias("Cost"),
    )
    return export if odometer else export.drop("Odometer (km)")


def cost_rate(part, interval):
    """The true cost and downtime per unit of age, by numerical integration."""
    ages = np.linspace(0, min(interval, 12 * part.scale), 20_001)
    survival = np.exp(-((ages / part.scale) ** part.shape))
    stops = np.array([1 - survival[-1], survival[-1]]) / np.trapezoid(survival, ages)
    hours, cost = stops @ np.array([part.failure, part.planned])
    return cost, hours


def share_of_saving(parts, intervals):
    """What these intervals save, per hour, as a share of the most that any could save."""

    def cost_an_hour(ages):
        cost, hours = np.sum([cost_rate(part, age) for part, age in zip(parts, ages, strict=True)], axis=0)
        return cost / (1 + hours)

    best = [min(part.scale * np.geomspace(0.1, 3, 150), key=lambda age: cost_rate(part, age)[0]) for part in parts]
    today = cost_an_hour([part.interval for part in parts])
    return (today - cost_an_hour(intervals)) / (today - cost_an_hour(best))


def shipped_export():
    """The text of configs/logs/synthetic-work-orders.csv."""
    title = "Synthetic work orders of 40 invented vans over four years; not real records\n"
    return title + as_export(work_orders(VANS, 40, 4, seed=1, km_an_hour=6), odometer=True).write_csv()


if __name__ == "__main__":
    from optistrat.files.examples import EXAMPLES

    (EXAMPLES / "logs" / "synthetic-work-orders.csv").write_text(shipped_export(), encoding="utf-8")
