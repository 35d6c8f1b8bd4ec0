"""Cuts: linear bounds that every point still worth finding in a box must meet.

What the known points leave open lies below a set of *corners* u. For weights λ ≥ 0 on the objectives and μ ≥ 0 on
the excesses G, a feasible sum below any corner has λ·A + μ·G − max(λ·u)·T ≤ 0. Any weights give a true cut; those
of the plane that touches the convex hull inside the box give the one that rules out most.
"""

from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Floats
from optistrat.search.exact.fixed.options import LOOSE, Options
from optistrat.search.exact.fixed.ratios import Box
from optistrat.search.front import even_sample

_GRID_LINES = {1: 0, 2: 4096, 3: 96}
_TILTS = (1 / 64, 1 / 16, 1 / 4, 1.0)
_MOST_PIVOTS = 200
_CONSTRAINT_GIVE = 1e-3


@dataclass(frozen=True)
class Region:
    """The open part of a box, and the options that can reach it.

    The first cut is the touching plane's. `gap` is how far it lies from the hull, in the units of `scale`.
    """

    options: Options
    box: Box
    cuts: Floats
    gap: float


def open_region(options: Options, box: Box, known: Floats, scale: Floats) -> Region | None:
    """None if it is proven that each feasible point in the box is worse than one of the `known` points."""
    task, count = options.task, options.task.objectives
    lows, corners = _open_cells(box, known)
    if not len(corners):
        return None
    low, high = lows.min(axis=0), corners.max(axis=0)
    units = _units(options, high)
    give = np.r_[high - low, np.zeros(len(units) - count)] * options.largest_terms[-1] / units
    give[:count] += 1e-6 * (give.max() or 1.0)
    give[count:] = _CONSTRAINT_GIVE * give.max()
    forms = task.forms_at(np.r_[high, np.zeros(len(units) - count)]) / units[:, None]
    weights = _touching_weights(options, forms, give / give.max())

    plane = np.r_[weights / units, 0.0]
    slope = plane[:count]
    hull = options.lowest_ratios(plane[None])[0][0]
    hull -= LOOSE * (plane @ options.largest_terms) / options.smallest_terms[-1]
    above = corners @ slope - hull
    lows, corners, above = lows[above >= 0], corners[above >= 0], above[above >= 0]
    if not len(corners):
        return None
    tilted = slope > 1e-12 * slope.max()
    lows[:, tilted] = np.maximum(lows[:, tilted], corners[:, tilted] - above[:, None] / slope[tilted])

    axes = np.eye(len(units))
    directions = np.concatenate([weights[None], *(weights + tilt * axes for tilt in _TILTS), axes])
    directions /= units * directions.sum(axis=1, keepdims=True)
    cuts = np.column_stack([directions, -(directions[:, :count] @ corners.T).max(axis=1)])
    left = options.within(cuts)
    if left is None:
        return None
    gap = above.max() / (slope @ scale) if slope.any() else np.inf
    return Region(left, Box(lows.min(axis=0), corners.max(axis=0)), cuts, float(gap))


def _open_cells(box: Box, known: Floats) -> tuple[Floats, Floats]:
    """The low and high corners of cells that hold all of the box that is not worse than a known point.

    The cells are columns along the first objective, on a grid through known points in the others.
    """
    count = len(box.low)
    lines, places = [], []
    for values, low, high in zip(known.T[1:], box.low[1:], box.high[1:], strict=True):
        inside = np.unique(values[(values > low) & (values < high)])
        lines.append(np.concatenate([[low], inside[even_sample(len(inside), _GRID_LINES[count])], [high]]))
        places.append(np.searchsorted(lines[-1][:-1], values))
    heights = np.full([1, *map(len, lines)], box.high[0])
    np.minimum.at(heights, (np.zeros(len(known), dtype=np.intp), *places), known[:, 0])
    for axis in range(1, count):
        heights = np.minimum.accumulate(heights, axis=axis)
    heights = heights[(slice(None), *[slice(-1)] * len(lines))]
    cells = np.nonzero(heights >= box.low[0] - LOOSE * (abs(box.low[0]) + abs(box.high[0])))
    sides = list(zip(lines, cells[1:], strict=True))
    lows = np.column_stack([np.minimum(heights[cells], box.low[0]), *(line[cell] for line, cell in sides)])
    return lows, np.column_stack([heights[cells], *(line[cell + 1] for line, cell in sides)])


def _units(options: Options, high: Floats) -> Floats:
    """How much the options can move each objective's and each constraint's form."""
    task = options.task
    forms = task.forms_at(np.r_[high, np.zeros(len(task.terms) - 1 - len(high))])
    spans = -options.least(-options.regrets(forms @ options.terms)).sum(axis=1)
    spans += 1e-9 * np.abs(forms) @ options.largest_terms
    return np.where(spans > 0, spans, 1.0)


def _touching_weights(options: Options, forms: Floats, give: Floats) -> Floats:
    """The dual solution of: minimise t, such that some blend of sums has each form at most t times its `give`.

    The simplex method, finding each entering sum as it is needed (Dantzig and Wolfe 1960). The basis has a row for
    each form and one more, so a solve costs far less than to hand the whole programme to a general solver.
    """
    size = len(forms)
    scores, base = forms @ options.terms, forms @ options.base

    def best_sum(weights: Floats) -> Floats:
        return np.append(base + scores.take(options.best_rows(weights @ scores), axis=1).sum(axis=1), 1.0)

    best, bound = np.full(size, 1 / size), -np.inf
    first = best_sum(best)
    columns = np.column_stack([np.eye(size + 1, size), first])  # The slacks, then the sums found so far.
    slacks = np.delete(columns[:, :size], (first[:-1] / give).argmax(), axis=1)
    basis = np.column_stack([np.append(-give, 0.0), first, slacks])
    for _ in range(_MOST_PIVOTS):
        try:
            inverse = np.linalg.inv(basis)
        except np.linalg.LinAlgError:
            break
        prices, precision = inverse[0], 1e-6 * abs(inverse[0, -1]) + 1e-13
        gains = prices @ columns
        entering = columns[:, gains.argmax()]
        if gains.max() <= precision:
            weights = np.maximum(-prices[:-1], 0.0)
            entering = best_sum(weights)
            if weights @ entering[:-1] > bound and weights.any():
                best, bound = weights / weights.sum(), weights @ entering[:-1]
            if prices @ entering <= precision:
                break
            columns = np.column_stack([columns, entering])
        change = inverse[1:] @ entering
        limiting = np.flatnonzero(change > 1e-11)
        if not len(limiting):
            break
        basis[:, 1 + limiting[(inverse[1:, -1][limiting] / change[limiting]).argmin()]] = entering
    return best
