"""The work and memory that an exact method may use.

No method reads a clock. Each counts its operations and prices them in *counted seconds*, about those of one core of
a present-day server. So a search stops at the same step on every machine, and its result repeats to the byte.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import numpy as np

from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult, Stopped
from optistrat.wording import given, significant

_SECONDS_BETWEEN_REPORTS = 0.25
_MEGABYTE = 2**20
_A_DAY = 86_400
"""Past this forecast, a larger time limit is no advice worth giving."""
_A_CHECK = 2e-6
"""Even a check of the time is counted, so that every loop with one in it ends."""


@dataclass(frozen=True)
class Progress:
    """How far a proof has come. `spent` and `limit` are counted seconds, and `gap` is None until one is proven."""

    spent: float
    limit: float
    gap: float | None
    points: int


Watcher = Callable[[Progress], None]
_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watched_by(watcher: Watcher | None) -> Iterator[None]:
    """Every allowance made within the block tells `watcher` of its progress."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


class GiveUp(Exception):
    """An exact method cannot finish. The message gives the reason; the caller adds what to use in its place."""

    def __init__(self, stopped: Stopped, reason: str, expected: float = 0.0) -> None:
        super().__init__(reason)
        self.stopped: Stopped = stopped
        self.expected = expected
        """The counted seconds that it was forecast to take, if that is why."""

    def result(self, problem: Problem, algorithm: str, remedies: list[str]) -> SearchResult:
        """An empty front, and a note with the reason and what to do about it."""
        if self.stopped != "unsupported" and self.expected < _A_DAY:
            remedies = [*remedies, f"raise {self.stopped.replace(' ', '_')}"]
        note = f"{algorithm} gave up: {self}; {', or '.join(remedies)}"
        nothing = problem.front(np.zeros((0, problem.space.states), dtype=np.int16))
        return SearchResult(nothing, 0, self.stopped, "none", note=note)


class Allowance:
    """Counts the work done. Methods also say what they expect to need, so that they give up early."""

    def __init__(self, seconds: float, megabytes: float, parent: "Allowance | None" = None) -> None:
        self.seconds = seconds
        self.bytes = megabytes * _MEGABYTE
        self.elapsed = 0.0
        """The counted seconds spent."""
        self._parent = parent
        self._time_limit: float = parent._time_limit if parent else seconds
        self._watcher = _watcher.get()
        self._next_report = _SECONDS_BETWEEN_REPORTS
        self._gap: float | None = None
        self._points = 0

    @property
    def left(self) -> float:
        """The counted seconds that may still be spent."""
        return max(self.seconds - self.elapsed, 0.0)

    def part(self, seconds: float) -> "Allowance":
        """An allowance of at most so many of the seconds left. What it spends is spent here too."""
        return Allowance(min(seconds, self.left), self.bytes / _MEGABYTE, self)

    def spend(self, seconds: float) -> None:
        """Count work. It never raises: `check_time` does."""
        self.elapsed += seconds
        if self._parent:
            self._parent.spend(seconds)
        elif self._watcher and self.elapsed >= self._next_report:
            self._next_report = self.elapsed + _SECONDS_BETWEEN_REPORTS
            self._watcher(Progress(min(self.elapsed, self.seconds), self.seconds, self._gap, self._points))

    def report(self, gap: float | None, points: int) -> None:
        """Note the gap proven so far and the size of its front, for whoever watches."""
        if self._gap is None and gap is not None:
            self._next_report = 0.0  # The first gap is news.
        self._gap, self._points = gap, points
        if self._parent:
            self._parent.report(gap, points)

    def check_time(self, seconds_to_come: float = 0.0) -> None:
        """Give up if the work done and the work still expected pass the limit."""
        self.spend(_A_CHECK)
        expected = self.elapsed + seconds_to_come
        if expected <= self.seconds:
            return
        if seconds_to_come and expected > self._time_limit:
            limit = f"its time_limit of {given(self._time_limit)} s"
            raise GiveUp("time limit", f"it would take about {significant(expected, 2)} s, more than {limit}", expected)
        raise self.exhausted()

    def exhausted(self) -> GiveUp:
        """The reason to give when what is left is too little."""
        return GiveUp("time limit", f"it could not finish within its time_limit of {given(self._time_limit)} s")

    def check_memory(self, bytes_needed: float) -> None:
        """Give up if the arrays about to be held pass the limit."""
        if bytes_needed > self.bytes:
            raise GiveUp(
                "memory limit",
                f"it would need about {significant(bytes_needed / _MEGABYTE)} MB, more than its memory_limit "
                f"of {given(self.bytes / _MEGABYTE)} MB",
            )


Method = Callable[[Problem, Allowance, float | None], SearchResult]
"""An exact method, which takes a tolerance as `Exact` does. Stopped short, it gives its best or raises `GiveUp`."""
