"""The loss from one accident: of one mode, and mixed over all modes (Georgiev's eq. 2)."""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammainc, gammaincc, gammainccinv, ndtr

from optistrat.aliases import Floats, Ints
from optistrat.loss.distributions import draw, parameters
from optistrat.loss.figures import CURVE_CHANCES, ON_NODE, Loss, Question, just_above
from optistrat.model.definition import Family

_FAR = 10.0  # Deviations of a normal. Beyond them lies nothing that a result can show.
_REMOTE = 1e-23  # The chance beyond `_FAR`, at which the other families are cut too.
_SAME_CHANCE = 1e-11  # Atoms whose chances add up to a level, but for this much rounding, reach it.
_NARROW_CELL = 1e-4  # Of a normal's deviation. Within it the distribution is straight, and a difference would cancel.
_SIGN_BIT = np.int64(-(2**63))


@dataclass(frozen=True)
class ContinuousLoss:
    """A loss with a density. Only a normal one can be negative."""

    family: Family
    mean: float
    sd: float

    @cached_property
    def _parameters(self) -> tuple[float, float]:
        shape, scale = parameters(self.family, self.sd / self.mean)
        return shape, scale * self.mean

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest loss, but for a chance that no result can show."""
        if self.family == "normal":
            return self.mean - _FAR * self.sd, self.mean + _FAR * self.sd
        shape, scale = self._parameters
        if self.family == "lognormal":
            return scale * math.exp(-_FAR * shape), scale * math.exp(_FAR * shape)
        if self.family == "weibull":
            return 0.0, scale * (-math.log(_REMOTE)) ** shape
        return 0.0, scale * float(gammainccinv(shape, _REMOTE))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Random losses."""
        if self.family == "normal":
            return rng.normal(self.mean, self.sd, count)
        shape, scale = self._parameters
        return scale * draw(rng, self.family, shape, count)

    def above(self, amounts: Floats) -> Floats:
        """The chance of a loss above each amount."""
        if self.family == "normal":
            return np.asarray(ndtr((self.mean - amounts) / self.sd))
        shape, scaled = self._scaled(amounts)
        if self.family == "lognormal":
            return np.asarray(ndtr(-scaled))
        return np.exp(-scaled) if self.family == "weibull" else np.asarray(gammaincc(shape, scaled))

    def short_of(self, amounts: Floats) -> Floats:
        """E max(amount − loss, 0), whose slope is the distribution function."""
        if self.family == "normal":
            z = (amounts - self.mean) / self.sd
            return np.asarray(self.sd * (z * ndtr(z) + np.exp(-z * z / 2) / math.sqrt(2 * math.pi)))
        shape, scaled = self._scaled(amounts)
        if self.family == "lognormal":
            below, share = ndtr(scaled), ndtr(scaled - shape)
        else:
            below = np.asarray(-np.expm1(-scaled) if self.family == "weibull" else gammainc(shape, scaled))
            share = np.asarray(gammainc(shape + 1, scaled))
        return np.asarray(amounts * below - self.mean * share)

    def mean_below(self, nodes: Floats) -> Floats:
        """The distribution function's mean over each cell between two nodes, which must not fall."""
        widths = np.diff(nodes)
        means = np.diff(self.short_of(nodes)) / np.where(widths > 0, widths, 1.0)
        if self.family != "normal":
            return means
        return np.where(widths < _NARROW_CELL * self.sd, ndtr((nodes[1:] - widths / 2 - self.mean) / self.sd), means)

    def _scaled(self, amounts: Floats) -> tuple[float, Floats]:
        """The shape, and the amounts as values of a standard normal, exponential or gamma."""
        shape, scale = self._parameters
        ratio = np.maximum(amounts, 0.0) / scale
        with np.errstate(divide="ignore", over="ignore"):
            if self.family == "lognormal":
                return shape, np.log(ratio) / shape
            return shape, ratio ** (1 / shape) if self.family == "weibull" else ratio


