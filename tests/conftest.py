import csv
import json
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from optistrat.cli.app import execute
from optistrat.files.models import load_model

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        code = execute([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def city_bus():
    return load_model("city-bus")


@pytest.fixture(scope="session")
def reference_front():
    """The city bus's 26 points as (risk, readiness, income), from an independent enumeration."""
    with (Path(__file__).parent / "data" / "city-bus-front.csv").open() as file:
        rows = list(csv.reader(file))[1:]
    return SimpleNamespace(
        strategies=[json.loads(row[0]) for row in rows], values=np.array([row[1:] for row in rows], dtype=float)
    )
