"""What a model is made of, as immutable data. `optistrat.files.models` checks a file and builds these."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from optistrat.aliases import Document, Floats, Ints, Strategy
from optistrat.model.jobs import Jobs
from optistrat.model.life import NEVER, Life
from optistrat.model.limits import Fleet, Limits

Family = Literal["exponential", "normal", "gamma", "weibull", "lognormal", "fixed"]

SIZE_CHOICE = "fleet"
"""What a strategy in words calls the size of the fleet."""

STANDBY, OWNING = "(standby)", "(owning)"
"""The places that have no id of their own."""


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
    """One way to spend a visit to a state. `next` sums to 1, and is None in a model of time shares.

    In a state that is left only for its parts' stops, `time` is infinite and `next` is empty.
    """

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
    workshop: str | None = None

    @property
    def job(self) -> tuple[str | None, float, float]:
        """What a queue sees of it: workshop, time, and coefficient of variation, which is 1 unless stated."""
        return self.workshop, self.time, self.distribution.cv if self.distribution else 1.0


@dataclass(frozen=True)
class State:
    """A state and its decisions, of which the first is the baseline's."""

    id: str
    label: str
    decisions: tuple[Decision, ...]
    time_share: float | None = None


@dataclass(frozen=True)
class LifeDoubt:
    """The standard deviations of the logarithms of a life's shape and scale; from a fit, also what it rests on."""

    shape: float = 0.0
    scale: float = 0.0
    correlation: float = 0.0
    failures: int | None = None
    oldest: float | None = None


@dataclass(frozen=True)
class Part:
    """Something that ages in one state, by `per_time` of its `unit` in each unit of time there.

    The first of its `intervals` is the baseline's. A stop is a visit of its own, which returns to `wears_in`, or the
    id of a state. Under `minimal` repair a failure does not renew the part.
    """

    id: str
    label: str
    wears_in: str
    life: Life
    intervals: tuple[float, ...]
    failure: Decision | str
    planned: Decision | str | None
    minimal: bool = False
    unit: str = ""
    per_time: float = 1.0
    doubt: LifeDoubt = LifeDoubt()

    @property
    def stops(self) -> tuple[Decision | str, Decision | str | None]:
        """The failure and the planned stop, in the order of the columns of `stop_rates`."""
        return self.failure, self.planned

    @cached_property
    def stop_rates(self) -> Floats:
        """(intervals, 2): failures and planned stops per unit of time in `wears_in`."""
        return self.per_time * self.life.stop_rates(self.intervals, self.minimal)


@dataclass(frozen=True)
class Workshop:
    """Bays that objects queue for. If they are `chosen`, a strategy picks one of `bays`; the first is today's."""

    id: str
    label: str
    bays: tuple[int, ...]
    cost: float = 0.0
    chosen: bool = False


@dataclass(frozen=True)
class ChoicePoint:
    """One entry of a strategy, with its options as a strategy in words names them."""

    id: str
    label: str
    kind: Literal["state", "part", "bays", "size"]
    options: tuple[str, ...]


@dataclass(frozen=True)
class Hazard:
    """A share of the risk, by weights of states and parts. With `shares_unlisted` it takes unlisted states' too."""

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
    parts: tuple[Part, ...] = ()
    workshops: tuple[Workshop, ...] = ()
    has_depot: bool = False
    """Whether it has workshops, standby, a cost or a choice of size, or a required fleet readiness."""

    @property
    def has_queues(self) -> bool:
        """Whether objects can wait for a bay or stand by, and so are not independent."""
        return bool(self.workshops or (self.fleet and self.fleet.working))

    @cached_property
    def index(self) -> Mapping[str, int]:
        """Each state's position, by id."""
        return {state.id: position for position, state in enumerate(self.states)}

    @property
    def visits(self) -> list[Decision]:
        """Every decision of every state, and then every stop that is a table."""
        stops = (stop for part in self.parts for stop in part.stops if isinstance(stop, Decision))
        return [*(decision for state in self.states for decision in state.decisions), *stops]

    @cached_property
    def job_kinds(self) -> Mapping[tuple[str | None, float, float], int]:
        """A number for each distinct `Decision.job` that holds a bay."""
        kinds = dict.fromkeys(visit.job for visit in self.visits if visit.workshop is not None)
        return {kind: number for number, kind in enumerate(kinds)}

    @cached_property
    def jobs(self) -> Jobs:
        """Those kinds as arrays."""
        ids: list[str | None] = [workshop.id for workshop in self.workshops]
        table = np.array([(ids.index(name), time, cv) for name, time, cv in self.job_kinds]).reshape(-1, 3)
        return Jobs(len(ids), table[:, 0].astype(int), table[:, 1], table[:, 2])

    @cached_property
    def choices(self) -> tuple[ChoicePoint, ...]:
        """What a strategy decides: each state, each part, each workshop with options, and the size if it has them."""
        choices = [ChoicePoint(s.id, s.label, "state", tuple(d.name for d in s.decisions)) for s in self.states]
        choices += [ChoicePoint(p.id, p.label, "part", tuple(map(_interval_name, p.intervals))) for p in self.parts]
        choices += [ChoicePoint(w.id, w.label, "bays", tuple(map(str, w.bays))) for w in self.workshops if w.chosen]
        if self.fleet and self.fleet.sizes:
            choices.append(ChoicePoint(SIZE_CHOICE, "Fleet size", "size", tuple(map(str, self.fleet.sizes))))
        return tuple(choices)

    @cached_property
    def places(self) -> Mapping[str, str]:
        """The label of everywhere that time or money can go, by id. A part is the place of its stops' tables."""
        places = {state.id: state.label for state in self.states}
        for part in self.parts:
            if any(isinstance(stop, Decision) for stop in part.stops):
                places[part.id] = part.label
        places |= {workshop.id: f"{workshop.label}: queue and bays" for workshop in self.workshops}
        if self.fleet and self.fleet.working:
            places[STANDBY] = "Standing by"
        if self.fleet and self.fleet.cost:
            places[OWNING] = "Owning"
        return places

    def depot_under(self, strategies: Ints) -> tuple[Ints, Ints]:
        """The bays (strategies, workshops) and the size (strategies,) that each strategy takes."""
        columns = iter(strategies[:, len(self.states) + len(self.parts) :].T)
        bays = np.empty((len(strategies), len(self.workshops)), dtype=np.int64)
        for at, workshop in enumerate(self.workshops):
            bays[:, at] = np.array(workshop.bays)[next(columns) if workshop.chosen else 0]
        size = np.empty(len(strategies), dtype=np.int64)
        fleet = self.fleet or Fleet(1)
        size[:] = np.array(fleet.sizes)[next(columns)] if fleet.sizes else fleet.size
        return bays, size

    def bays_under(self, strategy: Strategy) -> tuple[int, ...]:
        """Each workshop's bays under one strategy."""
        return tuple(self.depot_under(np.array([strategy]))[0][0].tolist())

    def size_under(self, strategy: Strategy) -> int:
        """The size of the fleet under one strategy; 1 for a model without a fleet."""
        return int(self.depot_under(np.array([strategy]))[1][0])


def _interval_name(interval: float) -> str:
    return "never" if interval == NEVER else f"{interval:.15g}"
