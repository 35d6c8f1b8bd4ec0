"""Blocks of a simulation, each with a generator of its own, so that no result depends on who runs which."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from optistrat.aliases import Progress
from optistrat.errors import InputError

_WORTH_WORKERS = 1e8  # Draws or transitions. Below this, starting the workers takes longer than it saves.

_Result = TypeVar("_Result")


def run_blocks(
    simulate: Callable[[np.random.Generator, int], _Result],
    runs: int,
    per_block: int,
    seed: int,
    work: float,
    jobs: int | None,
    progress: Progress | None,
) -> list[_Result]:
    """Call `simulate(generator, count)` until the counts add up to `runs`. By default, much work uses every core."""
    if jobs == 0:
        raise InputError("jobs must be at least 1, or -1 for every core")
    counts = [min(per_block, runs - first) for first in range(0, runs, per_block)]
    calls = ((np.random.default_rng([seed, block]), count) for block, count in enumerate(counts))
    if jobs == 1 or (jobs is None and work < _WORTH_WORKERS):
        stream = (simulate(*call) for call in calls)
    else:
        from joblib import Parallel, cpu_count, delayed

        workers = min(cpu_count(), len(counts)) if jobs is None or jobs < 0 else min(jobs, len(counts))
        stream = Parallel(workers, return_as="generator")(delayed(simulate)(*call) for call in calls)
    results = []
    for result in stream:
        results.append(result)
        if progress:
            progress(len(results), len(counts))
    return results
