"""The Kaplan–Meier curve of lives that may enter late, with Greenwood's variance."""

from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Bools, Floats
from optistrat.estimate.lives.history import Lives

_FEWEST_AT_RISK = 5  # With fewer, one early ending would pull the whole curve down.


@dataclass(frozen=True)
class SurvivalCurve:
    """The share that outlives each of `ages`, of those alive at `start`. `variance` is that of its logarithm."""

    start: float
    ages: Floats
    survival: Floats
    variance: Floats

    def age_at(self, survival: float) -> float:
        """The first age at which the curve is down to this share; infinite if it never is."""
        return float(self.ages[self.survival <= survival].min(initial=np.inf))


def kaplan_meier(lives: Lives, ended: Bools) -> SurvivalCurve:
    """The curve for one kind of ending, which all others censor. It starts once a few lives are watched at once."""
    ages, classes = np.unique(lives.exit[ended], return_inverse=True)
    endings = np.bincount(classes, lives.count[ended])
    at_risk = _below(lives.entry, lives.count, ages) - _below(lives.exit, lives.count, ages)
    first = int(np.argmax(at_risk >= min(_FEWEST_AT_RISK, at_risk.max()))) if lives.entry.any() and len(ages) else 0
    start = float(ages[first - 1] if first else lives.entry.min(initial=np.inf))
    ages, endings, at_risk = ages[first:], endings[first:], at_risk[first:]
    with np.errstate(divide="ignore"):
        variance = np.cumsum(endings / (at_risk * (at_risk - endings)))
    return SurvivalCurve(start, ages, np.cumprod(1 - endings / at_risk, dtype=float), variance)


def _below(values: Floats, counts: Floats, ages: Floats) -> Floats:
    """How many of the values lie below each of the sorted ages."""
    if (counts == 1).all():
        return np.searchsorted(np.sort(values), ages).astype(float)
    return np.cumsum(np.bincount(np.searchsorted(ages, values, "right"), counts, len(ages) + 1), dtype=float)[:-1]
