"""Where the state graph's boxes and arrows go.

States stand in rows by their distance from the start, so most moves lead one row down, straight back up or to a
neighbour. Those are arrows. Any other move is written in the box that it leaves, so no lines cross.
"""

from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from optistrat.aliases import Floats
from optistrat.report.page.graph import Graph, Node

BOX_WIDTH, BOX_HEIGHT = 164, 102
_STEP_X, _STEP_Y = BOX_WIDTH + 40, BOX_HEIGHT + 52
_MOST_IN_A_ROW = 6
_MOST_ON_AN_EDGE = 5
_MARGIN = 4

Point = tuple[float, float]
Move = tuple[int, int]


@dataclass(frozen=True)
class NodeBox:
    """A node at its top left corner. `moves` are all its moves, likeliest first, and `written` those with no arrow."""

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

    boxes: list[NodeBox]
    arrows: list[Arrow]
    width: float
    height: float


def lay_out(graph: Graph) -> Drawing:
    """Place every node, and turn every move into an arrow or into words."""
    rows = _rows(graph)
    column_of = _columns(rows, graph.chances)
    corner = {
        node: (_MARGIN + column_of[node] * _STEP_X, float(_MARGIN + level * _STEP_Y))
        for level, row in enumerate(rows)
        for node in row
    }
    pairs = _drawn_moves(rows, corner, graph.chances)
    boxes = []
    for source, node in enumerate(graph.nodes):
        chances = graph.chances[source]
        targets = [target for target in np.argsort(-chances, kind="stable").tolist() if chances[target] > 0]
        moves = {target: (graph.nodes[target], float(chances[target])) for target in targets}
        written = [move for target, move in moves.items() if (source, target) not in pairs]
        boxes.append(NodeBox(node, *corner[source], list(moves.values()), written))
    arrows = [_arrow(pair, pairs, corner, float(graph.chances[pair])) for pair in pairs]
    width, height = np.max(list(corner.values()), axis=0) + _MARGIN
    return Drawing(boxes, arrows, float(width) + BOX_WIDTH, float(height) + BOX_HEIGHT)


def _rows(graph: Graph) -> list[list[int]]:
    """Nodes by distance from the start, each row in the order of the nodes that lead to it."""
    depths = dijkstra(csr_array(graph.chances), indices=[graph.start], unweighted=True, min_only=True)
    if not graph.chances.any():
        depths[:] = 0
    rows: list[list[int]] = []
    waiting: list[int] = []
    for depth in np.unique(depths):
        waiting += np.flatnonzero(depths == depth).tolist()
        while waiting:
            row, waiting = waiting[:_MOST_IN_A_ROW], waiting[_MOST_IN_A_ROW:]
            linked = graph.chances[rows[-1] if rows else []][:, row] > 0
            middles = np.arange(len(linked)) @ linked / np.maximum(linked.sum(axis=0), 1)
            rows.append([row[place] for place in np.argsort(middles, kind="stable")])
            if len(waiting) < _MOST_IN_A_ROW and depth < depths.max():
                break  # What is left over shares the next depth's row.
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


def _columns(rows: list[list[int]], chances: Floats) -> dict[int, float]:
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
        shifts = isotonic_regression(shifts).x.clip(0, len(rows[widest]) - len(row))
        column_of |= {node: place + float(shifts[place]) for place, node in enumerate(row)}
    return column_of


def _drawn_moves(rows: list[list[int]], corner: dict[int, Point], chances: Floats) -> list[Move]:
    """Moves between neighbours in a row, and as many between one row and the next as cross no likelier one."""
    drawn = [move for row in rows for pair in pairwise(row) for move in (pair, pair[::-1]) if chances[move]]
    for upper, lower in pairwise(rows):
        down: list[Move] = []
        for move in sorted(product(upper, lower), key=lambda move: -chances[move]):
            start, end = (corner[node][0] for node in move)
            crosses = any((corner[source][0] - start) * (corner[target][0] - end) < 0 for source, target in down)
            crowded = any(sum(node in other for other in down) == _MOST_ON_AN_EDGE for node in move)
            if chances[move] and not crosses and not crowded:
                down.append(move)
        back = [(low, high) for high, low in down if chances[low, high] and abs(corner[low][0] - corner[high][0]) < 1]
        drawn += down + back
    return drawn


def _arrow(pair: Move, pairs: list[Move], corner: dict[int, Point], chance: float) -> Arrow:
    source, target = pair
    (left, top), (target_left, target_top) = corner[source], corner[target]
    if top == target_top:
        rightwards = left < target_left
        start, end = (left + BOX_WIDTH, target_left) if rightwards else (left, target_left + BOX_WIDTH)
        y = top + BOX_HEIGHT * (0.4 if rightwards else 0.72)
        return Arrow(f"M{start:.1f},{y:.1f}H{end:.1f}", chance, ((start + end) / 2, y - 8))
    start, end = _port(source, pair, pairs, corner), _port(target, pair, pairs, corner)
    first, last = (top + BOX_HEIGHT, target_top) if top < target_top else (top, target_top + BOX_HEIGHT)
    bend, turn, straight, middle = (round(first + part * (last - first), 1) for part in (0.4, 0.25, 0.85, 0.44))
    path = f"M{start:.1f},{first}C{start:.1f},{bend} {end:.1f},{turn} {end:.1f},{straight}V{last}"
    return Arrow(path, chance, (start + 0.7 * (end - start), middle + 4))


def _port(node: int, pair: Move, pairs: list[Move], corner: dict[int, Point]) -> float:
    """Where along its box's edge an arrow meets `node`, so that the arrows on that edge do not cross."""

    def far_end(move: Move) -> Point:
        return corner[move[0] if move[1] == node else move[1]]

    sharing = [move for move in pairs if node in move and far_end(move)[1] == far_end(pair)[1]]
    sharing.sort(key=far_end)
    return corner[node][0] + BOX_WIDTH * (sharing.index(pair) + 1) / (len(sharing) + 1)
