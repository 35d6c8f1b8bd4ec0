"""The incumbents: the nondominated feasible policies met so far, and the corners between them.

Each is kept as its two costs less the width of a tie, x rising and y falling. Between incumbents k - 1 and k lies
*corner* k, which is (x[k], y[k - 1]); the first and the last are infinite in one cost. A point is new to the front
exactly when it lies below some corner in both costs. Corners only ever move down.
"""

from typing import NamedTuple

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.compiled import compiled
from optistrat.search.dominance import TIE
from optistrat.search.exact.steered.layout import Layout

_SAME = TIE / 2  # Of a cost's size. The other half of a tie is left for the rounding of the bounds.
COUNT, EVALUATIONS, OVERFLOWS = range(3)


class Incumbents(NamedTuple):
    """`x` ends with infinity and `y` begins with it, so that corner k is `(x[k], y[k])`."""

    x: Floats
    y: Floats
    slot: Ints  # where each one's policy is; the slots after the last incumbent's are free
    policies: Ints  # (slots, nodes), counted from each node's first row
    tally: Ints  # by COUNT, EVALUATIONS and OVERFLOWS
    miss_policy: Ints  # the policy that misses the bounds by least
    miss: Floats  # (1,) by how much
    miss_scale: Floats  # (bounds,)


def no_incumbents(nodes: int, miss_scale: Floats) -> Incumbents:
    """With one corner, infinite in both costs, and no room yet."""
    x, y, miss = np.full((3, 1), np.inf)
    policies, tally = np.zeros((0, nodes), np.uint16), np.zeros(3, np.int64)
    return Incumbents(x, y, np.zeros(0, np.int64), policies, tally, np.zeros(nodes, np.int64), miss, miss_scale)


def with_room(incumbents: Incumbents, room: int) -> Incumbents:
    """The same, with at least this many free slots."""
    slots = len(incumbents.slot)
    if slots - incumbents.tally[COUNT] >= room:
        return incumbents
    more = room + slots // 2
    return incumbents._replace(
        x=np.pad(incumbents.x, (0, more)),
        y=np.pad(incumbents.y, (0, more)),
        slot=np.r_[incumbents.slot, slots + np.arange(more)],
        policies=np.pad(incumbents.policies, ((0, more), (0, 0))),
    )


@compiled
def rates_of(layout: Layout, policy: Ints, rate: Floats) -> Floats:
    """The policy's *point*, a rate for each column of the amounts; and then the sizes of its two costs."""
    columns = layout.amounts.shape[1]
    point = np.zeros(columns + 2)
    for node in range(len(policy)):
        if rate[node] != 0:
            for column in range(columns):
                point[column] += rate[node] * layout.amounts[policy[node], column]
            for column in range(2):
                point[columns + column] += rate[node] * abs(layout.amounts[policy[node], column])
    return point


@compiled
def corners_within(incumbents: Incumbents, right: float, top: float) -> tuple[int, int]:
    """The range of the corners with x at most `right` and y at most `top`."""
    corners = incumbents.tally[COUNT] + 1
    return _first_above(incumbents.y, -1.0, corners, -top, True), _first_above(incumbents.x, 1.0, corners, right, False)


@compiled
def _first_above(values: Floats, sign: float, count: int, limit: float, or_equal: bool) -> int:
    """Bisection among the first `count` values, which rise when multiplied by `sign`."""
    low, high = 0, count
    while low < high:
        middle = (low + high) // 2
        if sign * values[middle] > limit or (or_equal and sign * values[middle] == limit):
            high = middle
        else:
            low = middle + 1
    return low


@compiled
def offer(incumbents: Incumbents, layout: Layout, policy: Ints, point: Floats) -> int:
    """Make the policy an incumbent if it is feasible and new to the front. Returns the operations done."""
    incumbents.tally[EVALUATIONS] += 1
    miss = 0.0
    for bound in range(len(incumbents.miss_scale)):
        miss += max(point[2 + bound], 0.0) / incumbents.miss_scale[bound]
    if not np.isfinite(point[-2] + point[-1] + miss):
        incumbents.tally[OVERFLOWS] += 1
        return 0
    if miss > 0:
        if miss < incumbents.miss[0]:
            incumbents.miss[0] = miss
            for node in range(len(policy)):
                incumbents.miss_policy[node] = policy[node]
        return 0
    x, y, slot, count = incumbents.x, incumbents.y, incumbents.slot, incumbents.tally[COUNT]
    if point[1] >= y[_first_above(x, 1.0, count, point[0], False)]:
        return 0
    new_x, new_y = point[0] - _SAME * point[-2], point[1] - _SAME * point[-1]
    place = end = _first_above(x, 1.0, count, new_x, True)
    while end < count and y[end + 1] >= new_y:
        end += 1
    # The incumbents from `place` up to `end` are beaten. One takes their place, and the rest close up.
    if end == place:
        free = slot[count]
        for k in range(count, place, -1):
            x[k], y[k + 1], slot[k] = x[k - 1], y[k], slot[k - 1]
        slot[place] = free
    elif end > place + 1:
        for k in range(end, count):
            to = k - (end - place - 1)
            x[to], y[to + 1], slot[to], slot[k] = x[k], y[k + 1], slot[k], slot[to]
    incumbents.tally[COUNT] = count + 1 - (end - place)
    x[place], y[place + 1], x[incumbents.tally[COUNT]] = new_x, new_y, np.inf
    for node in range(len(policy)):
        incumbents.policies[slot[place], node] = policy[node] - layout.first[node]
    return int(count - end + len(policy))
