import copy
from dataclasses import replace

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from optistrat.decide import responses
from optistrat.decide.bounds import Bound, all_bounds
from optistrat.decide.sensitivity import assess_sensitivity
from optistrat.files.models import load_model
from optistrat.model.evaluation import evaluate
from optistrat.search.goal import Goal
from tests.oracle import exact_criteria, model_of, random_document

CRITERIA = ("risk", "readiness", "income")


def with_input(model, item, value):
    """The model with one input replaced, in a model of one decision a state."""
    (decision,) = item.state.decisions
    if item.target is None:
        decision = replace(decision, **{item.kind: value})
    else:
        others = {state: chance * (1 - value) / (1 - item.value) for state, chance in decision.next.items()}
        decision = replace(decision, next=others | {item.target.id: value})
    states = [replace(state, decisions=(decision,)) if state is item.state else state for state in model.states]
    return replace(model, states=tuple(states))


def only(model, strategy):
    states = [replace(s, decisions=(s.decisions[choice],)) for s, choice in zip(model.states, strategy, strict=True)]
    return replace(model, states=tuple(states))


def check_by_re_evaluation(model, strategy, criteria, bounds):
    base = evaluate(model, strategy)
    found = assess_sensitivity(model, base, criteria, bounds)
    plain = only(model, strategy)
    for item in found.inputs:
        item = replace(item, state=plain.states[model.index[item.state.id]])

        def at(value, item=item):
            return evaluate(with_input(plain, item, value)).criteria

        larger = at(1.1 * item.value)
        assert item.effects == pytest.approx({n: larger[n] - base.criteria[n] for n in found.criteria}, abs=1e-9)
        ends = sorted((item.value * 1e-3, 0.999 if item.target else item.value * 1e3))
        for edge, end in zip((item.below, item.above), ends, strict=True):
            if edge:
                assert at(edge.value)[edge.bound.criterion] == pytest.approx(edge.bound.limit, abs=1e-8)
            inside = at((item.value + edge.value) / 2 if edge else end)
            assert all(bound.holds(inside) for bound in bounds)
    return found


@given(st.integers(0, 10**6), st.booleans(), st.sampled_from(["rate", "event"]), st.data())
def test_effects_and_breaks_equal_re_evaluation(seed, steered, measure, data):
    document = random_document(seed, steered) | {"risk_measure": measure}
    strategy = tuple(data.draw(st.integers(0, len(state["decisions"]) - 1)) for state in document["states"])
    assume(exact_criteria(document, strategy) and exact_criteria(document, (0,) * len(strategy)))
    model = model_of(document)
    values = evaluate(model, strategy).criteria
    bounds = [
        Bound("risk", values["risk"] + 0.3701, upper=True),
        Bound("readiness", values["readiness"] - 0.0701, upper=False),
        Bound("crew", values["crew"] + 0.1301, upper=True),
    ]
    check_by_re_evaluation(model, strategy, CRITERIA, bounds)


def test_a_probability_that_decides_between_closed_classes():
    states = [
        {"id": "new", "time": 1, "next": {"new": 0.5, "good": 0.4, "bad": 0.1}},
        {"id": "good", "time": 1, "ready": True, "next": {"good": 1}},
        {"id": "bad", "time": 1, "next": {"bad": 1}},
    ]
    model = model_of({"format": 1, "name": "fork", "states": states})
    found = check_by_re_evaluation(model, model.baseline, CRITERIA, [Bound("readiness", 0.5, upper=False)])
    bad = next(item for item in found.inputs if item.target.id == "bad")
    assert bad.above.value == pytest.approx(4 / 13)  # Where it equals (1 - p) * 4 / 9, the chance of "good".


def test_the_city_bus(city_bus):
    strategy = evaluate(city_bus, "2=1,20=1,12=1,4=1,8=1,19=1,7=1").strategy
    found = check_by_re_evaluation(city_bus, strategy, CRITERIA, all_bounds(city_bus, Goal()))
    rooms = [abs(item.nearest.value / item.value - 1) for item in found.inputs if item.nearest]
    assert rooms == sorted(rooms)
    assert [item.kind for item in found.inputs].count("time") == 21
    assert found.complete


