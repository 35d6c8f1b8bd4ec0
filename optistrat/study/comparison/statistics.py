"""Statistics that use only the order of a sample, so ties and infinite values are ordinary."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Floats, Ints

SIGNIFICANCE = 0.05
_MOST_EXACT = 120
"""Up to this many values in all, the rank test counts every arrangement."""


@dataclass(frozen=True)
class Median:
    """A sample's median, and an interval that holds the true median with a chance of at least `confidence`."""

    value: float
    low: float
    high: float
    confidence: float

    @classmethod
    def of(cls, sample: Floats) -> "Median":
        """The narrowest symmetric pair of order statistics that reaches 95%. Below six values, the whole range."""
        ordered, count = np.sort(sample), len(sample)
        dropped, tail = 0, 1  # `tail` counts the ways in which at most `dropped` values lie below the median.
        while (wider := tail + math.comb(count, dropped + 1)) / 2 ** (count - 1) <= SIGNIFICANCE:
            dropped, tail = dropped + 1, wider
        middle = (ordered[(count - 1) // 2] + ordered[count // 2]) / 2
        return cls(float(middle), float(ordered[dropped]), float(ordered[-1 - dropped]), 1 - tail / 2 ** (count - 1))


def superiority(first: Floats, second: Floats) -> float:
    """Vargha and Delaney's A: the chance that a value of `first` is below one of `second`, a tie counting half."""
    above = _doubled_ranks(first, second)[len(first) :].sum() - len(second) * (len(second) + 1)
    return float(above / (2 * len(first) * len(second)))


def magnitude(effect: float) -> str:
    """Vargha and Delaney's word for a value of A."""
    size = round(max(effect, 1 - effect), 12)
    return "large" if size >= 0.71 else "medium" if size >= 0.64 else "small" if size >= 0.56 else "negligible"


def rank_test(first: Floats, second: Floats) -> float:
    """The two-sided p-value of the Mann–Whitney test.

    It is exact with ties too, where SciPy's is not; repeats that all find the whole front are all tied.
    """
    ranks = _doubled_ranks(first, second)
    if np.ptp(ranks) == 0:
        return 1.0
    if len(ranks) > _MOST_EXACT:
        from scipy.stats import mannwhitneyu

        return float(mannwhitneyu(ranks[: len(first)], ranks[len(first) :], method="asymptotic").pvalue)
    drawn = min(ranks[: len(first)], ranks[len(first) :], key=len)
    ways = np.zeros((len(drawn) + 1, 2 * len(ranks) * len(drawn) + 1))  # (values drawn, the sum of their ranks)
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] += ways[:-1, :-rank]
    expected = len(drawn) * (len(ranks) + 1)
    as_far = np.abs(np.arange(ways.shape[1]) - expected) >= abs(drawn.sum() - expected)
    return min(1.0, float(ways[-1, as_far].sum() / ways[-1].sum()))


def least_p_value(first: int, second: int) -> float:
    """The p-value of two samples of these sizes, without ties, when they do not overlap at all."""
    return 2 / math.comb(first + second, first)


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values adjusted by Holm's step-down method, in the order given."""
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1))
    return [min(1.0, float(value)) for value in adjusted]


def _doubled_ranks(first: Floats, second: Floats) -> Ints:
    """Twice each value's rank in both samples together, so that the mean rank of tied values is whole."""
    values = np.concatenate([first, second])
    ordered = np.sort(values)
    return np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right") + 1
