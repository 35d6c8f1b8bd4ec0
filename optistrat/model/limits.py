"""Risk categories, the required readiness and the readiness of a whole fleet."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from optistrat.aliases import Floats, Ints

Category = Literal["acceptable", "tolerable", "unacceptable"]

LIMIT_SLACK = 1e-12
"""A value this close to a limit, relative to it, counts as on it: rounding must not change a verdict."""


def ceiling(limit: float) -> float:
    """The highest computed value that still counts as at most `limit`."""
    return limit + LIMIT_SLACK * abs(limit)


def floor(limit: float) -> float:
    """The lowest computed value that still counts as at least `limit`."""
    return limit - LIMIT_SLACK * abs(limit)


@dataclass(frozen=True)
class Limits:
    """The upper ends of acceptable and tolerable risk, and the lowest readiness allowed. All inclusive."""

    acceptable_risk: float | None = None
    tolerable_risk: float | None = None
    required_readiness: float | None = None
    required_fleet_readiness: float | None = None

    @property
    def highest_risk(self) -> float | None:
        """The risk above which a strategy is unacceptable."""
        return self.acceptable_risk if self.tolerable_risk is None else self.tolerable_risk

    def category(self, risk: float) -> Category | None:
        """The category of a risk, or None without risk limits."""
        if self.highest_risk is None:
            return None
        if self.acceptable_risk is not None and risk <= ceiling(self.acceptable_risk):
            return "acceptable"
        return "tolerable" if risk <= ceiling(self.highest_risk) else "unacceptable"

    def readiness_met(self, readiness: float) -> bool | None:
        """Whether a readiness is enough, or None when none is required."""
        return _reaches(readiness, self.required_readiness)

    def fleet_readiness_met(self, fleet_readiness: float | None) -> bool | None:
        """Whether a fleet's readiness is enough, or None when none is required."""
        return None if fleet_readiness is None else _reaches(fleet_readiness, self.required_fleet_readiness)


def _reaches(value: float, required: float | None) -> bool | None:
    return None if required is None else bool(value >= floor(required))


@dataclass(frozen=True)
class Fleet:
    """`size` objects today, of which `needed` must be ready. `sizes` holds the options, if the size is a choice.

    `cost` is that of owning one object for a unit of time. At most `needed` objects are in the `working` states.
    """

    size: int
    needed: int | None = None
    sizes: tuple[int, ...] = ()
    cost: float = 0.0
    working: tuple[str, ...] = ()

    def readiness(self, object_readiness: float) -> float | None:
        """P(at least `needed` of `size` independent objects are ready), or None when `needed` is not given."""
        return None if self.needed is None else float(chance_of_enough(self.needed, self.size, object_readiness))


def chance_of_enough(needed: int, size: Ints | int, readiness: Floats | float) -> Floats:
    """P(at least `needed` of `size` independent objects are ready), which is 0 for a fleet that is too small."""
    from scipy.special import bdtrc

    return np.where(needed <= size, bdtrc(np.minimum(needed, size) - 1, size, np.clip(readiness, 0.0, 1.0)), 0.0)
