"""Where the state graph's boxes and arrows go.

States stand in rows by their distance from the start, so most moves lead one row down or to a neighbour. Those
are arrows. Any other move is written in the box that it leaves, which keeps lines from crossing boxes.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.sparse.csgraph import dijkstra

from optistrat.aliases import Floats
from optistrat.report.page.graph import Graph, Node

BOX_WIDTH, BOX_HEIGHT = 164, 102
_STEP_X, _STEP_Y = BOX_WIDTH + 40, BOX_HEIGHT + 52
_MOST_IN_A_ROW = 6
_MOST_ARROWS_OUT = 4
_MARGIN = 4

Point = tuple[float, float]


@dataclass(frozen=True)
class Box:
    """A node at its top left corner. `moves` are all its moves and `written` those without an arrow, likeliest first."""

    node: Node
    x: float
    y: float
    moves: list[tuple[Node, float]]
    written: list[tuple[Node, float]]


@dataclass(frozen=True)
class Arrow:
    """An SVG path, and the place for its chance."""

    path: str
    chance: float
    label: Point


@dataclass(frozen=True)
class Drawing:
    """A laid-out graph."""

    boxes: list[Box]
    arrows: list[Arrow]
    width: float
    height: float


def lay_out(graph: Graph) -> Drawing:
    """Place every node, and turn every move into an arrow or into words."""
    rows = _rows(graph)
    columns = max(map(len, rows))
    row_of = {node: level for level, row in enumerate(rows) for node in row}
    column_of = _columns(rows, graph.chances, columns)
    corner = {node: (_MARGIN + column_of[node] * _STEP_X, _MARGIN + row_of[node] * _STEP_Y) for node in row_of}

    def drawable(source: int, target: int) -> bool:
        if row_of[target] == row_of[source]:
            return abs(rows[row_of[source]].index(source) - rows[row_of[source]].index(target)) == 1
        return row_of[target] == row_of[source] + 1 and abs(column_of[target] - column_of[source]) <= 3

    boxes, pairs = [], []
    for source in row_of:
        chances = graph.chances[source]
        targets = [target for target in np.argsort(-chances, kind="stable").tolist() if chances[target] > 0]
        drawn = [target for target in targets if drawable(source, target)][:_MOST_ARROWS_OUT]
        pairs += [(source, target) for target in drawn]
        moves = {target: (graph.nodes[target], float(chances[target])) for target in targets}
        written = [move for target, move in moves.items() if target not in drawn]
        boxes.append(Box(graph.nodes[source], *corner[source], list(moves.values()), written))
    arrows = [_arrow(pair, pairs, corner, float(graph.chances[pair])) for pair in pairs]
    width, height = np.max(list(corner.values()), axis=0) + _MARGIN
    return Drawing(boxes, arrows, float(width) + BOX_WIDTH, float(height) + BOX_HEIGHT)


def _rows(graph: Graph) -> list[list[int]]:
    """Nodes by distance from the start, each row in the order of the nodes that lead to it."""
    depths = dijkstra(graph.chances > 0, indices=graph.start, unweighted=True)
    if not graph.chances.any():
        depths[:] = 0
    rows: list[list[int]] = []
    above: list[int] = []
    for depth in np.unique(depths):
        layer = np.flatnonzero(depths == depth).tolist()
        linked = graph.chances[above] > 0
        layer.sort(key=lambda node: float(np.flatnonzero(linked[:, node]).mean()) if linked[:, node].any() else 0.0)
        rows += [layer[first : first + _MOST_IN_A_ROW] for first in range(0, len(layer), _MOST_IN_A_ROW)]
        above = layer
    return _fold_chains(rows)


def _fold_chains(rows: list[list[int]]) -> list[list[int]]:
    """Rows of one node each become one row, left to right and back again, so that a long chain stays on the page."""
    folded: list[list[int]] = []
    chain: list[int] = []
    for row in [*rows, []]:
        if len(row) == 1:
            chain += row
            continue
        for turn, first in enumerate(range(0, len(chain), _MOST_IN_A_ROW)):
            folded.append(chain[first : first + _MOST_IN_A_ROW][:: -1 if turn % 2 else 1])
        chain = []
        folded += [row] if row else []
    return folded


def _columns(rows: list[list[int]], chances: Floats, columns: int) -> dict[int, float]:
    """Each node's column: as near to its links in the next row towards the widest as its neighbours allow."""
    widest = max(range(len(rows)), key=lambda level: len(rows[level]))
    column_of = {node: float(column) for column, node in enumerate(rows[widest])}
    for level in (*range(widest - 1, -1, -1), *range(widest + 1, len(rows))):
        upwards = level < widest
        row, placed = rows[level], rows[level + 1 if upwards else level - 1]
        onwards = (chances if upwards else chances.T) > 0
        wishes = {}
        for place, node in enumerate(row):
            anchors = [other for other in placed if onwards[node, other]]
            if anchors:
                wishes[place] = float(np.mean([column_of[other] for other in anchors])) - place
        shifts = np.interp(range(len(row)), list(wishes), list(wishes.values())) if wishes else np.zeros(len(row))
        shifts = isotonic_regression(shifts).x.clip(0, columns - len(row))
        column_of |= {node: place + float(shifts[place]) for place, node in enumerate(row)}
    return column_of


def _arrow(pair: tuple[int, int], pairs: list[tuple[int, int]], corner: dict[int, Point], chance: float) -> Arrow:
    source, target = pair
    (left, top), (target_left, target_top) = corner[source], corner[target]
    if top == target_top:
        rightwards = left < target_left
        start, end = (left + BOX_WIDTH, target_left) if rightwards else (left, target_left + BOX_WIDTH)
        y = top + BOX_HEIGHT * (0.4 if rightwards else 0.72)
        return Arrow(f"M{start:.1f},{y:.1f}H{end:.1f}", chance, ((start + end) / 2, y - 8))
    below = [other for origin, other in pairs if origin == source and corner[other][1] > top]
    above = [origin for origin, other in pairs if other == target and corner[origin][1] < target_top]
    start, end = left + _port(target, below, corner), target_left + _port(source, above, corner)
    bottom = top + BOX_HEIGHT
    bend = bottom + 0.4 * (target_top - bottom)
    path = f"M{start:.1f},{bottom}C{start:.1f},{bend} {end:.1f},{bend - 8} {end:.1f},{target_top - 8}V{target_top}"
    return Arrow(path, chance, (start + 0.7 * (end - start), bottom + 27))


def _port(node: int, among: list[int], corner: dict[int, Point]) -> float:
    """Where along a box's edge the arrow to or from `node` meets it, so that the box's arrows do not cross."""
    ordered = sorted(among, key=lambda other: corner[other][0])
    return BOX_WIDTH * (ordered.index(node) + 1) / (len(ordered) + 1)
