"""What "proven" rests on: wild magnitudes, ties, bounds met exactly, and the gaps of searches that were stopped."""

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from optistrat.files.experiments import load_experiment
from optistrat.search.dominance import tied_ranks
from optistrat.search.exact.enumeration import enumerate_front
from optistrat.search.exact.fixed import solve_fixed
from optistrat.search.goal import Goal
from optistrat.search.interface import search
from optistrat.search.limits import Allowance, GiveUp
from optistrat.search.problem import Problem
from optistrat.search.settings import Exact
from tests.oracle import model_of
from tests.search.exact.test_fixed_routing import assert_covers, assert_reached, fleet, goals, ring_of
from tests.synthetic.audit import fault_in, results_of, wild_case, working

FAULTS = Path(__file__).parents[2] / "data" / "solver-faults"


def problem_in(name):
    experiment = load_experiment(FAULTS / name)
    return Problem(experiment.model, experiment.goal)


@pytest.mark.parametrize("steered", [False, True])
def test_every_method_is_right_from_a_billionth_to_a_quadrillion(steered):
    for seed in range(40):
        case = wild_case(seed, steered)
        results = results_of(case.problem)
        assert results["exact"].exact, seed
        for name, result in results.items():
            assert result is None or fault_in(case, result) is None, (seed, name)


def test_the_judge_sees_a_lost_point_and_a_wrong_value():
    case = next(c for c in (wild_case(seed, False, 2) for seed in itertools.count()) if len(exact(c).front) > 2)
    result = exact(case)
    assert "is missed" in fault_in(case, replace(result, front=result.front.take(slice(1, None))))
    assert "does not give" in fault_in(
        case, replace(result, front=replace(result.front, values=result.front.values[::-1]))
    )


def exact(case):
    return search(case.problem, Exact())


@pytest.mark.parametrize("steered", [False, True])
@pytest.mark.parametrize("ban", [1e12, 1e13, 1e15, 1e30])
def test_a_decision_banned_by_a_huge_amount_changes_nothing(ban, steered):
    """Half of the repairs may be fast, and the dearest half gain most by it."""

    def decision(name, cost, crew):
        return {"name": name, "cost": cost, "amounts": {"crew": crew}}

    states = [
        {"unwelcome": True, "time": 2, "decisions": [decision("slow", 10 + i, 1), decision("fast", 1, 2)]}
        for i in range(30)
    ]
    states[0]["decisions"].append(decision("banned", 0.5, ban) | ({"next": {"2": 1}} if steered else {}))
    result = search(Problem(ring_of(*states), Goal(maximise=(), at_most={"crew": 1.5})), Exact())
    assert result.exact
    assert result.front.strategy(0) == (0,) * 15 + (1,) * 15


def test_a_huge_baseline_widens_no_other_strategys_slack():
    result = search(problem_in("tie.toml"), Exact())
    assert (result.exact, result.front.strategies().tolist()) == (True, [[2]])


def cancelling(*visit_costs):
    """A ring whose first state has these costs, and whose others add up to -0.3 only but for rounding."""
    choices = [{"name": f"d{i}", "visit_cost": cost, "amounts": {"crew": i}} for i, cost in enumerate(visit_costs)]
    rest = ({"time": 1, "income": income} for income in (1e6 + 0.1, 0.2, -1e6))
    return ring_of({"time": 1, "decisions": choices}, *rest)


@pytest.mark.parametrize("side", ["at_most", "at_least"])
def test_a_bound_that_cancelling_amounts_meet_exactly_holds(side):
    missing = 0.3001 if side == "at_least" else 0.2999
    problem = Problem(cancelling(missing, 0.3), Goal(("crew",), (), **{side: {"income": 0}}))
    for result in (solve_fixed(problem, Allowance(9, 99)), enumerate_front(problem, Allowance(9, 99))):
        assert result.front.strategies().tolist() == [[1, 0, 0, 0]]


def test_one_uncertain_value_does_not_tie_two_that_differ():
    values, widths = np.array([-0.04, 0.0, 0.04, 5.0, 5.0 + 1e-13]), np.array([1e-15, 0.1, 1e-15, 5e-13, 5e-13])
    assert tied_ranks(values, widths).tolist() == [0, 1, 2, 3, 3]


def test_a_long_run_of_ties_does_not_join_its_ends():
    values = 1e15 + np.arange(5000.0)
    ranks = tied_ranks(values, np.full(5000, 100.0))
    assert max(np.ptp(values[ranks == rank]) for rank in set(ranks.tolist())) <= 100


