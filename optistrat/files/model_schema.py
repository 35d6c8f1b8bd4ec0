"""The keys and types of a model file, and its limits of size."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, Tag, model_validator

from optistrat.errors import quote
from optistrat.files.schema import (
    Format,
    Name,
    NonNegative,
    Number,
    Positive,
    StrictTable,
    Text,
    Whole,
    by_type,
    keyword,
)
from optistrat.model.definition import Family
from optistrat.model.life import LifeFamily

MOST_STATES = 10_000
MOST_DECISIONS = 10_000
MOST_HAZARDS = 100
MOST_AMOUNTS = 100
LARGEST_FLEET = 1_000_000
MOST_PARTS = 2_000
MOST_INTERVALS = 5_000
MOST_INTERVALS_IN_ALL = 2_000_000
MOST_WORKSHOPS = 20
MOST_JOB_ENTRIES = 20_000_000
MOST_OPTIONS = 1_000
LARGEST_QUEUEING_FLEET = 10_000

_Relative = Annotated[float, Field(ge=0, le=10)]
_Count = Annotated[Whole, Field(ge=1, le=LARGEST_FLEET)]
_CountOrOptions = Annotated[
    Annotated[list[_Count], Field(min_length=1, max_length=MOST_OPTIONS), Tag("[list]")]
    | Annotated[_Count, Tag("[other]")],
    by_type(list),
]


class DistributionTable(StrictTable):
    family: Annotated[Family, BeforeValidator(keyword)]
    sd: NonNegative | None = None
    cv: Annotated[float, Field(ge=0, le=1000)] | None = None


class ObservedTable(StrictTable):
    visits: Annotated[Whole, Field(ge=0)]
    time_se: NonNegative | None = None
    cost_se: NonNegative | None = None


class SpreadTable(StrictTable):
    time: _Relative | None = None
    cost: _Relative | None = None
    visit_cost: _Relative | None = None
    next: _Relative | None = None


class VisitTable(StrictTable):
    """The keys that a state may carry and a decision may override."""

    ready: bool | None = None
    unwelcome: bool | None = None
    time: NonNegative | None = None
    cost: Number | None = None
    income: Number | None = None
    visit_cost: Number | None = None
    amounts: dict[Name, Number] | None = None
    visit_amounts: dict[Name, Number] | None = None
    next: dict[Name, NonNegative] | None = None
    rates: dict[Name, NonNegative] | None = None
    counts: dict[Name, NonNegative] | None = None
    distribution: DistributionTable | None = None
    observed: ObservedTable | None = None
    spread: SpreadTable | None = None
    workshop: Name | None = None


class DecisionTable(VisitTable):
    name: Name


class StateTable(VisitTable):
    id: Name
    label: Text | None = None
    time_share: NonNegative | None = None
    decisions: Annotated[list[DecisionTable], Field(min_length=1, max_length=MOST_DECISIONS)] | None = None


class LifeTable(StrictTable):
    family: Annotated[LifeFamily, BeforeValidator(keyword)]
    shape: Positive | None = None
    scale: Positive | None = None
    rate: Positive | None = None
    low: NonNegative | None = None
    high: Positive | None = None
    mean: Positive | None = None
    sd: NonNegative | None = None
    cv: NonNegative | None = None


class RangeTable(StrictTable):
    from_: Positive = Field(alias="from")
    to: Positive
    step: Positive


class StopTable(VisitTable):
    name: Name | None = None


class LifeSpreadTable(StrictTable):
    shape: _Relative = 0.0
    scale: _Relative = 0.0


class LifeObservedTable(StrictTable):
    failures: Annotated[Whole, Field(ge=0)] | None = None
    oldest: NonNegative | None = None
    shape_error: NonNegative = 0.0
    scale_error: NonNegative = 0.0
    correlation: Annotated[float, Field(ge=-1, le=1)] = 0.0


def _never(text: str) -> str:
    if keyword(text) != "never":
        raise ValueError(f'must be a number or "never", not the text {quote(text)}')
    return "never"


_Interval = Annotated[
    Annotated[RangeTable, Tag("[dict]")]
    | Annotated[str, AfterValidator(_never), Tag("[str]")]
    | Annotated[Positive, Tag("[other]")],
    by_type(dict, str),
]
_Stop = Annotated[Annotated[StopTable, Tag("[dict]")] | Annotated[Name, Tag("[other]")], by_type(dict)]


class PartTable(StrictTable):
    id: Name
    label: Text | None = None
    wears_in: Name | None = None
    life: LifeTable
    intervals: Annotated[list[_Interval], Field(min_length=1, max_length=MOST_INTERVALS)] | None = None
    failure: _Stop
    planned: _Stop | None = None
    repair: Annotated[Literal["renews", "minimal"], BeforeValidator(keyword)] = "renews"
    unit: Name | None = None
    per_time: Positive | None = None
    spread: LifeSpreadTable | None = None
    observed: LifeObservedTable | None = None


class WorkshopTable(StrictTable):
    label: Text | None = None
    bays: _CountOrOptions
    cost: NonNegative = 0.0


class HazardTable(StrictTable):
    label: Text | None = None
    states: Annotated[dict[Name, NonNegative], Field(min_length=1)]
    acceptable_risk: Number | None = None
    tolerable_risk: Number | None = None

    @model_validator(mode="before")
    @classmethod
    def _list_as_weights(cls, table: Any) -> Any:
        if isinstance(table, dict) and isinstance(table.get("states"), list):
            return {**table, "states": {str(state): 1.0 for state in table["states"]}}
        return table


class FleetTable(StrictTable):
    size: _CountOrOptions
    needed: Annotated[Whole, Field(ge=0)] | None = None
    cost: NonNegative | None = None
    working: Annotated[list[Name], Field(min_length=1, max_length=MOST_STATES)] | None = None


class LimitsTable(StrictTable):
    acceptable_risk: Number | None = None
    tolerable_risk: Number | None = None
    required_readiness: Annotated[float, Field(ge=0, le=1)] | None = None
    required_fleet_readiness: Annotated[float, Field(ge=0, le=1)] | None = None
    target_income: NonNegative | None = None


class ModelFile(StrictTable):
    format: Format
    name: Text | None = None
    time_unit: Name = "h"
    currency: Text = ""
    start: Name | None = None
    risk_measure: Annotated[Literal["rate", "event"], BeforeValidator(keyword)] = "rate"
    fleet: FleetTable | None = None
    limits: LimitsTable = LimitsTable()
    spread: SpreadTable | None = None
    hazards: Annotated[dict[Name, HazardTable], Field(max_length=MOST_HAZARDS, default_factory=dict)]
    states: Annotated[list[StateTable], Field(min_length=1, max_length=MOST_STATES)]
    parts: Annotated[list[PartTable], Field(max_length=MOST_PARTS, default_factory=list)]
    workshops: Annotated[dict[Name, WorkshopTable], Field(max_length=MOST_WORKSHOPS, default_factory=dict)]

    @property
    def has_depot(self) -> bool:
        """Whether any key of workshops, spares or the fleet's size is used."""
        fleet = self.fleet
        chosen = fleet is not None and (isinstance(fleet.size, list) or fleet.cost is not None or bool(fleet.working))
        return chosen or bool(self.workshops) or self.limits.required_fleet_readiness is not None
