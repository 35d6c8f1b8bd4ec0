"""Hazards, amounts, limits and the forms of a strategy, on cases worked out by hand."""

import numpy as np
import pytest

from optistrat import InputError, InputWarning, evaluate, evaluate_batch, parse_model
from optistrat.model.limits import Limits
from optistrat.model.strategy import parse_strategy


def fork(**changes):
    """work (6 h) → stop (1 h, 8/h) → small (1 h, 4/h) three times in four, or else big (1 h, 40/h)."""
    states = {
        "work": {"ready": True, "time": 6, "next": {"stop": 1}},
        "stop": {"unwelcome": True, "time": 1, "cost": 8, "next": {"small": 0.75, "big": 0.25}},
        "small": {"unwelcome": True, "time": 1, "cost": 4, "next": {"work": 1}},
        "big": {"unwelcome": True, "time": 1, "cost": 40, "next": {"work": 1}},
    }
    tables = [{"id": name, **state, **changes.pop(name, {})} for name, state in states.items()]
    return {"format": 1, "hazards": {"S": {"states": ["small"]}, "B": {"states": ["big"]}}, "states": tables, **changes}


def test_an_unlisted_state_is_shared_by_which_hazard_comes_first():
    criteria = evaluate(parse_model(fork())).criteria
    assert (criteria["risk:S"], criteria["risk:B"]) == pytest.approx((0.75 * 12 / 8, 0.25 * 48 / 8))


def test_weights_are_asked_for_when_the_share_depends_on_a_decision():
    steered = {"decisions": [{"name": "usual"}, {"name": "careful", "next": {"small": 1}}]}
    with pytest.raises(InputError, match=r'"stop".*depends on the decisions; give weights'):
        parse_model(fork(stop=steered))


def test_steering_that_leaves_the_share_alone_needs_no_weights():
    dawdle = {"name": "dawdle", "next": {"stop": 0.5, "small": 0.375, "big": 0.125}}
    criteria = evaluate(parse_model(fork(stop={"decisions": [{"name": "usual"}, dawdle]})), "stop=dawdle").criteria
    assert criteria["risk:B"] == pytest.approx(0.25 * 56 / 9)


def test_weights_are_asked_for_in_a_model_of_time_shares():
    document = fork()
    for state in document["states"]:
        state |= {"next": None, "time_share": 0.25}
    with pytest.raises(InputError, match="unknown in a model of time shares"):
        parse_model(document)


def test_hazards_split_the_limits_unless_they_set_their_own():
    hazards = {"S": {"states": ["small"]}, "B": {"states": ["big"], "tolerable_risk": 1.4}}
    result = evaluate(parse_model(fork(hazards=hazards, limits={"acceptable_risk": 2, "tolerable_risk": 4})))
    assert result.categories == {"risk": "tolerable", "risk:S": "tolerable", "risk:B": "unacceptable"}


def test_amounts_add_per_time_and_per_visit_and_decisions_inherit_them():
    big = {"amounts": {"crew": 4}, "decisions": [{"name": "a", "time": 5, "visit_amounts": {"crew": 2, "parts": 3}}]}
    criteria = evaluate(parse_model(fork(big=big))).criteria
    assert (criteria["crew"], criteria["parts"]) == pytest.approx((0.25 * 22 / 9, 0.25 * 3 / 9))


def test_a_decision_income_overrides_the_state_cost():
    work = {"cost": 5, "decisions": [{"name": "idle"}, {"name": "hire", "income": 7}]}
    incomes = evaluate_batch(parse_model(fork(work=work)), [[0] * 4, [1, 0, 0, 0]], ["income"])
    assert incomes[:, 0] == pytest.approx([(-30 - 21) / 8, (42 - 21) / 8])


def test_rates_scaled_by_a_common_factor_keep_the_routing_fixed():
    paces = [{"name": str(k), "rates": {"small": 0.3 * k, "big": 0.1 * k}} for k in (1, 3, 7)]
    model = parse_model(fork(stop={"time": None, "next": None, "decisions": paces}))
    assert model.arrays.fixed is not None
    assert evaluate(model).criteria["readiness"] == pytest.approx(6 / 9.5)


