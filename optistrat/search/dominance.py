"""Pareto dominance that rounding cannot sway."""

import moocore
import numpy as np

from optistrat.aliases import Floats, Ints

TIE = 1e-13
"""Two values this close, relative to their size, are the same value computed in two ways."""


def tie_width(values: Floats, noise: Floats | float) -> Floats:
    """How far another value may lie from each of these and still equal it.

    `noise` is the size of the terms behind a criterion in which they can cancel, and otherwise 0.
    """
    return TIE * np.maximum(np.abs(values), noise)


def tied_ranks(costs: Floats, noise: Floats) -> Floats:
    """Each value's rank in its column, with equal ranks for tied values."""
    ranks = np.zeros(costs.shape, order="F")
    for column, values in enumerate(costs.T):
        order = np.argsort(values, kind="stable")
        ordered = values[order]
        ranks[order[1:], column] = np.cumsum(np.diff(ordered) > tie_width(ordered[1:], noise[column]))
    return ranks


def best_points(costs: Floats, changes: Ints, noise: Floats) -> Ints:
    """The rows of the distinct nondominated points, in order of the first cost. O(n log n).

    Of tied rows the one with the fewest `changes` wins, and then the earliest.
    """
    if not len(costs):
        return np.zeros(0, dtype=np.intp)
    ranks = tied_ranks(costs, noise)
    rows: Ints
    if costs.shape[1] == 1:
        rows = np.flatnonzero(ranks[:, 0] == 0)
    elif costs.shape[1] == 2:
        rows = _staircase(ranks.astype(np.intp))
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
