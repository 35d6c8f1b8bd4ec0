"""Bounds on the criteria of a depot with at most one workshop, over a whole box of loads.

With one workshop, the number n of objects in it is the birth–death chain of `queue`. Let ρ(n) be its arrival rate over
the rate of all its bays, and w = v − 1. Where the bays are all busy its weights are g(n)·h(n), with

    g(n + 1) / g(n) = (ρ + w·min(ρ, 1)) / (1 + w·min(ρ, 1))   and   h(n) = 1 / (1 + w·min(ρ, 1)).

The first rises with ρ and is monotone in w, and ρ falls as any time outside the workshop grows. So over a box, g lies
between a light and a congested chain in the likelihood-ratio order, and each h(n) lies in an interval. Every figure is
the mean of a monotone function of n, whose extremes are then those of a weighted mean with weights in intervals.

The variability of `jobs` can be written v = (J / D)·(A / B). J counts the jobs and D is their time, while A sums their
(θt − 1 + b) / θ² and B their (1 − b) / θ. So five *loads* matter: the three times outside the workshop, D and J.
Sums may be per cycle, of any length, in place of per unit of time. A *pair* is a last axis (low, high).
"""

from collections.abc import Sequence

import numpy as np

from optistrat.aliases import Floats
from optistrat.compiled import compiled
from optistrat.model.depot import DOWN, READY, WORKING
from optistrat.model.elements import Description
from optistrat.model.jobs import SETTLING, SETTLING_RANGE, Jobs
from optistrat.model.queue import CERTAIN, convolve, fill_weights, logarithms, weight_together

DEMAND, COUNT = 3, 4  # D and J, after the columns of `depot`.

_ROUNDING = 1e-9  # Every bound is widened by this share, far more than the formula's own rounding.
_VARIABILITY = (0.5, 1e12)  # The least is that of fixed times. The most stands for no bound.
_SHORT_JOB = 1e-4  # Below this θ·time, a job's part of the variability would cancel, so its limit is taken.
_LEAST = 1e-100  # Stands for a load of 0 in a divisor.


def job_terms(jobs: Jobs, loads: Floats, objects_per_bay: float) -> Floats:
    """(kinds, 4): what each job adds to the least and the most of A, and of B, anywhere in one box of `loads`."""
    demand = np.maximum(loads[DEMAND, ::-1], _LEAST)
    outside = np.maximum(loads[:DEMAND].sum(axis=0)[::-1], _LEAST)
    per_job = np.clip(SETTLING * objects_per_bay**0.5 / outside, *(end / demand for end in SETTLING_RANGE))
    theta = np.maximum(loads[COUNT] * per_job, _LEAST)[::-1, None]  # Reversed, since both terms fall as it rises.
    scaled, shortfall = theta * jobs.time, jobs.shortfall(theta)
    limit = np.array([[0.0], [0.5]]) * jobs.time**2 * (1 + jobs.cv**2)
    return np.vstack([np.where(scaled < _SHORT_JOB, limit, (scaled - shortfall) / theta**2), shortfall / theta]).T


def bound_criteria(
    model: Description, criteria: Sequence[str], amounts: Floats, loads: Floats, moments: Floats, bays: int, size: int
) -> Floats:
    """(boxes, criteria, pair), from pairs of each criterion's underlying amount, of the loads, and of A and B."""
    fleet = model.fleet
    assert fleet is not None and len(model.workshops) <= 1
    loads = np.ascontiguousarray(loads)
    outside, demand = np.maximum(loads[:, :DEMAND], 0.0), np.maximum(loads[:, DEMAND], _LEAST)
    above, below = np.maximum(moments, _LEAST).transpose(1, 0, 2)
    with np.errstate(over="ignore"):
        spread = np.clip(loads[:, COUNT] / demand[:, ::-1] * above / below[:, ::-1], *_VARIABILITY)
    counts, figures = np.arange(size + 1.0), np.empty((len(loads), 4, 2))
    functions = np.array([logarithms(size), np.minimum(counts, bays), np.maximum(counts - bays, 0), counts])
    needed, space = fleet.needed or 0, np.empty((5, 2, size + 1))
    _bound_chains(demand, spread, outside, bays, needed, bool(fleet.working), functions, space, figures)
    cycles, queued, in_workshop, enough = (figures * (1 + _ROUNDING * np.array([-1, 1]))).transpose(1, 0, 2)
    owning = fleet.cost if model.has_queues else 0.0  # Otherwise the amounts hold it.
    overheads = owning + sum(workshop.cost for workshop in model.workshops) * bays / size
    bounds = []
    for name, amount in zip(criteria, amounts.transpose(1, 0, 2), strict=True):
        corners = (cycles[:, :, None] * amount[:, None, :]).reshape(-1, 4) / size
        per_object = np.column_stack([corners.min(axis=1), corners.max(axis=1)])
        if name.removeprefix("fleet_") == "income":
            per_object -= overheads * (1 + _ROUNDING * np.array([1, -1]))
        if name == "readiness" and fleet.needed is not None:
            per_object = 1 - (in_workshop + cycles * outside[:, DOWN])[:, ::-1] / size
        special = {"waiting": queued / size, "fleet_readiness": np.where(enough > CERTAIN, 1.0, enough)}
        bounds.append(special.get(name, per_object * (size if name in ("fleet_risk", "fleet_income") else 1)))
    return np.stack(bounds, axis=1)


