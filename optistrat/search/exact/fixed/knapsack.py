"""The multiple-choice knapsack: take one item from each group, and add up their terms.

A group is a state and its items are decisions; or a group is a closed class and its items are the points of its
front. See the package's docstring for *sum*, *excess* and *form*.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from optistrat.aliases import Bools, Floats, Ints
from optistrat.search.dominance import TIE
from optistrat.search.exact.fixed.effort import COPY, PASS, Effort
from optistrat.search.front import Front

Bits = NDArray[np.uint8]
"""Strategies, or parts of them, packed as in `Front`. Parts are joined by a bitwise or."""

BOUND_MARGIN = 1e-11
"""A bound is loosened by this fraction of the size of its terms, so that rounding never cuts a point off."""
_HANDICAP = TIE / 8
"""Well above the rounding of a sum, relative to its size, and well below a tie."""


@dataclass(frozen=True)
class Knapsack:
    """What stays the same while items are ruled out. An item's *id* is its column in `terms`."""

    terms: Floats  # (terms, items)
    changes: Ints  # (items,) in how many states each departs from the baseline
    bits_of: Callable[[Ints], Bits]  # the strategies that take the items with these ids
    states: int
    noise: Floats  # (objectives,) as in `Problem`
    enforces_constraints: bool
    """False for one closed class of several: the others may make up for an excess, so it is only kept low."""
    effort: Effort

    @property
    def objectives(self) -> int:
        """How many of the terms are objectives."""
        return len(self.noise)

    def forms_at(self, ratios: Floats) -> Floats:
        """The form A − r·T of each of the leading terms. It is at most 0 exactly when A / T is at most r."""
        forms = np.eye(len(ratios), len(self.terms))
        forms[:, -1] = -ratios
        return forms

    def joint_bits(self, ids: Ints) -> Bits:
        """The one strategy that takes all of these items."""
        each = self.bits_of(ids[self.changes[ids] > 0])
        self.effort.pay(COPY, each.nbytes)
        bits: Bits = np.bitwise_or.reduce(each, axis=0)
        return bits

    def with_groups(self, rows: Front, counts: Ints) -> "Items":
        """A new knapsack whose items are the given rows of terms and strategies, in groups of these sizes."""
        terms = np.ascontiguousarray(rows.values.T)
        knapsack = replace(
            self, terms=terms, changes=rows.changes(), bits_of=rows.packed.__getitem__, enforces_constraints=True
        )
        return Items.of(knapsack, np.arange(len(rows)), counts)


