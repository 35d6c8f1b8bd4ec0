"""The dynamic programme against brute force in fractions, against enumeration, and against its own promises."""

import csv
import tracemalloc
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from optistrat.model.evaluator import evaluate_batch
from optistrat.search.exact.enumeration import enumerate_front
from optistrat.search.exact.fixed import partial_sums, planning, solve_fixed
from optistrat.search.exact.fixed.tolerance import proven_ranges, thinned
from optistrat.search.goal import Goal
from optistrat.search.limits import Allowance, GiveUp
from optistrat.search.problem import Problem
from tests.oracle import CRITERIA, all_criteria, brute_force_front, model_of, random_document
from tests.synthetic.models import ring_document

# Small models would never be pruned or split. Each way gives the sums carried unpruned and the width of a merge.
AS_SHIPPED, PRUNED, BOXED = (partial_sums.FEW_SUMS, planning.FIRST_WIDTH), (0, 10**9), (0, 2)
THREE = Goal(minimise=("risk", "crew"))
WITH_INCOME = Goal(maximise=("readiness", "income"))


@contextmanager
def working(way):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(partial_sums, "FEW_SUMS", way[0])
        patch.setattr(planning, "FIRST_WIDTH", way[1])
        yield


def solve(problem, way=AS_SHIPPED, tolerance=0.0, seconds=600, megabytes=2000):
    with working(way):
        return solve_fixed(problem, Allowance(seconds, megabytes), tolerance)


def enumerated(problem):
    return enumerate_front(problem, Allowance(600, 2000)).front


def assert_reached(problem, front):
    """Each point is feasible, and is what its strategy gives."""
    values = evaluate_batch(problem.model, front.strategies(), problem.goal.criteria)
    np.testing.assert_allclose(values[:, : len(problem.signs)], front.values, rtol=1e-12, atol=1e-12)
    assert not problem.violation(values).any()


def assert_same(problem, front, truth):
    np.testing.assert_allclose(front.values, truth.values, rtol=1e-12, atol=1e-12)
    assert front.changes().tolist() == truth.changes().tolist()
    assert_reached(problem, front)


