"""What a run writes and prints."""

import csv
import json
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from optistrat.errors import InputWarning
from optistrat.files.experiments import Experiment, load_experiment
from optistrat.files.model_builder import parse_model
from optistrat.model.evaluation import evaluate
from optistrat.search.goal import Goal
from optistrat.search.settings import Annealing, Exact, Hull
from optistrat.study import tasks, workers
from optistrat.study.folder.opening import open_run
from optistrat.study.runner import run_into_folder
from tests.synthetic.models import ring_model, steered_model

DATA = Path(__file__).parents[1] / "data"


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


def traces(run):
    return {(repeat.name, repeat.number): repeat.result.visited.tobytes() for repeat in run.repeats}


def test_the_city_bus_from_its_name_to_its_folder(bare_cli, tmp_path):
    outcome = bare_cli("run", "city-bus")
    assert outcome.code == 0, outcome.err
    folder = tmp_path / "results" / "city-bus"
    rows, expected = rows_of(folder / "front.csv"), rows_of(DATA / "city-bus-front.csv")
    assert [row["strategy"] for row in rows] == [row["strategy"] for row in expected]
    for name in ("risk", "readiness", "income"):
        assert [float(row[name]) for row in rows] == pytest.approx([float(row[name]) for row in expected], abs=1e-8)
    assert list(rows[0])[4:] == [*(f"risk:{hazard}" for hazard in "ABCDE"), "risk_category", "readiness_met"]
    assert [(row["risk_category"], row["readiness_met"]) for row in (rows[0], rows[-1])] == [
        ("acceptable", "false"),
        ("unacceptable", "true"),
    ]
    summary = summary_of(folder)
    assert (summary["format"], summary["exact"], summary["front_size"], len(summary["runs"])) == (1, True, 26, 21)
    assert summary["scale"]["best"] == pytest.approx([float(expected[0]["risk"]), float(expected[-1]["readiness"])])
    assert all(run["evaluations"] <= 2000 for run in summary["runs"][1:])
    assert (summary["runs"][0]["recall"], summary["runs"][0]["hypervolume_ratio"]) == (1, 1)
    for words in ("26 points and is proven complete", "safest", "6.2983", "baseline", "7.0384", "income", "nsga2"):
        assert words in outcome.out


def test_a_sweep_writes_its_plots_in_every_format_asked_for(cli, experiment_file, tmp_path):
    path = experiment_file('[algorithms.exact]\n[sweep]\nkey = "at_least.readiness"\nvalues = [0.7]')
    assert cli("run", path, "--out", "out", "--svg", "--pdf").code == 0
    for stem in ("sweep", "at-0.7/front"):
        starts = [(tmp_path / "out" / f"{stem}.{suffix}").read_bytes()[:4] for suffix in ("png", "svg", "pdf")]
        assert starts == [b"\x89PNG", b"<?xm", b"%PDF"]
    assert (tmp_path / "out" / "at-0.7" / "report.html").exists()


def test_any_number_of_jobs_gives_the_same_results(short, tmp_path):
    python_state, numpy_state = random.getstate(), np.random.get_state()[1].copy()  # noqa: NPY002
    one, two = (run_into_folder(short, tmp_path / str(jobs), jobs=jobs) for jobs in (1, 2))
    assert (one.folder / "front.csv").read_bytes() == (two.folder / "front.csv").read_bytes()
    assert traces(one) == traces(two) and len(set(traces(one).values())) == 6
    assert random.getstate() == python_state and (np.random.get_state()[1] == numpy_state).all()  # noqa: NPY002


def test_a_repeat_depends_on_its_seed_and_not_on_the_other_algorithms(short, tmp_path):
    both = traces(run_into_folder(short, tmp_path / "both"))
    alone = replace(short, algorithms={"nsga2": short.algorithms["nsga2"]}, repeats=2)
    assert traces(run_into_folder(alone, tmp_path / "alone")).items() < both.items()
    assert not traces(run_into_folder(replace(alone, seed=2), tmp_path / "other")).items() & both.items()


