"""Pareto dominance that rounding cannot sway."""

import moocore
import numpy as np

from optistrat.aliases import Floats, Ints

TIE = 1e-13
"""Two values this close, relative to their size, are the same value computed in two ways."""


def tie_width(values: Floats, sizes: Floats | float) -> Floats:
    """How far another value may lie from each of these and still equal it. For `sizes`, see that module."""
    return TIE * np.maximum(np.abs(values), sizes)


def tied_ranks(values: Floats, widths: Floats) -> Ints:
    """Each value's rank, with equal ranks for values that are all within their tie widths of one number."""
    order = np.argsort(values, kind="stable")
    values, widths = values[order], widths[order]
    rises = np.r_[True, np.diff(values) > np.maximum(widths[1:], widths[:-1])]
    if not (rises[1:-1] | rises[2:]).all():
        # Ties are not transitive: a long run of them, or one very uncertain value, could join values that differ.
        starts, run = np.flatnonzero(rises), np.cumsum(rises) - 1
        loose = np.maximum.reduceat(values - widths, starts) > np.minimum.reduceat(values + widths, starts)
        narrowest = np.minimum.reduceat(widths, starts)[run]
        with np.errstate(all="ignore"):
            steps = (values - values[starts][run]) // narrowest
        apart = (np.diff(values) > narrowest[1:]) | ((steps[1:] != steps[:-1]) & (np.diff(values) > 0))
        rises[1:] |= loose[run[1:]] & apart
    ranks = np.empty(len(values), dtype=np.intp)
    ranks[order] = np.cumsum(rises) - 1
    return ranks


def best_points(costs: Floats, changes: Ints, sizes: Floats) -> Ints:
    """The rows of the distinct nondominated points, in order of the first cost. O(n log n).

    Of tied rows the one with the fewest `changes` wins, and then the earliest. `sizes` are by column or by cell.
    """
    if not len(costs):
        return np.zeros(0, dtype=np.intp)
    widths = tie_width(costs, sizes)
    ranks = np.array([tied_ranks(column, width) for column, width in zip(costs.T, widths.T, strict=True)]).T
    rows: Ints
    if costs.shape[1] == 1:
        rows = np.flatnonzero(ranks[:, 0] == 0)
    elif costs.shape[1] == 2:
        rows = _staircase(ranks)
    else:
        rows = np.flatnonzero(moocore.is_nondominated(ranks, keep_weakly=True))
    # Among nondominated points the other costs settle the last, so they alone name a point.
    point = ranks[rows, 0] if costs.shape[1] < 3 else ranks[rows, 0] * len(costs) + ranks[rows, 1]
    order = np.lexsort((changes[rows], point))
    return rows[order[np.r_[True, np.diff(point[order]) > 0]]]


def _staircase(ranks: Ints) -> Ints:
    """The rows that no other dominates in two columns of ranks. Ranks are small whole numbers, so no sort is needed."""
    first, second = ranks.T
    lowest = np.full(first.max() + 1, len(ranks))
    np.minimum.at(lowest, first, second)
    lowest[1:][lowest[1:] >= np.minimum.accumulate(lowest)[:-1]] = -1
    return np.flatnonzero(second == lowest[first])
