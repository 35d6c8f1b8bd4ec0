"""Which method `exact` takes, what it says at its limits, and cases with known answers."""

from unittest import mock

import numpy as np
import pytest

from optistrat.files.model_builder import parse_model
from optistrat.files.models import load_model
from optistrat.search.exact.enumeration import enumerate_front
from optistrat.search.exact.single import free_optimum
from optistrat.search.goal import Goal
from optistrat.search.interface import search
from optistrat.search.limits import Allowance
from optistrat.search.problem import Problem
from optistrat.search.settings import Exact
from tests.oracle import model_of
from tests.synthetic.models import ring_document, ring_model, steered_document, steered_model

RICHEST = Goal((), ("income",))
THREE = Goal(maximise=("readiness", "income"))


def unlimited():
    return Allowance(600, 2000)


def without_listing(problem, **settings):
    """What `exact` does with a model too large to list."""
    with mock.patch("optistrat.search.exact.listing_seconds", lambda _: np.inf):
        return search(problem, Exact(**settings))


def everything(problem):
    """The front by the evaluator alone."""
    return problem.front(problem.space.strategies(problem.space.numbered(np.arange(problem.space.size))))


def states_model(**states):
    """Each state is a list of decisions."""
    listed = [
        {"id": name, "decisions": [{"name": f"d{k}", "time": 1, **decision} for k, decision in enumerate(decisions)]}
        for name, decisions in states.items()
    ]
    return model_of({"format": 1, "states": listed})


def ageing_model(size, every):
    """Age i costs i a day, and a renewal costs 20,000 and a day. It is on offer at every `every`-th age."""
    renew = [{"visit_cost": 20_000, "next": {"0": 1}}]
    run = [[{"ready": True, "cost": i, "next": {str(min(i + 1, size - 1)): 1}}] for i in range(size)]
    return states_model(**{str(i): run[i] + renew * (i > 0 and i % every == 0) for i in range(size)})


def ageing_cost(age):
    return (age * (age - 1) / 2 + 20_000) / (age + 1)


@pytest.mark.parametrize("solve", [lambda p: search(p, Exact()), without_listing])
def test_preventive_repair_has_the_textbook_optimum(solve):
    result = solve(Problem(load_model("preventive-repair"), RICHEST))
    assert result.exact
    assert result.front.values[0, 0] == pytest.approx(-95 / 219, rel=1e-13)
    assert result.front.strategy(0) == (0, 0, 0, 1, 0)


def test_the_city_bus_with_income_has_56_points(city_bus):
    result = search(Problem(city_bus, Goal(maximise=("readiness", "income"))), Exact())
    assert (len(result.front), result.exact, result.method) == (56, True, "dynamic programming")


@pytest.mark.parametrize("solve", [lambda p: search(p, Exact()), without_listing])
def test_the_richest_city_bus_within_the_limits(solve, city_bus):
    result = solve(Problem(city_bus, Goal((), ("income",), {"risk": 6.66}, {"readiness": 0.8713})))
    assert result.exact
    assert result.front.values[0, 0] == pytest.approx(-1.5025, abs=5e-5)


def test_policy_iteration_finds_the_best_age_among_a_thousand():
    result = search(Problem(ageing_model(1000, 1), RICHEST), Exact())
    best = min(range(1, 1000), key=ageing_cost)
    assert (result.method, result.exact) == ("policy iteration", True)
    assert result.front.values[0, 0] == pytest.approx(-ageing_cost(best), rel=1e-12)
    assert np.flatnonzero(result.front.strategy(0)).tolist() == [best]


def test_enumeration_passes_over_the_states_without_a_choice():
    result = search(Problem(ageing_model(1000, 100), Goal((), ("income", "readiness"))), Exact())
    expected = [(-ageing_cost(age), age / (age + 1)) for age in range(200, 1000, 100)] + [(-999, 1)]
    assert result.method == "enumeration with shared elimination"
    np.testing.assert_allclose(result.front.values, expected, rtol=1e-12)


@pytest.mark.parametrize("goal", [Goal(), Goal(maximise=("readiness", "income")), Goal(at_most={"risk": 50})])
def test_shared_elimination_equals_the_evaluator_over_many_batches(goal, monkeypatch):
    monkeypatch.setattr("optistrat.search.exact.steered.shared_elimination._FLOATS_IN_A_BLOCK", 2048)
    problem = Problem(steered_model(13), goal)
    result, expected = search(problem, Exact()), everything(problem)
    assert len(expected) > 5
    assert result.front.strategies().tolist() == expected.strategies().tolist()
    assert result.evaluations == 2**13


def test_visits_beyond_the_range_of_a_float_are_still_right():
    def queue(i):
        return {"ready": True, "cost": i, "next": {str(i - 1): 1e-6, str(min(i + 1, 79)): 1 - 1e-6}}

    door = [{"next": {"1": 1}}, {"cost": 5, "next": {"0": 1}}]
    problem = Problem(
        states_model(**{"0": door}, **{str(i): [queue(i)] for i in range(1, 80)}), Goal((), ("income", "readiness"))
    )
    np.testing.assert_allclose(search(problem, Exact()).front.values, [[-5, 0], [-79, 1]], rtol=1e-7)


