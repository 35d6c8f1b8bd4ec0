"""A cover of two objectives, without constraints, by optima of weighted sums (the dichotomic scheme).

No strategy is better in both objectives than such a *supported* point. So a true point between two neighbouring ones
lies in the rectangle that they span, and one of them covers it to within the shorter side. Each round looks beneath
the longest edges for a further point. With many groups the hull's vertices lie close together, and this gives a tight
gap for one pass over the items a point, however hard the points between them would be to find.
"""

import numpy as np

from optistrat.aliases import Floats
from optistrat.search.exact.fixed.closed_classes import ClassKnapsacks
from optistrat.search.front import Front
from optistrat.search.limits import Allowance

_SCORES_AT_ONCE = 1_000_000
_NEARLY_AS_LONG = 0.7
"""Edges down to this share of the longest are split in the same round."""


def supported_cover(knapsacks: ClassKnapsacks, gap: float, allowance: Allowance) -> tuple[Front, Floats]:
    """Points and the slack with which they cover the front: `gap` of their ranges, or as near as it can come."""
    found = [knapsacks.optima(weights[None]) for weights in np.eye(2)]
    costs = np.concatenate([front.values[:, :2] for front in found])
    spans = np.abs(costs[1] - costs[0])
    at_once = max(1, _SCORES_AT_ONCE // knapsacks.items)
    is_hull_edge = np.zeros(1, dtype=bool)
    while True:
        sides = np.abs(np.diff(costs, axis=0))
        lengths = (sides / spans).min(axis=1) if spans.all() else np.zeros(1)
        longest = float(lengths.max())
        if longest <= gap or is_hull_edge[lengths.argmax()] or not allowance.left:
            return Front.joined(found), longest * spans
        edges = np.flatnonzero((lengths > max(gap, _NEARLY_AS_LONG * longest)) & ~is_hull_edge)
        edges = np.sort(edges[np.argsort(-lengths[edges], kind="stable")[:at_once]])
        normals = sides[edges, ::-1] / spans[::-1] / spans
        beneath = knapsacks.optima(normals)
        points, left, right = beneath.values[:, :2], costs[edges], costs[edges + 1]
        between = (left[:, 0] < points[:, 0]) & (points[:, 0] < right[:, 0])
        between &= (right[:, 1] < points[:, 1]) & (points[:, 1] < left[:, 1])
        is_hull_edge[edges[~between]] = True
        is_hull_edge = np.insert(is_hull_edge, edges[between] + 1, False)
        costs = np.insert(costs, edges[between] + 1, points[between], axis=0)
        found.append(beneath.take(np.flatnonzero(between)))
