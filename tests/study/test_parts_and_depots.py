"""Runs, sweeps and comparisons of models with parts, with a depot, and with nothing to choose."""

import csv
import itertools
import json
import re
from pathlib import Path

import numpy as np
import pytest

import optistrat
from optistrat.errors import InputError

PUMP = """
format = 1
[fleet]
size = [3, 2]
needed = 2
cost = 1
[workshops.garage]
bays = [1, 2]
cost = 4
[limits]
tolerable_risk = 50
required_fleet_readiness = 0.9
[[states]]
id = "up"
ready = true
income = 30
[[parts]]
id = "seal"
label = "Shaft seal"
life = { family = "weibull", shape = 2.5, scale = 100 }
intervals = ["never", 20, 40, 60]
failure = { time = 8, visit_cost = 900, workshop = "garage" }
planned = { time = 2, visit_cost = 200, workshop = "garage" }
"""
MACHINES = """
format = 1
fleet = { size = [3, 4], needed = 2, cost = 1 }
workshops.garage = { bays = [1, 2], cost = 2 }
[[states]]
id = "up"
ready = true
income = 9
rates = { down = 0.1 }
[[states]]
id = "down"
rates = { up = 0.5 }
workshop = "garage"
"""
EXACT = "[algorithms.exact]\n"


def rows_of(path):
    with open(path, encoding="utf-8", newline="") as file:  # noqa: PTH123
        return list(csv.DictReader(file))


@pytest.fixture
def on_model(experiment_file, tmp_path):
    def write(text=EXACT, model=PUMP):
        (tmp_path / "model.toml").write_text(model)
        return experiment_file(text, "model.toml")

    return write


def test_a_depot_leads_with_its_richest_plan_and_gives_each_choice_by_value(bare_cli, on_model):
    outcome = bare_cli("run", on_model(), "--out", "out")
    model = optistrat.load_model("model.toml")
    every = [optistrat.evaluate(model, each) for each in itertools.product([0], range(4), range(2), range(2))]
    allowed = [plan for plan in every if plan.fleet_readiness >= 0.9 and plan.criteria["risk"] <= 50]
    best = max(allowed, key=lambda plan: plan.criteria["fleet_income"])
    words = re.search(r"The richest plan within the limits changes: (.*)", outcome.out)[1]
    assert optistrat.evaluate(model, words).strategy == best.strategy
    assert outcome.out.index("richest") < outcome.out.index("safest")
    assert "proven complete. That is proven for the queue formula" in outcome.out
    assert json.loads(Path("out/summary.json").read_text())["formula_exact"] is False
    rows = rows_of("out/front.csv")
    assert len(rows) > 1
    for row in rows:
        plan = optistrat.evaluate(
            model, f"seal={row['interval:seal']}, garage={row['bays:garage']}, fleet={row['size:fleet']}"
        )
        assert list(plan.strategy) == json.loads(row["strategy"]) and row["risk_category"] == plan.risk_category
        assert row["fleet_readiness_met"] == str(plan.fleet_readiness >= 0.9).lower()


def test_exponential_jobs_are_proven_without_a_caveat(bare_cli, on_model):
    assert "is proven complete.\n" in bare_cli("run", on_model(model=MACHINES), "--out", "out").out
    assert json.loads(Path("out/summary.json").read_text())["formula_exact"] is True


def test_a_search_alone_says_that_nothing_is_proven(bare_cli, on_model):
    outcome = bare_cli("run", on_model("repeats = 1\nevaluations = 8\n[algorithms.annealing]"), "--out", "out")
    assert "nothing is proven" in outcome.out and json.loads(Path("out/summary.json").read_text())["gap"] is None


