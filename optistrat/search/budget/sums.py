"""A strategy's criteria in a form that a move can update.

Under fixed routing with one closed class, each criterion is Σ a / Σ θ with one term for each decision taken. The
*sums* are those numerators and then the denominator, and a move swaps one term of each: O(1), whatever the size of
the model. In any other model the sums are just the criteria, and a move is evaluated afresh.
"""

from collections.abc import Callable

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.model.routing import one_hot
from optistrat.search.problem import Problem

_CANCELLATION = 256.0  # A sum that shrinks by this factor has lost 8 bits to the term that was taken out.


class Sums:
    """Computes rows of `width` sums."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        space, terms = problem.space, problem.evaluator.terms
        self.width = len(problem.goal.criteria) + (terms is not None)
        self._option_terms: Floats | None = None
        if terms is not None:
            first_row = problem.model.arrays.first_row
            self._option_terms = terms[np.repeat(first_row[space.free], space.counts) + space.options]
            self._without_choice: Floats = terms[np.delete(first_row, space.free)].sum(axis=0)

    def whole(self, genes: Ints) -> Floats:
        """The sums of each row of genes."""
        if self._option_terms is None:
            return self._problem.evaluate(genes)
        options = one_hot(genes + self._problem.space.first_option, len(self._option_terms))
        sums: Floats = options @ self._option_terms + self._without_choice
        return sums

    def after_move(self, before: Floats, dropped: Ints, taken: Ints, genes_of: Callable[[Ints], Ints]) -> Floats:
        """The sums once each strategy has dropped one option and taken another. `genes_of` gives some rows' genes."""
        if self._option_terms is None:
            return self.whole(genes_of(np.arange(len(before))))
        sums = before + (self._option_terms.take(taken, axis=0) - self._option_terms.take(dropped, axis=0))
        cancelled = _CANCELLATION * np.abs(sums) < np.abs(before)
        if cancelled.any():
            rows = np.flatnonzero(cancelled.any(axis=1))
            sums[rows] = self.whole(genes_of(rows))
        return sums

    def values(self, sums: Floats) -> Floats:
        """The criteria of the goal."""
        if self._option_terms is None:
            return sums
        return np.divide(sums[:, :-1], sums[:, -1:], order="F")  # NumPy is slow along rows of two or three.
