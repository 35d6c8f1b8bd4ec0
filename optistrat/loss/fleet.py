"""A fleet's loss, readiness, income and waits over a horizon, by simulation."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Floats, Progress, Strategy
from optistrat.errors import InputError
from optistrat.loss.events.waits import Waits
from optistrat.loss.figures import SECTIONS, Loss, Question, Sampled, check_sampling
from optistrat.loss.horizon import parse_horizon
from optistrat.loss.sampling import INCOME, LOSS, READY_TIME, FleetSample, FleetSimulation, fleet_simulation
from optistrat.loss.stationary import check_order_of_states
from optistrat.model.definition import Model
from optistrat.model.strategy import StrategyLike, parse_strategy
from optistrat.wording import given, round_to_digits, significant

RANGE_LEVELS = (0.05, 0.5, 0.95)
MOST_WORK = 3e10
"""Transitions, or their equal in other work: roughly a quarter of an hour on one core."""

_DEFAULT_WORK = 2.1e8
_MOST_DEFAULT_RUNS = 100_000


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
    """Risk, each hazard, readiness, income and a depot's, in the evaluator's units: a second route to its numbers."""
    exact_mean: float
    """The mean loss with no sampling. With queues it is their formula's, and exact only where that is."""
    defaulted: int
    """How many of the states visited give no distribution, and were taken as exponential."""
    runs: int
    transitions: int
    seed: int
    size: int
    workshops: Mapping[str, Waits]
    day: float
    """The length of what the workshops' figures call a day, in the model's unit."""
    settled: bool
    """False if the queues would have needed a longer warm-up than they got."""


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
        The `loss` and each of the `hazards`, with standard errors, the ranges of `readiness` and `income`, and the
        waits at each of the `workshops`.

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
    check_order_of_states(model)
    length = parse_horizon(horizon, model.time_unit, model.source)
    simulation = fleet_simulation(model, chosen, length)
    runs = _plan_runs(simulation, runs)
    sample, size = simulation.sample(runs, seed, jobs, progress), simulation.fleet.size
    loss, *hazards = (sample.read(LOSS + at, question) for at in range(1 + len(model.hazards)))
    criteria = _criteria(model, sample, size, length)
    return FleetLoss(
        model=model,
        strategy=chosen,
        horizon=length,
        question=question,
        loss=loss,
        hazards={hazard.name: part for hazard, part in zip(model.hazards, hazards, strict=True)},
        readiness=_range(sample.totals[:, READY_TIME] / (size * length), criteria["readiness"]),
        income=_range(sample.totals[:, INCOME], sample.means[INCOME]),
        too_few_ready=sample.too_few_ready,
        criteria=criteria,
        exact_mean=simulation.mean_loss,
        defaulted=simulation.fleet.process.defaulted,
        runs=runs,
        transitions=sample.transitions,
        seed=seed,
        size=size,
        workshops=sample.workshops,
        day=simulation.day,
        settled=simulation.settled,
    )


def _plan_runs(simulation: FleetSimulation, runs: int | None) -> int:
    model, room = simulation.fleet.model, simulation.most_runs
    if runs is None:
        affordable = _DEFAULT_WORK / simulation.work_per_run
        runs = max(2 * SECTIONS, int(round_to_digits(min(affordable, room / 4, _MOST_DEFAULT_RUNS), 2)))
    if runs > room:
        raise InputError(
            f"{model.source}: {runs:,} runs of {simulation.fleet.size:,} objects would not fit in memory; "
            + (f"use at most {room:,} runs" if room >= 2 * SECTIONS else "simulate a smaller fleet")
        )
    if (work := simulation.work(runs)) > MOST_WORK:
        raise InputError(
            f"{model.source}: {runs:,} runs over {given(simulation.horizon)} {model.time_unit} would take the work of "
            f"{significant(work, 2)} transitions, and the limit is {given(MOST_WORK)}; shorten the horizon"
            + (" or lower the runs" if runs > 2 * SECTIONS else "")
        )
    return runs


def _criteria(model: Model, sample: FleetSample, size: int, horizon: float) -> dict[str, Sampled]:
    risks = ["risk", *(f"risk:{hazard.name}" for hazard in model.hazards)]
    means = (*sample.means[:LOSS], *sample.means[-len(risks) :])
    criteria = {
        name: mean.times(1 / (size * horizon))
        for name, mean in zip(["readiness", "income", *risks], means, strict=True)
    }
    if model.has_depot:
        criteria["waiting"] = sample.waiting or Sampled(0.0, 0.0)
        criteria |= {f"fleet_{name}": criteria[name].times(size) for name in ("risk", "income")}
        if short := sample.too_few_ready:
            criteria["fleet_readiness"] = Sampled(1 - short.value, short.error)
    return criteria


def _range(sample: Floats, mean: Sampled) -> Range:
    quantiles = np.quantile(sample, RANGE_LEVELS).tolist()
    return Range(mean, float(sample.std(ddof=1)), dict(zip(RANGE_LEVELS, quantiles, strict=True)))