def two_states(**extra):
    states = [
        {"id": "work", "ready": True, "time": 9, **extra.get("work", {"next": {"repair": 1}})},
        {"id": "repair", "unwelcome": True, "time": 1, "cost": 10, **extra.get("repair", {"next": {"work": 1}})},
    ]
    return model_of({"format": 1, "name": "two", "hazards": {"H": {"states": {"repair": 0.5}}}, "states": states})


@pytest.mark.parametrize("model", [two_states(), two_states(work={"time_share": 0.9}, repair={"time_share": 0.1})])
def test_closed_forms_with_a_hazard_and_with_time_shares(model):
    bounds = [Bound("readiness", 0.75, upper=False), Bound("risk:H", 2, upper=True)]
    found = {(i.kind, i.state.id): i for i in assess_sensitivity(model, evaluate(model), CRITERIA, bounds).inputs}
    assert found["time", "repair"].above.value == pytest.approx(3)
    assert found["time", "work"].below.value == pytest.approx(3)
    assert found["cost", "repair"].above.value == pytest.approx(40)
    assert found["time", "work"].above is None


def test_a_strategy_on_its_limit_has_no_room_and_a_broken_limit_is_not_guarded():
    model = two_states()
    bounds = [Bound("readiness", 0.9, upper=False), Bound("risk", 0.5, upper=True)]
    found = assess_sensitivity(model, evaluate(model), CRITERIA, bounds)
    repair = next(item for item in found.inputs if (item.kind, item.state.id) == ("time", "repair"))
    assert found.guarded == (bounds[0],)
    assert (repair.below, repair.above.value) == (None, pytest.approx(1))


def test_a_large_model_says_that_inputs_are_left_out(monkeypatch):
    monkeypatch.setattr(responses, "MOST_BRANCHING_STATES", 2)
    model = load_model("city-bus")
    found = check_by_re_evaluation(model, model.baseline, CRITERIA, [])
    assert len({item.state.id for item in found.inputs if item.target}) == 2
    assert not found.complete


def rewritten(model, item, value):
    """The model's file with one input changed, in every decision of its state or in its part."""
    document = copy.deepcopy(model.document)
    table = next(each for each in document["states"] + document["parts"] if each["id"] == item.place)
    factor = value / item.value
    if item.kind == "probability":
        room = (1 - value) / (1 - item.value)
        table["next"] = {state: chance * room for state, chance in table["next"].items()} | {item.target.id: value}
    elif item.kind in ("life", "shape"):
        table["life"]["scale" if item.kind == "life" else "shape"] *= factor
    else:
        for visit in [table[item.stop]] if item.stop else table.get("decisions", [table]):
            visit["income" if item.kind == "cost" else item.kind] *= factor
    return model_of(document)


def test_with_parts_and_queues_effects_and_breaks_equal_those_of_a_rewritten_file():
    document = load_model("small-depot").document
    document["states"][1]["next"] = {"running": 0.8, "repair": 0.2}
    model, strategy = model_of(document), "brakes=15000, garage=2, fleet=12"
    base = evaluate(model, strategy)
    bounds = [Bound("risk", 30, upper=True), Bound("fleet_readiness", 0.95, upper=False)]
    found = assess_sensitivity(model, base, ["fleet_income"], bounds)
    assert found.complete and len(found.guarded) == 2
    assert {item.kind for item in found.inputs} == {"time", "cost", "visit_cost", "probability", "life", "shape"}
    assert sum(item.nearest is not None for item in found.inputs) > len(found.inputs) / 3
    for item in found.inputs:
        larger = evaluate(rewritten(model, item, 1.1 * item.value), strategy).criteria
        assert item.effects == pytest.approx({n: larger[n] - base.criteria[n] for n in found.criteria}, abs=1e-8)
        for edge in filter(None, (item.below, item.above)):
            at_edge = evaluate(rewritten(model, item, edge.value), strategy).criteria
            assert at_edge[edge.bound.criterion] == pytest.approx(edge.bound.limit, rel=1e-5)
