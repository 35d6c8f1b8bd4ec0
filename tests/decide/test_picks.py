import itertools
from dataclasses import replace

import numpy as np
import pytest

from optistrat.decide import picks
from optistrat.decide.picks import pick
from optistrat.errors import InputError
from optistrat.model.evaluation import evaluate
from optistrat.model.evaluator import evaluate_batch
from optistrat.model.limits import Limits
from optistrat.search.front import Front
from optistrat.search.goal import Goal
from optistrat.search.interface import search
from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult
from optistrat.search.settings import Exact
from tests.oracle import model_of

GOAL = Goal()


def picked(model, rule, goal=GOAL):
    result = search(Problem(model, goal), Exact())
    return pick(model, goal, result.front, rule, result.exact, result.nearest_miss)


def criteria(model, rule, goal=GOAL):
    return evaluate(model, picked(model, rule, goal).strategy).criteria


def menu(*points, spreads=None, **limits):
    """Work, then one repair whose decisions give these (risk, readiness) exactly."""
    decisions = [
        {"name": f"d{at}", "time": 1 / readiness - 1, "visit_cost": risk / readiness}
        for at, (risk, readiness) in enumerate(points)
    ]
    for decision, spread in zip(decisions, spreads or (), strict=False):
        decision["spread"] = spread
    states = [
        {"id": "work", "ready": True, "time": 1, "next": {"repair": 1}},
        {"id": "repair", "unwelcome": True, "next": {"work": 1}, "decisions": decisions},
    ]
    return model_of({"format": 1, "name": "menu", "limits": limits, "states": states})


POINTS = ((1, 0.5), (2, 0.8), (4, 0.85), (10, 0.9))


@pytest.fixture(scope="module")
def every_bus_strategy(city_bus):
    """Risk, readiness and income, by brute force over the states whose two decisions differ."""
    free = [at for at, state in enumerate(city_bus.states) if state.decisions[0].time != state.decisions[1].time]
    strategies = np.zeros((2 ** len(free), 21), dtype=int)
    strategies[:, free] = list(itertools.product((0, 1), repeat=len(free)))
    return evaluate_batch(city_bus, strategies, ("risk", "readiness", "income", "risk:C")).T


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("safest", {"risk": 6.2983, "readiness": 0.8716}),
        ("Readiest ", {"risk": 6.3212, "readiness": 0.8744}),
        ("richest", {"income": -1.5025}),
    ],
)
def test_the_city_bus(city_bus, rule, expected):
    found = criteria(city_bus, rule)
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=5e-5)


def test_richest_keeps_the_experiments_constraints(city_bus, every_bus_strategy):
    risk, readiness, income, _ = every_bus_strategy
    goal = Goal(at_least={"readiness": 0.874})
    assert criteria(city_bus, "richest", goal)["income"] == pytest.approx(
        income[(risk <= 6.66) & (readiness >= 0.874)].max()
    )


def test_a_run_on_one_hazard_is_judged_by_that_hazard(city_bus, every_bus_strategy):
    _, readiness, _, hazard = every_bus_strategy
    goal = Goal(minimise=("risk:C",))
    assert criteria(city_bus, "safest", goal)["risk:C"] == pytest.approx(hazard[readiness >= 0.8713].min())
    assert criteria(city_bus, "readiest", goal)["readiness"] == pytest.approx(readiness[hazard <= 6.66 / 5].max())


def test_a_third_objective_leaves_safest_as_it_is(city_bus):
    assert criteria(city_bus, "safest", Goal(maximise=("readiness", "income")))["risk"] == pytest.approx(
        6.2983, abs=5e-5
    )


def test_richest_says_when_it_is_unproven(city_bus, monkeypatch):
    def giving_up(problem, settings, *budget):
        if settings.random:
            return search(problem, settings, 300)
        return SearchResult(problem.front(np.zeros((0, 21), dtype=int)), 0, "time limit", "none")

    monkeypatch.setattr(picks, "search", giving_up)
    monkeypatch.setattr(picks, "RICHEST_SECONDS", 0.123)  # So that no earlier answer is remembered.
    choice = picked(city_bus, "richest")
    found = evaluate(city_bus, choice.strategy)
    assert choice.satisfied and not choice.proven
    assert found.readiness_met and found.risk_category == "tolerable"
    assert found.criteria["income"] >= criteria(city_bus, "readiest")["income"]