def assert_covers(found, true, slack):
    """Some found point is worse than each true point by at most the slack."""
    for some in np.array_split(true, 1 + len(true) // 500):
        assert (found[None] <= some[:, None] + slack + 1e-12).all(axis=2).any(axis=1).all()


def fleet(repairs, seed=0, *, classes=1, also_ready=False, whole_numbers=False, alike=False):
    """The ring with an income and crews; if asked, cut into closed classes or with repairs that count as ready."""
    document, rng = ring_document(repairs, seed), np.random.default_rng(seed)
    first, *states = document["states"]
    first["income"] = 60
    for position, state in enumerate(states):
        state["ready"] = also_ready and position % 3 == 0
        standard, quick = state["decisions"]
        standard["amounts"], quick["amounts"] = {"crew": int(rng.integers(1, 4))}, {"crew": int(rng.integers(2, 7))}
        if alike:
            standard["cost"], quick["cost"], quick["time"] = 150, 300, 0.75 * standard["time"]
        for decision in state["decisions"] if whole_numbers else ():
            decision["time"], decision["cost"] = 0.1 * round(3 * decision["time"]), round(decision["cost"], -2)
        if classes > 1:
            following = position + classes if position + classes < repairs else position % classes
            state["next"] = {states[following]["id"]: 1}
    if classes > 1:
        first["next"] = {state["id"]: 1 / classes for state in states[:classes]}
        for state in states[:classes]:
            state.update(ready=True, unwelcome=False, decisions=[{"name": "work", "time": first["time"] / classes}])
    return model_of(document)


def halfway(model, criterion):
    ends = [[0] * len(model.states), [len(state.decisions) - 1 for state in model.states]]
    return {criterion: float(evaluate_batch(model, ends, [criterion]).mean())}


def goals(model):
    crew, readiness = halfway(model, "crew"), halfway(model, "readiness")
    return {
        "two": Goal(),
        "income": WITH_INCOME,
        "three": THREE,
        "crew limit": Goal(at_most=crew),
        "required readiness": Goal(at_least=readiness),
        "one": Goal(maximise=(), at_least=readiness, at_most=crew),
    }


def into_classes(document, classes):
    """Reroute a random document so that its first state leads to rings that share no state."""
    first, *states = document["states"]
    for position, state in enumerate(states):
        following = states[position + classes if position + classes < len(states) else position % classes]
        for decision in state["decisions"]:
            decision["counts"] = {following["id"]: 1}
    for decision in first["decisions"] if states else ():
        decision["counts"] = {state["id"]: 1 + position for position, state in enumerate(states[:classes])}


@settings(max_examples=80)
@given(
    seed=st.integers(0, 10**6),
    classes=st.integers(0, 3),
    objectives=st.lists(st.sampled_from(CRITERIA), min_size=1, max_size=3, unique=True),
    minimised=st.integers(0, 3),
    bounds=st.lists(st.tuples(st.sampled_from(CRITERIA), st.booleans(), st.integers(0, 999)), max_size=2),
)
def test_equals_brute_force(seed, classes, objectives, minimised, bounds):
    document = random_document(seed, steered=False, most_states=6)
    if classes:
        into_classes(document, classes)
    assume(4 <= np.prod([len(state["decisions"]) for state in document["states"]]) <= 72)
    table = all_criteria(document)
    assume(None not in table.values())
    rows, limits = list(table.values()), ({}, {})
    for name, lower, row in bounds:  # Some strategy lies exactly on each bound.
        limits[lower][name] = rows[row % len(rows)][name]
    sides = tuple(objectives[:minimised]), tuple(objectives[minimised:])
    truth = brute_force_front(table, *sides, *limits)
    goal = Goal(*sides, *({name: float(bound) for name, bound in side.items()} for side in limits))
    problem = Problem(model_of(document), goal)
    for way in (AS_SHIPPED, PRUNED, BOXED):
        result = solve(problem, way)
        assert result.exact and result.tolerance is None
        np.testing.assert_allclose(result.front.values.ravel(), np.ravel(list(truth)), atol=1e-12)
        assert result.front.changes().tolist() == list(truth.values())
        assert_reached(problem, result.front)
        assert (result.nearest_miss is None) == bool(truth)


KINDS = [{}, {"also_ready": True}, {"whole_numbers": True, "also_ready": True}, {"classes": 2}]


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_equals_enumeration_on_thousands_of_strategies(kind):
    model = fleet(14, seed=3, **kind)
    for goal in goals(model).values():
        problem = Problem(model, goal)
        truth = enumerated(problem)
        for way in (AS_SHIPPED, (8, 64)):
            assert_same(problem, solve(problem, way).front, truth)


@pytest.mark.parametrize("goal", ["two", "income", "crew limit"])
def test_boxes_equal_one_merge_beyond_enumeration(goal):
    model = fleet(45, seed=1, also_ready=True)
    problem = Problem(model, goals(model)[goal])
    assert_same(problem, solve(problem, (32, 256)).front, solve(problem, PRUNED).front)


def test_city_bus(city_bus):
    with (Path(__file__).parents[2] / "data" / "city-bus-front.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    for way in (AS_SHIPPED, PRUNED, BOXED):
        front = solve(Problem(city_bus, Goal()), way).front
        assert [str(strategy).replace(" ", "") for strategy in front.strategies().tolist()] == [
            row["strategy"] for row in rows
        ]
        published = [[float(row["risk"]), float(row["readiness"])] for row in rows]
        np.testing.assert_allclose(front.values, published, atol=1e-9)


def test_city_bus_with_income(city_bus):
    problem = Problem(city_bus, WITH_INCOME)
    front = solve(problem).front
    assert len(front) == 56
    assert_same(problem, front, enumerated(problem))


def ring_of(*states):
    routed = [{"id": str(i), "next": {str((i + 1) % len(states)): 1}, **state} for i, state in enumerate(states)]
    return model_of({"format": 1, "name": "ring", "states": routed})


def repair(*times_and_costs, **keys):
    decisions = [{"name": f"d{i}", "time": time, "cost": cost} for i, (time, cost) in enumerate(times_and_costs)]
    return {"unwelcome": True, "decisions": decisions, **keys}


def test_a_thousand_decisions_in_a_state():
    times = np.random.default_rng(0).uniform(1, 2, 1100).tolist()
    choices = [(time, 100 / time**2) for time in times]
    model = ring_of({"ready": True, "time": 30}, repair(*choices[:1000]), repair(*choices[1000:1040]))
    problem = Problem(model, Goal())
    assert_same(problem, solve(problem).front, enumerated(problem))


def test_time_shares():
    document = ring_document(12)
    for position, state in enumerate(document["states"]):
        del state["next"]
        state["time_share"] = 0.025 if position else 0.7
    problem = Problem(model_of(document), Goal())
    assert_same(problem, solve(problem, PRUNED).front, enumerated(problem))


def test_identical_repairs_give_one_point_for_each_number_hurried():
    model = ring_of({"ready": True, "time": 700.1}, *[repair((0.3, 100.7), (0.2, 190.1))] * 300)
    front = solve(Problem(model, Goal())).front
    assert front.changes().tolist() == list(range(301))
    hurried = np.arange(301)
    np.testing.assert_allclose(front.values[:, 1], 700.1 / (700.1 + 90 - 0.1 * hurried), rtol=1e-12)


@pytest.mark.parametrize("goal", [Goal(maximise=()), Goal()], ids=["one", "two"])
def test_where_every_strategy_ties_the_baseline_is_chosen(goal):
    times = np.random.default_rng(0).uniform(1, 2, (60, 2)).tolist()
    model = ring_of(*(repair((first, 7), (second, 7), ready=True) for first, second in times))
    front = solve(Problem(model, goal)).front
    assert front.changes().tolist() == [0]
    assert front.values[0, 0] == pytest.approx(7)


def test_a_tie_at_the_end_of_a_range_goes_to_the_fewest_changes():
    """At a risk of 0 the length of a free visit is of no account, though at any other risk longer is better."""
    model = ring_of(*[repair((1, 0), (2, 0), ready=True)] * 4, repair((1, 5), (1, 0), ready=True))
    for way in (PRUNED, BOXED):
        assert solve(Problem(model, Goal()), way).front.strategies().tolist() == [[0, 0, 0, 0, 1]]


def test_a_huge_cost_does_not_hide_small_differences():
    document = ring_document(10)
    document["states"][1]["decisions"][1]["cost"] = 1e13
    problem = Problem(model_of(document), Goal())
    for way in (PRUNED, BOXED):
        assert_same(problem, solve(problem, way).front, enumerated(problem))


def test_nothing_feasible_gives_the_nearest_miss():
    result = solve(Problem(fleet(60), Goal(at_least={"readiness": 0.999})))
    assert result.exact and not len(result.front)
    assert result.nearest_miss == (0,) + (1,) * 60


@pytest.mark.parametrize("kind", [*KINDS, {"alike": True}], ids=str)
def test_tolerance_holds_against_enumeration(kind):
    model = fleet(13, seed=5, **kind)
    for goal in goals(model).values():
        problem = Problem(model, goal)
        true = problem.costs(enumerated(problem).values)
        result = solve(problem, (8, 32), tolerance=0.08)
        assert not result.exact and result.tolerance == 0.08
        found = problem.costs(result.front.values)
        assert_covers(found, true, 0.08 * (np.ptp(true, axis=0) if len(true) > 1 else np.abs(found).sum()))
        assert_reached(problem, result.front)


@pytest.mark.parametrize(
    ("repairs", "kind", "goal", "tolerance"),
    [
        (200, {}, "two", 0.001),
        (150, {}, "income", 0.01),
        (70, {}, "crew limit", 0.01),
        (90, {"classes": 2}, "two", 0.01),
        (32, {}, "three", 0.05),
    ],
)
def test_tolerance_gives_a_much_smaller_front_close_to_the_true_one(repairs, kind, goal, tolerance):
    model = fleet(repairs, **kind)
    problem = Problem(model, goals(model)[goal])
    true = problem.costs(solve(problem).front.values)
    front = solve(problem, (64, 1024), tolerance).front
    assert len(front) < len(true) / 5
    assert_covers(problem.costs(front.values), true, tolerance * np.ptp(true, axis=0))
    assert_reached(problem, front)


@given(seed=st.integers(0, 10**6), objectives=st.integers(2, 3), slack=st.sampled_from([0.0, 0.01, 0.2]))
def test_thinning_covers_and_ranges_are_never_overstated(seed, objectives, slack):
    rng = np.random.default_rng(seed)
    true = rng.dirichlet(np.ones(objectives), 60)
    true, slacks = true[np.argsort(true[:, 0])], np.full(objectives, slack)
    assert_covers(true[thinned(true, slacks)], true, slacks)
    worse = np.vstack([true + slack * rng.random(true.shape), true[:5] + 3 * rng.random((5, objectives))])
    assert (proven_ranges(worse, slacks) <= np.ptp(true, axis=0) + 1e-12).all()


@pytest.mark.parametrize(
    ("model", "goal"), [({"repairs": 600}, Goal()), ({"repairs": 60, "alike": True}, THREE)], ids=["merge", "boxes"]
)
def test_gives_up_within_its_memory(model, goal):
    problem = Problem(fleet(**model), goal)
    solve(Problem(fleet(14), THREE))  # Modules imported on first use are not the method's memory.
    tracemalloc.start()
    try:
        with pytest.raises(GiveUp) as caught:
            solve(problem, megabytes=6)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert caught.value.stopped == "memory limit"
    assert peak < 6 * 2**20


def test_gives_up_on_a_forecast_long_before_the_time_limit():
    allowance = Allowance(10, 10**6)
    with pytest.raises(GiveUp, match="would take about") as caught:
        solve_fixed(Problem(fleet(2500), Goal()), allowance)
    assert caught.value.stopped == "time limit"
    assert allowance.elapsed < 1
