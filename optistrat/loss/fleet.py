"""A fleet's loss, readiness and income over a horizon, by simulation.

Objects are independent, so the simulated objects are dealt out again into many more fleets than were
simulated. That sharpens the tail. The same is done within each of some sections of the objects, which are
independent, so their scatter gives the errors.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from optistrat.aliases import Floats, Progress, Strategy
from optistrat.errors import InputError
from optistrat.loss.chain import Chain, build_chain
from optistrat.loss.figures import SECTIONS, Estimate, Loss, Question, check_sampling, estimate_mean, sample_loss
from optistrat.loss.horizon import parse_horizon
from optistrat.loss.parallel import run_blocks
from optistrat.loss.walk import INSPECTIONS, WIDTH, Walker
from optistrat.model.definition import Model
from optistrat.model.routing import one_hot
from optistrat.model.strategy import StrategyLike, parse_strategy

RANGE_LEVELS = (0.05, 0.5, 0.95)
MOST_WORK = 3e10
"""Transitions, or their equal in other work: roughly a quarter of an hour on one core."""

_DEFAULT_WORK = 2.1e8
_MOST_DEFAULT_RUNS = 100_000
_MOST_TOTALS = 40_000_000
_FLEETS_DEALT = 100_000
_MOST_DEALT = 5_000_000
_STEP_OVERHEAD = 400  # A step of the walk costs as much as this many transitions, however few objects take it.
_OBJECT_OVERHEAD = 10


@dataclass(frozen=True)
class Range:
    """How a quantity varies from one horizon to the next: its mean, deviation, and 5%, 50% and 95% quantiles."""

    mean: Estimate
    sd: float
    quantiles: Mapping[float, float]


@dataclass(frozen=True, eq=False)
class FleetLoss:
    """`loss`, each of `hazards` and `income` are the whole fleet's over the horizon; `readiness` is its average."""

    model: Model
    strategy: Strategy
    horizon: float
    question: Question
    loss: Loss
    hazards: Mapping[str, Loss]
    readiness: Range
    income: Range
    too_few_ready: Estimate | None
    """The share of time with fewer than `needed` objects ready; None if the model does not say how many."""
    criteria: Mapping[str, Estimate]
    """Risk, each hazard, readiness and income in the evaluator's units: a second route to its numbers."""
    exact_mean: float
    """The mean loss from the visit rates, with no sampling."""
    defaulted: int
    """How many of the states visited give no distribution, and were taken as exponential."""
    runs: int
    transitions: int
    seed: int


