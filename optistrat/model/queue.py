"""The fleet as a closed queueing network: how many objects wait, and the chance that enough are ready.

N objects circulate through *stations* and a *delay*. A station has c servers: a workshop's bays, or the `needed` places
in the working states, whose queue is the standby. The delay is all else, where nobody waits. If an object that never
waited would spend the share D of its time at a station and Z in the delay, the chance of each way to spread the objects
is proportional to the product of the *weights* Dⁿ / ∏ min(k, c) for n at a station and Zⁿ / n! for n in the delay
(Gordon and Newell, "Closed queuing systems with exponential servers"). Weights are convolved as logarithms, so nothing
overflows and nothing is subtracted.

That is exact if each station's jobs are exponential with one mean. Otherwise `jobs` gives their variability v. Seen
alone, a station is a birth–death chain, with arrival rates λ from the rest of the network and service rates μ. Wherever
its servers are all busy, (v − 1)·min(λ, μ) is added to both rates. That keeps the queue's drift, and so the balance of
flows, and scales its variance. With one server and many objects the mean wait is then Pollaczek and Khinchine's.

The compiled functions work number by number, on arrays that they are given: array expressions take seconds to compile.
"""

from typing import Any

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.compiled import compiled

CERTAIN = 1 - 1e-10
"""A chance above this counts as 1. Nearer to 1, the logarithms' rounding would tell equal plans apart."""

_LEAST_SHARE = 1e-200  # Stands for a share of 0, and keeps every logarithm and rate finite.
_NEGLIGIBLE = -40.0  # A term this far below the largest, as a logarithm, is lost in rounding.


def solve_networks(
    demand: Floats, variability: Floats, servers: Ints, delay: Floats, size: Ints, needed: int, standby: bool
) -> tuple[Floats, Floats, Floats]:
    """For each of many networks: the mean number not in a queue, that in each queue, and P(`needed` are ready).

    `demand` (D), `variability` (v) and `servers` (c) are (networks, stations); with `standby`, the last station is the
    working states. `delay` is (networks, 2): the shares that are ready and not ready.
    """
    demand, most = np.maximum(demand, _LEAST_SHARE), int(size.max())
    inputs: list[Any] = [np.ascontiguousarray(each) for each in (demand, variability, servers, delay, size)]
    logs, space = logarithms(most), np.empty((2 * demand.shape[1] + 2, most + 1))
    active, queued, enough = results = np.empty(len(size)), np.empty(demand.shape), np.empty(len(size))
    inputs += [needed, standby, logs, space, *results]
    _solve_each(*inputs)
    # Whatever would overfill the bottleneck, by rounding or by the approximation, waits there.
    capacity = (servers / demand).min(axis=1)
    queued[np.arange(len(size)), (servers / demand).argmin(axis=1)] += np.maximum(active - capacity, 0.0)
    return np.minimum(active, np.minimum(capacity, size)), queued, np.where(enough > CERTAIN, 1.0, enough)


def logarithms(most: int) -> Floats:
    """Those of 0 to `most`, with 0 for that of 0."""
    return np.asarray(np.log(np.maximum(np.arange(most + 1.0), 1.0)))


@compiled
def _solve_each(
    demand: Floats,
    variability: Floats,
    servers: Ints,
    delay: Floats,
    size: Ints,
    needed: int,
    standby: bool,
    logs: Floats,
    space: Floats,
    active: Floats,
    queued: Floats,
    enough: Floats,
) -> None:
    stations = demand.shape[1]
    weights, elsewhere, spare = space[:stations], space[stations : 2 * stations], space[2 * stations :]
    for row in range(len(size)):
        objects, in_delay, mixed = size[row], delay[row, 0] + delay[row, 1], False
        for at in range(stations):
            fill_weights(weights[at], demand[row, at], servers[row, at], objects, logs)
            mixed |= variability[row, at] != 1
        _all_but_each(elsewhere, weights, in_delay, objects, logs, spare[0])
        if mixed:
            for at in range(stations):
                c, v = servers[row, at], variability[row, at]
                _allow_for_variability(weights[at], elsewhere[at], objects, demand[row, at], c, v)
            _all_but_each(elsewhere, weights, in_delay, objects, logs, spare[0])
        total = weight_together(weights[0], elsewhere[0], objects)
        active[row] = in_delay * np.exp(weight_together(weights[0], elsewhere[0], objects - 1) - total)
        for at in range(stations):
            queued[row, at] = 0.0
            for n in range(1, objects + 1):
                chance = np.exp(weights[at, n] + elsewhere[at, objects - n] - total)
                active[row] += min(n, servers[row, at]) * chance
                queued[row, at] += max(n - servers[row, at], 0) * chance
        enough[row] = np.exp(_weight_of_enough(weights, delay[row], objects, needed, standby, logs, spare) - total)


