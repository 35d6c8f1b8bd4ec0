"""The cheapest renewal ages of 100 random Weibull parts, against RePyability. It needs `pip install repyability`."""

import statistics
import time

import numpy as np

from experiments.measure import isolated, publish_benchmark
from optistrat import Goal, parse_model
from optistrat.search.interface import search
from optistrat.search.problem import Problem
from optistrat.search.settings import Exact

PARTS = 100
GRID = 1.01 ** np.arange(-460, 111)  # In steps of 1%, from a hundredth of the scale to three times it.


def _parts() -> list[list[float]]:
    """Shape, scale, planned cost and failure cost."""
    rng = np.random.default_rng(1)
    planned = rng.uniform(50, 500, PARTS)
    columns = rng.uniform(1.5, 6, PARTS), 10 ** rng.uniform(2, 5, PARTS), planned, planned * rng.uniform(3, 30, PARTS)
    return np.column_stack(columns).tolist()


def _solve() -> list[float]:
    parts = [
        {
            "id": f"part {number}",
            "life": {"family": "weibull", "shape": shape, "scale": scale},
            "intervals": ["never", *(scale * GRID).tolist()],
            "planned": {"time": 0, "visit_cost": planned},
            "failure": {"time": 0, "visit_cost": failure},
        }
        for number, (shape, scale, planned, failure) in enumerate(_parts())
    ]
    model = parse_model({"format": 1, "states": [{"id": "running", "ready": True}], "parts": parts})
    result = search(Problem(model, Goal((), ("income",))), Exact())
    if not result.exact:
        raise RuntimeError(result.note)
    return [part.intervals[option] for part, option in zip(model.parts, result.front.strategy(0)[1:], strict=True)]


def _solve_by_peer() -> list[float]:
    from repyability import NonRepairable
    from surpyval import Weibull

    ages = []
    for shape, scale, planned, failure in _parts():
        part = NonRepairable(Weibull.from_params([scale, shape]))
        part.set_costs_planned_and_unplanned(planned, failure)
        ages.append(float(part.find_optimal_replacement()))
    return ages


def timed(peer: bool) -> tuple[float, list[float]]:
    """The median seconds of five runs after a first, and the ages."""
    solve, seconds = _solve_by_peer if peer else _solve, []
    for _ in range(6):
        began = time.process_time()
        ages = solve()
        seconds.append(time.process_time() - began)
    return statistics.median(seconds[1:]), ages


def main() -> None:
    ((ours, ages), megabytes), ((peer, peer_ages), _) = isolated(timed, False), isolated(timed, True)
    steps = np.abs(np.log(np.divide(ages, peer_ages)) / np.log(1.01)).max()
    row = [f"{1000 * ours / PARTS:.2f} ms, {megabytes:.0f} MB", f"{1000 * peer / PARTS:.1f} ms", f"{peer / ours:.0f}"]
    headers = ["optistrat, a part", "RePyability", "times as fast", "largest difference"]
    publish_benchmark("cheapest-ages", headers, [[*row, f"{steps:.2f} of a step"]])


if __name__ == "__main__":
    main()
