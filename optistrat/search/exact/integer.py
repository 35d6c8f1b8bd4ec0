"""One objective under constraints, by a mixed-integer programme through HiGHS.

The solver only proposes strategies and bounds. The evaluator judges each proposal, and one that turns out worse
than promised is cut off before the next solve. The constraints are eased a little for the solver, so that its
tolerances can let in too much but never shut a feasible strategy out. The ratio is handled as Dinkelbach does:
minimise amount - g·time, with g the best value so far, until the solver's bound shows that this cannot be negative.

HiGHS now and then calls a worse solution optimal, so a proof takes two solves that agree: without presolve, then with.
"""

from typing import Any

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array

from optistrat.aliases import Floats, Ints
from optistrat.model.evaluator import visit_rates
from optistrat.search.exact.highs import LinearSystem, Status, minimise
from optistrat.search.exact.programme import knapsack_programme, occupation_programme
from optistrat.search.limits import Allowance
from optistrat.search.problem import Problem
from optistrat.search.result import Stopped
from optistrat.search.weighted.multichain import Multichain
from optistrat.search.weighted.options import lowest_rows
from optistrat.search.weighted.policy_iteration import PRECISION
from optistrat.search.weighted.separable import Separable

_SCALE = 1e4  # HiGHS's tolerances are absolute and about 1e-6, which this turns into 1e-10 of a criterion.
_MOST_ROUNDS = 60
_MISS_ROUNDS = 4
_MISS_NODES = 200


class IntegerSearch:
    """`best` is the feasible strategy of the lowest cost so far or, while there is none, the nearest miss."""

    def __init__(self, problem: Problem, first: Ints, allowance: Allowance) -> None:
        self._problem, self._allowance = problem, allowance
        self._graph = None if problem.evaluator.terms is not None else Multichain(problem, allowance)
        self._programme = (
            knapsack_programme(Separable(problem)) if self._graph is None else occupation_programme(self._graph, False)
        )
        self._connected = False
        self._cuts: list[Ints] = []
        self.best, self.violation, self.cost, self.evaluations = first, np.inf, np.inf, 0
        self._sizes = np.ones(len(problem.goal.criteria))
        self.consider(first)

    def consider(self, strategy: Ints) -> bool:
        """Evaluate a strategy, and say whether it is the new best."""
        problem, arrays = self._problem, self._problem.model.arrays
        self.evaluations += 1
        values = problem.evaluator(strategy[None])
        violation, cost = float(problem.violation(values)[0]), float(problem.costs(values)[0, 0])
        if (violation, cost) >= (self.violation, self.cost):
            return False
        self.best, self.violation, self.cost = strategy, violation, cost
        amounts = arrays.amounts[strategy + arrays.first_row][:, arrays.columns(problem.goal.criteria)]
        sizes = visit_rates(problem.model, strategy[None])[0] @ np.abs(amounts)
        self._sizes = np.where(sizes > 0, sizes, problem.violation_scale)
        return True

    def optimise(self) -> Stopped:
        """Search until `best` is proven optimal, or nothing is proven feasible: then the answer is "complete"."""
        confirming = False
        for _ in range(_MOST_ROUNDS):
            programme, rate, size = self._programme, self.cost, self._sizes[0]
            shortest, longest = programme.time_range
            objective = (programme.amounts[0] * self._problem.signs[0] - rate * programme.time) / size
            status, policy, bound = self._solve(objective, presolve=confirming)
            improved = policy is not None and self._take(policy)
            if status == "limit":
                return "time limit"
            if status == "failed":
                break
            lowest = rate + size * bound / (shortest if bound < 0 else longest)
            precise = size <= 10 * self._sizes[0]
            if status == "infeasible" or (not self.violation and precise and lowest >= self.cost - PRECISION * size):
                if not programme.well_scaled:
                    break
                if confirming and not improved:
                    return "complete"
                confirming = not confirming
                continue
            confirming &= not improved
            if policy is not None and not improved:
                self._cut(policy)
        return "unsupported"

    def approach(self) -> None:
        """With nothing feasible, spend a little on a nearer miss."""
        self._cuts = []
        for _ in range(_MISS_ROUNDS):
            _, policy, _ = self._solve(-self.violation * self._programme.time, missing=True)
            if policy is None or not (self._take(policy) or self._cut(policy)):
                return

    def _take(self, policy: Ints) -> bool:
        return self.consider(self._programme.options.strategy(policy))

    def _cut(self, policy: Ints) -> bool:
        """Forbid the policy, and with it all that differ only where it never goes. Says if the programme grew."""
        graph = self._graph
        reached = np.ones(len(policy), dtype=bool) if graph is None else graph.process.reached(policy, graph.start)
        self._cuts.append(policy[reached])
        if graph is None or self._connected or (graph.process.closed_classes(policy)[~reached] < 0).all():
            return False
        self._programme, self._connected = occupation_programme(graph, connected=True), True
        return True

    def _limits(self) -> tuple[Floats, Floats]:
        """Rows that are at most 0 when the constraints hold, and what a unit of each adds to the violation."""
        problem, programme = self._problem, self._programme
        bounds, signs = np.r_[problem.highest, problem.lowest], np.repeat([1.0, -1.0], len(problem.highest))
        given = np.flatnonzero(np.isfinite(bounds))
        criteria = given % len(problem.highest)
        scales = np.maximum(self._sizes, problem.violation_scale)[criteria]
        rows = programme.amounts[criteria] - bounds[given, None] * programme.time
        return rows * (signs[given] / scales)[:, None], scales / problem.violation_scale[criteria]

    def _solve(
        self, objective: Floats, presolve: bool = False, missing: bool = False
    ) -> tuple[Status, Ints | None, float]:
        """HiGHS's status, policy and bound. With `missing`, constraints may be broken at the price of the violation."""
        programme, options = self._programme, self._programme.options
        limits, prices = self._limits()
        lengths = np.array([len(cut) for cut in self._cuts], dtype=np.intp)
        taken = np.concatenate([lengths[:0], *self._cuts])
        cuts = csr_array((np.ones(len(taken)), taken, np.r_[0, lengths.cumsum()]), shape=(len(lengths), len(objective)))
        blocks: list[list[Any]] = [[programme.matrix, None], [_SCALE * limits, -eye_array(len(limits))], [cuts, None]]
        matrix = csr_array(block_array(blocks))
        highest = np.r_[programme.highest, np.full(len(limits), _SCALE * PRECISION), lengths - 1]
        lowest = np.r_[programme.lowest, np.full(len(limits) + len(lengths), -np.inf)]
        seconds = max(self._allowance.seconds - self._allowance.elapsed, 0.0)
        nodes = _MISS_NODES if missing else 2**31 - 1
        ceilings = np.r_[programme.ceilings, np.full(len(limits), np.inf if missing else 0.0)]
        system = LinearSystem(matrix, lowest, highest, ceilings, integers=len(options.node))
        answer = minimise(np.r_[_SCALE * objective, prices], system, seconds, nodes, presolve)
        if answer.solution is None:
            return answer.status, None, np.inf
        policy = lowest_rows(-answer.solution[: len(options.node)], options.node, options.first)
        return answer.status, policy, answer.bound / _SCALE
