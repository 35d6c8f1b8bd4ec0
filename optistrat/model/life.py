"""A part's life, and the stops that follow from renewing it at a given age.

With cumulative hazard H, survival S = exp(−H) and restricted mean μ(τ) = ∫₀^τ S, renewal at age τ or at failure gives
(1 − S(τ))/μ(τ) failures and S(τ)/μ(τ) planned stops per unit of age. If failures are only mended (minimal repair),
they are H(τ)/τ and 1/τ. Source: Barlow and Hunter, "Optimum preventive maintenance policies".
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, cast

import numpy as np
from numpy.typing import ArrayLike

from optistrat.aliases import Floats

LifeFamily = Literal["weibull", "gompertz", "uniform", "exponential", "normal", "gamma", "lognormal", "fixed"]

NEVER = math.inf
"""The interval of a part that is left to fail."""

_DEFAULT_AGES = 40
_HARDLY_ANY = 1e-4  # The cumulative hazard at the shortest default interval: 1 part in 10,000 has failed.
_NEARLY_ALL = 5.0  # The one at the longest: 99.3% have failed.
_MANY_REPAIRS = 50.0  # The one at the longest under minimal repair, where it counts the failures.


@dataclass(frozen=True)
class Life:
    """`scale` times a standard life of this family and `shape`.

    | family | shape | scale |
    | --- | --- | --- |
    | weibull | its own | its own |
    | gompertz | its own | 1 / rate |
    | uniform | low / high | high |
    | gamma, lognormal, normal | the coefficient of variation | the mean |
    | exponential, fixed | unused | the mean |
    """

    family: LifeFamily
    shape: float
    scale: float

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        """H at each age."""
        return self._standard("cumulative_hazard", age, self.scale)

    def survival(self, age: ArrayLike) -> Floats:
        """The chance of outliving each age."""
        return np.exp(-self.cumulative_hazard(age))

    def restricted_mean(self, age: ArrayLike) -> Floats:
        """The mean life of a part that is renewed at each age if it has not failed by then."""
        return self.scale * self._standard("restricted_mean", age, self.scale)

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        """The inverse of H. Of a standard exponential draw, it is a random life."""
        return self.scale * self._standard("age_at", cumulative_hazard, 1.0)

    @property
    def mean(self) -> float:
        """The mean life."""
        return float(self.restricted_mean(NEVER))

    @property
    def wears(self) -> bool:
        """Whether the hazard ever rises. If not, planned renewal cannot prevent any failure."""
        never_rising = {"exponential": True, "weibull": self.shape <= 1, "gamma": self.shape >= 1}
        return not never_rising.get(self.family, False)

    def stop_rates(self, intervals: ArrayLike, minimal: bool = False) -> Floats:
        """(intervals, 2): failures and planned stops per unit of age."""
        ages = np.asarray(intervals, dtype=float)
        hazard = self.cumulative_hazard(ages)
        with np.errstate(all="ignore"):
            if minimal:
                return np.stack([hazard / ages, 1 / ages], axis=-1)
            rates: Floats = np.stack([-np.expm1(-hazard), np.exp(-hazard)], axis=-1)
            return rates / self.restricted_mean(ages)[..., None]

    def stop_rates_at(self, shapes: Floats, scales: Floats, intervals: Floats, minimal: bool) -> Floats:
        """`stop_rates` for many lives of this family at once. The three arrays broadcast against each other."""
        shapes, scales, intervals = np.broadcast_arrays(shapes, scales, intervals)
        return Life(self.family, cast(float, shapes), cast(float, scales)).stop_rates(intervals, minimal)

    def _standard(self, function: str, values: ArrayLike, unit: float) -> Floats:
        from optistrat.model.life_families import STANDARD_LIVES  # It loads SciPy's special functions.

        with np.errstate(all="ignore"):  # An age past a float's range is an infinite hazard, which is right.
            standard = STANDARD_LIVES[self.family](self.shape)
            return np.asarray(getattr(standard, function)(np.asarray(values, dtype=float) / unit))


def weibull_shape(cv: float) -> float:
    """The shape of the Weibull distribution that has this coefficient of variation, by bisection on its inverse."""
    low, high, wanted = 0.0, 64.0, math.log1p(cv * cv)
    for _ in range(60):
        middle = (low + high) / 2
        if math.lgamma(1 + 2 * middle) - 2 * math.lgamma(1 + middle) < wanted:
            low = middle
        else:
            high = middle
    return 1 / high


def default_intervals(life: Life, minimal: bool = False) -> tuple[float, ...]:
    """Round ages across a life, after never. Minimal repair has no never, so there the longest comes first."""
    early, median, late = life.age_at([_HARDLY_ANY, math.log(2), _MANY_REPAIRS if minimal else _NEARLY_ALL]).tolist()
    edges = np.geomspace(min(max(early, median / 50), median / 2), min(late, 20 * median), _DEFAULT_AGES + 1)
    ages = [_roundest(low, high) for low, high in pairwise(edges.tolist())]
    return (ages[-1], *ages[:-1]) if minimal else (NEVER, *ages)


def _roundest(low: float, high: float) -> float:
    """The number from `low` up to, but not including, `high` that has the fewest digits; a last 5 counts as half."""
    exponent = math.floor(math.log10(high))
    while True:
        for step in (10, 5, 2):
            multiple = math.ceil(low / float(f"{step}e{exponent}"))
            if (age := float(f"{multiple * step}e{exponent}")) < high:
                return age
        exponent -= 1