@pytest.mark.parametrize(
    ("sweep", "old", "new"),
    [
        ('key = "parts.seal.life.scale"\nfactors = [2]', "scale = 100", "scale = 200"),
        ('part = "shaft seal"\nkey = "life.shape"\nvalues = [3]', "shape = 2.5", "shape = 3"),
        ('part = "seal"\nkey = "failure.visit_cost"\nfactors = [0.5]', "visit_cost = 900", "visit_cost = 450"),
        ('key = "parts.seal.planned.time"\nvalues = [1]', "time = 2", "time = 1"),
        ('key = "parts.seal.intervals"\nvalues = [33]', '["never", 20, 40, 60]', "[33]"),
        ('key = "parts.seal.intervals"\nfactors = [2]', "20, 40, 60", "40, 80, 120"),
        ('key = "parts.seal.spread.scale"\nvalues = [0.1]', "planned =", "spread = { scale = 0.1 }\nplanned ="),
        ('key = "workshops.garage.bays"\nvalues = [3]', "bays = [1, 2]", "bays = [3]"),
        ('key = "workshops.garage.cost"\nfactors = [3]', "cost = 4", "cost = 12"),
        ('key = "fleet.size"\nfactors = [2.1]', "size = [3, 2]", "size = [6, 4]"),
        ('key = "fleet.cost"\nvalues = [0.5]', "cost = 1\n", "cost = 0.5\n"),
        ('key = "fleet.needed"\nvalues = [1]', "needed = 2", "needed = 1"),
        ('key = "limits.required_fleet_readiness"\nvalues = [0.5]', "readiness = 0.9", "readiness = 0.5"),
    ],
)
def test_a_swept_value_is_that_value_written_in_the_model(on_model, tmp_path, sweep, old, new):
    (case,) = optistrat.run_sweep(on_model(f"{EXACT}[sweep]\n{sweep}"), tmp_path / "swept", plots=()).runs
    by_hand = optistrat.run_experiment(on_model(model=PUMP.replace(old, new)), tmp_path / "hand", plots=())
    for part in ("parts", "workshops", "fleet", "limits"):
        assert getattr(case.model, part) == getattr(by_hand.model, part)
    assert np.array_equal(case.front.values, by_hand.front.values)


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ('key = "parts.seal.life.scal"\nvalues = [1]', 'did you mean "parts.seal.life.scale"'),
        ('part = "seel"\nkey = "life.scale"\nvalues = [1]', 'no part "seel"; did you mean "seal"'),
        ('state = "seal"\nkey = "time"\nvalues = [1]', 'give part = "seal"'),
        ('part = "seal"\nstate = "up"\nkey = "time"\nvalues = [1]', "not both"),
        ('key = "workshops.garage.bays"\nvalues = [1, 1.5]', "sweep at 1.5: .*bays.* must be a whole number"),
        ('key = "parts.seal.per_time"\nfactors = [2]', "per_time is not set"),
    ],
)
def test_a_bad_sweep_gets_its_cause(on_model, sweep, message):
    with pytest.raises(InputError, match=message):
        optistrat.load_experiment(on_model(f"[sweep]\n{sweep}"))


def test_a_sweep_gives_the_richest_plan_for_each_value(bare_cli, on_model):
    """A second bay pays only while it is free."""
    sweep = '[sweep]\nkey = "workshops.garage.cost"\nvalues = [0, 100]'
    assert "income of richest" in bare_cli("run", on_model(EXACT + sweep, MACHINES), "--out", "out").out
    assert [json.loads(row["richest_strategy"])[2] for row in rows_of("out/sweep.csv")] == [1, 0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("20, 40", "25, 40", r'part "seal", intervals \(entry 2\) is 20 in the first and 25 in the second'),
        ("scale = 100", "scale = 101", 'part "seal", life, scale is 100 in the first and 101'),
        ("bays = [1, 2]", "bays = [1, 3]", r'workshop "garage", bays \(entry 2\) is 2 in the first and 3'),
    ],
)
def test_a_comparison_names_what_differs(on_model, tmp_path, old, new, message):
    runs = [
        optistrat.run_experiment(on_model(model=text), tmp_path / str(at), plots=())
        for at, text in enumerate((PUMP, PUMP.replace(old, new)))
    ]
    assert "queue formula" in " ".join(optistrat.compare_runs(runs[:1]).notes)
    with pytest.raises(InputError, match=message):
        optistrat.compare_runs(runs)


def test_a_model_with_nothing_to_choose_says_so(cli):
    outcome = cli("run", "woropay-seven-states", "--out", "out")
    assert outcome.code == 0
    for words in ("has no decisions", "Where the risk and the downtime go", "decisions = ["):
        assert outcome.out.count(words) == 1
    assert not re.search("1 point|proven|annealing|no difference", outcome.out) and not Path("out/comparison").exists()
    assert "nothing to choose between" in optistrat.compare_runs([optistrat.open_run("out")]).verdict


def test_a_sweep_of_a_model_with_nothing_to_choose_gives_its_figures(bare_cli, on_model):
    """One machine that lasts 10 hours is ready 10/12 of the time if mended in 2, and 10/15 if in 5."""
    alone = MACHINES.replace("workshop", "# workshop").replace("fleet", "# fleet")
    outcome = bare_cli("run", on_model(EXACT + '[sweep]\nstate = "down"\nkey = "time"\nvalues = [2, 5]', alone))
    assert all(words in outcome.out for words in ("has no decisions", "0.8333", "0.6667"))
    assert not re.search("points|exact|safest", outcome.out)
