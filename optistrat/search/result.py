"""What every algorithm returns."""

from dataclasses import dataclass
from typing import Literal

from optistrat.aliases import Floats, Ints, Strategy
from optistrat.search.front import Front

Stopped = Literal["complete", "budget", "stalled", "time limit", "memory limit", "unsupported"]
"""It did all its work; used up its evaluations; found nothing new to try; or stopped short, and `note` says why."""


@dataclass(frozen=True, eq=False)
class History:
    """Every point that entered a search's archive, in order. The front at any moment follows from it."""

    evaluations: Ints  # (entries,) the number of the evaluation that found the point, from 1
    seconds: Floats  # (entries,) when it entered, since the search began
    values: Floats  # (entries, objectives), in their own units


@dataclass(frozen=True, eq=False)
class SearchResult:
    """One algorithm's front. It is empty when nothing feasible was found or the algorithm gave up."""

    front: Front
    evaluations: int
    stopped: Stopped
    method: str
    exact: bool = False
    """Whether the front is proven complete."""
    tolerance: float | None = None
    """The proven gap of a front that is not exact, whether it was asked for or the search was stopped.

    For every true point, one found is worse by at most this share of each objective's range on the true front.
    One objective has no range, so there it is a share of the value found.
    """
    nearest_miss: Strategy | None = None
    """When nothing is feasible, the strategy seen that misses the constraints by least."""
    note: str = ""
    """A sentence for the user, such as why the algorithm gave up and what to use in its place."""
    visited: Floats | None = None
    """A bounded, even sample of the objective values of the strategies evaluated, for plots."""
    history: History | None = None
    seconds: float = 0.0
