"""From the repeats' results to the best front known."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from optistrat.aliases import Strategy
from optistrat.errors import warn
from optistrat.model.definition import Model
from optistrat.search.front import Front
from optistrat.search.gap import proven_gap
from optistrat.search.goal import Goal
from optistrat.search.problem import Problem
from optistrat.study.comparison.indicators import Reference
from optistrat.study.plan import Plan
from optistrat.study.records import Repeat, Run, tightest

_MORE_THAN_ROUNDING = 1e-6  # As a share of each objective's range.


def assemble_run(plan: Plan, repeats: Sequence[Repeat], resumed: int) -> Run:
    """Ties go to a proven front and then by name and number, so the order in which repeats ended plays no part."""
    problem = plan.problem()
    hull = next((r.result.front for r in repeats if r.algorithm == "hull" and r.result.stopped == "complete"), None)
    repeats = [feasible_part(problem.model, problem.goal, repeat) for repeat in repeats]
    ranked = sorted(repeats, key=lambda repeat: (not repeat.result.exact, repeat.name, repeat.number))
    front = problem.best_of([repeat.result.front for repeat in ranked])
    exact = ranked[0].result.exact
    if exact and _is_beaten(ranked[0].result.front, front, problem.goal):
        warn(f"another algorithm beat the front that {ranked[0].name} took for complete, so it is not proven")
        exact = False
    gaps = [None if hull is None else proven_gap(problem, front, hull), *(r.result.tolerance for r in repeats)]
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
        gap=None if exact else tightest(gaps),
        nearest_miss=None if len(front) else _nearest_miss(problem, ranked),
        resumed=resumed,
    )


def _is_beaten(proven: Front, best: Front, goal: Goal) -> bool:
    """A last check on a proof, which costs nothing where other algorithms ran anyway."""
    if not len(best) or np.array_equal(proven.values, best.values):
        return False
    return Reference.of(goal, best.values).epsilon(proven.values) > _MORE_THAN_ROUNDING


def feasible_part(model: Model, goal: Goal, repeat: Repeat) -> Repeat:
    """A hull ignores the constraints, but only the vertices that meet them count as its front."""
    front = repeat.result.front
    if repeat.algorithm != "hull" or not len(front) or not goal.constrained:
        return repeat
    problem = Problem(model, goal)
    feasible = problem.best_of([problem.front(strategies) for strategies in front.batches()])
    return replace(repeat, result=replace(repeat.result, front=feasible))


def _nearest_miss(problem: Problem, repeats: Sequence[Repeat]) -> Strategy | None:
    misses = [repeat.result.nearest_miss for repeat in repeats if repeat.result.nearest_miss is not None]
    if not misses:
        return None
    return misses[int(problem.violation(problem.evaluator(np.array(misses))).argmin())]
