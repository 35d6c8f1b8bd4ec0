import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from optistrat import evaluate, load_model
from optistrat.decide.capacity import capacity_steps
from optistrat.decide.intervals import interval_curves
from tests.oracle import model_of

WEIBULL = {"family": "weibull", "shape": 2.5, "scale": 1000}


def curve_of(life=WEIBULL, planned=1, **keys):
    stops = {"failure": {"time": 0, "visit_cost": 5}, "planned": {"time": 0, "visit_cost": planned}}
    part = {"id": "p", "life": life, "intervals": [300, 900]} | stops | keys
    model = model_of({"format": 1, "states": [{"id": "run", "ready": True}], "parts": [part]})
    return interval_curves(model, model.baseline)["p"]


def cost_rate(age):
    def survival(t):
        return math.exp(-((t / 1000) ** 2.5))

    return (5 - 4 * survival(age)) / quad(survival, 0, age)[0]


@pytest.mark.parametrize(("repair", "age", "cost"), [("renews", 493.047, 0.00346204), ("minimal", 446.658, 0.00373141)])
def test_the_cheapest_age_is_barlow_and_hunters_though_it_was_not_offered(repair, age, cost):
    curve = curve_of(repair=repair)
    assert curve.pays and curve.best == pytest.approx(age, rel=0.03)
    assert curve.costs.min() == pytest.approx(cost, rel=1e-3)


def test_the_flat_range_ends_where_the_cost_is_one_per_cent_higher():
    ends = [brentq(lambda age: cost_rate(age) - 1.01 * 0.00346204, *span) for span in ((100, 493), (494, 2000))]
    assert curve_of().flat_range == pytest.approx(ends, rel=0.005)


@pytest.mark.parametrize(
    "keys",
    [
        {"life": {"family": "exponential", "mean": 1000}},
        {"life": WEIBULL | {"shape": 0.7}},
        {"life": WEIBULL | {"shape": 0.7}, "repair": "minimal"},
        {"planned": 5},
    ],
)
def test_planned_renewal_does_not_pay_without_wear_or_a_cheaper_stop(keys):
    assert not curve_of(**keys).pays


def test_a_parts_cost_counts_the_earnings_lost_in_a_stop_that_is_a_state():
    states = [{"id": "run", "ready": True, "income": 10}, {"id": "fix", "time": 5, "cost": 2, "next": {"run": 1}}]
    life = {"family": "uniform", "low": 0, "high": 40}
    part = {"id": "p", "life": life, "intervals": ["never", 20], "failure": "fix", "planned": {"time": 1}}
    model = model_of({"format": 1, "states": states, "parts": [part]})
    curve = interval_curves(model, model.baseline)["p"]
    # Never: 20 h of work, then 5 h at 12 an hour. At 20: 15 h of work, then as often that as 1 h at 10.
    assert [curve.cost_at(math.inf), curve.cost_at(20)] == pytest.approx([60 / 25, 35 / 18])
    assert curve.readiness[-1] == pytest.approx(0.8)


def test_one_more_and_one_fewer_crew_are_rossettis():
    states = [
        {"id": "up", "ready": True, "time": 10, "next": {"down": 1}},
        {"id": "down", "time": 4, "workshop": "shop", "next": {"up": 1}},
    ]
    model = model_of({"format": 1, "fleet": {"size": 5}, "workshops": {"shop": {"bays": 2}}, "states": states})
    steps = {(bool(step.workshop), step.count): step for step in capacity_steps(model, model.baseline)}
    assert list(steps) == [(True, 3), (True, 1), (False, 6), (False, 4)]
    down = [5 * (1 - steps[True, crews].criteria["readiness"]) for crews in (1, 3)]
    assert down == pytest.approx([2.674, 1.457], abs=5e-4)


def test_steps_and_curves_hold_the_rest_of_the_plan_fixed():
    model = load_model("small-depot")
    plan = "repair=contractor, hoses=120, garage=2, fleet=12"
    strategy = evaluate(model, plan).strategy
    bay, _, vehicle, _ = capacity_steps(model, strategy)
    assert bay.criteria == pytest.approx(evaluate(model, plan.replace("garage=2", "garage=3")).criteria)
    assert vehicle.criteria == pytest.approx(evaluate(model, plan.replace("fleet=12", "fleet=13")).criteria)
    curve = interval_curves(model, strategy)["hoses"]
    incomes = [evaluate(model, plan.replace("120", age)).criteria["income"] for age in ("60", "never")]
    assert np.diff(incomes) == pytest.approx(curve.cost_at(60) - curve.cost_at(math.inf))
