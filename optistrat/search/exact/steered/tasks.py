"""The open tasks of the search. Every feasible policy that is new to the front belongs to one.

A *task* is a branch, the corners that it has yet to be cleared from, and a *line* wx·x + wy·y ≥ level that all its
feasible policies obey. A corner's *depth* is how far it can move along (-scale x, -scale y) before it meets the line.
If that is at most 0, the branch has nothing below the corner; and in any case nothing beats the incumbents by more.
"""

from typing import Any, NamedTuple

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.compiled import compiled
from optistrat.search.exact.steered.incumbents import Incumbents, corners_within
from optistrat.search.exact.steered.layout import Layout

WX, WY, LEVEL, RIGHT, TOP = range(5)
PARENT, NODE, LOW, HIGH = range(4)
DUE, FREE, CUTS = range(3)


class Tasks(NamedTuple):
    """Tasks in numbered slots. A branch is named by its last *cut*, which narrows one node's rows in its parent."""

    depth: Floats  # (slots,) of its deepest corner when last seen; at most 0 for a free slot
    bounds: Floats  # (slots, 5) its line; and RIGHT and TOP, the greatest x and y of its corners
    cut: Ints  # (slots,) -1 for the whole model
    policies: Ints  # (slots, nodes) where its policy iteration begins, counted from each node's first row
    due: Ints  # a stack of the slots to work on in this round
    free: Ints  # a stack of the free slots
    cuts: Ints  # (any, 4) by PARENT, NODE, LOW and HIGH
    tally: Ints  # the entries in use in `due`, `free` and `cuts`


def first_task(nodes: int) -> Tasks:
    """The whole model, with every corner and a line that rules out nothing."""
    bounds = np.array([[0.0, 0.0, 0.0, np.inf, np.inf]])
    due, free = np.zeros((2, 1), np.int64)
    policies, cuts, tally = np.zeros((1, nodes), np.uint16), np.zeros((0, 4), np.int32), np.zeros(3, np.int64)
    return Tasks(np.array([np.inf]), bounds, np.array([-1]), policies, due, free, cuts, tally)


def with_room(tasks: Tasks, room: int) -> Tasks:
    """The same, with at least this many free slots and cuts."""
    slots, free = len(tasks.depth), tasks.tally[FREE]
    if len(tasks.cuts) - tasks.tally[CUTS] < room:
        tasks = tasks._replace(cuts=np.pad(tasks.cuts, ((0, room + len(tasks.cuts) // 2), (0, 0))))
    if free >= room:
        return tasks
    more = room + slots // 2
    by_slot: list[Any] = [np.pad(array, [(0, more)] + [(0, 0)] * (array.ndim - 1)) for array in tasks[:-2]]
    tasks = Tasks._make([*by_slot, tasks.cuts, tasks.tally])
    tasks.free[free : free + more] = slots + np.arange(more)[::-1]
    tasks.tally[FREE] += more
    return tasks


def schedule(tasks: Tasks, threshold: float) -> None:
    """Make due every task that is deeper than `threshold`, the deepest first."""
    due, free = np.flatnonzero(tasks.depth > threshold), np.flatnonzero(tasks.depth <= 0)
    tasks.due[: len(due)] = due[np.argsort(tasks.depth[due], kind="stable")]
    tasks.free[: len(free)] = free[::-1]
    tasks.tally[[DUE, FREE]] = len(due), len(free)


@compiled
def depth_at(line: Floats, x: float, y: float, scale: Floats) -> float:
    """The depth of the corner (x, y). A line without weights rules out everything or nothing."""
    beyond = (line[WX] * x if line[WX] else 0.0) + (line[WY] * y if line[WY] else 0.0) - line[LEVEL]
    step = line[WX] * scale[0] + line[WY] * scale[1]
    if step > 0 and not np.isnan(beyond):
        return float(beyond / step)
    return -np.inf if beyond < 0 else np.inf


@compiled
def measure(tasks: Tasks, incumbents: Incumbents, scale: Floats) -> int:
    """Bring every task's depth up to date. Returns the corners looked at."""
    looked_at = 0
    for slot in range(len(tasks.depth)):
        if tasks.depth[slot] > 0:
            bounds, deepest = tasks.bounds[slot], 0.0
            first, end = corners_within(incumbents, bounds[RIGHT], bounds[TOP])
            for corner in range(first, end):
                deepest = max(deepest, depth_at(bounds, incumbents.x[corner], incumbents.y[corner], scale))
            tasks.depth[slot] = deepest
            looked_at += max(end - first, 0)
    return looked_at


@compiled
def allowed_rows(layout: Layout, tasks: Tasks, cut: int) -> tuple[Ints, Ints]:
    """Each node's lowest row in a branch, and the one past its highest."""
    low, high = layout.first[:-1].copy(), layout.first[1:].copy()
    while cut >= 0:
        node = tasks.cuts[cut, NODE]
        low[node], high[node] = max(low[node], tasks.cuts[cut, LOW]), min(high[node], tasks.cuts[cut, HIGH])
        cut = tasks.cuts[cut, PARENT]
    return low, high


@compiled
def add_cut(tasks: Tasks, parent: int, node: int, low: int, high: int) -> int:
    """The branch of `parent` in which the node takes only the rows from `low` up to `high`."""
    cut: int = tasks.tally[CUTS]
    tasks.cuts[cut, PARENT], tasks.cuts[cut, NODE], tasks.cuts[cut, LOW], tasks.cuts[cut, HIGH] = (
        parent,
        node,
        low,
        high,
    )
    tasks.tally[CUTS] += 1
    return cut


@compiled
def add_task(
    layout: Layout, tasks: Tasks, cut: int, bounds: Floats, policy: Ints, depth: float, threshold: float
) -> None:
    """Store a task. It is due at once if it is deeper than `threshold`."""
    tasks.tally[FREE] -= 1
    slot = tasks.free[tasks.tally[FREE]]
    tasks.depth[slot], tasks.cut[slot] = depth, cut
    for column in range(len(bounds)):
        tasks.bounds[slot, column] = bounds[column]
    for node in range(len(policy)):
        tasks.policies[slot, node] = policy[node] - layout.first[node]
    if depth > threshold:
        tasks.due[tasks.tally[DUE]] = slot
        tasks.tally[DUE] += 1


@compiled
def take_task(tasks: Tasks) -> int:
    """The slot of the next task that is due. It is free from now on, so read it before adding any."""
    tasks.tally[DUE] -= 1
    slot: int = tasks.due[tasks.tally[DUE]]
    tasks.depth[slot], tasks.free[tasks.tally[FREE]] = 0.0, slot
    tasks.tally[FREE] += 1
    return slot
