"""The model as immutable data. `optistrat.files.models` checks a file and builds one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from optistrat.aliases import Document, Strategy
from optistrat.model.limits import Fleet, Limits

if TYPE_CHECKING:
    from optistrat.model.arrays import Arrays

Family = Literal["exponential", "normal", "gamma", "weibull", "lognormal", "fixed"]


@dataclass(frozen=True)
class Distribution:
    """The shape of a visit's length. Its mean is the decision's `time`; `cv` is deviation over mean."""

    family: Family
    cv: float


@dataclass(frozen=True)
class Observed:
    """How well records pin a decision down: the visits seen and the standard errors of their means."""

    visits: int
    time_se: float | None = None
    cost_se: float | None = None


@dataclass(frozen=True)
class Spread:
    """Stated doubt about a decision's inputs, each as a standard deviation relative to the value."""

    time: float = 0.0
    cost: float = 0.0
    visit_cost: float = 0.0
    next: float = 0.0


@dataclass(frozen=True)
class Decision:
    """One way to spend a visit to a state. `next` sums to 1, and is None in a model of time shares."""

    name: str
    time: float
    next: Mapping[str, float] | None
    ready: bool = False
    unwelcome: bool = False
    cost: float = 0.0
    visit_cost: float = 0.0
    amounts: Mapping[str, float] = field(default_factory=dict)
    visit_amounts: Mapping[str, float] = field(default_factory=dict)
    distribution: Distribution | None = None
    counts: Mapping[str, float] | None = None
    observed: Observed | None = None
    spread: Spread = Spread()


@dataclass(frozen=True)
class State:
    """A state and its decisions, of which the first is the baseline's."""

    id: str
    label: str
    decisions: tuple[Decision, ...]
    time_share: float | None = None


@dataclass(frozen=True)
class Hazard:
    """A part of the risk. With `shares_unlisted` it also takes its share of the unlisted unwelcome states."""

    name: str
    label: str
    weights: Mapping[str, float]
    shares_unlisted: bool = False
    acceptable_risk: float | None = None
    tolerable_risk: float | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A decision semi-Markov process with its hazards, limits and fleet.

    `source` names it in messages. `document` is the file content it was built from, which a
    copy made by `dataclasses.replace` does not follow.
    """

    name: str
    states: tuple[State, ...]
    start: int = 0
    time_unit: str = "h"
    currency: str = ""
    fleet: Fleet | None = None
    limits: Limits = field(default_factory=Limits)
    hazards: tuple[Hazard, ...] = ()
    risk_measure: Literal["rate", "event"] = "rate"
    source: str = "model"
    document: Document = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Model {self.name!r}: {len(self.states)} states>"

    @cached_property
    def arrays(self) -> "Arrays":
        """The model as read-only arrays, built on first use."""
        from optistrat.model.arrays import build_arrays

        return build_arrays(self)

    @cached_property
    def index(self) -> Mapping[str, int]:
        """Each state's position, by id."""
        return {state.id: position for position, state in enumerate(self.states)}

    @property
    def criteria(self) -> tuple[str, ...]:
        """The name of every criterion: risk, readiness, income, the hazards, then the amounts."""
        return self.arrays.criteria

    @property
    def baseline(self) -> Strategy:
        """The strategy of every state's first decision."""
        return (0,) * len(self.states)

    def limits_of(self, criterion: str) -> Limits:
        """The limits that judge a criterion. Each of n hazards gets 1/n of the risk limits unless it has its own."""
        if criterion in ("risk", "readiness"):
            return self.limits
        required = self.limits.required_readiness
        for hazard in self.hazards:
            if criterion == f"risk:{hazard.name}":
                return Limits(
                    self._hazard_limit(hazard.acceptable_risk, self.limits.acceptable_risk),
                    self._hazard_limit(hazard.tolerable_risk, self.limits.tolerable_risk),
                    required,
                )
        return Limits(required_readiness=required)

    def _hazard_limit(self, own: float | None, total: float | None) -> float | None:
        return own if own is not None or total is None else total / len(self.hazards)
