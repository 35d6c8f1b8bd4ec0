"""What the records say of each part, whichever layout they had."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from optistrat.aliases import Bools, Floats

WHOLE_OBJECT = "unit"
"""The one part of records that name none."""

MOST_PARTS = 200


@dataclass(frozen=True)
class Lives:
    """Lives of known age. Each of `count` alike was watched from age `entry` to age `exit`.

    There it `failed`, or was renewed as `planned`, or else the watching ended.
    """

    entry: Floats
    exit: Floats
    failed: Bools
    planned: Bools
    count: Floats

    @property
    def failures(self) -> int:
        """How many ended in a failure."""
        return int(self.count[self.failed].sum())

    @property
    def exposure(self) -> float:
        """The sum of the ages watched."""
        return float(self.count @ (self.exit - self.entry))

    @property
    def oldest(self) -> float:
        """The greatest age seen."""
        return float(self.exit.max(initial=0))


@dataclass(frozen=True)
class Mean:
    """A stop's time or cost: the mean of `count` records, or the user's own figure if `count` is 0."""

    value: float
    count: int = 0
    sd: float = 0.0

    @classmethod
    def of(cls, values: Floats, weights: Floats | None = None) -> "Mean | None":
        """The mean of the values that are not NaN, or None if there are none."""
        known = ~np.isnan(values)
        counts = (np.ones(len(values)) if weights is None else weights)[known]
        if not (count := round(counts.sum())):
            return None
        mean = float(counts @ values[known]) / count
        return cls(mean, count, float(np.sqrt(counts @ (values[known] - mean) ** 2 / max(count - 1, 1))))

    @property
    def error(self) -> float:
        """The standard error."""
        return self.sd / math.sqrt(max(self.count, 1))


@dataclass(frozen=True)
class Stops:
    """Stops of one kind: how many, their `rate` per unit of age, and their mean time and cost where known."""

    count: int = 0
    rate: float = 0.0
    time: Mean | None = None
    cost: Mean | None = None


@dataclass(frozen=True)
class PartHistory:
    """One part's lives, and all its stops, those that ended a life of unknown age included."""

    name: str
    lives: Lives
    failures: Stops
    planned: Stops


@dataclass(frozen=True)
class Observations:
    """All parts' histories. `other_failures` and `other_work` renew no part.

    Ages are in `unit`, of which `per_time` pass in a unit of running time; an empty unit is the model's own.
    `objects` were seen in all, and `size` at a time on average; both are 0 if the records do not tell objects apart.
    `whole_period` says that every stop of a period is there, so that the rates are those of today's practice.
    """

    histories: Sequence[PartHistory]
    other_failures: Stops
    other_work: Stops
    objects: int
    size: int
    whole_period: bool
    unit: str = ""
    per_time: float | None = None


@dataclass
class Remarks:
    """What was assumed on the way, and what may be wrong."""

    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
