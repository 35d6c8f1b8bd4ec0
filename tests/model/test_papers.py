"""The figures and closed forms of the source papers; docs/reference/validation.md explains the disagreements."""

import copy

import numpy as np
import pytest

from experiments.refit_city_bus import FIRST_LOGS, misfits, table_errors
from optistrat import evaluate, evaluate_batch, load_model, parse_model
from optistrat.model.limits import Fleet
from optistrat.search.goal import Goal
from optistrat.search.problem import Problem
from tests.published import closed_forms, thesis


@pytest.fixture(scope="module")
def as_printed():
    return load_model("city-bus-as-printed")


def with_target_income(model):
    return parse_model(model.document | {"limits": {"target_income": thesis.TARGET_INCOME}}).limits


def test_baselines(city_bus, as_printed):
    for model, risk, readiness in ((city_bus, 7.0384, 0.8492), (as_printed, 5.0805, 0.8761)):
        criteria = evaluate(model).criteria
        assert (criteria["risk"], criteria["readiness"]) == pytest.approx((risk, readiness), abs=5e-5)
        assert sum(criteria[f"risk:{name}"] for name in "ABCDE") == pytest.approx(risk, abs=1e-4)
    assert evaluate(city_bus).criteria["income"] == pytest.approx(-0.38, abs=5e-3)


def test_table_6_4_and_its_categories(city_bus):
    result = evaluate(city_bus, thesis.LONG_TRIPS)
    assert {name: result.criteria[name] for name in thesis.RISKS} == pytest.approx(thesis.RISKS, abs=0.01)
    assert result.criteria["risk"] == pytest.approx(6.6203, abs=5e-5)
    assert list(result.categories.values()) == ["tolerable", *["acceptable"] * 3, *["unacceptable"] * 2]


def test_limits_from_a_target_income(city_bus, as_printed):
    limits = with_target_income(city_bus)
    assert limits.tolerable_risk == pytest.approx(6.66, abs=5e-3)
    assert limits.tolerable_risk - limits.acceptable_risk == pytest.approx(500_000 / 149 / 8760)
    assert with_target_income(as_printed).tolerable_risk == pytest.approx(9.336, abs=5e-4)


def test_table_6_7(city_bus, as_printed):
    assert np.abs(table_errors(city_bus, thesis.HAZARD_C_STRATEGIES, "risk:C")).max() < 1e-4
    higher = table_errors(as_printed, thesis.HAZARD_C_STRATEGIES, "risk:C")[:, 1]
    np.testing.assert_allclose(higher, 0.022, atol=1e-3)
    assert (np.diff(higher + [readiness for _, readiness in thesis.HAZARD_C_STRATEGIES.values()]) < 0).all()


def test_table_6_8_which_the_fit_does_not_use(city_bus, as_printed):
    errors = np.abs(table_errors(city_bus, thesis.TOTAL_RISK_STRATEGIES, "risk"))
    close = (errors <= [0.01, 0.0009]).all(axis=1)
    assert close.sum() == 8
    assert errors[~close][0] == pytest.approx([0.053, 0.0074], rel=0.02)
    np.testing.assert_allclose(table_errors(as_printed, thesis.TOTAL_RISK_STRATEGIES, "risk")[:, 0], -1.7, atol=0.1)


def test_the_fit_starts_far_from_the_tables_that_it_ends_on(city_bus):
    forks = [state["next"] for state in city_bus.document["states"] if len(state["next"]) > 1]
    shipped = np.log([chance for row in forks for chance in row.values()])
    targets = slice(-len(shipped))
    assert np.abs(misfits(shipped, city_bus.document)[targets]).max() < 2
    assert np.abs(misfits(FIRST_LOGS, city_bus.document)[targets]).max() > 100


def test_which_strategies_meet_the_limits(city_bus):
    space = Problem(city_bus, Goal()).space
    strategies = space.strategies(space.numbered(np.arange(space.size)))
    risk, readiness, income = evaluate_batch(city_bus, strategies, ["risk", "readiness", "income"]).T
    within = (risk <= 6.66) & (readiness >= 0.8713)
    assert within.sum() == 1934
    assert risk[within].min() > 6.26
    assert (strategies[within, 1] == 1).all()
    assert income[within].max() == pytest.approx(-1.5025, abs=5e-5)


def test_fleet_readiness():
    assert Fleet(149, 126).readiness(thesis.READINESS) == pytest.approx(0.8908, abs=5e-5)
    assert Fleet(3, 2).readiness(0.9) == pytest.approx(0.9**3 + 3 * 0.9**2 * 0.1)
    assert Fleet(3, 0).readiness(0.2) == 1


def test_migawa_ten_states():
    assert evaluate(load_model("migawa-ten-states")).criteria["risk"] == pytest.approx(4.4933, abs=5e-5)


def test_preventive_repair():
    model = load_model("preventive-repair")
    assert evaluate(model).criteria["income"] == pytest.approx(-0.512821, abs=5e-7)
    assert evaluate(model, "4=repair").criteria["income"] == pytest.approx(-95 / 219)


@pytest.mark.parametrize("seed", [None, *range(5)])
def test_woropay_closed_forms(seed):
    document = copy.deepcopy(load_model("woropay-seven-states").document)
    rates = {state["id"]: state["rates"] for state in document["states"]}
    if seed is not None:
        rng = np.random.default_rng(seed)
        for row in rates.values():
            row.update(zip(list(row), rng.lognormal(0, 2, len(row)).tolist(), strict=True))
        document["hazards"]["4"]["states"]["7"] = closed_forms.woropay_workshop_weight(rates)
    result = evaluate(parse_model(document))
    costs = {state["id"]: state.get("cost") for state in document["states"]}
    assert list(result.time_shares.values()) == pytest.approx(closed_forms.woropay_shares(rates))
    assert [result.criteria[f"risk:{n}"] for n in "1234"] == pytest.approx(closed_forms.woropay_risks(rates, costs))


@pytest.mark.parametrize("seed", range(5))
def test_bojar_closed_forms_need_the_correction(seed):
    rng = np.random.default_rng(seed)
    chances = {i: dict(zip("1234".replace(i, ""), rng.dirichlet([1] * 3).tolist(), strict=True)) for i in "1234"}
    model = parse_model({"format": 1, "states": [{"id": i, "time": 1, "next": row} for i, row in chances.items()]})
    visits = list(evaluate(model).time_shares.values())
    assert visits == pytest.approx(closed_forms.bojar_visits(chances))
    assert visits != pytest.approx(closed_forms.bojar_visits(chances, as_printed=True))
