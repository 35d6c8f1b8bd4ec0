"""Weighted optima under fixed routing, where each state can be judged by itself.

In a closed class whose cost per unit of time is g, a row's *reduced cost* is its cost less g times its time.
Changing to a row of lower reduced cost lowers g, and a policy is optimal when no state has one (Dinkelbach,
"On nonlinear fractional programming"). This is policy iteration without a system to solve.
"""

from collections.abc import Iterator

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.search.dominance import TIE
from optistrat.search.problem import Problem
from optistrat.search.weighted.options import lowest_rows, options_of


class Separable:
    """The states of a fixed routing's closed classes. Costs are given per visit, one for each row of `options`."""

    def __init__(self, problem: Problem) -> None:
        fixed = problem.model.arrays.fixed
        assert fixed is not None
        self.options = options_of(problem, fixed.visits > 0)
        self.visits: Floats = fixed.visits[self.options.states]
        self._label = fixed.label[self.options.states]
        self._several = len(fixed.weights) > 1

    def _rates(self, costs: Floats, times: Floats, nodes: Ints) -> Floats:
        """g in the class of each of `nodes`, from every node's cost and time."""
        if not self._several:
            return np.asarray((self.visits @ costs) / (self.visits @ times))
        rates = np.bincount(self._label, self.visits * costs) / np.bincount(self._label, self.visits * times)
        return rates[self._label[nodes]]

    @property
    def time_spread(self) -> float:
        """The most by which the decisions can multiply a closed class's time."""
        options = self.options
        shortest, longest = (end.reduceat(options.time, options.first) for end in (np.minimum, np.maximum))
        return float(self._rates(longest, shortest, np.arange(len(shortest))).max())

    def optimum(self, cost: Floats) -> Ints:
        """The policy of the lowest cost per unit of time and, of those, the fewest changes."""
        node, first, time = self.options.node, self.options.first, self.options.time

        def rates(policy: Ints, amount: Floats = cost) -> Floats:
            return np.broadcast_to(self._rates(amount[policy], time[policy], node), node.shape)

        policy = first
        while True:
            rate, margin = rates(policy), TIE * rates(policy, np.abs(cost))
            reduced, size = cost - rate * time, TIE * np.abs(cost) + margin * time
            reduced, tie = reduced - reduced[policy][node], size + size[policy][node]
            best = lowest_rows(np.where(reduced < -tie, reduced, 0.0), node, first)
            better = reduced[best] < -tie[best]
            if not better.any():
                # A row that holds nearly all the time ties with any other, yet dropping it can change much.
                best = lowest_rows(cost - (rate - margin) * time, node, first)
                better = (rates(best) < rate - margin)[first]
            if not better.any():
                plainest = np.where(reduced[first] <= tie[first], first, policy)
                return np.where((rates(plainest) <= rate + margin)[first], plainest, policy)
            policy = np.where(better, best, policy)

    def walk(self, costs: Floats) -> Iterator[Ints]:
        """Strategies along the hull of two costs, every vertex among them, from the lowest first cost onwards.

        Each step makes the one change that lowers the second cost at the least price in the first: the
        parametric simplex method. O(rows) a step. Its rounding errors grow with `time_spread`.
        """
        options = self.options
        table = np.vstack([costs.T, options.time])
        policy = self.optimum(costs[:, 0])
        strategy, held = options.strategy(policy), table[:, policy].copy()
        # A node's other rows, and how each differs from the one held. A step swaps one of them with it.
        others = np.setdiff1d(np.arange(len(options.node)), policy)
        node = options.node[others]
        bounds = np.searchsorted(node, np.arange(len(policy) + 1))
        change = np.ascontiguousarray(table[:, others] - held[:, node])
        ties = TIE * np.maximum.reduceat(np.abs(table), options.first, axis=1)[:, node].copy()
        while True:
            rates = [self._rates(held[k], held[2], node) for k in range(2)]
            price, gain = change[0] - rates[0] * change[2], rates[1] * change[2] - change[1]
            tie = ties[1] + np.abs(rates[1]) * ties[2]
            idle = np.abs(gain) <= tie
            plainest = strategy.copy()
            if idle.any():
                idle &= np.abs(price) <= ties[0] + np.abs(rates[0]) * ties[2]
                plainest[options.states[node[idle & (options.decision[others] == 0)]]] = 0
            yield plainest
            useful = np.flatnonzero(gain > tie)
            if not len(useful):
                return
            step = useful[(price[useful] / gain[useful]).argmin()]
            at = node[step]
            policy[at], others[step] = others[step], policy[at]
            held[:, at], strategy[options.states[at]] = table[:, policy[at]], options.decision[policy[at]]
            siblings = slice(bounds[at], bounds[at + 1])
            change[:, siblings] = table[:, others[siblings]] - held[:, at, None]
