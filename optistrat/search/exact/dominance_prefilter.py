"""A table that rules out most points at a glance, before the archive sorts the rest."""

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.search.dominance import tie_width

_CELLS = {1: 1, 2: 4096, 3: 192}
_LEAST_RELATIVE_SPAN, _LEAST_SPAN = 1e-9, 1e-100
"""Added to the span of the grid, so that a cell is far wider than a tie, and never of no width."""


class DominancePrefilter:
    """A grid over all costs but the last. A cell holds the best last cost of the members that lie wholly before it."""

    def __init__(self, members: Floats, noise: Floats) -> None:
        axes = members.shape[1] - 1
        self._cells = _CELLS[axes + 1]
        self._lowest = members.min(axis=0)[:-1]
        spans = np.ptp(members, axis=0)[:-1] + _LEAST_RELATIVE_SPAN * np.abs(self._lowest) + _LEAST_SPAN
        self._scales = (self._cells - 3) / spans
        one_further = sum(self._cells**axis for axis in range(axes))
        last = members[:, -1] + 4 * tie_width(members[:, -1], noise[axes])
        table = np.full((self._cells,) * axes, np.inf)
        np.minimum.at(table.reshape(-1), np.broadcast_to(self._cell(members.T) + one_further, last.shape), last)
        for axis in range(axes):
            table = np.minimum.accumulate(table, axis=axis)
        self._table = table.reshape(-1)

    def _cell(self, costs: Floats) -> Ints:
        index = np.zeros(1, dtype=np.intp)
        for axis, (lowest, scale) in enumerate(zip(self._lowest, self._scales, strict=True)):
            place = costs[axis] - lowest
            place *= scale
            cell = np.clip(place, 0, self._cells - 1, out=place).astype(np.intp)
            index = index * self._cells + cell if axis else cell
        return index

    def survivors(self, costs: Floats) -> Ints:
        """Of (objectives, points), the points that may be on the front or tie with a member."""
        return np.flatnonzero(costs[-1] <= self._table.take(self._cell(costs)))
