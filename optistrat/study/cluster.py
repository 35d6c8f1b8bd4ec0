"""Running repeats on a Dask cluster. Work and results travel as messages, not as files."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from functools import partial
from importlib import metadata
from itertools import islice
from typing import Any

import distributed

from optistrat.errors import OptistratError, warn
from optistrat.study.forecast import Forecast
from optistrat.study.tasks import Failure, Outcome, Task, perform
from optistrat.study.watcher import Watcher
from optistrat.study.workers import Deliver
from optistrat.wording import given

CONNECT_SECONDS = 5.0
WORKER_SECONDS = 30.0
"""How long a cluster may be without a worker."""
_SHAPING_RESULTS = ("numpy", "scipy", "pymoo")
_LEAST_QUEUED = 64
_RESUME = "Every repeat that ended is stored, and the same command finishes the rest."


@contextmanager
def connect(address: str, jobs: int | None) -> Iterator[Callable[[Sequence[Task], Deliver, Watcher], None]]:
    """A function that runs repeats on the cluster, at most `jobs` at a time."""
    with _quiet_dask():
        client = _client(address)
        try:
            yield partial(_run, client, address, jobs)
        finally:
            with suppress(OSError):
                client.close(timeout=CONNECT_SECONDS)


def _client(address: str) -> Any:
    """Made on a thread, since Dask's timeout does not cover a port that accepts and then says nothing."""
    made: Future[Any] = Future()

    def make() -> None:
        try:
            made.set_result(distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False))
        except Exception as error:
            made.set_exception(error)

    threading.Thread(target=make, daemon=True).start()
    try:
        return made.result(1.5 * CONNECT_SECONDS)
    except Exception as error:
        raise OptistratError(
            f"no Dask scheduler answered at {address} within {given(CONNECT_SECONDS)} s; "
            "check the address, and that `dask scheduler` is running there"
        ) from error


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """Dask logs tracebacks of the failures that we put into a sentence."""
    levels = {logger: logger.level for logger in map(logging.getLogger, ("distributed", "distributed.client"))}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


def _run(
    client: Any, address: str, jobs: int | None, tasks: Sequence[Task], deliver: Deliver, watcher: Watcher
) -> None:
    """Submit a task for each one that ends, so that no more than `jobs` are on the cluster at a time."""
    _check_workers(client, address)
    threads = sum(client.nthreads().values())
    queued = max(_LEAST_QUEUED, 4 * threads) if jobs is None or jobs == -1 else jobs
    forecast = Forecast(tasks, watcher, max(1, min(threads, queued)))
    waiting, submitted = iter(tasks), {}
    ended = distributed.as_completed(loop=client.loop)

    def submit(count: int) -> None:
        for task in islice(waiting, count):
            future = client.submit(perform, task, pure=False)
            submitted[future] = task
            ended.add(future)

    with _watching_workers(client) as deserted:
        try:
            submit(queued)
            for future in ended:
                task, outcome = submitted.pop(future), _outcome(future)
                forecast.learn(task, outcome)
                deliver(task, outcome)
                submit(1)
        except Exception as error:  # What a lost scheduler raises differs between Dask's releases.
            if client.status == "running" and not isinstance(error, CancelledError | distributed.comm.CommClosedError):
                raise
            cause = f"has had no worker for {given(WORKER_SECONDS)} s" if deserted.is_set() else "stopped answering"
            raise OptistratError(f"the Dask scheduler at {address} {cause}. {_RESUME}") from error


def _outcome(future: Any) -> Outcome:
    """Dask gives up on a task that kills one worker after another. That fails the one repeat, and no other."""
    if future.status == "error":
        error = future.exception()
        killed = isinstance(error, distributed.KilledWorker)
        return Failure("its workers died, perhaps for lack of memory" if killed else f"Dask reports {error!r}")
    outcome: Outcome = future.result()
    return outcome


def _check_workers(client: Any, address: str) -> None:
    try:
        # A task, because a cluster that scales with its load starts no worker until there is one.
        client.submit(int, pure=False).result(timeout=WORKER_SECONDS)
    except TimeoutError:
        raise OptistratError(
            f"the Dask scheduler at {address} has had no free worker for {given(WORKER_SECONDS)} s; "
            f"start some with: dask worker {address} --nworkers -1 --nthreads 1"
        ) from None
    for package in ("optistrat", *_SHAPING_RESULTS):
        ours = metadata.version(package)
        found = client.run(metadata.version, package, on_error="return")
        worker, theirs = next(((worker, v) for worker, v in found.items() if v != ours), (None, ours))
        if not isinstance(theirs, str) or (worker and package not in _SHAPING_RESULTS):
            has = f"has {package} {theirs}" if isinstance(theirs, str) else f"lacks {package}"
            raise OptistratError(f"the Dask worker at {worker} {has}; install {package}=={ours} on every worker")
        if worker:
            warn(f"the Dask worker at {worker} has {package} {theirs}, not {ours}; results may differ from a local run")


@contextmanager
def _watching_workers(client: Any) -> Iterator[threading.Event]:
    """Dask would wait for ever when the last worker is gone. This cancels the work instead, and sets the event."""
    over, deserted = threading.Event(), threading.Event()

    def watch() -> None:
        last_seen = time.monotonic()
        while not over.wait(WORKER_SECONDS / 10):
            with suppress(Exception):  # A scheduler that is gone cancels the work by itself.
                if client.nthreads():
                    last_seen = time.monotonic()
                elif time.monotonic() - last_seen > WORKER_SECONDS:
                    deserted.set()
                    client.cancel([distributed.Future(key, client) for key in list(client.futures)])

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield deserted
    finally:
        over.set()
