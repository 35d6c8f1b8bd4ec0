"""A table that rules out most points at a glance, before the archive sorts the rest."""

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.search.dominance import tie_width

_CELLS = {1: 1, 2: 4096, 3: 192}
_LEAST_RELATIVE_SPAN, _LEAST_SPAN = 1e-9, 1e-100
"""Added to the span of the grid, so that a cell is never of no width."""


class DominancePrefilter:
    """A grid over all costs but the last. A cell holds the best last cost of the members that lie wholly before it."""

    def __init__(self, members: Floats, sizes: Floats) -> None:
        axes = members.shape[1] - 1
        self._cells = _CELLS[axes + 1]
        self._lowest = members.min(axis=0)[:-1]
        spans = np.ptp(members, axis=0)[:-1] + _LEAST_RELATIVE_SPAN * np.abs(self._lowest) + _LEAST_SPAN
        self._scales = (self._cells - 3) / spans
        # A member counts only from the cell after that of any point that could tie with it.
        reach = members + 4 * tie_width(members, sizes[: axes + 1])
        places = [np.minimum(self._place(reach[:, axis], axis) + 1, self._cells) for axis in range(axes)]
        table = np.full((1, *[self._cells + 1] * axes), np.inf)
        np.minimum.at(table, (np.zeros(len(members), dtype=np.intp), *places), reach[:, -1])
        for axis in range(axes):
            table = np.minimum.accumulate(table, axis=1 + axis)
        self._table = table.reshape(-1)

    def _place(self, costs: Floats, axis: int) -> Ints:
        place = costs - self._lowest[axis]
        place *= self._scales[axis]
        places: Ints = np.clip(place, 0, self._cells - 1, out=place).astype(np.intp)
        return places

    def _cell(self, costs: Floats) -> Ints:
        index: Ints = np.zeros(1, dtype=np.intp)
        for axis in range(len(self._lowest)):
            place = self._place(costs[axis], axis)
            index = index * (self._cells + 1) + place if axis else place
        return index

    def survivors(self, costs: Floats) -> Ints:
        """Of (objectives, points), the points that may be on the front or tie with a member."""
        return np.flatnonzero(costs[-1] <= self._table.take(self._cell(costs)))
