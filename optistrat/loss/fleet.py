"""A fleet's loss, readiness and income over a horizon, by simulation.

Objects are independent, so the simulated objects are resampled into many more fleets than were simulated,
as in the bootstrap. That sharpens the tail. The same is done within each of some sections of the objects, which are
independent, so their scatter gives the errors.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from optistrat.aliases import Floats, Progress, Strategy
from optistrat.errors import InputError
from optistrat.loss.figures import SECTIONS, Loss, Question, Sampled, check_sampling, sample_loss, sample_mean
from optistrat.loss.horizon import parse_horizon
from optistrat.loss.independent import INSPECTIONS, OBJECTS_AT_ONCE, IndependentSimulator
from optistrat.loss.parallel import run_blocks
from optistrat.loss.stationary import StationaryProcess, stationary_process
from optistrat.model.definition import Model
from optistrat.model.routing import one_hot
from optistrat.model.strategy import StrategyLike, parse_strategy
from optistrat.wording import given, round_to_digits, significant

RANGE_LEVELS = (0.05, 0.5, 0.95)
MOST_WORK = 3e10
"""Transitions, or their equal in other work: roughly a quarter of an hour on one core."""

_DEFAULT_WORK = 2.1e8
_MOST_DEFAULT_RUNS = 100_000
_MOST_TOTALS = 40_000_000
_FLEETS_RESAMPLED = 100_000
_MOST_RESAMPLED = 5_000_000
_STEP_OVERHEAD = 400  # A step of the walk costs as much as this many transitions, however few objects take it.
_OBJECT_OVERHEAD = 10


@dataclass(frozen=True)
class Range:
    """How a quantity varies from one horizon to the next: its mean, deviation, and 5%, 50% and 95% quantiles."""

    mean: Sampled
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
    too_few_ready: Sampled | None
    """The share of time with fewer than `needed` objects ready; None if the model does not say how many."""
    criteria: Mapping[str, Sampled]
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
    """The distribution of a fleet's loss, readiness and income over a horizon, by simulation.

    Parameters
    ----------
    model
        From `load_model` or `parse_model`. Without a fleet, one object is simulated.
    strategy
        As for `evaluate`. By default, the baseline.
    horizon
        A number in the model's unit of time, or text such as "30 days". By default, a year.
    exceeds
        An amount. The chance of a loss above it is given too.
    level
        The expected shortfall is the mean of the worst 1 − level of all horizons.
    runs
        The horizons to simulate, at least 50. By default, as many as take a few seconds.
    seed, jobs
        A seed gives the same result for any number of processes. By default a long simulation uses every core.
    progress
        Called with the work done and the work in all.

    Returns
    -------
    FleetLoss
        The `loss` and each of the `hazards`, with standard errors, and the ranges of `readiness` and `income`.

    Examples
    --------
    >>> vans = optistrat.load_model("delivery-vans")
    >>> year = optistrat.fleet_loss(vans, "repair=parts in stock", runs=200)
    >>> abs(year.loss.mean - year.exact_mean) < 4 * year.loss.errors.mean
    True
    >>> sorted(year.loss.quantiles)
    [0.5, 0.95, 0.99]
    """
    question = Question(level, exceeds)
    check_sampling(runs, seed)
    chosen = parse_strategy(model, strategy)
    process = stationary_process(model, chosen)
    length = parse_horizon(horizon, model.time_unit, model.source)
    size, needed = fleet_size(model), model.fleet.needed if model.fleet else None
    per_time, per_visit = _columns(model, process)
    runs = _plan_runs(model, process, length, runs, per_time.shape[1])
    simulate = partial(_simulate, IndependentSimulator(process, length, per_time, per_visit), size, needed)
    work = simulation_work(process, size, length, runs)
    blocks = run_blocks(simulate, runs, max(1, OBJECTS_AT_ONCE // size), seed, work, jobs, progress)
    transitions = sum(block[2] for block in blocks)
    shortage = sample_mean(np.concatenate([block[1] for block in blocks])) if needed is not None else None
    totals = np.concatenate([block[0] for block in blocks])
    del blocks
    means = [_scaled(sample_mean(column), size) for column in totals.T]
    count = 1 + len(model.hazards)
    fleets, sections = _resample(totals, size, work, np.random.default_rng([seed, 0, 1]))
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
        exact_mean=size * length * process.loss_rate,
        defaulted=process.defaulted,
        runs=runs,
        transitions=transitions,
        seed=seed,
    )


def fleet_size(model: Model) -> int:
    """The number of objects; a model without a fleet has one."""
    return model.fleet.size if model.fleet else 1


def simulation_work(process: StationaryProcess, size: int, horizon: float, runs: int) -> float:
    """What a simulation costs, in transitions."""
    objects = size * runs
    walks = max(1.0, objects / OBJECTS_AT_ONCE)
    steps = horizon * float(process.rates.sum()) + _OBJECT_OVERHEAD
    return objects * steps + walks * _STEP_OVERHEAD * horizon * process.fastest_rate


def _plan_runs(model: Model, process: StationaryProcess, horizon: float, runs: int | None, columns: int) -> int:
    size = fleet_size(model)
    room = _MOST_TOTALS // (size * columns)
    if runs is None:
        affordable = _DEFAULT_WORK / (size * (horizon * float(process.rates.sum()) + _OBJECT_OVERHEAD))
        runs = max(2 * SECTIONS, int(round_to_digits(min(affordable, room / 4, _MOST_DEFAULT_RUNS), 2)))
    if runs > room:
        raise InputError(
            f"{model.source}: {runs:,} runs of {size:,} objects would not fit in memory; "
            + (f"use at most {room:,} runs" if room >= 2 * SECTIONS else "simulate a smaller fleet")
        )
    work = simulation_work(process, size, horizon, runs)
    if work > MOST_WORK:
        raise InputError(
            f"{model.source}: {runs:,} runs over {given(horizon)} {model.time_unit} would take the work of "
            f"{significant(work, 2)} transitions, and the limit is {given(MOST_WORK)}; shorten the horizon"
            + (" or lower the runs" if runs > 2 * SECTIONS else "")
        )
    return runs


def _columns(model: Model, process: StationaryProcess) -> tuple[Floats, Floats]:
    """Amounts per unit of time and per visit: ready time, income, the loss and its hazards, then any event risks."""
    weights = np.column_stack([np.ones(len(process.time)), process.hazard_weights]) * process.unwelcome[:, None]
    if model.risk_measure == "event":
        weights = np.hstack([weights, weights * process.time[:, None]])
    per_time = np.column_stack([process.ready, -process.cost, weights * process.cost[:, None]])
    per_visit = np.column_stack([np.zeros(len(weights)), -process.visit_cost, weights * process.visit_cost[:, None]])
    return per_time, per_visit


def _simulate(
    simulator: IndependentSimulator, size: int, needed: int | None, rng: np.random.Generator, fleets: int
) -> tuple[Floats, Floats, int]:
    """The objects' totals, each fleet's share of inspections with too few ready, and the transitions made."""
    totals, transitions = [], 0
    absent = np.zeros((0 if needed is None else fleets, INSPECTIONS), dtype=np.intp)
    for objects in np.array_split(np.arange(fleets * size), -(-fleets * size // OBJECTS_AT_ONCE)):
        walked = simulator.walk(rng, len(objects), None if needed is None else objects // size)
        totals.append(walked.totals)
        transitions += walked.transitions
        if walked.absent is not None:
            absent += walked.absent
    return np.concatenate(totals), (absent > size - (needed or 0)).mean(axis=1), transitions


def _resample(totals: Floats, size: int, work: float, rng: np.random.Generator) -> tuple[Floats, list[Floats]]:
    """(fleets, columns) for fleets that are drawn from all objects, and for those drawn from each section alone."""
    sections = np.array_split(totals, SECTIONS)
    if size == 1:
        return totals, sections
    fleets = int(max(min(_FLEETS_RESAMPLED, min(_MOST_RESAMPLED, work / 8) / size), len(totals) / size)) // SECTIONS

    def resample(objects: Floats) -> Floats:
        sums: Floats = one_hot(rng.integers(len(objects), size=(fleets, size)), len(objects)) @ objects
        return sums

    return np.concatenate([resample(totals) for _ in sections]), [resample(section) for section in sections]


def _scaled(estimate: Sampled, factor: float) -> Sampled:
    return Sampled(estimate.value * factor, estimate.error * factor)


def _range(sample: Floats, mean: Sampled) -> Range:
    quantiles = np.quantile(sample, RANGE_LEVELS).tolist()
    return Range(mean, float(sample.std(ddof=1)), dict(zip(RANGE_LEVELS, quantiles, strict=True)))
