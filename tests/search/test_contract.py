"""What every algorithm promises."""

import random

import moocore
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from optistrat.errors import InputError
from optistrat.files.models import load_model
from optistrat.model.evaluator import evaluate_batch
from optistrat.search.budget import Budget
from optistrat.search.goal import Goal
from optistrat.search.interface import search
from optistrat.search.problem import Problem
from optistrat.search.settings import Annealing, Exact, Nsga2
from tests.oracle import all_criteria, brute_force_front, model_of, random_document

SEARCHES = [Annealing(), Nsga2()]
every_algorithm = pytest.mark.parametrize("algorithm", [Exact(), *SEARCHES], ids=lambda s: s.algorithm)
both_searches = pytest.mark.parametrize("algorithm", SEARCHES, ids=lambda s: s.algorithm)


def repair_model(*choices):
    """A ready state of time 10, then one repair state for each list of (time, cost)."""
    states = [{"id": "0", "ready": True, "time": 10, "next": {"1": 1}}]
    for i, pairs in enumerate(choices, 1):
        decisions = [{"name": f"d{k}", "time": time, "cost": cost} for k, (time, cost) in enumerate(pairs)]
        following = {str((i + 1) % (len(choices) + 1)): 1}
        states.append({"id": str(i), "unwelcome": True, "next": following, "decisions": decisions})
    return model_of({"format": 1, "states": states})


@every_algorithm
def test_three_repairs_keeps_the_point_off_the_hull(algorithm):
    front = search(Problem(load_model("three-repairs"), Goal()), algorithm).front
    np.testing.assert_allclose(front.values, [[1 / 3, 2 / 3], [6 / 5, 4 / 5], [16 / 11, 10 / 11]])


@every_algorithm
def test_city_bus_front_is_the_reference(algorithm, city_bus, reference_front):
    front = search(Problem(city_bus, Goal()), algorithm, 2000).front
    assert front.strategies().tolist() == reference_front.strategies
    np.testing.assert_allclose(front.values, reference_front.values[:, :2], atol=1e-9)


@every_algorithm
@pytest.mark.parametrize(("pairs", "points"), [([(2, 1)], 1), ([(2, 1), (1, 9)], 2), ([(2, 1), (2, 1)], 1)])
def test_one_or_two_strategies_in_all(algorithm, pairs, points):
    result = search(Problem(repair_model(pairs), Goal()), algorithm)
    assert result.front.strategies().tolist() == [[0, 0], [0, 1]][:points]
    assert result.stopped == "complete"


@every_algorithm
def test_when_every_strategy_has_the_same_values_the_baseline_is_reported(algorithm):
    decisions = [{"name": "short", "time": 1}, {"name": "long", "time": 3}]
    states = [{"id": str(i), "ready": True, "next": {str((i + 1) % 10): 1}, "decisions": decisions} for i in range(10)]
    front = search(Problem(model_of({"format": 1, "states": states}), Goal()), algorithm, 500).front
    assert front.strategies().tolist() == [[0] * 10]
    np.testing.assert_allclose(front.values, [[0, 1]])


@every_algorithm
def test_when_nothing_is_feasible_the_nearest_miss_is_given(algorithm, city_bus, reference_front):
    result = search(Problem(city_bus, Goal(at_least={"readiness": 0.9})), algorithm, 2000)
    assert len(result.front) == 0
    readiest = evaluate_batch(city_bus, [result.nearest_miss], ["readiness"])[0, 0]
    assert readiest == pytest.approx(reference_front.values[-1, 1], abs=1e-9)


@every_algorithm
def test_constraints_cut_the_front(algorithm, city_bus, reference_front):
    goal = Goal(at_most={"risk": 6.66}, at_least={"readiness": 0.8713})
    front = search(Problem(city_bus, goal), algorithm, 2000).front
    np.testing.assert_allclose(front.values, reference_front.values[10:20, :2], atol=1e-9)


@every_algorithm
def test_a_strategy_of_zero_total_time_is_refused(algorithm):
    wait = {"id": "a", "time": 1, "decisions": [{"name": "stay", "next": {"a": 1}}, {"name": "go", "next": {"b": 1}}]}
    model = model_of({"format": 1, "states": [wait, {"id": "b", "time": 0, "next": {"b": 1}}]})
    with pytest.raises(InputError, match=r'"\[1,0\]".*"b", where every time is 0'):
        search(Problem(model, Goal()), algorithm)


