import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from optistrat.decide import explanation
from optistrat.decide.explanation import explain
from optistrat.files.models import load_model
from optistrat.model.evaluation import evaluate
from optistrat.model.relative_values import advantages
from tests.oracle import all_criteria, model_of, random_document
from tests.synthetic.models import ring_model, steered_model

AIMS = {"risk": 1.0, "readiness": -1.0}


def strategies_in_turn(model, changes):
    strategy = list(model.baseline)
    for change in changes:
        strategy[model.index[change.state.id]] = change.state.decisions.index(change.decision)
        yield tuple(strategy)


@given(st.integers(0, 10**6), st.booleans(), st.data())
def test_contributions_lead_from_the_baseline_to_the_strategy(seed, steered, data):
    document = random_document(seed, steered, most_states=4)
    truth = all_criteria(document)
    assume(None not in truth.values())
    model, target = model_of(document), data.draw(st.sampled_from(list(truth)))
    changes = explain(model, target, AIMS).changes
    running = {name: float(value) for name, value in truth[model.baseline].items()}
    for change, strategy in zip(changes, strategies_in_turn(model, changes), strict=True):
        running = {name: value + change.effects[name] for name, value in running.items()}
        assert running == pytest.approx(truth[strategy], abs=1e-10)
    assert running == pytest.approx(truth[target], abs=1e-10)


@pytest.mark.parametrize("model", [ring_model(60), steered_model(40)], ids=["fixed", "steered"])
def test_many_changes_add_up_too(model):
    target = tuple(len(state.decisions) - 1 for state in model.states)
    found = explain(model, target, AIMS)
    halfway = list(strategies_in_turn(model, found.changes))[29]
    for count, strategy in ((30, halfway), (None, target)):
        total = found.before.criteria["risk"] + sum(change.effects["risk"] for change in found.changes[:count])
        assert total == pytest.approx(evaluate(model, strategy).criteria["risk"])


def test_decisions_that_change_nothing_are_left_out(city_bus):
    changed = {change.state.id for change in explain(city_bus, (1,) * 21, AIMS).changes}
    assert changed == set(city_bus.index) - {"1", "3", "6", "10", "14", "15"}
    assert explain(city_bus, city_bus.baseline, AIMS).changes == ()


@pytest.mark.parametrize("savings", [[3, 9, 1, 5], np.random.default_rng(0).permutation(40).tolist()])
def test_the_largest_saving_comes_first(savings):
    states = [
        {
            "id": str(at),
            "time": 1,
            "unwelcome": True,
            "next": {str((at + 1) % len(savings)): 1},
            "decisions": [{"name": "old", "cost": 100}, {"name": "new", "cost": 99 - saving}],
        }
        for at, saving in enumerate(savings)
    ]
    changes = explain(model_of({"format": 1, "name": "ring", "states": states}), (1,) * len(savings), AIMS).changes
    expected = [-(saving + 1) / len(savings) for saving in sorted(savings, reverse=True)]
    assert [change.effects["risk"] for change in changes] == pytest.approx(expected)


def test_a_model_too_large_to_try_every_change(monkeypatch):
    model = steered_model(40)
    target = (1,) * 40
    whole = np.subtract(*(list(evaluate(model, each).criteria.values()) for each in (target, None)))
    assert advantages(model, target).sum(axis=0) == pytest.approx(whole)
    monkeypatch.setattr(explanation, "_STATES_SOLVED", 200)
    found = explain(model, target, AIMS)
    effects = np.array([list(change.effects.values()) for change in found.changes])
    after_five = evaluate(model, list(strategies_in_turn(model, found.changes))[4]).criteria["risk"]
    assert found.apportioned == 35
    assert effects.sum(axis=0) == pytest.approx(whole)
    assert found.before.criteria["risk"] + effects[:5, 0].sum() == pytest.approx(after_five)


def test_intervals_bays_and_size_are_changes_that_add_up():
    model = load_model("small-depot")
    after = evaluate(model, "repair=contractor, hoses=120, garage=2, fleet=13")
    found = explain(model, after.strategy, {"fleet_income": -1, "fleet_readiness": -1})
    named = {change.choice.id: change.choice.options[change.option] for change in found.changes}
    assert named == {"repair": "contractor", "hoses": "120", "garage": "2", "fleet": "13"}
    for name, before in evaluate(model).criteria.items():
        assert before + sum(change.effects[name] for change in found.changes) == pytest.approx(after.criteria[name])
