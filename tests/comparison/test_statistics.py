import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import binom, mannwhitneyu

from optistrat.study.comparison.statistics import Median, holm, magnitude, rank_test, superiority

samples = st.lists(st.sampled_from([0.0, 1.0, 2.0, 3.5, math.inf]), min_size=1, max_size=5).map(np.array)


def wins(first, second):
    return sum((ours < theirs) + (ours == theirs) / 2 for ours in first for theirs in second)


@pytest.mark.parametrize(("count", "low", "high"), [(1, 1, 1), (5, 1, 5), (6, 1, 6), (10, 2, 9), (30, 10, 21)])
def test_the_interval_takes_the_order_statistics_of_the_sign_test(count, low, high):
    median = Median.of(np.arange(count, 0.0, -1))
    assert (median.value, median.low, median.high) == ((count + 1) / 2, low, high)
    assert median.confidence == approx(1 - 2 * binom.cdf(low - 1, count, 0.5))


def test_a_median_is_infinite_once_half_the_values_are():
    assert Median.of(np.array([1, 2, math.inf])).value == 2
    assert Median.of(np.array([1, 2, math.inf, math.inf])).value == math.inf


def test_rank_test_on_paper():
    assert rank_test(np.array([1, 2, 3]), np.array([4, 5, 6])) == approx(2 / 20)
    assert rank_test(np.array([1, 2, 4]), np.array([3, 5, 6])) == approx(4 / 20)
    assert rank_test(np.zeros(3), np.ones(3)) == approx(2 / 20)
    assert rank_test(np.ones(200), np.ones(200)) == 1


@given(samples, samples)
def test_rank_test_and_effect_equal_a_count_of_every_arrangement(first, second):
    pooled, even = np.r_[first, second], len(first) * len(second) / 2
    splits = [list(chosen) for chosen in combinations(range(len(pooled)), len(first))]
    distances = np.array([abs(wins(pooled[split], np.delete(pooled, split)) - even) for split in splits])
    assert rank_test(first, second) == approx((distances >= abs(wins(first, second) - even)).mean())
    assert superiority(first, second) == approx(wins(first, second) / (2 * even))


@pytest.mark.parametrize(("count", "method"), [(30, "exact"), (100, "asymptotic")])
def test_rank_test_equals_scipy_without_ties(count, method):
    first, second = np.random.default_rng(1).normal([[0], [0.5]], 1, (2, count))
    assert rank_test(first, second[3:]) == approx(mannwhitneyu(first, second[3:], method=method).pvalue)


def test_holm_on_paper():
    assert holm([0.01, 0.04, 0.03, 0.005]) == approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, 0.7]) == [1, 1]
    assert holm([]) == []


def test_the_words_for_an_effect_do_not_depend_on_its_direction():
    assert [magnitude(effect) for effect in (0.5, 0.56, 0.36, 0.29)] == ["negligible", "small", "medium", "large"]
