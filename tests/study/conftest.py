from dataclasses import replace

import pytest

from optistrat.api import run as running
from optistrat.files.experiments import load_experiment
from optistrat.search.settings import Annealing, Nsga2
from optistrat.study.runner import Publisher


@pytest.fixture(scope="session")
def short():
    """Its budget is too small to finish the front, so every repeat's random numbers show in the results."""
    algorithms = {"annealing": Annealing(), "nsga2": Nsga2(population=10)}
    return replace(load_experiment("city-bus"), algorithms=algorithms, repeats=3, evaluations=40)


@pytest.fixture
def experiment_file(tmp_path):
    """Writes an experiment on a shipped model."""

    def write(text="", model="three-repairs", name="trial.toml"):
        (tmp_path / name).write_text(f'format = 1\nmodel = "{model}"\n{text}\n', encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def bare_cli(cli, monkeypatch):
    """The command without its plots and pages."""
    monkeypatch.setattr(running, "PlotsAndPages", lambda formats, jobs: Publisher())
    return cli
