"""Running repeats in this process or in several, through joblib."""

import functools
import os
import signal
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing

import joblib

from optistrat.search.result import SearchResult
from optistrat.study.tasks import Failure, Outcome, Task, perform

Deliver = Callable[[Task, Outcome], None]
"""Called in the calling thread as each repeat ends."""

_SECONDS_TO_START_WORKERS = 2.5
# First guesses at a repeat's seconds for each state of the model. Only their order of magnitude matters.
_SECONDS_TO_EVALUATE = 5e-8
_SECONDS_TO_SOLVE = 1e-3


def run_locally(tasks: Sequence[Task], deliver: Deliver, jobs: int | None) -> None:
    """Without `jobs`, start in this process and turn to every core once that promises to save time."""
    workers = joblib.cpu_count() if jobs in (None, -1) else jobs
    waiting = deque(tasks)
    forecast = _Forecast(tasks)
    while waiting and (min(workers, len(waiting)) == 1 or (jobs is None and not forecast.favours(workers))):
        task = waiting.popleft()
        outcome = perform(task)
        forecast.learn(task, outcome)
        deliver(task, outcome)
    if waiting:
        _run_in_processes(dict.fromkeys(waiting), deliver, min(workers, len(waiting)))


class _Forecast:
    """The seconds that the remaining repeats will take: a rough guess for each name, until one has been timed."""

    def __init__(self, tasks: Iterable[Task]) -> None:
        self._left: dict[str, int] = {}
        self._seconds: dict[str, float] = {}
        for task in tasks:
            self._left[task.name] = self._left.get(task.name, 0) + 1
            per_state = _SECONDS_TO_EVALUATE * task.evaluations if task.settings.random else _SECONDS_TO_SOLVE
            self._seconds[task.name] = per_state * task.states

    def learn(self, task: Task, outcome: Outcome) -> None:
        self._left[task.name] -= 1
        if isinstance(outcome, SearchResult):
            self._seconds[task.name] = outcome.seconds

    def favours(self, workers: int) -> bool:
        total = sum(self._seconds[name] * count for name, count in self._left.items())
        longest = max(self._seconds[name] for name, count in self._left.items() if count)
        return total - max(longest, total / workers) > _SECONDS_TO_START_WORKERS


def _run_in_processes(waiting: dict[Task, None], deliver: Deliver, workers: int) -> None:
    """A worker that dies takes the pool with it. The repeats under way then run alone, to find the one at fault."""

    def finish(task: Task, outcome: Outcome) -> None:
        del waiting[task]
        deliver(task, outcome)

    def survives(tasks: Sequence[Task]) -> bool:
        try:
            _run_in_pool(tasks, finish, workers)
        except BrokenExecutor:
            return False
        return True

    while waiting and not survives(list(waiting)):
        for suspect in list(waiting)[:workers]:
            if not survives([suspect]):
                finish(suspect, Failure("its worker process died, perhaps for lack of memory"))


def _run_in_pool(tasks: Sequence[Task], deliver: Deliver, workers: int) -> None:
    """Deliver each outcome as it comes."""
    parallel = joblib.Parallel(workers, backend="loky", return_as="generator_unordered", batch_size=1)
    calls = (joblib.delayed(_work)(position, task, os.getpid()) for position, task in enumerate(tasks))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="joblib")  # It remarks on the work that an interruption cancels.
        with closing(parallel(calls)) as outcomes:
            for position, outcome in outcomes:
                deliver(tasks[position], outcome)


def _work(position: int, task: Task, parent: int) -> tuple[int, Outcome]:
    if parent == os.getppid():
        _end_with(parent)
    return position, perform(task)


@functools.cache
def _end_with(parent: int) -> None:
    """A killed run cannot stop its workers, which would compute on for nobody. Ctrl-C is left to the run."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
