"""Other systems' habits, odd paths and NumPy's numbers give the usual result or one line."""

import os
import pickle
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import optistrat
from optistrat.plain import plain


@pytest.mark.parametrize(
    ("encoding", "written"), [("cp1252", "-0.38 >= Lódz ×2 … \\u6cf5"), ("ascii", "-0.38 >= Lodz x2 ... \\u6cf5")]
)
def test_a_legacy_encoding_gets_the_nearest_signs(tmp_path, encoding, written):
    command = [sys.executable, "-m", "optistrat", "init", "--example", "−0.38 ≥ Łódź ×2 … 泵"]
    ended = subprocess.run(command, capture_output=True, cwd=tmp_path, env=os.environ | {"PYTHONIOENCODING": encoding})
    assert f'"{written}"' in ended.stderr.decode(encoding)


def test_wildcards_are_expanded_where_the_shell_does_not(cli, monkeypatch):
    monkeypatch.setattr("optistrat.report.comparison.folder.comparison_plots", lambda *_: [])
    for name in ("a", "b[1]"):
        optistrat.run_experiment("three-repairs", Path("results", name), plots=())
    for _ in range(2):  # The second time, results/ also holds the first comparison.
        assert "a-b-1" in cli("compare", "results/*").out
    assert cli("compare", "results/b[1]*").code == 0
    assert "results/z*: no such folder" in cli("compare", "results/z*").err


@pytest.mark.parametrize("length", [300, 5000])
@pytest.mark.parametrize(
    "line",
    [
        "run trial.toml",
        "evaluate trial.toml",
        "loss trial.toml",
        "run LONG",
        "evaluate LONG",
        "compare LONG",
        "init LONG",
        "run three-repairs --out LONG",
        "convert three-repairs LONG",
        "export LONG --to plan.csv",
        "estimate LONG --out model.toml",
    ],
)
def test_an_endless_path_gets_one_short_line(cli, line, length):
    long = "m" * length + ".toml"
    Path("trial.toml").write_text(f'format = 1\nmodel = "{long}"')
    outcome = cli(*line.replace("LONG", long).split())
    assert outcome.code == 2 and outcome.err.count("\n") == 1 and len(outcome.err) < 250


def test_a_path_that_no_file_can_have(tmp_path):
    (tmp_path / "trial.toml").write_text('format = 1\nmodel = "a\\u0000b.toml"')
    with pytest.raises(optistrat.InputError, match=r"trial\.toml: model: .* cannot be the name of a file"):
        optistrat.load_experiment(tmp_path / "trial.toml")


def test_numpy_values_become_pythons_at_any_depth():
    found = plain({np.str_("a"): [np.float32(0.1), (np.int8(3), np.True_)], "b": np.array([[1.5]]), "c": np.array(2)})
    assert repr(found) == "{'a': [0.1, (3, True)], 'b': [[1.5]], 'c': 2}"


def test_numpy_numbers_give_what_pythons_do(tmp_path):
    def everything(whole, real, truth, array, folder):
        states = [
            {"id": "up", "ready": truth(True), "time": whole(10), "next": {"down": real(1)}},
            {"id": "down", "next": {"up": 1}, "decisions": [{"name": "a", "time": real(2.5), "cost": whole(3)}]},
        ]
        model = optistrat.parse_model({"format": whole(1), "fleet": {"size": whole(3)}, "states": states})
        optistrat.save_model(model, folder / "model.json", force=truth(False))
        experiment = replace(
            optistrat.load_experiment("three-repairs"),
            goal=optistrat.Goal(at_most={"risk": real(1.25)}),
            seed=whole(3),
            sweep={"key": "at_least.readiness", "values": array([0.5, 0.75])},
        )
        sweep = optistrat.run_sweep(experiment, folder / "sweep", jobs=whole(1), plots=(), time_limit=whole(9))
        comparison = optistrat.compare_runs(sweep.runs[:1], real(0.5))
        optistrat.write_comparison(comparison, folder / "comparison", formats=())
        loss = optistrat.fleet_loss(model, array([0, 0]), horizon=whole(50), runs=whole(200), seed=whole(3), jobs=1)
        doubt = optistrat.assess_uncertainty(model, draws=whole(20), seed=whole(3), spread=real(0.25))
        files = ("model.json", "sweep/experiment.toml", "sweep/sweep.csv", "comparison/comparison.json")
        texts = [(folder / name).read_text().partition('"files"')[0] for name in files]
        return texts, loss.loss.mean, doubt.high["readiness"].tolist()

    theirs = everything(np.int64, np.float32, np.bool_, np.array, tmp_path / "numpy")
    assert theirs == everything(int, float, bool, list, tmp_path / "python")


def test_a_public_function_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(optistrat.evaluate)) is optistrat.evaluate
