"""Calls made in worker processes, which end when their parent does.

Each worker takes the next call that nobody has taken, so none idles while the parent is busy, and one that dies
loses no call but its own. Where it is safe a worker is a fork, which starts in milliseconds with every library loaded.
Elsewhere joblib's loky starts a new interpreter, which unlike multiprocessing's does not rerun the user's script.
"""

import multiprocessing
import os
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from typing import Any, Literal

Tell = Callable[[Any], None]
"""Sends news of a call that is under way to the parent."""
Call = Callable[[Tell], Any]

_QUIET_SECONDS = 0.2
_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


@dataclass(frozen=True)
class Message:
    """From the call at `position`: that it has begun, news, a warning, and at last its result or its error."""

    position: int
    kind: Literal["begun", "news", "warning", "result", "error"]
    value: Any = None


def can_fork() -> bool:
    """A fork may inherit a lock that another thread holds, and macOS's libraries do not survive one."""
    return sys.platform == "linux" and threading.active_count() == 1


def usable_workers(jobs: int | None) -> int:
    """`jobs`, or else every core that this process may use. A daemon may start no process."""
    if multiprocessing.current_process().daemon:
        return 1
    if jobs is not None and jobs != -1:
        return jobs
    from joblib import cpu_count

    return int(cpu_count())


@contextmanager
def in_processes(calls: Sequence[Call], workers: int) -> Iterator[Iterator[Message | None]]:
    """Start the calls, and give their news and results as they come, or None after a quiet moment.

    Their warnings and errors are raised here. A call whose worker dies gives no result.
    """
    pool = _Pool(calls)
    try:
        pool.start(min(workers, len(calls)))
        yield pool.messages()
    finally:
        pool.close()


def side_by_side(own: Callable[[], object], others: Sequence[Callable[[], Any]], workers: int) -> list[Any]:
    """Make one call here and the `others` in forks, if there can be any. Gives the results of the others."""
    results = {}
    if workers > 1 and can_fork():
        with in_processes([_without_news(call) for call in others], workers) as messages:
            own()
            results = {message.position: message.value for message in messages if message}
    else:
        own()
    return [results[position] if position in results else call() for position, call in enumerate(others)]


def _without_news(call: Callable[[], Any]) -> Call:
    return lambda tell: call()


class _Pool:
    def __init__(self, calls: Sequence[Call]) -> None:
        self._calls, self._forking = calls, can_fork()
        self._context: Any
        if self._forking:
            self._context = multiprocessing.get_context("fork")
        else:
            from joblib.externals.loky.backend import get_context

            self._context = get_context("loky")
            if sys.platform != "win32":
                resource_tracker.ensure_running()  # Its start unblocks Ctrl-C, so it must come before any worker's.
        self._next = self._context.SimpleQueue()  # It holds one number: the position of the next call.
        self._next.put(0)
        # Nothing is sent down the lifeline. The system closes our end when we die, and the workers see that.
        self._lifeline, self._our_end = self._context.Pipe(duplex=False)
        self._workers: dict[Connection, Any] = {}
        self._busy: set[Connection] = set()

    def start(self, count: int) -> None:
        """Start more workers. A fork has the calls already, and any other worker is sent them."""
        inherited = (self._calls, self._our_end) if self._forking else ()
        started = []
        for _ in range(count):
            ours, theirs = self._context.Pipe()
            worker = self._context.Process(target=_work, args=(theirs, self._next, self._lifeline, *inherited))
            with _interrupts_held(), warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*multi-threaded", DeprecationWarning)  # It counts BLAS's threads.
                worker.start()
                self._workers[ours] = worker
            theirs.close()
            started.append(ours)
        for connection in () if self._forking else started:
            with suppress(OSError):  # `messages` deals with a worker that has died.
                connection.send(self._calls)

    def messages(self) -> Iterator[Message | None]:
        """Until every worker has ended."""
        while self._workers:
            ready: list[Any] = wait(list(self._workers), _QUIET_SECONDS)
            if not ready:
                yield None
            for connection in ready:
                try:
                    message = connection.recv()
                except (EOFError, OSError):
                    self._see_off(connection)
                    continue
                if message.kind == "error":
                    raise message.value
                if message.kind == "begun":
                    self._busy.add(connection)
                elif message.kind == "warning":
                    warnings.warn(message.value, stacklevel=1)
                else:
                    if message.kind == "result":
                        self._busy.remove(connection)
                    yield message

    def _see_off(self, connection: Connection) -> None:
        """Replace a worker that died on a call, but not one that could not even begin."""
        worker = self._workers.pop(connection)
        worker.join()
        connection.close()
        if connection in self._busy:
            self.start(1)

    def close(self) -> None:
        """End whatever is still under way."""
        self._our_end.close()
        self._lifeline.close()
        self._next.close()
        for connection, worker in self._workers.items():
            worker.terminate()
            worker.join()
            connection.close()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Ctrl-C waits until the block ends. A worker started in it is born deaf to Ctrl-C, and so prints no traceback."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _work(
    parent: Connection, next_call: Any, lifeline: Connection, calls: Sequence[Call] = (), held: Connection | None = None
) -> None:
    """A worker's whole life. It leaves Ctrl-C to its parent, and keeps to one core."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if held:
        held.close()
    threading.Thread(target=_end_with, args=(lifeline,), daemon=True).start()
    _keep_to_one_thread()
    with suppress(EOFError, OSError):  # The parent has gone.
        calls = calls or parent.recv()
        while (position := _take(next_call)) < len(calls):
            _make(calls[position], position, parent)


def _end_with(lifeline: Connection) -> None:
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(1)


def _keep_to_one_thread() -> None:
    """For the libraries that are loaded, and for those still to come."""
    from threadpoolctl import threadpool_limits

    os.environ.update(dict.fromkeys(_THREAD_SETTINGS, "1"))
    threadpool_limits(1)


def _take(next_call: Any) -> int:
    position: int = next_call.get()
    next_call.put(position + 1)
    return position


def _make(call: Call, position: int, parent: Connection) -> None:
    parent.send(Message(position, "begun"))
    with warnings.catch_warnings(record=True) as caught:
        try:
            last = Message(position, "result", call(lambda news: parent.send(Message(position, "news", news))))
        except Exception as error:
            error.add_note(traceback.format_exc())
            last = Message(position, "error", error)
    for warning in caught:
        parent.send(Message(position, "warning", warning.message))
    parent.send(last)
