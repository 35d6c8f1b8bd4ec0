"""A lower bound on one weighted cost, over all the policies of a *branch*: a range of allowed rows in each node.

Multichain policy iteration (Puterman, "Markov decision processes", section 9.2) finds gains g and relative values h.
The bound does not rely on their being right. Whatever they are, a closed class costs g plus the reduced costs of its
rows per unit of time, so it costs at least g plus the least of (reduced cost - its rounding error) / time. A badly
conditioned chain gives a weak bound and more branching, never a wrong one.
"""

from typing import NamedTuple

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.compiled import compiled
from optistrat.search.dominance import TIE
from optistrat.search.exact.steered.chain import Factors, factorise, gain_ranges, relative_values
from optistrat.search.exact.steered.incumbents import Incumbents, offer, rates_of
from optistrat.search.exact.steered.layout import Layout

MOST_ROUNDS = 40  # Policy iteration seldom needs ten. One that is cut short still gives a bound.
_ROUNDING = 2.0**-51  # Of the terms of a reduced cost: four roundings, each of half a unit in the last place.
_CLEAR_GAIN = 32  # Times the rounding error. A smaller gain changes no row, or tied rows would take turns for ever.
_PER_NODE, _PER_ROW = 20, 6  # Operations besides the arithmetic on edges and factors.


class Branch(NamedTuple):
    """Node i may take the rows from `low[i]` up to `high[i]`."""

    low: Ints
    high: Ints
    live: Ints  # the nodes that these rows can reach from the start, in their order of elimination


class Solver(NamedTuple):
    """The policy at hand and what is known of it. Each weighted cost begins from the last one's optimum."""

    policy: Ints
    factors: Factors
    point: Floats
    operations: Ints  # (1,) the work done so far


@compiled
def branch_of(layout: Layout, low: Ints, high: Ints) -> Branch:
    """Nodes that are never reached are left out, and so cost nothing."""
    reached = np.zeros(len(low), dtype=np.bool_)
    queue = np.empty(len(low), dtype=np.uint32)
    reached[layout.start], queue[0], done, count = True, layout.start, 0, 1
    while done < count:
        for edge in range(layout.first_edge[low[queue[done]]], layout.first_edge[high[queue[done]]]):
            if not reached[layout.target[edge]]:
                reached[layout.target[edge]], queue[count] = True, layout.target[edge]
                count += 1
        done += 1
    count = 0
    for node in layout.order:
        if reached[node]:
            queue[count] = node
            count += 1
    return Branch(low, high, queue[:count])


@compiled
def reached_by(layout: Layout, policy: Ints) -> Ints:
    """The nodes that one policy can reach from the start."""
    low, high = np.empty(len(policy), dtype=np.uint32), np.empty(len(policy), dtype=np.uint32)
    for node in range(len(policy)):
        low[node], high[node] = policy[node], policy[node] + 1
    return branch_of(layout, low, high).live


@compiled
def evaluate(layout: Layout, live: Ints, solver: Solver, incumbents: Incumbents) -> None:
    """Solve the chain of the policy at hand, and offer it to the incumbents."""
    operations = factorise(layout, live, solver.policy, solver.factors)
    point = rates_of(layout, solver.policy, solver.factors.rate)
    for column in range(len(solver.point)):
        solver.point[column] = point[column]
    solver.operations[0] += operations + offer(incumbents, layout, solver.policy, point) + _PER_NODE * len(live)


@compiled
def lower_bound(
    layout: Layout, branch: Branch, weights: Floats, wanted: float, solver: Solver, incumbents: Incumbents
) -> float:
    """No policy of the branch has weights·point below this. The solver is left at the best one found.

    Where only rounding keeps the bound from `wanted`, a second pass bounds the reduced costs themselves. It spreads
    each row's error over the long run, where the first pass takes the worst row's for all.
    """
    rows = len(layout.time)
    cost, size = np.zeros(rows), np.zeros(rows)
    for node in branch.live:
        for row in range(branch.low[node], branch.high[node]):
            for column in range(len(weights)):
                cost[row] += weights[column] * layout.amounts[row, column]
                size[row] += abs(weights[column] * layout.amounts[row, column])
    gain, reduced, error = _iterate(layout, branch, cost, size, solver, incumbents)
    bound = gain + _least_rate(layout, branch, reduced, error)
    if not bound < wanted <= gain:
        return bound
    for row in range(rows):
        cost[row] = reduced[row] - 2 * error[row]
        size[row] = abs(cost[row])
    correction, reduced, second_error = _iterate(layout, branch, cost, size, solver, incumbents)
    for row in range(rows):
        second_error[row] -= error[row]
    return max(bound, gain + correction + _least_rate(layout, branch, reduced, second_error))


@compiled
def _least_rate(layout: Layout, branch: Branch, reduced: Floats, error: Floats) -> float:
    """A rate, at most 0, that the true reduced costs of no closed class fall below."""
    least = 0.0
    for node in branch.live:
        for row in range(branch.low[node], branch.high[node]):
            if not reduced[row] >= error[row]:
                rate = (reduced[row] - error[row]) / layout.pace[row]
                least = -np.inf if np.isnan(rate) else min(least, rate)
    return least


