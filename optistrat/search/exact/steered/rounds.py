"""The order and the budget of the branch and bound. Each round works on every task deeper than a falling threshold."""

from dataclasses import replace

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.search.exact.enumeration import seconds_to_evaluate
from optistrat.search.exact.steered import incumbents, tasks
from optistrat.search.exact.steered.bound import Solver
from optistrat.search.exact.steered.branching import ROOM, nothing_known, work
from optistrat.search.exact.steered.chain import empty_factors
from optistrat.search.exact.steered.incumbents import COUNT, EVALUATIONS, OVERFLOWS
from optistrat.search.exact.steered.layout import lay_out
from optistrat.search.exact.steered.outcome import UNSOUND, checked_front, strategies_of
from optistrat.search.exact.steered.ranges import nadir_by_lines, nadirs_by_gap, staircase
from optistrat.search.limits import Allowance, GiveUp
from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult

_BOLDEST, _GENTLEST = 0.8, 0.995  # A round's threshold, as a share of the deepest corner's depth.
_ROUND_SHARE = 0.15  # Of the work so far. A round that takes more is broken off, so that a stop wastes little.
_END_SHARE = 0.1  # Of the work left: the most for bounding one nadir.
_FINITE = float(np.finfo(float).max)
_SECONDS_PER_OPERATION = 1.25e-9
_SECONDS_PER_SURVEY = 5e-4
_SECONDS_PER_POINT, _EVALUATIONS_PER_POINT = 3e-5, 3  # To turn an incumbent into a checked strategy.
_SECONDS_PER_PRODUCT = 2.5e-10  # In the evaluator, for the dense part of a large chain.
_OPERATIONS_PER_SLOT = 50  # To measure and sort a task.
_SECONDS_BETWEEN_CHECKS = 0.05
_USABLE_RANGE = 0.25  # A smaller proven share of a range is too rough to steer the search by.
_BYTES_WHILE_GROWING = 2.5  # Times what is held: an array and its larger copy.


