import moocore
import numpy as np
import pytest

from optistrat.files.model_builder import parse_model
from optistrat.files.models import load_model
from optistrat.search.exact.steered import branch_and_bound
from optistrat.search.goal import Goal, default_goal
from optistrat.search.interface import search
from optistrat.search.limits import Allowance
from optistrat.search.moves import moves_of
from optistrat.search.problem import Problem
from optistrat.search.settings import Annealing, Exact, Nsga2
from tests.synthetic import families
from tests.synthetic.models import ring_model, steered_model
from tests.synthetic.parts import vehicle_document


def hypervolume_ratio(problem, front, exact):
    low, high = problem.costs(exact.values).min(axis=0), problem.costs(exact.values).max(axis=0)
    found, best = ((problem.costs(f.values) - low) / (high - low) for f in (front, exact))
    reference = np.full(len(low), 1.1)
    return moocore.hypervolume(found, ref=reference) / moocore.hypervolume(best, ref=reference)


def test_the_city_bus_holds_15_real_choices(city_bus):
    assert Problem(city_bus, Goal()).space.size == 2**15


def test_all_26_points_within_2000_evaluations_in_29_of_30_repeats(city_bus, reference_front):
    problem = Problem(city_bus, Goal())
    fronts = [search(problem, Annealing(), 2000, seed).front for seed in range(30)]
    assert sum(front.strategies().tolist() == reference_front.strategies for front in fronts) >= 29


def test_200_decisions_reach_99_percent_of_the_exact_hypervolume():
    problem = Problem(ring_model(200), Goal())
    exact = search(problem, Exact()).front
    assert hypervolume_ratio(problem, search(problem, Annealing(), 20_000).front, exact) >= 0.99


def test_a_few_chains_leave_no_wide_gap_in_a_large_front():
    costs = search(Problem(ring_model(200), Goal()), Annealing(), 5000).front.values
    assert (np.abs(np.diff(costs, axis=0)) / np.ptp(costs, axis=0)).mean(axis=1).max() < 0.05


@pytest.mark.parametrize("algorithm", [Annealing(), Nsga2()], ids=lambda s: s.algorithm)
@pytest.mark.parametrize("goal", [Goal(), Goal(("risk",), ("readiness", "income"))], ids=["two", "three"])
def test_steered_routing_with_a_tenth_of_the_strategies(algorithm, goal):
    problem = Problem(steered_model(15), goal)
    exact = search(problem, Exact()).front
    assert hypervolume_ratio(problem, search(problem, algorithm, 3000).front, exact) >= 0.99


@pytest.mark.parametrize("change", [{"chains": 1}, {"temperature": 30}, {"cooling": 0.5}, {"polish": 0}])
def test_each_setting_takes_effect(change):
    problem = Problem(ring_model(20), Goal())
    default, changed = (search(problem, s, 1500).visited for s in (Annealing(), Annealing(**change)))
    assert not np.array_equal(default, changed)


@pytest.mark.parametrize("case", [families.knapsack(60, 7), families.knapsack(60, 8, 2), families.crew_ring(60, 7)])
def test_it_does_well_under_binding_constraints(case):
    problem = Problem(*case)
    best = branch_and_bound(problem, Allowance(1, 2000), 0.02).front
    assert hypervolume_ratio(problem, search(problem, Annealing(), 10_000).front, best) >= 0.9


def test_an_ordered_choice_steps_to_near_values_whatever_the_order_of_its_list():
    document = vehicle_document(1, 2)
    intervals = [90, "never", *range(10, 90, 10), *range(100, 170, 10)]
    document["parts"][0]["intervals"] = intervals
    moves = moves_of(Problem(parse_model(document), Goal()))
    _, reached = moves.propose(np.zeros((1, 1), dtype=int), np.zeros(len(moves), dtype=int), np.arange(len(moves)))
    assert {intervals[option] for option in reached} == {10, 50, 70, 80, 100, 110, 130, "never"}


@pytest.mark.parametrize("algorithm", [Annealing(), Nsga2()], ids=lambda s: s.algorithm)
@pytest.mark.parametrize("name", ["tables", "states", "depot"])
def test_parts_and_depots(algorithm, name):
    if name == "depot":
        model = load_model("small-depot")
        problem = Problem(model, default_goal(model))
    else:
        problem = Problem(*(families.parts if name == "tables" else families.parts_with_states)(4))
    front = search(problem, algorithm, 1500).front
    assert hypervolume_ratio(problem, front, search(problem, Exact()).front) >= 0.97
    np.testing.assert_array_equal(front.values, problem.evaluator(front.strategies()))
