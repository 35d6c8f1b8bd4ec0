"""The best strategy for one objective, where the constraints do not bind."""

from optistrat.search.limits import Allowance
from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult
from optistrat.search.weighted import weighted_solver
from optistrat.search.weighted.policy_iteration import IllConditioned


def free_optimum(problem: Problem, allowance: Allowance) -> SearchResult | None:
    """The optimum by policy iteration, constraints aside. None if it breaks one, or if rounding defeats the proof."""
    solver = weighted_solver(problem, allowance)
    try:
        policy = solver.optimum(solver.options.amounts[:, 0] * problem.signs[0])
    except IllConditioned:
        return None
    front = problem.front(solver.options.strategy(policy)[None])
    return SearchResult(front, 1, "complete", "policy iteration", exact=True) if len(front) else None
