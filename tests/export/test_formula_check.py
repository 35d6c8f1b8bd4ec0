"""A stand-in simulator makes the gap between the formula and the real queues known."""

from types import SimpleNamespace

import pytest
from pypdf import PdfReader

from optistrat import evaluate, export_run
from optistrat.report import formula_check
from optistrat.report.recommendation import advise
from tests.oracle import model_of


def depot(required, sizes=(10, 11, 12, 13), cv=0.5):
    repair = {"id": "repair", "time": 10, "workshop": "shop", "next": {"run": 1}}
    return model_of(
        {
            "format": 1,
            "currency": "EUR",
            "fleet": {"size": list(sizes), "needed": 9, "cost": 1},
            "workshops": {"shop": {"bays": 2}},
            "limits": {"required_fleet_readiness": required},
            "states": [
                {"id": "run", "ready": True, "time": 100, "next": {"repair": 1}},
                repair | {"distribution": {"family": "gamma", "cv": cv}},
            ],
        }
    )


GOAL = {"minimise": (), "maximise": ("fleet_income", "fleet_readiness")}


@pytest.fixture
def one_vehicle_worse(monkeypatch):
    """A simulator that finds each fleet as ready as the formula finds the one that is a vehicle smaller."""

    def check_plan(model, strategy, effort):
        smaller = evaluate(model, [*strategy[:-1], max(strategy[-1] - 1, 0)]).fleet_readiness
        values = {**evaluate(model, strategy).criteria, "fleet_readiness": smaller}
        criteria = {name: SimpleNamespace(value=value, error=1e-4) for name, value in values.items()}
        waits = {"shop": SimpleNamespace(mean_wait=SimpleNamespace(value=1.0, error=0.1))}
        return SimpleNamespace(criteria=criteria, workshops=waits, settled=True)

    monkeypatch.setattr(formula_check, "check_plan", check_plan)


def just_met_by(size):
    return evaluate(depot(0.5), f"fleet={size}").fleet_readiness - 0.001


def test_a_plan_that_fails_in_simulation_warns_first_and_names_the_nearest_that_passes(
    one_vehicle_worse, run_of, tmp_path
):
    advice = export_run(run_of(depot(just_met_by(11)), **GOAL), tmp_path / "a.pdf")
    (lead,) = advice.recommendations
    assert (lead.explanation.after.size, lead.check.passing) == (11, (0, 0, 2))
    assert lead.warnings[0].startswith("In simulation this plan misses a limit")
    assert "passes has 12 vehicles, and is otherwise the same. It costs 8,760 EUR a year more" in lead.warnings[0]
    assert lead.standing.startswith("By the formula alone")
    text = PdfReader(tmp_path / "a.pdf").pages[0].extract_text()
    assert text.index("fails in simulation") < text.index("Change the size of the fleet")


def test_it_says_so_when_no_plan_passes(one_vehicle_worse, run_of):
    (lead,) = advise(run_of(depot(just_met_by(13)), **GOAL)).recommendations
    assert lead.check.passing is None and "No plan that was tried passes" in lead.warnings[0]


def test_the_real_simulator_bears_out_a_plan_with_room(run_of):
    (lead,) = advise(run_of(depot(0.5), **GOAL)).recommendations
    value, error = lead.check.simulated["fleet_readiness"]
    assert not lead.warnings and "there too it meets" in lead.check.sentences[0]
    assert 0 < error < 0.01 and value == pytest.approx(lead.explanation.after.fleet_readiness, abs=0.02)
