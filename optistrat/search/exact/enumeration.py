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
_MOST_STRATEGIES = 2**62
_WARM_UP = 0.5  # Counted seconds. The first batches are the dearest, since little can be ruled out yet.
_COPIES_IN_A_MERGE = 6

# Counted seconds, fitted to CPU time: for a strategy, and for each unit of its size.
_BY_SHARED_ELIMINATION = 2.5e-8  # for each criterion, and one more
_BY_SUMS, _A_STATE = 1e-7, 1.2e-8
_A_FLOAT_OF_A_CHAIN = 4e-9
_BY_QUEUES, _AN_OBJECT = 2e-6, 5e-8  # for each station
_A_PAIR_OF_OBJECTS = 1.5e-9
_A_ROW_MERGED = 2e-7  # for each objective


def listing_seconds(problem: Problem) -> float:
    """The counted cost of evaluating every strategy. Merging a large front comes on top."""
    size = problem.space.size
    return size * _seconds_each(problem) if size <= _MOST_STRATEGIES else np.inf


def enumerate_front(problem: Problem, allowance: Allowance) -> SearchResult:
    """Works for any model and goal, in time proportional to the number of strategies."""
    size, seconds = problem.space.size, listing_seconds(problem)
    if size > _MOST_STRATEGIES or seconds > 1000 * max(allowance.seconds, 1.0):
        reason = f"there are about 10^{math.log10(size):.0f} strategies, far too many to list"
        raise GiveUp("time limit", reason, seconds)
    allowance.check_time(seconds * (size > _BATCH))
    if not _shares_elimination(problem):
        return _collect(problem, _one_by_one(problem), "enumeration", allowance, 0)
    elimination = SharedElimination(problem, allowance)
    allowance.check_memory(elimination.bytes)
    return _collect(problem, elimination, "enumeration with shared elimination", allowance, elimination.bytes)


def _shares_elimination(problem: Problem) -> bool:
    return problem.all_ratios and problem.model.arrays.fixed is None and problem.space.size > 1


def _seconds_each(problem: Problem) -> float:
    if _shares_elimination(problem):
        return _BY_SHARED_ELIMINATION * (1 + len(problem.goal.criteria))
    return seconds_to_evaluate(problem)


def seconds_to_evaluate(problem: Problem) -> float:
    """The counted cost of evaluating one strategy in a batch."""
    model, arrays = problem.model, problem.model.arrays
    seconds = _BY_SUMS + _A_STATE * problem.space.states
    if arrays.fixed is None and arrays.routing is not None:
        seconds += _A_FLOAT_OF_A_CHAIN * arrays.routing.elimination.floats_per_chain
    if model.has_queues and model.fleet:
        objects = max(model.fleet.sizes, default=model.fleet.size)
        stations, spares = len(model.workshops) + bool(model.fleet.working), objects - (model.fleet.needed or objects)
        pairs = 5 * (stations - 1) * objects**2 + stations * spares**2
        seconds += stations * (_BY_QUEUES + _AN_OBJECT * objects) + _A_PAIR_OF_OBJECTS * pairs
    return seconds


def _one_by_one(problem: Problem) -> Iterator[tuple[Ints, Floats]]:
    size, step = problem.space.size, min(_BATCH, 1 + _ENTRIES_AT_ONCE // problem.space.states)
    for first in range(0, size, step):
        numbers = np.arange(first, min(first + step, size))
        yield numbers, problem.evaluate(problem.space.numbered(numbers)).T


def _collect(
    problem: Problem, batches: Iterable[tuple[Ints, Floats]], method: str, allowance: Allowance, bytes_held: int
) -> SearchResult:
    """Filter each batch, and merge what is left into the archive once it is worth a sort."""
    space, archive = problem.space, Archive(problem, exact=True)
    prefilter: DominancePrefilter | None = None
    waiting: list[tuple[Ints, Floats]] = []
    size, done, count, began = space.size, 0, 0, allowance.elapsed
    seconds_each = _seconds_each(problem)
    for numbers, values in batches:
        done += len(numbers)
        allowance.spend(len(numbers) * seconds_each)
        if not np.isfinite(values).all():
            lost = ~np.isfinite(values).all(axis=0)
            values[:, lost] = problem.evaluate(space.numbered(numbers[lost])).T
        costs = values[: len(problem.signs)] * problem.signs[:, None]
        rows = slice(None) if prefilter is None else prefilter.survivors(costs)
        waiting.append((numbers[rows], values.T[rows]))
        count += len(waiting[-1][0])
        if prefilter is None or count > _BATCH // 8 + len(archive) or done == size or len(waiting) > _BATCH:
            sized = problem.sizes.evaluations
            _merge(archive, waiting)
            allowance.spend((count + len(archive)) * len(problem.signs) * _A_ROW_MERGED)
            allowance.spend((problem.sizes.evaluations - sized) * seconds_to_evaluate(problem))
            allowance.check_memory(bytes_held + _COPIES_IN_A_MERGE * (archive.genes.nbytes + archive.values.nbytes))
            waiting, count = [], 0
            prefilter = DominancePrefilter(archive.costs, problem.sizes.likely_largest) if len(archive) else None
        if done < size:
            spent = allowance.elapsed - began
            allowance.check_time(spent * (size - done) / done if spent > _WARM_UP else 0.0)
    return replace(archive.result(method, "complete", exact=True), evaluations=size, visited=None, history=None)


def _merge(archive: Archive, waiting: list[tuple[Ints, Floats]]) -> None:
    numbers, values = (np.concatenate(part) for part in zip(*waiting, strict=True))
    archive.offer(values, lambda rows: archive.problem.space.numbered(numbers[rows]))
    archive.settle()
