"""A depot without queues, through the front of one object.

At any one size, each criterion of the fleet then rises with one ratio of an object. So whatever is on the fleet's front
is, size apart, on the front of those ratios, where a limit on a criterion of the fleet counts as one more objective.
"""

from dataclasses import replace

import numpy as np

from optistrat.model.depot import underlying_ratio
from optistrat.search.goal import MOST_OBJECTIVES, Goal
from optistrat.search.limits import Allowance, Method
from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult


def ratio_goal(problem: Problem) -> Goal | None:
    """The goal for one object, or None if objects queue or the ratios would be too many or pull both ways."""
    model, goal = problem.model, problem.goal
    if model.has_queues or "waiting" in goal.criteria:
        return None
    ratios, limits = [], []
    for objectives, bounds in ((goal.minimise, goal.at_most), (goal.maximise, goal.at_least)):
        names = [*objectives, *(name for name in bounds if not model.is_ratio(name))]
        ratios.append(tuple(dict.fromkeys(underlying_ratio(model, name) for name in names)))
        limits.append({name: limit for name, limit in bounds.items() if model.is_ratio(name)})
    lowered, raised = ratios
    if set(lowered) & set(raised) or len(lowered + raised) > MOST_OBJECTIVES:
        return None
    return Goal(lowered, raised, *limits)


def solve_through_ratios(problem: Problem, allowance: Allowance, solve: Method) -> SearchResult:
    """Exact if the front of one object is. A gap in the ratios proves none in the fleet's criteria."""
    model, goal = problem.model, ratio_goal(problem)
    assert goal is not None and model.fleet is not None
    result = solve(Problem(model, goal), allowance, None)
    fronts, misses = [problem.front(result.front.strategies(slice(0)))], []
    for strategies in result.front.batches():
        for size in range(max(len(model.fleet.sizes), 1)):
            if model.fleet.sizes:
                strategies[:, -1] = size
            fronts.append(problem.front(strategies))
            missed = problem.violation(problem.evaluator(strategies))
            misses.append((missed.min(), tuple(strategies[np.argmin(missed)].tolist())))
    front = problem.best_of(fronts)
    miss = None if len(front) else min(misses)[1] if misses else result.nearest_miss
    return replace(result, front=front, tolerance=None, nearest_miss=miss, visited=None, history=None)
