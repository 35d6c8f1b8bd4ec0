"""Choosing one strategy by a rule."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from optistrat.aliases import Floats, Ints, Strategy
from optistrat.decide.bounds import Bound, constraint_bounds, limit_bounds, readiness_in_view, risk_in_view, shortfall
from optistrat.decide.rules import RuleLike, cost_signs, parse_rule
from optistrat.errors import InputError
from optistrat.model.definition import Model
from optistrat.model.evaluator import Evaluator
from optistrat.model.limits import LIMIT_SLACK
from optistrat.options import option
from optistrat.search.dominance import TIE
from optistrat.search.exact.enumeration import seconds_to_evaluate
from optistrat.search.front import Front
from optistrat.search.goal import Goal
from optistrat.search.interface import search
from optistrat.search.problem import Problem
from optistrat.search.settings import Annealing, Exact

RICHEST_SECONDS = 20.0
_RICHEST_EVALUATIONS = 50_000
_ANNEALING_SHARE = 0.25
"""Without a proof, annealing may add this share to the work, and no more evaluations than above."""
_ROBUST_EFFORT = 0.2
_ROBUST_EFFORT_IF_LARGE = 10.0


@dataclass(frozen=True)
class CriterionScore:
    """One criterion's part in a weighted choice. `scaled` is 1 at the front's `best` value and 0 at its `worst`."""

    criterion: str
    weight: float
    value: float
    best: float
    worst: float
    scaled: float


@dataclass(frozen=True)
class Choice:
    """A strategy and how it was chosen.

    `rule` is a rule's name, "weights", "optimum" in a run of one objective, or "given" for the user's own.
    """

    rule: str
    strategy: Strategy
    satisfied: bool = True
    """False if no strategy met the rule's conditions, so that this is the nearest miss."""
    proven: bool = False
    """Whether no strategy at all, found or not, does better by the rule."""
    nearest_miss: Strategy | None = None
    """When no strategy found meets the limits and constraints, the one that misses them by least."""
    scores: tuple[CriterionScore, ...] = ()


class _Candidates(dict[str, Floats]):
    """The strategies to choose from, and their values by criterion, evaluated when first asked for."""

    def __init__(self, model: Model, goal: Goal, front: Front) -> None:
        super().__init__(zip(goal.objectives, front.values.T, strict=True))
        self.model, self.front = model, front

    def __missing__(self, criterion: str) -> Floats:
        evaluator = Evaluator(self.model, [criterion])
        self[criterion] = np.concatenate([evaluator(batch)[:, 0] for batch in self.front.batches()])
        return self[criterion]

    def shortfall(self, bounds: Sequence[Bound]) -> Floats:
        return shortfall(bounds, self, len(self.front))

    def lowest(self, *keys: Floats) -> int:
        """The row with the lowest first key. Ties go to the next key, and at last to the fewest changes."""
        rows: Ints = np.arange(len(self.front))
        for key in keys:
            least = key[rows].min()
            rows = rows[key[rows] <= least + TIE * abs(least)]
        return int(rows[self.front.take(rows).changes().argmin()])


def pick(
    model: Model,
    goal: Goal,
    front: Front,
    rule: RuleLike = "safest",
    exact: bool = False,
    nearest_miss: Strategy | None = None,
) -> Choice:
    """Apply a rule to a front, which is complete if `exact`. `nearest_miss` stands in for an empty one."""
    parsed = parse_rule(model, goal, rule)
    name = parsed if isinstance(parsed, str) else "weights"
    if not len(front):
        stand_in = nearest_miss or model.baseline
        return Choice(name, stand_in, satisfied=False, proven=exact, nearest_miss=nearest_miss)
    risk = risk_in_view(goal)
    limits = limit_bounds(model, risk)
    candidates = _Candidates(model, goal, front)
    missed = candidates.shortfall(limits)
    nearest = front.strategy(candidates.lowest(missed)) if missed.min() > 0 else None
    if name == "richest":
        return _richest(goal, candidates, limits, nearest)
    if name == "robust":
        return _robust(model, goal, front, limits, nearest)
    if len(goal.objectives) == 1:  # The front is the optimum alone, and no rule has anything to choose from.
        return Choice("optimum", front.strategy(0), proven=exact)
    if name in ("safest", "readiest"):
        # Each holds to the limits on the other side, and makes the most of its own criterion.
        readiness = readiness_in_view(goal)
        held = [bound for bound in limits if (bound.criterion == risk) == (name == "readiest")]
        unmet = candidates.shortfall(held) > 0
        keys = (candidates[risk], -candidates[readiness])[:: 1 if name == "safest" else -1]
        strategy = nearest if nearest and unmet.all() else front.strategy(candidates.lowest(unmet.astype(float), *keys))
        # The front holds the answer only if its objectives decide every criterion that the rule looks at.
        looked_at = {readiness, *(_on_readiness(model, bound).criterion for bound in held if not bound.upper)}
        proven = exact and risk in goal.minimise and looked_at <= set(goal.maximise)
        return Choice(name, strategy, not unmet.all(), proven, nearest)
    weights = dict.fromkeys(goal.objectives, 1 / len(goal.objectives)) if isinstance(parsed, str) else parsed
    row, scores = _weighted(candidates, weights, cost_signs(model, goal), missed)
    return Choice(name, front.strategy(row), True, exact and set(weights) <= set(goal.objectives), nearest, scores)


