"""Risk categories, the required readiness and the readiness of a whole fleet."""

from dataclasses import dataclass
from typing import Literal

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
        if self.required_readiness is None:
            return None
        return bool(readiness >= floor(self.required_readiness))


@dataclass(frozen=True)
class Fleet:
    """`size` independent objects, of which `needed` must be ready."""

    size: int
    needed: int | None = None

    def readiness(self, object_readiness: float) -> float | None:
        """P(at least `needed` of `size` are ready), or None when `needed` is not given."""
        if self.needed is None:
            return None
        from scipy.special import bdtrc

        return float(bdtrc(self.needed - 1, self.size, min(max(object_readiness, 0.0), 1.0)))
