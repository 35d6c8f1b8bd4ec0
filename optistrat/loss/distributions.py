"""The families of a visit's length, each scaled to a mean of 1 and set by its coefficient of variation."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import log_ndtr, ndtr

from optistrat.aliases import Floats, Ints
from optistrat.model.definition import Family
from optistrat.model.life import weibull_shape

NEARLY_FIXED = 1e-6
"""A coefficient of variation below this counts as 0: the families' formulas lose their digits there."""

_SCORES = np.linspace(-6.0, 10.0, 161)


@lru_cache(maxsize=20_000)
def weibull_power(cv: float) -> float:
    """One over the Weibull shape that has this coefficient of variation."""
    return 1 / weibull_shape(cv)


def parameters(family: Family, cv: float) -> tuple[float, float]:
    """The shape and the scale that `draw` takes. A normal is cut off at 0, and then scaled back to a mean of 1."""
    if family == "gamma":
        return cv**-2, cv**2
    if family == "weibull":
        return weibull_power(cv), 1 / math.gamma(1 + weibull_power(cv))
    if family == "lognormal":
        return math.sqrt(math.log1p(cv * cv)), 1 / math.sqrt(1 + cv * cv)
    if family == "normal":
        return cv, 1 / (float(ndtr(1 / cv)) + cv * math.exp(-0.5 / cv**2) / math.sqrt(2 * math.pi))
    return 1.0, 1.0


def draw(rng: np.random.Generator, family: Family, shape: Floats | float, count: int) -> Floats:
    """Values that, times the scale, have a mean of 1."""
    if family == "exponential":
        return rng.standard_exponential(count)
    if family == "gamma":
        return rng.standard_gamma(shape, count)
    if family == "weibull":
        return rng.standard_exponential(count) ** shape
    if family == "lognormal":
        return np.exp(shape * rng.standard_normal(count))
    if family == "normal":
        return np.maximum(1 + shape * rng.standard_normal(count), 0.0)
    return np.ones(count)


def draw_in_progress(rng: np.random.Generator, family: Family, shape: Floats) -> Floats:
    """As `draw`, for the visit that is under way at a random moment: a length is picked in proportion to itself."""
    if family in ("exponential", "gamma"):
        return rng.standard_gamma(shape + 1)
    if family == "weibull":
        return rng.standard_gamma(shape + 1) ** shape
    if family == "lognormal":
        return np.exp(shape * (shape + rng.standard_normal(len(shape))))
    if family == "normal":
        return _normal_in_progress(rng, shape)
    return np.ones(len(shape))


def _normal_in_progress(rng: np.random.Generator, cv: Floats) -> Floats:
    """Rejection from the density (1 + cv·max(z, 0))·φ(z), a mixture of a normal and a Rayleigh."""
    lengths = np.empty(len(cv))
    left: Ints = np.arange(len(cv))
    while len(left):
        shape, count = cv[left], len(left)
        plain = rng.random(count) * (1 + shape / math.sqrt(2 * math.pi)) < 1
        lengths[left] = 1 + shape * np.where(plain, rng.standard_normal(count), rng.rayleigh(size=count))
        left = left[rng.random(count) >= lengths[left]]
    return lengths


def quadrature(family: Family, shape: float) -> tuple[Floats, Floats]:
    """Values of mean 1 and their weights, which stand in for a normal, log-normal or Weibull in an integral."""
    if family == "weibull":
        values = (-log_ndtr(-_SCORES)) ** shape
    else:
        values = np.exp(shape * _SCORES) if family == "lognormal" else np.maximum(1 + shape * _SCORES, 0.0)
    weights = np.exp(-(_SCORES**2) / 2)
    weights /= weights.sum()
    return values / (weights @ values), weights
