"""The work on one task: bound it until no corner is deeper than the threshold, or else split it.

The master programme names the weights that could clear the deepest corner, and policy iteration turns them into a
line and a point. When mixtures of the points already reach deeper than the threshold, no line can help. The branch
is then cut in two, between the rows of the two policies that the mixture leans on most.
"""

from typing import NamedTuple

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.compiled import compiled
from optistrat.search.exact.steered.bound import (
    MOST_ROUNDS,
    Branch,
    Solver,
    branch_of,
    evaluate,
    lower_bound,
    reached_by,
)
from optistrat.search.exact.steered.incumbents import COUNT, Incumbents, corners_within
from optistrat.search.exact.steered.layout import Layout
from optistrat.search.exact.steered.master import mixture
from optistrat.search.exact.steered.tasks import (
    CUTS,
    DUE,
    FREE,
    LEVEL,
    RIGHT,
    TOP,
    WX,
    WY,
    Tasks,
    add_cut,
    add_task,
    allowed_rows,
    depth_at,
    take_task,
)

_MOST_LINES = 32
ROOM = 2 * _MOST_LINES * MOST_ROUNDS  # The most incumbents, tasks or cuts that the work on one task can add.
_TILT, _TILTED_LINES = 1.5, 2  # See `_tilted`.
_FLATTEST = 1e-2  # A flatter line is tilted no further: only one that is quite flat clears the corner beside a point.
_PER_TASK, _PER_LINE = 1500, 1000  # Operations.


class Known(NamedTuple):
    """What the work on a task has found: entry 0 is what it began with, and each weighted optimum adds one."""

    lines: Floats  # (entries, 5) as `Tasks.bounds`
    points: Floats  # (entries, columns)
    policies: Ints  # (entries, nodes)
    rates: Floats  # (entries, nodes) the policy's visits per unit of time


def nothing_known(layout: Layout) -> Known:
    """Room for the work on any task."""
    by_node = _MOST_LINES, len(layout.order)
    points = np.zeros((_MOST_LINES, layout.amounts.shape[1]))
    return Known(np.zeros((_MOST_LINES, 5)), points, np.zeros(by_node, np.int64), np.zeros(by_node))


@compiled
def work(
    layout: Layout,
    tasks: Tasks,
    incumbents: Incumbents,
    solver: Solver,
    known: Known,
    scale: Floats,
    threshold: float,
    operations: int,
) -> None:
    """Work on the tasks that are due, until none is, or room runs short, or the solver has counted `operations`."""
    while tasks.tally[DUE] and solver.operations[0] < operations:
        spare_slots = min(len(incumbents.slot) - incumbents.tally[COUNT], tasks.tally[FREE])
        if min(spare_slots, len(tasks.cuts) - tasks.tally[CUTS]) < ROOM:
            return
        slot = take_task(tasks)
        cut = tasks.cut[slot]
        low, high = allowed_rows(layout, tasks, cut)
        for node in range(len(low)):
            row = layout.first[node] + tasks.policies[slot, node]
            solver.policy[node] = known.policies[0, node] = min(max(row, low[node]), high[node] - 1)
        for column in range(known.lines.shape[1]):
            known.lines[0, column] = tasks.bounds[slot, column]
        branch = branch_of(layout, low, high)
        solver.operations[0] += _PER_TASK + len(layout.target) + 8 * len(low)
        lines, shares = _tighten(layout, branch, incumbents, solver, known, scale, threshold, operations)
        _put_back(layout, tasks, cut, branch, incumbents, known, lines, shares, scale, threshold)


@compiled
def _deepest_corner(incumbents: Incumbents, lines: Floats, scale: Floats) -> tuple[float, float, float, int]:
    """Its depth under the tightest of the lines, its x and y, and the number of corners."""
    first, end = corners_within(incumbents, lines[0, RIGHT], lines[0, TOP])
    deepest, at = -np.inf, 0
    for corner in range(first, end):
        depth = _tightest(lines, incumbents.x[corner], incumbents.y[corner], scale)[0]
        if depth > deepest:
            deepest, at = depth, corner
    return deepest, incumbents.x[at], incumbents.y[at], max(end - first, 0)


@compiled
def _tightest(lines: Floats, x: float, y: float, scale: Floats) -> tuple[float, int]:
    """The least depth that any of the lines gives a corner, and which line that is."""
    least, tightest = np.inf, 0
    for line in range(len(lines)):
        depth = depth_at(lines[line], x, y, scale)
        if depth < least:
            least, tightest = depth, line
    return least, tightest


