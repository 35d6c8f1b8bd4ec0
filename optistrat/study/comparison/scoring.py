"""Scoring every repeat of some runs, and testing the differences between their algorithms."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, cycle

import numpy as np

from optistrat.aliases import Floats
from optistrat.errors import InputError
from optistrat.model.evaluation import formula_is_always_exact
from optistrat.search.dominance import best_points
from optistrat.search.result import SearchResult
from optistrat.study.comparison.indicators import Reference
from optistrat.study.comparison.progress import effort_to_reach
from optistrat.study.comparison.results import EFFORTS, MEASURES, Comparison, RankTest, Standing
from optistrat.study.comparison.same_problem import refuse_unlike
from optistrat.study.comparison.samples import Entrant, gather_entrants, objective_columns
from optistrat.study.comparison.statistics import Median, holm, rank_test, superiority
from optistrat.study.comparison.verdict import notes, verdict
from optistrat.study.records import Run, outdated_note

_NOTHING_TO_CHOOSE = "The model has no decisions, so the algorithms had nothing to choose between."
_DECIMALS = 12
"""Scores that agree to this many places are tied: rounding must not rank them."""


def compare_runs(runs: Sequence[Run], quality: float = 0.99) -> Comparison:
    """Compare the algorithms of one or more runs of the same model and objectives.

    Parameters
    ----------
    runs
        From `run_experiment` or `open_run`.
    quality
        The hypervolume ratio to which each repeat's evaluations and seconds are counted.

    Returns
    -------
    Comparison
        Each algorithm's `standings`, the rank `tests` between them, and a `verdict` in one sentence.

    Examples
    --------
    >>> comparison = optistrat.compare_runs([optistrat.run_experiment("three-repairs", plots=())])
    >>> round(comparison.standings["hull"].median("recall").value, 2)
    0.67
    """
    if not runs:
        raise InputError("there is no run to compare")
    if not 0 < quality <= 1:
        remedy = "give a hypervolume ratio above 0 and at most 1, such as 0.99"
        raise InputError(f"the quality is {quality}; {remedy}")
    refuse_unlike(runs)
    entrants = gather_entrants(runs)
    fronts = [result.front.values for entrant in entrants for result in entrant.results]
    reference = Reference.of(runs[0].goal, _best_known(runs), fronts)
    standings = [_standing(entrant, entrants, reference, quality) for entrant in entrants]
    tests = _rank_tests([standing for standing in standings if standing.entrant.random])
    exact = any(run.exact for run in runs)
    return Comparison(
        folders=tuple(run.folder for run in runs),
        model=runs[0].model,
        goal=runs[0].goal,
        reference=reference,
        exact=exact,
        quality=quality,
        standings={standing.name: standing for standing in standings},
        tests=tests,
        verdict=verdict(standings, tests, quality) if _has_decisions(runs[0]) else _NOTHING_TO_CHOOSE,
        notes=(*notes(standings, reference, exact, quality), *_caveats(runs)),
    )


def own_comparison(run: Run) -> Comparison | None:
    """The run's algorithms against each other; None if its model has no decisions for them to make."""
    return compare_runs([run]) if run.repeats and _has_decisions(run) else None


def _has_decisions(run: Run) -> bool:
    return any(len(choice.options) > 1 for choice in run.model.choices)


def _caveats(runs: Sequence[Run]) -> Iterator[str]:
    """What qualifies the runs' own proofs."""
    if not formula_is_always_exact(runs[0].model):
        yield "Every figure is for the queue formula, which may only approximate the real queues."
    for run in runs:
        if run.outdated:
            yield f"The results in {run.folder.resolve().name} {outdated_note(run)}"


def _best_known(runs: Sequence[Run]) -> Floats:
    goal = runs[0].goal
    sources = [run for run in runs if run.exact][:1] or runs
    values = np.concatenate([run.front.values[:, objective_columns(run.goal, goal)] for run in sources])
    if len(sources) == 1:
        return values
    return values[best_points(values * goal.signs, np.zeros(len(values), dtype=int), np.zeros(len(goal.signs)))]


def _standing(entrant: Entrant, entrants: Sequence[Entrant], reference: Reference, quality: float) -> Standing:
    rows = np.array([_scores(result, reference, quality) for result in entrant.results]).round(_DECIMALS)
    coverage = {other.name: _coverage(entrant, other, reference) for other in entrants if other is not entrant}
    return Standing(entrant, dict(zip(MEASURES, rows.T, strict=True)), coverage)


def _scores(result: SearchResult, reference: Reference, quality: float) -> tuple[float, ...]:
    """One repeat's scores, in the order of `MEASURES`."""
    values = result.front.values
    ratio = reference.hypervolume_ratio(values)
    if ratio < quality:
        effort = (math.inf, math.inf)
    elif result.history is None or not len(result.history.values):
        effort = (result.evaluations, result.seconds)
    else:  # A history carries the rounding of increments, so it may end a hair below the front.
        attained = reference.hypervolume_ratio(result.history.values)
        effort = effort_to_reach(reference, result.history, min(quality, attained))
    return ratio, reference.igd_plus(values), reference.epsilon(values), reference.recall(values), *effort


def _coverage(first: Entrant, second: Entrant, reference: Reference) -> Median:
    """Over pairs that share no random repeat, so that the interval holds."""
    ours = cycle(first.results) if second.random and not first.random else first.results
    theirs = cycle(second.results) if first.random and not second.random else second.results
    pairs = zip(ours, theirs, strict=False)
    return Median.of(np.array([reference.coverage(one.front.values, other.front.values) for one, other in pairs]))


def _rank_tests(searches: Sequence[Standing]) -> tuple[RankTest, ...]:
    cases = [(measure, *pair) for measure in MEASURES for pair in combinations(searches, 2)]
    samples = [_costs(*case) for case in cases]
    p_values = [rank_test(*sample) for sample in samples]
    return tuple(
        RankTest(measure, first.name, second.name, superiority(*sample), p_value, adjusted)
        for (measure, first, second), sample, p_value, adjusted in zip(
            cases, samples, p_values, holm(p_values), strict=True
        )
    )


def _costs(measure: str, first: Standing, second: Standing) -> tuple[Floats, Floats]:
    """Both samples of a measure, with lower values the better."""
    ours, theirs = first.scores[measure], second.scores[measure]
    if measure in EFFORTS:
        horizon = min(_horizon(measure, first), _horizon(measure, second))
        return np.where(ours <= horizon, ours, np.inf), np.where(theirs <= horizon, theirs, np.inf)
    return (-ours, -theirs) if MEASURES[measure].higher_is_better else (ours, theirs)


def _horizon(measure: str, standing: Standing) -> float:
    """The least effort at which a budget cut a repeat off short of the quality.

    It might have got there a moment later, so no greater effort can be ranked against it.
    """
    efforts = [
        result.seconds if measure == "seconds_to_quality" else result.evaluations
        for result, score in zip(standing.entrant.results, standing.scores[measure], strict=True)
        if math.isinf(score) and result.stopped == "budget"
    ]
    return min(efforts, default=math.inf)
