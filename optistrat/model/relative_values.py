"""One strategy's chain, and what it is worth to be in each of its states."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import breadth_first_order

from optistrat.aliases import Floats, Strategy
from optistrat.model.definition import Model


class Chain:
    """One strategy's closed classes. `rate` and `value` are each state's visits and ratios within its class."""

    def __init__(self, model: Model, strategy: Strategy, amounts: Floats) -> None:
        arrays = model.arrays
        self.rows = arrays.first_row + np.array(strategy)
        classes = arrays.closed_classes(strategy)
        self.label, self.visits = classes.label, classes.visits
        self.inside = self.label >= 0
        self.time = arrays.time[self.rows]
        self.amounts = amounts[self.rows]
        label = np.maximum(self.label, 0)
        self.rate = self.visits / np.bincount(label, self.visits * self.time)[label]
        totals = np.column_stack([np.bincount(label, self.rate * column) for column in self.amounts.T])
        self.value = totals[label] * self.inside[:, None]
        self.weighted_rate = self.rate * classes.weights[label]


class FundamentalMatrix:
    """N, the expected visits to each state from each other before the most visited state of a class is met."""

    def __init__(self, moves: csr_array, start: int, chain: Chain) -> None:
        from scipy.sparse.linalg import splu

        by_class = np.lexsort((-chain.visits, chain.label))
        labels, firsts = np.unique(chain.label[by_class], return_index=True)
        self.anchors = by_class[firsts[labels >= 0]]
        self.reached = np.sort(breadth_first_order(moves, start, return_predecessors=False))
        self._free = np.setdiff1d(self.reached, self.anchors)
        leaving = csr_array(moves - diags_array(moves.diagonal()))[self._free]
        system = diags_array(leaving.sum(axis=1)) - leaving[:, self._free]  # 1 - p would cancel.
        self._factors: Any = splu(system.tocsc()) if len(self._free) else None
        self.relative_values = self.times(chain.amounts - chain.value * chain.time[:, None])
        """(states, criteria): how much more than the long-run rate is gathered by starting in each state."""

    def times(self, columns: Floats, transposed: bool = False) -> Floats:
        """N, or its transpose, times (states, any)."""
        product = np.zeros_like(columns)
        if self._factors is not None:
            product[self._free] = self._factors.solve(columns[self._free], "T" if transposed else "N")
        return product


def advantages(model: Model, strategy: Strategy) -> Floats:
    """(states, criteria): each state's part in a strategy's difference from the baseline, from one factorisation.

    The parts sum to the difference when both strategies have one closed class and the baseline reaches every
    state that the strategy does (the performance difference formula). Otherwise they only estimate it.
    """
    routing = model.arrays.routing
    assert routing is not None
    old, new = (Chain(model, each, model.arrays.amounts) for each in (model.baseline, strategy))
    old_moves, new_moves = (routing.routes[routing.route_of[chain.rows]] for chain in (old, new))
    relative_values = FundamentalMatrix(old_moves, model.start, old).relative_values
    own = (old.weighted_rate @ old.amounts) * (new.time - old.time)[:, None]
    parts: Floats = new.weighted_rate[:, None] * (
        new.amounts - old.amounts - own + (new_moves - old_moves) @ relative_values
    )
    return parts