def test_huge_incomes_and_costs_on_offer_hide_no_small_difference():
    def offer(*visit_costs):
        decisions = [{"name": f"d{i}", "visit_cost": c, "amounts": {"crew": i}} for i, c in enumerate(visit_costs)]
        return {"time": 1, "decisions": decisions}

    extremes = offer(0, 0, 0)
    extremes["decisions"][1:] = [
        {"name": name, "cost": sign * 1e15, "amounts": {"crew": crew}}
        for name, sign, crew in (("ruin", 1, -99), ("windfall", -1, 99))
    ]
    model = ring_of(extremes, *(offer(0, -(2.0**-power)) for power in range(10)))
    with working(0, 10**9):
        front = solve_fixed(Problem(model, Goal(("crew",), ("income",))), Allowance(9, 999)).front
    ordinary = front.values[front.strategies()[:, 0] == 0]
    np.testing.assert_allclose(ordinary * 11, [(count, 2 - 2.0 ** (1 - count)) for count in range(11)], atol=1e-12)


def test_where_listing_is_quicker_it_takes_over():
    reports = []
    result = search(problem_in("slow.toml"), Exact(), progress=reports.append)
    assert result.exact and result.method.startswith("enumeration")
    assert max((report.spent for report in reports), default=0) < 1


@pytest.mark.parametrize(
    ("repairs", "kind", "goal"),
    [
        (150, {}, "two"),
        (60, {"also_ready": True}, "income"),
        (70, {}, "crew limit"),
        (30, {}, "three"),
        (70, {"classes": 2}, "two"),
        (22, {"alike": True}, "one"),
    ],
    ids=str,
)
def test_every_gap_of_a_stopped_search_is_a_true_bound(repairs, kind, goal):
    model = fleet(repairs, seed=2, **kind)
    problem, whole = Problem(model, goals(model)[goal]), Allowance(600, 2000)
    true, gaps = problem.costs(solve_fixed(problem, whole).front.values), []
    for seconds in whole.elapsed * np.geomspace(0.3, 6, 6):
        try:
            with working(64, 256):
                result = solve_fixed(problem, Allowance(seconds, 2000), None)
        except GiveUp:
            continue
        assert_reached(problem, result.front)
        if result.tolerance is not None:
            assert (result.exact, result.stopped) == (False, "time limit")
            found = problem.costs(result.front.values)
            assert_covers(found, true, result.tolerance * (np.abs(found[0]) if goal == "one" else np.ptp(true, axis=0)))
            gaps.append(result.tolerance)
    assert gaps


def test_a_stopped_search_repeats_to_the_byte_and_says_what_it_proved():
    model, reports = fleet(400), []
    problem = Problem(model, goals(model)["crew limit"])
    first, again = search(problem, Exact(time_limit=1), progress=reports.append), search(problem, Exact(time_limit=1))
    assert (first.stopped, first.exact) == ("time limit", False)
    assert first.front.values.tobytes() + first.front.packed.tobytes() == (
        again.front.values.tobytes() + again.front.packed.tobytes()
    )
    assert 0 < first.tolerance == again.tolerance < 0.05
    assert float(first.note.partition("within ")[2].rpartition("within ")[2].partition("%")[0]) >= 100 * first.tolerance
    assert [report.spent for report in reports] == sorted(report.spent for report in reports)
    assert reports[-1].gap is not None


def test_a_tolerance_of_zero_asks_for_the_whole_front_or_nothing():
    result = search(Problem(fleet(2000), Goal()), Exact(tolerance=0, time_limit=1))
    assert (len(result.front), result.stopped, result.tolerance) == (0, "time limit", None)
    assert "leave out tolerance" in result.note


def test_out_of_memory_it_still_proves_a_gap():
    result = search(Problem(fleet(400), Goal()), Exact(memory_limit=6, time_limit=6))
    assert (result.stopped, result.exact) == ("memory limit", False)
    assert result.tolerance < 0.02 and "raise memory_limit" in result.note


def test_several_classes_under_a_constraint_end_with_a_gap():
    model = fleet(60, classes=2)
    result = search(Problem(model, goals(model)["crew limit"]), Exact(time_limit=0.6))
    assert len(result.front) and 0 < result.tolerance < 0.5


def test_one_objective_under_a_steering_that_barely_matters():
    """An optimum far below the typical cost is still told from its neighbours."""
    cheap = [{"name": f"d{i}", "cost": cost * 1e-9, "next": {"cheap": 1}} for i, cost in enumerate((3, 1, 2))]
    dear = [{"name": f"d{i}", "cost": 1e15 + i * 1e9} for i in range(3)]
    states = [{"id": "cheap", "time": 1, "decisions": [*cheap, {"name": "leave", "next": {"0": 1}}]}]
    states += [
        {"id": str(i), "time": 1, "next": {str(i + 1) if i < 29 else "cheap": 1}, "decisions": dear} for i in range(30)
    ]
    result = search(Problem(model_of({"format": 1, "states": states}), Goal((), ("income",))), Exact())
    assert (result.exact, result.front.strategy(0)[0]) == (True, 1)
