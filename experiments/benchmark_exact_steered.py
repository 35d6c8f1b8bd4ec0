"""Enumeration with shared elimination against batched `numpy.linalg.solve`, on one core.

The model is the synthetic steered one with 21 states and 2^21 strategies. Both sides go through all of them.
Our time is the whole of the enumeration, the front and its strategies included. The peer is timed only inside
`numpy.linalg.solve`, on batches of 21 × 21 systems: building them and finding the front are not charged to it.
The two fronts must agree. Our figure is the median of ten runs, five before the peer and five after.
"""

import statistics
import time

import moocore
import numpy as np

from experiments.measure import isolated, publish_benchmark
from optistrat.aliases import Floats
from optistrat.search.exact.enumeration import enumerate_front
from optistrat.search.goal import Goal
from optistrat.search.limits import Allowance
from optistrat.search.problem import Problem
from tests.synthetic.models import steered_model

STATES = 21
_BATCH = 1024


def ours() -> tuple[list[float], Floats]:
    """The seconds of each run, and the front's costs."""
    problem = Problem(steered_model(STATES), Goal())
    seconds = []
    for _ in range(5):
        began = time.perf_counter()
        result = enumerate_front(problem, Allowance(600, 2000))
        seconds.append(time.perf_counter() - began)
        assert result.exact and result.evaluations == 2**STATES
    return seconds, problem.costs(result.front.values)


def peer() -> tuple[float, Floats]:
    """Seconds inside the solver, and the front's costs."""
    problem = Problem(steered_model(STATES), Goal())
    arrays = problem.model.arrays
    assert arrays.routing is not None
    # Row by row, π(P - I) = 0 with its last equation replaced by Σ π·Θ = 1.
    equations = arrays.routing.routes.toarray()[arrays.routing.route_of] - np.eye(STATES)[arrays.state_of]
    equations[:, -1] = arrays.time
    amounts = arrays.amounts[:, arrays.columns(problem.goal.objectives)] * problem.signs
    seconds, fronts = 0.0, []
    for first in range(0, 2**STATES, _BATCH):
        rows = problem.space.strategies(problem.space.numbered(np.arange(first, first + _BATCH))) + arrays.first_row
        systems = equations[rows].transpose(0, 2, 1)
        began = time.perf_counter()
        rates = np.linalg.solve(systems, np.eye(STATES)[-1])
        seconds += time.perf_counter() - began
        fronts.append(moocore.filter_dominated(np.einsum("bs,bsc->bc", rates, amounts[rows])))
    front = moocore.filter_dominated(np.concatenate(fronts))
    return seconds, front[front[:, 0].argsort()]


def main() -> None:
    """Measure both sides and publish the row."""
    (before, front), megabytes = isolated(ours)
    (peer_seconds, peer_front), peer_megabytes = isolated(peer)
    (after, _), _ = isolated(ours)
    seconds = statistics.median(before + after)
    np.testing.assert_allclose(front, peer_front, rtol=1e-10)
    row = [
        f"steered, {STATES} states, 2^{STATES} strategies, {len(front)} points",
        f"{seconds:.3f} s, {megabytes:.0f} MB",
        f"{peer_seconds:.1f} s, {peer_megabytes:.0f} MB",
        f"{peer_seconds / seconds:.0f}",
    ]
    publish_benchmark("exact-steered", ["case", "enumeration", "batched `numpy.linalg.solve`", "ratio"], [row])


if __name__ == "__main__":
    main()