def fleet_loss(
    model: Model,
    strategy: StrategyLike = None,
    *,
    horizon: float | str | None = None,
    exceeds: float | None = None,
    level: float = 0.95,
    runs: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> FleetLoss:
    """Simulate the fleet, or one object if the model has none, `runs` times over the horizon (default: a year).

    By default there are as many runs as take a few seconds. A seed gives the same result for any `jobs`.
    """
    question = Question(level, exceeds)
    check_sampling(runs, seed)
    chosen = parse_strategy(model, strategy)
    chain = build_chain(model, chosen)
    length = parse_horizon(horizon, model.time_unit, model.source)
    size, needed = fleet_size(model), model.fleet.needed if model.fleet else None
    per_time, per_visit = _columns(model, chain)
    runs = _plan_runs(model, chain, length, runs, per_time.shape[1])
    simulate = partial(_simulate, Walker(chain, length, per_time, per_visit), size, needed)
    work = simulation_work(chain, size, length, runs)
    blocks = run_blocks(simulate, runs, max(1, WIDTH // size), seed, work, jobs, progress)
    transitions = sum(block[2] for block in blocks)
    shortage = estimate_mean(np.concatenate([block[1] for block in blocks])) if needed is not None else None
    totals = np.concatenate([block[0] for block in blocks])
    del blocks
    means = [_scaled(estimate_mean(column), size) for column in totals.T]
    count = 1 + len(model.hazards)
    fleets, sections = _deal(totals, size, work, np.random.default_rng([seed, 0, 1]))
    loss, *hazards = (
        sample_loss(fleets[:, column], [section[:, column] for section in sections], question, means[column])
        for column in range(2, count + 2)
    )
    names = ["readiness", "income", "risk", *(f"risk:{hazard.name}" for hazard in model.hazards)]
    rates = [_scaled(mean, 1 / (size * length)) for mean in (*means[:2], *means[-count:])]
    return FleetLoss(
        model=model,
        strategy=chosen,
        horizon=length,
        question=question,
        loss=loss,
        hazards={hazard.name: part for hazard, part in zip(model.hazards, hazards, strict=True)},
        readiness=_range(fleets[:, 0] / (size * length), rates[0]),
        income=_range(fleets[:, 1], means[1]),
        too_few_ready=shortage,
        criteria=dict(zip(names, rates, strict=True)),
        exact_mean=size * length * chain.loss_rate,
        defaulted=chain.defaulted,
        runs=runs,
        transitions=transitions,
        seed=seed,
    )


def fleet_size(model: Model) -> int:
    """The number of objects; a model without a fleet has one."""
    return model.fleet.size if model.fleet else 1


def simulation_work(chain: Chain, size: int, horizon: float, runs: int) -> float:
    """What a simulation costs, in transitions."""
    objects = size * runs
    walks = max(1.0, objects / WIDTH)
    steps = horizon * float(chain.rates.sum()) + _OBJECT_OVERHEAD
    return objects * steps + walks * _STEP_OVERHEAD * horizon * chain.fastest_rate


def _plan_runs(model: Model, chain: Chain, horizon: float, runs: int | None, columns: int) -> int:
    size = fleet_size(model)
    room = _MOST_TOTALS // (size * columns)
    if runs is None:
        affordable = _DEFAULT_WORK / (size * (horizon * float(chain.rates.sum()) + _OBJECT_OVERHEAD))
        runs = max(2 * SECTIONS, int(float(f"{min(affordable, room / 4, _MOST_DEFAULT_RUNS):.2g}")))
    if runs > room:
        raise InputError(
            f"{model.source}: {runs:,} runs of {size:,} objects would not fit in memory; "
            + (f"use at most {room:,} runs" if room >= 2 * SECTIONS else "simulate a smaller fleet")
        )
    work = simulation_work(chain, size, horizon, runs)
    if work > MOST_WORK:
        raise InputError(
            f"{model.source}: {runs:,} runs over {horizon:g} {model.time_unit} would take the work of {work:.1e} "
            f"transitions, and the limit is {MOST_WORK:.0e}; shorten the horizon"
            + (" or lower the runs" if runs > 2 * SECTIONS else "")
        )
    return runs


def _columns(model: Model, chain: Chain) -> tuple[Floats, Floats]:
    """Amounts per unit of time and per visit: ready time, income, the loss and its hazards, then any event risks."""
    weights = np.column_stack([np.ones(len(chain.time)), chain.hazard_weights]) * chain.unwelcome[:, None]
    if model.risk_measure == "event":
        weights = np.hstack([weights, weights * chain.time[:, None]])
    per_time = np.column_stack([chain.ready, -chain.cost, weights * chain.cost[:, None]])
    per_visit = np.column_stack([np.zeros(len(weights)), -chain.visit_cost, weights * chain.visit_cost[:, None]])
    return per_time, per_visit


def _simulate(
    walker: Walker, size: int, needed: int | None, rng: np.random.Generator, fleets: int
) -> tuple[Floats, Floats, int]:
    """The objects' totals, each fleet's share of inspections with too few ready, and the transitions made."""
    totals, transitions = [], 0
    absent = np.zeros((0 if needed is None else fleets, INSPECTIONS), dtype=np.intp)
    for objects in np.array_split(np.arange(fleets * size), -(-fleets * size // WIDTH)):
        walked = walker.walk(rng, len(objects), None if needed is None else objects // size)
        totals.append(walked.totals)
        transitions += walked.transitions
        if walked.absent is not None:
            absent += walked.absent
    return np.concatenate(totals), (absent > size - (needed or 0)).mean(axis=1), transitions


def _deal(totals: Floats, size: int, work: float, rng: np.random.Generator) -> tuple[Floats, list[Floats]]:
    """(fleets, columns) for fleets that are drawn from all objects, and for those drawn from each section alone."""
    sections = np.array_split(totals, SECTIONS)
    if size == 1:
        return totals, sections
    fleets = int(max(min(_FLEETS_DEALT, min(_MOST_DEALT, work / 8) / size), len(totals) / size)) // SECTIONS

    def deal(objects: Floats) -> Floats:
        sums: Floats = one_hot(rng.integers(len(objects), size=(fleets, size)), len(objects)) @ objects
        return sums

    return np.concatenate([deal(totals) for _ in sections]), [deal(section) for section in sections]


def _scaled(estimate: Estimate, factor: float) -> Estimate:
    return Estimate(estimate.value * factor, estimate.error * factor)


def _range(sample: Floats, mean: Estimate) -> Range:
    quantiles = np.quantile(sample, RANGE_LEVELS).tolist()
    return Range(mean, float(sample.std(ddof=1)), dict(zip(RANGE_LEVELS, quantiles, strict=True)))
