"""The five families of visit lengths, each by its log-survival function and two unbounded parameters."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from optistrat.aliases import Floats
from optistrat.model.definition import Family

TINY = 1e-300  # Stands for 0 under a logarithm or as a divisor.
_FAR_TAIL = 1e-6  # Below this chance, 1 less the distribution function has lost too many digits.


@dataclass(frozen=True)
class Shape:
    """A family, for times in units of the sample's mean. Parameters lie along the first axis and broadcast.

    `guess` gives starting parameters for a coefficient of variation. `describe` gives the mean, the coefficient of
    variation and the usual named parameters, for times in a unit that is `unit` long.
    """

    log_survival: Callable[[Floats, Floats], Floats]
    guess: Callable[[float], list[float]]
    describe: Callable[[Floats, float], tuple[float, float, dict[str, float]]]
    allows_zero: bool = False


def _gamma_survival(time: Floats, theta: Floats) -> Floats:
    """Parameters: log mean and log shape. Each tail is computed from its own side, to keep its precision."""
    shape, x = np.broadcast_arrays(np.exp(theta[1]), time * np.exp(theta[1] - theta[0]))
    below = special.gammainc(shape, x)
    result: Floats = np.log1p(-np.minimum(below, 1 - _FAR_TAIL))
    far = below > 1 - _FAR_TAIL
    shape, x = shape[far], x[far]
    above = special.gammaincc(shape, x)
    asymptote = (shape - 1) * np.log(x) - x - special.gammaln(shape) - np.log1p(-(shape - 1) / np.maximum(x, shape))
    result[far] = np.where(above > TINY, np.log(np.maximum(above, TINY)), asymptote)
    return result


def _describe_exponential(theta: Floats, unit: float) -> tuple[float, float, dict[str, float]]:
    mean = unit * np.exp(theta[0])
    return mean, 1.0, {"rate": 1 / mean}


def _describe_normal(theta: Floats, unit: float) -> tuple[float, float, dict[str, float]]:
    mean, sd = unit * theta[0], unit * np.exp(theta[1])
    return mean, sd / mean, {"mean": mean, "sd": sd}


def _describe_gamma(theta: Floats, unit: float) -> tuple[float, float, dict[str, float]]:
    mean, shape = unit * np.exp(theta[0]), np.exp(theta[1])
    return mean, shape**-0.5, {"shape": shape, "scale": mean / shape}


def _describe_weibull(theta: Floats, unit: float) -> tuple[float, float, dict[str, float]]:
    scale, shape = unit * np.exp(theta[0]), np.exp(theta[1])
    first, second = special.gammaln(1 + 1 / shape), special.gammaln(1 + 2 / shape)
    return scale * np.exp(first), np.sqrt(np.expm1(second - 2 * first)), {"shape": shape, "scale": scale}


def _describe_lognormal(theta: Floats, unit: float) -> tuple[float, float, dict[str, float]]:
    mu, sigma = theta[0] + np.log(unit), np.exp(theta[1])
    return np.exp(mu + sigma**2 / 2), np.sqrt(np.expm1(sigma**2)), {"mu": mu, "sigma": sigma}


SHAPES: dict[Family, Shape] = {
    "exponential": Shape(
        lambda time, theta: -time * np.exp(-theta[0]), lambda cv: [0.0], _describe_exponential, allows_zero=True
    ),
    "normal": Shape(
        lambda time, theta: special.log_ndtr((theta[0] - time) * np.exp(-theta[1])),
        lambda cv: [1.0, np.log(cv)],
        _describe_normal,
        allows_zero=True,
    ),
    "gamma": Shape(_gamma_survival, lambda cv: [0.0, -2 * np.log(cv)], _describe_gamma),
    "weibull": Shape(
        lambda time, theta: -np.exp(np.minimum(np.exp(theta[1]) * (np.log(time) - theta[0]), 200)),
        lambda cv: [0.0, -np.log(max(cv, 0.5) if cv > 0.1 else 3 * cv)],
        _describe_weibull,
    ),
    "lognormal": Shape(
        lambda time, theta: special.log_ndtr((theta[0] - np.log(time)) * np.exp(-theta[1])),
        lambda cv: [-np.log1p(cv**2) / 2, np.log(np.log1p(cv**2)) / 2],
        _describe_lognormal,
    ),
}
