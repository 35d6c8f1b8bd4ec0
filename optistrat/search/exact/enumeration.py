"""The exact front by evaluating every distinct strategy, in bounded memory."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.search.archive import Archive
from optistrat.search.exact.dominance_prefilter import DominancePrefilter
from optistrat.search.exact.steered.shared_elimination import SharedElimination
from optistrat.search.limits import Allowance, GiveUp
from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult

_BATCH = 8192
_ENTRIES_AT_ONCE = 2_000_000
_HIGHEST_RATE = 1e9  # Strategies a second: beyond any one core.
_MOST_STRATEGIES = 2**62
_WARM_UP = 0.5  # Seconds. The first batches are the slowest, since little can be ruled out yet.
_COPIES_IN_A_MERGE = 6


def enumerate_front(problem: Problem, allowance: Allowance) -> SearchResult:
    """Works for any model and goal, in time proportional to the number of strategies."""
    size = problem.space.size
    if size > min(_MOST_STRATEGIES, max(_BATCH, _HIGHEST_RATE * allowance.seconds)):
        raise GiveUp("time limit", f"there are about 10^{math.log10(size):.0f} strategies, far too many to list")
    if problem.model.arrays.fixed is not None or size == 1:
        return _collect(problem, _one_by_one(problem), "enumeration", allowance, 0)
    elimination = SharedElimination(problem, allowance)
    allowance.check_memory(elimination.bytes)
    return _collect(problem, elimination, "enumeration with shared elimination", allowance, elimination.bytes)


def _one_by_one(problem: Problem) -> Iterator[tuple[Ints, Floats]]:
    size, step = problem.space.size, min(_BATCH, 1 + _ENTRIES_AT_ONCE // problem.space.states)
    for first in range(0, size, step):
        numbers = np.arange(first, min(first + step, size))
        yield numbers, problem.evaluate(problem.space.numbered(numbers)).T


def _collect(
    problem: Problem, batches: Iterable[tuple[Ints, Floats]], method: str, allowance: Allowance, bytes_held: int
) -> SearchResult:
    """Filter each batch, and merge what is left into the archive once it is worth a sort."""
    space, archive = problem.space, Archive(problem)
    prefilter: DominancePrefilter | None = None
    waiting: list[tuple[Ints, Floats]] = []
    size, done, count, began = space.size, 0, 0, allowance.elapsed
    for numbers, values in batches:
        done += len(numbers)
        if not np.isfinite(values).all():
            lost = ~np.isfinite(values).all(axis=0)
            values[:, lost] = problem.evaluate(space.numbered(numbers[lost])).T
        costs = values[: len(problem.signs)] * problem.signs[:, None]
        rows = slice(None) if prefilter is None else prefilter.survivors(costs)
        waiting.append((numbers[rows], values.T[rows]))
        count += len(waiting[-1][0])
        if prefilter is None or count > _BATCH // 8 + len(archive) or done == size or len(waiting) > _BATCH:
            _merge(archive, waiting)
            allowance.check_memory(bytes_held + _COPIES_IN_A_MERGE * (archive.genes.nbytes + archive.values.nbytes))
            waiting, count = [], 0
            prefilter = DominancePrefilter(archive.costs, problem.noise) if len(archive) else None
        if done < size:
            spent = allowance.elapsed - began
            allowance.check_time(spent * (size - done) / done if spent > _WARM_UP else 0.0)
    return replace(archive.result(method, "complete", exact=True), evaluations=size, visited=None, history=None)


def _merge(archive: Archive, waiting: list[tuple[Ints, Floats]]) -> None:
    numbers, values = (np.concatenate(part) for part in zip(*waiting, strict=True))
    archive.offer(values, lambda rows: archive.problem.space.numbered(numbers[rows]))
    archive.settle()