@compiled
def _iterate(
    layout: Layout, branch: Branch, cost: Floats, size: Floats, solver: Solver, incumbents: Incumbents
) -> tuple[float, Floats, Floats]:
    """Policy iteration. Returns g, and each row's reduced cost and its error: infinite and 0 if it cannot recur."""
    policy, live = solver.policy, branch.live
    reduced, error = np.zeros(len(cost)), np.zeros(len(cost))
    rounds = 0
    while True:
        gains = gain_ranges(layout, live, policy, solver.factors, cost)
        values = relative_values(layout, live, policy, solver.factors, cost, gains[0])
        several_gains = False
        for node in live:
            several_gains |= gains[1, node] != gains[2, layout.start]
            for row in range(branch.low[node], branch.high[node]):
                spent = gains[0, node] * layout.time[row]
                total, terms = cost[row] - spent, size[row] + abs(spent)
                for edge in range(layout.first_edge[row], layout.first_edge[row + 1]):
                    rise = layout.chance[edge] * (values[layout.target[edge]] - values[node])
                    total, terms = total + rise, terms + abs(rise)
                reduced[row], error[row] = total, _ROUNDING * terms
            edges = layout.first_edge[branch.high[node]] - layout.first_edge[branch.low[node]]
            solver.operations[0] += _PER_NODE + _PER_ROW * (branch.high[node] - branch.low[node]) + edges
        solver.operations[0] += len(layout.earlier) + len(layout.later)
        drift = _drifts(layout, branch, policy, gains) if several_gains else np.zeros(len(cost))
        rounds += 1
        if rounds == MOST_ROUNDS or not _improve(branch, policy, drift, reduced, error, values):
            break
        evaluate(layout, live, solver, incumbents)
    if several_gains:
        return _proven_gain(layout, branch, gains, drift, reduced, error), reduced, error
    return gains[0, layout.start], reduced, error


@compiled
def _drifts(layout: Layout, branch: Branch, policy: Ints, gains: Floats) -> Floats:
    """Σ p·(g[there] - g[here]) for each row; exactly 0 where that is certain, and NaN where rounding hides its sign."""
    gain, lowest, highest = gains[0], gains[1], gains[2]
    drift = np.zeros(len(layout.time))
    for node in branch.live:
        for row in range(branch.low[node], branch.high[node]):
            if layout.route[row] == layout.route[policy[node]]:
                continue
            total, doubt = 0.0, 0.0
            for edge in range(layout.first_edge[row], layout.first_edge[row + 1]):
                target, chance = layout.target[edge], layout.chance[edge]
                least, most = min(lowest[node], lowest[target]), max(highest[node], highest[target])
                if least != most:
                    total += chance * (gain[target] - gain[node])
                    doubt += chance * TIE * max(-least, most)
            drift[row] = total if abs(total) > doubt or doubt == 0 else np.nan
    return drift


@compiled
def _improve(branch: Branch, policy: Ints, drift: Floats, reduced: Floats, error: Floats, values: Floats) -> bool:
    """In each node take the row of the lowest drift or, failing that, reduced cost. Returns whether any changed."""
    changed = False
    for node in branch.live:
        own = best = policy[node]
        to_beat = reduced[own] - _CLEAR_GAIN * (error[own] + _ROUNDING * abs(values[node]))
        lowest_drift = 0.0
        for row in range(branch.low[node], branch.high[node]):
            if reduced[row] == np.inf or drift[row] > 0:
                continue
            if drift[row] < lowest_drift:
                best, lowest_drift = row, drift[row]
            elif lowest_drift == 0 and reduced[row] + _CLEAR_GAIN * error[row] < to_beat:
                best, to_beat = row, reduced[row]
        changed |= best != own
        policy[node] = best
    return changed


@compiled
def _proven_gain(layout: Layout, branch: Branch, gains: Floats, drift: Floats, reduced: Floats, error: Floats) -> float:
    """The start's gain if no row can drift down, and otherwise the lowest of all. Restates the reduced costs to suit.

    If none drifts down, no policy can expect to end at a lower gain than the start's, and a row that drifts up is in
    no closed class.
    """
    lowest, certain = np.inf, True
    for node in branch.live:
        lowest = min(lowest, gains[1, node])
        for row in range(branch.low[node], branch.high[node]):
            certain &= drift[row] >= 0
    for node in branch.live:
        for row in range(branch.low[node], branch.high[node]):
            if reduced[row] == np.inf or (certain and drift[row] > 0):
                reduced[row], error[row] = np.inf, 0.0
            elif not certain:
                above = (gains[0, node] - lowest) * layout.time[row]
                reduced[row], error[row] = reduced[row] + above, error[row] + _ROUNDING * abs(above)
    if not certain:
        return lowest
    gain, least, most = gains[0, layout.start], gains[1, layout.start], gains[2, layout.start]
    return float(gain if least == most else gain - _CLEAR_GAIN * _ROUNDING * max(-least, most))
