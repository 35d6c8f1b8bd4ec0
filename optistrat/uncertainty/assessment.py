"""Intervals on the criteria, and each strategy's chance to meet the limits and to stay on the front.

Method. A *draw* is one plausible model (see `draws`). Every strategy is evaluated exactly in every draw, so all share
the same random numbers. An interval is a pair of quantiles over the draws, and a chance is a share of them. A *rival*
is a strategy that is evaluated only to see whether it dominates those that are assessed.

Guarantee. A chance has a standard error of at most 1/(2√draws). The chance to stay on the front is an upper bound
unless every strategy is a rival.
"""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import moocore
import numpy as np

from optistrat.aliases import Bools, Floats, Ints, Progress, Strategy
from optistrat.errors import InputError
from optistrat.model.definition import Model
from optistrat.model.evaluator import check_criteria, evaluate_batch
from optistrat.model.limits import Limits, ceiling, floor
from optistrat.model.strategy import StrategyLike, parse_strategy
from optistrat.model.units import is_risk
from optistrat.options import option
from optistrat.search.front import Front
from optistrat.search.goal import Goal
from optistrat.uncertainty.draws import Sampler, assume_spread, states_uncertainty
from optistrat.uncertainty.evaluation import DrawEvaluator
from optistrat.uncertainty.rivals import find_rivals, sample_front
from optistrat.wording import given

DRAWS = 1000
MOST_DRAWS = 1_000_000

_STEPS = 1e10  # The arithmetic that an effort of 1 buys: a few seconds.
_LEAST_EFFORT = 0.15  # What is always allowed for the strategies that were asked for by name.
_STEPS_TO_RANK = 150
_MOST_KEPT = 30_000_000
_FLOATS_AT_ONCE = 4_000_000
_DRAWS_AT_ONCE = 250
_TIE_BITS = 40  # Values that agree in this many bits are one value, rounded in two ways.


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """Every array has an entry for each of `strategies`. A chance is None where the model sets no such limit."""

    strategies: tuple[Strategy, ...]
    front_rows: tuple[int | None, ...]
    """Each strategy's row in the front, or None if it was assessed beside the front."""
    front_size: int
    """More than the rows assessed if the front was too large and a sample of it was taken."""
    risk: str
    """The criterion held against the risk limit: the hazard that the goal minimises, or else "risk"."""
    values: Mapping[str, Floats]
    """By criterion, with the inputs as the model gives them."""
    low: Mapping[str, Floats]
    high: Mapping[str, Floats]
    level: float
    meets_risk: Floats | None
    meets_readiness: Floats | None
    meets_limits: Floats | None
    stays_on_front: Floats
    """The chance that it meets the goal's constraints and that no rival dominates it."""
    all_rivals: bool
    """Whether every strategy was a rival. If only the front and its neighbours were, the chance is an upper bound."""
    draws: int
    meets_fleet_readiness: Floats | None = None
    income: str | None = None
    """With parts or a depot, the criterion by which plans that are equally sure are told apart."""

    @property
    def robust(self) -> Strategy | None:
        """The strategy likeliest to meet the limits; None without limits.

        Of equals it is the safest. With parts or a depot it is the richest, as risk leaves out planned work and bays.
        """
        if self.meets_limits is None:
            return None
        costs = [-self.values[self.income]] if self.income else []
        return self.strategies[int(np.lexsort((self.values[self.risk], *costs, -self.meets_limits))[0])]


