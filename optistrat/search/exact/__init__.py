"""Fronts that are proven complete."""

import numpy as np

from optistrat.search.exact.allowance import Allowance, GiveUp
from optistrat.search.exact.enumeration import enumerate_front
from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult
from optistrat.search.settings import Exact


def solve(problem: Problem, settings: Exact) -> SearchResult:
    """The whole front, or an empty one and a note if that would pass the limits."""
    try:
        return enumerate_front(problem, Allowance(settings.time_limit, settings.memory_limit))
    except GiveUp as reason:
        nothing = problem.front(np.zeros((0, problem.space.states), dtype=np.int16))
        return SearchResult(nothing, 0, reason.stopped, "enumeration", note=f"exact gave up: {reason}; use annealing")
