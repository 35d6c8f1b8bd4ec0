"""The keys and types of a model file, and its limits of size."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from optistrat.files.schema import Format, Name, NonNegative, Number, Table, Text, Whole, keyword
from optistrat.model.definition import Family

MOST_STATES = 10_000
MOST_DECISIONS = 10_000
MOST_HAZARDS = 100
MOST_AMOUNTS = 100
LARGEST_FLEET = 1_000_000

_Relative = Annotated[float, Field(ge=0, le=10)]


class DistributionTable(Table):
    family: Annotated[Family, BeforeValidator(keyword)]
    sd: NonNegative | None = None
    cv: Annotated[float, Field(ge=0, le=1000)] | None = None


class ObservedTable(Table):
    visits: Annotated[Whole, Field(ge=0)]
    time_se: NonNegative | None = None
    cost_se: NonNegative | None = None


class SpreadTable(Table):
    time: _Relative | None = None
    cost: _Relative | None = None
    visit_cost: _Relative | None = None
    next: _Relative | None = None


class VisitTable(Table):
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


class DecisionTable(VisitTable):
    name: Name


class StateTable(VisitTable):
    id: Name
    label: Text | None = None
    time_share: NonNegative | None = None
    decisions: Annotated[list[DecisionTable], Field(min_length=1, max_length=MOST_DECISIONS)] | None = None


class HazardTable(Table):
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


class FleetTable(Table):
    size: Annotated[Whole, Field(ge=1, le=LARGEST_FLEET)]
    needed: Annotated[Whole, Field(ge=0)] | None = None


class LimitsTable(Table):
    acceptable_risk: Number | None = None
    tolerable_risk: Number | None = None
    required_readiness: Annotated[float, Field(ge=0, le=1)] | None = None
    target_income: NonNegative | None = None


class ModelFile(Table):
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