@compiled
def fill_weights(weights: Floats, share: float, servers: int, objects: int, logs: Floats) -> None:
    """The logarithmic weights of 0 to `objects` at one station. The delay is a station with a server for everyone."""
    weights[0], step = 0.0, np.log(max(share, _LEAST_SHARE))
    for n in range(1, objects + 1):
        weights[n] = weights[n - 1] + step - logs[min(n, servers)]


@compiled
def weight_together(one: Floats, other: Floats, n: int) -> float:
    """The weight of n objects in two places together: one term of their convolution."""
    largest = -np.inf
    for k in range(n + 1):
        largest = max(largest, one[k] + other[n - k])
    total = 0.0
    for k in range(n + 1):
        term = one[k] + other[n - k] - largest
        if term > _NEGLIGIBLE:
            total += np.exp(term)
    return float(largest + np.log(total))


@compiled
def convolve(into: Floats, other: Floats, objects: int) -> None:
    """Add another place to the weights of 0 to `objects`."""
    for n in range(objects, -1, -1):
        into[n] = weight_together(into, other, n)


@compiled
def _all_but_each(rest: Floats, weights: Floats, in_delay: float, objects: int, logs: Floats, after: Floats) -> None:
    """For each station, the weights of the rest of the network: all before it, convolved with all after it."""
    last = len(weights) - 1
    fill_weights(rest[0], in_delay, objects, objects, logs)
    for at in range(last):
        for n in range(objects + 1):
            rest[at + 1, n], after[n] = weight_together(rest[at], weights[at], n), weights[last, n]
    for at in range(last - 1, -1, -1):
        convolve(rest[at], after, objects)
        if at:
            convolve(after, weights[at], objects)


@compiled
def _allow_for_variability(
    weights: Floats, elsewhere: Floats, objects: int, share: float, servers: int, variability: float
) -> None:
    """Replace a station's weights by those of its birth–death chain with the added rates."""
    service = servers / share
    if variability == 1 or servers >= objects:
        return
    birth_factor = 1.0  # The birth rate with its addition over that without, for one object fewer.
    for n in range(servers, objects + 1):
        arrival = np.exp(elsewhere[objects - n - 1] - elsewhere[objects - n]) if n < objects else 0.0
        added = (variability - 1) * min(arrival, service)
        weights[n] = weights[n - 1] + np.log(birth_factor / (service + added))
        birth_factor = 1 + added / arrival


@compiled
def _weight_of_enough(
    weights: Floats, delay: Floats, objects: int, needed: int, standby: bool, logs: Floats, space: Floats
) -> float:
    """The total weight of the ways in which at least `needed` objects are ready, and so at most the spares are not."""
    spares, down, ready = objects - needed, space[0], space[1]
    if spares < 0:
        return -np.inf
    fill_weights(down, delay[1], spares, spares, logs)
    for workshop in range(len(weights) - standby):
        convolve(down, weights[workshop], spares)
    fill_weights(ready, delay[0], objects, objects, logs)
    if standby:
        for n in range(objects, needed - 1, -1):
            ready[n] = weight_together(ready, weights[-1], n)
    return weight_together(down, ready[needed:], spares)