@compiled
def _tighten(
    layout: Layout,
    branch: Branch,
    incumbents: Incumbents,
    solver: Solver,
    known: Known,
    scale: Floats,
    threshold: float,
    operations: int,
) -> tuple[int, Floats]:
    """Add lines. Returns the entries known and, if the branch must be cut, their shares in the deepest mixture."""
    no_cut = np.zeros(0)
    if _deepest_corner(incumbents, known.lines[:1], scale)[0] <= threshold:
        return 1, no_cut
    evaluate(layout, branch.live, solver, incumbents)
    entries, stuck_at = 0, np.nan
    while True:
        for node in range(len(solver.policy)):
            known.policies[entries, node], known.rates[entries, node] = solver.policy[node], solver.factors.rate[node]
        for column in range(len(solver.point)):
            known.points[entries, column] = solver.point[column]
        entries += 1
        depth, x, y, corners = _deepest_corner(incumbents, known.lines[:entries], scale)
        solver.operations[0] += _PER_LINE + 8 * corners * entries
        if depth <= threshold:
            return entries, no_cut
        reached, weights, shares = mixture(known.points[:entries], x, y, scale)
        if reached == np.inf or (reached > threshold and depth < np.inf):
            return entries, shares
        if depth == stuck_at or entries == _MOST_LINES or (entries > 1 and solver.operations[0] >= operations):
            return entries, shares
        last, line = known.lines[entries - 1], known.lines[entries]
        tilted = entries <= _TILTED_LINES and max(x, y) < np.inf and _tilted(weights, last, entries, scale)
        wanted = (weights[0] * x if weights[0] else 0.0) + (weights[1] * y if weights[1] else 0.0)
        line[WX], line[WY] = weights[0], weights[1]
        line[LEVEL] = lower_bound(layout, branch, weights, wanted, solver, incumbents)
        # An optimum that is known already would lead to the same weights again.
        stuck_at = np.nan
        for entry in range(entries):
            if not tilted and _same_point(known.points[entry], solver.point):
                stuck_at = min(depth, depth_at(line, x, y, scale))


@compiled
def _tilted(weights: Floats, last_line: Floats, steps: int, scale: Floats) -> bool:
    """Turn weights that ignore one cost into the last line's, tilted that way. Returns whether it did.

    With points on one side of a corner only, the master asks for the far end of the branch. A near one mostly serves.
    """
    ignored = 0 if weights[0] == 0 else 1
    if weights[ignored] or not (weights[1 - ignored] and last_line[1 - ignored]):
        return False
    if last_line[ignored] * scale[ignored] < _FLATTEST * last_line[1 - ignored] * scale[1 - ignored]:
        return False
    weights[ignored] = weights[1 - ignored] * last_line[ignored] / last_line[1 - ignored] / _TILT**steps
    return True


@compiled
def _same_point(one: Floats, other: Floats) -> bool:
    same = True
    for column in range(len(one)):
        same &= one[column] == other[column]
    return same


@compiled
def _put_back(
    layout: Layout,
    tasks: Tasks,
    cut: int,
    branch: Branch,
    incumbents: Incumbents,
    known: Known,
    entries: int,
    shares: Floats,
    scale: Floats,
    threshold: float,
) -> None:
    """Each line makes a task of the corners for which it is the tightest. The deepest is cut if there are `shares`."""
    lines = known.lines[:entries]
    first, end = corners_within(incumbents, lines[0, RIGHT], lines[0, TOP])
    depths, deepest = np.zeros(entries), 0
    for corner in range(first, end):
        depth, line = _tightest(lines, incumbents.x[corner], incumbents.y[corner], scale)
        if depth > 0:
            if depths[line] == 0:
                lines[line, TOP] = incumbents.y[corner]
            lines[line, RIGHT], depths[line] = incumbents.x[corner], max(depths[line], depth)
            deepest = line if depth > depths[deepest] else deepest
    one, other, node = 0, 0, 0
    if len(shares):
        one, other = _two_largest(shares)
        node = _node_to_cut(layout, branch, known, one, other)
        if node < 0:
            other, node = one, _node_to_cut(layout, branch, known, one, one)
        if node < 0:
            return  # The branch has only one policy, which has been offered.
    for line in range(entries):
        if depths[line] > 0 and not (len(shares) and line == deepest):
            add_task(layout, tasks, cut, lines[line], known.policies[line], depths[line], threshold)
    if len(shares):
        if known.policies[one, node] > known.policies[other, node]:
            one, other = other, one
        middle = min((known.policies[one, node] + known.policies[other, node]) // 2 + 1, branch.high[node] - 1)
        below = add_cut(tasks, cut, node, branch.low[node], middle)
        above = add_cut(tasks, cut, node, middle, branch.high[node])
        add_task(layout, tasks, above, lines[deepest], known.policies[other], depths[deepest], threshold)
        add_task(layout, tasks, below, lines[deepest], known.policies[one], depths[deepest], threshold)


@compiled
def _two_largest(shares: Floats) -> tuple[int, int]:
    """The same entry twice, if no other has a share."""
    one = 0
    for entry in range(len(shares)):
        if shares[entry] > shares[one]:
            one = entry
    other, share = one, 0.0
    for entry in range(len(shares)):
        if entry != one and shares[entry] > share:
            other, share = entry, shares[entry]
    return one, other


@compiled
def _node_to_cut(layout: Layout, branch: Branch, known: Known, one: int, other: int) -> int:
    """Of the nodes where two policies differ, the busiest that both return to; or else any reached; or else -1.

    Given one policy twice, it picks among the nodes that have a choice.
    """
    policy = known.policies[one]
    wanted = np.zeros(len(policy), dtype=np.bool_)
    best, most = -1, 0.0
    for node in branch.live:
        wanted[node] = policy[node] != known.policies[other, node]
        wanted[node] |= one == other and branch.high[node] > branch.low[node] + 1
        visits = known.rates[one, node], known.rates[other, node]
        if wanted[node] and min(visits) > 0 and max(visits) > most:
            best, most = node, max(visits)
    if best >= 0:
        return best
    for node in reached_by(layout, policy):
        if wanted[node]:
            best = node
    return best
