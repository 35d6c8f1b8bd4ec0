"""Lower bounds on the ranges of the true front, so that a gap given as a share of them is not understated.

The range of x runs from its least value, which is at most the first incumbent's, to its *nadir*: x at the true point
of least y. That point's y is at most the last incumbent's, which bounds the nadir from below in two ways. The same
holds with x and y exchanged.
"""

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.search.dominance import TIE
from optistrat.search.exact.steered.bound import Solver, branch_of, evaluate, lower_bound
from optistrat.search.exact.steered.incumbents import COUNT, Incumbents, rates_of
from optistrat.search.exact.steered.layout import Layout
from optistrat.search.exact.steered.master import mixture

_MOST_LINES = 24
_CLOSE_ENOUGH = 1e-3  # Of a range. The gap is overstated by this share of itself.


def staircase(incumbents: Incumbents) -> Floats:
    """(incumbents, 2): their costs."""
    count = incumbents.tally[COUNT]
    return np.column_stack([incumbents.x[:count], incumbents.y[1 : count + 1]])


def nadirs_by_gap(costs: Floats, gaps: Floats) -> Floats:
    """Some incumbent is within `gaps` of each true end, so the end is no further in than that one less the gap."""
    near_end = costs <= costs.min(axis=0) + gaps
    innermost: Floats = np.array([costs[near_end[:, 1], 0].min(), costs[near_end[:, 0], 1].min()])
    return innermost - gaps


def nadir_by_lines(
    layout: Layout, solver: Solver, incumbents: Incumbents, end: Ints, cost: int, width: float, operations: float
) -> float:
    """The least of one cost (0 or 1) among mixtures of policies that are as good as the policy `end` in the other.

    Without bounds on the criteria, that is the nadir itself. `width` is about the cost's range. Past `operations` it
    settles for a lower bound.
    """
    whole = branch_of(layout, layout.first[:-1].copy(), layout.first[1:].copy())
    solver.policy[:] = end
    evaluate(layout, whole.live, solver, incumbents)
    other, direction = 1 - cost, width * np.eye(2)[cost]
    corner = solver.point[:2] + direction
    corner[other] += TIE * rates_of(layout, solver.policy, solver.factors.rate)[-2:][other]
    points, nadir = [solver.point.copy()], -np.inf
    for _ in range(_MOST_LINES):
        reached, weights, _ = mixture(np.array(points), corner[0], corner[1], direction)
        if not weights[cost] or nadir >= corner[cost] - (reached + _CLOSE_ENOUGH) * width:
            break
        level = lower_bound(layout, whole, weights, -np.inf, solver, incumbents)
        nadir = max(nadir, (level - weights[other] * corner[other]) / weights[cost])
        points.append(solver.point.copy())
        if solver.operations[0] > operations:
            break
    return float(nadir)
