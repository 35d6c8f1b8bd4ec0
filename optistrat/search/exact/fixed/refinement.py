"""From a rough front to ever finer ones, each with a proven gap, for as long as the allowance lasts.

A gap is a share of each objective's range on the true front, which is not known beforehand. So each search proves
how large the ranges are at least, and the next one sets its slack by that.
"""

from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Floats
from optistrat.search.exact.fixed.closed_classes import ClassKnapsacks
from optistrat.search.exact.fixed.supported_points import supported_cover
from optistrat.search.exact.fixed.tolerance import proven_ranges, thinned
from optistrat.search.front import Front
from optistrat.search.limits import Allowance, GiveUp

_FIRST_SLACK = {1: 0.02, 2: 0.02, 3: 0.1}
"""By the number of objectives, as a share of each one's range over all strategies."""
_COST_EXPONENT = {1: 1.0, 2: 1.0, 3: 2.5}
"""A search with a k times finer slack is expected to cost at most k to this power times as much."""
_CAUTION = 0.7
"""A search that runs out proves nothing, so it is planned to take only this share of the time left."""
_SAFE_STEP = 4
"""A longer step may misjudge the cost badly, so it gets only half of the time left."""
_ROOM_FOR_RANGES = 0.98
"""The proven ranges fall a little short of those of the points found, so the hull is sampled a little finer."""
_SMALLEST_STEP = 1.15
"""A slack that is finer by less than this factor is not worth a search."""
_SPARE = 1e-6
"""A search aims this far inside its target, so that rounding cannot leave the gap just above it."""
_BLIND_STEP = 16
"""How much finer the slack is made while it is too coarse to prove a range."""
_BLIND_ROUNDS = 4
"""After so many such rounds the range is taken to be 0, and that objective gets no slack."""


@dataclass(frozen=True)
class Cover:
    """Feasible points such that every true point is at most `slack` better than one of them."""

    front: Front
    slack: Floats
    ranges: Floats
    """At most the true front's. One objective has no range, so the magnitude of its best value stands in."""

    @property
    def gap(self) -> float:
        """The slack as a share of the ranges; infinite while a range is not proven to be above 0."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return float(np.where(self.slack > 0, self.slack / self.ranges, 0.0).max())

    def thinned_to(self, gap: float) -> "Cover":
        """As few of the points as leave that larger gap."""
        slack = gap * self.ranges
        rows = thinned(self.front.values[:, : len(slack)], np.maximum(slack - self.slack, 0.0))
        return Cover(self.front.take(rows), slack, self.ranges)


class Refinement:
    """`best` is the tightest cover so far, and `obstacle` the latest reason why a finer one was not found."""

    def __init__(self, knapsacks: ClassKnapsacks, allowance: Allowance) -> None:
        self._knapsacks, self._allowance = knapsacks, allowance
        self.best: Cover | None = None
        self.obstacle = GiveUp("time limit", "it was not started")
        self._cost = 0.0  # of the search that gave `best`
        self._blind_rounds = 0

    @property
    def gap(self) -> float:
        """The gap proven so far."""
        return self.best.gap if self.best else np.inf

    def search(self, slack: Floats, seconds: float = np.inf) -> bool:
        """Search with this slack for at most so long, and say whether that was enough."""
        part = self._allowance.part(seconds)
        try:
            front, complete = self._knapsacks.find(slack, part)
        except GiveUp as reason:
            self.obstacle = reason
            return False
        # Only a feasible point can close a box early, so where there is none the slack went unused.
        self._keep(front, 0 * slack if complete or not len(front) else slack)
        self._cost = part.elapsed
        return True

    def sample_hull(self, target: float) -> None:
        """Begin with supported points. Only for two objectives and no constraints."""
        began = self._allowance.elapsed
        front, slack = supported_cover(self._knapsacks, target * _ROOM_FOR_RANGES, self._allowance)
        if slack.any():  # Otherwise the front is one point, and the programme is needed for its fewest changes.
            self._keep(self._knapsacks.best_of(front), slack)
            self._cost = self._allowance.elapsed - began

    def _keep(self, front: Front, slack: Floats) -> None:
        costs = front.values[:, : len(slack)]
        if not len(front):
            ranges = slack
        elif len(slack) == 1:
            ranges = np.abs(costs[0])
        else:
            ranges = proven_ranges(costs, slack) if slack.any() else np.ptp(costs, axis=0)
            ranges = np.maximum(ranges, self.best.ranges if self.best else 0.0)
        found = Cover(front, slack, ranges)
        if found.gap <= self.gap:
            self.best = found
            self._allowance.report(found.gap if np.isfinite(found.gap) else None, len(front))

    def tighten(self, target: float, until: float = np.inf) -> None:
        """Refine until the gap is at most `target`, or no finer search can end before `until` seconds are spent."""
        if self.best is None:
            spans = self._knapsacks.spans()
            if not self.search(_FIRST_SLACK[len(spans)] * spans):
                return
        largest_step = np.inf
        while self.gap > target:
            assert self.best is not None
            seconds = min(until, self._allowance.seconds) - self._allowance.elapsed
            affordable = (_CAUTION * max(seconds, 0.0) / self._cost) ** (1 / _COST_EXPONENT[len(self.best.slack)])
            step = min(affordable, largest_step)
            if step < _SMALLEST_STEP:
                if step == affordable:
                    self.obstacle = self._allowance.exhausted()
                return
            slack = self._finer(self.best, target, step)
            before = self.best
            leap = min(step, self.gap / target) > _SAFE_STEP
            if not self.search(slack, seconds / 2 if leap else seconds) or self.best is before:
                largest_step = min(step, _BLIND_STEP, self.gap / target) ** 0.5

    def _finer(self, best: Cover, target: float, step: float) -> Floats:
        """The slack of the next search: enough for the target, or else `step` times finer."""
        enough = best.ranges * target * (1 - _SPARE)
        blind = best.ranges <= 2 * best.slack
        self._blind_rounds += bool((blind & (best.slack > 0)).any())
        guess = best.slack / min(step, _BLIND_STEP) if self._blind_rounds < _BLIND_ROUNDS else 0.0
        # Objectives whose share of slack is already below the new gap keep it.
        even = best.ranges * np.max(best.slack[~blind] / best.ranges[~blind], initial=0.0) / step
        slack: Floats = np.minimum(best.slack, np.maximum(enough, np.where(blind, guess, even)))
        return slack