@pytest.mark.parametrize(
    ("limits", "safest", "readiest"),
    [
        ({}, 0, 3),
        ({"required_readiness": 0.8}, 1, 3),
        ({"tolerable_risk": 4}, 0, 2),
        ({"acceptable_risk": 2}, 0, 1),
        ({"acceptable_risk": 1, "tolerable_risk": 4, "required_readiness": 0.85}, 2, 2),
    ],
)
def test_limits_are_optional_and_inclusive(limits, safest, readiest):
    model = menu(*POINTS, **limits)
    for rule, expected in (("safest", safest), ("readiest", readiest)):
        choice = picked(model, rule)
        assert (choice.strategy, choice.proven, choice.nearest_miss) == ((0, expected), True, None)


def test_when_nothing_meets_both_limits():
    # Decision 1 is short by 0.04 / 0.84; decision 2 is over by 1 / 3.
    model = menu(*POINTS, tolerable_risk=3, required_readiness=0.84)
    safest, richest = picked(model, "safest"), picked(model, "richest")
    assert (safest.strategy, safest.satisfied, safest.nearest_miss) == ((0, 2), True, (0, 1))
    assert (richest.strategy, richest.satisfied, richest.proven) == ((0, 1), False, True)
    unreachable = picked(menu(*POINTS, required_readiness=0.95), "safest")
    assert (unreachable.strategy, unreachable.satisfied) == ((0, 3), False)


def test_an_empty_front_gives_the_nearest_miss():
    choice = picked(menu(*POINTS), "balanced", Goal(at_least={"readiness": 0.99}))
    assert (choice.strategy, choice.satisfied) == ((0, 3), False)


def test_the_knee_and_its_raw_values():
    choice = picked(menu(*POINTS), "balanced")
    risk, readiness = choice.scores
    assert choice.strategy == (0, 1)
    assert (risk.value, risk.best, risk.worst, risk.scaled) == pytest.approx((2, 1, 10, 8 / 9))
    assert (readiness.value, readiness.best, readiness.worst, readiness.scaled) == pytest.approx((0.8, 0.9, 0.5, 0.75))


@pytest.mark.parametrize("rule", ["1,2", "risk=1, Readiness=2", "weights:0.5,1", {"readiness": 2, "risk": 1}])
def test_weights_however_written(rule):
    # The regrets are 2, 1/9 + 1/2, 1/3 + 1/4 and 1.
    assert picked(menu(*POINTS), rule).strategy == (0, 2)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("savest", 'did you mean "safest"'),
        ("rsik=1", 'did you mean "risk"'),
        ("risk=-1", "0 or more"),
        ("risk=nan", "0 or more"),
        ("risk=0", "no weight is above 0"),
        ("risk=1,risk=2", "two weights"),
        ("risk=0,5", "decimal point"),
        ("1,2,3", "one weight for each objective"),
    ],
)
def test_bad_rules(rule, message):
    with pytest.raises(InputError, match=message):
        picked(menu(*POINTS), rule)


def test_a_front_of_one_point_has_no_range_to_divide_by():
    assert [score.scaled for score in picked(menu((1, 0.5)), "balanced").scores] == [1, 1]


def test_one_objective_gives_its_optimum_whatever_the_limits():
    choice = picked(menu(*POINTS, required_readiness=0.8), "safest", Goal(("risk",), ()))
    assert (choice.rule, choice.strategy, choice.satisfied) == ("optimum", (0, 0), True)


def test_criteria_that_are_no_objectives_are_evaluated(city_bus):
    goal = Goal(("risk:D",), ("income",))
    front = search(Problem(city_bus, goal), Exact()).front
    values = evaluate_batch(city_bus, front.strategies(), ("readiness",))
    choice = pick(replace(city_bus, limits=Limits()), goal, front, "readiest", exact=True)
    assert choice.strategy == front.strategy(values.argmax())
    assert not choice.proven


def test_ties_go_to_the_fewest_changes():
    model = menu(*POINTS)
    front = Front.of(np.array([[1.0, 0.5], [10.0, 0.9]]), np.array([[0, 3], [0, 0]]))
    assert pick(model, GOAL, front, "balanced").strategy == (0, 0)


def test_robust_prefers_a_margin_to_the_edge():
    doubt = [{"time": 0.05, "visit_cost": 0.05}] * 4
    model = menu(*POINTS, spreads=doubt, tolerable_risk=6, required_readiness=0.8)
    assert (picked(model, "safest").strategy, picked(model, "robust").strategy) == ((0, 1), (0, 2))
    with pytest.raises(InputError, match="has none"):
        picked(menu(*POINTS, spreads=doubt), "robust")
    with pytest.raises(InputError, match=r"spread=0\.05"):
        picked(menu(*POINTS, tolerable_risk=6), "robust")
