"""The problem that every part of this package solves: take one option from each group, and add up their terms.

A group is a state and its options are decisions; or a group is a closed class and its options are the points of
its front. The terms of a sum are, in order: the numerator A of each objective, to be minimised as A / T; one
*excess* for each constraint, which is met when its excess is at most 0; and the time T.
A *form* is a row of weights on these terms.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from optistrat.aliases import Bools, Floats, Ints
from optistrat.search.front import Front
from optistrat.search.limits import Allowance

Bits = NDArray[np.uint8]
"""Strategies, or parts of them, packed as in `Front`. Parts are joined by a bitwise or."""

LOOSE = 1e-11
"""A bound is loosened by this fraction of the size of its terms, so that rounding never cuts a point off."""


@dataclass
class Effort:
    """The limits, the bytes held by results so far, and the number of sums formed."""

    allowance: Allowance
    held: float = 0.0
    sums: int = 0

    def check(self, bytes_needed: float, seconds_to_come: float = 0.0) -> None:
        """Give up if either would pass its limit."""
        self.allowance.check_memory(self.held + bytes_needed)
        self.allowance.check_time(seconds_to_come)


@dataclass(frozen=True)
class Task:
    """What stays the same while options are ruled out. Options are known by their row in `terms`."""

    terms: Floats  # (terms, options)
    changes: Ints  # (options,) in how many states each departs from the baseline
    bits_of: Callable[[Ints], Bits]
    states: int
    noise: Floats  # (objectives,) as in `Problem`
    whole: bool
    """If not, this is one closed class of several: others may make up for an excess, so it is only kept low."""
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
        """The one strategy that takes all of these options."""
        bits: Bits = np.bitwise_or.reduce(self.bits_of(ids[self.changes[ids] > 0]), axis=0)
        return bits

    def with_groups(self, rows: Front, counts: Ints) -> "Options":
        """A whole task whose options are the given rows of terms and strategies, in groups of these sizes."""
        terms = np.ascontiguousarray(rows.values.T)
        task = replace(self, terms=terms, changes=rows.changes(), bits_of=rows.packed.__getitem__, whole=True)
        return Options.of(task, np.arange(len(rows)), counts)


@dataclass(frozen=True)
class Options:
    """The options still open, group by group, and those of the groups that have only one left."""

    task: Task
    ids: Ints  # (rows,)
    counts: Ints  # (groups,) each at least 2
    settled: Ints

    @classmethod
    def of(cls, task: Task, ids: Ints, counts: Ints, settled: Ints | None = None) -> "Options":
        """From groups of one or more options."""
        alone = np.repeat(counts == 1, counts)
        settled = ids[alone] if settled is None else np.concatenate([settled, ids[alone]])
        return cls(task, ids[~alone], counts[counts > 1], settled)

    @cached_property
    def terms(self) -> Floats:
        """(terms, rows)."""
        return self.task.terms.take(self.ids, axis=1)

    @cached_property
    def base(self) -> Floats:
        """The sum of the settled options' terms."""
        total: Floats = self.task.terms.take(self.settled, axis=1).sum(axis=1)
        return total

    @cached_property
    def starts(self) -> Ints:
        """Each group's first row."""
        return np.cumsum(self.counts) - self.counts

    @property
    def doublings(self) -> float:
        """The base-2 logarithm of the number of sums."""
        return float(np.log2(self.counts).sum())

    def keep(self, wanted: Bools) -> "Options":
        """Only the wanted rows, of which each group must have one."""
        if wanted.all():
            return self
        return Options.of(self.task, self.ids[wanted], np.add.reduceat(wanted, self.starts), self.settled)

    def least(self, scores: Floats) -> Floats:
        """(…, groups): each group's lowest of the (…, rows) scores."""
        return np.minimum.reduceat(scores, self.starts, axis=-1)

    def regrets(self, scores: Floats) -> Floats:
        """(…, rows): how far each score lies above the lowest of its group."""
        return scores - np.repeat(self.least(scores), self.counts, axis=-1)

    def spans(self, forms: Floats) -> Floats:
        """(forms, groups): how far the choice in each group can move each form."""
        return -self.least(-self.regrets(forms @ self.terms))

    def best_rows(self, scores: Floats) -> Ints:
        """(…, groups): the first row of each group that has its lowest score."""
        rows = len(self.ids)
        return np.minimum.reduceat(np.where(self.regrets(scores) == 0, np.arange(rows), rows), self.starts, axis=-1)

    def lowest_sums(self, forms: Floats) -> Floats:
        """The lowest value that a whole sum gives each form."""
        lowest: Floats = forms @ self.base + self.least(forms @ self.terms).sum(axis=-1)
        return lowest

    def lowest_ratios(self, forms: Floats) -> tuple[Floats, Ints]:
        """The lowest value of each form over T, and the (forms, groups) rows that give it (Dinkelbach 1967)."""
        amounts, times = forms @ self.terms, self.terms[-1]
        scores, ratios = amounts, np.full(len(forms), np.inf)
        while True:
            rows = self.best_rows(scores)
            sums = self.terms[:, rows].sum(axis=2).T + self.base
            found = (sums * forms).sum(axis=1) / sums[:, -1]
            if not (found < ratios).any():
                return ratios, rows
            ratios = np.minimum(ratios, found)
            scores = amounts - ratios[:, None] * times

    def ranges(self, count: int) -> tuple[Floats, Floats]:
        """The lowest and the highest ratio to T of each of the first `count` terms."""
        forms = np.eye(count, len(self.base))
        ratios = self.lowest_ratios(np.concatenate([forms, -forms]))[0]
        return ratios[:count], -ratios[count:]

    @cached_property
    def smallest_terms(self) -> Floats:
        """For each term, a size that no sum's falls below. Two sums tie when they differ by little beside this."""
        sizes: Floats = np.abs(self.base) + self.least(np.abs(self.terms)).sum(axis=1)
        sizes[: self.task.objectives] += self.task.noise * sizes[-1]
        return sizes

    @cached_property
    def largest_terms(self) -> Floats:
        """For each term, a size that no sum's passes."""
        settled = np.abs(self.task.terms.take(self.settled, axis=1)).sum(axis=1)
        sizes: Floats = settled - self.least(-np.abs(self.terms)).sum(axis=1)
        return sizes

    def within(self, cuts: Floats) -> "Options | None":
        """Without the options that no sum can take if it keeps every cut at or below 0. None if no sum can."""
        scores = cuts @ self.terms
        least = self.least(scores)
        room = LOOSE * (np.abs(cuts) @ self.largest_terms) - cuts @ self.base - least.sum(axis=1)
        wanted = (scores - np.repeat(least, self.counts, axis=1) <= room[:, None]).all(axis=0)
        if (room < 0).any() or not np.logical_or.reduceat(wanted, self.starts).all():
            return None
        return self.keep(wanted)
