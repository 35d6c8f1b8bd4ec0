"""Branch and bound against fractions on small models, and against listing every strategy on larger ones."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from optistrat.files.model_builder import parse_model
from optistrat.search.exact.enumeration import enumerate_front
from optistrat.search.exact.steered import branch_and_bound, rounds
from optistrat.search.goal import Goal
from optistrat.search.limits import Allowance, watched_by
from optistrat.search.problem import Problem
from tests.search.exact.test_against_brute_force import cases, check, unlimited
from tests.synthetic import families
from tests.synthetic.audit import fault_in, wild_case
from tests.synthetic.models import steered_model


@given(cases(objectives=[1, 2, 2]))
def test_it_equals_brute_force(case):
    check(case, branch_and_bound(case[0], unlimited()), fewest_changes=False)


@pytest.mark.parametrize("objectives", [1, 2])
def test_it_is_right_from_a_billionth_to_a_quadrillion(objectives):
    for seed in range(40):
        case = wild_case(seed, steered=seed % 4 > 0, objectives=objectives)
        result = branch_and_bound(case.problem, Allowance(2, 2000))
        assert result.exact, seed
        assert fault_in(case, result) is None, seed


def with_binding_income(model):
    problem = Problem(model, Goal(at_least={"income": -1e9}))
    incomes = problem.evaluator(enumerate_front(problem, unlimited()).front.strategies())[:, 2]
    return model, Goal(at_least={"income": float(np.median(incomes))})


LISTABLE = {
    "wear": lambda seed: families.wear(11, seed),
    "two closed classes": lambda seed: families.two_sites(6, seed),
    "parts whose stops are states": lambda seed: families.parts_with_states(4, seed, intervals=8),
    "random routes": lambda seed: (steered_model(16, seed), Goal()),
    "a bound on a third criterion": lambda seed: with_binding_income(steered_model(16, seed)),
    "two knapsack bounds": lambda seed: families.knapsack(15, seed, weights=2),
}


@pytest.fixture(scope="module", params=[(name, seed) for name in LISTABLE for seed in range(2)], ids=str)
def listed(request):
    name, seed = request.param
    problem = Problem(*LISTABLE[name](seed))
    return problem, enumerate_front(problem, unlimited()).front


def true_gap(problem, front, truth):
    behind = problem.costs(front.values)[:, None] - problem.costs(truth.values)
    return (behind / np.ptp(truth.values, axis=0)).max(axis=2).min(axis=0).max()


def test_it_equals_listing(listed):
    problem, truth = listed
    result = branch_and_bound(problem, Allowance(10, 2000))
    assert (result.exact, result.tolerance, result.stopped) == (True, None, "complete")
    np.testing.assert_allclose(result.front.values, truth.values, rtol=1e-12)


@pytest.mark.parametrize("tolerance", [0.2, 0.02])
def test_a_tolerance_is_met(listed, tolerance):
    problem, truth = listed
    result = branch_and_bound(problem, unlimited(), tolerance)
    assert result.stopped == "complete"
    proven = 0.0 if result.exact else result.tolerance
    assert true_gap(problem, result.front, truth) - 1e-10 <= proven <= tolerance


def test_every_gap_of_a_stopped_search_is_a_true_bound(listed, monkeypatch):
    problem, truth = listed
    monkeypatch.setattr(rounds, "_SECONDS_PER_OPERATION", 1e-6)  # So that the limits fall within the rounds.
    whole = Allowance(1e9, 2000)
    branch_and_bound(problem, whole)
    results = [
        branch_and_bound(problem, Allowance(whole.elapsed * share, 2000)) for share in np.geomspace(0.02, 0.9, 8)
    ]
    bounded = [result for result in results if result.tolerance is not None]
    assert bounded
    for result in bounded:
        assert (result.stopped, result.exact) == ("time limit", False)
        assert true_gap(problem, result.front, truth) <= result.tolerance + 1e-10


def test_a_stopped_optimum_is_within_its_share_of_the_value_found(monkeypatch):
    model, goal = families.knapsack(18, 3, weights=2)
    problem = Problem(model, replace(goal, maximise=("a",)))
    best = enumerate_front(problem, unlimited()).front.values[0, 0]
    monkeypatch.setattr(rounds, "_SECONDS_PER_OPERATION", 1e-6)
    results = [branch_and_bound(problem, Allowance(seconds, 2000)) for seconds in np.geomspace(0.05, 2, 10)]
    bounded = [result for result in results if result.tolerance is not None]
    assert bounded
    assert all(best <= result.front.values[0, 0] * (1 + result.tolerance) for result in bounded)


def test_states_never_reached_cost_nothing_and_keep_the_baseline():
    """Replacing at one of 200 ages: 2^200 strategies, but only 201 that behave differently."""
    ages = 200
    hazards = 0.2 * ((np.arange(ages) + 1) / ages) ** 2

    def route(onward, age):
        return {onward: 1 - hazards[age], "failed": hazards[age]}

    states = [
        {
            "id": f"a{age}",
            "ready": True,
            "time": 10,
            "decisions": [
                {"name": "keep", "next": route(f"a{min(age + 1, ages - 1)}", age)},
                {"name": "replace", "next": route("planned", age)},
            ],
        }
        for age in range(ages)
    ]
    stops = (("planned", 30, 20), ("failed", 70, 150))
    states += [{"id": id, "time": time, "cost": cost, "unwelcome": True, "next": {"a0": 1}} for id, time, cost in stops]
    problem = Problem(parse_model({"format": 1, "states": states}), Goal())
    truth = problem.front(np.eye(ages + 1, ages + 2, dtype=np.int16) * (np.arange(ages + 2) < ages))
    result = branch_and_bound(problem, Allowance(5, 2000))
    assert result.exact
    np.testing.assert_array_equal(result.front.strategies(), truth.strategies())


def test_a_stopped_search_repeats_to_the_byte_and_reports_a_falling_gap():
    problem, reports = Problem(steered_model(60), Goal()), []
    with watched_by(reports.append):
        first = branch_and_bound(problem, Allowance(0.8, 2000))
    again = branch_and_bound(problem, Allowance(0.8, 2000))
    assert first.stopped == "time limit"
    assert (first.front.values.tobytes(), first.tolerance) == (again.front.values.tobytes(), again.tolerance)
    assert reports[0].gap > reports[-1].gap >= first.tolerance > 0


def test_out_of_memory_it_keeps_its_front_and_gap():
    result = branch_and_bound(Problem(steered_model(40), Goal()), Allowance(600, 8))
    assert (result.stopped, result.exact) == ("memory limit", False)
    assert len(result.front) > 1
    assert 0 < result.tolerance < 1


def test_it_proves_that_nothing_is_feasible_and_names_a_miss():
    model, _ = families.wear(40)
    result = branch_and_bound(Problem(model, Goal(at_least={"readiness": 0.9999})), Allowance(1, 2000))
    readiest = branch_and_bound(Problem(model, Goal((), ("readiness",))), unlimited())
    assert (result.exact, len(result.front)) == (True, 0)
    assert result.nearest_miss == readiest.front.strategy(0)
