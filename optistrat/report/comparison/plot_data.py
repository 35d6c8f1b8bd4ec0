"""The numbers behind a comparison's plots."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np

from optistrat.aliases import Floats
from optistrat.model.units import is_risk
from optistrat.search.front import even_sample
from optistrat.search.goal import Goal
from optistrat.search.result import SearchResult
from optistrat.study.comparison.progress import ratios_after
from optistrat.study.comparison.results import Comparison, Standing
from optistrat.study.comparison.statistics import Median

Effort = Literal["evaluations", "seconds"]

LEAST_EFFORT = 1e-6
"""Where an effort of 0 goes on a logarithmic axis: the clock resolves no less."""
_ROUNDING = 1e-10  # Values that differ by a smaller share than this are drawn as one.
_MOMENTS = 48
_MOST_STEPS = 500


@dataclass(frozen=True, eq=False)
class Curve:
    """The median hypervolume ratio at each of some `moments`, and its interval."""

    moments: Floats
    median: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class Attainment:
    """Where the repeats of one search got to in a plane of two costs, lower being better in both."""

    steps: Floats  # (steps,) rising values of the first cost
    heights: Floats  # (repeats, steps) the lowest second cost attained at each step or before; sorted in each column

    @classmethod
    def of(cls, fronts: Sequence[Floats], steps: Floats) -> "Attainment":
        """From each repeat's (points, 2) costs. An empty front attains nothing."""
        heights = []
        for front in fronts:
            ordered = front[np.argsort(front[:, 0], kind="stable")]
            lowest = np.r_[np.inf, np.minimum.accumulate(ordered[:, 1])]
            heights.append(lowest[np.searchsorted(ordered[:, 0], steps, side="right")])
        return cls(steps, np.sort(heights, axis=0))

    def surface(self, share: float) -> Floats:
        """At each step, the second cost that at least this share of the repeats attain; at 0, that any does."""
        surface: Floats = self.heights[max(0, int(np.ceil(share * len(self.heights))) - 1)]
        return surface

    def shares(self, levels: Floats) -> Floats:
        """(levels, steps): the share of repeats that attain each point of a grid."""
        counts = [np.searchsorted(column, levels, side="right") for column in self.heights.T]
        return np.transpose(counts) / len(self.heights)


def planes(goal: Goal) -> list[list[int]]:
    """The columns of each pair of objectives, with a risk across and readiness up."""
    names = goal.objectives
    order = sorted(range(len(names)), key=lambda column: (not is_risk(names[column]), names[column] == "readiness"))
    return sorted(map(list, combinations(order, 2)), key=lambda pair: names[pair[1]] != "readiness")


def padded_range(values: Floats) -> tuple[float, float]:
    """A view that holds all the values with a margin, even if they are all the same."""
    low, high = float(values.min()), float(values.max())
    margin = 0.07 * (high - low) if high - low > _ROUNDING * abs(high) else 0.01 * abs(high) or 1.0
    return low - margin, high + margin


def nines(ratios: Floats, most: int) -> Floats:
    """Ratios on an axis that opens up near 1: 0.9 is at 1, 0.99 at 2, and 1 itself at `most`."""
    places = np.minimum(-np.log10(np.maximum(1 - ratios, _ROUNDING)), most - 1)
    return np.where(ratios >= 1 - _ROUNDING, most, places)


def grid_lines(values: Floats) -> Floats:
    """The distinct values in order, or an even sample of them where the eye could not tell."""
    distinct = np.unique(values)
    return distinct[even_sample(len(distinct), _MOST_STEPS)]


def median_repeat(standing: Standing) -> SearchResult:
    """The repeat of median hypervolume; of an even number, the worse of the middle two."""
    order = np.argsort(standing.scores["hypervolume_ratio"], kind="stable")
    return standing.entrant.results[int(order[(len(order) - 1) // 2])]


def convergence(comparison: Comparison, standing: Standing, effort: Effort) -> Curve | None:
    """From a search's first find until its last repeat ends; None if it never found anything.

    A repeat that has ended keeps its final ratio.
    """
    results = standing.entrant.results
    histories = [result.history for result in results if result.history is not None]
    found = [getattr(history, effort) for history in histories]
    firsts = [entries[0] for entries in found if len(entries)]
    if not firsts:
        return None
    start = max(float(np.median(firsts)), LEAST_EFFORT)
    moments = np.geomspace(start, max(start, *(getattr(result, effort) for result in results)), _MOMENTS)
    ratios = [
        ratios_after(comparison.reference, history, np.searchsorted(entries, moments, side="right"))
        for history, entries in zip(histories, found, strict=True)
    ]
    medians = [Median.of(column) for column in np.transpose(ratios)]
    return Curve(moments, *np.transpose([(median.value, median.low, median.high) for median in medians]))
