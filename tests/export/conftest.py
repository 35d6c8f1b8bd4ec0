from pathlib import Path

import pytest

from optistrat.search.goal import Goal
from optistrat.search.interface import search
from optistrat.search.problem import Problem
from optistrat.search.settings import Exact
from optistrat.study.records import Run
from tests.oracle import model_of


def _run_of(model, **goal):
    result = search(Problem(model, Goal(**goal)), Exact())
    return Run(Path(), "test", model, Goal(**goal), 0, (), result.front, result.exact, nearest_miss=result.nearest_miss)


@pytest.fixture(scope="session")
def bus_run(city_bus):
    return _run_of(city_bus)


@pytest.fixture
def run_of():
    return _run_of


@pytest.fixture
def pump():
    """Builds a run. Slow repair: risk 2, readiness 0.8, income 6. Quick: risk 10/3, readiness 8/9, income 50/9."""

    def build(goal=None, label="Repair", decision="quick", **top):
        decisions = [{"name": "slow", "time": 2, "cost": 10}, {"name": decision, "time": 1, "cost": 30}]
        states = [
            {"id": "work", "ready": True, "time": 8, "income": 10, "next": {"repair": 1}},
            {"id": "repair", "label": label, "unwelcome": True, "next": {"work": 1}, "decisions": decisions},
        ]
        document = {"format": 1, "name": "Pump", "currency": "EUR", "states": states} | top
        return _run_of(model_of(document), **goal or {})

    return build
