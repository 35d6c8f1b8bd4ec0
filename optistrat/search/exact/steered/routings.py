"""A steered model with few steered states and many other choices, as many models of fixed routing."""

import itertools
import math

import numpy as np

from optistrat.search.exact.fixed import solve_fixed
from optistrat.search.limits import Allowance, GiveUp
from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult

_LEAST_SECONDS = 1e-3
"""What one routing costs before any search: its chain, and the knapsack's arrays."""
_ROUTINGS_BEFORE_A_FORECAST = 3
_FEW_ROUTINGS = 2**8
_MANY_OTHER_CHOICES = 2**18  # Strategies for each routing. Branch and bound soon ends with fewer.


def steering_choices(problem: Problem) -> dict[int, list[int]]:
    """The distinct decisions of each state whose decisions differ in where they lead."""
    space, routing = problem.space, problem.model.arrays.routing
    assert routing is not None
    options = np.split(space.options, space.first_option[1:])
    return {int(state): own.tolist() for state, own in zip(space.free, options, strict=False) if routing.steered[state]}


def mostly_fixed(problem: Problem) -> bool:
    """Whether there are few routings, each with many strategies."""
    routings = math.prod(map(len, steering_choices(problem).values()))
    return routings <= _FEW_ROUTINGS and problem.space.size > routings * _MANY_OTHER_CHOICES


def solve_each_routing(problem: Problem, allowance: Allowance) -> SearchResult:
    """Pin the steered states in every possible way, solve each fixed routing exactly, and merge the fronts."""
    choices = steering_choices(problem)
    count = math.prod(map(len, choices.values()))
    if count > allowance.seconds / _LEAST_SECONDS:
        raise GiveUp("time limit", f"there are about 10^{math.log10(count):.0f} routings, far too many to list")
    front = problem.front(np.zeros((0, problem.space.states), dtype=np.int16))
    misses = []
    evaluations, began = 0, allowance.elapsed
    for done, decisions in enumerate(itertools.product(*choices.values())):
        pace = (allowance.elapsed - began) / done if done >= _ROUTINGS_BEFORE_A_FORECAST else 0.0
        allowance.check_time(pace * (count - done))
        allowance.spend(_LEAST_SECONDS)
        result = solve_fixed(problem, allowance, pinned=dict(zip(choices, decisions, strict=True)))
        evaluations += result.evaluations
        allowance.check_memory(3 * sum(part.packed.nbytes + part.values.nbytes for part in (front, result.front)))
        front = problem.best_of([front, result.front])
        if result.nearest_miss is not None:
            misses.append(result.nearest_miss)
    miss = None
    if not len(front) and misses:
        miss = misses[problem.violation(problem.evaluator(np.array(misses))).argmin()]
    method = "dynamic programming for each routing"
    return SearchResult(front, evaluations, "complete", method, exact=True, nearest_miss=miss)
