"""The loss from accidents that come at Poisson rates, per accident and over a horizon.

Georgiev, "Characteristics and methodological foundations of risk management-based approach for the analysis
of operational reliability in transport".
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from optistrat.aliases import Floats, Progress
from optistrat.errors import InputError, quote, warn
from optistrat.loss.compound import Compound, UnsettledError
from optistrat.loss.figures import SECTIONS, Loss, Question, Sampled, check_sampling, sample_loss
from optistrat.loss.horizon import parse_horizon
from optistrat.loss.parallel import run_blocks
from optistrat.loss.severity import Mode, Severity
from optistrat.wording import given, round_to_digits, significant

Method = Literal["numerical", "monte-carlo"]

MOST_ACCIDENTS = 1e7
"""The largest mean number of accidents in a horizon."""

_FEWEST_ACCIDENTS = 1e-100  # Products of this and the smallest loss are still floats.
_MOST_DRAWS = 3e10
_MOST_RUNS = 10_000_000
_DEFAULT_DRAWS = 1e8
_MOST_DEFAULT_RUNS = 1_000_000
_DRAWS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Accidents:
    """Independent modes of accident. `horizon` is in `time_unit`; None stands for a year."""

    name: str
    modes: tuple[Mode, ...]
    time_unit: str = "year"
    currency: str = ""
    horizon: float | None = None
    source: str = "accidents"


@dataclass(frozen=True, eq=False)
class AccidentLoss:
    """`loss` is over the horizon, which holds `count` accidents on average. `runs` and `seed` are Monte Carlo's."""

    accidents: Accidents
    horizon: float
    question: Question
    method: Method
    count: float
    loss: Loss
    per_accident: Loss
    runs: int | None = None
    seed: int | None = None


def accident_loss(
    accidents: Accidents,
    *,
    horizon: float | str | None = None,
    exceeds: float | None = None,
    level: float = 0.95,
    method: Method = "numerical",
    runs: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> AccidentLoss:
    """The distribution of the loss over a horizon, and of the loss from one accident.

    Parameters
    ----------
    accidents
        From `load_accidents`.
    horizon
        A number in the file's unit of time, or text such as "30 days". By default the file's own, or else a year.
    exceeds
        An amount. The chance of a loss above it is given too.
    level
        The expected shortfall is the mean of the worst 1 − level of all horizons.
    method
        "numerical" draws nothing, unless it fails and warns. "monte-carlo" samples, and gives standard errors.
    runs, seed, jobs
        For Monte Carlo: the horizons to sample, the seed, and the processes, on which no result depends.
    progress
        Called with the work done and the work in all.

    Returns
    -------
    AccidentLoss
        `loss` and `per_accident`, each with its `mean`, `sd`, `quantiles`, `expected_shortfall` and `exceeds`.

    Examples
    --------
    >>> year = optistrat.accident_loss(optistrat.load_accidents("derailments"), exceeds=100_000)
    >>> round(year.loss.mean), round(year.loss.exceeds, 3)
    (70000, 0.136)
    """
    question = Question(level, exceeds)
    if method not in ("numerical", "monte-carlo"):
        raise InputError(f'method must be "numerical" or "monte-carlo", not {quote(method)}')
    length = parse_horizon(accidents.horizon if horizon is None else horizon, accidents.time_unit, accidents.source)
    count = length * math.fsum(mode.rate for mode in accidents.modes)
    if not _FEWEST_ACCIDENTS <= count <= MOST_ACCIDENTS:
        raise InputError(
            f"{accidents.source}: the horizon holds {significant(count)} accidents on average, and the limits are "
            f"{given(_FEWEST_ACCIDENTS)} and {given(MOST_ACCIDENTS)}; "
            f"check that the rates are per {accidents.time_unit}, or change the horizon"
        )
    severity = Severity(accidents.modes)
    compound = Compound(severity, count)
    if method == "numerical":
        if runs is not None:
            raise InputError('runs: the numerical method makes none; leave it out, or use the method "monte-carlo"')
        try:
            with np.errstate(under="ignore"):
                losses = compound.loss(question, progress), severity.loss(question)
            return AccidentLoss(accidents, length, question, method, count, *losses)
        except UnsettledError as figure:
            warn(f"{accidents.source}: {figure} did not settle numerically, so every figure is by Monte Carlo")
            method = "monte-carlo"
    check_sampling(runs, seed)
    each = count + len(accidents.modes)
    runs = _plan_runs(accidents.source, runs, each)
    simulate = partial(_simulate, accidents.modes, length)
    blocks = run_blocks(simulate, runs, max(1, int(_DRAWS_AT_ONCE / each)), seed, runs * each, jobs, progress)
    singles = _draw_singles(accidents.modes, max(runs, _MOST_DEFAULT_RUNS), np.random.default_rng([seed, 0, 1]))
    total = _read(np.concatenate(blocks), compound.sd, question)
    single = _read(singles, math.sqrt(severity.variance), question)
    return AccidentLoss(accidents, length, question, method, count, total, single, runs, seed)


def _plan_runs(source: str, runs: int | None, draws_each: float) -> int:
    most = min(_MOST_RUNS, int(_MOST_DRAWS / draws_each))
    if runs is None:
        return max(2 * SECTIONS, int(round_to_digits(min(_DEFAULT_DRAWS / draws_each, _MOST_DEFAULT_RUNS), 1)))
    if runs > most:
        raise InputError(f"{source}: {runs:,} runs are too many at these rates; use at most {most:,}")
    return runs


def _simulate(modes: tuple[Mode, ...], horizon: float, rng: np.random.Generator, runs: int) -> Floats:
    totals = np.zeros(runs)
    for mode in modes:
        counts = rng.poisson(mode.rate * horizon, runs)
        struck = np.flatnonzero(counts)
        if len(struck):
            starts = (np.cumsum(counts) - counts)[struck]
            totals[struck] += np.add.reduceat(mode.loss.draw(rng, int(counts.sum())), starts)
    return totals


def _draw_singles(modes: tuple[Mode, ...], count: int, rng: np.random.Generator) -> Floats:
    rates = np.array([mode.rate for mode in modes])
    counts = rng.multinomial(count, rates / rates.sum())
    return rng.permutation(np.concatenate([mode.loss.draw(rng, n) for mode, n in zip(modes, counts, strict=True)]))


def _read(sample: Floats, true_sd: float, question: Question) -> Loss:
    """The mean's error comes from the true deviation, since a sample of a heavy tail understates its own."""
    mean = Sampled(float(sample.mean()), true_sd / math.sqrt(len(sample)))
    return sample_loss(sample, np.array_split(sample, SECTIONS), question, mean)
