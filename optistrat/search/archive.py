"""The unbounded archive that every search feeds."""

import time
from collections.abc import Callable

import numpy as np

from optistrat.aliases import Bools, Floats, Ints, Strategy
from optistrat.search.dominance import best_points, tie_width
from optistrat.search.front import Front
from optistrat.search.problem import Problem
from optistrat.search.result import History, SearchResult, Stopped

_MOST_VISITED = 4096
_ENTRIES_AT_ONCE = 8_000_000


class Archive:
    """Counts evaluations and keeps the nondominated feasible strategies, in order of the first cost.

    While nothing is feasible it keeps the nearest miss. `found_at` is each member's evaluation number.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.evaluations = 0
        self.genes: Ints = np.zeros((0, len(problem.space.free)), dtype=problem.space.gene_type)
        self.values: Floats = np.zeros((0, len(problem.goal.criteria)))
        self.costs: Floats = problem.costs(self.values)
        self.found_at: Ints = np.zeros(0, dtype=np.int64)
        self.miss_genes: Ints | None = None
        self._miss = np.inf
        self._changes: Ints = np.zeros(0, dtype=np.intp)
        self._began = time.perf_counter()
        self._history: list[tuple[Ints, Floats, Floats]] = [(self.found_at, np.zeros(0), self.costs)]
        self._visited: list[Floats] = [self.costs]
        self._stride = 1

    def __len__(self) -> int:
        return len(self.genes)

    def add(self, genes: Ints, values: Floats) -> None:
        """Count a batch of evaluations and keep what is worth keeping."""
        self.offer(values, genes.__getitem__)

    def offer(self, values: Floats, genes_of: Callable[[Ints], Ints]) -> None:
        """As `add`, asking only for the genes of the rows that may enter."""
        first = self.evaluations
        self.evaluations += len(values)
        costs = self.problem.costs(values)
        self._sample(costs, first)
        violation = self.problem.violation(values)
        rows = np.flatnonzero((violation == 0) & ~self._beaten(costs))
        if len(rows):
            self._merge(genes_of(rows), values[rows], costs[rows], first + 1 + rows)
        elif not len(self) and len(values) and violation.min() < self._miss:
            self._miss = violation.min()
            self.miss_genes = genes_of(np.array([violation.argmin()]))[0].copy()

    def _beaten(self, costs: Floats) -> Bools:
        """A quick test that is never wrong when it says a member is clearly better than a point."""
        if not len(self):
            return np.zeros(len(costs), dtype=bool)
        clearly = costs - 4 * tie_width(costs, self.problem.noise[: costs.shape[1]])
        rival = np.searchsorted(self.costs[:, 0], clearly[:, 0]) - 1
        beaten: Bools = rival >= 0
        for column in range(1, costs.shape[1]):
            beaten &= self.costs[rival, column] <= costs[:, column]
        return beaten

    def _merge(self, genes: Ints, values: Floats, costs: Floats, found_at: Ints) -> None:
        changes = np.concatenate([self._changes, np.count_nonzero(genes, axis=1)])
        kept = best_points(np.concatenate([self.costs, costs]), changes, self.problem.noise)
        entered = np.sort(kept[kept >= len(self)]) - len(self)
        if not len(entered):
            return
        now = np.full(len(entered), time.perf_counter() - self._began)
        self._history.append((found_at[entered], now, costs[entered]))
        self._changes = changes[kept]
        self.genes = np.concatenate([self.genes, genes.astype(self.genes.dtype, copy=False)])[kept]
        self.values = np.concatenate([self.values, values])[kept]
        self.costs = self.problem.costs(self.values)
        self.found_at = np.concatenate([self.found_at, found_at])[kept]

    def _sample(self, costs: Floats, first: int) -> None:
        """Keep every `_stride`-th evaluation, doubling the stride whenever that is too many."""
        self._visited.append(costs[-first % self._stride :: self._stride].copy())
        while self.evaluations > _MOST_VISITED * self._stride:
            self._visited = [np.concatenate(self._visited)[::2]]
            self._stride *= 2

    def result(self, method: str, stopped: Stopped, exact: bool = False) -> SearchResult:
        """The front, recomputed whole so that it carries none of the rounding of increments."""
        problem, space = self.problem, self.problem.space
        step = max(1, _ENTRIES_AT_ONCE // space.states)
        firsts = range(0, max(len(self), 1), step)
        front: Front = problem.best_of([problem.front(space.strategies(self.genes[at : at + step])) for at in firsts])
        miss: Strategy | None = None
        if not len(front) and self.miss_genes is not None:
            miss = tuple(space.strategies(self.miss_genes[None])[0].tolist())
        found_at, seconds, costs = (np.concatenate(part) for part in zip(*self._history, strict=True))
        return SearchResult(
            front,
            self.evaluations,
            stopped,
            method,
            exact=exact,
            nearest_miss=miss,
            visited=np.concatenate(self._visited) * problem.signs,
            history=History(found_at, seconds, costs * problem.signs),
        )
