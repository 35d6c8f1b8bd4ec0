"""Weighted optima under steered routing, from the start, with any number of closed classes.

Within an end component every state can reach the best closed class, so each component has one optimal cost.
What remains is where to settle: a second, smaller process in which each component is one node (de Alfaro,
"Formal verification of probabilistic systems"). Policy iteration solves both. The optimum is proven to
`PRECISION`, or else `IllConditioned` is raised.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, vstack

from optistrat.aliases import Floats, Ints
from optistrat.model.routing import one_hot
from optistrat.search.limits import Allowance
from optistrat.search.problem import Problem
from optistrat.search.weighted.policy_iteration import PRECISION, IllConditioned, Solution, iterate, kept_classes
from optistrat.search.weighted.process import Process, reachable_process


class Multichain:
    """The reachable states of a routing. Costs are given per visit, one for each row of `options`."""

    def __init__(self, problem: Problem, allowance: Allowance) -> None:
        self.options, self.process, self.start = reachable_process(problem)
        self.component, self.staying = self.process.end_components()
        self.components = int(self.component.max()) + 1
        self._allowance = allowance
        self._nodes, self._rows = np.flatnonzero(self.component >= 0), np.flatnonzero(self.staying)
        node = np.searchsorted(self._nodes, self.process.node[self._rows])
        self._inner = Process(node, self.process.moves[self._rows][:, self._nodes], self.process.time[self._rows])
        self._latest = self._inner.first

    @cached_property
    def place(self) -> Ints:
        """Each node's place in the second process: its component, or after those a place of its own."""
        outside = self.component < 0
        return np.where(outside, self.components + np.cumsum(outside) - 1, self.component)

    @cached_property
    def _outer(self) -> tuple[Process, Ints]:
        """The second process, whose last node means settled, and the row behind each of its rows or -1 to settle."""
        leaving, settled = np.flatnonzero(~self.staying), int(self.place.max()) + 1
        settling = one_hot(np.full((self.components + 1, 1), settled), settled + 1)
        moves = vstack([settling, self.process.moves[leaving] @ one_hot(self.place[:, None], settled + 1)])
        node = np.r_[np.arange(self.components), settled, self.place[self.process.node[leaving]]]
        order = np.argsort(node, kind="stable")
        outer = Process.of(node[order], csr_array(moves)[order], (node[order] == settled).astype(float))
        return outer, np.r_[np.full(self.components + 1, -1), leaving][order]

    def _solve_outer(self, cost: Floats) -> Solution:
        outer, _ = self._outer
        return iterate(outer, np.zeros(outer.size, dtype=np.intp), cost, outer.first, self._allowance)

    @cached_property
    def most_steps(self) -> float:
        """The most uses of rows that leave a component, or lie in none, that any strategy can expect."""
        try:
            return float(-self._solve_outer(-(self._outer[1] >= 0).astype(float)).values.min())
        except IllConditioned:
            return np.inf

    def optimum(self, cost: Floats) -> Ints:
        """The policy of the lowest cost per unit of time. It begins from the last one, so similar costs are quick."""
        inner, component = self._inner, self.component[self._nodes]
        within = iterate(inner, component, cost[self._rows], self._latest, self._allowance)
        self._latest = within.policy
        tied = within.plainest(inner.first)
        label, recurrent = kept_classes(inner, component, tied, (tied == inner.first).astype(float))
        targets = label == label[recurrent][component]

        exits = self._exits(within.gains)
        from_component = self.component[self.process.node[exits]]
        targets[np.isin(component, from_component)] = False
        targets[np.searchsorted(self._nodes, self.process.node[exits[from_component >= 0]])] = True
        policy = self.process.first.copy()
        policy[self._nodes] = self._rows[inner.steered_to(targets, np.where(targets, tied, inner.first))]
        policy[self.process.node[exits]] = exits
        return np.where(self.process.reached(policy, self.start), policy, self.process.first)

    def _exits(self, gains: Floats) -> Ints:
        """The rows to take outside the components and out of those that are best left."""
        if self.components == 1:
            return np.zeros(0, dtype=np.intp)
        outer, origin = self._outer
        cost = np.zeros(len(origin))
        cost[outer.first[: self.components]] = gains
        solution = self._solve_outer(cost)
        policy = solution.plainest(outer.first)
        # No time passes here, so an error counts once for every step taken.
        moving = origin >= 0
        error = max(
            -solution.reduced[moving].min(initial=0.0), solution.reduced[policy[moving[policy]]].max(initial=0.0)
        )
        if error and error * self.most_steps > PRECISION * np.abs(gains).max():
            raise IllConditioned
        return origin[policy[moving[policy]]]
