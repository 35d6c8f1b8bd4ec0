"""The budget of a random search. Annealing and NSGA-II evaluate only through it, so both pay by one rule.

The rule: a strategy costs one evaluation unless its values are remembered, however they are computed.
`Memo` remembers, `Sums` computes, and `Budget` counts and hands every new strategy to the archive.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.search.archive import Archive
from optistrat.search.budget.memo import Keys, Memo
from optistrat.search.budget.sums import Change, Sums, Terms
from optistrat.search.budget.updates import Updates, worth_updating
from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult, Stopped

_LISTED_WHOLE = 256  # A search of so few strategies would mostly meet the same ones again.


@dataclass
class Evaluated:
    """Some strategies' keys in the `Memo` and their `Sums`, which are NaN where the budget ran out first."""

    keys: Keys
    sums: Floats


class Budget:
    """Evaluates strategies until `evaluations` have been paid for."""

    def __init__(self, problem: Problem, evaluations: int) -> None:
        self.problem = problem
        self.evaluations = evaluations
        self.archive = Archive(problem)
        self._sums = _quickest_sums(problem)
        self.most_parents, self.dearness = self._sums.most_parents, self._sums.dearness
        self.memo = Memo(problem.space, evaluations, self._sums.width)

    @property
    def left(self) -> int:
        """The evaluations still allowed."""
        return self.evaluations - self.archive.evaluations

    def list_if_tiny(self) -> SearchResult | None:
        """The result of evaluating every strategy, if they are so few that a search would only repeat itself."""
        space = self.problem.space
        if space.size > self.evaluations or (space.size > _LISTED_WHOLE and len(space.free) > 1):
            return None
        genes = space.numbered(np.arange(space.size))
        self.archive.add(genes, self.problem.evaluate(genes))
        return self.archive.result("every strategy listed", "complete")

    def result(self, method: str) -> SearchResult:
        """The front of all that was evaluated. A search that ends with evaluations left has stalled."""
        archive = self.archive
        archive.settle()
        stopped: Stopped = "stalled" if self.left else "budget"
        return archive.result(method, stopped, front=self._sums.front(archive.genes, archive.values))

    def values(self, evaluated: Evaluated) -> Floats:
        """The criteria of the goal."""
        return self._sums.values(evaluated.sums)

    def evaluate(self, genes: Ints) -> Evaluated:
        """Evaluate whole strategies."""
        return self._pay(self.memo.keys(genes), lambda rows: self._sums.whole(genes[rows]), genes.__getitem__)

    def move(self, genes: Ints, evaluated: Evaluated, parents: Ints, positions: Ints, choices: Ints) -> Evaluated:
        """Evaluate the strategies that differ from `genes[parents]` in taking `choices` at `positions`."""
        first = self.problem.space.first_option[positions]
        dropped, taken = first + genes[parents, positions], first + choices

        def genes_of(rows: Ints) -> Ints:
            moved = genes.take(parents[rows], axis=0)
            moved[np.arange(len(rows)), positions[rows]] = choices[rows]
            return moved

        def sums_of(rows: Ints) -> Floats:
            before = evaluated.sums.take(parents[rows], axis=0)
            change = Change(genes, parents[rows], dropped[rows], taken[rows], lambda some: genes_of(rows[some]))
            return self._sums.after(before, change)

        return self._pay(self.memo.keys_after_move(evaluated.keys[parents], dropped, taken), sums_of, genes_of)

    def _pay(self, keys: Keys, sums_of: Callable[[Ints], Floats], genes_of: Callable[[Ints], Ints]) -> Evaluated:
        """Recall what is remembered, and compute as many of the rest as can be paid for.

        `sums_of` and `genes_of` take positions in `keys`, so nothing is built for a strategy that needs no work.
        """
        sums, unknown = self.memo.recall(keys)
        paid, unpaid = unknown[: self.left], unknown[self.left :]
        if len(unpaid):
            sums[unpaid] = np.nan
        if len(paid):
            computed = sums_of(paid)
            for column in range(sums.shape[1]):  # NumPy is slow along rows of two or three.
                sums[:, column][paid] = computed[:, column]
            self.memo.store(keys[paid], computed)
            self.archive.offer(self._sums.values(computed), lambda rows: genes_of(paid[rows]))
        return Evaluated(keys, sums)


def _quickest_sums(problem: Problem) -> Sums:
    if problem.evaluator.terms is not None:
        return Terms(problem, problem.evaluator.terms)
    return Updates(problem) if worth_updating(problem) else Sums(problem)
