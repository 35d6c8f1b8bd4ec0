"""Maximum-likelihood fits to lives that are censored on the right and truncated on the left.

With hazard h and cumulative hazard H, a life watched from age a to age b adds H(a) − H(b) to the log-likelihood, and
log h(b) too if it failed. The parameters are the logarithms of a `Life`'s shape and scale, and their covariance is the
inverse of the observed information. Source: Meeker and Escobar, "Statistical Methods for Reliability Data".
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from optistrat.aliases import Floats
from optistrat.estimate.lives.history import Lives
from optistrat.model.life import Life, LifeFamily

CONFIDENCE = 0.9
NORMAL_SCORE = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)

_SHAPES: dict[LifeFamily, tuple[float, float]] = {  # A fit that runs out of its range has no maximum.
    "weibull": (0.05, 200.0),
    "gamma": (0.005, 10.0),
    "lognormal": (0.005, 100.0),
    "normal": (0.005, 10.0),
    "gompertz": (1e-30, 100.0),
}
SMOOTH_FAMILIES: tuple[LifeFamily, ...] = ("exponential", *_SHAPES)
"""Those that compete by AIC. It does not hold for a family whose range is itself a parameter."""

_MOST_AGES = 1000  # More distinct ages are pooled into narrow classes, which moves a fit by about 1 in 10,000.
_CLASSES = 250
_SLOPE_STEP = 1e-5  # Of an age, for the hazard as the slope of H.
_CURVATURE_STEP = 1e-3  # Of a parameter's logarithm.
_NEAR_ENOUGH = 1e-4  # For the simplex, in the same logarithms; one Newton step then finishes.
_WIDEST_ERROR = 5.0  # Of a logarithm: the likelihood is flat, and the parameter unknown.
_FARTHEST_SCALE = 1e6  # Times the oldest age.


@dataclass(frozen=True)
class LifeFit:
    """One family's fit. The errors are the standard errors of the logarithms of the life's shape and scale."""

    life: Life
    aic: float
    shape_error: float = 0.0
    scale_error: float = 0.0
    correlation: float = 0.0

    @property
    def shape_interval(self) -> tuple[float, float]:
        """The shape's interval at `CONFIDENCE`."""
        return _interval(self.life.shape, self.shape_error)

    @property
    def scale_interval(self) -> tuple[float, float]:
        """The scale's interval at `CONFIDENCE`."""
        return _interval(self.life.scale, self.scale_error)


def _interval(value: float, error: float) -> tuple[float, float]:
    return value * math.exp(-NORMAL_SCORE * error), value * math.exp(NORMAL_SCORE * error)


def constant_hazard(failures: float, exposure: float) -> LifeFit:
    """The exponential fit, which needs no ages."""
    mean = exposure / failures
    return LifeFit(Life("exponential", 1.0, mean), 2 + 2 * failures * (math.log(mean) + 1), 0.0, failures**-0.5)


