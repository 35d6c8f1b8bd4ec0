"""One policy's chain: its visit rates, gains and relative values, with any number of closed classes.

Nodes are eliminated one at a time with no subtraction (Grassmann, Taksar and Heyman), as in `model.elimination`, so
tiny chances keep their relative accuracy. A node left with no way out is the *root* of a closed class. Every
function takes `live`, the nodes that take part, in their order of elimination.
"""

from typing import NamedTuple

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.compiled import compiled
from optistrat.model.elimination import NO_WAY_OUT
from optistrat.search.exact.steered.layout import Layout


class Factors(NamedTuple):
    """A chain's LU factors without their zeros. A node's entries begin where the layout's do, and stop at `…_end`."""

    lower_end: Ints
    lower_node: Ints
    lower: Floats  # the chance of moving to an earlier node, at the time when that one was eliminated
    upper_end: Ints
    upper_node: Ints
    upper: Floats  # the chance that a later node is the next one met
    pivot: Floats  # the chance of leaving for a later node or an earlier root; 0 for a root
    root: Ints  # of the node's closed class, or -1 if it is in none
    class_rate: Floats  # visits per unit of time in its class
    rate: Floats  # the same, times the chance of ending in that class


def empty_factors(layout: Layout) -> Factors:
    """Room for the factors of any policy."""
    nodes = len(layout.order)
    lower, upper = (
        (np.zeros(nodes, np.uint32), np.zeros_like(pattern), np.zeros(len(pattern)))
        for pattern in (layout.earlier, layout.later)
    )
    return Factors(*lower, *upper, np.zeros(nodes), np.zeros(nodes, np.int64), np.zeros(nodes), np.zeros(nodes))


@compiled
def factorise(layout: Layout, live: Ints, policy: Ints, factors: Factors) -> int:
    """Fill `factors` for the policy. Returns the operations done."""
    chances = np.zeros(len(policy))  # Of the next node met, among those not yet eliminated.
    caught = np.zeros(len(policy))  # The chance of meeting an earlier root before any later node.
    operations = 0
    for node in live:
        for edge in range(layout.first_edge[policy[node]], layout.first_edge[policy[node] + 1]):
            chances[layout.target[edge]] = layout.chance[edge]
        pivot, end = 0.0, np.int64(layout.first_earlier[node])
        for entry in range(layout.first_earlier[node], layout.first_earlier[node + 1]):
            via = layout.earlier[entry]
            chance = chances[via]
            if chance > 0:
                chances[via] = 0.0
                factors.lower_node[end], factors.lower[end] = via, chance
                end += 1
                pivot += chance * caught[via]
                for onward in range(layout.first_later[via], factors.upper_end[via]):
                    chances[factors.upper_node[onward]] += chance * factors.upper[onward]
                operations += 4 + factors.upper_end[via] - layout.first_later[via]
        factors.lower_end[node], caught[node] = end, pivot
        chances[node], end = 0.0, np.int64(layout.first_later[node])
        for entry in range(layout.first_later[node], layout.first_later[node + 1]):
            target = layout.later[entry]
            if chances[target] > 0:
                factors.upper_node[end], factors.upper[end] = target, chances[target]
                end += 1
                pivot += chances[target]
                chances[target] = 0.0
        if pivot < NO_WAY_OUT:
            factors.pivot[node], factors.upper_end[node], caught[node] = 0.0, layout.first_later[node], 1.0
        else:
            factors.pivot[node], factors.upper_end[node], caught[node] = pivot, end, caught[node] / pivot
            for entry in range(layout.first_later[node], end):
                factors.upper[entry] /= pivot
    _fill_rates(layout, live, policy, factors)
    return operations + len(layout.earlier) + len(layout.later)


@compiled
def _fill_rates(layout: Layout, live: Ints, policy: Ints, factors: Factors) -> None:
    root, visits = factors.root, factors.class_rate
    cycle = np.zeros(len(policy))  # For a root, the mean time between two visits.
    reach = np.zeros(len(policy))  # For a root, the chance of ever meeting it.
    reach[layout.start] = 1.0  # The start is eliminated last, so it leads to no later node.
    for node in range(len(policy)):
        root[node], visits[node], factors.rate[node] = -1, 0.0, 0.0
    for node in live[::-1]:
        if factors.pivot[node] == 0:
            root[node], visits[node] = node, 1.0
        else:
            visits[node] /= factors.pivot[node]
            reach[node] /= factors.pivot[node]
            for entry in range(layout.first_earlier[node], factors.lower_end[node]):
                reach[factors.lower_node[entry]] += reach[node] * factors.lower[entry]
        if root[node] >= 0:
            cycle[root[node]] += visits[node] * layout.time[policy[node]]
            for entry in range(layout.first_earlier[node], factors.lower_end[node]):
                root[factors.lower_node[entry]] = root[node]
                visits[factors.lower_node[entry]] += visits[node] * factors.lower[entry]
    for node in live:
        if root[node] >= 0:
            visits[node] /= cycle[root[node]]
            factors.rate[node] = visits[node] * reach[root[node]]


@compiled
def gain_ranges(layout: Layout, live: Ints, policy: Ints, factors: Factors, cost: Floats) -> Floats:
    """(3, nodes): each node's gain, and the lowest and the highest gain of the closed classes that it leads to."""
    gains = np.zeros((3, len(policy)))
    gain, lowest, highest = gains[0], gains[1], gains[2]
    roots, last_root = 0, 0
    for node in live:
        if factors.root[node] >= 0:
            gain[factors.root[node]] += factors.class_rate[node] * cost[policy[node]]
        if factors.pivot[node] == 0:
            roots, last_root = roots + 1, node
    if roots == 1:
        gains.fill(gain[last_root])
        return gains
    for node in live:
        if factors.pivot[node] == 0:
            lowest[node] = highest[node] = gain[node]
            continue
        lowest[node], highest[node] = np.inf, -np.inf
        for entry in range(layout.first_earlier[node], factors.lower_end[node]):
            _mix(gains, node, factors.lower_node[entry], factors.lower[entry] / factors.pivot[node])
    for node in live[::-1]:
        for entry in range(layout.first_later[node], factors.upper_end[node]):
            _mix(gains, node, factors.upper_node[entry], factors.upper[entry])
        if lowest[node] == highest[node]:
            gain[node] = lowest[node]  # Free of rounding, so that a row between two such nodes changes nothing.
    return gains


@compiled
def _mix(gains: Floats, node: int, other: int, chance: float) -> None:
    gains[0, node] += chance * gains[0, other]
    gains[1, node] = min(gains[1, node], gains[1, other])
    gains[2, node] = max(gains[2, node], gains[2, other])


@compiled
def relative_values(layout: Layout, live: Ints, policy: Ints, factors: Factors, cost: Floats, gain: Floats) -> Floats:
    """h, which is 0 at every root."""
    values = np.zeros(len(policy))
    for node in live:
        if factors.pivot[node] > 0:
            total = cost[policy[node]] - gain[node] * layout.time[policy[node]]
            for entry in range(layout.first_earlier[node], factors.lower_end[node]):
                total += factors.lower[entry] * values[factors.lower_node[entry]]
            values[node] = total / factors.pivot[node]
    for node in live[::-1]:
        total = values[node]
        for entry in range(layout.first_later[node], factors.upper_end[node]):
            total += factors.upper[entry] * values[factors.upper_node[entry]]
        values[node] = total
    return values
