"""Fronts too large to merge in one go: split the objectives' space into boxes, and merge in each.

In a small box the keys are sharp, and the cuts settle all but the few groups that are in doubt there.
"""

import moocore
import numpy as np

from optistrat.aliases import Floats
from optistrat.search.exact.fixed.bounds import Region, open_region
from optistrat.search.exact.fixed.options import Options
from optistrat.search.exact.fixed.ratios import Box, Programme, best_of, binding_cuts, no_points
from optistrat.search.front import Front

FIRST_WIDTH = 4096
"""How long a list of partial sums may grow before its box is split."""
BEAM = 16
GROUPS = 0.5
GROW = 2.5
stats = {}


class BoxSearch:
    """Finds points such that each true point in a box is at most `slack` better than one of them."""

    def __init__(self, options: Options, box: Box, slack: Floats) -> None:
        self._options, self._box, self._slack = options, box, slack
        self._task = options.task
        self._scale = np.where(box.high > box.low, box.high - box.low, 1.0)
        self._began = self._task.effort.allowance.elapsed
        self._done = 0.0

    def run(self) -> Front:
        """With no slack, the exact front."""
        known = np.zeros((0, self._task.objectives))
        return self._explore(self._options, self._box, known, FIRST_WIDTH, np.inf, 1.0)

    def _explore(self, options: Options, box: Box, known: Floats, width: float, gap: float, share: float) -> Front:
        """`gap` is that of the box which this one was split from, and `share` its part of the whole search."""
        task = self._task
        self._check(options)
        found = no_points(task)
        stats["nodes"] = stats.get("nodes", 0) + 1
        region = open_region(options, box, known, self._scale)
        if region is not None:
            found = self._guess(region, width)
            known = self._known(known, found, region.box)
            if len(found):
                region = open_region(region.options, region.box, known, self._scale)
        if region is None:
            self._done += share
            return found
        rest = Programme.of(region.options, region.box).front(region.cuts, width)
        if rest is not None:
            self._done += share
            stats.setdefault("leaves", []).append((len(region.options.counts), width, len(rest)))
            return best_of(task, [found, rest])

        parts = self._split(region.box)
        # Where splitting no longer narrows the gap, only a longer list can finish the box.
        narrowing = min(region.gap / gap, 1.0) if 0 < gap < np.inf else 0.0
        width *= 4 if len(parts) == 1 else max(1.05, GROW * narrowing ** (2 * (task.objectives - 1)))
        fronts, held = [found], task.effort.held
        for part in parts:
            task.effort.held += fronts[-1].packed.nbytes + 3 * fronts[-1].values.nbytes
            known = self._known(known, fronts[-1], region.box)
            fronts.append(self._explore(region.options, part, known, width, region.gap, share / len(parts)))
        task.effort.held = held
        return best_of(task, fronts)

    def _check(self, options: Options) -> None:
        """Boxes differ in cost, so a forecast waits for a twentieth of the time and then counts a third."""
        effort = self._task.effort
        spent = effort.allowance.elapsed - self._began
        trusted = self._done > 0 and spent > effort.allowance.seconds / 20
        seconds = spent * (1 - self._done) / self._done / 3 if trusted else 0.0
        effort.check(25 * options.terms.nbytes, max(seconds, 0.0))

    def _guess(self, region: Region, width: float) -> Front:
        """Good points, quickly: merge only the groups that are most in doubt, keeping only the best sums."""
        options = region.options
        scores = region.cuts[0] @ options.terms
        regrets = options.regrets(scores)
        chosen = options.best_rows(scores)
        moves = region.cuts[1 - len(options.terms) :] @ options.terms
        moves = np.abs(moves - np.repeat(moves[:, chosen], options.counts, axis=1)).sum(axis=0)
        wanted = np.zeros(len(scores), dtype=bool)
        wanted[chosen] = True
        # Options that cost little fill the gaps between points; those that cost little for their size reach far.
        for doubt in (regrets, regrets / np.where(moves > 0, moves, 1.0)):
            wanted[np.argsort(np.where(wanted, np.inf, doubt))[: 1 + int(GROUPS * width**0.5 / 2)]] = True
        front = Programme.of(options.keep(wanted), region.box).front(region.cuts, 1 + width // BEAM, beam=True)
        assert front is not None
        return front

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
        sides = (box.high - box.low) / self._scale
        if len(sides) == 1 or sides.max() < 1e-7:
            return [box]
        across = np.arange(len(sides)) == sides.argmax()
        middle = (box.low + box.high) / 2
        return [Box(box.low, np.where(across, middle, box.high)), Box(np.where(across, middle, box.low), box.high)]


def find_front(options: Options, ceilings: Floats, slack: Floats) -> tuple[Front, bool]:
    """Points within `slack` of every true point, and whether they are the whole front.

    `ceilings` are the highest values that the constraints allow the objectives.
    """
    task = options.task
    box = Box(np.full(task.objectives, -np.inf), ceilings)
    programme = Programme.of(options, box)
    cuts = binding_cuts(programme.options)
    constrained_part = not task.whole and len(task.terms) > task.objectives + 1
    quick = (
        len(programme.keys.forms) <= 2
        and task.objectives > 1
        and not slack.any()
        and programme.options.counts.max(initial=0) <= 16
    )
    front = programme.front(cuts, np.inf if quick or constrained_part else FIRST_WIDTH)
    if front is not None:
        return front, True
    box = Box(programme.ends.low, np.clip(ceilings, programme.ends.low, programme.ends.high))
    return BoxSearch(programme.options, box, slack).run(), not slack.any()
