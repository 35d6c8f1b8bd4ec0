"""Each method by itself, whatever `exact` would choose, against fractions worked out from the file."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from optistrat.search import hull
from optistrat.search.exact.enumeration import enumerate_front
from optistrat.search.exact.single import free_optimum
from optistrat.search.exact.steered import shared_elimination
from optistrat.search.exact.steered.routings import solve_each_routing
from optistrat.search.gap import proven_gap
from optistrat.search.goal import Goal
from optistrat.search.interface import search
from optistrat.search.limits import Allowance
from optistrat.search.problem import Problem
from optistrat.search.settings import Exact, Hull
from tests.oracle import CRITERIA, all_criteria, brute_force_front, model_of, random_document


@st.composite
def cases(draw, objectives=(1, 2, 3), constraints=(0, 1, 2), routings=(True, True, False), rare=False):
    """A problem and every strategy's criteria. Bounds are values that some strategy takes, so they are met exactly."""
    steered = draw(st.sampled_from(routings))
    for seed in itertools.count(1000 * draw(st.integers(0, 10**6))):
        document = random_document(seed, steered)
        rng = np.random.default_rng(seed)
        if np.prod([len(state["decisions"]) for state in document["states"]]) not in range(4, 73):
            continue
        if rare:
            _make_rare(document, rng)
        table = all_criteria(document)
        if None not in table.values() and (model_of(document).arrays.fixed is None) == steered:
            break
    names = rng.permutation(CRITERIA)[: draw(st.sampled_from(objectives))].tolist()
    split = rng.integers(len(names) + 1)
    bounds = [{}, {}]
    for name in rng.permutation(CRITERIA)[: draw(st.sampled_from(constraints))].tolist():
        bounds[rng.integers(2)][name] = list(table.values())[rng.integers(len(table))][name]
    expected = brute_force_front(table, names[:split], names[split:], *bounds)
    floats = ({name: float(bound) for name, bound in side.items()} for side in bounds)
    return Problem(model_of(document), Goal(tuple(names[:split]), tuple(names[split:]), *floats)), table, expected


def _make_rare(document, rng):
    """Make some moves 10^4 to 10^15 times less likely than their neighbours."""
    routes = {id(d["counts"]): d["counts"] for state in document["states"] for d in state["decisions"]}
    for counts in routes.values():
        if rng.random() < 0.5:
            counts[next(iter(counts))] *= 10 ** int(rng.integers(4, 16))


def unlimited():
    return Allowance(600, 2000)


def points(problem, table, strategies):
    rows = [[float(table[tuple(strategy)][name]) for name in problem.goal.objectives] for strategy in strategies]
    return np.reshape(rows, (-1, len(problem.signs)))


def check(case, result, fewest_changes=True):
    problem, table, expected = case
    assert result.exact
    wanted = np.reshape(list(expected), (-1, len(problem.signs)))
    np.testing.assert_allclose(result.front.values, wanted, rtol=1e-11, atol=1e-13)
    assert points(problem, table, result.front.strategies().tolist()).tolist() == wanted.tolist()
    if fewest_changes:
        assert result.front.changes().tolist() == list(expected.values())
    assert (result.nearest_miss is None) == bool(expected)


def violations_of(problem, table):
    return problem.violation(np.array([[float(row[name]) for name in problem.goal.criteria] for row in table.values()]))


@given(cases())
def test_exact_equals_brute_force(case):
    check(case, search(case[0], Exact()))


@given(cases(), st.sampled_from([1, 40, 2**17]))
def test_enumeration_equals_brute_force_however_it_is_split(case, block):
    problem, table, expected = case
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shared_elimination, "_FLOATS_IN_A_BLOCK", block)
        result = enumerate_front(problem, unlimited())
    check(case, result)
    if not expected:
        violations = dict(zip(table, violations_of(problem, table), strict=True))
        assert violations[result.nearest_miss] == pytest.approx(min(violations.values()))


