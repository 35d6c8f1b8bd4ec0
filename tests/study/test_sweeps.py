import csv
import json

import numpy as np
import pytest

from optistrat.errors import InputError
from optistrat.files.experiments import load_experiment
from optistrat.model.evaluation import evaluate
from optistrat.report.sweep_plot import sweep_figure
from optistrat.study.folder.opening import open_run
from optistrat.study.runner import run_into_folder, sweep_into_folder


@pytest.fixture
def swept(experiment_file, tmp_path):
    def run(table, model="three-repairs", top="", **options):
        if not isinstance(model, str):
            (tmp_path / "model.json").write_text(json.dumps({"format": 1, "states": model}))
            model = "model.json"
        path = experiment_file(f"{top}\n[algorithms.exact]\n[sweep]\n{table}", model)
        return sweep_into_folder(load_experiment(path), tmp_path / "out", **options)

    return run


def overview(folder):
    with (folder / "sweep.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def baselines(sweep, criterion):
    return [evaluate(run.model).criteria[criterion] for run in sweep.runs]


def test_a_cost_sweep_from_the_command(bare_cli, experiment_file, tmp_path):
    """The slow repair's risk is 5c / 15. At c = 6 the other two beat it."""
    text = '[algorithms.exact]\n[sweep]\nstate = "repair"\ndecision = "slow"\nkey = "cost"\nvalues = [0.3, 6]'
    outcome = bare_cli("run", experiment_file(text), "--out", "out")
    assert outcome.code == 0 and "0.1000 to 1.4545" in outcome.out
    rows = overview(tmp_path / "out")
    assert [(row["folder"], row["front_size"], row["safest_strategy"]) for row in rows] == [
        ("at-0.3", "3", "[0,0]"),
        ("at-6", "2", "[0,1]"),
    ]
    assert [float(row["best_risk"]) for row in rows] == pytest.approx([0.1, 1.2])
    assert [float(row["baseline_risk"]) for row in rows] == pytest.approx([0.1, 2])
    assert [decision.cost for decision in open_run("out/at-6").model.states[1].decisions] == [6, 6, 16]
    assert "2 of 2 repeats came from the folder" in bare_cli("run", "trial.toml", "--out", "out").err
    with pytest.raises(InputError, match=r"this is a sweep.*at-0\.3"):
        open_run("out")


def test_factors_scale_every_decision(swept):
    sweep = swept('state = "repair"\nkey = "time"\nfactors = [0.5, 2]')
    assert sweep.labels == ("×0.5", "×2") and [run.folder.name for run in sweep.runs] == ["times-0.5", "times-2"]
    assert [run.front.values[-1, 1] for run in sweep.runs] == pytest.approx([10 / 10.5, 10 / 12])
    assert baselines(sweep, "readiness") == pytest.approx([10 / 12.5, 10 / 20])


def test_an_income_replaces_a_cost(swept):
    sweep = swept('state = "repair"\nkey = "income"\nvalues = [-3, 3]')
    assert [run.folder.name for run in sweep.runs] == ["at-minus-3", "at-3"]
    assert baselines(sweep, "income") == pytest.approx([-1, 1])


@pytest.mark.parametrize(
    "routes",
    [
        ({"rates": {"down": 0.25}}, {"rates": {"up": 1}}),
        ({"time": 4, "time_share": 0.8}, {"time": 1, "time_share": 0.2}),
    ],
)
def test_a_time_moves_readiness_however_the_model_is_written(swept, routes):
    states = [{"id": "up", "ready": True, **routes[0]}, {"id": "down", **routes[1]}]
    sweep = swept('state = "down"\nkey = "time"\nvalues = [2, 4]', states)
    assert baselines(sweep, "readiness") == pytest.approx([4 / 6, 4 / 8])


def test_an_amount(swept):
    states = [{"id": "a", "time": 2, "next": {"a": 1}, "visit_amounts": {"co2": 3}}]
    assert baselines(swept('state = "a"\nkey = "visit_amounts.co2"\nfactors = [1, 4]', states), "co2") == [1.5, 6]


def test_a_limit_changes_what_is_within_it(swept):
    sweep = swept('key = "limits.required_readiness"\nvalues = [0.6, 0.8, 0.95]')
    rows = overview(sweep.folder)
    assert [(row["within_limits"], row["safest_strategy"]) for row in rows] == [
        ("3", "[0,0]"),
        ("2", "[0,1]"),
        ("0", ""),
    ]
    counts = sweep_figure(sweep).axes[-1].lines[0]
    assert counts.get_xydata().tolist() == [[0.6, 3], [0.8, 2], [0.95, 0]]


@pytest.mark.parametrize(
    ("key", "subject", "read", "expected"),
    [
        ("hazards.A.tolerable_risk", "tolerable risk of hazard A", lambda m: m.limits_of("risk:A").tolerable_risk, 130),
        ("fleet.needed", "objects needed in the fleet", lambda model: model.fleet.needed, 130),
    ],
)
def test_a_hazards_limit_and_the_fleet(swept, key, subject, read, expected):
    sweep = swept(f'key = "{key}"\nvalues = [130]', "city-bus")
    assert (sweep.subject, read(sweep.runs[0].model)) == (subject, expected)


def test_a_constraint_can_leave_no_front(swept):
    sweep = swept('key = "at_most.risk"\nvalues = [1.3, 0.1, 2]', top='maximise = ["readiness"]')
    assert [len(run.front) for run in sweep.runs] == [1, 0, 1]
    best = sweep_figure(sweep).axes[0].lines[0].get_xydata()
    assert best == pytest.approx(np.array([[0.1, np.nan], [1.3, 0.8], [2, 10 / 11]]), nan_ok=True)


def test_each_hazard_in_turn_equals_its_own_experiment(swept, tmp_path):
    sweep = swept('objective = "risk"', "city-bus")
    assert [run.goal.objectives for run in sweep.runs] == [(f"risk:{hazard}", "readiness") for hazard in "ABCDE"]
    (tmp_path / "c.toml").write_text(
        'format = 1\nmodel = "city-bus"\nminimise = ["risk:C"]\nmaximise = ["readiness"]\n[algorithms.exact]'
    )
    alone = run_into_folder(load_experiment(tmp_path / "c.toml"), tmp_path / "alone")
    assert (alone.folder / "front.csv").read_bytes() == (sweep.folder / "risk-C" / "front.csv").read_bytes()
    assert [ax.get_title("left")[:6] for ax in sweep_figure(sweep).axes] == list(sweep.labels)


def test_a_longer_sweep_needs_force_and_reuses_the_values_done(swept):
    swept('key = "at_most.risk"\nvalues = [1, 2]')
    with pytest.raises(InputError, match="it differs in sweep"):
        swept('key = "at_most.risk"\nvalues = [1, 2, 3]')
    assert [run.resumed for run in swept('key = "at_most.risk"\nvalues = [1, 2, 3]', force=True).runs] == [1, 1, 0]


def test_each_runner_names_the_other(tmp_path):
    with pytest.raises(InputError, match="give it to run_sweep"):
        run_into_folder(load_experiment("city-bus-cost-sweep"), tmp_path)
    with pytest.raises(InputError, match="give it to run_experiment"):
        sweep_into_folder(load_experiment("three-repairs"), tmp_path)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("", "give either objective"),
        ('objective = "income"', '"income" is not an objective'),
        ('objective = "risk"', "the model has no hazards"),
        ('objective = "risk"\ncriteria = ["readiness"]', "already another of the objectives"),
        ('objective = "risk"\nvalues = [1]', "values does not go with objective"),
        ('key = "limits.tolerable_risk"', "give either values"),
        ('key = "limits.tolerable"\nvalues = [1]', 'did you mean "limits.tolerable_risk"'),
        ('key = "limits.tolerable_risk"\nfactors = [1]', "is not set"),
        ('key = "time"\nvalues = [1]', "state is missing"),
        ('key = "time"\nstate = "repiar"\nvalues = [1]', 'did you mean "repair"'),
        ('key = "time"\nstate = "repair"\ndecision = "qick"\nvalues = [1]', 'did you mean "quick"'),
        ('key = "time"\nstate = "repair"\nvalues = [1, -1]', 'sweep at -1: state "repair".*time must be at least 0'),
        ('key = "at_most.risk"\nvalues = [1, 1.0]', '"1" is listed twice'),
        (f'key = "at_most.risk"\nvalues = {list(range(101))}', "the limit is 100"),
    ],
)
def test_a_bad_sweep_is_refused_before_anything_runs(swept, tmp_path, table, message):
    with pytest.raises(InputError, match=f"trial.toml.*{message}"):
        swept(table)
    assert not (tmp_path / "out").exists()


def test_the_repeats_of_a_sweep_are_limited(experiment_file):
    text = f'repeats = 1000\n[sweep]\nkey = "at_most.risk"\nvalues = {list(range(100))}'
    with pytest.raises(InputError, match="makes 200,100 repeats in all; the limit is 100,000"):
        load_experiment(experiment_file(text))
