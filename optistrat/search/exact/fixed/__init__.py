"""Exact fronts under fixed routing, as a multiple-choice knapsack problem with ratios for objectives.

Notation
    No decision changes the visit rates π, so in a closed class every criterion is A / T, where A = Σ π·amount and
    T = Σ π·time have one term for each state. A state is a *group* and its decisions are *items*: a strategy takes
    one item from each group. A constraint A / T ≤ b is the linear condition G ≤ 0 on its *excess* G = A − b·T.
    A *sum* is the vector (each objective's A, each constraint's G, T) of some items, and a *form* is a row of
    weights on that vector. Every objective is minimised.

Guarantee
    Without a tolerance, every Pareto-optimal point is returned, with a strategy of the fewest changes. With one,
    each such point has a returned point that is worse by at most that share of each objective's range.

Method, in the order in which to read it
    knapsack         groups and items, and the bounds that one pass over them gives
    dominance_tests  when one partial sum can stand in for another
    partial_sums     the dynamic programme, which adds one group at a time to a list of partial sums
    core             fixes the groups that need no search, and runs the programme on the rest
    boxes            branch and bound in the objectives' space, for lists that grow too long
    planning         chooses between one programme and boxes
    closed_classes   one knapsack for each closed class, and one that joins their fronts
    tolerance        small fronts with a proven gap

Sources
    Nemhauser and Ullmann, "Discrete dynamic programming and capital allocation"; Dinkelbach, "On nonlinear
    fractional programming"; Kellerer, Pferschy and Pisinger, "Knapsack problems", for the vocabulary.
"""

import numpy as np

from optistrat.aliases import Strategy
from optistrat.search.exact.enumeration import enumerate_front
from optistrat.search.exact.fixed.closed_classes import ClassKnapsacks
from optistrat.search.exact.fixed.knapsack import Effort
from optistrat.search.exact.fixed.tolerance import front_within
from optistrat.search.front import Front
from optistrat.search.limits import Allowance
from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult

METHOD = "dynamic programming"

_MOST_ENTRIES_TO_EVALUATE = 250_000
_MOST_STRATEGIES_TO_LIST = 2**15


def solve_fixed(problem: Problem, allowance: Allowance, tolerance: float = 0.0) -> SearchResult:
    """The whole front or, with a tolerance, a small one within that fraction of each objective's range of it.

    `evaluations` counts the sums formed, partial ones included. Raises `GiveUp` rather than pass the allowance.
    """
    effort = Effort(allowance)
    classes = ClassKnapsacks(problem, effort)
    if tolerance:
        found = front_within(classes.find, classes.spans(), tolerance)
    else:
        found, _ = classes.find(np.zeros(len(problem.signs)))
    return SearchResult(
        _in_own_units(problem, found),
        max(effort.sums, 1),
        "complete",
        METHOD,
        exact=not tolerance,
        tolerance=tolerance or None,
        nearest_miss=None if len(found) else _nearest_miss(problem, classes, allowance),
    )


def _in_own_units(problem: Problem, found: Front) -> Front:
    """Where it costs little, take the evaluator's values: they are the same sums, but for the last digit."""
    count = len(problem.signs)
    if len(found) * found.states <= _MOST_ENTRIES_TO_EVALUATE:
        return Front(problem.evaluator(found.strategies())[:, :count], found.packed, found.states)
    return Front(found.values[:, :count] * problem.signs + 0.0, found.packed, found.states)


def _nearest_miss(problem: Problem, classes: ClassKnapsacks, allowance: Allowance) -> Strategy | None:
    if problem.space.size <= _MOST_STRATEGIES_TO_LIST:
        return enumerate_front(problem, allowance).nearest_miss
    return classes.near_miss()