@dataclass(frozen=True, eq=False)
class DiscreteLoss:
    """A loss that takes each of some values with equal chance: a sample, or a fixed loss."""

    values: Floats

    @property
    def mean(self) -> float:
        """The mean of the values."""
        return float(self.values.mean())

    @property
    def sd(self) -> float:
        """The deviation of a value drawn from them."""
        return float(self.values.std())

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Random losses."""
        return rng.choice(self.values, count)


@dataclass(frozen=True)
class Mode:
    """One kind of accident. `rate` is the mean number per unit of time."""

    name: str
    rate: float
    loss: ContinuousLoss | DiscreteLoss


class Severity:
    """The loss from an accident of any mode, each mode weighted by its rate. Some rate must be above 0."""

    def __init__(self, modes: Sequence[Mode]) -> None:
        total = math.fsum(mode.rate for mode in modes)
        parts = [(mode.rate / total, mode.loss) for mode in modes if mode.rate]
        self.mean = math.fsum(share * loss.mean for share, loss in parts)
        self.variance = math.fsum(share * (loss.sd**2 + (loss.mean - self.mean) ** 2) for share, loss in parts)
        self.smooth = [(share, loss) for share, loss in parts if isinstance(loss, ContinuousLoss)]
        listed = [(share, loss.values) for share, loss in parts if isinstance(loss, DiscreteLoss)]
        values = np.concatenate([np.zeros(0), *(values for _, values in listed)])
        shares = np.concatenate([np.zeros(0), *(np.full(len(values), share / len(values)) for share, values in listed)])
        self.atoms, place = np.unique(values, return_inverse=True)
        self.atom_chances = np.bincount(place, shares).astype(float)
        self._atoms_above = np.r_[np.cumsum(self.atom_chances[::-1])[::-1], 0.0]
        ends = [*self.atoms[:1], *self.atoms[-1:], *(end for _, loss in self.smooth for end in loss.support)]
        self.least, self.greatest = float(min(ends)), float(max(ends))

    def raised_to(self, least: float) -> "Severity":
        """For a sum: the same with every loss below `least`, which is negative, raised to it. The variance is kept."""
        raised = copy(self)
        raised.least, raised.atoms = max(self.least, least), np.maximum(self.atoms, least)
        means = (loss.mean + float(loss.short_of(np.array(least))) for _, loss in self.smooth)
        smooth = math.fsum(share * mean for (share, _), mean in zip(self.smooth, means, strict=True))
        raised.mean = float(raised.atoms @ self.atom_chances) + smooth
        return raised

    def above(self, amounts: Floats) -> Floats:
        """The chance of a loss above each amount."""
        chances: Floats = self._atoms_above[np.searchsorted(self.atoms, amounts, side="right")]
        for share, loss in self.smooth:
            chances += share * loss.above(amounts)
        return chances

    def spread_atoms(self, nodes: Floats) -> Floats:
        """The atoms' chances, each split between its two nearest nodes so that its mean stays.

        What lies below the first node goes to it. The last node takes all that lies beyond it.
        """
        place = np.interp(self.atoms, nodes, np.arange(len(nodes)))
        nearest = place.round()
        place = np.where(np.abs(place - nearest) < ON_NODE, nearest, place)
        lower = np.minimum(place.astype(np.intp), len(nodes) - 2)
        upper_part = self.atom_chances * (place - lower)
        chances = np.zeros(len(nodes))
        np.add.at(chances, np.r_[lower, lower + 1], np.r_[self.atom_chances - upper_part, upper_part])
        return chances

    def spread_smooth(self, nodes: Floats) -> Floats:
        """As `spread_atoms`, for the losses with a density."""
        chances = np.zeros(len(nodes))
        for share, loss in self.smooth:
            first, end = np.searchsorted(nodes, loss.support)
            span = slice(max(first - 1, 0), end + 1)
            reached = np.maximum(nodes[span], self.least) if self.least > loss.support[0] else nodes[span]
            below = loss.mean_below(reached) * np.diff(reached) / np.diff(nodes[span])
            chances[span] += share * np.diff(below, prepend=0.0, append=1.0)
        return chances

    def quantiles(self, levels: Floats) -> Floats:
        """By bisection over the floats in their order, which ends on an atom exactly and suits any scale."""
        low, high = (np.full(len(levels), end) for end in _in_order(np.array([self.least, self.greatest])))
        slack = 1 + _SAME_CHANCE * bool(len(self.atoms))
        for _ in range(64):
            middle = (low >> 1) + (high >> 1) + (low & high & 1)
            enough = self.above(_in_order(middle).view(np.float64)) <= (1 - levels) * slack
            low, high = np.where(enough, low, np.minimum(middle + 1, high)), np.where(enough, middle, high)
        return _in_order(high).view(np.float64)

    def loss(self, question: Question) -> Loss:
        """The figures of the loss from one accident."""
        found = self.quantiles(np.r_[question.levels, CURVE_CHANCES])
        quantiles = dict(zip(question.levels, found.tolist(), strict=False))
        threshold = np.array([quantiles[question.level]])
        excess = self.atom_chances @ np.maximum(self.atoms - threshold, 0)
        excess += sum(share * (loss.mean - threshold + loss.short_of(threshold))[0] for share, loss in self.smooth)
        amounts = np.unique(found)
        asked = question.exceeds
        return Loss(
            mean=self.mean,
            sd=math.sqrt(self.variance),
            quantiles=quantiles,
            expected_shortfall=float(threshold[0] + excess / (1 - question.level)),
            exceeds=None if asked is None else min(1.0, float(self.above(np.array([just_above(asked)]))[0])),
            errors=None,
            amounts=amounts,
            chances=self.above(amounts),
        )


def _in_order(numbers: Floats | Ints) -> Ints:
    """The bits of floats as integers that rise as the floats do, and such integers back as the bits."""
    bits = numbers.view(np.int64)
    return np.where(bits < 0, _SIGN_BIT - bits, bits)
