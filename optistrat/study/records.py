"""A finished run, as it is held in memory."""

from dataclasses import dataclass
from pathlib import Path

from optistrat.aliases import Strategy
from optistrat.model.definition import Model
from optistrat.search.front import Front
from optistrat.search.goal import Goal
from optistrat.search.result import SearchResult


@dataclass(frozen=True, eq=False)
class Repeat:
    """One repeat of one algorithm. `name` is the variant's name, or else the algorithm's; `number` is from 1."""

    name: str
    algorithm: str
    number: int
    result: SearchResult

    @property
    def gave_up(self) -> bool:
        """Whether the algorithm stopped short, for the reason in its result's note."""
        return self.result.stopped in ("time limit", "memory limit", "unsupported")


@dataclass(frozen=True, eq=False)
class Run:
    """An experiment's results. `front` is the best front known, whole; `exact` says if it is proven complete.

    Examples
    --------
    >>> run = optistrat.run_experiment("three-repairs", plots=())
    >>> run.folder.as_posix(), len(run.front), run.exact, run.gap
    ('results/three-repairs', 3, True, None)
    """

    folder: Path
    name: str
    model: Model
    goal: Goal
    evaluations: int
    """The budget of each random repeat."""
    repeats: tuple[Repeat, ...]
    front: Front
    exact: bool
    hull: Front | None = None
    """The convex hull's vertices, when `hull` ran to its end."""
    gap: float | None = None
    """If not exact: the most, as a fraction of each objective's range, by which any strategy can beat `front`."""
    nearest_miss: Strategy | None = None
    """When nothing meets the constraints, the strategy seen that misses them by least."""
    resumed: int = 0
    """How many of the repeats were found in the folder, and not run again."""

    @property
    def tolerance(self) -> float | None:
        """If not exact: the least `tolerance` within which an algorithm proved its front."""
        proven = (repeat.result.tolerance for repeat in self.repeats)
        return None if self.exact else min(filter(None, proven), default=None)


@dataclass(frozen=True, eq=False)
class Sweep:
    """A run for each value of `subject`, with the criterion, value or factor taken and the label that shows it.

    Examples
    --------
    >>> sweep = optistrat.run_sweep("city-bus-cost-sweep", plots=())
    >>> sweep.labels[0], sweep.runs[0].folder.name
    ('×0.5', 'times-0.5')
    """

    folder: Path
    name: str
    subject: str
    labels: tuple[str, ...]
    values: tuple[str | float, ...]
    runs: tuple[Run, ...]
