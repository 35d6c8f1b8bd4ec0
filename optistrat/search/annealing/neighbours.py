"""Trying every move on the archive's members."""

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.search.annealing.bridges import bridge
from optistrat.search.budget import Budget
from optistrat.search.moves import moves_of

_LARGEST_BATCH = 32_768
_BATCHES = 16  # At least this many to a polish, so that what one finds can be explored by the next.
_LEAST_LONELINESS = 1e-12  # Above 0, so that a random factor still orders points that coincide.


class Neighbourhood:
    """Pareto local search: each member's neighbours are tried once, the loneliest members first."""

    def __init__(self, budget: Budget, rng: np.random.Generator) -> None:
        self._budget = budget
        self._rng = rng
        self.moves = moves_of(budget.problem)

    def polish(self, evaluations: int) -> None:
        """Spend about this many evaluations, on wide gaps first, or fewer if every member has been explored."""
        budget, archive, moves = self._budget, self._budget.archive, len(self.moves)
        floor = max(0, budget.left - evaluations)
        bridge(budget, evaluations, self._rng)
        batch = min(_LARGEST_BATCH, evaluations // _BATCHES)
        while budget.left > floor:
            archive.settle()
            members = np.flatnonzero(~archive.explored)
            if not len(members):
                return
            if len(members) > (room := max(1, batch // moves)):
                priority = _loneliness(archive.costs)[members] * self._rng.random(len(members))
                members = members[np.argpartition(-priority, room)[:room]]
            archive.explored[members] = True
            self._try_neighbours(archive.genes[members], floor)

    def _try_neighbours(self, genes: Ints, floor: int) -> None:
        budget = self._budget
        evaluated = budget.evaluate(genes)
        order = self._rng.permutation(len(self.moves))
        for first in range(0, len(order), _LARGEST_BATCH):
            if budget.left <= floor:
                return
            moves = order[first : first + _LARGEST_BATCH]
            parents = np.repeat(np.arange(len(genes)), len(moves))
            budget.move(genes, evaluated, parents, *self.moves.propose(genes, parents, np.tile(moves, len(genes))))


def _loneliness(costs: Floats) -> Floats:
    """The distance between each point's neighbours, summed over the objectives, each scaled to its range."""
    distance = np.full(len(costs), _LEAST_LONELINESS)
    for column in costs.T:
        order = np.argsort(column, kind="stable")
        gaps = np.diff(column[order]) / (np.ptp(column) or 1.0)
        distance[order[1:]] += gaps
        distance[order[:-1]] += gaps
        distance[order[[0, -1]]] += gaps.max(initial=0)
    return distance
