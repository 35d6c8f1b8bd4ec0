"""Running repeats on this machine, in this process or in several."""

import importlib
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial

from optistrat.study.forecast import Forecast
from optistrat.study.processes import can_fork, in_processes, usable_workers
from optistrat.study.tasks import Failure, Outcome, Task, perform
from optistrat.study.watcher import Watcher

Deliver = Callable[[Task, Outcome], None]
"""Called in the calling thread as each repeat ends."""

_SECONDS_TO_FORK = 0.3
_SECONDS_TO_START_PYTHON = 2.5


def run_locally(tasks: Sequence[Task], deliver: Deliver, watcher: Watcher, jobs: int | None) -> None:
    """Without `jobs`, start in this process and turn to every core once that promises to save time."""
    workers, waiting = usable_workers(jobs), deque(tasks)
    forecast = Forecast(tasks, watcher, workers)
    start_up = _SECONDS_TO_FORK if can_fork() else _SECONDS_TO_START_PYTHON

    def finish(task: Task, outcome: Outcome) -> None:
        forecast.learn(task, outcome)
        deliver(task, outcome)

    def worth_workers() -> bool:
        saving = forecast.seconds(1) - forecast.seconds(workers)
        return min(workers, len(waiting)) > 1 and (jobs is not None or saving > start_up)

    while waiting and not worth_workers():
        task = waiting.popleft()
        finish(task, perform(task, partial(forecast.hear, task)))
    lost = _run_in_processes(waiting, finish, forecast, watcher, workers)
    for task in _run_in_processes(lost, finish, forecast, watcher, 1):  # Alone, it has all the memory.
        finish(task, Failure("its worker process died, perhaps for lack of memory"))


def _run_in_processes(
    tasks: Sequence[Task], finish: Deliver, forecast: Forecast, watcher: Watcher, workers: int
) -> list[Task]:
    """Gives the repeats whose workers died."""
    left = dict(enumerate(tasks))
    if not left:
        return []
    for algorithm in {task.settings.algorithm for task in tasks} if can_fork() else ():
        importlib.import_module(f"optistrat.search.{algorithm}")  # Once here, and not once in each fork.
    with in_processes([partial(perform, task) for task in tasks], workers) as messages:
        for message in messages:
            if message is None:
                watcher.tick()
            elif message.kind == "news":
                forecast.hear(left[message.position], message.value)
            else:
                finish(left.pop(message.position), message.value)
    return list(left.values())