class Likelihood:
    """The log-likelihood of any life, and each family's fit, for lives of which at least one failed."""

    def __init__(self, lives: Lives) -> None:
        self._lives = lives
        self._failed, self._failures = _pooled(lives.exit[lives.failed], lives.count[lives.failed])
        late = lives.entry > 0
        exits, leaving = _pooled(lives.exit, lives.count)
        entries, entering = _pooled(lives.entry[late], lives.count[late])
        sides = [self._failed * (1 - _SLOPE_STEP), self._failed * (1 + _SLOPE_STEP)]
        self._ages, self._signs = np.concatenate([*sides, exits, entries]), np.concatenate([-leaving, entering])
        self._fits: dict[LifeFamily, LifeFit | None] = {}

    def __call__(self, life: Life) -> float:
        count = len(self._failed)
        with np.errstate(all="ignore"):
            before, after, others = np.split(life.cumulative_hazard(self._ages), [count, 2 * count])
            value = self._failures @ np.log((after - before) / (2 * _SLOPE_STEP * self._failed)) + self._signs @ others
        return float(value) if np.isfinite(value) else -math.inf

    def fit(self, family: LifeFamily) -> LifeFit | None:
        """None if the likelihood has no maximum, as when every failure came at one age."""
        if family not in self._fits:
            self._fits[family] = self._fit(family)
        return self._fits[family]

    def _fit(self, family: LifeFamily) -> LifeFit | None:
        lives = self._lives
        if family == "exponential":
            return constant_hazard(lives.failures, lives.exposure)
        if family == "fixed":
            at_once = self._failed[0] == lives.oldest
            return LifeFit(Life("fixed", 1.0, lives.oldest), math.nan) if at_once else None
        if len(self._failed) < 2:
            return None
        return self._fit_uniform() if family == "uniform" else self._fit_smooth(family)

    def _fit_uniform(self) -> LifeFit:
        from scipy.optimize import minimize_scalar

        low, oldest = float(self._lives.exit[self._lives.failed].min()) * (1 - 2 * _SLOPE_STEP), self._lives.oldest

        def life(logarithm: float) -> Life:
            high = oldest * math.exp(logarithm)
            return Life("uniform", low / high, high)

        found = minimize_scalar(lambda at: -self(life(at)), bounds=(2 * _SLOPE_STEP, math.log(_FARTHEST_SCALE)))
        return LifeFit(life(found.x), math.nan)

    def _fit_smooth(self, family: LifeFamily) -> LifeFit | None:
        from scipy.optimize import minimize  # A log of states need not load it.

        def cost(at: Floats) -> float:
            return -self(Life(family, math.exp(at[0]), math.exp(at[1])))

        oldest = self._lives.oldest
        bounds = np.log([_SHAPES[family], (oldest / _FARTHEST_SCALE, oldest * _FARTHEST_SCALE)])
        start = np.log(self._start(family)).clip(bounds[:, 0] + 1, bounds[:, 1] - 1)
        simplex = start + np.array([[0, 0], [0.3, 0], [0, 0.1]])
        options: Any = {"initial_simplex": simplex, "xatol": _NEAR_ENOUGH, "fatol": math.inf, "maxfev": 1000}
        with np.errstate(all="ignore"):
            found = minimize(cost, start, method="Nelder-Mead", bounds=bounds.tolist(), options=options)
            slope, curvature = _derivatives(cost, found.x)
        inside = (np.abs(found.x[:, None] - bounds) > _CURVATURE_STEP).all()
        if not (inside and np.isfinite(curvature).all() and np.linalg.eigvalsh(curvature)[0] > _WIDEST_ERROR**-2):
            return None
        covariance = np.linalg.inv(curvature)
        best = min(found.x, found.x - covariance @ slope, key=cost)
        shape, scale = np.exp(best).tolist()
        shape_error, scale_error = np.sqrt(np.diag(covariance)).tolist()
        correlation = float(covariance[0, 1]) / (shape_error * scale_error)
        return LifeFit(Life(family, shape, scale), 4 + 2 * cost(best), shape_error, scale_error, correlation)

    def _start(self, family: LifeFamily) -> tuple[float, float]:
        """A shape and scale like the Weibull fit's, which itself starts from the exponential's."""
        weibull = None if family == "weibull" else self.fit("weibull")
        like = weibull.life if weibull else Life("weibull", 1.0, self._lives.exposure / self._lives.failures)
        if family == "gompertz":
            return 1 / math.expm1(like.shape), like.scale / like.shape
        return (1.0, like.scale) if family == "weibull" else (1 / like.shape, like.mean)


def _pooled(ages: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """The distinct ages with their counts; or, if they are many, the mean age and the count of each class."""
    distinct = np.unique(ages)
    if len(distinct) <= _MOST_AGES:
        return distinct, np.bincount(np.searchsorted(distinct, ages), counts).astype(float)
    ends = distinct[0], distinct[-1], _CLASSES
    classes = np.searchsorted(np.union1d(np.linspace(*ends), np.geomspace(*ends)), ages)
    totals = np.bincount(classes, counts).astype(float)
    return np.bincount(classes, counts * ages)[totals > 0] / totals[totals > 0], totals[totals > 0]


def _derivatives(function: Callable[[Floats], float], at: Floats) -> tuple[Floats, Floats]:
    """The gradient and the Hessian of a function of two variables, by central differences."""
    step = _CURVATURE_STEP
    grid = np.array([[function(at + step * np.array([i, j])) for j in (-1, 0, 1)] for i in (-1, 0, 1)])
    level, first, second = np.array([0, 1, 0]), np.array([-0.5, 0, 0.5]) / step, np.array([1, -2, 1]) / step**2
    mixed = first @ grid @ first
    gradient = np.array([first @ grid @ level, level @ grid @ first])
    return gradient, np.array([[second @ grid @ level, mixed], [mixed, level @ grid @ second]])
