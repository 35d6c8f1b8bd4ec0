"""A strategy's criteria in a form that a move can update: its *sums*."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.model.routing import one_hot
from optistrat.search.front import Front
from optistrat.search.problem import Problem

CANCELLATION = 256.0  # A sum that shrinks by this factor has lost 8 bits to the term that was taken out.


@dataclass(frozen=True)
class Change:
    """Some moves. Each drops one option of its parent, a row of `genes`, and takes another."""

    genes: Ints
    parents: Ints  # (moves,)
    dropped: Ints  # (moves,)
    taken: Ints  # (moves,)
    genes_of: Callable[[Ints], Ints]  # some of the moves' own genes


class Sums:
    """For any model: the sums are the criteria themselves, and a move is evaluated afresh."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.width = len(problem.goal.criteria)
        self.most_parents = np.iinfo(np.intp).max
        """How many strategies can be moved from at once without loss of speed."""
        self.dearness = 1
        """About how many moves take as long as one strategy that is no move away, where time is a concern."""

    def whole(self, genes: Ints) -> Floats:
        """The sums of each row of genes."""
        return self._problem.evaluate(genes)

    def after(self, before: Floats, change: Change) -> Floats:
        """The sums after each move, from its parent's."""
        return self.whole(change.genes_of(np.arange(len(before))))

    def values(self, sums: Floats) -> Floats:
        """The criteria of the goal."""
        return sums

    def front(self, genes: Ints, values: Floats) -> Front | None:
        """The front of an archive's members, or None if they are best evaluated afresh."""
        return None


class Terms(Sums):
    """Under fixed routing with one closed class, each criterion is Σ a / Σ θ with one term for each decision taken.

    The sums are those numerators and then the denominator. A move swaps one term of each, whatever the model's size.
    """

    def __init__(self, problem: Problem, terms: Floats) -> None:
        super().__init__(problem)
        self.width += 1
        space, first_row = problem.space, problem.model.arrays.first_row
        self._terms = terms[np.repeat(first_row[space.free], space.counts) + space.options]
        self._without_choice: Floats = terms[np.delete(first_row, space.free)].sum(axis=0)

    def whole(self, genes: Ints) -> Floats:
        options = one_hot(genes + self._problem.space.first_option, len(self._terms))
        sums: Floats = options @ self._terms + self._without_choice
        return sums

    def after(self, before: Floats, change: Change) -> Floats:
        sums: Floats = before + (self._terms.take(change.taken, axis=0) - self._terms.take(change.dropped, axis=0))
        cancelled = CANCELLATION * np.abs(sums) < np.abs(before)
        if cancelled.any():
            rows = np.flatnonzero(cancelled.any(axis=1))
            sums[rows] = self.whole(change.genes_of(rows))
        return sums

    def values(self, sums: Floats) -> Floats:
        return np.divide(sums[:, :-1], sums[:, -1:], order="F")  # NumPy is slow along rows of two or three.
