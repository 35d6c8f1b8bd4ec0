"""Fronts that are proven complete or, past the limits, proven close. docs/reference/proofs.md says how."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from optistrat.search.exact.depot import depot_method
from optistrat.search.exact.enumeration import enumerate_front, listing_seconds
from optistrat.search.exact.fixed import solve_fixed
from optistrat.search.exact.single import free_optimum
from optistrat.search.exact.steered import branch_and_bound
from optistrat.search.exact.steered.routings import mostly_fixed, solve_each_routing
from optistrat.search.limits import Allowance, GiveUp, Method
from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult
from optistrat.search.settings import Exact
from optistrat.wording import significant

_A_MOMENT = 0.3
"""Counted seconds. Listing also proves the fewest changes and the nearest miss, so it is preferred up to this."""
_LISTING_RESERVE = 1.2
"""Listing is certain to end if this many times its expected cost is kept for it."""


def solve(problem: Problem, settings: Exact) -> SearchResult:
    """The whole front if the limits allow, and otherwise the best one found, with its gap and a note."""
    tolerance = settings.tolerance
    if tolerance and (len(problem.signs) == 1 or (len(problem.signs) == 3 and problem.model.arrays.fixed is None)):
        tolerance = None  # One point needs no thinning, and no method for three steered objectives has a gap.
    try:
        result = _best_result(problem, Allowance(settings.time_limit, settings.memory_limit), tolerance)
        if result.stopped != "complete" and (tolerance == 0 or not len(result.front)):
            raise GiveUp(result.stopped, result.note or f"it reached its {result.stopped.replace(' ', '_')}")
    except GiveUp as reason:
        return reason.result(problem, "exact", _remedies(problem, tolerance))
    return result if result.stopped == "complete" else replace(result, note=_stopped_note(problem, result))


def _best_result(problem: Problem, allowance: Allowance, tolerance: float | None) -> SearchResult:
    """No method's cost can be foreseen but that of listing. Where listing fits, the other gets as long, and no more."""
    method, listing = _method(problem), listing_seconds(problem)
    if method is None or (listing <= _A_MOMENT and method is not solve_fixed and not tolerance):
        return enumerate_front(problem, allowance)
    spare = allowance.left - _LISTING_RESERVE * listing
    if tolerance or spare <= 0:
        return method(problem, allowance, tolerance)
    try:
        found = method(problem, allowance.part(min(max(listing, _A_MOMENT), spare)), tolerance)
    except GiveUp:
        return enumerate_front(problem, allowance)
    try:
        return found if found.exact else enumerate_front(problem, allowance)
    except GiveUp:
        return found


def _method(problem: Problem) -> Method | None:
    """What to use where there are too many strategies to list."""
    if not problem.all_ratios:
        return depot_method(problem, _best_result)
    fixed, objectives = problem.model.arrays.fixed, len(problem.signs)
    if fixed is not None:
        # Across several closed classes, the knapsack can use no slack under a constraint, and so has no gap to give.
        lacks_gap = len(fixed.weights) > 1 and problem.goal.constrained
        return partial(_or_else_branch, solve_fixed) if lacks_gap and objectives < 3 else solve_fixed
    if objectives == 3:
        return lambda problem, allowance, _: solve_each_routing(problem, allowance)
    method: Method = partial(_or_else_branch, solve_each_routing) if mostly_fixed(problem) else branch_and_bound
    if objectives == 2:
        return method
    return lambda problem, allowance, gap: free_optimum(problem, allowance) or method(problem, allowance, gap)


def _or_else_branch(
    whole_front: Callable[[Problem, Allowance], SearchResult],
    problem: Problem,
    allowance: Allowance,
    tolerance: float | None,
) -> SearchResult:
    """Try a method that gives the whole front or nothing. Most of the work is kept for one that has a gap."""
    if not tolerance:
        with suppress(GiveUp):
            return whole_front(problem, allowance.part(allowance.left / 3))
    return branch_and_bound(problem, allowance, tolerance)


def _stopped_note(problem: Problem, result: SearchResult) -> str:
    single = len(problem.signs) == 1
    if result.tolerance is None:
        proven = "no bound on what it missed"
    else:
        scale = "the best value found" if single else "each objective's range"
        proven = f"that it is within {significant(100 * _rounded_up(result.tolerance), 2)}% of {scale}"
    limit = result.stopped.replace(" ", "_")
    reason = result.note or f"it reached its {limit}"
    remedy = "" if result.stopped == "unsupported" else f"; raise {limit} to prove more"
    aim = "the optimum" if single else "the whole front"
    return f"exact stopped short of {aim}, as {reason}; it proved {proven}{remedy}"


def _rounded_up(gap: float) -> float:
    """To two digits. A bound rounded down would claim too much."""
    unit = 10.0 ** (math.floor(math.log10(gap)) - 1) if gap else 1.0
    return math.ceil(gap / unit) * unit


def _remedies(problem: Problem, tolerance: float | None) -> list[str]:
    objectives = len(problem.signs)
    remedies = []
    if tolerance == 0 and problem.all_ratios and (objectives < 3 or problem.model.arrays.fixed is not None):
        remedies.append("leave out tolerance for the best front with a proven gap")
    has_hull = objectives == 2 and problem.all_ratios
    return [*remedies, "use annealing" + (" with hull to prove how close it comes" if has_hull else "")]
