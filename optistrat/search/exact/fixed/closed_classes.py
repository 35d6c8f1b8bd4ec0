"""A fixed-routing problem as one knapsack for each closed class, and one more that joins their fronts."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from optistrat.aliases import Floats, Ints, Strategy
from optistrat.search.dominance import TIE, best_points
from optistrat.search.exact.fixed.effort import PASS, Effort
from optistrat.search.exact.fixed.knapsack import Bits, Items, Knapsack
from optistrat.search.exact.fixed.planning import find_front
from optistrat.search.exact.fixed.tolerance import thinned
from optistrat.search.front import Front
from optistrat.search.limits import Allowance
from optistrat.search.problem import Problem


class ClassKnapsacks:
    """A criterion is a weighted sum of one ratio for each class, and no decision bears on two classes.

    A steered model has fixed routing once each steered state is `pinned` to one decision.
    """

    def __init__(self, problem: Problem, effort: Effort, pinned: Mapping[int, int]) -> None:
        arrays, space = problem.model.arrays, problem.space
        self._problem, self._effort = problem, effort
        self.pinned = np.zeros(space.states, dtype=np.int16)
        """The pinned decisions, and the baseline's elsewhere. The strategies found leave them out."""
        self.pinned[list(pinned)] = list(pinned.values())
        fixed = arrays.fixed
        if fixed is None:
            assert arrays.routing is not None
            fixed = arrays.routing.closed_classes(arrays.first_row + self.pinned)
        in_play = ~np.isin(space.free, list(pinned))
        counts = np.ones(space.states, dtype=np.intp)
        counts[space.free[in_play]] = space.counts[in_play]
        effort.check(counts.sum() * 8 * 16 * (len(problem.goal.criteria) + 2))
        self._states = np.repeat(np.arange(space.states), counts)
        self._decisions = np.zeros(len(self._states), dtype=np.intp)
        self._decisions[np.repeat(counts > 1, counts)] = space.options[np.repeat(in_play, space.counts)]

        labels = fixed.label[self._states]
        rows = (arrays.first_row + self.pinned)[self._states] + self._decisions
        terms = _terms(problem, rows) * fixed.visits[self._states]
        effort.pay(PASS, 4 * terms.size)
        terms[:-1] *= fixed.weights[labels]
        planes = max(1, int(self._decisions.max()).bit_length())
        bits_of = partial(_bits, self._states, self._decisions, (planes, (space.states + 7) // 8))
        noise, alone = problem.noise[: len(problem.signs)], len(fixed.weights) == 1
        self._knapsack = Knapsack(terms, np.minimum(self._decisions, 1), bits_of, space.states, noise, alone, effort)
        self._classes = [
            Items.of(self._knapsack, np.flatnonzero(labels == label), counts[fixed.label == label])
            for label in range(len(fixed.weights))
        ]

    def spans(self) -> Floats:
        """Each objective's range over all strategies."""
        ranges = [items.ranges(self._knapsack.objectives) for items in self._classes]
        spans: Floats = np.sum([np.maximum(high - low, 0.0) for low, high in ranges], axis=0)
        return spans

    def find(self, slack: Floats, allowance: Allowance) -> tuple[Front, bool]:
        """Points within `slack` of every true point, and whether they are the whole front."""
        whole_allowance, self._effort.allowance = self._effort.allowance, allowance
        try:
            return self._find(slack)
        finally:
            self._effort.allowance, self._effort.held = whole_allowance, 0.0

    def _ceilings(self) -> Floats:
        """The highest value that the constraints can allow each objective."""
        problem, count = self._problem, self._knapsack.objectives
        ceilings: Floats = np.where(problem.signs > 0, problem.highest[:count], -problem.lowest[:count])
        if np.isfinite(ceilings).any():
            ceilings += TIE * sum(items.largest_terms[:count] / items.smallest_terms[-1] for items in self._classes)
        return ceilings

    def _find(self, slack: Floats) -> tuple[Front, bool]:
        problem, knapsack, ceilings = self._problem, self._knapsack, self._ceilings()
        if knapsack.enforces_constraints:
            return find_front(self._classes[0], ceilings, slack)
        # Without constraints, half of the slack is shared out to search and thin the classes' own fronts.
        share = slack * (not problem.goal.constrained) / (4 * len(self._classes))
        fronts, complete = [], True
        for items in self._classes:
            front, whole = find_front(items, np.full(len(slack), np.inf), share)
            if not whole:
                front = front.take(np.argsort(front.values[:, 0]))
                front = front.take(thinned(front.values, share))
            fronts.append(front)
            complete &= whole
            self._effort.held += 2 * (front.packed.nbytes + 4 * front.values.nbytes)
        front, whole = find_front(self._joined(fronts), ceilings, slack if complete else slack / 2)
        return front, complete and whole

    def _joined(self, fronts: list[Front]) -> Items:
        """Each class is a group and its points are the items. Their times add up to 1."""
        points = Front.joined(fronts)
        terms = np.column_stack([points.values, np.full(len(points), 1 / len(fronts))])
        return self._knapsack.with_groups(replace(points, values=terms), np.array([len(front) for front in fronts]))

    @property
    def items(self) -> int:
        """The number of items in all."""
        return len(self._states)

    def optima(self, weights: Floats) -> Front:
        """For each row of weights on the objectives and the excesses, the strategy of the lowest weighted sum."""
        return Front.of(*self._best_strategies(weights))

    def _best_strategies(self, weights: Floats) -> tuple[Floats, Ints]:
        terms = self._knapsack.terms
        ratios = np.zeros((len(weights), len(terms) - 1))
        strategies = np.zeros((len(weights), self._knapsack.states), dtype=np.int16)
        for items in self._classes:
            ids = items.ids[items.lowest_ratios(np.pad(weights, ((0, 0), (0, 1))))[1]]
            np.put_along_axis(strategies, self._states[ids], self._decisions[ids], axis=1)
            sums = terms[:, ids].sum(axis=2).T + items.base
            ratios += sums[:, :-1] / sums[:, -1:]
        return ratios, strategies

    def best_of(self, front: Front) -> Front:
        """The points that no other dominates in the objectives."""
        knapsack = self._knapsack
        return front.take(best_points(front.values[:, : knapsack.objectives], front.changes(), knapsack.noise))

    def near_miss(self) -> Strategy:
        """Of the strategies that do best on one constraint or on a blend of them, the one that misses by least."""
        problem, knapsack = self._problem, self._knapsack
        bounded = np.concatenate([np.isfinite(problem.highest), np.isfinite(problem.lowest)])
        scales = np.tile(problem.violation_scale, 2)[bounded]
        axes = np.eye(len(scales))
        pairs = [share * axes[i] + axes[j] for i in range(len(axes)) for j in range(i) for share in (1 / 3, 1, 3)]
        blends = np.vstack([axes, *pairs, axes.sum(axis=0)]) / scales
        strategies = self._best_strategies(np.pad(blends, ((0, 0), (knapsack.objectives, 0))))[1]
        strategies += self.pinned
        return tuple(strategies[problem.violation(problem.evaluator(strategies)).argmin()].tolist())


def _terms(problem: Problem, rows: Ints) -> Floats:
    """(terms, rows) for a single visit: the objectives, the excess over each upper and lower bound, and the time."""
    arrays = problem.model.arrays
    objectives = arrays.amounts[rows].T[arrays.columns(problem.goal.objectives)] * problem.signs[:, None]
    return np.vstack([objectives, problem.excesses()[rows].T, arrays.time[rows]])


def _bits(states: Ints, decisions: Ints, shape: tuple[int, int], ids: Ints) -> Bits:
    """For each item, the strategy that takes it and otherwise keeps to the baseline."""
    bits = np.zeros((len(ids), *shape), dtype=np.uint8)
    at = states[ids]
    planes = decisions[ids, None] >> np.arange(shape[0]) & 1
    bits[np.arange(len(ids)), :, at >> 3] = planes * (128 >> (at & 7))[:, None]
    return bits
