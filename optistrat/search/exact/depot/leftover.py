"""The gap that a stopped search has proven, from the best costs that whatever it left unexplored could reach."""

import numpy as np
from moocore import filter_dominated

from optistrat.aliases import Floats

_ENTRIES_AT_ONCE = 2_000_000


def advantages(hopes: Floats, found: Floats, ranges: Floats) -> Floats:
    """For each hope, how far it would have to worsen, in shares of the ranges, for a point found to match it."""
    step = max(1, _ENTRIES_AT_ONCE // max(len(found), 1))
    parts = [np.zeros(0)]
    for first in range(0, len(hopes), step):
        some = hopes[first : first + step]
        ahead = [(found[:, k] - some[:, k, None]) / ranges[k] for k in range(len(ranges))]
        parts.append(np.maximum.reduce(ahead).min(axis=1, initial=np.inf))
    return np.concatenate(parts)


def leftover_gap(hopes: Floats, found: Floats) -> float | None:
    """The gap, if every strategy is matched by a point found or is no better than some hope. None if none is proven.

    It is a share of each objective's range on the true front, or for one objective of the value found. Each point found
    is matched by a true one that is no better than the hopes which match it, and that bounds the ranges from below.
    """
    if not len(found):
        return None
    if found.shape[1] == 1:
        ranges = np.abs(found[0])
    else:
        hopes = filter_dominated(hopes) if len(hopes) else hopes
        no_better = [hopes[(hopes <= point).all(axis=1)].min(axis=0, initial=np.inf) for point in found]
        ranges = np.minimum(found, no_better).max(axis=0) - found.min(axis=0)
    if (ranges <= 0).any():
        return None
    return float(advantages(hopes, found, ranges).max(initial=0.0))
