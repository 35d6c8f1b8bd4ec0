"""A real Dask scheduler and real worker processes on loopback, each in an empty folder of its own."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import replace

import distributed
import numpy as np
import pytest

from optistrat.errors import InputWarning, OptistratError
from optistrat.study import cluster as cluster_module
from optistrat.study import runner, workers
from optistrat.study.runner import run_into_folder


class Cluster:
    def __init__(self, folder, allowed_failures):
        self.folder, self.processes, self.allowed_failures = folder, [], allowed_failures
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        deadline = time.monotonic() + 60
        while not (file.exists() and file.read_text().endswith("}")):
            assert time.monotonic() < deadline and self.scheduler.poll() is None
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]

    def _start(self, role, *arguments):
        home = self.folder / f"{role}-{len(self.processes)}"
        home.mkdir()
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *map(str, arguments), "--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        environment = os.environ | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": str(self.allowed_failures)}
        with (home / "log").open("w") as log:
            self.processes.append(subprocess.Popen(command, cwd=home, env=environment, stdout=log, stderr=log))
        return self.processes[-1]

    def add_workers(self, count):
        added = [self._start("worker", self.address, "--nthreads", "1", "--no-nanny") for _ in range(count)]
        with distributed.Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=60)
        return added

    @contextmanager
    def posing_with(self, package, version):
        """The last worker finds this version's metadata in its own folder."""
        info = self.folder / f"worker-{len(self.processes) - 1}" / f"{package}-{version}.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Name: {package}\nVersion: {version}\n")
        yield
        shutil.rmtree(info)

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()


@pytest.fixture
def cluster(tmp_path, request):
    started = Cluster(tmp_path, getattr(request, "param", 3))
    yield started
    started.close()


@pytest.fixture(scope="module")
def experiment(short):
    return replace(short, repeats=8, evaluations=80)


def assert_same(run, expected):
    assert (run.folder / "front.csv").read_bytes() == (expected.folder / "front.csv").read_bytes()
    for ours, theirs in zip(run.repeats, expected.repeats, strict=True):
        assert np.array_equal(ours.result.visited, theirs.result.visited)
        assert np.array_equal(ours.result.front.strategies(), theirs.result.front.strategies())


def kill_after(process, repeats):
    return lambda done, total: process.kill() if done == repeats else None


def test_a_cluster_gives_the_local_results_as_its_workers_die(cluster, experiment, tmp_path, monkeypatch):
    local = run_into_folder(experiment, tmp_path / "local", jobs=1)
    first, second = cluster.add_workers(2)
    monkeypatch.setattr(workers, "perform", lambda task: pytest.fail("a repeat ran in this process"))

    assert_same(run_into_folder(experiment, tmp_path / "two", scheduler=cluster.address), local)

    survived = run_into_folder(experiment, tmp_path / "kill", scheduler=cluster.address, progress=kill_after(first, 3))
    assert first.wait(5) != 0
    assert_same(survived, local)

    assert_same(run_into_folder(experiment, tmp_path / "one", scheduler=cluster.address.removeprefix("tcp://")), local)

    monkeypatch.setattr(cluster_module, "WORKER_SECONDS", 1.0)
    with pytest.raises(OptistratError, match="has had no worker for 1 s"):
        run_into_folder(experiment, tmp_path / "no", jobs=1, scheduler=cluster.address, progress=kill_after(second, 3))
    with pytest.raises(OptistratError, match="start some with: dask worker"):
        run_into_folder(experiment, tmp_path / "no", scheduler=cluster.address)

    monkeypatch.undo()
    finished = run_into_folder(experiment, tmp_path / "no", jobs=1)
    assert 3 <= finished.resumed < 16
    assert_same(finished, local)


@pytest.mark.parametrize("cluster", [0], indirect=True)
def test_what_goes_wrong_on_a_cluster_is_named(cluster, experiment, tmp_path, monkeypatch):
    def deadly(task):
        from optistrat.study.tasks import perform

        return os._exit(1) if task.number == 2 else perform(task)

    cluster.add_workers(2)
    out, small = tmp_path / "out", replace(experiment, algorithms={"annealing": experiment.algorithms["annealing"]})
    for package, outcome in (("optistrat", pytest.raises(OptistratError)), ("numpy", pytest.warns(InputWarning))):
        with cluster.posing_with(package, "0.0.1"), outcome as caught:
            run_into_folder(replace(small, repeats=1), tmp_path / package, scheduler=cluster.address)
        assert f"has {package} 0.0.1" in str(caught.value if package == "optistrat" else caught[0].message)

    with monkeypatch.context() as patch, pytest.raises(OptistratError, match=r"its workers died.*\n1 of 8"):
        patch.setattr(cluster_module, "perform", deadly)
        run_into_folder(small, out, jobs=1, scheduler=cluster.address)
    assert len(list((out / "runs").iterdir())) == 7

    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 2.0)
    with pytest.raises(OptistratError, match="stopped answering"):
        progress = kill_after(cluster.scheduler, 2)
        run_into_folder(small, tmp_path / "lost", jobs=1, scheduler=cluster.address, progress=progress)


@pytest.mark.parametrize("listening", [False, True])
def test_an_unreachable_scheduler(cli, tmp_path, monkeypatch, listening):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listening:
            ours.listen()
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        outcome = cli("run", "three-repairs", "--scheduler", address)
    assert outcome.code == 1
    assert outcome.err.count("\n") == 1 and f"no Dask scheduler answered at {address}" in outcome.err
    assert not (tmp_path / "results").exists()


def test_a_missing_extra_is_named(cli, monkeypatch):
    monkeypatch.setattr(runner, "find_spec", lambda name: None)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        outcome = cli("run", "three-repairs", "--scheduler", f"127.0.0.1:{ours.getsockname()[1]}")
    assert outcome.code == 2 and 'pip install ".[cluster]"' in outcome.err


@pytest.mark.parametrize("address", ["", "no port", "tcp://", ":0"])
def test_an_unreadable_address(cli, address):
    outcome = cli("run", "three-repairs", "--scheduler", address)
    assert outcome.code == 2 and "tcp://HOST:PORT" in outcome.err