@pytest.mark.parametrize(("seconds", "handed_over"), [(0.01, 0), (30.0, 5)])
def test_workers_start_only_when_they_save_time(short, tmp_path, monkeypatch, seconds, handed_over):
    perform, handed = workers.perform, []

    def in_processes(waiting, finish, *others):
        for task in waiting:
            handed.append(task)
            finish(task, perform(task))
        return []

    monkeypatch.setattr(workers, "usable_workers", lambda jobs: 4)
    monkeypatch.setattr(workers, "perform", lambda task, tell: replace(perform(task), seconds=seconds))
    monkeypatch.setattr(workers, "_run_in_processes", in_processes)
    run_into_folder(short, tmp_path / "out")
    assert len(handed) == handed_over


def test_variants_keep_their_names_whatever_they_are(short, tmp_path):
    names = ["../up", "a/b", "a:b", "=1+1"]
    variants = {name: Annealing(chains=chains) for chains, name in enumerate(names, 1)}
    run_into_folder(replace(short, algorithms=variants, repeats=1), tmp_path / "out")
    assert [(r.name, r.algorithm) for r in open_run(tmp_path / "out").repeats] == [(n, "annealing") for n in names]
    assert len(list((tmp_path / "out" / "runs").iterdir())) == 4 and len(list(tmp_path.iterdir())) == 1


def test_an_exact_that_gives_up_says_so_at_once_and_keeps_the_rest(tmp_path):
    algorithms = {"exact": Exact(time_limit=1e-9), "hull": Hull(), "annealing": Annealing()}
    experiment = Experiment("large", steered_model(40), algorithms=algorithms, repeats=1, evaluations=100)
    warned_at = []
    with pytest.warns(InputWarning, match="exact gave up.*annealing") as caught:
        run = run_into_folder(experiment, tmp_path / "out", progress=lambda done, total: warned_at.append(len(caught)))
    assert warned_at == [0, 1, 1, 1, 1]
    summary = summary_of(run.folder)
    assert not summary["exact"] and summary["runs"][0]["stopped"] == "time limit" and summary["front_size"] > 1
    assert 0 < summary["gap"] == run.gap == open_run(run.folder).gap < 1
    assert len(rows_of(run.folder / "hull.csv")) == len(open_run(run.folder).hull) == summary["hull_size"]


def test_a_run_with_no_result_fails(bare_cli, experiment_file):
    outcome = bare_cli("run", experiment_file("[algorithms.exact]\ntime_limit = 1e-9", model="city-bus"))
    assert outcome.code == 1 and outcome.err.count("exact gave up") == 1 and "there is no front" in outcome.err


def test_the_hull_alone_gives_the_gap_worked_out_by_hand(bare_cli, experiment_file, tmp_path):
    """Scaled, the two vertices are (0, 1) and (1, 0), and the middle of their edge beats both by a half."""
    assert "by more than 50% of each" in bare_cli("run", experiment_file("[algorithms.hull]")).out
    assert summary_of(tmp_path / "results" / "trial")["gap"] == pytest.approx(0.5)


def test_hull_vertices_that_break_a_constraint_stay_off_the_front(experiment_file, tmp_path):
    path = experiment_file("at_most = { risk = 1.3 }\n[algorithms.hull]\n[algorithms.exact]")
    run = run_into_folder(load_experiment(path), tmp_path / "out")
    assert [row["strategy"] for row in rows_of(run.folder / "front.csv")] == ["[0,0]", "[0,1]"]
    assert [row["strategy"] for row in rows_of(run.folder / "hull.csv")] == ["[0,0]", "[0,2]"]
    assert summary_of(run.folder)["runs"][0]["recall"] == 0.5
    assert len(open_run(run.folder).repeats[0].result.front) == 1


def test_a_front_within_a_tolerance_is_not_exact(tmp_path):
    run = run_into_folder(
        Experiment("ring", ring_model(60), algorithms={"exact": Exact(tolerance=0.01)}), tmp_path / "o"
    )
    assert not run.exact and not summary_of(run.folder)["exact"] and 0 < summary_of(run.folder)["tolerance"] <= 0.01