@both_searches
def test_a_front_larger_than_the_population_is_kept_whole(algorithm):
    # Every subset of savings gives its own time, and risk rises as time falls: all 512 are on the front.
    model = repair_model(*([(2.0**k + 1, 1), (1, 2.0 ** (k + 1) + 1)] for k in range(9)))
    result = search(Problem(model, Goal()), algorithm, 5000)
    assert len(result.front) >= 500
    assert result.stopped == "stalled"


@both_searches
@pytest.mark.parametrize("budget", [1, 7, 333, 2000])
def test_the_budget_is_met_exactly(algorithm, budget, city_bus):
    result = search(Problem(city_bus, Goal()), algorithm, budget)
    assert (result.evaluations, result.stopped, result.exact) == (budget, "budget", False)
    assert 1 <= result.history.evaluations.min() <= result.history.evaluations.max() <= budget


@both_searches
def test_the_seed_alone_decides_and_global_state_is_untouched(algorithm, city_bus):
    problem = Problem(city_bus, Goal())
    before = random.getstate(), np.random.get_state()[1].tolist()  # noqa: NPY002
    first, again, other = (search(problem, algorithm, 300, seed).visited for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert before == (random.getstate(), np.random.get_state()[1].tolist())  # noqa: NPY002


@both_searches
def test_the_front_is_that_of_everything_visited_and_of_the_history(algorithm, city_bus):
    problem = Problem(city_bus, Goal(("risk:C",), ("readiness", "income")))
    result = search(problem, algorithm, 900)
    assert len(result.visited) == 900
    for points in (result.visited, result.history.values):
        costs = np.unique(problem.costs(points).round(11), axis=0)
        np.testing.assert_allclose(
            costs[moocore.is_nondominated(costs)], problem.costs(result.front.values), atol=1e-10
        )


@both_searches
def test_many_decisions_a_state(algorithm):
    rng = np.random.default_rng(3)
    model = repair_model(*(rng.uniform(0.2, 4, (count, 2)).tolist() for count in (300, 5, 3)))
    everything = np.indices((1, 300, 5, 3)).reshape(4, -1).T
    costs = evaluate_batch(model, everything, ["risk", "readiness"]) * [1, -1]
    front = search(Problem(model, Goal()), algorithm, 4000).front
    assert sorted(front.strategies().tolist()) == everything[moocore.is_nondominated(costs)].tolist()


def test_a_prohibitive_cost_leaves_no_rounding_in_the_increments():
    model = repair_model(*([(1.1 + k / 7, 0.3), (1, 1e17), (0.9, 0.1)] for k in range(8)))
    problem = Problem(model, Goal(at_most={"risk": 0.1}))
    result = search(problem, Annealing(temperature=1e3), 3000)
    assert result.front.strategies().tolist() == [[0] + [2] * 8]
    assert result.visited[:, 0].min() == pytest.approx(0.72 / 17.2, rel=1e-12)


@both_searches
@settings(max_examples=25)
@given(seed=st.integers(0, 10**6), steered=st.booleans(), constrained=st.booleans())
def test_small_random_models_give_the_brute_force_front(algorithm, seed, steered, constrained):
    document = random_document(seed, steered)
    table = all_criteria(document)
    assume(all(table.values()))
    bounds = {"crew": 1} if constrained else {}
    expected = brute_force_front(table, ["risk"], ["readiness"], bounds)
    front = search(Problem(model_of(document), Goal(at_most=bounds)), algorithm).front
    np.testing.assert_allclose(front.values, np.reshape(list(expected), (-1, 2)), atol=1e-12)
    assert front.changes().tolist() == list(expected.values())


@both_searches
def test_one_state_with_1000_decisions_is_listed(algorithm):
    result = search(Problem(repair_model([(1 + k, 1 / (1 + k)) for k in range(1000)]), Goal()), algorithm, 20_000)
    assert (result.evaluations, result.stopped) == (1000, "complete")
    np.testing.assert_allclose(result.front.values, [[1 / (11 + k), 10 / (11 + k)] for k in reversed(range(1000))])


def test_a_space_within_the_budget_is_remembered_whole():
    problem = Problem(repair_model(*([(1 + k, 1) for k in range(count)] for count in (7, 300, 2))), Goal())
    budget, genes = Budget(problem, 10_000), problem.space.numbered(np.arange(4200))
    for _ in range(2):
        np.testing.assert_allclose(budget.values(budget.evaluate(genes)), problem.evaluate(genes))
        assert budget.left == 10_000 - 4200
