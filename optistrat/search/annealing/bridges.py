"""Filling the gaps that a few chains leave in the front of a large model."""

import numpy as np

from optistrat.search.budget import Budget

_MOST_EVALUATIONS = 1024
_GAPS_AT_ONCE = 16
_STOPS = 4
_NARROWEST = 0.005  # Of the objectives' ranges.


def bridge(budget: Budget, evaluations: int, rng: np.random.Generator) -> None:
    """Try strategies part of the way between the two members at each of a two-objective front's widest gaps.

    Single moves would take a sweep for each step across such a gap. This is Glover's path relinking.
    """
    archive = budget.archive
    if len(budget.problem.signs) != 2:
        return
    evaluations = min(evaluations, _MOST_EVALUATIONS, budget.evaluations // budget.dearness)
    for _ in range(evaluations // (_GAPS_AT_ONCE * _STOPS)):
        archive.settle()
        if len(archive) < 2 or not budget.left:
            return
        widths = (np.abs(np.diff(archive.costs, axis=0)) / np.ptp(archive.costs, axis=0)).mean(axis=1)
        gaps = np.flatnonzero(widths > _NARROWEST)
        gaps = gaps[np.count_nonzero(archive.genes[gaps] != archive.genes[gaps + 1], axis=1) > _STOPS]
        gaps = np.repeat(gaps[np.argsort(-widths[gaps])[:_GAPS_AT_ONCE]], _STOPS)
        if not len(gaps):
            return
        crossed = rng.random((len(gaps), archive.genes.shape[1])) < rng.random((len(gaps), 1))
        budget.evaluate(np.where(crossed, archive.genes[gaps + 1], archive.genes[gaps]))