def test_limits_include_their_ends_whatever_the_rounding():
    limits = Limits(0.3, 0.6, 0.3)
    assert [limits.category(risk) for risk in (0.1 + 0.2, 0.3001, 0.6, 0.6001)] == [
        *("acceptable", "tolerable", "tolerable", "unacceptable")
    ]
    assert limits.readiness_met(0.7 - 0.4)
    assert (Limits().category(1), Limits().readiness_met(1)) == (None, None)


@pytest.mark.parametrize(
    "written",
    [
        "[0,1,0,1" + ",0" * 17 + "]",
        " 0101" + "0" * 17,
        "0 1 0 1" + " 0" * 17,
        "2=intensive,4=1",
        "in service = Intensive, Daily servicing=intensive",
        {"2": "intensive", "4": 1},
        [0, 1, 0, 1] + [0] * 17,
    ],
)
def test_every_form_of_a_strategy(city_bus, written):
    assert parse_strategy(city_bus, written) == (0, 1, 0, 1) + (0,) * 17


def test_a_label_with_a_comma_in_a_list_of_changes(city_bus):
    strategy = parse_strategy(city_bus, "2=intensive,Roadside repair, trip kept=intensive")
    assert [i + 1 for i, decision in enumerate(strategy) if decision] == [2, 8]


def test_names_with_equals_signs_in_a_list_of_changes():
    choices = {"decisions": [{"name": "usual"}, {"name": "=2"}]}
    model = parse_model(fork(stop={"label": "=1+1", **choices}, big=choices))
    assert parse_strategy(model, "big==2, =1+1==2") == (0, 1, 0, 1)


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("01", "2 entries, but the model has 21 states"),
        ("2" * 21, 'state "1" has no decision 2'),
        ("2=intensiv", 'did you mean "intensive"'),
        ("99=1", 'no state "99"'),
        ("2=1,98=1", 'no state "98"'),
        ("2=1,2=0", "given twice"),
        ("[0,x]", "cannot read"),
    ],
)
def test_a_bad_strategy_is_explained(city_bus, written, message):
    with pytest.raises(InputError, match=message):
        parse_strategy(city_bus, written)


@pytest.mark.parametrize("leak", [1e-15, 1e-18])
def test_a_loop_that_is_rarely_left_is_shared_out_in_full(leak):
    document = fork(stop={"next": {"wait": 1, "big": leak}})
    document["states"].append({"id": "wait", "time": 1, "next": {"stop": 1, "small": 3 * leak}})
    criteria = evaluate(parse_model(document)).criteria
    assert [criteria["risk:S"], criteria["risk:B"]] == pytest.approx([3, 1], rel=1e-12)


def test_a_fair_walk_between_two_hazards_is_shared_by_distance():
    size = 600
    states = [
        {"id": i, "unwelcome": True, "time": 1, "next": {str(max(i - 1, 0)): 0.5, str(min(i + 1, size)): 0.5}}
        for i in range(size + 1)
    ]
    model = parse_model({"format": 1, "states": states, "hazards": {"L": {"states": [0]}, "R": {"states": [size]}}})
    np.testing.assert_allclose(model.arrays.hazard_weights[:, 1], np.arange(size + 1) / size, rtol=1e-12)


def test_a_deviation_beside_rates_is_relative_to_the_time_that_they_imply():
    state = {"id": "a", "rates": {"a": 0.25}, "distribution": {"family": "gamma", "sd": 2}}
    model = parse_model({"format": 1, "states": [state | {"decisions": [{"name": "quick", "time": 1}]}]})
    assert model.states[0].decisions[0].distribution.cv == 0.5


def test_an_unwelcome_state_that_leads_to_no_hazard_gets_a_warning():
    with pytest.warns(InputWarning, match='state "big" is unwelcome but leads to no hazard'):
        parse_model(fork(big={"next": {"big": 1}}, hazards={"S": {"states": ["small"]}}))
