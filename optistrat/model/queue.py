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
"""

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.compiled import compiled

CERTAIN = 1 - 1e-10
"""A chance above this counts as 1. Nearer to 1, the logarithms' rounding would tell equal plans apart."""

_LEAST_SHARE = 1e-200  # Stands for a share of 0, and keeps every logarithm and rate finite.
_NEGLIGIBLE = -40.0  # A term this far below the largest, as a logarithm, is lost in rounding.


@compiled
def solve_networks(
    demand: Floats, variability: Floats, servers: Ints, delay: Floats, size: Ints, needed: int, standby: bool
) -> tuple[Floats, Floats, Floats]:
    """For each of many networks: the mean number not in a queue, that in each queue, and P(`needed` are ready).

    `demand` (D), `variability` (v) and `servers` (c) are (networks, stations); with `standby`, the last station is the
    working states. `delay` is (networks, 2): the shares that are ready and not ready.
    """
    networks, stations = demand.shape
    active, queued, enough = np.empty(networks), np.empty((networks, stations)), np.empty(networks)
    logs = np.log(np.maximum(np.arange(size.max() + 1.0), 1.0))
    for row in range(networks):
        objects, shares = size[row], np.maximum(demand[row], _LEAST_SHARE)
        in_delay = station_weights(delay[row].sum(), objects, objects, logs)
        weights = np.empty((stations, objects + 1))
        for station in range(stations):
            weights[station] = station_weights(shares[station], servers[row, station], objects, logs)
        elsewhere = _all_but_each(in_delay, weights)
        if (variability[row] != 1).any():
            for station in range(stations):
                c, v = servers[row, station], variability[row, station]
                _allow_for_variability(weights[station], elsewhere[station], shares[station], c, v)
            elsewhere = _all_but_each(in_delay, weights)
        total = weight_together(weights[0], elsewhere[0], objects)
        active[row] = delay[row].sum() * np.exp(weight_together(weights[0], elsewhere[0], objects - 1) - total)
        for station in range(stations):
            c = servers[row, station]
            served, queued[row, station] = _served_and_queued(weights[station], elsewhere[station], c, total)
            active[row] += served
        # Whatever would overfill the bottleneck, by rounding or by the approximation, waits there.
        capacity = servers[row] / shares
        queued[row, capacity.argmin()] += max(active[row] - capacity.min(), 0.0)
        active[row] = min(active[row], capacity.min(), objects)
        chance = np.exp(_weight_of_enough(weights, delay[row], needed, standby, logs) - total)
        enough[row] = 1.0 if chance > CERTAIN else chance
    return active, queued, enough


@compiled
def station_weights(share: float, servers: int, objects: int, logs: Floats) -> Floats:
    """The logarithmic weights of 0 to `objects` at one station. The delay is a station with a server for everyone."""
    weights, step = np.zeros(objects + 1), np.log(max(share, _LEAST_SHARE))
    for n in range(1, objects + 1):
        weights[n] = weights[n - 1] + step - logs[min(n, servers)]
    return weights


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
def convolve(one: Floats, other: Floats) -> Floats:
    together = np.empty(min(len(one), len(other)))
    for n in range(len(together)):
        together[n] = weight_together(one, other, n)
    return together


@compiled
def _all_but_each(in_delay: Floats, weights: Floats) -> Floats:
    """For each station, the weights of the rest of the network: all before it, convolved with all after it."""
    rest = np.empty_like(weights)
    rest[0] = in_delay
    for station in range(1, len(weights)):
        rest[station] = convolve(rest[station - 1], weights[station - 1])
    after = weights[-1]
    for station in range(len(weights) - 2, -1, -1):
        rest[station] = convolve(rest[station], after)
        if station:
            after = convolve(after, weights[station])
    return rest


@compiled
def _allow_for_variability(weights: Floats, elsewhere: Floats, share: float, servers: int, variability: float) -> None:
    """Replace a station's weights by those of its birth–death chain with the added rates."""
    objects, service = len(weights) - 1, servers / share
    if variability == 1 or servers >= objects:
        return
    birth_factor = 1.0  # The birth rate with its addition over that without, for one object fewer.
    for n in range(servers, objects + 1):
        arrival = np.exp(elsewhere[objects - n - 1] - elsewhere[objects - n]) if n < objects else 0.0
        added = (variability - 1) * min(arrival, service)
        weights[n] = weights[n - 1] + np.log(birth_factor / (service + added))
        birth_factor = 1 + added / arrival


@compiled
def _served_and_queued(weights: Floats, elsewhere: Floats, servers: int, total: float) -> tuple[float, float]:
    """The mean numbers that a station serves, and that wait for it."""
    objects = len(weights) - 1
    served = queued = 0.0
    for n in range(1, objects + 1):
        chance = np.exp(weights[n] + elsewhere[objects - n] - total)
        served += min(n, servers) * chance
        queued += max(n - servers, 0) * chance
    return served, queued


@compiled
def _weight_of_enough(weights: Floats, delay: Floats, needed: int, standby: bool, logs: Floats) -> float:
    """The total weight of the ways in which at least `needed` objects are ready, and so at most the spares are not."""
    objects = weights.shape[1] - 1
    spares = objects - needed
    if spares < 0:
        return -np.inf
    down = station_weights(delay[1], spares, spares, logs)
    for workshop in range(len(weights) - standby):
        down = convolve(down, weights[workshop])
    ready_in_delay = station_weights(delay[0], objects, objects, logs)
    ready = ready_in_delay[needed:].copy()
    if standby:
        for n in range(needed, objects + 1):
            ready[n - needed] = weight_together(weights[-1], ready_in_delay, n)
    return weight_together(down, ready, spares)
