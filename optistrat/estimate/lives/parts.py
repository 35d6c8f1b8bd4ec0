"""One part's estimate: its life, whether it wears, today's interval and the others worth weighing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from optistrat.estimate.lives.fitting import SMOOTH_FAMILIES, LifeFit, Likelihood, constant_hazard
from optistrat.estimate.lives.given import FIGURES, figure_of
from optistrat.estimate.lives.history import PartHistory
from optistrat.estimate.lives.kaplan_meier import SurvivalCurve, kaplan_meier
from optistrat.estimate.lives.practice import Practice, rate_factor, todays_practice
from optistrat.model.life import NEVER, Life, LifeFamily, default_intervals
from optistrat.wording import round_to_digits

Wear = Literal["wears", "no wear", "fails young", "cannot tell"]

FEWEST_FAILURES = 5
"""Of known age, for a shape to be fitted unasked."""

_SLIGHT_WEAR = 1.5  # A Weibull shape below which planned renewal seldom pays.
_AIC_TIE = 2.0  # The customary difference below which the data do not tell two fits apart.
_SHORTEST = 0.4  # Of the best interval.
_FAR_RATE = 0.02
_DIGITS = 6


@dataclass(frozen=True)
class PartEstimate:
    """`fit` is the model's life. `fits` has each family that was tried on the lives of known age, or None for no fit.

    `rescaled` is the factor by which the fitted scale was moved to keep the observed rates, if it was.
    """

    history: PartHistory = field(repr=False)
    fit: LifeFit
    fits: Mapping[LifeFamily, LifeFit | None] = field(repr=False)
    wear: Wear
    practice: Practice
    rescaled: float | None = None

    @property
    def name(self) -> str:
        """As the records have it."""
        return self.history.name

    @property
    def life(self) -> Life:
        """The model's life."""
        return self.fit.life

    @property
    def weibull(self) -> LifeFit | None:
        """The Weibull fit, whose shape is the measure of wear whichever family the model has."""
        return self.fits.get("weibull")

    @cached_property
    def curve(self) -> SurvivalCurve:
        """The Kaplan–Meier curve of the lives of known age."""
        return kaplan_meier(self.history.lives, self.history.lives.failed)

    @cached_property
    def worth_weighing(self) -> tuple[float, ...]:
        """The intervals about which the records have something to say, today's first.

        Too few failures give a constant hazard, which would speak for never renewing on no evidence at all.
        """
        others: tuple[float, ...] = ()
        if self.wear in ("no wear", "fails young"):
            others = (NEVER,)
        elif self.life.wears and (self.weibull is None or self.weibull.life.shape > 1):
            others = default_intervals(self.life)
            if best := self.best_of(others):  # Far shorter ones would only offer absurd plans as the safest.
                others = tuple(age for age in others if age >= _SHORTEST * min(*best, self.life.mean))
        return tuple(dict.fromkeys((self.practice.interval, *others)))

    def best_of(self, intervals: Sequence[float]) -> list[float]:
        """The interval of least cost and the one of least downtime, as far as both stops' figures are known."""
        failures, planned, rates = self.history.failures, self.history.planned, self.life.stop_rates(intervals)
        pairs = ((failures.cost, planned.cost), (failures.time, planned.time))
        return [intervals[int((rates @ [one.value, other.value]).argmin())] for one, other in pairs if one and other]

    @property
    def missing(self) -> list[str]:
        """The `FIGURES` that neither the records nor the user gave, and that some interval needs."""
        needed = list(FIGURES)[: 4 if self.worth_weighing != (NEVER,) else 2]
        return [name for name in needed if figure_of(self.history, name) is None]

    @property
    def intervals(self) -> tuple[float, ...]:
        """The model's intervals. Without both stops' costs, or both their times, there is only today's."""
        lacking = sorted(FIGURES[name][1] for name in self.missing)
        comparable = lacking in ([], ["time", "time"], ["cost", "cost"])
        return self.worth_weighing if comparable else self.worth_weighing[:1]


def estimate_part(history: PartHistory, family: LifeFamily | None, whole_period: bool) -> PartEstimate:
    """For a part that has failed at least once: the given family's fit if there is one, or else the best by AIC."""
    fits: dict[LifeFamily, LifeFit | None] = {}
    if history.lives.failures >= (1 if family else FEWEST_FAILURES):
        likelihood = Likelihood(history.lives)
        fits = {name: likelihood.fit(name) for name in dict.fromkeys((*SMOOTH_FAMILIES, family or "weibull"))}
    wear = _wear(fits.get("weibull") if history.lives.failures >= FEWEST_FAILURES else None)
    best = fits.get(family) if family else _best(fits, wear)
    if best is None or best.life.family == "exponential":  # Without ageing, lives of unknown age count too.
        best = constant_hazard(history.failures.count, history.failures.count / history.failures.rate)
    factor = rate_factor(history, best.life) if whole_period and not family and wear != "wears" else 1.0
    rescaled = factor if abs(factor - 1) > _FAR_RATE else None
    shape, scale = (round_to_digits(value, _DIGITS) for value in (best.life.shape, best.life.scale * (rescaled or 1)))
    best = replace(best, life=Life(best.life.family, shape, scale))
    return PartEstimate(history, best, fits, wear, todays_practice(history, best.life), rescaled)


def _best(fits: Mapping[LifeFamily, LifeFit | None], wear: Wear) -> LifeFit | None:
    """The lowest AIC. Among six families one often leads by luck, so a near tie goes to the usual one."""
    best = min(filter(None, fits.values()), key=lambda fit: fit.aic, default=None)
    usual = fits.get("exponential" if wear == "no wear" else "weibull")
    is_tied = best and usual and best.life.family != "exponential" and usual.aic < best.aic + _AIC_TIE
    return usual if is_tied else best


def _wear(weibull: LifeFit | None) -> Wear:
    if weibull is None:
        return "cannot tell"
    low, high = weibull.shape_interval
    return "wears" if low > 1 else "fails young" if high < 1 else "no wear" if high < _SLIGHT_WEAR else "cannot tell"
