"""Fronts that are proven complete. `solve` chooses the method; docs/reference/exact.md says how."""

import math

from optistrat.errors import InputError, quote
from optistrat.search.exact.enumeration import enumerate_front
from optistrat.search.exact.fixed import solve_fixed
from optistrat.search.exact.single import solve_single
from optistrat.search.exact.steered.routings import solve_each_routing, steering_choices
from optistrat.search.limits import Allowance, GiveUp
from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult
from optistrat.search.settings import Exact

# Listing every strategy also proves the fewest changes and the nearest miss, so it is used while it takes a moment.
_FEW_STRATEGIES = 2**12
_FEW_UNDER_CONSTRAINTS = 2**22
_STRATEGIES_WORTH_A_ROUTING = 2**18


def solve(problem: Problem, settings: Exact) -> SearchResult:
    """The whole front, or an empty one and a note if that would pass the limits."""
    if settings.tolerance:
        _require_fixed_routing(problem)
    allowance = Allowance(settings.time_limit, settings.memory_limit)
    try:
        if len(problem.signs) == 1:
            return _one_objective(problem, allowance)
        return _whole_front(problem, allowance, settings.tolerance)
    except GiveUp as reason:
        return reason.result(problem, "exact", _remedies(problem, settings))


def _whole_front(problem: Problem, allowance: Allowance, tolerance: float = 0.0) -> SearchResult:
    if problem.model.arrays.fixed is not None:
        return solve_fixed(problem, allowance, tolerance)
    routings = math.prod(map(len, steering_choices(problem).values()))
    if problem.space.size > routings * _STRATEGIES_WORTH_A_ROUTING:
        return solve_each_routing(problem, allowance)
    return enumerate_front(problem, allowance)


def _one_objective(problem: Problem, allowance: Allowance) -> SearchResult:
    size, steered = problem.space.size, problem.model.arrays.fixed is None
    if problem.goal.constrained:
        few = size * (1 if steered else problem.space.states) <= _FEW_UNDER_CONSTRAINTS
    else:
        few = steered and size <= _FEW_STRATEGIES
    if few:
        return enumerate_front(problem, allowance)
    unproven = None
    try:
        result = solve_single(problem, allowance)
    except GiveUp as reason:
        if reason.stopped != "unsupported":
            raise
        unproven = reason
    else:
        if result.stopped != "unsupported":
            return result
    # The methods for whole fronts have no tolerances to be defeated, but they need a smaller model.
    try:
        return _whole_front(problem, allowance)
    except GiveUp:
        if unproven:
            raise unproven from None
        return result


def _require_fixed_routing(problem: Problem) -> None:
    model, routing = problem.model, problem.model.arrays.routing
    if model.arrays.fixed is None and routing is not None:
        state = model.states[int(routing.steered.argmax())]
        raise InputError(
            f"{model.source}: exact's tolerance needs fixed routing, but the decisions of state {quote(state.id)} "
            "differ in where they lead; leave tolerance out, or use annealing, with hull to prove how close it comes"
        )


def _remedies(problem: Problem, settings: Exact) -> list[str]:
    objectives = len(problem.signs)
    remedies = []
    if problem.model.arrays.fixed is not None and objectives > 1:
        remedies.append("set a larger tolerance" if settings.tolerance else "set a tolerance such as 0.001")
    remedies.append("use annealing" + (" with hull to prove how close it comes" if objectives == 2 else ""))
    return remedies
