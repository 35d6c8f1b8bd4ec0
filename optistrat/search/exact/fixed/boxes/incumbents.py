"""Incumbents: good points across a region, found quickly. The better they are, the more the cuts prove.

The search starts from the sum at the supporting plane. The items of the lowest reduced costs stay free. Of the
others, those that move the sum the same way form a *greedy sequence*, from the lowest reduced cost for its size,
which is the order in which the hull takes them. A whole sequence becomes one group: how far along it to go. A beam
search of this much smaller knapsack gives the points.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from optistrat.aliases import Bools, Floats, Ints
from optistrat.search.exact.fixed.boxes.cuts import Region
from optistrat.search.exact.fixed.core import Box, Core
from optistrat.search.exact.fixed.knapsack import Bits, Items, Knapsack
from optistrat.search.front import Front

_STRETCHES = 24
"""A greedy sequence is offered in this many lengths."""
_BEAM_SHARE = 1 / 16
"""The width of the beam, as a share of that of a full merge."""


def find_incumbents(region: Region, width: float, slack: Floats) -> Front:
    """Feasible points. The work grows with `width`, the longest list that a full merge would be allowed."""
    items = region.items
    scores = region.cuts[0] @ items.terms
    reduced_costs = items.reduced_costs(scores)
    chosen = items.best_rows(np.where(np.isin(items.ids, region.start), -1.0, reduced_costs))
    moves = region.axes @ items.terms
    moves -= np.repeat(moves[:, chosen], items.counts, axis=1)
    sizes = np.abs(moves).sum(axis=0)
    prices = np.divide(reduced_costs, sizes, out=np.full(len(sizes), np.inf), where=sizes > 0)

    free = _most_in_doubt(chosen, reduced_costs, prices / np.where(sizes > 0, sizes, 1.0), width)

    # Every group with no free alternative offers its best-priced move to the sequence that goes its way.
    other_groups = np.flatnonzero(np.add.reduceat(free, items.starts) == 1)
    steps = items.best_rows(prices)[other_groups]
    steps = steps[sizes[steps] > 0]
    steps = steps[np.argsort(prices[steps])]
    orthants = 2 ** np.arange(len(moves)) @ (moves[:, steps] > 0)
    sequences = [_stretches(steps[orthants == orthant], sizes, region.reach) for orthant in np.unique(orthants)]
    bundled = _with_sequences(items, free, np.repeat(chosen, items.counts), sequences)
    cuts = region.cuts.copy()
    cuts[:, -1] -= cuts[:, : len(slack)] @ slack  # A point this far outside the region still covers some of it.
    core = Core.of(bundled, Box(region.box.low, region.box.high + slack))
    front = core.front(cuts, 1 + int(width * _BEAM_SHARE), beam=True)
    assert front is not None
    return front


def _most_in_doubt(chosen: Ints, reduced_costs: Floats, costs_by_size: Floats, width: float) -> Bools:
    """Marks the chosen rows and the best alternatives, more of them for a wider search and for larger groups."""
    free = np.zeros(len(reduced_costs), dtype=bool)
    free[chosen] = True
    count = 1 + int(width**0.5 / 4 * np.log2((len(free) + 2) / (len(chosen) + 1)))
    # Cheap items fill the small gaps between points; large ones that are cheap for their size fill the wide gaps.
    for costs in (reduced_costs, costs_by_size):
        free[np.argsort(np.where(free, np.inf, costs))[:count]] = True
    return free


def _stretches(steps: Ints, sizes: Floats, reach: float) -> list[Ints]:
    """As many of the steps as it takes to cross the region, in stretches of about equal length."""
    travelled = np.cumsum(sizes[steps])
    stops = np.linspace(0, min(reach, travelled[-1]), _STRETCHES + 1)[1:]
    return np.split(steps, np.unique(np.searchsorted(travelled, stops)) + 1)[:-1]


def _with_sequences(items: Items, free: Bools, chosen: Ints, sequences: list[list[Ints]]) -> Items:
    """The `free` rows, and a group for each sequence. `chosen` is the row that each row would replace."""
    knapsack, ids = items.knapsack, items.ids
    free = free.copy()
    groups = []
    for sequence in sequences:
        rows = np.concatenate(sequence)
        free[chosen[rows]] = False
        starts = np.cumsum([0, *map(len, sequence[:-1])])
        new, old = _added_up(knapsack, ids[rows], starts), _added_up(knapsack, ids[chosen[rows]], starts)
        terms = _first_new_then_old(np.add, new[0], old[0])
        groups.append((terms, _first_new_then_old(np.bitwise_or, new[1], old[1])))
    counts = np.add.reduceat(free, items.starts)
    in_doubt = np.repeat(counts > 1, items.counts)
    fixed = np.concatenate([items.fixed, ids[free & ~in_doubt]])
    if len(fixed):
        groups.append(_added_up(knapsack, fixed, np.zeros(1, dtype=np.intp)))
    sizes = np.array([*(len(terms) for terms, _ in groups), *counts[counts > 1]], dtype=np.intp)
    groups.append((items.terms.T[free & in_doubt], knapsack.bits_of(ids[free & in_doubt])))
    terms, bits = (np.concatenate(parts) for parts in zip(*groups, strict=True))
    return knapsack.with_groups(Front(terms, bits, knapsack.states), sizes)


def _added_up(knapsack: Knapsack, ids: Ints, starts: Ints) -> tuple[Floats, Bits]:
    """The terms and the strategy of each stretch of items."""
    bits = np.stack([knapsack.joint_bits(stretch) for stretch in np.split(ids, starts[1:])])
    return np.add.reduceat(knapsack.terms.T[ids], starts), bits


def _first_new_then_old(join: np.ufunc, new: NDArray[Any], old: NDArray[Any]) -> NDArray[Any]:
    """Row k joins the first k of `new` and the rest of `old`."""
    nothing = np.zeros_like(new[:1])
    before = join.accumulate(np.concatenate([nothing, new]))
    after = join.accumulate(np.concatenate([nothing, old[::-1]]))[::-1]
    return np.asarray(join(before, after))
