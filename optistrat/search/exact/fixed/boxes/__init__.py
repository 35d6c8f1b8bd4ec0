"""Branch and bound in the objectives' space, for fronts too large for one run of the dynamic programme.

A node is a box. The *incumbents* are the feasible points found so far, each moved by the slack. At each node:

1. `cuts` bounds what the incumbents leave open by a supporting plane of the convex hull, and fixes the groups whose
   other items cannot reach it. If nothing is left open, the node is closed.
2. `incumbents` finds good points there by a beam search, and the cuts are made again.
3. The dynamic programme runs on the groups still in doubt. In a small box its tests are sharp. If its list stays
   within the node's *width*, the node is closed. Otherwise the box is halved.

Every Pareto-optimal point of a closed box is at most the slack better than some point found.
"""

from dataclasses import dataclass

import moocore
import numpy as np

from optistrat.aliases import Floats
from optistrat.search.exact.fixed.boxes.cuts import Region, open_region
from optistrat.search.exact.fixed.boxes.incumbents import find_incumbents
from optistrat.search.exact.fixed.core import Box, Core, best_of, no_points
from optistrat.search.exact.fixed.knapsack import Items
from optistrat.search.front import Front

_SUMS_AN_ITEM = 8
"""A merge of more items than its width over this would all but surely outgrow that width, and is not tried."""
_STRETCH = 16
"""A merge that cannot outgrow this many widths is cheaper to finish than to split."""
_GOOD_NARROWING = 0.6
"""Splitting still pays while it brings the gap to the hull under this share of what it was."""
_SHORTEST_SIDE = 1e-7
"""As a share of the first box. The tests widen every box by about as much, so a smaller one gains nothing."""
_ALWAYS_MERGED = 12
"""The base-2 logarithm of a number of sums that is merged whatever the width."""
_FAIR_SAMPLE = 100


@dataclass(frozen=True)
class _Node:
    """A box to explore, with the items that can reach it."""

    items: Items
    box: Box
    width: float  # how long a list of partial sums may grow before the box is split
    ancestors: tuple[tuple[float, float], ...]  # the gap and open items of the last few, one for each objective
    share: float  # of the whole search


class BoxSearch:
    """Finds points such that each true point in a box is at most `slack` better than one of them."""

    def __init__(self, items: Items, box: Box, slack: Floats) -> None:
        self._items, self._box, self._slack = items, box, slack
        self._knapsack = items.knapsack
        self._scale = np.where(box.high > box.low, box.high - box.low, 1.0)
        self._began = self._knapsack.effort.allowance.elapsed
        self._finished: list[float] = []

    def run(self, width: float) -> Front:
        """With no slack, the exact front."""
        count = self._knapsack.objectives
        whole = _Node(self._items, self._box, width, ((np.inf, np.inf),) * count, 1.0)
        return self._explore(whole, np.zeros((0, count)))

    def _explore(self, node: _Node, incumbents: Floats) -> Front:
        self._check(node)
        found = no_points(self._knapsack)
        region = open_region(node.items, node.box, incumbents, self._scale)
        if region is not None:
            found = find_incumbents(region, node.width, self._slack)
            incumbents = self._incumbents(incumbents, found, region.box)
            if len(found):
                region = open_region(region.items, region.box, incumbents, self._scale)
        if region is None:
            self._finished.append(node.share)
            return found
        if _worth_merging(region, node.width):
            longest = _STRETCH * node.width
            width = longest if region.items.log2_sums <= np.log2(longest) else node.width
            rest = Core.of(region.items, region.box).front(region.cuts, width)
            if rest is not None:
                self._finished.append(node.share)
                return best_of(self._knapsack, [found, rest])

        return self._explore_within(node, region, incumbents, found)

    def _explore_within(self, node: _Node, region: Region, incumbents: Floats, found: Front) -> Front:
        boxes = self._split(region.box)
        width = node.width * (4 if len(boxes) == 1 else _growth(node, region, found))
        ancestors, share = (*node.ancestors[1:], (region.gap, len(region.items.ids))), node.share / len(boxes)
        effort = self._knapsack.effort
        fronts, held = [found], effort.held
        for box in boxes:
            effort.held += fronts[-1].packed.nbytes + 3 * fronts[-1].values.nbytes + 2 * region.items.terms.nbytes
            incumbents = self._incumbents(incumbents, fronts[-1], region.box)
            fronts.append(self._explore(_Node(region.items, box, width, ancestors, share), incumbents))
        effort.held = held
        return best_of(self._knapsack, fronts)

    def _check(self, node: _Node) -> None:
        """Give up early on a forecast. Boxes differ much in cost, so a small sample of them counts for little.

        With a slack there is no forecast: the points of the first boxes close many of the later ones.
        """
        effort = self._knapsack.effort
        spent, seconds = effort.allowance.elapsed - self._began, 0.0
        if self._finished and not self._slack.any():
            waited = spent / (spent + effort.allowance.left)
            trust = max(2 * waited, 1 / 3 if len(self._finished) > _FAIR_SAMPLE else 0.0) * (waited > 1 / 50)
            seconds = max(spent * (1 / sum(self._finished) - 1), 0.0) * min(trust, 1.0)
        effort.check(25 * node.items.terms.nbytes, seconds)

    def _incumbents(self, incumbents: Floats, found: Front, box: Box) -> Floats:
        """The points, moved by the slack, that close off some of the box."""
        points = np.concatenate([incumbents, found.values[:, : len(self._slack)] - self._slack])
        points = points[(points <= box.high).all(axis=1)]
        if len(self._slack) == 1 or not len(points):
            return np.sort(points, axis=0)[:1]
        points[:, 1:] = np.maximum(points[:, 1:], box.low[1:])
        kept: Floats = points[moocore.is_nondominated(points)]
        return kept

    def _split(self, box: Box) -> list[Box]:
        """The halves across the longest side, or the box itself where to split it is of no use."""
        sides = np.where(box.high - box.low > self._slack / 2, box.high - box.low, 0.0) / self._scale
        if len(sides) == 1 or sides.max() < _SHORTEST_SIDE:
            return [box]
        across = np.arange(len(sides)) == sides.argmax()
        middle = (box.low + box.high) / 2
        return [Box(box.low, np.where(across, middle, box.high)), Box(np.where(across, middle, box.low), box.high)]


def _worth_merging(region: Region, width: float) -> bool:
    items = region.items
    return len(items.ids) <= width / _SUMS_AN_ITEM or items.log2_sums <= _ALWAYS_MERGED


def _growth(node: _Node, region: Region, found: Front) -> float:
    """The factor on the width. Where splitting no longer finds points, narrows the gap or fixes items, it is large."""
    gap, items = node.ancestors[0]
    if not len(found) or region.gap >= _GOOD_NARROWING * gap:
        return 2.0
    return 1.6 if _worth_merging(region, node.width) and len(region.items.ids) > 0.9 * items else 1.02