@settings(max_examples=25)
@given(cases(routings=[True]))
def test_solving_each_routing_equals_brute_force(case):
    check(case, solve_each_routing(case[0], unlimited()))


@given(cases(routings=[True], constraints=[0], rare=True))
def test_shared_elimination_keeps_the_relative_accuracy_of_tiny_chances(case):
    problem, table, _ = case
    assume(problem.space.size > 1)
    numbers, values = (
        np.concatenate(part, axis=-1)
        for part in zip(*shared_elimination.SharedElimination(problem, unlimited()), strict=True)
    )
    assert sorted(numbers) == list(range(problem.space.size))
    wanted = points(problem, table, problem.space.strategies(problem.space.numbered(numbers)).tolist())
    can_cancel = [name in ("risk", "income") for name in problem.goal.objectives]
    assert (np.abs(values.T - wanted) <= 1e-12 * (np.abs(wanted) + can_cancel)).all()


@given(cases(objectives=[1], constraints=[0]))
def test_policy_iteration_equals_brute_force(case):
    result = free_optimum(case[0], unlimited())
    assert result.method == "policy iteration"
    check(case, result, fewest_changes=case[0].model.arrays.fixed is not None)


@given(cases(objectives=[1], constraints=[0, 0, 1], rare=True))
def test_with_tiny_chances_what_cannot_be_proven_is_left_to_another_method(case):
    problem = case[0]
    truth = enumerate_front(problem, unlimited())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("optistrat.search.exact.listing_seconds", lambda _: np.inf)
        result = search(problem, Exact())
    assert result.exact
    np.testing.assert_allclose(result.front.values, truth.front.values, rtol=1e-8, atol=1e-8)


def hull_by_hand(problem, table):
    """The costs that lie strictly below every chord between two others."""
    signs = [int(sign) for sign in problem.signs]
    costs = {
        tuple(s * row[name] for s, name in zip(signs, problem.goal.objectives, strict=True)) for row in table.values()
    }
    front = sorted(p for p in costs if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in costs))
    return [
        (x, y)
        for at, (x, y) in enumerate(front)
        if all(y < b + Fraction(d - b, c - a) * (x - a) for a, b in front[:at] for c, d in front[at + 1 :])
    ]


@given(cases(objectives=[2], constraints=[0, 1]))
def test_the_hull_equals_brute_force_whatever_the_constraints(case):
    problem, table, _ = case
    result = hull.solve(problem, Hull())
    wanted = np.array(hull_by_hand(problem, table), dtype=float) * problem.signs
    np.testing.assert_allclose(result.front.values, wanted, rtol=1e-11, atol=1e-13)
    np.testing.assert_array_equal(points(problem, table, result.front.strategies().tolist()), wanted)
    assert not result.exact
    assert result.method != "enumeration with shared elimination"


@given(cases(objectives=[2], constraints=[0], rare=True))
def test_with_tiny_chances_no_strategy_lies_beyond_the_hull(case):
    problem, table, _ = case
    found = problem.costs(hull.solve(problem, Hull()).front.values)
    everything = problem.costs(points(problem, table, table))
    weights = np.column_stack([np.linspace(0, 1, 21), np.linspace(1, 0, 21)]).T
    np.testing.assert_allclose((found @ weights).min(axis=0), (everything @ weights).min(axis=0), rtol=1e-8, atol=1e-8)


@given(cases(objectives=[2]), st.randoms(use_true_random=False))
def test_no_feasible_strategy_beats_a_front_by_more_than_the_proven_gap(case, random):
    problem, table, expected = case
    front = problem.front(np.array(random.sample(list(table), 4)))
    bound = hull.solve(problem, Hull()).front
    gap = proven_gap(problem, front, bound)
    assert (gap is None) == (not len(front))
    if len(front) and len(bound) > 1:
        behind = problem.costs(front.values)[:, None] - problem.costs(np.array(list(expected)))
        assert (behind / np.ptp(bound.values, axis=0)).max(axis=2).min(axis=0).max() <= gap + 1e-9
