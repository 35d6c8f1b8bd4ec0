"""What a search is after: objectives and constraints, by criterion name."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from optistrat.aliases import Floats
from optistrat.model.definition import Model

MOST_OBJECTIVES = 3


@dataclass(frozen=True)
class Goal:
    """One to three objectives, and inclusive bounds on any criteria.

    Parameters
    ----------
    minimise, maximise
        The names of the objectives. By default, the least risk against the most readiness.
    at_most, at_least
        Bounds by the name of a criterion, which need not be an objective.

    Examples
    --------
    >>> goal = optistrat.Goal(maximise=("readiness", "income"), at_most={"crew": 1.5})
    >>> goal.objectives
    ('risk', 'readiness', 'income')
    >>> goal.criteria[-1], goal.constrained
    ('crew', True)
    """

    minimise: tuple[str, ...] = ("risk",)
    maximise: tuple[str, ...] = ("readiness",)
    at_most: Mapping[str, float] = field(default_factory=dict)
    at_least: Mapping[str, float] = field(default_factory=dict)

    @property
    def objectives(self) -> tuple[str, ...]:
        """The minimised criteria, then the maximised. Every array of objective values is in this order."""
        return self.minimise + self.maximise

    @property
    def criteria(self) -> tuple[str, ...]:
        """The objectives, then the criteria that are only constrained."""
        return tuple(dict.fromkeys((*self.objectives, *self.at_most, *self.at_least)))

    @property
    def signs(self) -> Floats:
        """Objective values times these are *costs*: lower is better in every column."""
        return np.array([1.0] * len(self.minimise) + [-1.0] * len(self.maximise))

    @property
    def constrained(self) -> bool:
        """Whether any criterion is bounded."""
        return bool(self.at_most or self.at_least)


def default_goal(model: Model) -> Goal:
    """The goal of a run that names no objectives: the least risk against the most readiness.

    A queue lowers the risk, since a waiting object has no accidents. So where bays or the fleet's size are a
    choice, it is the fleet's income against the fleet's readiness, or against readiness if no number is needed.
    """
    if not any(choice.kind in ("bays", "size") for choice in model.choices):
        return Goal()
    return Goal((), ("fleet_income", "fleet_readiness" if "fleet_readiness" in model.criteria else "readiness"))
