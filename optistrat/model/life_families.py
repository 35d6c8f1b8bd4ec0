"""The standard life of each family, whose scale is 1: its cumulative hazard H, restricted mean and inverse of H.

Each formula keeps its relative accuracy at very young and very old ages. The caller silences NumPy's warnings.
A shape may also be an array, with an entry for each age.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping

import numpy as np
from scipy import special

from optistrat.aliases import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_SLIGHT_HAZARD = 1e-9  # Below it, two terms of the Weibull mean's series are exact to rounding.
_FAR_TAIL = 1e-250  # Below it, a survival is about to underflow.
_LARGE_EXPONENT = 500.0  # Above it, exp is about to overflow.
_NEWTON_STEPS = 8


class StandardLife(ABC):
    def __init__(self, shape: float) -> None:
        self.shape = shape

    @abstractmethod
    def cumulative_hazard(self, age: Floats) -> Floats: ...

    @abstractmethod
    def restricted_mean(self, age: Floats) -> Floats: ...

    @abstractmethod
    def age_at(self, hazard: Floats) -> Floats: ...

    def _by_quadrature(self, age: Floats) -> Floats:
        """The restricted mean at young ages, where survival is smooth and a closed form would cancel."""
        survival = np.exp(-self.cumulative_hazard(np.multiply.outer((_NODES + 1) / 2, age)))
        mean: Floats = age * np.tensordot(_WEIGHTS, survival, 1) / 2
        return mean

    def _of_survivors(self, age: Floats) -> Floats:
        """Age times survival: what those that outlive an age add to the restricted mean."""
        return np.where(np.isinf(age), 0.0, age * np.exp(-self.cumulative_hazard(age)))


class _Weibull(StandardLife):
    def cumulative_hazard(self, age: Floats) -> Floats:
        return age**self.shape

    def restricted_mean(self, age: Floats) -> Floats:
        hazard = self.cumulative_hazard(age)
        closed_form = special.gamma(1 + 1 / self.shape) * special.gammainc(1 / self.shape, hazard)
        return np.where(hazard < _SLIGHT_HAZARD, age * (1 - hazard / (self.shape + 1)), closed_form)

    def age_at(self, hazard: Floats) -> Floats:
        return hazard ** (1 / self.shape)


class _Gompertz(StandardLife):
    def cumulative_hazard(self, age: Floats) -> Floats:
        return self.shape * np.expm1(age)

    def restricted_mean(self, age: Floats) -> Floats:
        hazard = self.cumulative_hazard(age)
        closed_form = _scaled_exp1(np.asarray(self.shape)) - np.exp(-hazard) * _scaled_exp1(self.shape + hazard)
        return np.where((age < 1) & (hazard < 1), self._by_quadrature(age), closed_form)

    def age_at(self, hazard: Floats) -> Floats:
        return np.log1p(hazard / self.shape)


class _Uniform(StandardLife):
    def cumulative_hazard(self, age: Floats) -> Floats:
        return -np.log1p(-np.clip((age - self.shape) / (1 - self.shape), 0, 1))

    def restricted_mean(self, age: Floats) -> Floats:
        return np.minimum(age, 1) - (np.clip(age, self.shape, 1) - self.shape) ** 2 / (2 * (1 - self.shape))

    def age_at(self, hazard: Floats) -> Floats:
        return self.shape - (1 - self.shape) * np.expm1(-hazard)


class _Fixed(StandardLife):
    """It fails on reaching its age, so a renewal planned for that very age is too late."""

    def cumulative_hazard(self, age: Floats) -> Floats:
        return np.where(age < 1, 0.0, np.inf)

    def restricted_mean(self, age: Floats) -> Floats:
        return np.minimum(age, 1)

    def age_at(self, hazard: Floats) -> Floats:
        return np.ones_like(hazard)


class _Gamma(StandardLife):
    def __init__(self, cv: float) -> None:
        super().__init__(cv**-2)

    def cumulative_hazard(self, age: Floats) -> Floats:
        k, x = self.shape, self.shape * age
        failed, survival = special.gammainc(k, x), special.gammaincc(k, x)
        far = np.where(np.isinf(x), np.inf, x - k * np.log(x) + special.gammaln(k) + np.log(_legendre_fraction(k, x)))
        return np.where(failed < 0.5, -np.log1p(-failed), np.where(survival > _FAR_TAIL, -np.log(survival), far))

    def restricted_mean(self, age: Floats) -> Floats:
        return self._of_survivors(age) + special.gammainc(self.shape + 1, self.shape * age)

    def age_at(self, hazard: Floats) -> Floats:
        young = special.gammaincinv(self.shape, -np.expm1(-hazard))
        old = special.gammainccinv(self.shape, np.exp(-np.minimum(hazard, _LARGE_EXPONENT)))
        age = np.where(hazard < 1, young, old) / self.shape
        far = hazard > _LARGE_EXPONENT  # The survival underflows, so go on by Newton's method.
        for _ in range(_NEWTON_STEPS if far.any() else 0):
            step = (hazard - self.cumulative_hazard(age)) / (self.shape - (self.shape - 1) / age)
            age = np.where(far, age + step, age)
        return np.where(np.isinf(hazard), np.inf, age)


class _Lognormal(StandardLife):
    def __init__(self, cv: float) -> None:
        super().__init__(np.sqrt(np.log1p(cv * cv)))

    def cumulative_hazard(self, age: Floats) -> Floats:
        return -special.log_ndtr(-np.log(age) / self.shape - self.shape / 2)

    def restricted_mean(self, age: Floats) -> Floats:
        return self._of_survivors(age) + special.ndtr(np.log(age) / self.shape - self.shape / 2)

    def age_at(self, hazard: Floats) -> Floats:
        return np.exp(-self.shape * (special.ndtri_exp(-hazard) + self.shape / 2))


class _Normal(StandardLife):
    """A normal life given that it is positive, and then scaled back to a mean of 1."""

    def __init__(self, cv: float) -> None:
        super().__init__(cv)
        self._at_birth = np.asarray(1 / cv)  # The score of an age is how many deviations it lies below the centre.
        self._scores_per_age = _normal_integral(self._at_birth) / special.ndtr(self._at_birth)

    def _score(self, age: Floats) -> Floats:
        return np.asarray(self._at_birth - age * self._scores_per_age)

    def cumulative_hazard(self, age: Floats) -> Floats:
        return np.asarray(special.log_ndtr(self._at_birth) - special.log_ndtr(self._score(age)))

    def restricted_mean(self, age: Floats) -> Floats:
        closed_form = 1 - _normal_integral(self._score(age)) / _normal_integral(self._at_birth)
        young = (age * self._scores_per_age < 1) | (age < 0.01)
        return np.where(young, self._by_quadrature(age), closed_form)

    def age_at(self, hazard: Floats) -> Floats:
        score = special.ndtri_exp(special.log_ndtr(self._at_birth) - hazard)
        return np.asarray(np.maximum(self._at_birth - score, 0) / self._scores_per_age)


def _normal_integral(score: Floats) -> Floats:
    """The integral of Φ up to each score."""
    return np.where(np.isinf(score), 0.0, score * special.ndtr(score) + np.exp(-(score**2) / 2) / math.sqrt(math.tau))


def _scaled_exp1(x: Floats) -> Floats:
    """exp(x) times the exponential integral E₁(x)."""
    return np.where(x < _LARGE_EXPONENT, np.exp(x) * special.exp1(x), 1 / _legendre_fraction(0.0, x))


def _legendre_fraction(k: float, x: Floats) -> Floats:
    """Legendre's continued fraction for xᵏ·exp(−x) / Γ(k, x). Twenty terms are plenty in the far tail."""
    fraction = np.full_like(x, np.inf)
    for n in range(20, 0, -1):
        fraction = x + 2 * n - 1 - k - n * (n - k) / fraction
    return fraction


STANDARD_LIVES: Mapping[str, Callable[[float], StandardLife]] = {
    "weibull": _Weibull,
    "exponential": lambda _: _Weibull(1.0),
    "gompertz": _Gompertz,
    "uniform": _Uniform,
    "fixed": _Fixed,
    "gamma": _Gamma,
    "lognormal": _Lognormal,
    "normal": _Normal,
}
