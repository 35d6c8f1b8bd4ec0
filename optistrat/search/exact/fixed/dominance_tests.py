"""When one partial sum can stand in for another, whatever is added later.

Let a partial sum y be completed to a strategy whose objective is r. With x in the place of y, the objective is at
most r exactly when A − r·T is no higher for x than for y. That is linear in r, so it holds for every r in a range
if it holds at both ends. Each objective so gives two forms, or *tests*, and the narrower its range, the more sums
they drop. Each constraint gives one test, its excess. A range that spans 0 is tested there too: in exact arithmetic
that follows, but at both ends a huge r·T could round A away.

A sum's *scores* are its values in the tests. One sum *dominates* another if none of its scores is higher, and
either the score of an objective is lower or it has no more changes from the baseline.
"""

from collections.abc import Callable
from dataclasses import dataclass

import moocore
import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.search.dominance import TIE, tie_width, tied_ranks
from optistrat.search.exact.fixed.effort import COMPARE, PASS, RANK, SORT, Effort
from optistrat.search.exact.fixed.knapsack import Items

_FINER = 0.125
"""Ties between partial sums are judged more finely than between points, as the slack of many merges adds up."""
_MOST_TIED_SHARE = 0.01
"""With more ties than this among the sums, the quick filter would keep too many of them."""
_MOST_AMPLIFICATION = 1000
"""A form follows from others only if their ties and rounding are at most so many times its own."""


@dataclass(frozen=True)
class DominanceTests:
    """The first `on_objectives` forms belong to objectives, and the rest to constraints."""

    forms: Floats  # (tests, terms)
    on_objectives: int
    noise: Floats  # (tests,) see `tie_width`
    surrogates: Floats | None = None
    """If two objectives need more than two tests and no constraint needs any: each one's form at mid-range."""

    @classmethod
    def of(cls, items: Items, objectives: Floats, constraints: Floats) -> "DominanceTests":
        """From the forms of both kinds."""
        forms = np.concatenate([objectives, constraints])
        return cls(forms, len(objectives), _FINER * np.abs(forms) @ items.smallest_terms)

    def essential(self, items: Items) -> "DominanceTests":
        """Without the tests that are, over these items, constant or implied by other tests."""
        magnitudes = np.abs(items.terms)
        # Steps are taken from each group's smallest item, since those from a huge one would lose their digits.
        totals = magnitudes.sum(axis=1)
        smallest = items.best_rows((1 / np.where(totals > 0, totals, np.inf)) @ magnitudes)
        steps = items.terms - np.repeat(items.terms[:, smallest], items.counts, axis=1)
        kept = np.flatnonzero(np.abs(self.forms @ steps).sum(axis=1) > TIE * self.noise).tolist()
        for test in kept[::-1]:
            # An objective's test also says which sum is strictly better, so no constraint's can replace it.
            usable = self.on_objectives if test < self.on_objectives else len(self.forms)
            others = [other for other in kept if other != test and other < usable]
            if others and conic_combination(items, self.forms[others], self.forms[test], steps, magnitudes) is not None:
                kept.remove(test)
        has_surrogates = items.knapsack.objectives == 2 < len(kept) and kept[-1] < self.on_objectives
        surrogates = (self.forms[:2] + self.forms[2:4]) / 2 if has_surrogates else None
        on_objectives = sum(test < self.on_objectives for test in kept)
        return DominanceTests(self.forms[kept], on_objectives, self.noise[kept], surrogates)


def conic_combination(
    items: Items, forms: Floats, target: Floats, columns: Floats, magnitudes: Floats
) -> Floats | None:
    """Weights of 0 or more under which the forms add up to `target` on each of the (terms, count) columns.

    Each column must agree to within the rounding of its own `magnitudes`, so that a huge item excuses no other.
    """
    from scipy.optimize import nnls

    scores, wanted = forms @ columns, target @ columns
    items.knapsack.effort.pay(PASS, scores.size * len(scores))
    sizes, size = np.abs(scores).sum(axis=1), np.abs(wanted).sum() or 1.0
    sizes[sizes == 0] = 1.0
    try:
        weights: Floats = nnls(scores.T / sizes, wanted / size)[0] * size / sizes
    except (RuntimeError, np.linalg.LinAlgError):  # It did not converge. To find no weights is always safe.
        return None
    scale = weights @ np.abs(forms) + np.abs(target)
    errors = _FINER * TIE * (scale @ magnitudes + scale @ items.smallest_terms / (len(items.counts) + 1))
    agree = (np.abs(weights @ scores - wanted) <= errors).all()
    return weights if agree and _amplification(items, scale, np.abs(target)) <= _MOST_AMPLIFICATION else None


def _amplification(items: Items, scale: Floats, own: Floats) -> float:
    """A bound, over all sums, on their size by the weights `scale` over their size by the weights `own`."""
    with np.errstate(divide="ignore", invalid="ignore"):
        by_term = np.fmin(scale / own, scale * items.largest_terms / (own @ items.smallest_terms))
    return float(by_term[scale * items.largest_terms > 0].sum())


