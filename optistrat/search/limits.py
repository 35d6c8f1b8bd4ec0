"""The time and memory that an exact method may use."""

import time

import numpy as np

from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult, Stopped


class GiveUp(Exception):
    """An exact method cannot finish. The message gives the reason; the caller adds what to use in its place."""

    def __init__(self, stopped: Stopped, reason: str) -> None:
        super().__init__(reason)
        self.stopped: Stopped = stopped

    def result(self, problem: Problem, algorithm: str, remedies: list[str]) -> SearchResult:
        """An empty front, and a note with the reason and what to do about it."""
        if self.stopped != "unsupported":
            remedies = [*remedies, f"raise {self.stopped.replace(' ', '_')}"]
        note = f"{algorithm} gave up: {self}; {', or '.join(remedies)}"
        nothing = problem.front(np.zeros((0, problem.space.states), dtype=np.int16))
        return SearchResult(nothing, 0, self.stopped, "none", note=note)


class Allowance:
    """Starts the clock. Methods report what they expect to need, so that they give up early."""

    def __init__(self, seconds: float, megabytes: float) -> None:
        self.seconds = seconds
        self.bytes = megabytes * 2**20
        self._began = time.perf_counter()

    @property
    def elapsed(self) -> float:
        """Seconds since the start."""
        return time.perf_counter() - self._began

    def check_time(self, seconds_to_come: float = 0.0) -> None:
        """Give up if the time used and the time still expected pass the limit."""
        expected = self.elapsed + seconds_to_come
        if expected > self.seconds:
            about = f"{expected:,.0f}" if expected >= 10 else f"{expected:.2g}"
            need = f"would take about {about} s," if seconds_to_come else "took"
            raise GiveUp("time limit", f"it {need} more than its time_limit of {self.seconds:g} s")

    def check_memory(self, bytes_needed: float) -> None:
        """Give up if the arrays about to be held pass the limit."""
        if bytes_needed > self.bytes:
            raise GiveUp(
                "memory limit",
                f"it would need about {bytes_needed / 2**20:,.0f} MB, more than its memory_limit "
                f"of {self.bytes / 2**20:g} MB",
            )
