"""The core of a knapsack: the groups that are still in doubt once dominance has fixed the others.

The fronts made here hold the ratio of every term to T, excesses included.
"""

import math
from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Floats
from optistrat.search.dominance import best_points, tie_width
from optistrat.search.exact.fixed import partial_sums
from optistrat.search.exact.fixed.dominance_tests import DominanceTests, undominated, without_dominated_items
from optistrat.search.exact.fixed.effort import COPY, RANK
from optistrat.search.exact.fixed.knapsack import Bits, Items, Knapsack
from optistrat.search.front import Front

_BOX_MARGIN = 1e-7
"""A box is widened by this share, so that no point on its side lies at the end of a range, where sums can tie."""
_WORTH_ANOTHER_ROUND = 0.8
"""Fewer items mean narrower ranges and sharper tests, so fixing is repeated while it leaves at most this share."""


@dataclass(frozen=True)
class Box:
    """The part of the objectives' space in which points are sought."""

    low: Floats
    high: Floats


@dataclass(frozen=True)
class Core:
    """Items made ready for the programme. `ends` holds the lowest and highest value that they give each objective."""

    items: Items
    tests: DominanceTests
    ends: Box

    @classmethod
    def of(cls, items: Items, box: Box) -> "Core":
        """Fix the groups that can be fixed for points within `box`, and find the tests for the rest."""
        while True:
            tests, ends = _tests(items, box)
            before, items = items, without_dominated_items(items, tests)
            if _few(items):
                return cls(items, tests, ends)
            if len(items.ids) > _WORTH_ANOTHER_ROUND * len(before.ids):
                return cls(items, tests.essential(items), ends)

    def front(self, cuts: Floats, width: float = np.inf, beam: bool = False) -> Front | None:
        """Every front point in the box that passes the cuts, and maybe others. See `PartialSums.run`."""
        merged = partial_sums.PartialSums(self.items, self.tests, cuts).run(width, beam)
        if merged is None:
            return None
        front = _front_of_sums(self.items.knapsack, *merged)
        return front if beam or _few(self.items) else self._with_fewest_changes_at_ends(front)

    def _with_fewest_changes_at_ends(self, front: Front) -> Front:
        """A sum dominated at one end of a range only ties at the other, and may have had fewer changes.

        That takes a point with every objective at an end. Its strategies are those made of the items that are
        best, or worst, at those ends: merge these again with only the changes and the constraints to judge by.
        """
        items, knapsack = self.items, self.items.knapsack
        values = front.values[:, : knapsack.objectives]
        width = 4 * tie_width(values, knapsack.noise)
        at_low, at_high = values - self.ends.low <= width, self.ends.high - values <= width
        for low in np.unique(at_low[(at_low | at_high).all(axis=1)], axis=0):
            forms = knapsack.forms_at(np.where(low, self.ends.low, self.ends.high)) * np.where(low, 1, -1)[:, None]
            sizes = np.abs(forms) @ (np.abs(items.terms) + items.smallest_terms[:, None])
            wanted = np.logical_and.reduce(items.reduced_costs(forms @ items.terms) <= tie_width(sizes, 0.0) / 8)
            if wanted.sum() > len(items.counts) and np.logical_or.reduceat(wanted, items.starts).all():
                tied = items.keep(wanted)
                tests = DominanceTests.of(tied, forms[:0], _constraint_tests(tied))
                merged = partial_sums.PartialSums(tied, tests, binding_cuts(tied)).run(np.inf)
                assert merged is not None
                front = best_of(knapsack, [front, _front_of_sums(knapsack, *merged)])
        return front


def _few(items: Items) -> bool:
    """Whether the sums are so few that none will be dropped on the way."""
    return items.log2_sums <= math.log2(max(partial_sums.FEW_SUMS, 1))


def _tests(items: Items, box: Box) -> tuple[DominanceTests, Box]:
    knapsack = items.knapsack
    lowest, highest = items.ranges(knapsack.objectives)
    low, high = np.clip(box.low, lowest, highest), np.clip(box.high, lowest, highest)
    low = np.maximum(low - _BOX_MARGIN * (np.abs(low) + high - low), lowest)
    high = np.minimum(high + _BOX_MARGIN * (np.abs(high) + high - low), highest)
    return DominanceTests.of(items, _forms_across(knapsack, low, high), _constraint_tests(items)), Box(lowest, highest)


def _constraint_tests(items: Items) -> Floats:
    knapsack = items.knapsack
    if knapsack.enforces_constraints or len(knapsack.terms) == knapsack.objectives + 1:
        return binding_cuts(items)
    excesses = slice(knapsack.objectives, None)
    low, high = items.ranges(len(knapsack.terms) - 1)
    forms = _forms_across(knapsack, low, high).reshape(-1, len(low), len(knapsack.terms))
    return np.concatenate(forms[:, excesses])


def _forms_across(knapsack: Knapsack, low: Floats, high: Floats) -> Floats:
    """The forms of the leading terms at the low ends of their ranges, at the high ends, and at 0 if one spans it."""
    places = [low, high, np.clip(0.0, low, high)] if ((low < 0) & (high > 0)).any() else [low, high]
    return np.concatenate([knapsack.forms_at(ratios) for ratios in places])


def binding_cuts(items: Items) -> Floats:
    """The form of each constraint that must be met and that some sum misses."""
    knapsack = items.knapsack
    forms = np.eye(len(knapsack.terms))[knapsack.objectives : -1]
    return forms[items.lowest_sums(-forms) < 0] if knapsack.enforces_constraints and len(forms) else forms[:0]


def _front_of_sums(knapsack: Knapsack, sums: Floats, bits: Bits) -> Front:
    front = Front((sums[:-1] / sums[-1]).T, bits, knapsack.states)
    if knapsack.enforces_constraints and len(sums) > knapsack.objectives + 1:
        front = front.take(np.flatnonzero((sums[knapsack.objectives : -1] <= 0).all(axis=0)))
    return best_of(knapsack, [front])


def best_of(knapsack: Knapsack, fronts: list[Front]) -> Front:
    """The points of one or more fronts that no other dominates."""
    knapsack.effort.check(sum(3 * front.packed.nbytes + 12 * front.values.nbytes for front in fronts))
    joined = fronts[0] if len(fronts) == 1 else Front.joined(fronts)
    changes = joined.changes()
    knapsack.effort.pay(COPY, 3 * joined.packed.nbytes)
    knapsack.effort.pay(RANK, joined.values.size)
    if knapsack.enforces_constraints:
        return joined.take(best_points(joined.values[:, : knapsack.objectives], changes, knapsack.noise))
    noise = np.r_[knapsack.noise, np.zeros(len(knapsack.terms) - 1 - knapsack.objectives)]
    return joined.take(undominated(joined.values.T, knapsack.objectives, noise, changes.__getitem__, knapsack.effort))


def no_points(knapsack: Knapsack) -> Front:
    """An empty front."""
    return Front(np.zeros((0, len(knapsack.terms) - 1)), knapsack.bits_of(np.zeros(0, dtype=np.intp)), knapsack.states)
