"""Exact fronts under fixed routing, by dynamic programming over partial sums. See docs/reference/exact-fixed.md."""

import numpy as np

from optistrat.aliases import Strategy
from optistrat.search.exact.enumeration import enumerate_front
from optistrat.search.exact.fixed.classes import Classes
from optistrat.search.exact.fixed.options import Effort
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
    classes = Classes(problem, effort)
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


def _nearest_miss(problem: Problem, classes: Classes, allowance: Allowance) -> Strategy | None:
    if problem.space.size <= _MOST_STRATEGIES_TO_LIST:
        return enumerate_front(problem, allowance).nearest_miss
    return classes.near_miss()