@dataclass(frozen=True)
class Items:
    """The items that are not yet ruled out. A *row* is a position in `ids`, which lists them group by group.

    A group with one item left is *fixed*: it has no rows, and adds to `base`.
    """

    knapsack: Knapsack
    ids: Ints  # (rows,)
    counts: Ints  # (groups,) each at least 2
    fixed: Ints  # the ids of the fixed groups' items

    @classmethod
    def of(cls, knapsack: Knapsack, ids: Ints, counts: Ints, fixed: Ints | None = None) -> "Items":
        """From groups of one or more items."""
        alone = np.repeat(counts == 1, counts)
        fixed = ids[alone] if fixed is None else np.concatenate([fixed, ids[alone]])
        return cls(knapsack, ids[~alone], counts[counts > 1], fixed)

    @cached_property
    def terms(self) -> Floats:
        """(terms, rows)."""
        return self.knapsack.terms.take(self.ids, axis=1)

    @cached_property
    def base(self) -> Floats:
        """The sum of the fixed items' terms."""
        total: Floats = self.knapsack.terms.take(self.fixed, axis=1).sum(axis=1)
        return total

    @cached_property
    def starts(self) -> Ints:
        """Each group's first row."""
        return np.cumsum(self.counts) - self.counts

    @property
    def log2_sums(self) -> float:
        """The base-2 logarithm of the number of sums."""
        return float(np.log2(self.counts).sum())

    def keep(self, wanted: Bools) -> "Items":
        """Only the wanted rows, of which each group must have one."""
        if wanted.all():
            return self
        return Items.of(self.knapsack, self.ids[wanted], np.add.reduceat(wanted, self.starts), self.fixed)

    def least(self, scores: Floats) -> Floats:
        """(…, groups): each group's lowest of the (…, rows) scores."""
        self.knapsack.effort.pay(PASS, scores.size)
        return np.minimum.reduceat(scores, self.starts, axis=-1)

    def most(self, scores: Floats) -> Floats:
        """(…, groups): each group's highest of the (…, rows) scores."""
        self.knapsack.effort.pay(PASS, scores.size)
        return np.maximum.reduceat(scores, self.starts, axis=-1)

    def reduced_costs(self, scores: Floats) -> Floats:
        """(…, rows): how far each score lies above the lowest of its group."""
        return scores - np.repeat(self.least(scores), self.counts, axis=-1)

    def spans(self, forms: Floats) -> Floats:
        """(forms, groups): how far the choice in each group can move each form."""
        return self.most(self.reduced_costs(forms @ self.terms))

    def best_rows(self, scores: Floats) -> Ints:
        """(…, groups): the first row of each group that has its lowest score."""
        rows = len(self.ids)
        best = np.where(self.reduced_costs(scores) == 0, np.arange(rows), rows)
        return np.minimum.reduceat(best, self.starts, axis=-1)

    def lowest_sums(self, forms: Floats) -> Floats:
        """The lowest value that a whole sum gives each form."""
        lowest: Floats = forms @ self.base + self.least(forms @ self.terms).sum(axis=-1)
        return lowest

    def lowest_ratios(self, forms: Floats) -> tuple[Floats, Ints]:
        """The lowest value of each form over T, and the (forms, groups) rows that give it.

        Dinkelbach's iteration: with r the lowest ratio so far, the sum that minimises form − r·T has a lower one,
        unless r is the least. Each sum is handicapped by a sliver of its own size, and r is set a little low.
        Otherwise the rounding of a sum with one huge item could hide a much lower ratio among the small ones.
        """
        amounts, times = forms @ self.terms, self.terms[-1]
        handicaps = _HANDICAP * np.abs(forms) @ np.abs(self.terms)
        base, base_handicap = forms @ self.base, _HANDICAP * np.abs(forms) @ np.abs(self.base)
        scores = amounts + handicaps
        ratios, to_beat = np.full((2, len(forms)), np.inf)
        best = np.zeros((len(forms), len(self.counts)), dtype=np.intp)
        while True:
            self.knapsack.effort.pay(PASS, scores.size / 2)
            rows = self.best_rows(scores)
            time = times[rows].sum(axis=1) + self.base[-1]
            found = (np.take_along_axis(amounts, rows, axis=1).sum(axis=1) + base) / time
            handicap = (np.take_along_axis(handicaps, rows, axis=1).sum(axis=1) + base_handicap) / time
            better = found + handicap < to_beat
            if not better.any():
                return ratios, best
            ratios[better], to_beat[better], best[better] = found[better], (found + handicap)[better], rows[better]
            scores = amounts + handicaps - ((ratios + to_beat) / 2)[:, None] * times

    def ranges(self, count: int) -> tuple[Floats, Floats]:
        """The lowest and the highest ratio to T of each of the first `count` terms."""
        forms = np.eye(count, len(self.base))
        ratios = self.lowest_ratios(np.concatenate([forms, -forms]))[0]
        return ratios[:count], -ratios[count:]

    @cached_property
    def smallest_terms(self) -> Floats:
        """For each term, a size that no sum's falls below. Two sums tie when they differ by little beside this."""
        sizes: Floats = np.abs(self.base) + self.least(np.abs(self.terms)).sum(axis=1)
        sizes[: self.knapsack.objectives] += self.knapsack.noise * sizes[-1]
        return sizes

    @cached_property
    def largest_terms(self) -> Floats:
        """For each term, a size that no sum's passes."""
        fixed = np.abs(self.knapsack.terms.take(self.fixed, axis=1)).sum(axis=1)
        sizes: Floats = fixed + self.most(np.abs(self.terms)).sum(axis=1)
        return sizes

    def within(self, cuts: Floats) -> "Items | None":
        """Reduced-cost fixing: only the items that a sum can take and keep every cut at or below 0, if any sum can."""
        scores = cuts @ self.terms
        least = self.least(scores)
        margin = BOUND_MARGIN * (np.abs(cuts) @ self.largest_terms)
        room = margin - cuts @ self.base - least.sum(axis=1)
        reduced_costs = scores - np.repeat(least, self.counts, axis=1)
        wanted = (reduced_costs <= room[:, None]).all(axis=0)
        if (room < 0).any() or not np.logical_or.reduceat(wanted, self.starts).all():
            return None
        return self.keep(wanted)
