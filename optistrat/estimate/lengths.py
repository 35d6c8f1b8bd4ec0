"""What a sample of visit lengths says: its mean with an error, its spread, and the families that fit it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from optistrat.aliases import Floats
from optistrat.estimate.families import SHAPES
from optistrat.estimate.fitting import RESAMPLES, Fit, fit_family
from optistrat.estimate.life_table import SAME_LENGTH, Clock, tabulate
from optistrat.model.definition import Distribution, Family

FEWEST_TO_FIT = 5
_MOST_ZEROS = 0.1  # The share of visits that rounding can be blamed for.
_AIC_TIE = 2.0
_LOG_EXTRA = np.linspace(-15, 0, 400)  # The log of a censored visit's remaining time, as a share of the most allowed.
_KNOTS = 24
_LEAST_WEIGHT = 1e-3  # A family with less Akaike weight is not worth integrating.


@dataclass(frozen=True)
class Lengths:
    """The lengths of a state's visits. `mean`, its 95% `interval` and `sd` allow for the censored ones.

    `unfitted` gives the reason for each family that is not in `fits`.
    """

    ended: Floats = field(repr=False, compare=False)
    censored: Floats = field(repr=False, compare=False)
    clock: Clock
    mean: float
    standard_error: float
    interval: tuple[float, float]
    sd: float
    fits: Mapping[Family, Fit]
    unfitted: Mapping[Family, str]

    def with_mean(self, mean: float, error: float) -> "Lengths":
        """The same shape about a mean that was found in another way."""
        interval = _interval(mean, error, len(self.ended))
        return replace(self, mean=mean, standard_error=error, interval=interval, sd=self.cv * mean)

    @property
    def cv(self) -> float:
        """The coefficient of variation: deviation over mean."""
        return self.sd / self.mean if self.mean else float("nan")

    @property
    def range(self) -> tuple[float, float]:
        """The shortest and the longest of the visits that ended."""
        return (float(self.ended.min()), float(self.ended.max())) if len(self.ended) else (np.nan, np.nan)

    @property
    def best(self) -> Fit | None:
        """The fit of lowest AIC. The exponential, being the simplest, also wins when it is within 2 of that."""
        return min(self.fits.values(), key=lambda fit: fit.aic - _AIC_TIE * (fit.family == "exponential"), default=None)

    @property
    def distribution(self) -> Distribution | None:
        """What a model should keep: the best fit, but with the log's own spread if the fit is rejected or far wider."""
        best = self.best
        if best is None:
            return Distribution("fixed", 0.0) if self.sd == 0 and len(self.ended) >= FEWEST_TO_FIT else None
        if not best.rejected and best.cv < 2 * self.cv:
            return Distribution(best.family, min(best.cv, 1000))
        return Distribution("gamma" if SHAPES[best.family].allows_zero else best.family, min(self.cv, 1000))


def describe_lengths(
    ended: Floats, censored: Floats, clock: Clock, seed: int = 1, exponential_resamples: int = RESAMPLES
) -> Lengths:
    """Summarise and fit the lengths of visits that ended and of those that were cut off."""
    ended, censored = np.sort(ended), np.sort(censored[censored > 0])
    unfitted = {family: reason for family in SHAPES if (reason := _obstacle(family, ended, clock))}
    fits = {}
    if len(unfitted) < len(SHAPES):
        table, cv = tabulate(ended, censored, clock), float(ended.std() / ended.mean())
        for family in (family for family in SHAPES if family not in unfitted):
            resamples = exponential_resamples if family == "exponential" else RESAMPLES
            if fit := fit_family(family, table, cv, resamples, seed):
                fits[family] = fit
            else:
                unfitted[family] = "no distribution of this family comes near the lengths"
    mean, error, sd = _moments(ended, censored, list(fits.values()))
    return Lengths(ended, censored, clock, mean, error, _interval(mean, error, len(ended)), sd, fits, unfitted)


def _interval(mean: float, error: float, count: int) -> tuple[float, float]:
    """Lengths are skewed, so the interval is symmetric in the logarithm."""
    factor = np.exp(min(special.stdtrit(max(count - 1, 1), 0.975) * error / mean, 5)) if mean else 1.0
    return float(mean / factor), float(mean * factor)


