"""Whether plans estimated from work orders win the true saving, and whether intervals on the shape cover the truth.

Each log is synthetic: five years of 60 vehicles with the four Weibull parts of `tests.synthetic.work_orders`. Two are
renewed too late and two never, so those two's planned stops are given. The plan is the estimated model's richest.
"""

import tempfile
import warnings
from pathlib import Path

import numpy as np

import optistrat
from experiments.measure import markdown_table, publish
from optistrat.decide.picks import pick
from optistrat.search.front import Front
from optistrat.search.goal import Goal
from tests.synthetic.work_orders import FOUR_PARTS, as_export, share_of_saving, work_orders

LOGS = 200


def trial(path: Path, seed: int) -> tuple[float, list[bool]]:
    """One log's share of the saving, and for each part whether the interval covers its shape."""
    as_export(work_orders(FOUR_PARTS, 60, 5, seed)).write_csv(path)
    unplanned = [part for part in FOUR_PARTS if part.interval == np.inf]
    times, costs = ({part.name: part.planned[at] for part in unplanned} for at in (0, 1))
    found = optistrat.estimate_model(path, planned_time=times, planned_cost=costs)
    model, shapes = found.model, {part.name: part.weibull.shape_interval for part in found.parts}
    today = Front.of(optistrat.evaluate_batch(model, [model.baseline], ["income"]), np.array([model.baseline]))
    plan = optistrat.evaluate(model, pick(model, Goal((), ("income",)), today, "richest").strategy).parts
    covered = [shapes[part.name][0] < part.shape < shapes[part.name][1] for part in FOUR_PARTS]
    return share_of_saving(FOUR_PARTS, [plan[part.name].interval for part in FOUR_PARTS]), covered


def main() -> None:
    """Run every trial and publish the table."""
    warnings.simplefilter("ignore", optistrat.InputWarning)
    with tempfile.TemporaryDirectory() as folder:
        shares, covered = zip(*(trial(Path(folder, "orders.csv"), seed) for seed in range(LOGS)), strict=True)
    headers = ("logs", "median share of the saving", "lowest share", "90% intervals that cover the shape")
    row = (str(LOGS), *(f"{value:.1%}" for value in (np.median(shares), min(shares), np.mean(covered))))
    publish("lives.md", "lives", markdown_table(headers, [row]))


if __name__ == "__main__":
    main()
