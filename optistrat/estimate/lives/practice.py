"""Today's practice as an interval, so that a model's baseline has the failures and planned work of the records.

Where planned renewals come at about one age, that age is the interval. Where they are scattered, no one interval has
both observed rates: keeping to an age prevents more failures for the same work. The interval is then the one that has
the observed failures, and the planned work beyond it is *off schedule*.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from optistrat.estimate.lives.history import PartHistory, Stops
from optistrat.estimate.lives.kaplan_meier import kaplan_meier
from optistrat.model.life import NEVER, Life
from optistrat.wording import round_to_digits

_ONE_AGE = 0.15  # Four in five planned renewals lie this near their median, as a share of it.
_CLOSE_RATES = 0.05
_HAZARDS = np.geomspace(1e-6, 30, 4000)  # The cumulative hazards at the intervals tried.


@dataclass(frozen=True)
class Practice:
    """`off_schedule` is the planned work per unit of age that `interval` does not account for."""

    interval: float
    basis: Literal["none planned", "one age", "rates"]
    off_schedule: float = 0.0


def todays_practice(history: PartHistory, life: Life) -> Practice:
    """The interval that stands for the records, for a part with this life."""
    if not history.planned.count:
        return Practice(NEVER, "none planned")
    renewed = kaplan_meier(history.lives, history.lives.planned)
    early, median, late = (renewed.age_at(share) for share in (0.9, 0.5, 0.1))
    if math.isfinite(late) and max(median - early, late - median) <= _ONE_AGE * median:
        return Practice(round_to_digits(median, 3), "one age")
    least_work = 1 / (history.planned.rate + history.failures.rate)
    ages = np.union1d(life.age_at(_HAZARDS), np.geomspace(least_work / 2, least_work * 2, len(_HAZARDS) // 8))
    failures, planned = life.stop_rates(ages[ages > 0]).T
    ages = ages[ages > 0]
    same_work = int(np.nanargmin(np.abs(planned - history.planned.rate)))
    if failures[same_work] > history.failures.rate or agrees(failures[same_work], history.failures):
        return Practice(round_to_digits(ages[same_work], 3), "rates")
    enough = np.flatnonzero(failures[same_work:] >= history.failures.rate)
    interval = round_to_digits(ages[same_work + enough[0]], 3) if len(enough) else NEVER
    return Practice(interval, "rates", max(history.planned.rate - float(life.stop_rates(interval)[1]), 0.0))


def agrees(rate: float, seen: Stops, errors: float = 1.0, share: float = _CLOSE_RATES) -> bool:
    """Whether a rate is within a share of the observed one, or within so many of its standard errors."""
    return abs(rate - seen.rate) <= seen.rate * max(share, errors / math.sqrt(max(seen.count, 1)))


def rate_factor(history: PartHistory, life: Life) -> float:
    """What this life's scale must be multiplied by for some interval to have both observed rates.

    Their ratio fixes the share that fails before the interval, and their sum the mean time between renewals.
    """
    failures, planned = history.failures.rate, history.planned.rate
    interval = life.age_at(math.log1p(failures / planned)) if planned else NEVER
    return 1 / float((failures + planned) * life.restricted_mean(interval))