class Rounds:
    """One search."""

    def __init__(self, problem: Problem, allowance: Allowance) -> None:
        self._problem, self._allowance = problem, allowance
        self._layout, self._options = layout, _ = lay_out(problem, allowance)
        nodes = len(layout.order)
        typical = np.abs(layout.amounts[:, :2]).sum(axis=0) / layout.time.sum()
        typical[typical == 0] = 1.0
        self._scale: Floats = typical  # Until the front has ranges of its own.
        bounded = (problem.violation_scale[np.isfinite(side)] for side in (problem.highest, problem.lowest))
        self._incumbents = incumbents.no_incumbents(nodes, np.concatenate(list(bounded)))
        self._tasks = tasks.first_task(nodes)
        point = np.zeros(layout.amounts.shape[1])
        self._solver = Solver(np.zeros(nodes, np.int64), empty_factors(layout), point, np.zeros(1, np.int64))
        self._known = nothing_known(layout)
        self._nadirs = np.full(2, -np.inf)
        self._ends_tried = np.full(2, np.inf)  # The other cost at each end when its nadir was last bounded.
        products = float((np.diff(layout.first_later).astype(float) ** 2).sum())
        evaluation = seconds_to_evaluate(problem) + _SECONDS_PER_PRODUCT * products
        self._seconds_per_point = _SECONDS_PER_POINT + _EVALUATIONS_PER_POINT * evaluation

    def run(self, tolerance: float) -> SearchResult:
        """Go on until the gap is at most `tolerance`, or the allowance runs out."""
        narrowing = _BOLDEST
        try:
            while True:
                gap = self._survey()
                deepest = float(self._tasks.depth.max())
                if deepest <= 0 or (gap is not None and gap <= tolerance):
                    return self._result(gap, None)
                threshold = max(narrowing * deepest, tolerance if deepest > tolerance else 0.0)
                finished = self._round(min(threshold, _FINITE))
                narrowing = max(narrowing**1.5, _BOLDEST) if finished else min(narrowing**0.5, _GENTLEST)
                self._bound_ends()
        except GiveUp as reason:
            return self._result(self._survey(), reason)

    def _survey(self) -> float | None:
        """The gap, if one is proven. It renews the scale, and leaves every task's depth in it."""
        costs, deepest, gap = staircase(self._incumbents), self._deepest(self._scale), np.inf
        if len(self._problem.signs) == 1 and len(costs) and costs[0, 0]:
            gap = deepest * self._scale[0] / abs(costs[0, 0])
            self._scale = np.array([abs(costs[0, 0]), 1.0])
            self._deepest(self._scale)
        elif len(costs) > 1:
            self._nadirs = np.maximum(self._nadirs, nadirs_by_gap(costs, deepest * self._scale))
            found, proven = np.ptp(costs, axis=0), self._nadirs - costs.min(axis=0)
            self._scale = np.where(proven > _USABLE_RANGE * found, proven, found)
            deepest = self._deepest(self._scale)
            if (proven > 0).all():
                gap = deepest * (self._scale / proven).max()
        proven_gap = float(gap) if gap < np.inf and not self._incumbents.tally[OVERFLOWS] else None
        self._allowance.report(proven_gap, len(costs))
        return proven_gap

    def _deepest(self, scale: Floats) -> float:
        corners = tasks.measure(self._tasks, self._incumbents, scale)
        operations = 4 * corners + _OPERATIONS_PER_SLOT * len(self._tasks.depth)
        self._allowance.spend(_SECONDS_PER_SURVEY + _SECONDS_PER_OPERATION * operations)
        return float(self._tasks.depth.max())

    def _bound_ends(self) -> None:
        """Bound the nadir of each cost anew if the other's best value has moved."""
        for cost in range(2):
            costs = staircase(self._incumbents)
            end = len(costs) - 1 if cost == 0 else 0
            if len(costs) > 1 and costs[end, 1 - cost] < self._ends_tried[cost]:
                operations = _END_SHARE * self._prepare() / _SECONDS_PER_OPERATION
                self._ends_tried[cost], width = costs[end, 1 - cost], float(np.ptp(costs[:, cost]))
                policy = self._policies()[end]
                nadir = nadir_by_lines(self._layout, self._solver, self._incumbents, policy, cost, width, operations)
                self._nadirs[cost] = max(self._nadirs[cost], nadir)
                self._charge()

    def _round(self, threshold: float) -> bool:
        """Returns whether it finished: whether no task is deeper than the threshold now."""
        tasks.schedule(self._tasks, threshold)
        until = self._allowance.elapsed * (1 + _ROUND_SHARE) + _SECONDS_BETWEEN_CHECKS
        while self._tasks.tally[tasks.DUE]:
            if self._allowance.elapsed > until:
                return False
            operations = 1 + int(min(self._prepare(), _SECONDS_BETWEEN_CHECKS) / _SECONDS_PER_OPERATION)
            state = self._tasks, self._incumbents, self._solver, self._known
            work(self._layout, *state, self._scale, threshold, operations)
            self._charge()
        return True

    def _prepare(self) -> float:
        """Make room for more work, or give up. Returns the seconds left for it."""
        if self._incumbents.tally[OVERFLOWS]:
            raise GiveUp("unsupported", UNSOUND)
        seconds = self._allowance.left - self._seconds_per_point * int(self._incumbents.tally[COUNT])
        if seconds <= 0:
            raise self._allowance.exhausted()
        held = sum(array.nbytes for array in (*self._tasks, *self._incumbents, *self._solver.factors))
        self._allowance.check_memory(_BYTES_WHILE_GROWING * held)
        self._tasks = tasks.with_room(self._tasks, 2 * ROOM)
        self._incumbents = incumbents.with_room(self._incumbents, 2 * ROOM)
        return seconds

    def _charge(self) -> None:
        self._allowance.spend(_SECONDS_PER_OPERATION * float(self._solver.operations[0]))
        self._solver.operations[0] = 0

    def _policies(self) -> Ints:
        found = self._incumbents
        policies: Ints = found.policies[found.slot[: found.tally[COUNT]]] + self._options.first
        return policies

    def _result(self, gap: float | None, reason: GiveUp | None) -> SearchResult:
        problem, found = self._problem, self._incumbents
        self._allowance.spend(self._seconds_per_point * int(found.tally[COUNT]))
        strategies = strategies_of(problem, self._layout, self._options, self._policies())
        front, confirmed = checked_front(problem, strategies, staircase(found))
        miss = None
        if not len(front) and found.miss[0] < np.inf:
            miss = tuple(strategies_of(problem, self._layout, self._options, found.miss_policy[None])[0].tolist())
        result = SearchResult(front, int(found.tally[EVALUATIONS]), "complete", "branch and bound", nearest_miss=miss)
        if not confirmed or found.tally[OVERFLOWS]:
            return replace(result, stopped="unsupported", note=UNSOUND)
        if self._tasks.depth.max() <= 0:
            return replace(result, exact=True)
        if reason is None:
            return replace(result, tolerance=gap)
        return replace(result, tolerance=gap, stopped=reason.stopped, note=str(reason))