def test_few_steered_states_among_many_choices_are_solved_routing_by_routing():
    document = ring_document(23)
    document["states"][5]["decisions"][1]["next"] = {"0": 0.1, "6": 0.9}
    problem = Problem(parse_model(document), Goal())
    result = search(problem, Exact())
    assert (result.method, result.exact) == ("dynamic programming for each routing", True)
    assert result.front.strategies().tolist() == enumerate_front(problem, unlimited()).front.strategies().tolist()


def test_a_better_class_counts_only_by_the_chance_of_reaching_it():
    model = states_model(
        start=[{"next": {"fair": 1}}, {"next": {"good": 0.5, "bad": 0.5}}],
        fair=[{"income": 3, "next": {"fair": 1}}, {"next": {"start": 0.9, "bad": 0.1}}],
        good=[{"income": 1, "next": {"good": 1}}, {"income": 10, "next": {"good": 1}}],
        bad=[{"cost": 2, "next": {"bad": 1}}],
    )
    front = free_optimum(Problem(model, RICHEST), unlimited()).front
    assert (front.values[0, 0], front.strategy(0)) == (pytest.approx(4), (1, 0, 1, 0))


def test_an_optimum_does_not_mix_in_a_class_that_the_start_never_reaches():
    """Half the time in each of two loops would meet the limit at an income of 5, but no strategy does that."""
    model = states_model(
        safe=[{"income": 1, "next": {"safe": 1}}, {"next": {"rich": 1}}],
        rich=[{"income": 9, "amounts": {"crew": 2}, "next": {"rich": 1}}, {"next": {"safe": 1}}],
    )
    result = without_listing(Problem(model, Goal((), ("income",), {"crew": 1})))
    assert (result.exact, result.front.values[0, 0], result.front.strategy(0)) == (True, 1, (0, 0))


@pytest.mark.parametrize("model", [ring_model(18), steered_model(14)], ids=["fixed", "steered"])
@pytest.mark.parametrize("nudge", [0, -1e-11])
def test_an_optimum_tells_a_limit_just_met_from_one_just_missed(model, nudge):
    front = search(Problem(model, Goal()), Exact()).front
    point = len(front) // 2
    result = without_listing(Problem(model, Goal((), ("readiness",), {"risk": front.values[point, 0] * (1 + nudge)})))
    assert result.exact
    assert result.front.strategy(0) == front.strategy(point - (nudge < 0))


def test_with_nothing_feasible_it_gives_the_nearest_miss():
    result = search(Problem(ring_model(40), Goal((), ("income",), at_least={"readiness": 0.99})), Exact())
    assert (len(result.front), result.exact, result.method) == (0, True, "dynamic programming")
    assert result.nearest_miss == (0,) + (1,) * 40


def test_a_chance_of_a_trillionth_spoils_no_proof():
    document = steered_document(8)
    document["states"][0]["decisions"][0]["next"] = {"1": 1 - 1e-12, "5": 1e-12}
    model = parse_model(document)
    risk = np.median(search(Problem(model, Goal()), Exact()).front.values[:, 0])
    problem = Problem(model, Goal((), ("readiness",), {"risk": risk}))
    result = without_listing(problem)
    assert result.exact
    np.testing.assert_allclose(result.front.values, everything(problem).values, rtol=1e-12)


@pytest.mark.parametrize(
    ("model", "goal", "settings", "stopped", "words"),
    [
        (steered_model(100), THREE, Exact(), "time limit", ["10^30", "annealing", "raise time_limit"]),
        (steered_model(36), THREE, Exact(time_limit=100), "time limit", ["far too many"]),
        (steered_model(16), Goal(), Exact(memory_limit=1), "memory limit", ["1 MB", "raise memory_limit"]),
        (steered_model(40), RICHEST, Exact(time_limit=1e-9), "time limit", ["annealing"]),
        (ring_model(300), Goal(), Exact(memory_limit=0.01, tolerance=0), "memory limit", ["tolerance", "hull"]),
    ],
)
def test_past_a_limit_it_gives_up_early_and_names_what_to_use(model, goal, settings, stopped, words):
    result = search(Problem(model, goal), settings)
    assert (len(result.front), result.exact, result.stopped, result.nearest_miss) == (0, False, stopped, None)
    assert all(word in result.note for word in words), result.note
    assert ("tolerance" in result.note) == (model.arrays.fixed is not None)
    assert ("hull" in result.note) == (len(goal.objectives) == 2)


def test_a_tolerance_does_not_keep_three_steered_objectives_from_being_listed():
    problem = Problem(steered_model(14), THREE)
    result = search(problem, Exact(tolerance=0.01, time_limit=1))
    assert result.exact
    assert result.front.strategies().tolist() == everything(problem).strategies().tolist()
