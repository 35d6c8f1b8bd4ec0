"""How far from optimal a front can be, proven by the convex hull."""

import numpy as np

from optistrat.aliases import Floats
from optistrat.search.dominance import tie_width
from optistrat.search.front import Front
from optistrat.search.problem import Problem


def proven_gap(problem: Problem, front: Front, hull: Front) -> float | None:
    """The most by which any feasible strategy can beat `front`, as a fraction of each objective's range.

    This is the additive epsilon of `front` against every point of the hull's edges; the ranges are the hull's.
    None unless there are two objectives and both fronts have points. O(n log n).
    """
    if len(problem.signs) != 2 or not len(front) or not len(hull):
        return None
    found, bound = problem.costs(problem.best_of([front]).values), problem.costs(hull.values)
    origin, ranges = bound.min(axis=0), _ranges(found, bound, problem.noise[:2])
    worst_allowed = np.where(problem.signs > 0, problem.highest[:2], -problem.lowest[:2])
    found, bound = (found - origin) / ranges, (_clipped(bound, worst_allowed) - origin) / ranges

    # The front is weakest at the corners between its points. Follow the diagonal from each down to the hull.
    corners = np.column_stack([found[1:, 0], found[:-1, 1]])
    across, hull_across = corners[:, 0] - corners[:, 1], bound[:, 0] - bound[:, 1]
    depths = np.minimum(*(corners[:, k] - np.interp(across, hull_across, bound[:, k]) for k in range(2)))
    ends = found.min(axis=0) - bound.min(axis=0)
    return float(max(depths.max(initial=0.0), ends.max()))


def _ranges(found: Floats, bound: Floats, noise: Floats) -> Floats:
    """A hull of one vertex has no range, so the front's distance from it serves. A mere tie counts as none."""
    if len(bound) > 1:
        return np.asarray(np.ptp(bound, axis=0))
    spread = np.ptp(np.concatenate([found, bound]), axis=0)
    return np.where(spread > tie_width(bound[0], noise), spread, np.inf)


def _clipped(bound: Floats, worst_allowed: Floats) -> Floats:
    """The part of the hull that meets the constraints on the objectives themselves."""
    first, second = bound.T
    left = np.interp(worst_allowed[1], second[::-1], first[::-1])
    right = np.clip(worst_allowed[0], left, first[-1])
    kept = np.unique(np.clip(first, left, right))
    return np.column_stack([kept, np.interp(kept, first, second)])
