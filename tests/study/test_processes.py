"""Worker processes, as forks and as new interpreters."""

import os
import signal
import sys
import warnings
from functools import partial

import pytest

from optistrat.errors import InputError, InputWarning
from optistrat.study import processes
from optistrat.study.processes import in_processes, side_by_side

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="forks are for Linux")


@pytest.fixture(params=[True, False], ids=["fork", "new interpreter"])
def start_method(request, monkeypatch):
    monkeypatch.setattr(processes, "can_fork", lambda: request.param)


def square(value, tell):
    if value == 2:
        os._exit(1)
    if value == 3:
        os.kill(os.getpid(), signal.SIGINT)
        warnings.warn("three", InputWarning, stacklevel=1)
    tell(-value)
    return value**2


def refuse(tell):
    raise InputError("no")


def test_news_warnings_and_results_arrive_and_a_death_loses_only_its_own_call(start_method):
    calls = [partial(square, value) for value in range(5)]
    with pytest.warns(InputWarning, match="three"), in_processes(calls, 1) as messages:
        heard = [(message.position, message.kind, message.value) for message in messages if message]
    assert heard == [each for n in (0, 1, 3, 4) for each in ((n, "news", -n), (n, "result", n * n))]


def test_an_error_is_raised_in_the_parent(start_method):
    with pytest.raises(InputError, match="no"), in_processes([refuse], 2) as messages:
        list(messages)


def test_ctrl_c_as_a_worker_starts_does_not_reach_it(start_method, capfd):
    pool = processes._Pool([partial(square, 4)])
    try:
        pool.start(1)
        for worker in pool._workers.values():
            os.kill(worker.pid, signal.SIGINT)
        assert [message.value for message in pool.messages() if message] == [-4, 16]
    finally:
        pool.close()
    assert capfd.readouterr().err == ""


def test_workers_that_cannot_start_are_not_replaced_for_ever(monkeypatch):
    monkeypatch.setattr(processes, "can_fork", lambda: True)
    monkeypatch.setattr(processes, "_keep_to_one_thread", lambda: os._exit(1))
    with in_processes([refuse] * 50, 2) as messages:
        assert not any(messages)


def test_side_by_side_keeps_the_order_and_makes_up_for_a_lost_fork(monkeypatch):
    monkeypatch.setattr(processes, "can_fork", lambda: True)
    here, own = os.getpid(), []
    others = [os.getpid, lambda: "made up" if os.getpid() == here else os._exit(1), lambda: 3]
    elsewhere, *rest = side_by_side(lambda: own.append(os.getpid()), others, 2)
    assert own == [here] and elsewhere != here and rest == ["made up", 3]
