"""Good points across a region, found quickly. They prove nothing, but the better they are the more the cuts prove.

The guess starts from the sum that touches the hull. The options most in doubt stay free. Of the others, those that
move the same way are lined up from the cheapest for its size, which is the order in which the hull takes them, and
the whole line becomes one group: how far along it to go.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from optistrat.aliases import Bools, Floats, Ints
from optistrat.search.exact.fixed.bounds import Region
from optistrat.search.exact.fixed.options import Bits, Options, Task
from optistrat.search.exact.fixed.ratios import Box, Programme
from optistrat.search.front import Front

_STOPS = 24
_BEAM_SHARE = 1 / 16


def guess(region: Region, width: float, slack: Floats) -> Front:
    """Feasible points. The work grows with `width`, the longest list that a full merge would be allowed."""
    options = region.options
    scores = region.cuts[0] @ options.terms
    regrets = options.regrets(scores)
    chosen = options.best_rows(np.where(np.isin(options.ids, region.start), -1.0, regrets))
    moves = region.axes @ options.terms
    moves -= np.repeat(moves[:, chosen], options.counts, axis=1)
    sizes = np.abs(moves).sum(axis=0)
    prices = np.divide(regrets, sizes, out=np.full(len(sizes), np.inf), where=sizes > 0)

    free = np.zeros(len(scores), dtype=bool)
    free[chosen] = True
    count = 1 + int(width**0.5 / 4 * np.log2((len(scores) + 2) / (len(chosen) + 1)))
    # Cheap options fill the small gaps between points; large ones that are cheap for their size fill the wide gaps.
    for doubt in (regrets, prices / np.where(sizes > 0, sizes, 1.0)):
        free[np.argsort(np.where(free, np.inf, doubt))[:count]] = True

    others = np.flatnonzero(np.add.reduceat(free, options.starts) == 1)
    steps = options.best_rows(prices)[others]
    steps = steps[sizes[steps] > 0]
    steps = steps[np.argsort(prices[steps])]
    ways = 2 ** np.arange(len(moves)) @ (moves[:, steps] > 0)
    lines = [_line(steps[ways == way], sizes, region.reach) for way in np.unique(ways)]
    bundled = _with_lines(options, free, np.repeat(chosen, options.counts), lines)
    cuts = region.cuts.copy()
    cuts[:, -1] -= cuts[:, : len(slack)] @ slack  # A point this far outside the region still covers some of it.
    front = Programme.of(bundled, Box(region.box.low, region.box.high + slack)).front(
        cuts, 1 + int(width * _BEAM_SHARE), beam=True
    )
    assert front is not None
    return front


def _line(steps: Ints, sizes: Floats, reach: float) -> list[Ints]:
    """As many of the steps as it takes to cross the region, in stretches of about equal length."""
    travelled = np.cumsum(sizes[steps])
    stops = np.linspace(0, min(reach, travelled[-1]), _STOPS + 1)[1:]
    return np.split(steps, np.unique(np.searchsorted(travelled, stops)) + 1)[:-1]


def _with_lines(options: Options, free: Bools, chosen: Ints, lines: list[list[Ints]]) -> Options:
    """The `free` rows, and a group for each line. `chosen` is the row that each row would replace."""
    task, ids = options.task, options.ids
    free = free.copy()
    groups = []
    for line in lines:
        rows = np.concatenate(line)
        free[chosen[rows]] = False
        starts = np.cumsum([0, *map(len, line[:-1])])
        new, old = _added_up(task, ids[rows], starts), _added_up(task, ids[chosen[rows]], starts)
        terms = _first_new_then_old(np.add, new[0], old[0])
        groups.append((terms, _first_new_then_old(np.bitwise_or, new[1], old[1])))
    counts = np.add.reduceat(free, options.starts)
    in_doubt = np.repeat(counts > 1, options.counts)
    settled = np.concatenate([options.settled, ids[free & ~in_doubt]])
    if len(settled):
        groups.append(_added_up(task, settled, np.zeros(1, dtype=np.intp)))
    sizes = np.array([*(len(terms) for terms, _ in groups), *counts[counts > 1]], dtype=np.intp)
    groups.append((options.terms.T[free & in_doubt], task.bits_of(ids[free & in_doubt])))
    terms, bits = (np.concatenate(parts) for parts in zip(*groups, strict=True))
    return task.with_groups(Front(terms, bits, task.states), sizes)


def _added_up(task: Task, ids: Ints, starts: Ints) -> tuple[Floats, Bits]:
    """The terms and the strategy of each stretch of options."""
    return np.add.reduceat(task.terms.T[ids], starts), np.stack(
        [task.joint_bits(some) for some in np.split(ids, starts[1:])]
    )


def _first_new_then_old(join: np.ufunc, new: NDArray[Any], old: NDArray[Any]) -> NDArray[Any]:
    """Row k joins the first k of `new` and the rest of `old`."""
    nothing = np.zeros_like(new[:1])
    before = join.accumulate(np.concatenate([nothing, new]))
    after = join.accumulate(np.concatenate([nothing, old[::-1]]))[::-1]
    return np.asarray(join(before, after))
