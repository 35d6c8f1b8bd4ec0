"""Cuts: linear bounds that every point still worth finding in a box must meet.

What the known points leave open lies below a set of *corners* u. For weights λ ≥ 0 on the objectives and μ ≥ 0 on
the excesses G, a feasible sum below any corner has λ·A + μ·G − max(λ·u)·T ≤ 0. Any weights give a true cut; those
of the plane that touches the convex hull inside the box give the one that rules out most.
"""

from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.search.exact.fixed.options import LOOSE, Options
from optistrat.search.exact.fixed.ratios import Box
from optistrat.search.exact.fixed.touching import touch_hull
from optistrat.search.front import even_sample

_GRID_LINES = {1: 0, 2: 4096, 3: 96}
_TILTS = (1 / 64, 1 / 16, 1 / 4, 1.0)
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
    start: Ints
    """The options of a sum near the point where the plane touches."""
    reach: float
    """The way across the box, as the `axes` measure it."""

    @property
    def axes(self) -> Floats:
        """The last cuts, of which each bounds one objective or constraint alone."""
        return self.cuts[1 - self.cuts.shape[1] :]


def open_region(options: Options, box: Box, known: Floats, scale: Floats) -> Region | None:
    """None if it is proven that each feasible point in the box is worse than one of the `known` points."""
    count = options.task.objectives
    lows, corners = _open_cells(box, known)
    if not len(corners):
        return None
    directions, units, start = _directions(options, Box(lows.min(axis=0), corners.max(axis=0)))

    # Nothing lies beneath the hull. With three objectives, one plane leaves too many corners standing.
    planes = np.pad(directions if count > 2 else directions[:1], ((0, 0), (0, 1)))
    hull = options.lowest_ratios(planes)[0] - LOOSE * (planes @ options.largest_terms) / options.smallest_terms[-1]
    above = corners @ planes[:, :count].T - hull
    standing = (above >= 0).all(axis=1)
    if not standing.any():
        return None
    lows, corners, above, slope = lows[standing], corners[standing], above[standing, :1], planes[0, :count]
    tilted = slope > 1e-12 * slope.max()
    lows[:, tilted] = np.maximum(lows[:, tilted], corners[:, tilted] - above / slope[tilted])

    cuts = np.column_stack([directions, -(directions[:, :count] @ corners.T).max(axis=1)])
    left = options.within(cuts)
    if left is None:
        return None
    box = Box(lows.min(axis=0), corners.max(axis=0))
    gap = above.max() / (slope @ scale) if slope.any() else np.inf
    reach = ((box.high - box.low) / units[:count]).mean() * len(units) * left.largest_terms[-1]
    return Region(left, box, cuts, float(gap), options.ids[start], float(reach))


def _directions(options: Options, box: Box) -> tuple[Floats, Floats, Ints]:
    """The weights of the cuts: the touching plane's, that plane's tilted each way, then each term's alone.

    Also how much the options can move each term's form, and the rows of a sum near where the plane touches.
    """
    task, count = options.task, options.task.objectives
    excesses = np.zeros(len(task.terms) - 1 - count)
    forms = task.forms_at(np.r_[box.high, excesses])
    units = options.spans(forms).sum(axis=1) + 1e-9 * np.abs(forms) @ options.largest_terms
    units[units == 0] = 1.0
    # The plane is sought along the box's diagonal. The constraints give a little, so that there always is one.
    diagonal = (box.high - box.low) / units[:count]
    give = np.r_[diagonal / (diagonal.max() or 1.0) + 1e-6, excesses + _CONSTRAINT_GIVE * bool(diagonal.any()) + 1e-9]
    weights, start = touch_hull(options, forms / units[:, None], give / give.max())
    axes = np.eye(len(units))
    directions = np.concatenate([weights[None], *(weights + tilt * axes for tilt in _TILTS), axes])
    return directions / directions.sum(axis=1, keepdims=True) / units, units, start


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
