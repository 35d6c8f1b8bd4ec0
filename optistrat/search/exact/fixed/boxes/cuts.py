"""Cuts: linear bounds that every point still worth finding in a box must meet.

What the incumbents leave open lies below a set of *corners* u. For weights λ ≥ 0 on the objectives and μ ≥ 0 on
the excesses G, a feasible sum below any corner has λ·A + μ·G − max(λ·u)·T ≤ 0. Any weights give a true cut; those
of the convex hull's supporting plane inside the box give the one that rules out most.
"""

from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.search.exact.fixed.boxes.supporting_plane import supporting_plane
from optistrat.search.exact.fixed.core import Box
from optistrat.search.exact.fixed.effort import BOX
from optistrat.search.exact.fixed.knapsack import BOUND_MARGIN, Items
from optistrat.search.front import even_sample

_GRID_LINES = {1: 0, 2: 4096, 3: 96}
_TILTS = (1 / 64, 1 / 16, 1 / 4, 1.0)
# The rest only steer the choice of weights, on which no proof rests.
_CONSTRAINT_STEP = 1e-3
"""How far a constraint is eased for each step along the box's diagonal, so that the line always meets the hull."""
_LEAST_OBJECTIVE_STEP, _LEAST_CONSTRAINT_STEP = 1e-6, 1e-9
"""The simplex method divides by each step, so none may be 0."""
_LEAST_UNIT = 1e-9
"""As a share of a form's terms: a form that the items move by less is not magnified any further."""
_FLAT = 1e-12
"""A plane whose weight on an objective is below this share of its largest says nothing of that objective."""


@dataclass(frozen=True)
class Region:
    """The open part of a box, and the items that can reach it.

    The first cut is the supporting plane's. `gap` is how far it lies from the hull, in the units of `scale`.
    """

    items: Items
    box: Box
    cuts: Floats
    gap: float
    start: Ints
    """The items of a sum near the point where the plane touches."""
    reach: float
    """The way across the box, as the `axes` measure it."""

    @property
    def axes(self) -> Floats:
        """The last cuts, of which each bounds one objective or constraint alone."""
        return self.cuts[1 - self.cuts.shape[1] :]


def open_region(items: Items, box: Box, incumbents: Floats, scale: Floats) -> Region | None:
    """None if it is proven that each feasible point in the box is worse than one of the `incumbents`."""
    count = items.knapsack.objectives
    lows, corners = _open_cells(box, incumbents)
    items.knapsack.effort.pay(BOX, len(incumbents) + len(corners))
    if not len(corners):
        return None
    cut_weights, units, start = _cut_weights(items, Box(lows.min(axis=0), corners.max(axis=0)))

    # Nothing lies beneath the hull. With three objectives, one plane leaves too many corners standing.
    planes = np.pad(cut_weights if count > 2 else cut_weights[:1], ((0, 0), (0, 1)))
    margins = BOUND_MARGIN * (planes @ items.largest_terms) / items.smallest_terms[-1]
    hull = items.lowest_ratios(planes)[0] - margins
    above = corners @ planes[:, :count].T - hull
    standing = (above >= 0).all(axis=1)
    if not standing.any():
        return None
    lows, corners, above, slope = lows[standing], corners[standing], above[standing, :1], planes[0, :count]
    # Beneath the plane nothing lies, so each cell's low corner can be raised to it.
    tilted = slope > _FLAT * slope.max()
    lows[:, tilted] = np.maximum(lows[:, tilted], corners[:, tilted] - above / slope[tilted])

    cuts = np.column_stack([cut_weights, -(cut_weights[:, :count] @ corners.T).max(axis=1)])
    left = items.within(cuts)
    if left is None:
        return None
    box = Box(lows.min(axis=0), corners.max(axis=0))
    gap = above.max() / (slope @ scale) if slope.any() else np.inf
    reach = ((box.high - box.low) / units[:count]).mean() * len(units) * left.largest_terms[-1]
    return Region(left, box, cuts, float(gap), items.ids[start], float(reach))


def _cut_weights(items: Items, box: Box) -> tuple[Floats, Floats, Ints]:
    """The weights of the cuts: the supporting plane's, that plane's tilted each way, then each term's alone.

    Also how much the items can move each term's form, and the rows of a sum near where the plane touches.
    """
    knapsack, count = items.knapsack, items.knapsack.objectives
    excesses = np.zeros(len(knapsack.terms) - 1 - count)
    forms = knapsack.forms_at(np.r_[box.high, excesses])
    units = items.spans(forms).sum(axis=1) + _LEAST_UNIT * np.abs(forms) @ items.largest_terms
    units[units == 0] = 1.0
    # The plane is sought where the box's diagonal meets the hull.
    diagonal = (box.high - box.low) / units[:count]
    objective_steps = diagonal / (diagonal.max() or 1.0) + _LEAST_OBJECTIVE_STEP
    constraint_steps = excesses + _CONSTRAINT_STEP * bool(diagonal.any()) + _LEAST_CONSTRAINT_STEP
    direction = np.r_[objective_steps, constraint_steps]
    weights, start = supporting_plane(items, forms / units[:, None], direction / direction.max())
    axes = np.eye(len(units))
    cut_weights = np.concatenate([weights[None], *(weights + tilt * axes for tilt in _TILTS), axes])
    return cut_weights / cut_weights.sum(axis=1, keepdims=True) / units, units, start


def _open_cells(box: Box, incumbents: Floats) -> tuple[Floats, Floats]:
    """The low and high corners of cells that hold all of the box that is not worse than an incumbent.

    The cells are columns along the first objective, on a grid through incumbents in the others.
    """
    count = len(box.low)
    lines, places = [], []
    for values, low, high in zip(incumbents.T[1:], box.low[1:], box.high[1:], strict=True):
        inside = np.unique(values[(values > low) & (values < high)])
        lines.append(np.concatenate([[low], inside[even_sample(len(inside), _GRID_LINES[count])], [high]]))
        places.append(np.searchsorted(lines[-1][:-1], values))
    # A column reaches up to the lowest first cost of the incumbents that are no worse in the other objectives.
    heights = np.full([1, *map(len, lines)], box.high[0])
    np.minimum.at(heights, (np.zeros(len(incumbents), dtype=np.intp), *places), incumbents[:, 0])
    for axis in range(1, count):
        heights = np.minimum.accumulate(heights, axis=axis)
    heights = heights[(slice(None), *[slice(-1)] * len(lines))]
    cells = np.nonzero(heights >= box.low[0] - BOUND_MARGIN * (abs(box.low[0]) + abs(box.high[0])))
    sides = list(zip(lines, cells[1:], strict=True))
    lows = np.column_stack([np.minimum(heights[cells], box.low[0]), *(line[cell] for line, cell in sides)])
    return lows, np.column_stack([heights[cells], *(line[cell + 1] for line, cell in sides)])
