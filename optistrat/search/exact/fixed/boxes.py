"""Fronts too large to merge in one go: split the objectives' space into boxes, and merge in each.

In a small box the keys are sharp, and the cuts settle all but the few groups that are in doubt there.
"""

from dataclasses import dataclass

import moocore
import numpy as np

from optistrat.aliases import Floats
from optistrat.search.exact.fixed.bounds import Region, open_region
from optistrat.search.exact.fixed.guessing import guess
from optistrat.search.exact.fixed.options import Options
from optistrat.search.exact.fixed.ratios import Box, Programme, best_of, no_points
from optistrat.search.front import Front

_SUMS_A_GROUP = 16
"""A merge of more groups than its width over this would all but surely outgrow that width, and is not tried."""
_STRETCH = 16
"""A merge that cannot outgrow this many widths is cheaper to finish than to split."""
_GOOD_NARROWING = 0.6
_SHORTEST_SIDE = 1e-7
_BOXES_BEFORE_A_FORECAST = 100


@dataclass(frozen=True)
class _Part:
    """A box to explore, with the options that can reach it."""

    options: Options
    box: Box
    width: float  # how long a list of partial sums may grow before the box is split
    trail: tuple[tuple[float, float], ...]  # the gap and open options of its last forebears, one for each objective
    share: float  # of the whole search


class BoxSearch:
    """Finds points such that each true point in a box is at most `slack` better than one of them."""

    def __init__(self, options: Options, box: Box, slack: Floats) -> None:
        self._options, self._box, self._slack = options, box, slack
        self._task = options.task
        self._scale = np.where(box.high > box.low, box.high - box.low, 1.0)
        self._began = self._task.effort.allowance.elapsed
        self._finished: list[float] = []

    def run(self, width: float) -> Front:
        """With no slack, the exact front."""
        count = self._task.objectives
        whole = _Part(self._options, self._box, width, ((np.inf, np.inf),) * count, 1.0)
        return self._explore(whole, np.zeros((0, count)))

    def _explore(self, part: _Part, known: Floats) -> Front:
        self._check(part)
        found = no_points(self._task)
        region = open_region(part.options, part.box, known, self._scale)
        if region is not None:
            found = guess(region, part.width, self._slack)
            known = self._known(known, found, region.box)
            if len(found):
                region = open_region(region.options, region.box, known, self._scale)
        if region is None:
            self._finished.append(part.share)
            return found
        if _worth_merging(region, part.width):
            longest = _STRETCH * part.width
            width = longest if region.options.doublings <= np.log2(longest) else part.width
            rest = Programme.of(region.options, region.box).front(region.cuts, width)
            if rest is not None:
                self._finished.append(part.share)
                return best_of(self._task, [found, rest])

        return self._explore_within(part, region, known, found)

    def _explore_within(self, part: _Part, region: Region, known: Floats, found: Front) -> Front:
        boxes = self._split(region.box)
        width = part.width * (4 if len(boxes) == 1 else _growth(part, region, found))
        trail, share = (*part.trail[1:], (region.gap, len(region.options.ids))), part.share / len(boxes)
        effort = self._task.effort
        fronts, held = [found], effort.held
        for box in boxes:
            effort.held += fronts[-1].packed.nbytes + 3 * fronts[-1].values.nbytes + 2 * region.options.terms.nbytes
            known = self._known(known, fronts[-1], region.box)
            fronts.append(self._explore(_Part(region.options, box, width, trail, share), known))
        effort.held = held
        return best_of(self._task, fronts)

    def _check(self, part: _Part) -> None:
        """Boxes differ much in cost, so a forecast waits for a fair sample and then counts only a third."""
        effort = self._task.effort
        spent = effort.allowance.elapsed - self._began
        waited = spent / effort.allowance.seconds
        seconds = 0.0
        if waited > 1 / 20 and len(self._finished) > (_BOXES_BEFORE_A_FORECAST if waited < 1 / 4 else 0):
            seconds = max(spent * (1 / sum(self._finished) - 1) / 3, 0.0)
        effort.check(25 * part.options.terms.nbytes, seconds)

    def _known(self, known: Floats, found: Front, box: Box) -> Floats:
        """The points, moved by the slack, that close off some of the box."""
        points = np.concatenate([known, found.values[:, : len(self._slack)] - self._slack])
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
    return len(region.options.counts) <= max(width / _SUMS_A_GROUP, 12)


def _growth(part: _Part, region: Region, found: Front) -> float:
    """Where splitting no longer finds points, narrows the gap or settles options, only a longer list can help."""
    gap, options = part.trail[0]
    if not len(found) or region.gap >= _GOOD_NARROWING * gap:
        return 2.0
    return 1.6 if _worth_merging(region, part.width) and len(region.options.ids) > 0.9 * options else 1.02