@pytest.mark.parametrize(("algorithm", "words"), [("exact", "that is proven"), ("annealing", "No strategy was found")])
def test_nothing_feasible_shows_the_nearest_miss(bare_cli, experiment_file, tmp_path, algorithm, words):
    text = f"at_least = {{ readiness = 0.95 }}\nrepeats = 1\nevaluations = 2\n[algorithms.{algorithm}]"
    outcome = bare_cli("run", experiment_file(text), "--out", "out")
    assert outcome.code == 0 and words in outcome.out, outcome.err
    assert rows_of(tmp_path / "out" / "front.csv") == []
    if algorithm == "exact":  # 0.95 less 10/11
        assert "Nearest miss [0,2]: readiness is 0.909091, which is 0.0409 below its at_least of 0.95" in outcome.out
        assert open_run(tmp_path / "out").nearest_miss == (0, 2)


def test_a_large_front_is_sampled_in_the_table_and_stored_whole(bare_cli, tmp_path):
    """Each repair saves twice the time of the one before at a higher cost, so all 2^14 strategies are on the front."""
    states = [{"id": "0", "ready": True, "time": 1e5, "next": {"1": 1}}]
    for i in range(14):
        decisions = [{"name": "slow", "time": 2.0**i}, {"name": "quick", "time": 0, "visit_cost": 2.0**i}]
        states.append({"id": str(i + 1), "unwelcome": True, "next": {str((i + 2) % 15): 1}, "decisions": decisions})
    (tmp_path / "model.json").write_text(json.dumps({"format": 1, "states": states}))
    (tmp_path / "large.toml").write_text('format = 1\nmodel = "model.json"\n[algorithms.exact]')
    assert "an even sample of 10,000 points, and front.npz all 16,384" in bare_cli("run", "large.toml").out
    run, rows = open_run("results/large"), rows_of(tmp_path / "results" / "large" / "front.csv")
    assert (len(run.front), len(rows), summary_of(run.folder)["front_size"]) == (16_384, 10_000, 16_384)
    assert (rows[0]["strategy"], rows[-1]["strategy"]) == ("[0" + ",0" * 14 + "]", "[0" + ",1" * 14 + "]")
    assert float(rows[777]["risk"]) == evaluate(run.model, rows[777]["strategy"]).criteria["risk"]


def test_users_text_and_many_decisions_survive_the_folder(tmp_path):
    decisions = [{"name": f"={i}", "time": i + 1.0, "visit_amounts": {"=1+1": 12.0 - i}} for i in range(12)]
    states = [
        {"id": "Łódź", "ready": True, "time": 5, "next": {"b": 1}, "label": None},
        {"id": "b", "next": {"Łódź": 1}, "decisions": decisions},
    ]
    model = parse_model({"format": 1, "states": states}, "[red]")
    run_into_folder(Experiment("x", model, Goal(("=1+1",), ("readiness",)), {"exact": Exact()}), tmp_path / "out")
    rows = rows_of(tmp_path / "out" / "front.csv")
    assert (rows[0]["strategy"], float(rows[0]["'=1+1"]), rows[0]["risk_category"]) == ("[0,11]", 1 / 17, "")
    reopened = open_run(tmp_path / "out").model
    assert (reopened.name, reopened.states) == ("[red]", model.states)


@pytest.mark.parametrize("jobs", ["0", "-2", "5000"])
def test_bad_jobs(cli, jobs):
    outcome = cli("run", "three-repairs", "--jobs", jobs)
    assert outcome.code == 2 and "from 1 to 1,024" in outcome.err


def test_a_proof_that_a_search_beats_is_withdrawn(experiment_file, tmp_path, monkeypatch):
    search = tasks.search

    def missing_a_point(problem, settings, *others, **options):
        result = search(problem, settings, *others, **options)
        return result if settings.random else replace(result, front=result.front.take(np.array([0, 2])))

    monkeypatch.setattr(tasks, "search", missing_a_point)
    with pytest.warns(InputWarning, match="not proven"):
        run = run_into_folder(load_experiment(experiment_file("repeats = 1")), tmp_path / "out", jobs=1)
    assert (len(run.front), run.exact, open_run(run.folder).exact) == (3, False, False)
