"""Maximum-likelihood fits to a life table, and Kolmogorov–Smirnov tests by the parametric bootstrap.

A class with r visits at risk, d of which end, and hazard H adds d·log(1 − exp(−H)) − (r − d)·H to the
log-likelihood. The statistic is the largest distance, at the edges, between the Kaplan–Meier curve and the fit.
Each resample has the log's size, rounding and censoring, and is fitted afresh.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from optistrat.aliases import Floats
from optistrat.estimate.families import SHAPES, TINY, Shape
from optistrat.estimate.life_table import ClassedLengths, at_risk
from optistrat.model.definition import Family

LEVEL = 0.05
RESAMPLES = 199
_MOST_STEPS = 200
_NUDGE = 1e-6  # The step of a forward difference, for parameters near 1.
_GAIN = 1e-7  # A fit stops when a step promises less log-likelihood than this.
_RESAMPLE_GAIN = 1e-3  # A resample's fit only feeds a distance, so it may stop sooner.
_LEAST_REACH = 1e-6  # Of a full step: when one so short still fails, the maximum is reached.
_RIDGE = 1e-10  # Keeps the information invertible where a parameter has no effect.
_SAME_DISTANCE = 1e-9  # Rounded logs tie often, and a tie must count as "as far".
_WILDEST_CV = 1e6  # A fit beyond this has run away.


@dataclass(frozen=True)
class Fit:
    """One family fitted to a state's visits. `distance` and `p_value` are those of the Kolmogorov–Smirnov test."""

    family: Family
    parameters: Mapping[str, float]
    mean: float
    cv: float
    aic: float
    distance: float
    p_value: float
    _theta: Floats = field(repr=False, compare=False)
    _covariance: Floats = field(repr=False, compare=False)
    _unit: float = field(repr=False, compare=False)

    @property
    def rejected(self) -> bool:
        """Whether the test rejects the family at the 5% level."""
        return self.p_value <= LEVEL

    def log_survival(self, times: Floats, shift: Floats | float = 0.0) -> Floats:
        """The log of the chance that a visit outlasts each time, with the parameters moved by `shift`."""
        return SHAPES[self.family].log_survival(np.maximum(times / self._unit, TINY), self._theta + shift)

    def error_shifts(self) -> Floats:
        """Independent moves of the parameters by one standard error, one in each row."""
        variances, directions = np.linalg.eigh(self._covariance)
        return np.asarray((directions * np.sqrt(np.clip(variances, 0, 4))).T)


def fit_family(family: Family, table: ClassedLengths, cv: float, resamples: int, seed: int) -> Fit | None:
    """Fit and test one family, starting from a coefficient of variation. None if the likelihood has no maximum."""
    shape = SHAPES[family]
    ended, risk = table.ended[None, :-1], at_risk(table.ended, table.censored)[None, :-1]
    with np.errstate(all="ignore"):  # Trial steps may overflow; they are then taken back.
        theta, hazards, information = _maximise(shape, table, ended, risk, np.array(shape.guess(cv))[:, None], _GAIN)
        mean, fitted_cv, parameters = shape.describe(theta[:, 0], table.unit)
        if not (0 < mean < np.inf and 0 < fitted_cv < _WILDEST_CV and np.isfinite(information).all()):
            return None
        distance = _distance(hazards, ended, risk)[0]
        drawn, drawn_risk = _resample(table, hazards[0], resamples, np.random.default_rng(seed))
        _, refitted, _ = _maximise(shape, table, drawn, drawn_risk, theta, _RESAMPLE_GAIN)
        as_far = int((_distance(refitted, drawn, drawn_risk) >= distance - _SAME_DISTANCE).sum())
        # Dividing each class's chance by its width makes this the usual likelihood of densities.
        widths = np.diff(table.edges, prepend=0.0) * table.unit
        likelihood = _log_likelihood(hazards, ended, risk)[0] - ended[0] @ np.log(widths)
    return Fit(
        family,
        {name: float(value) for name, value in parameters.items()},
        float(mean),
        float(fitted_cv),
        float(2 * len(theta) - 2 * likelihood),
        float(distance),
        (1 + as_far) / (1 + resamples),
        theta[:, 0],
        np.linalg.pinv(information[0]),
        table.unit,
    )