def _all_equal(ended: Floats) -> bool:
    return len(ended) > 1 and bool(ended[-1] - ended[0] <= SAME_LENGTH * ended[-1])


def _obstacle(family: Family, ended: Floats, clock: Clock) -> str:
    if not len(ended):
        return "no visit was seen to end"
    if _all_equal(ended):
        return "all lengths are equal"
    if len(ended) < FEWEST_TO_FIT:
        return f"fewer than {FEWEST_TO_FIT} visits ended"
    zeros = np.searchsorted(ended, 0, side="right") / len(ended)
    if zeros > (_MOST_ZEROS if clock.step else 0) and not SHAPES[family].allows_zero:
        return "the family has no visits of zero length"
    return ""


def _moments(ended: Floats, censored: Floats, fits: Sequence[Fit]) -> tuple[float, float, float]:
    """The mean, its standard error and the deviation."""
    count = len(ended)
    if not count:
        return np.nan, np.nan, np.nan
    if _all_equal(ended) and censored.max(initial=0) <= ended[-1] * (1 + SAME_LENGTH):
        mean = float(ended.mean())  # A few equal lengths may be chance, so they do not pin the mean down.
        return mean, mean / count**0.5 if count < FEWEST_TO_FIT else 0.0, 0.0
    if count > 1 and not len(censored):
        return float(ended.mean()), float(ended.std(ddof=1) / np.sqrt(count)), float(ended.std(ddof=1))
    if not fits:  # Too little to go on, so the lengths are taken to be exponential.
        mean = float(ended.sum() + censored.sum()) / count
        return mean, mean / count**0.5, np.nan
    # The families are averaged by Akaike weights, and their disagreement widens the error (Buckland's rule).
    weights = special.softmax([-fit.aic / 2 for fit in fits])
    likely = weights > _LEAST_WEIGHT
    means, errors, sds = np.array([_completed(ended, censored, fits[at]) for at in np.flatnonzero(likely).tolist()]).T
    weights = weights[likely] / weights[likely].sum()
    mean = float(weights @ means)
    return mean, float(weights @ np.hypot(errors, means - mean)), float(weights @ sds)


def _completed(ended: Floats, censored: Floats, fit: Fit) -> tuple[float, float, float]:
    """Moments with each censored visit given the remaining time that the fit expects.

    By Rubin's rule the mean's variance is that of a complete sample, plus that of the remaining times, plus what the
    fit's own error adds to them.
    """
    count = len(ended) + len(censored)
    # A heavy tail, followed far beyond anything seen, would let one censored visit set the mean.
    scale = max(20 * float(ended.sum() + censored.sum()) / len(ended), 2 * ended[-1], 2 * censored[-1])
    extra, extra_variance = _remaining(censored, fit, scale)
    lengths = np.concatenate([ended, censored + extra])
    variance = lengths.var(ddof=1) + extra_variance.sum() / count
    from_fit = sum(
        ((_remaining(censored, fit, scale, shift)[0] - _remaining(censored, fit, scale, -shift)[0]).sum() / 2) ** 2
        for shift in fit.error_shifts()
    )
    error = np.sqrt(variance / count + (extra_variance.sum() + from_fit) / count**2)
    return float(lengths.mean()), float(error), float(np.sqrt(variance))


def _remaining(censored: Floats, fit: Fit, scale: float, shift: Floats | float = 0.0) -> tuple[Floats, Floats]:
    """The mean and variance of the time that each censored visit had left, by integrating its survival curve."""
    knots = np.unique(np.append(np.quantile(censored, np.linspace(0, 1, _KNOTS)), censored[-_KNOTS // 2 :]))
    extra = scale * np.exp(_LOG_EXTRA)
    lasting = fit.log_survival(knots[:, None] + extra, shift) - fit.log_survival(knots[:, None], shift)
    weighted = np.exp(np.minimum(lasting, 0)) * extra
    mean, square = np.trapezoid(weighted, _LOG_EXTRA), 2 * np.trapezoid(weighted * extra, _LOG_EXTRA)
    return np.interp(censored, knots, mean), np.interp(censored, knots, np.maximum(square - mean**2, 0))
