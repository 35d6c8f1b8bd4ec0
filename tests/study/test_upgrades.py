"""Stored results say what computed them, and are redone when the solvers have changed."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import optistrat
from optistrat.study import provenance

RELEASED = Path(__file__).parents[1] / "release" / "stored"


@pytest.fixture
def upgrade(tmp_path, monkeypatch):
    """Installs a copy of the package as release 9.0, with a line added to one file."""

    def install(changed):
        copy = shutil.copytree(provenance._PACKAGE, tmp_path / "package", ignore=shutil.ignore_patterns("__pycache__"))
        with (copy / changed).open("a") as file:
            file.write("# A correction.\n")
        monkeypatch.setattr(provenance, "_PACKAGE", copy)
        monkeypatch.setattr(provenance, "__version__", "9.0")
        provenance.this_release.cache_clear()

    yield install
    provenance.this_release.cache_clear()


def versions(folder):
    return [repeat["version"] for repeat in json.loads(Path(folder, "summary.json").read_text())["runs"]]


@pytest.mark.parametrize(
    ("changed", "resumed", "credited"),
    [("search/exact/__init__.py", 0, "9.0"), ("model/evaluator.py", 0, "9.0"), ("report/style.py", 2, None)],
)
def test_only_a_change_to_the_solvers_redoes_the_repeats(tmp_path, upgrade, changed, resumed, credited):
    optistrat.run_experiment("three-repairs", tmp_path / "out", plots=())
    upgrade(changed)
    assert optistrat.open_run(tmp_path / "out").outdated == ([] if resumed else [optistrat.__version__])
    assert optistrat.run_experiment("three-repairs", tmp_path / "out", plots=()).resumed == resumed
    assert versions(tmp_path / "out") == [credited or optistrat.__version__] * 2


def test_a_released_folder_says_who_made_it_and_its_own_command_redoes_it(bare_cli, tmp_path):
    """The experiment leaves out defaults that the folder has written out, and that have changed since."""
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    Path("trial.toml").write_text(
        'format = 1\nmodel = "model.toml"\nat_most = { risk = 100 }\nrepeats = 2\nevaluations = 30\n'
        "algorithms = { exact = {}, hull = {}, annealing = {}, small = { algorithm = 'nsga2', population = 4 } }"
    )
    old = "come from optistrat 0.2.0, whose solvers have changed"
    assert old in bare_cli("export", "run", "--to", "plan.csv").err
    assert old in " ".join(optistrat.compare_runs([optistrat.open_run("run")]).notes)
    changed = optistrat.load_experiment("trial.toml")
    larger = changed.algorithms["small"].model_copy(update={"population": 6})
    with pytest.raises(optistrat.InputError, match="differs in algorithms"):
        optistrat.run_experiment(replace(changed, algorithms={**changed.algorithms, "small": larger}), "run")

    outcome = bare_cli("run", "trial.toml", "--out", "run")
    assert outcome.code == 0 and "Redoing 6 repeats from optistrat 0.2.0" in outcome.err
    assert versions("run") == [optistrat.__version__] * 6
    assert old not in bare_cli("export", "run", "--to", "again.csv").err
