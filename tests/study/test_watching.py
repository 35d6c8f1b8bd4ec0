"""What a run tells while it works."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from optistrat.cli import run_watcher
from optistrat.files.experiments import load_experiment
from optistrat.search.limits import Progress
from optistrat.search.settings import Annealing, Exact
from optistrat.study import tasks
from optistrat.study.comparison import scoring
from optistrat.study.runner import run_into_folder, sweep_into_folder
from optistrat.study.watcher import Watcher
from tests.synthetic.models import ring_model


class Stop(Exception):
    pass


class Listener(Watcher):
    def note(self, text):
        raise Stop(text)


def test_the_front_is_printed_before_any_search_starts_and_only_once(bare_cli, experiment_file, monkeypatch, capsys):
    search, before = tasks.search, []

    def listening(problem, settings, *others, **options):
        before.append(capsys.readouterr().out)
        return search(problem, settings, *others, **options)

    monkeypatch.setattr(tasks, "search", listening)
    outcome = bare_cli("run", experiment_file("repeats = 1"), "--jobs", 1)
    assert ["3 points and is proven complete" in text for text in (*before, outcome.out)] == [False, True, False, False]
    assert "Medians over the repeats" in outcome.out


def test_the_comparison_is_computed_once(cli, experiment_file, monkeypatch):
    calls, gather = [], scoring.gather_entrants
    monkeypatch.setattr(scoring, "gather_entrants", lambda runs: calls.append(runs) or gather(runs))
    outcome = cli("run", experiment_file("repeats = 1"), "--jobs", 1, "--out", "out")
    verdict = json.loads(Path("out/comparison/comparison.json").read_text())["verdict"]
    assert len(calls) == 1 and verdict in outcome.out and verdict in Path("out/report.html").read_text("utf-8")


def test_a_run_of_many_minutes_says_so_before_its_first_repeat(short, tmp_path):
    long = replace(short, model=ring_model(60), evaluations=10**9)
    with pytest.raises(Stop, match=r"is likely to take about [\d.,]+ hours"):
        run_into_folder(long, tmp_path, progress=Listener())
    assert not list(tmp_path.glob("runs/*"))
    assert len(run_into_folder(short, tmp_path / "short", progress=Listener()).repeats) == 6


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_hard_proof_shows_its_gap_so_far_and_how_long_it_may_take(bare_cli, experiment_file, monkeypatch, jobs):
    search = tasks.search

    def slow(*arguments, progress):
        progress(Progress(spent=12.0, limit=1200.0, gap=0.0314, points=2))
        return search(*arguments)

    monkeypatch.setattr(tasks, "search", slow)
    monkeypatch.setattr("optistrat.study.processes.can_fork", lambda: True)
    monkeypatch.setattr(run_watcher, "_SECONDS_BETWEEN_LINES", 0)
    outcome = bare_cli("run", experiment_file("[algorithms.exact]\n[algorithms.hull]"), "--jobs", jobs)
    assert "exact: 12 of 1,200 s, gap about 3.1%" in outcome.err
    assert outcome.err.count("This run may take up to 20 minutes") == 1


def test_a_sweep_writes_each_folder_while_the_later_ones_are_searched(experiment_file, tmp_path):
    experiment = load_experiment(experiment_file('[sweep]\nkey = "at_most.risk"\nvalues = [1, 2]'))
    experiment = replace(experiment, algorithms={"exact": Exact(), "annealing": Annealing()}, repeats=1)
    seen = set()

    def look(done, total):
        seen.add(((tmp_path / "out/at-1/summary.json").exists(), (tmp_path / "out/at-2/runs").exists()))

    sweep_into_folder(experiment, tmp_path / "out", jobs=1, progress=look)
    assert (True, False) in seen


def test_a_wait_after_the_proof_is_explained(experiment_file, tmp_path, monkeypatch):
    search = tasks.search
    monkeypatch.setattr(tasks, "search", lambda *given, **options: replace(search(*given, **options), seconds=10.0))
    with pytest.raises(Stop, match=r"The front is final.* about 90 seconds"):
        run_into_folder(load_experiment(experiment_file()), tmp_path / "out", jobs=1, progress=Listener())
