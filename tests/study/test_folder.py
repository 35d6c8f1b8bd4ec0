"""A folder survives crashes, damage, a move, a second run and the user's own files."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest

from optistrat.errors import InputError, InputWarning, OptistratError
from optistrat.files.experiments import load_experiment
from optistrat.search.settings import Annealing, Exact, Hull, Nsga2
from optistrat.study import processes, tasks, workers
from optistrat.study.folder.opening import open_run
from optistrat.study.runner import Publisher, run_into_folder
from tests.synthetic.models import ring_document

WITHOUT_FORKS = """
import threading
from optistrat.__main__ import main
threading.Thread(target=threading.Event().wait, daemon=True).start()
main()
"""
FORMAT_1 = Path(__file__).parents[1] / "data" / "run-format-1"


@pytest.fixture(scope="module")
def clean(short, tmp_path_factory):
    return run_into_folder(short, tmp_path_factory.mktemp("clean"))


@pytest.fixture
def folder(clean, tmp_path):
    """A finished run, away from where it was made."""
    return shutil.copytree(clean.folder, tmp_path / "moved")


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_finishes(experiment, folder, clean, resumed, **options):
    assert run_into_folder(experiment, folder, **options).resumed == resumed
    assert (folder / "front.csv").read_bytes() == (clean.folder / "front.csv").read_bytes()
    assert not list(folder.rglob(".optistrat-tmp*"))
    assert len(open_run(folder).repeats) == len(clean.repeats)


def test_a_moved_folder_opens_as_it_was_run(folder, clean):
    run = open_run(folder)
    assert (run.name, run.goal, run.evaluations, run.exact) == ("city-bus", clean.goal, 40, False)
    assert run.model.states == clean.model.states and np.array_equal(run.front.packed, clean.front.packed)
    for ours, theirs in zip(run.repeats, clean.repeats, strict=True):
        assert (ours.name, ours.number, ours.result.seconds) == (theirs.name, theirs.number, theirs.result.seconds)
        assert np.array_equal(ours.result.history.values, theirs.result.history.values)


def test_a_folder_of_format_1_opens():
    run = open_run(FORMAT_1)
    assert run.exact and run.front.strategies().tolist() == [[0, 0], [0, 1], [0, 2]]
    assert run.front.values == pytest.approx(np.array([[1 / 3, 2 / 3], [6 / 5, 4 / 5], [16 / 11, 10 / 11]]))
    assert run.hull.strategies().tolist() == [[0, 0], [0, 2]]
    assert [(r.name, r.algorithm) for r in run.repeats] == [("exact",) * 2, ("hull",) * 2, ("cold", "annealing")]
    assert len(run.repeats[2].result.history.values) == 3


def test_the_folders_own_experiment_is_the_same_experiment(folder, clean):
    assert_finishes(load_experiment(folder / "experiment.toml"), folder, clean, resumed=6)


def test_an_interrupted_run_does_only_what_is_missing(short, clean, tmp_path):
    def interrupt(done, total):
        if done == 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_into_folder(short, tmp_path, progress=interrupt)
    with pytest.raises(InputError, match="has not finished"):
        open_run(tmp_path)
    stored = contents(tmp_path / "runs")
    assert_finishes(short, tmp_path, clean, resumed=4)
    assert stored.items() < contents(tmp_path / "runs").items()


def test_a_disk_that_fills_at_any_write_loses_nothing(short, clean, tmp_path, monkeypatch):
    writes = []
    monkeypatch.setattr(os, "fsync", writes.append)
    run_into_folder(short, tmp_path / "whole")
    for room in range(len(writes)):
        left = iter(range(room))

        def fsync(descriptor, left=left):
            if next(left, None) is None:
                raise OSError(errno.ENOSPC, "No space left on device")

        out = tmp_path / str(room)
        monkeypatch.setattr(os, "fsync", fsync)
        with pytest.raises(OSError, match="No space") as caught:
            run_into_folder(short, out)
        assert "optistrat-tmp" not in caught.value.filename
        monkeypatch.setattr(os, "fsync", lambda descriptor: None)
        assert_finishes(short, out, clean, resumed=len(list(out.glob("runs/*.npz"))))
        assert contents(out).keys() == contents(clean.folder).keys()


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("forks", [True, False])
@pytest.mark.parametrize("how", ["kill", "ctrl-c"])
def test_a_real_kill_frees_the_folder_and_ends_the_workers(experiment_file, tmp_path, how, forks):
    """Annealing would run for hours. Without forks, the workers start as they do on Windows and macOS."""
    text = "repeats = 2\nevaluations = 1e9\n[algorithms.exact]\ntolerance = 0.1\n[algorithms.annealing]"
    (tmp_path / "ring.json").write_text(json.dumps(ring_document(100)))
    path, out = experiment_file(text, "ring.json"), tmp_path / "out"
    command = [
        sys.executable,
        *(["-m", "optistrat"] if forks else ["-c", WITHOUT_FORKS]),
        "run",
        path,
        "--out",
        out,
        "--jobs",
        "2",
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        try:
            deadline = time.monotonic() + 90
            while not (out / "runs" / "exact-001.npz").exists():
                assert process.poll() is None and time.monotonic() < deadline
                time.sleep(0.02)
            with pytest.raises(OptistratError, match="another run is using this folder"):
                run_into_folder(load_experiment(path), out, force=True)
            children = psutil.Process(process.pid).children()
            process.kill() if how == "kill" else os.killpg(process.pid, signal.SIGINT)
            errors = process.communicate(timeout=60)[1]  # The pipe closes only when every worker has ended.
        except BaseException:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    assert len(children) >= 2
    if how == "ctrl-c":
        assert process.returncode == 1 and "the same command finishes the rest" in errors and "Traceback" not in errors
    assert run_into_folder(replace(load_experiment(path), evaluations=10), out, force=True).resumed == 1


def test_one_failing_repeat_loses_no_other(short, clean, tmp_path, monkeypatch):
    search, calls = tasks.search, []

    def fail_second(*arguments, **options):
        calls.append(arguments)
        return 1 / 0 if len(calls) == 2 else search(*arguments, **options)

    monkeypatch.setattr(tasks, "search", fail_second)
    with pytest.raises(OptistratError, match=r"repeat 2 of annealing failed: ZeroDivisionError.*\n1 of 6 repeats"):
        run_into_folder(short, tmp_path, jobs=1)
    assert not (tmp_path / "summary.json").exists()
    assert_finishes(short, tmp_path, clean, resumed=5)


def deadly(task, tell):
    return os._exit(1) if (task.name, task.number) == ("annealing", 2) else tasks.perform(task, tell)


@pytest.mark.skipif(sys.platform != "linux", reason="the patch reaches only a fork")
def test_a_repeat_that_kills_its_worker_loses_no_other(short, clean, tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "can_fork", lambda: True)
    monkeypatch.setattr(workers, "perform", deadly)
    with pytest.raises(OptistratError, match=r"repeat 2 of annealing failed: its worker process died.*\n1 of 3"):
        run_into_folder(replace(short, algorithms={"annealing": Annealing()}), tmp_path, jobs=2)
    monkeypatch.undo()
    assert_finishes(short, tmp_path, clean, resumed=2, force=True)


def test_a_plot_that_fails_costs_no_table(short, clean, tmp_path):
    class Failing(Publisher):
        def run(self, run, stage):
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        run_into_folder(short, tmp_path, publisher=Failing())
    assert (tmp_path / "front.csv").exists() and not (tmp_path / "summary.json").exists()
    assert_finishes(short, tmp_path, clean, resumed=6)


def flip_a_byte(path):
    data = bytearray(path.read_bytes())
    data[data.index(b"front_values.npy") + 180] ^= 1
    path.write_bytes(data)


DAMAGE = {
    "cut short": ("runs/nsga2-002.npz", lambda path: path.write_bytes(path.read_bytes()[:500]), 5),
    "one bit": ("runs/nsga2-002.npz", flip_a_byte, 5),
    "missing": ("runs/nsga2-002.npz", Path.unlink, 5),
    "swapped": ("runs/nsga2-002.npz", lambda path: shutil.copy(path.with_name("nsga2-001.npz"), path), 5),
    "pickled": ("runs/nsga2-002.npz", lambda path: np.savez(path, header=np.array([{}], dtype=object)), 5),
    "front": ("front.npz", lambda path: path.write_bytes(b""), 6),
    "summary": ("summary.json", lambda path: path.write_text('{"format": 1, "runs": 3}'), 6),
    "model": ("model.toml", lambda path: path.write_text(path.read_text().replace("5.45", "5.46")), 6),
    "experiment": ("experiment.toml", lambda path: path.write_text(path.read_text().replace("readiness", "income")), 6),
}


@pytest.mark.filterwarnings("ignore::optistrat.errors.InputWarning")
@pytest.mark.parametrize(("name", "damage", "resumed"), DAMAGE.values(), ids=DAMAGE)
def test_damage_is_named_and_then_mended(short, clean, folder, name, damage, resumed):
    damage(folder / name)
    with pytest.raises(InputError, match=rf"(?s){Path(name).name}.*run its experiment again"):
        open_run(folder)
    assert_finishes(short, folder, clean, resumed)


@pytest.mark.parametrize("keep", [0, 40, None], ids=["empty", "cut short", "missing"])
def test_a_lost_manifest_is_mended_without_force(short, clean, folder, keep):
    manifest = folder / "manifest.json"
    manifest.unlink() if keep is None else manifest.write_bytes(manifest.read_bytes()[:keep])
    with pytest.raises(InputError, match="it differs in seed"):
        run_into_folder(replace(short, seed=2), folder)
    assert_finishes(short, folder, clean, resumed=6)
    assert contents(folder) == contents(clean.folder)


def open_in_excel(monkeypatch, opened):
    """Windows lets nobody move, replace or delete such a file."""

    def guarded(act):
        def unless_open(*paths, **options):
            if any(Path(path) == opened for path in paths):
                raise PermissionError(errno.EACCES, "Access is denied", str(paths[0]))
            return act(*paths, **options)

        return unless_open

    for act in ("replace", "rename", "unlink"):
        monkeypatch.setattr(os, act, guarded(getattr(os, act)))


def test_a_file_open_in_excel_is_named_and_the_folder_stays_whole(short, folder, monkeypatch):
    before = contents(folder)
    open_in_excel(monkeypatch, folder / "front.csv")
    with pytest.raises(PermissionError, match=r"close front\.csv and try again"):
        run_into_folder(replace(short, seed=2), folder, force=True)
    assert contents(folder) == before


def test_a_file_opened_during_the_run_moves_nothing(short, clean, folder, monkeypatch):
    with pytest.raises(PermissionError, match=r"close front\.csv"):
        run_into_folder(short, folder, progress=lambda *_: open_in_excel(monkeypatch, folder / "front.csv"))
    assert contents(folder) == contents(clean.folder)


def test_more_time_needs_no_force_but_less_does(tmp_path):
    def given(seconds):
        return replace(load_experiment("three-repairs"), algorithms={"exact": Exact(time_limit=seconds)})

    run_into_folder(given(10), tmp_path)
    with pytest.raises(InputError, match="it differs in algorithms"):
        run_into_folder(given(5), tmp_path)
    assert run_into_folder(given(20), tmp_path).resumed == 0


def test_what_is_no_run_is_named(folder, tmp_path):
    for path, words in ((tmp_path / "none", "no such folder"), (folder / "front.csv", "a file"), (tmp_path, "mean")):
        with pytest.raises(InputError, match=words):
            open_run(path)
    (folder / "summary.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match="upgrade optistrat"):
        open_run(folder)


@pytest.mark.parametrize(
    ("change", "part", "resumed"),
    [
        ({"seed": 2}, "seed", 0),
        ({"evaluations": 30}, "evaluations", 0),
        ({"repeats": 4}, "repeats", 6),
        ({"repeats": 1}, "repeats", 2),
        ({"algorithms": {"annealing": Annealing(), "nsga2": Nsga2()}}, "algorithms", 3),
        ({"model": load_experiment("three-repairs").model}, "model", 0),
    ],
)
def test_another_experiment_needs_force_and_reuses_what_still_applies(short, folder, tmp_path, change, part, resumed):
    other, before = replace(short, **change), contents(folder)
    with pytest.raises(InputError, match=rf"a different experiment \(it differs in {part}"):
        run_into_folder(other, folder)
    assert contents(folder) == before
    fresh = run_into_folder(other, tmp_path / "fresh")
    assert_finishes(other, folder, fresh, resumed, force=True)
    assert contents(folder).keys() == contents(fresh.folder).keys()


def test_force_clears_the_old_results_but_no_file_of_the_users(tmp_path):
    class Extra(Publisher):
        def run(self, run, stage):
            (stage / "extra").mkdir()
            (stage / "extra" / "table.txt").write_text("ours")

    first = replace(load_experiment("three-repairs"), algorithms={"hull": Hull()})
    run_into_folder(first, tmp_path, publisher=Extra())
    theirs = {"notes.txt": b"1", "runs/mine.npz": b"2", "extra/mine.txt": b"3", "front.csv": b"4"}
    for name, content in theirs.items():
        (tmp_path / name).write_bytes(content)
    with pytest.warns(InputWarning, match="kept as front.kept.csv"):
        run_into_folder(replace(first, algorithms={"exact": Exact()}), tmp_path, force=True)
    theirs["front.kept.csv"] = theirs.pop("front.csv")
    after = contents(tmp_path)
    assert theirs.items() < after.items() and not {"hull.csv", "runs/hull-001.npz", "extra/table.txt"} & after.keys()


@pytest.mark.filterwarnings("ignore::optistrat.errors.InputWarning")
@pytest.mark.parametrize(
    "name", ["notes.txt", "model.toml", "summary.json", "manifest.json", "runs", "runs/nsga2-001.npz", "front.csv/a"]
)
def test_a_folder_of_the_users_needs_force_and_loses_nothing(short, clean, tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_bytes(b"mine")
    with pytest.raises(InputError, match="neither empty nor this experiment's"):
        run_into_folder(short, tmp_path)
    assert contents(tmp_path) == {name: b"mine"}
    assert_finishes(short, tmp_path, clean, resumed=0, force=True)
    assert b"mine" in contents(tmp_path).values()


def test_a_file_is_no_folder(short, tmp_path):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(InputError, match="this is a file"):
        run_into_folder(short, tmp_path / "file" / "out", force=True)
