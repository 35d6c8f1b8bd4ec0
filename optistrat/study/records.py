"""A finished run, as it is held in memory."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from optistrat.aliases import Strategy
from optistrat.model.definition import Model
from optistrat.search.front import Front
from optistrat.search.goal import Goal
from optistrat.search.result import SearchResult
from optistrat.study.provenance import Provenance, this_release
from optistrat.wording import listed

_Derived = TypeVar("_Derived")


@dataclass(frozen=True, eq=False)
class Repeat:
    """One repeat of one algorithm. `name` is the variant's name, or else the algorithm's; `number` is from 1."""

    name: str
    algorithm: str
    number: int
    result: SearchResult
    provenance: Provenance = field(default_factory=this_release)

    @property
    def gave_up(self) -> bool:
        """Whether the algorithm stopped short with no front, for the reason in its result's note."""
        return self.result.stopped in ("time limit", "memory limit", "unsupported") and not len(self.result.front)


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
    """If not exact: the tightest proven bound on how far any strategy can beat `front`, as a share of each range."""
    nearest_miss: Strategy | None = None
    """When nothing meets the constraints, the strategy seen that misses them by least."""
    resumed: int = 0
    """How many of the repeats were found in the folder, and not run again."""

    _derived: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def once(self, derive: "Callable[[Run], _Derived]") -> _Derived:
        """What a function makes of this run, computed on the first call only."""
        if derive not in self._derived:
            self._derived[derive] = derive(self)
        derived: _Derived = self._derived[derive]
        return derived

    @property
    def tolerance(self) -> float | None:
        """If not exact: the least `tolerance` within which an algorithm proved its front."""
        proven = (repeat.result.tolerance for repeat in self.repeats)
        return None if self.exact else tightest(proven)

    @property
    def outdated(self) -> list[str]:
        """The releases, if any, that computed some of these repeats with solvers that have changed since."""
        return sorted({repeat.provenance.version for repeat in self.repeats if not repeat.provenance.current})


def outdated_note(run: Run) -> str:
    """The end of a sentence about the results of a run that is `outdated`."""
    return f"come from optistrat {listed(run.outdated)}, whose solvers have changed since; run it again to redo them."


def tightest(gaps: Iterable[float | None]) -> float | None:
    """The least of some proven gaps, where None stands for no proof."""
    return min((gap for gap in gaps if gap is not None), default=None)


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
