"""Moves in a large steered model, judged from the inverse of the parent's equations; see `weighted.inverse`.

Whatever an inverse cannot judge, such as a strategy with several closed classes, is evaluated afresh.
"""

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.search.budget.sums import CANCELLATION, Change, Sums
from optistrat.search.front import Front
from optistrat.search.problem import Problem
from optistrat.search.weighted.inverse import MOST_NODES, Equations, Inverse
from optistrat.search.weighted.process import reachable_process
from optistrat.search.weighted.reuse import reused_front

_FEWEST_NODES = 64  # A smaller chain is solved afresh as quickly.
_BYTES = 2**28  # For all the inverses.
_NODES_PER_MOVE = 50  # A strategy far from any parent takes as long as one move for so many nodes.
_MOST_COMPARED = 64  # In looking for the nearest inverse.
_FAILURES_FORGIVEN = 8  # Beyond these, updates are given up if they fail for most parents.


def worth_updating(problem: Problem) -> bool:
    """Whether the model is steered, its criteria are ratios, and its size suits a dense inverse."""
    arrays = problem.model.arrays
    if arrays.fixed is not None or arrays.routing is None or not problem.all_ratios:
        return False
    return bool(_FEWEST_NODES <= arrays.routing.reachable.sum() <= MOST_NODES)


class Updates(Sums):
    """Keeps an inverse for each parent, which follows it from one step to the next."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._options, process, start = reachable_process(problem)
        self._equations = Equations(process, start, self._options.amounts)
        self._free = np.searchsorted(self._options.states, problem.space.free)
        self._row_of = np.flatnonzero(np.isin(process.node, self._free))  # of each option
        self._inverses: list[Inverse] = []
        self._successes = self._failures = 0
        self.most_parents = max(2, _BYTES // (8 * process.size**2))
        self.dearness = 1 + process.size // _NODES_PER_MOVE

    def _policy(self, genes: Ints) -> Ints:
        policy = self._options.first.copy()
        policy[self._free] += genes
        return policy

    def _nearest(self, policy: Ints) -> Inverse | None:
        sound = (inverse for inverse in self._inverses[:_MOST_COMPARED] if inverse.sound)
        return min(sound, key=lambda inverse: np.count_nonzero(inverse.policy != policy), default=None)

    def _inverse_for(self, parent: int, policy: Ints) -> Inverse:
        """The parent's own inverse if that is a move away, and otherwise a copy of the nearest, brought up to date."""
        slot = min(parent, self.most_parents - 1, len(self._inverses))
        if slot == len(self._inverses) or np.count_nonzero(self._inverses[slot].policy != policy) > 1:
            nearest = self._nearest(policy)
            self._inverses[slot : slot + 1] = [nearest.copy() if nearest else Inverse(self._equations, policy)]
        self._inverses[slot].move_to(policy)
        return self._inverses[slot]

    def whole(self, genes: Ints) -> Floats:
        values = np.full((len(genes), self.width), np.nan)
        for row, policy in enumerate(map(self._policy, genes) if self._inverses else ()):
            if nearest := self._nearest(policy):
                values[row] = nearest.gains_of(policy)
        missing = np.isnan(values).any(axis=1)
        values[missing] = self._problem.evaluate(genes[missing])
        return values

    def after(self, before: Floats, change: Change) -> Floats:
        if self._failures > _FAILURES_FORGIVEN + self._successes:
            self._inverses.clear()
            return super().after(before, change)
        values = np.full(before.shape, np.nan)
        firsts = np.flatnonzero(np.diff(change.parents, prepend=-1)).tolist()
        for first, end in zip(firsts, [*firsts[1:], len(before)], strict=True):
            parent = int(change.parents[first])
            inverse = self._inverse_for(parent, self._policy(change.genes[parent]))
            self._successes, self._failures = self._successes + inverse.sound, self._failures + (not inverse.sound)
            if inverse.sound:
                values[first:end] = inverse.gains_after_each(self._row_of[change.taken[first:end]])
        doubtful = np.flatnonzero(~(CANCELLATION * np.abs(values) >= np.abs(before)).all(axis=1))
        if len(doubtful):
            values[doubtful] = self._problem.evaluate(change.genes_of(doubtful))
        return values

    def front(self, genes: Ints, values: Floats) -> Front | None:
        policies = np.array([self._policy(row) for row in genes])
        return reused_front(self._problem, self._options, self._equations.process, policies, values)
