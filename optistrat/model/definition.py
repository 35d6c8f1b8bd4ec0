"""The model: a description, with its arrays, criteria and limits."""

from dataclasses import dataclass
from functools import cached_property

from optistrat.aliases import Strategy
from optistrat.model.arrays import Arrays, build_arrays
from optistrat.model.depot import DEPOT_CRITERIA
from optistrat.model.elements import Decision, Description, Distribution, Family, Hazard, Observed, Spread, State
from optistrat.model.limits import Limits

__all__ = ["Decision", "Distribution", "Family", "Hazard", "Model", "Observed", "Spread", "State"]


@dataclass(frozen=True, eq=False, repr=False)
class Model(Description):
    """A decision semi-Markov process with its parts, workshops, hazards, limits and fleet.

    `source` names it in messages. `document` is the file content it was built from, which a
    copy made by `dataclasses.replace` does not follow.

    >>> model = optistrat.load_model("three-repairs")
    >>> model.criteria
    ('risk', 'readiness', 'income')
    """

    def __repr__(self) -> str:
        return f"<Model {self.name!r}: {len(self.states)} states>"

    @cached_property
    def arrays(self) -> Arrays:
        """The model as read-only arrays, built on first use."""
        return build_arrays(self)

    @property
    def criteria(self) -> tuple[str, ...]:
        """The name of every criterion: risk, readiness, income, the hazards, the amounts, then the depot's."""
        if not self.has_depot:
            return self.arrays.criteria
        needed = self.fleet is not None and self.fleet.needed is not None
        return (*self.arrays.criteria, *(name for name in DEPOT_CRITERIA if needed or name != "fleet_readiness"))

    def is_ratio(self, criterion: str) -> bool:
        """Whether a criterion is Σ π·a / Σ π·Θ over the arrays, as most solvers need. Queues end that."""
        return not self.has_queues and criterion in self.arrays.criteria

    @property
    def baseline(self) -> Strategy:
        """Today's practice: the strategy of every first option."""
        return (0,) * len(self.arrays.first_row)

    def limits_of(self, criterion: str) -> Limits:
        """The limits that judge a criterion. Each of n hazards gets 1/n of the risk limits unless it has its own."""
        if criterion in ("risk", "readiness"):
            return self.limits
        required = self.limits.required_readiness, self.limits.required_fleet_readiness
        for hazard in self.hazards:
            if criterion == f"risk:{hazard.name}":
                return Limits(
                    self._hazard_limit(hazard.acceptable_risk, self.limits.acceptable_risk),
                    self._hazard_limit(hazard.tolerable_risk, self.limits.tolerable_risk),
                    *required,
                )
        return Limits(None, None, *required)

    def _hazard_limit(self, own: float | None, total: float | None) -> float | None:
        return own if own is not None or total is None else total / len(self.hazards)
