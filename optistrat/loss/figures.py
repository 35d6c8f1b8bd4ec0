"""What is reported of a loss distribution, and how it is read from a sample."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from optistrat.aliases import Floats
from optistrat.errors import InputError
from optistrat.wording import given

Complexes = NDArray[np.complex128]

LEVELS = (0.5, 0.95, 0.99)
SECTIONS = 25
"""A sample is cut into this many independent parts, whose scatter gives the standard errors."""

_RAREST_PLOTTED = 1e-4  # The curve reaches this far into each tail.
CURVE_CHANCES = np.r_[
    np.geomspace(_RAREST_PLOTTED, 0.01, 40),
    np.linspace(0.0125, 0.9875, 391),
    1 - np.geomspace(0.01, _RAREST_PLOTTED, 80),
]
ON_NODE = 1e-7
"""An amount within this share of a lattice's step from a node is on it: the rest is rounding."""

_SAME_SUM = 1e-12  # Sums this close, relative to their size, differ by rounding alone.
_RESAMPLES = 40  # A bootstrap's standard error is then good to a tenth or so.
_HIGHEST_LEVEL = 0.99999


@dataclass(frozen=True)
class Question:
    """The level of the expected shortfall, and the amount whose chance of being exceeded is wanted."""

    level: float = 0.95
    exceeds: float | None = None

    def __post_init__(self) -> None:
        if not 0.01 <= self.level <= _HIGHEST_LEVEL:
            raise InputError(f"level must be from 0.01 to {_HIGHEST_LEVEL}, not {given(self.level)}; 0.95 means 95%")
        if self.exceeds is not None and not abs(self.exceeds) <= 1e100:
            raise InputError(f"exceeds must be an amount between -1e100 and 1e100, not {self.exceeds}")

    @property
    def levels(self) -> list[float]:
        """The levels of the quantiles."""
        return sorted({*LEVELS, self.level})


@dataclass(frozen=True)
class Figures:
    """`quantiles` is by level. `expected_shortfall` is the mean of the worst 1 − level of all outcomes."""

    mean: float
    sd: float
    quantiles: Mapping[float, float]
    expected_shortfall: float
    exceeds: float | None


@dataclass(frozen=True, eq=False)
class Loss(Figures):
    """A distribution's figures, their standard errors if it was sampled, and its curve for plots."""

    errors: Figures | None
    amounts: Floats
    chances: Floats
    """The chance of a loss above each of `amounts`, which rise."""


@dataclass(frozen=True)
class Sampled:
    """A sampled value and its standard error."""

    value: float
    error: float

    def times(self, factor: float) -> "Sampled":
        """In another unit."""
        return Sampled(self.value * factor, self.error * factor)


def check_sampling(runs: int | None, seed: int) -> None:
    """Refuse too few runs for the errors to be estimated, and a seed that the generator does not take."""
    if runs is not None and runs < 2 * SECTIONS:
        raise InputError(f"runs must be at least {2 * SECTIONS}, not {runs}")
    if seed < 0:
        raise InputError(f"seed must be at least 0, not {seed}")


def sample_mean(sample: Floats) -> Sampled:
    """The mean of independent values."""
    return Sampled(float(sample.mean()), float(sample.std(ddof=1)) / math.sqrt(len(sample)))


def sampled_ratio(numerators: Floats, denominators: Floats) -> Sampled:
    """The ratio of two sums over independent pairs, with its error by the delta method; 0 where nothing was seen."""
    total = float(denominators.sum())
    if not total:
        return Sampled(0.0, 0.0)
    ratio = float(numerators.sum()) / total
    return Sampled(ratio, float(np.std(numerators - ratio * denominators, ddof=1)) * math.sqrt(len(numerators)) / total)


def bootstrap_errors(read: Callable[[Floats], Floats], sections: Sequence[Floats], rng: np.random.Generator) -> Floats:
    """The standard errors of what is read from independent sections together, by resampling whole sections."""
    picks = rng.integers(len(sections), size=(_RESAMPLES, len(sections)))
    errors: Floats = np.std([read(np.concatenate([sections[at] for at in row])) for row in picks], axis=0, ddof=1)
    return errors


def sample_loss(
    sample: Floats,
    sections: Sequence[Floats],
    question: Question,
    mean: Sampled,
    rng: np.random.Generator | None = None,
) -> Loss:
    """The figures of a sample, with errors from its independent sections. The caller estimates the mean.

    With `rng` the sections are resampled, which suits those too small to show the tail themselves.
    """
    sample, read = np.sort(sample), partial(_read, question=question)
    whole = read(sample)
    if rng is None:
        scatter = np.std([read(section) for section in sections], axis=0, ddof=1) / math.sqrt(len(sections))
    else:
        scatter = bootstrap_errors(read, sections, rng)
    scatter[-1] = max(scatter[-1], 1 / len(sample))  # What was never seen is not impossible.
    amounts = np.unique(np.quantile(sample, CURVE_CHANCES, method="inverted_cdf"))
    return Loss(
        **vars(_figures(mean.value, whole, question)),
        errors=_figures(mean.error, scatter, question),
        amounts=amounts,
        chances=1 - np.searchsorted(sample, amounts, side="right") / len(sample),
    )


def _read(sample: Floats, question: Question) -> Floats:
    """The deviation, the quantiles, the expected shortfall and the chance of exceeding."""
    *quantiles, threshold = np.quantile(sample, [*question.levels, question.level], method="inverted_cdf")
    shortfall = threshold + np.maximum(sample - threshold, 0).mean() / (1 - question.level)
    above = 0.0 if question.exceeds is None else np.mean(sample > just_above(question.exceeds))
    return np.array([sample.std(ddof=1), *quantiles, shortfall, above])


def just_above(amount: float) -> float:
    """The highest sum that still counts as this amount: 0.1 + 0.2 does not exceed 0.3."""
    return amount + _SAME_SUM * abs(amount)


def _figures(mean: float, values: Floats, question: Question) -> Figures:
    sd, *quantiles, shortfall, above = values.tolist()
    by_level = dict(zip(question.levels, quantiles, strict=True))
    return Figures(mean, sd, by_level, shortfall, None if question.exceeds is None else above)
