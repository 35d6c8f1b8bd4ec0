"""What a comparison finds."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from optistrat.aliases import Floats
from optistrat.model.definition import Model
from optistrat.search.goal import Goal
from optistrat.study.comparison.indicators import Reference
from optistrat.study.comparison.samples import Entrant
from optistrat.study.comparison.statistics import SIGNIFICANCE, Median


@dataclass(frozen=True)
class Measure:
    """One way to score a repeat."""

    label: str
    higher_is_better: bool


MEASURES = {
    "hypervolume_ratio": Measure("hypervolume ratio", True),
    "igd_plus": Measure("IGD+", False),
    "epsilon": Measure("additive epsilon", False),
    "recall": Measure("recall", True),
    "evaluations_to_quality": Measure("evaluations to quality", False),
    "seconds_to_quality": Measure("seconds to quality", False),
}
EFFORTS = ("evaluations_to_quality", "seconds_to_quality")
"""The measures that are infinite for a repeat that never reached the set quality."""


@dataclass(frozen=True, eq=False)
class Standing:
    """How one entrant did: `scores` holds each measure's value for every repeat."""

    entrant: Entrant
    scores: Mapping[str, Floats]
    coverage: Mapping[str, Median]
    """By the name of each other entrant, the share of its points that this one equals or dominates."""

    @property
    def name(self) -> str:
        """The entrant's name."""
        return self.entrant.name

    @property
    def reached(self) -> int:
        """How many repeats reached the set quality."""
        return int(np.isfinite(self.scores["evaluations_to_quality"]).sum())

    def median(self, measure: str) -> Median:
        """A measure's median over the repeats, with its interval."""
        return Median.of(self.scores[measure])


@dataclass(frozen=True)
class RankTest:
    """Two entrants on one measure. `effect` is the chance that a repeat of `first` beats one of `second`."""

    measure: str
    first: str
    second: str
    effect: float
    p_value: float
    adjusted: float
    """The p-value after Holm's correction over all the comparison's tests."""

    @property
    def winner(self) -> str | None:
        """The better of the two, or None when the evidence shows no difference."""
        if self.adjusted > SIGNIFICANCE:
            return None
        return self.first if self.effect > 0.5 else self.second


@dataclass(frozen=True, eq=False)
class Comparison:
    """Algorithms measured against one reference front, which is `exact` or else only the best known."""

    folders: tuple[Path, ...]
    model: Model
    goal: Goal
    reference: Reference
    exact: bool
    quality: float
    """The hypervolume ratio that the evaluations and seconds are counted to."""
    standings: Mapping[str, Standing]
    tests: tuple[RankTest, ...]
    verdict: str
    """The outcome in one plain sentence."""
    notes: tuple[str, ...]
    """What a reader must know to judge the figures, a sentence each."""

    @property
    def searches(self) -> list[Standing]:
        """The standings of the algorithms that draw random numbers."""
        return [standing for standing in self.standings.values() if standing.entrant.random]
