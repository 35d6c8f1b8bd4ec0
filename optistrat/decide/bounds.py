"""The limits that a choice is held to: the model's, and the experiment's constraints."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Floats
from optistrat.model.definition import Model
from optistrat.model.limits import ceiling, floor
from optistrat.model.units import is_risk
from optistrat.search.dominance import TIE
from optistrat.search.goal import Goal


@dataclass(frozen=True)
class Bound:
    """An inclusive limit on a criterion. `constraint` marks the experiment's own, as against the model's."""

    criterion: str
    limit: float
    upper: bool
    constraint: bool = False

    def excess(self, values: Floats | float) -> Floats:
        """How far values lie beyond the limit, in their own unit; 0 or less where it holds."""
        slack = TIE * self.constraint * (abs(self.limit) or 1.0)  # Searches allow for cancellation too.
        return np.asarray((values - ceiling(self.limit) if self.upper else floor(self.limit) - values) - slack)

    def holds(self, criteria: Mapping[str, float]) -> bool:
        """Whether one strategy's criteria keep to it."""
        return bool(self.excess(criteria[self.criterion]) <= 0)


def risk_in_view(goal: Goal) -> str:
    """The risk that the rules look at: the first that the experiment minimises, or else the total."""
    return next(filter(is_risk, goal.minimise), "risk")


def readiness_in_view(goal: Goal) -> str:
    """The readiness that the rules look at: the fleet's if the experiment maximises that alone."""
    return "fleet_readiness" if "fleet_readiness" in goal.maximise and "readiness" not in goal.maximise else "readiness"


def limit_bounds(model: Model, risk: str) -> list[Bound]:
    """The tolerable risk and the required readiness of an object and of the fleet, as far as the model sets them."""
    limits = model.limits_of(risk)
    every = (
        (risk, limits.highest_risk, True),
        ("readiness", limits.required_readiness, False),
        ("fleet_readiness", limits.required_fleet_readiness, False),
    )
    return [Bound(name, limit, upper) for name, limit, upper in every if limit is not None]


def constraint_bounds(goal: Goal) -> list[Bound]:
    """The experiment's `at_most` and `at_least`."""
    sides = ((goal.at_most, True), (goal.at_least, False))
    return [Bound(name, limit, upper, constraint=True) for side, upper in sides for name, limit in side.items()]


def all_bounds(model: Model, goal: Goal) -> list[Bound]:
    """The limits on the risk in view, the total risk and readiness, then the constraints."""
    limits = limit_bounds(model, risk_in_view(goal)) + limit_bounds(model, "risk")
    return [*dict.fromkeys(limits), *constraint_bounds(goal)]


def shortfall(bounds: Sequence[Bound], values: Mapping[str, Floats], count: int) -> Floats:
    """For each of `count` strategies, the sum of its misses, each relative to its limit. 0 meets them all."""
    total = np.zeros(count)
    for bound in bounds:
        total += np.maximum(bound.excess(values[bound.criterion]), 0) / (abs(bound.limit) or 1.0)
    return total