@compiled
def _extreme_mean(sign: float, values: Floats, light: Floats, heavy: Floats) -> float:
    """The largest mean or, with a sign of −1, the least, for weights from `light` to `heavy` (Dinkelbach's method)."""
    mean = -np.inf
    while True:
        total = weight = 0.0
        for k in range(len(values)):
            taken = heavy[k] if sign * values[k] > mean else light[k]
            total += taken * sign * values[k]
            weight += taken
        if not total / weight > mean:
            return sign * (mean if mean > -np.inf else np.inf)
        mean = total / weight


@compiled
def _bound_chains(
    demand: Floats,
    spread: Floats,
    outside: Floats,
    bays: int,
    needed: int,
    standby: bool,
    functions: Floats,
    space: Floats,
    figures: Floats,
) -> None:
    """Fill (boxes, 4, pair): the fleet's cycles per unit of time, the numbers waiting and in the workshop, P(enough).

    `functions` of n are its logarithm, the numbers served and waiting, and n. `space` is (5, pair, size + 1).
    """
    logs, served = functions[0], functions[1]
    arrivals, enough, least, most, spare = space[0], space[1], space[2], space[3], space[4]
    for box in range(len(demand)):
        changed = box == 0
        for side in range(2):
            for place in range(DEMAND):
                changed |= outside[box, place, side] != outside[box - 1, place, side]
        for side in range(2 * changed):
            ready, working = outside[box, READY, side], max(outside[box, WORKING, side], _LEAST) * standby
            _fill_arrivals(arrivals[1 - side], ready + outside[box, DOWN, side], working, needed, logs, spare)
            _fill_enough(enough[side], ready, outside[box, DOWN, 1 - side], working, needed, logs, spare)
        for side in range(2):
            _fill_chain(least[side], most[side], side, arrivals, demand[box], spread[box], bays)
        for side in range(2):  # What rises with n is extreme on this side's chain, and what falls on the other's.
            sign, other = 2.0 * side - 1, 1 - side
            by_arrivals = _extreme_mean(sign, arrivals[side], least[other], most[other])
            by_service = _extreme_mean(sign, served, least[side], most[side]) / demand[box, other]
            figures[box, 0, side] = sign * min(sign * by_arrivals, sign * by_service)
            figures[box, 1, side] = _extreme_mean(sign, functions[2], least[side], most[side])
            figures[box, 2, side] = _extreme_mean(sign, functions[3], least[side], most[side])
            figures[box, 3, side] = _extreme_mean(sign, enough[side], least[other], most[other])


@compiled
def _fill_outside(weights: Floats, delay: float, working: float, needed: int, logs: Floats, spare: Floats) -> None:
    """The weights of a delay and, if there is any time in them, the working states."""
    size = len(weights) - 1
    fill_weights(weights, delay, size, size, logs)
    if working:
        fill_weights(spare, working, needed, size, logs)
        convolve(weights, spare, size)


@compiled
def _fill_arrivals(rates: Floats, delay: float, working: float, needed: int, logs: Floats, spare: Floats) -> None:
    """The rate of arrivals at the workshop with each number of objects in it."""
    size, rest = len(rates) - 1, spare[0]
    _fill_outside(rest, max(delay, _LEAST), working, needed, logs, spare[1])
    for others in range(size + 1):
        rates[size - others] = np.exp(rest[others - 1] - rest[others]) if others else 0.0


@compiled
def _fill_enough(
    chances: Floats, ready: float, down: float, working: float, needed: int, logs: Floats, spare: Floats
) -> None:
    """The chance that enough of the others are ready, with each number of objects in the workshop."""
    size, are_ready, not_ready = len(chances) - 1, spare[0], spare[1]
    _fill_outside(are_ready, ready, working, needed, logs, spare[1])
    fill_weights(not_ready, down, size, size, logs)
    for others in range(size + 1):
        chances[size - others] = 0.0
        if others >= needed:
            weight = weight_together(not_ready, are_ready[needed:], others - needed)
            chances[size - others] = np.exp(weight - weight_together(not_ready, are_ready, others))


@compiled
def _fill_chain(
    least: Floats, most: Floats, side: int, arrivals: Floats, demand: Floats, spread: Floats, bays: int
) -> None:
    """g times the least h and times the most, for the light chain (side 0) or the congested one."""
    logarithm = largest = 0.0
    for n in range(len(least)):
        least[n], largest = logarithm, max(largest, logarithm)
        load = arrivals[side, n] * demand[side] / min(n + 1, bays)
        added = (spread[side if load < 1 else 1 - side] - 1) * min(load, 1.0) if n >= bays else 0.0
        logarithm += np.log((load + added) / (1 + added))
    for n in range(len(least)):
        least[n] = most[n] = np.exp(least[n] - largest)
        if n >= bays:
            light = min(arrivals[0, n] * demand[0] / bays, 1.0)
            congested = min(arrivals[1, n] * demand[1] / bays, 1.0)
            least[n] /= 1 + max((spread[1] - 1) * light, (spread[1] - 1) * congested)
            most[n] /= 1 + min((spread[0] - 1) * light, (spread[0] - 1) * congested)
