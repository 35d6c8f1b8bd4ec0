"""The exact front by evaluating every distinct strategy, in bounded memory."""

import numpy as np

from optistrat.search.archive import Archive
from optistrat.search.exact.allowance import Allowance, GiveUp
from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult

_BATCH = 8192
_MOST_STRATEGIES = 2**62


def enumerate_front(problem: Problem, allowance: Allowance) -> SearchResult:
    """Works for any model and goal, in time proportional to the number of strategies."""
    size = problem.space.size
    if size > _MOST_STRATEGIES:
        raise GiveUp("time limit", "there are far too many strategies to list")
    archive = Archive(problem)
    began = allowance.elapsed
    for first in range(0, size, _BATCH):
        if first:
            allowance.check_time((allowance.elapsed - began) * (size - first) / first)
        genes = problem.space.numbered(np.arange(first, min(first + _BATCH, size)))
        archive.add(genes, problem.evaluate(genes))
    return archive.result("enumeration", "complete", exact=True)