def _log_likelihood(hazards: Floats, ended: Floats, risk: Floats) -> Floats:
    return np.asarray((ended * np.log(-np.expm1(-hazards)) - (risk - ended) * hazards).sum(-1))


def _distance(hazards: Floats, ended: Floats, risk: Floats) -> Floats:
    observed = np.cumprod(1 - ended / np.maximum(risk, TINY), -1)
    return np.asarray(np.where(risk > 0, np.abs(observed - np.exp(-np.cumsum(hazards, -1))), 0).max(-1))


def _maximise(
    shape: Shape, table: ClassedLengths, ended: Floats, risk: Floats, start: Floats, tolerance: float
) -> tuple[Floats, Floats, Floats]:
    """Gauss–Newton for all rows at once, from one start: the parameters, their hazards and the information."""
    rows = len(ended)
    theta, hazards = np.repeat(start, rows, 1), np.repeat(table.hazards(shape, start), rows, 0)
    likelihood = _log_likelihood(hazards, ended, risk)
    information = np.zeros((rows, len(start), len(start)))
    reach, active = np.ones(rows), np.arange(rows)
    for count in range(_MOST_STEPS):
        points = active if count else active[:1]  # At first all rows share their derivatives.
        slopes = _slopes(shape, table, theta[:, points], hazards[points])
        step, gain, information[active] = _newton_step(slopes, hazards[active], ended[active], risk[active])
        going = (gain > tolerance) & (reach[active] > _LEAST_REACH)
        active, step = active[going], step[going]
        if not len(active):
            break
        trial = theta[:, active] + step.T * reach[active] / np.maximum(1, np.abs(step).max(1))
        trial_hazards = table.hazards(shape, trial)
        trial_likelihood = _log_likelihood(trial_hazards, ended[active], risk[active])
        better = trial_likelihood > likelihood[active]
        moved = active[better]
        theta[:, moved], hazards[moved] = trial[:, better], trial_hazards[better]
        likelihood[moved] = trial_likelihood[better]
        reach[active] = np.where(better, np.minimum(1, 2 * reach[active]), reach[active] / 4)
    return theta, hazards, information


def _slopes(shape: Shape, table: ClassedLengths, theta: Floats, hazards: Floats) -> Floats:
    """The derivatives of each class's log hazard: (rows, parameters, edges)."""
    nudges = _NUDGE * np.eye(len(theta))[..., None]
    return np.stack([np.log(table.hazards(shape, theta + nudge) / hazards) / _NUDGE for nudge in nudges], 1)


def _newton_step(slopes: Floats, hazards: Floats, ended: Floats, risk: Floats) -> tuple[Floats, Floats, Floats]:
    """The step, twice the gain that it promises, and the information. Curvature is the larger of the expected and
    the observed, which keeps steps short where the family fits badly."""
    odds = hazards / np.expm1(np.minimum(hazards, 700))
    lasting = (risk - ended) * hazards
    score = (slopes @ (ended * odds - lasting)[..., None])[..., 0]
    weights = np.maximum(risk * hazards * odds, lasting / 2)
    information = (slopes * weights[:, None]) @ slopes.transpose(0, 2, 1)
    ridge = _RIDGE * (np.trace(information, axis1=1, axis2=2)[:, None, None] + 1) * np.eye(slopes.shape[1])
    step = np.linalg.solve(information + ridge, score[..., None])[..., 0]
    return step, (step * score).sum(1), information


def _resample(table: ClassedLengths, hazards: Floats, count: int, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Life tables drawn from the fit, censored as the log's reverse Kaplan–Meier curve says."""
    risk = at_risk(table.ended, table.censored)
    leaving = np.clip(table.censored / np.maximum(risk - table.ended, TINY), 0, 1)
    ending = np.append(-np.expm1(-hazards), 1.0)
    entering = np.append(1.0, np.cumprod((1 - ending) * (1 - leaving))[:-1])
    chances = np.concatenate([entering * ending, entering * (1 - ending) * leaving])
    ended, censored = np.split(random.multinomial(round(risk[0]), chances / chances.sum(), count).astype(float), 2, 1)
    return ended[:, :-1], at_risk(ended, censored)[:, :-1]