def assess_uncertainty(
    model: Model,
    front: Front | None = None,
    goal: Goal | None = None,
    *,
    also: Sequence[StrategyLike] = (),
    spread: float | None = None,
    level: float = 0.9,
    draws: int = DRAWS,
    seed: int = 1,
    effort: float = 1.0,
    progress: Progress | None = None,
) -> Uncertainty:
    """How far doubt about a model's inputs carries into each strategy's criteria and verdicts.

    Parameters
    ----------
    model
        It must state its uncertainty, by records or by a `spread`, unless one is assumed here.
    front, goal
        A run's front, whose strategies are assessed, and its goal. By default, risk against readiness.
    also
        Further strategies, as for `evaluate`. With neither these nor a front, the baseline is assessed.
    spread
        The relative standard deviation that is assumed for every input that states none: 0.05 means 5%.
    level
        The share of plausible models that an interval holds.
    draws, seed
        The number of plausible models, and their seed.
    effort
        Scales the work allowed, a few seconds at 1. It sets how much of a large front and how many rivals are taken,
        and changes no strategy's intervals or chance of meeting the limits.
    progress
        Called with the draws done and the draws in all.

    Returns
    -------
    Uncertainty
        For each of its `strategies`: `low` and `high` by criterion, `meets_limits` and `stays_on_front`.

    Examples
    --------
    >>> found = optistrat.assess_uncertainty(optistrat.load_model("city-bus"), spread=0.05, effort=0.01)
    >>> print(found.low["readiness"].round(2), found.high["readiness"].round(2), found.meets_limits)
    [0.84] [0.86] [0.]
    """
    goal = goal or Goal()
    _check(model, spread, level, draws, seed, effort)
    check_criteria(model, goal.criteria)
    risk = next(filter(is_risk, goal.minimise), "risk")
    of_fleet = [name for name in ("fleet_readiness", "fleet_income") if model.has_depot and name in model.criteria]
    criteria = tuple(dict.fromkeys((risk, "readiness", "income", *of_fleet, *goal.criteria)))
    sampler = Sampler(assume_spread(model, spread) if spread else model)
    evaluator = DrawEvaluator(sampler, criteria)
    extra = [parse_strategy(model, strategy) for strategy in also] or ([] if front else [model.baseline])
    room = _affordable_strategies(model, evaluator, draws, effort, max(1, len(extra)))
    most = max(1, min(room - len(extra), _MOST_KEPT // (draws * len(criteria))))
    rows = _strategies_to_assess(model, front, goal, extra, most)
    strategies = np.array(list(rows), dtype=np.int16)
    values = evaluate_batch(model, strategies, criteria)
    rivals, all_rivals = find_rivals(model, strategies, max(0, room - len(rows)))
    drawn, stays = _evaluate_draws(sampler, evaluator, goal, criteria, strategies, rivals, draws, seed, progress)
    low, high = np.quantile(drawn, [(1 - level) / 2, (1 + level) / 2], axis=0)
    chances = _chances_of_meeting(
        model.limits_of(risk), risk, dict(zip(criteria, np.moveaxis(drawn, 2, 0), strict=True))
    )
    return Uncertainty(
        strategies=tuple(rows),
        front_rows=tuple(rows.values()),
        front_size=len(front or ()),
        risk=risk,
        values=dict(zip(criteria, values.T, strict=True)),
        low=dict(zip(criteria, low.T, strict=True)),
        high=dict(zip(criteria, high.T, strict=True)),
        level=level,
        meets_risk=chances.get("risk"),
        meets_readiness=chances.get("readiness"),
        meets_limits=chances.get("all"),
        stays_on_front=stays,
        all_rivals=all_rivals,
        draws=draws,
        meets_fleet_readiness=chances.get("fleet_readiness"),
        income="fleet_income" if model.has_depot else "income" if model.parts else None,
    )


def _chances_of_meeting(limits: Limits, risk: str, drawn: Mapping[str, Floats]) -> dict[str, Floats]:
    """For each limit that is set, and for "all" of them together, the share of draws in which a strategy meets it."""
    met = {}
    if limits.highest_risk is not None:
        met["risk"] = drawn[risk] <= ceiling(limits.highest_risk)
    if limits.required_readiness is not None:
        met["readiness"] = drawn["readiness"] >= floor(limits.required_readiness)
    if limits.required_fleet_readiness is not None:
        met["fleet_readiness"] = drawn["fleet_readiness"] >= floor(limits.required_fleet_readiness)
    if met:
        met["all"] = np.logical_and.reduce(list(met.values()))
    return {name: each.mean(axis=0) for name, each in met.items()}


def _check(model: Model, spread: float | None, level: float, draws: int, seed: int, effort: float) -> None:
    if not 0 < effort <= 1e6:
        raise InputError(f"effort must be above 0 and at most 1,000,000, not {given(effort)}")
    if spread is not None and not 0 < spread <= 10:
        raise InputError(f"spread must be above 0 and at most 10, not {given(spread)}; 0.05 means 5%")
    if not 0 < level < 1:
        raise InputError(f"level must lie between 0 and 1, not {given(level)}; 0.9 means 90%")
    if not 20 <= draws <= MOST_DRAWS:
        raise InputError(f"draws must be from 20 to {MOST_DRAWS:,}, not {draws:,}")
    if seed < 0:
        raise InputError(f"seed must be at least 0, not {seed}")
    if spread is None and not states_uncertainty(model):
        raise InputError(
            f"{model.source}: the model does not say how uncertain its inputs are; add a line such as "
            "spread = { time = 0.05, cost = 0.1, next = 0.1 } at its top (deviations relative to each value), "
            f"assume one with {option('spread', 0.05)}, or build the model from records with `optistrat estimate`"
        )


class TooLargeError(InputError):
    """The work asked for is beyond the effort allowed."""


def _affordable_strategies(model: Model, evaluator: DrawEvaluator, draws: int, effort: float, needed: int) -> int:
    """How many strategies the effort pays for. Asking for more draws than the default buys more time."""

    def steps(strategies: int) -> float:
        each = evaluator.steps_per_strategy + _STEPS_TO_RANK
        return min(draws, DRAWS) * (evaluator.steps_per_draw + evaluator.steps_of_lives(strategies) + strategies * each)

    if steps(needed + 1) > max(effort, _LEAST_EFFORT) * _STEPS:
        raise TooLargeError(f"{model.source}: the model is too large for {draws:,} draws; lower draws or raise effort")
    return max(needed, bisect_right(range(_MOST_KEPT // len(model.choices) + 1), effort * _STEPS, key=steps) - 1)


def _strategies_to_assess(
    model: Model, front: Front | None, goal: Goal, extra: list[Strategy], most: int
) -> dict[Strategy, int | None]:
    chosen: dict[Strategy, int | None] = {}
    if front:
        rows = sample_front(model, front, goal, most)
        chosen.update(zip(map(tuple, front.strategies(rows).tolist()), rows.tolist(), strict=True))
    for strategy in extra:
        chosen.setdefault(strategy, None)
    return chosen


def _evaluate_draws(
    sampler: Sampler,
    evaluator: DrawEvaluator,
    goal: Goal,
    criteria: tuple[str, ...],
    strategies: Ints,
    rivals: Ints,
    draws: int,
    seed: int,
    progress: Progress | None,
) -> tuple[Floats, Floats]:
    """The strategies' (draws, strategies, criteria), and the share of draws in which each is on the front."""
    field = np.concatenate([strategies, rivals])
    # The models drawn depend on the seed and the model alone, not on which strategies are assessed.
    block = int(np.clip(_FLOATS_AT_ONCE // sampler.size, 1, _DRAWS_AT_ONCE))
    step = max(1, _FLOATS_AT_ONCE // max(len(field) * evaluator.floats_per_strategy, evaluator.floats_per_draw))
    drawn = np.empty((draws, len(strategies), len(criteria)))
    stays = np.zeros(len(strategies))
    for first in range(0, draws, block):
        models = sampler.draw(np.random.default_rng([seed, first]), block)
        count = min(block, draws - first)
        for start in range(0, count, step):
            values = evaluator(models.take(slice(start, min(start + step, count))), field)
            drawn[first + start : first + start + len(values)] = values[:, : len(strategies)]
            stays += _on_front(values, goal, criteria)[:, : len(strategies)].sum(axis=0)
            if progress:
                progress(first + start + len(values), draws)
    return drawn, stays / draws


def _on_front(values: Floats, goal: Goal, criteria: tuple[str, ...]) -> Bools:
    """(draws, strategies): feasible, and dominated by no feasible strategy."""
    feasible = np.ones(values.shape[:2], dtype=bool)
    for name, bound in goal.at_most.items():
        feasible &= values[:, :, criteria.index(name)] <= ceiling(bound)
    for name, bound in goal.at_least.items():
        feasible &= values[:, :, criteria.index(name)] >= floor(bound)
    costs = values[:, :, [criteria.index(name) for name in goal.objectives]] * goal.signs
    split = costs * (2.0 ** (53 - _TIE_BITS) + 1)
    costs = split - (split - costs)  # Veltkamp's splitting keeps the leading bits.
    costs[~feasible] = np.finfo(float).max
    if costs.shape[2] == 1:
        feasible &= (costs == costs.min(axis=1, keepdims=True))[:, :, 0]
    else:
        feasible &= np.array([moocore.is_nondominated(points, keep_weakly=True) for points in costs], dtype=bool)
    return feasible
