import math

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from optistrat.search.goal import Goal
from optistrat.search.result import History
from optistrat.study.comparison.indicators import Reference
from optistrat.study.comparison.progress import effort_to_reach, ratios_after
from tests.comparison.made_runs import BEST, POOR

BEST, POOR, EMPTY = np.array(BEST), np.array(POOR), np.zeros((0, 2))
GOALS = {1: Goal((), ("readiness",)), 2: Goal(), 3: Goal(("risk",), ("readiness", "income"))}


def scores(reference, values):
    values = np.array(values, dtype=float)
    measures = reference.hypervolume_ratio, reference.igd_plus, reference.epsilon, reference.recall
    return tuple(measure(values) for measure in measures)


def test_two_objectives_on_paper_with_readiness_maximised():
    reference = Reference.of(Goal(), BEST, [POOR])
    assert scores(reference, POOR) == approx((0.41 / 0.7725, (0 + math.hypot(0.25, 0.25) + 0.5) / 3, 0.5, 1 / 3))
    assert scores(reference, BEST) == (1, 0, 0, 1)
    assert reference.coverage(BEST, POOR) == 1
    assert reference.coverage(POOR, BEST) == approx(1 / 3)
    assert reference.scale.unscaled(reference.scale.corner) == approx([5.4, 0.46])


def test_three_objectives_on_paper():
    # On the scale: (0, 1, 1), (1, 0, 1) and (1, 1, 0). Each dominates 0.011, and they share one cube of 0.001.
    best = np.array([(2, 0.5, -4), (4, 0.9, -4), (4, 0.5, 6)])
    assert scores(Reference.of(GOALS[3], best), best[:2]) == approx((0.021 / 0.031, 1 / 3, 1, 2 / 3))


def test_one_objective_is_scaled_by_its_own_size():
    assert scores(Reference.of(GOALS[1], np.array([[0.8]])), [[0.6]]) == approx((0.85 / 1.1, 0.25, 0.25, 0))


def test_a_one_point_front():
    best = np.array([(2, 0.8)])
    assert scores(Reference.of(Goal(), best), best) == (1, 0, 0, 1)
    assert scores(Reference.of(Goal(), best), [(3, 0.8)]) == approx((0.6 / 1.1, 0.5, 0.5, 0))
    assert scores(Reference.of(Goal(), 0 * best), 0 * best) == (1, 0, 0, 1)
    assert scores(Reference.of(Goal(), BEST), best) == approx((0.85**2 / 0.7725, 0.5 / 3, 0.25, 1 / 3))


def test_an_empty_front_gets_the_worst_scores():
    reference = Reference.of(Goal(), BEST, [EMPTY])
    assert scores(reference, EMPTY) == (0, math.inf, math.inf, 0)
    assert (reference.coverage(EMPTY, POOR), reference.coverage(POOR, EMPTY)) == (0, 1)
    assert scores(Reference.of(Goal(), EMPTY, [EMPTY]), EMPTY) == (0, math.inf, math.inf, 0)


def test_the_reference_point_lies_beyond_the_worst_point_of_any_front():
    far, farther = np.array([(9, 0.5)]), np.array([(13, 0.5)])
    reference = Reference.of(Goal(), BEST, [POOR, far, farther])
    assert reference.scale.corner == approx([3.1, 1.1])
    assert reference.hypervolume_ratio(far) > reference.hypervolume_ratio(farther) > 0


def test_rounding_costs_no_recall_but_a_real_difference_does():
    reference = Reference.of(Goal(), BEST)
    assert scores(reference, BEST * [1 + 1e-14, 1 - 1e-14]) == (1, 0, 0, 1)
    assert reference.recall(BEST * [1 + 1e-10, 1]) == 0


@given(st.integers(1, 3), st.integers(0, 10**6))
def test_distances_and_coverage_equal_their_definitions(objectives, seed):
    rng, goal = np.random.default_rng(seed), GOALS[objectives]
    costs = np.unique(rng.integers(1, 12, (40, objectives)), axis=0).astype(float)
    best, found = (
        np.array([point for point in each if (each <= point).all(axis=1).sum() == 1]) * goal.signs
        for each in (costs, rng.permutation(costs)[:6])
    )
    reference = Reference.of(goal, best, [found])
    shortfalls = reference.scale(found)[:, None] - reference.scale(best)
    assert reference.epsilon(found) == approx(shortfalls.max(axis=2).min(axis=0).max())
    assert reference.igd_plus(found) == approx(np.linalg.norm(shortfalls.clip(0), axis=2).min(axis=0).mean())
    assert reference.recall(found) == approx((shortfalls == 0).all(axis=2).any(axis=0).mean())


def test_a_front_of_240_000_points():
    # A straight line with one hole of 1,001 steps. Its middle is 500 steps from the nearer edge.
    line = np.linspace(1, 2, 240_001).repeat(2).reshape(-1, 2)
    holed = np.delete(line, np.s_[100_001:101_001], axis=0)
    ratio, igd_plus, epsilon, recall = scores(Reference.of(Goal(), line), holed)
    assert recall == approx(1 - 1000 / 240_001)
    assert epsilon == approx(500 / 240_000)
    assert igd_plus == approx(250.5 / 240_000 * 1000 / 240_001, rel=0.02)
    assert 1 - ratio == approx((1000 * 1001 / 2) / 240_000**2 / (0.71 - 0.5 / 240_000))


def test_epsilon_over_many_points_equals_moocore_over_all_of_them():
    rng = np.random.default_rng(0)
    best = moocore.generate_ndset(3000, 3, "simplex", seed=1)
    found = best[:400] + rng.uniform(0, 0.01, (400, 3))
    reference = Reference.of(Goal(("a", "b", "c"), ()), best)
    assert reference.epsilon(found) == approx(moocore.epsilon_additive(reference.scale(found), ref=reference.points))


@pytest.mark.parametrize(
    ("quality", "effort"), [(0.1, (3, 0.1)), (0.5, (7, 0.2)), (0.96, (20, 0.5)), (0.99, (math.inf, math.inf))]
)
def test_progress_on_paper(quality, effort):
    history = History(np.array([3, 7, 20]), np.array([0.1, 0.2, 0.5]), np.array([*POOR, BEST[1]]))
    reference = Reference.of(Goal(), BEST)
    assert effort_to_reach(reference, history, quality) == effort
    assert 0.7725 * ratios_after(reference, history, np.array([0, 1, 1, 2, 3])) == approx([0, 0.11, 0.11, 0.41, 0.7475])
