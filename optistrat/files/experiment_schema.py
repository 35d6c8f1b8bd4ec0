"""The keys and types of an experiment file, and its limits of size."""

from dataclasses import replace
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from optistrat.files.schema import Format, Name, Number, Positive, StrictTable, Text, Whole
from optistrat.model.definition import Model
from optistrat.search.goal import Goal, default_goal

MOST_REPEATS = 1000
MOST_EVALUATIONS = 1_000_000_000
MOST_ALGORITHMS = 50
MOST_CASES = 100
MOST_SEARCHES = 100_000
DEFAULT_REPEATS = 10
DEFAULT_EVALUATIONS = 5000

Criterion = Annotated[str, Field(min_length=1, max_length=1000)]
_Criteria = Annotated[list[Criterion], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
_PerCase = Field(min_length=1, max_length=MOST_CASES)


class SweepTable(StrictTable):
    objective: Criterion | None = None
    criteria: Annotated[list[Criterion], _PerCase] | None = None
    key: Criterion | None = None
    state: Name | None = None
    part: Name | None = None
    decision: Name | None = None
    values: Annotated[list[Number], _PerCase] | None = None
    factors: Annotated[list[Number], _PerCase] | None = None


class ExperimentFile(StrictTable):
    format: Format
    name: Name | None = None
    model: Annotated[Text, Field(min_length=1)]
    minimise: _Criteria | None = None
    maximise: _Criteria | None = None
    at_most: Annotated[dict[Criterion, Number], Field(default_factory=dict)]
    at_least: Annotated[dict[Criterion, Number], Field(default_factory=dict)]
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1
    repeats: Annotated[Whole, Field(ge=1, le=MOST_REPEATS)] = DEFAULT_REPEATS
    evaluations: Annotated[Whole, Field(ge=1, le=MOST_EVALUATIONS)] = DEFAULT_EVALUATIONS
    time_limit: Positive | None = None
    algorithms: Annotated[dict[Name, dict[str, Any]], Field(min_length=1, max_length=MOST_ALGORITHMS)] | None = None
    sweep: SweepTable | None = None

    def goal(self, model: Model) -> Goal:
        """The model's usual objectives, unless the file names its own."""
        if self.minimise is None and self.maximise is None:
            return replace(default_goal(model), at_most=self.at_most, at_least=self.at_least)
        return Goal(tuple(self.minimise or ()), tuple(self.maximise or ()), self.at_most, self.at_least)
