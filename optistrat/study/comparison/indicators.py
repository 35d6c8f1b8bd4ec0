"""How good a front is, measured against a reference front on one recorded scale.

Hypervolume and additive epsilon follow Zitzler, Thiele, Laumanns, Fonseca and Grunert da Fonseca, and IGD+
follows Ishibuchi, Masuda, Tanigaki and Nojima; moocore computes them. Every function takes values as
(points, objectives) in their own units, and gives an empty front the worst score.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import moocore
import numpy as np

from optistrat.aliases import Bools, Floats
from optistrat.search.dominance import TIE
from optistrat.search.front import even_sample
from optistrat.search.goal import Goal

MARGIN = 0.1
"""How far the hypervolume's reference point lies beyond the worst point, on the scale."""
MOST_DISTANCES = 5_000
"""IGD+ averages over an even sample of this many reference points when there are more."""


@dataclass(frozen=True, eq=False)
class Scale:
    """Maps each objective so that the reference front runs from 0, its best value, to 1, its worst."""

    best: Floats
    span: Floats
    """Worst less best, so negative for a maximised objective."""
    corner: Floats
    """The hypervolume's reference point, on the scale."""

    def __call__(self, values: Floats) -> Floats:
        return (values - self.best) / self.span

    def unscaled(self, points: Floats) -> Floats:
        """Points on the scale, back in their own units."""
        return self.best + points * self.span

    @property
    def tie(self) -> Floats:
        """The distance on the scale within which two values differ only by rounding."""
        width: Floats = 4 * TIE * (1 + np.abs(self.best / self.span))
        return width


@dataclass(frozen=True, eq=False)
class Reference:
    """The front that others are measured against, as `points` on its `scale`."""

    scale: Scale
    points: Floats

    @classmethod
    def of(cls, goal: Goal, values: Floats, fronts: Iterable[Floats] = ()) -> "Reference":
        """From the best front known and all the `fronts` that will be measured.

        The reference point is 1.1 in each objective, unless one of `fronts` reaches that far: then it is 0.1
        beyond their worst. An objective that does not vary along the front is scaled by its own size.
        """
        costs = values * goal.signs if len(values) else np.zeros((1, len(goal.signs)))
        best, span = costs.min(axis=0), np.ptp(costs, axis=0)
        span = np.where(span > 4 * TIE * np.abs(best), span, np.where(best, np.abs(best), 1.0))
        worst = np.ones(len(best))
        for front in fronts:
            worst = np.maximum(worst, ((front * goal.signs - best) / span).max(axis=0, initial=1.0))
        corner = np.where(worst < 1 + MARGIN, 1.0, worst) + MARGIN
        scale = Scale(best * goal.signs, span * goal.signs, corner)
        return cls(scale, scale(values))

    def hypervolume_ratio(self, values: Floats) -> float:
        """The volume that a front dominates, over the reference front's. From 0 to 1, the best."""
        if not len(values) or not len(self.points):
            return 0.0
        ratio = self._volume_of(self.scale(values)) / self._volume
        return 1.0 if ratio > 1 - self.scale.tie.sum() else ratio

    def recall(self, values: Floats) -> float:
        """The share of the reference front's points that a front holds."""
        return float(self._covered(self.scale(values), self.points).mean()) if len(self.points) else 0.0

    def coverage(self, values: Floats, others: Floats) -> float:
        """The share of the front `others` that `values` equals or dominates. Any points cover an empty front."""
        if not len(others):
            return float(len(values) > 0)
        return float(self._covered(self.scale(values), self.scale(others)).mean())

    def igd_plus(self, values: Floats) -> float:
        """The mean distance by which a front falls short of a reference point. 0 is the best."""
        if not len(values) or not len(self.points):
            return math.inf
        points, targets = self.scale(values), self.points[even_sample(len(self.points), MOST_DISTANCES)]
        missed = targets[~self._covered(points, targets)]
        return float(moocore.igd_plus(points, ref=missed)) * len(missed) / len(targets) if len(missed) else 0.0

    def epsilon(self, values: Floats) -> float:
        """The least shift, in every objective at once, that makes a front cover the reference. 0 is the best."""
        if not len(values) or not len(self.points):
            return math.inf
        points, shift = self.scale(values), 0.0
        missed = self.points[~self._covered(points, self.points)]
        # moocore's time is the product of the two sizes. A sample's shift covers nearly all the other points too.
        while len(missed):
            sample = even_sample(len(missed), 256)
            shift = max(shift, float(moocore.epsilon_additive(points, ref=missed[sample])))
            missed = np.delete(missed, sample, axis=0)
            missed = missed[~self._covered(points - shift, missed)]
        return shift

    @cached_property
    def _volume(self) -> float:
        return self._volume_of(self.points)

    def _volume_of(self, points: Floats) -> float:
        if points.shape[1] == 1:
            return max(0.0, float(self.scale.corner[0] - points.min()))
        return float(moocore.hypervolume(points, ref=self.scale.corner))

    def _covered(self, points: Floats, targets: Floats) -> Bools:
        """Which of the mutually nondominated `targets` some point equals or dominates. O(n log n)."""
        if not len(points) or not len(targets):
            return np.zeros(len(targets), dtype=bool)
        points = points - self.scale.tie
        if points.shape[1] == 3:
            kept: Bools = moocore.is_nondominated(np.concatenate([points, targets]), keep_weakly=True)
            return ~kept[len(points) :]
        points = points[np.argsort(points[:, 0], kind="stable")]
        lowest = np.r_[np.inf, np.minimum.accumulate(points[:, -1])]
        covered: Bools = lowest[np.searchsorted(points[:, 0], targets[:, 0], side="right")] <= targets[:, -1]
        return covered
