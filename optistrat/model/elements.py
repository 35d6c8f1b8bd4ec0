"""What a model is made of, as immutable data. `optistrat.files.models` checks a file and builds these."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from optistrat.aliases import Document
from optistrat.model.limits import Fleet, Limits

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
class Description:
    """All that a model file says. `Model` adds what is computed from it."""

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

    @cached_property
    def index(self) -> Mapping[str, int]:
        """Each state's position, by id."""
        return {state.id: position for position, state in enumerate(self.states)}
