"""The unbounded archive that every search feeds."""

import time
from collections.abc import Callable

import numpy as np

from optistrat.aliases import Bools, Floats, Ints, Strategy
from optistrat.search.dominance import tie_width
from optistrat.search.front import Front
from optistrat.search.problem import Problem, StrategiesOf
from optistrat.search.result import History, SearchResult, Stopped

_MOST_VISITED = 4096
_FEWEST_WORTH_MERGING = 64
_CELLS_A_MEMBER = 4
_ENTRIES_AT_ONCE = 8_000_000
_LONE_RELATIVE_SPAN, _LONE_SPAN = 1e-9, 1e-300
"""The span of the cells while all members share one first cost. Any width above 0 would do."""


class Archive:
    """Counts evaluations and keeps the nondominated feasible strategies, in order of the first cost.

    While nothing is feasible it keeps the nearest miss. `explored` is a mark on each member for a search to set.
    If `exact`, it spares no work to tell whether a strategy on a bound is feasible.
    """

    def __init__(self, problem: Problem, exact: bool = False) -> None:
        self.problem = problem
        self._exact = exact
        self.evaluations = 0
        self.genes: Ints = np.zeros((0, len(problem.space.free)), dtype=problem.space.gene_type)
        self.values: Floats = np.zeros((0, len(problem.goal.criteria)))
        self.costs: Floats = problem.costs(self.values)
        self.explored: Bools = np.zeros(0, dtype=bool)
        self.miss_genes: Ints | None = None
        self._miss = np.inf
        self._changes: Ints = np.zeros(0, dtype=np.intp)
        self._began = time.perf_counter()
        self._history: list[tuple[Ints, Floats, Floats]] = [(np.zeros(0, dtype=np.int64), np.zeros(0), self.costs)]
        self._visited: list[Floats] = [self.costs]
        self._stride = 1
        self._rivals: Ints = np.zeros(0, dtype=np.intp)  # For each cell, the last member in an earlier one.
        self._waiting: list[tuple[Ints, Floats, Ints, Floats]] = []
        self._waiting_rows = 0

    def __len__(self) -> int:
        return len(self.genes)

    def add(self, genes: Ints, values: Floats) -> None:
        """Count a batch of evaluations and keep what is worth keeping."""
        self.offer(values, genes.__getitem__)
        self.settle()

    def offer(self, values: Floats, genes_of: Callable[[Ints], Ints]) -> None:
        """As `add`, but it asks only for the genes of rows that may enter, and these may wait until `settle`."""
        first = self.evaluations
        self.evaluations += len(values)
        costs = self.problem.costs(values)
        self._sample(costs, first)
        hopeful = ~self._beaten(costs)
        if self.problem.goal.constrained:
            violation = self.problem.violation(values, self._strategies_of(genes_of) if self._exact else None)
            hopeful &= violation == 0
            if not len(self) and violation.min(initial=np.inf) < self._miss:
                self._miss = violation.min()
                self.miss_genes = genes_of(np.array([violation.argmin()]))[0]
        rows = np.flatnonzero(hopeful)
        if len(rows):
            now = np.full(len(rows), time.perf_counter() - self._began)
            self._waiting.append((genes_of(rows), values.take(rows, axis=0), first + 1 + rows, now))
            self._waiting_rows += len(rows)
            if self._waiting_rows > len(self) + _FEWEST_WORTH_MERGING:
                self.settle()

    def _strategies_of(self, genes_of: Callable[[Ints], Ints]) -> StrategiesOf:
        return lambda rows: self.problem.space.strategies(genes_of(rows))

    def _beaten(self, costs: Floats) -> Bools:
        """A quick test that is never wrong when it says a member is clearly better than a point."""
        if not len(self):
            return np.zeros(len(costs), dtype=bool)
        rival = self._rivals[self._cell(costs[:, 0] - 4 * tie_width(costs[:, 0], self.problem.sizes.likely_largest[0]))]
        beaten: Bools = rival >= 0
        for column in range(1, costs.shape[1]):
            beaten &= self.costs[:, column].take(rival) <= costs[:, column]
        return beaten

    def _cell(self, first_costs: Floats) -> Ints:
        """Cells of equal width over the members' first costs; quicker to find than a place in sorted order."""
        low, high = self.costs[0, 0], self.costs[-1, 0]
        cells = _CELLS_A_MEMBER * len(self)
        width = (high - low or abs(high) * _LONE_RELATIVE_SPAN or _LONE_SPAN) / cells
        places: Floats = np.minimum(np.maximum(first_costs - low, 0), (cells + 1.5) * width) / width
        return places.astype(np.intp)

    def settle(self) -> None:
        """Merge the rows that wait. Merging costs as much as the archive is large, so it is done in bulk."""
        if not self._waiting:
            return
        genes, values, found_at, seconds = (np.concatenate(part) for part in zip(*self._waiting, strict=True))
        self._waiting, self._waiting_rows = [], 0
        costs = self.problem.costs(values)
        changes = np.concatenate([self._changes, (genes != 0).sum(axis=1, dtype=np.uint16)])
        genes = np.concatenate([self.genes, genes.astype(self.genes.dtype, copy=False)])
        strategies_of = self._strategies_of(genes.__getitem__)
        kept = self.problem.best_rows(np.concatenate([self.costs, costs]), changes, strategies_of)
        entered = np.sort(kept[kept >= len(self)]) - len(self)
        if not len(entered):
            return
        self._history.append((found_at[entered], seconds[entered], costs[entered]))
        self._changes = changes[kept]
        self.genes = genes.take(kept, axis=0)
        self.values = np.concatenate([self.values, values]).take(kept, axis=0)
        self.costs = self.problem.costs(np.asfortranarray(self.values))
        members = np.bincount(self._cell(self.costs[:, 0]), minlength=_CELLS_A_MEMBER * len(self) + 2)
        self._rivals = np.cumsum(members) - members - 1
        self.explored = np.concatenate([self.explored, np.zeros(len(values), dtype=bool)])[kept]

    def _sample(self, costs: Floats, first: int) -> None:
        """Keep every `_stride`-th evaluation, doubling the stride whenever that is too many."""
        sample = costs[-first % self._stride :: self._stride]
        if len(sample):
            self._visited.append(sample.copy())
        while self.evaluations > _MOST_VISITED * self._stride:
            self._visited = [np.concatenate(self._visited)[::2]]
            self._stride *= 2

    def result(self, method: str, stopped: Stopped, exact: bool = False, front: Front | None = None) -> SearchResult:
        """The front. Unless it is given, it is recomputed whole, so that it carries no rounding of increments."""
        self.settle()
        problem, space = self.problem, self.problem.space
        if front is None:
            step = max(1, _ENTRIES_AT_ONCE // space.states)
            firsts = range(0, max(len(self), 1), step)
            batches = (problem.without_idle_changes(space.strategies(self.genes[at : at + step])) for at in firsts)
            front = problem.best_of([problem.front(strategies) for strategies in batches])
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