def undominated(
    scores: Floats, on_objectives: int, noise: Floats, changes_of: Callable[[Ints], Ints], effort: Effort
) -> Ints:
    """The columns of the (tests, sums) scores that no other dominates; of equal ones, one."""
    if len(scores) == 2 and on_objectives and scores.size:
        effort.pay(SORT, scores.size)
        columns, untied = _staircase(scores, noise)
        if untied:
            return columns
        scores = scores.take(columns, axis=1)
    else:
        columns = np.arange(scores.shape[1])
    if len(columns) < 2:
        return columns
    effort.pay(RANK, scores.size)
    # A tie in an excess must stay well inside the slack of its bound, or a feasible sum could be lost to it.
    fineness = np.where(np.arange(len(scores)) < on_objectives, 1.0, _FINER)
    tests = list(zip(scores, fineness, noise, strict=True))
    tied = [_has_ties(row, size) for row, _, size in tests]
    ranks = [
        tied_ranks(row, tie_width(fine * row, size)) if has_ties else row
        for has_ties, (row, fine, size) in zip(tied, tests, strict=True)
    ]
    if not on_objectives or tied[0]:
        # The place in this order stands in for the first test, and so lets the changes settle ties.
        order = np.lexsort([*ranks[:on_objectives], changes_of(columns), *ranks[on_objectives:]][::-1])
        columns = columns[order]
        ranks = [np.arange(len(order), dtype=float), *(rank[order] for rank in ranks[min(on_objectives, 1) :])]
    kept = columns[[ranks[0].argmin()] if len(ranks) == 1 else moocore.is_nondominated(np.column_stack(ranks))]
    if len(ranks) > 3:
        effort.pay(COMPARE, len(columns) * np.log2(len(columns)) ** 2 * (len(ranks) - 3))
    return kept


def _has_ties(scores: Floats, noise: float) -> bool:
    ordered = np.sort(scores)
    return bool((ordered[1:] - ordered[:-1] <= tie_width(ordered[1:], noise)).any())


def _staircase(scores: Floats, noise: Floats) -> tuple[Ints, bool]:
    """Two tests: the columns that are not clearly dominated, and whether no ties are left among them.

    They come in order of the second test, so that the next sort has only to merge a few runs.
    """
    order = np.argsort(scores[1], kind="stable")
    first = scores[0].take(order)
    lowest = np.minimum.accumulate(first)
    width = TIE * max(-lowest[-1], first.max(), noise[0])
    lowest += width
    kept = np.flatnonzero(first <= lowest)
    columns, first = order.take(kept), first.take(kept)
    if len(kept) == 1:
        return columns, True
    second = scores[1].take(columns)
    apart = (second[1:] - second[:-1]).min() > TIE * max(-second[0], second[-1], noise[1])
    return columns, bool(apart and (first[:-1] - first[1:]).min() > width)


def mostly_undominated(scores: Floats, noise: Floats, surrogates: Floats) -> Ints | None:
    """A quick `undominated` for tests that are all close to one of two surrogates. It may keep some dominated columns.

    Each column that the surrogates find dominated meets just one rival, from the middle of those that beat it.
    None if there are ties to settle.
    """
    order = np.argsort(surrogates[1], kind="stable")
    first, second = surrogates[0].take(order), surrogates[1].take(order)
    widths = TIE * np.maximum(np.abs(scores).max(axis=1), noise)
    if np.count_nonzero(second[1:] - second[:-1] <= widths.max()) > _MOST_TIED_SHARE * len(order):
        return None
    leading = first <= np.minimum.accumulate(first)
    stairs, behind = np.flatnonzero(leading), np.flatnonzero(~leading)
    # By the surrogates, a column behind the staircase is dominated by one unbroken run of its steps.
    earliest = np.searchsorted(-first.take(stairs), -first.take(behind))
    latest = behind - np.arange(1, len(behind) + 1)
    middle = (earliest + latest) // 2
    rivals, doubted = order.take(stairs.take(middle)), order.take(behind)
    leading[behind] = (scores.take(doubted, axis=1) - scores.take(rivals, axis=1) <= widths[:, None]).any(axis=0)
    return order.compress(leading)


def without_dominated_items(items: Items, tests: DominanceTests) -> Items:
    """Drop each item that the most promising one of its group dominates.

    `tests` must hold every objective at the low end of its range, then every objective at the high end, and so on.
    """
    scores = tests.forms @ items.terms
    reduced_costs = items.reduced_costs(scores)
    spans = reduced_costs.max(axis=1, initial=0.0)
    overall = (1 / np.where(spans > 0, spans, np.inf)) @ reduced_costs
    rivals = np.repeat(items.best_rows(overall), items.counts)
    behind, width = scores - scores[:, rivals], tie_width(_FINER * scores, tests.noise[:, None])
    count = items.knapsack.objectives
    at_each_end = (behind > width)[: tests.on_objectives].reshape(tests.on_objectives // count, count, len(rivals))
    clearly = at_each_end.all(axis=0).any(axis=0)
    changes = items.knapsack.changes[items.ids]
    dominated = (behind >= -width).all(axis=0) & (clearly | (changes[rivals] <= changes))
    dominated[rivals] = False
    return items.keep(~dominated)
