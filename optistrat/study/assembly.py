"""From the repeats' results to the best front known."""

from collections.abc import Sequence

import numpy as np

from optistrat.aliases import Strategy
from optistrat.search.front import Front
from optistrat.search.problem import Problem
from optistrat.study.plan import Plan
from optistrat.study.records import Repeat, Run


def assemble_run(plan: Plan, repeats: Sequence[Repeat], resumed: int) -> Run:
    """Ties go to a proven front and then by name and number, so the order in which repeats ended plays no part."""
    problem = plan.problem()
    ranked = sorted(repeats, key=lambda repeat: (not repeat.result.exact, repeat.name, repeat.number))
    front = problem.best_of([_feasible_front(problem, repeat) for repeat in ranked])
    exact = ranked[0].result.exact
    hulls = (r.result.front for r in ranked if r.algorithm == "hull" and r.result.stopped == "complete")
    hull = next(hulls, None)
    return Run(
        plan.folder,
        plan.experiment.name,
        plan.experiment.model,
        plan.experiment.goal,
        plan.experiment.evaluations,
        tuple(repeats),
        front,
        exact,
        hull,
        gap=None if exact or hull is None else _gap(problem, front, hull),
        nearest_miss=None if len(front) else _nearest_miss(problem, ranked),
        resumed=resumed,
    )


def _feasible_front(problem: Problem, repeat: Repeat) -> Front:
    front = repeat.result.front
    if repeat.algorithm != "hull" or not len(front) or not problem.goal.constrained:
        return front
    return problem.best_of([problem.front(strategies) for strategies in front.batches()])


def _gap(problem: Problem, front: Front, hull: Front) -> float | None:
    from optistrat.search.gap import proven_gap

    return proven_gap(problem, front, hull)


def _nearest_miss(problem: Problem, repeats: Sequence[Repeat]) -> Strategy | None:
    misses = [repeat.result.nearest_miss for repeat in repeats if repeat.result.nearest_miss is not None]
    if not misses:
        return None
    return misses[int(problem.violation(problem.evaluator(np.array(misses))).argmin())]