def _on_readiness(model: Model, bound: Bound) -> Bound:
    """A floor on the fleet's readiness as one on an object's, where the two rise together; otherwise unchanged.

    That is so for a given number of independent objects. The bound is then on a ratio, which is far easier to prove.
    """
    fleet = model.fleet
    if bound.criterion != "fleet_readiness" or bound.upper or fleet is None or model.has_queues or fleet.sizes:
        return bound
    misses, meets = 0.0, 1.0
    if bound.holds({bound.criterion: fleet.readiness(misses) or 0.0}):
        return replace(bound, criterion="readiness", limit=misses)
    if not bound.holds({bound.criterion: fleet.readiness(meets) or 0.0}):
        return bound
    while misses < (middle := (misses + meets) / 2) < meets:
        holds = bound.holds({bound.criterion: fleet.readiness(middle) or 0.0})
        misses, meets = (misses, middle) if holds else (middle, meets)
    # The search allows the new bound a slack of its own, which the fleet's readiness would magnify.
    return replace(bound, criterion="readiness", limit=min(meets * (1 + LIMIT_SLACK / 2), 1.0))


def _weighted(
    candidates: _Candidates, weights: Mapping[str, float], signs: Mapping[str, float], missed: Floats
) -> tuple[int, tuple[CriterionScore, ...]]:
    """The best weighted sum of criteria scaled to the front's range. With equal weights that is the knee."""
    costs = np.column_stack([candidates[name] * signs[name] for name in weights])
    best, worst = costs.min(axis=0), costs.max(axis=0)
    varies = worst - best > TIE * np.abs(costs).max(axis=0)
    regrets = np.where(varies, costs - best, 0.0) / np.where(varies, worst - best, 1.0)
    row = candidates.lowest(1 + regrets @ np.array(list(weights.values())), missed, 1 + regrets.max(axis=1))
    raw = np.array([costs[row], best, worst]) * [signs[name] for name in weights]
    figures = np.vstack([list(weights.values()), raw, 1 - regrets[row]]).T.tolist()
    return row, tuple(CriterionScore(name, *each) for name, each in zip(weights, figures, strict=True))


def _robust(model: Model, goal: Goal, front: Front, limits: list[Bound], nearest: Strategy | None) -> Choice:
    """Of the front's strategies, the likeliest to meet the limits in plausible models."""
    from optistrat.uncertainty import assess_uncertainty, states_uncertainty
    from optistrat.uncertainty.assessment import TooLargeError

    if not limits:
        raise InputError(
            f"{model.source}: robust picks the strategy likeliest to meet the limits, but the model has none; "
            "add [limits] to it, or pick another rule"
        )
    if not states_uncertainty(model):
        raise InputError(
            f"{model.source}: robust needs to know how uncertain the inputs are, and the model does not say; "
            f"pass {option('spread', 0.05)} to assume 5%, give the model a `spread`, "
            "or build it with `optistrat estimate`"
        )
    try:
        found = assess_uncertainty(model, front, goal, effort=_ROBUST_EFFORT)
    except TooLargeError:
        found = assess_uncertainty(model, front, goal, effort=_ROBUST_EFFORT_IF_LARGE)
    assert found.robust is not None and found.meets_limits is not None
    if nearest and not found.meets_limits.any():
        return Choice("robust", nearest, satisfied=False, nearest_miss=nearest)
    return Choice("robust", found.robust, nearest_miss=nearest)


def _richest(goal: Goal, candidates: _Candidates, limits: list[Bound], nearest: Strategy | None) -> Choice:
    """The highest income within the limits, over all strategies. Unproven if the exact search stops short.

    Where the fleet's size is a choice, it is the whole fleet's income.
    """
    model = candidates.model
    income = "fleet_income" if model.fleet and model.fleet.sizes else "income"
    bounds = tuple(_on_readiness(model, bound) for bound in limits + constraint_bounds(goal))
    problem, best, proven = _search_for_richest(model, income, bounds, RICHEST_SECONDS)
    if not proven:
        row = candidates.lowest(candidates.shortfall(limits), -candidates[income])
        best = problem.best_of([best, problem.front(candidates.front.strategies(np.array([row])))])
    if len(best):
        return Choice("richest", best.strategy(0), proven=proven)
    stand_in = nearest or candidates.front.strategy(0)
    return Choice("richest", stand_in, satisfied=False, proven=proven, nearest_miss=stand_in)


@lru_cache(maxsize=2)  # The terminal, the plots and the page of one run all ask.
def _search_for_richest(
    model: Model, income: str, bounds: tuple[Bound, ...], seconds: float
) -> tuple[Problem, Front, bool]:
    """The problem, its best point if any is feasible, and whether that is proven."""
    tightest_last = sorted(bounds, key=lambda bound: -bound.limit if bound.upper else bound.limit)
    at_most = {bound.criterion: bound.limit for bound in tightest_last if bound.upper}
    at_least = {bound.criterion: bound.limit for bound in tightest_last if not bound.upper}
    problem = Problem(model, Goal((), (income,), at_most, at_least))
    result = search(problem, Exact(time_limit=seconds))
    if result.exact:
        return problem, result.front, True
    affordable = int(_ANNEALING_SHARE * seconds / seconds_to_evaluate(problem))
    annealed = search(problem, Annealing(), min(_RICHEST_EVALUATIONS, 1 + affordable))
    return problem, problem.best_of([result.front, annealed.front]), False
