"""Proven fronts of a depot, whose criteria are not ratios but follow from a few of them."""

import math
from functools import partial

from optistrat.search.exact.depot.independent import ratio_goal, solve_through_ratios
from optistrat.search.limits import Allowance, GiveUp, Method
from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult

_MOST_SETTINGS = 10_000  # Of bays and size together. Each is a branch from the start.


def depot_method(problem: Problem, of_ratios: Method) -> Method | None:
    """How to go beyond listing the strategies, if there is a way. `of_ratios` solves a problem without a depot."""
    return partial(_solve, of_ratios) if ratio_goal(problem) or _has_bounds(problem) else None


def _solve(of_ratios: Method, problem: Problem, allowance: Allowance, tolerance: float | None) -> SearchResult:
    if ratio_goal(problem):
        if not _has_bounds(problem):
            return solve_through_ratios(problem, allowance, of_ratios)
        try:
            if (result := solve_through_ratios(problem, allowance.part(allowance.left / 2), of_ratios)).exact:
                return result
        except GiveUp:
            pass  # The bounds below prove at least a gap.
    from optistrat.search.exact.depot.branching import branch_on_sums  # It loads numba.

    return branch_on_sums(problem, allowance, tolerance)


def _has_bounds(problem: Problem) -> bool:
    model, space = problem.model, problem.space
    settings = math.prod(space.counts[space.free >= len(model.states) + len(model.parts)].tolist())
    return problem.evaluator.ratios.terms is not None and len(model.workshops) <= 1 and settings <= _MOST_SETTINGS
