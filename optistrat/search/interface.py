"""The one way to run any algorithm."""

import importlib
import time
from dataclasses import replace

import numpy as np

from optistrat.search.limits import Watcher, watched_by
from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult
from optistrat.search.settings import Settings


def search(
    problem: Problem,
    settings: Settings,
    evaluations: int = 5000,
    seed: int | np.random.SeedSequence = 0,
    progress: Watcher | None = None,
) -> SearchResult:
    """Run the algorithm that `settings` belongs to. Only a random one uses `evaluations` and `seed`.

    Its module has `solve(problem, settings)`, or `solve(problem, settings, evaluations, rng)` if it is random.
    An exact method tells `progress` how far it has come, a few times a second.
    """
    solve = importlib.import_module(f"optistrat.search.{settings.algorithm}").solve
    budget = (evaluations, np.random.default_rng(seed)) if settings.random else ()
    began = time.perf_counter()
    with watched_by(progress):
        result: SearchResult = solve(problem, settings, *budget)
    return replace(result, seconds=time.perf_counter() - began)
