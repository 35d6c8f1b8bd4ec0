"""How long a run's repeats will take. This decides when workers start and what the user is told, never a result."""

import time
from collections import Counter
from collections.abc import Sequence

import numpy as np

from optistrat.search import limits
from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult
from optistrat.study.tasks import Outcome, Task, unpack_problem
from optistrat.study.watcher import Watcher
from optistrat.wording import counted, significant

_A_WAIT = 20.0
_MANY_MINUTES = 180.0
# First guesses, of which only the order of magnitude matters.
_SECONDS_TO_SOLVE_A_CHOICE = 1e-3
_SECONDS_TO_BREED = 1e-4  # pymoo's own work on each child.
_SHARE_OF_AN_EVALUATION = {"annealing": 0.1, "nsga2": 1.0}  # Annealing mostly judges a move by increment.
_SECONDS_TO_TIME = 0.002
_SECONDS_OF_A_HARD_PROOF = 3.0  # Most proofs end before this; one that does not may well use its whole limit.


class Forecast:
    """A guess at a repeat's seconds for each algorithm, until one has been timed. It says once if the run is long."""

    def __init__(self, tasks: Sequence[Task], watcher: Watcher, workers: int) -> None:
        self._watcher, self._workers = watcher, workers
        self._left = Counter(task.name for task in tasks)
        self._told = self._proven = False
        self._one_problem = len({task.problem for task in tasks}) == 1
        problem = unpack_problem(tasks[0].problem)
        evaluation = _seconds_to_evaluate(problem) if any(task.settings.random for task in tasks) else 0.0
        kinds = {task.name: task for task in tasks}
        self._seconds = {name: _guess(task, problem, evaluation) for name, task in kinds.items()}
        self._tell_if_long("is likely to take about", "fewer repeats or evaluations")

    def seconds(self, workers: int) -> float:
        """For the repeats that are left, on so many workers."""
        left = {name: count for name, count in self._left.items() if count}
        total = sum(self._seconds[name] * count for name, count in left.items())
        return max([total / workers, *(self._seconds[name] for name in left)])

    def hear(self, task: Task, progress: limits.Progress) -> None:
        """Pass on a solver's progress."""
        self._watcher.proving(task.name, progress)
        if progress.spent > _SECONDS_OF_A_HARD_PROOF:
            self._seconds[task.name] = progress.limit
            self._tell_if_long("may take up to", "a lower time limit")

    def learn(self, task: Task, outcome: Outcome) -> None:
        """A repeat has ended."""
        self._left[task.name] -= 1
        if not task.settings.random:
            self._watcher.proving(task.name, None)
        if isinstance(outcome, SearchResult):
            self._seconds[task.name] = outcome.seconds
            self._proven |= outcome.exact and not task.settings.random and self._one_problem
            if self._proven and not self._told and self.seconds(self._workers) > _A_WAIT:
                self._told = True
                self._watcher.note(
                    f"The front is final. The other algorithms now run for comparison, for about {self._length()}; "
                    "an experiment that lists only [algorithms.exact] leaves them out."
                )
            self._tell_if_long("is likely to go on for about", "fewer repeats or evaluations")

    def _tell_if_long(self, takes: str, remedy: str) -> None:
        if not self._told and self.seconds(self._workers) > _MANY_MINUTES:
            self._told = True
            self._watcher.note(
                f"This run {takes} {self._length()}; {remedy} would shorten it. "
                "Stopping it loses only the repeats under way."
            )

    def _length(self) -> str:
        seconds = self.seconds(self._workers)
        if seconds < 100:
            return f"{significant(seconds, 1)} seconds"
        return counted(round(seconds / 60), "minute") if seconds < 7200 else f"{significant(seconds / 3600, 2)} hours"


def _guess(task: Task, problem: Problem, evaluation: float) -> float:
    if not task.settings.random:
        return _SECONDS_TO_SOLVE_A_CHOICE * len(problem.model.choices)
    share = _SHARE_OF_AN_EVALUATION.get(task.settings.algorithm, 1.0)
    return float(min(task.evaluations, problem.space.size)) * share * (evaluation + _SECONDS_TO_BREED)


def _seconds_to_evaluate(problem: Problem) -> float:
    """From ever larger batches of random strategies, until one takes long enough to time."""
    counts, rng, size = problem.model.arrays.decision_counts, np.random.default_rng(0), 1
    problem.evaluator(np.array([problem.model.baseline]))  # The first call also loads and prepares.
    while True:
        strategies = rng.integers(counts, size=(size, len(counts)))
        began = time.perf_counter()
        problem.evaluator(strategies)
        if (seconds := time.perf_counter() - began) > _SECONDS_TO_TIME:
            return seconds / size
        size *= 4
