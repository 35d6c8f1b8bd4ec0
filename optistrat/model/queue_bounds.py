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
from optistrat.model.queue import CERTAIN, convolve, station_weights, weight_together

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
    outside, demand = np.maximum(loads[:, :DEMAND], 0.0), np.maximum(loads[:, DEMAND], _LEAST)
    above, below = np.maximum(moments, _LEAST).transpose(1, 0, 2)
    with np.errstate(over="ignore"):
        spread = np.clip(loads[:, COUNT] / demand[:, ::-1] * above / below[:, ::-1], *_VARIABILITY)
    figures = _bound_chains(demand, spread, outside, bays, size, fleet.needed or 0, bool(fleet.working))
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
def _largest_mean(values: Floats, light: Floats, heavy: Floats) -> float:
    """The largest mean with each weight from `light` to `heavy`: heavy on what lies above it (Dinkelbach)."""
    mean = -np.inf
    while True:
        total = weight = 0.0
        for k in range(len(values)):
            taken = heavy[k] if values[k] > mean else light[k]
            total += taken * values[k]
            weight += taken
        if not total / weight > mean:
            return mean if mean > -np.inf else np.inf
        mean = total / weight


@compiled
def _bound_chains(
    demand: Floats, spread: Floats, outside: Floats, bays: int, size: int, needed: int, standby: bool
) -> Floats:
    """(boxes, 4, pair): the fleet's cycles per unit of time, the numbers waiting and in the workshop, P(enough)."""
    figures = np.empty((len(demand), 4, 2))
    counts = np.arange(size + 1.0)
    logs, served = np.log(np.maximum(counts, 1.0)), np.minimum(counts, bays)
    arrivals, enough = np.empty((2, size + 1)), np.empty((2, size + 1))
    for box in range(len(demand)):
        if box == 0 or (outside[box] != outside[box - 1]).any():
            for side in range(2):
                ready, down, working = outside[box, READY], outside[box, DOWN], outside[box, WORKING]
                arrivals[1 - side] = _arrivals(ready[side] + down[side], working[side], size, needed, standby, logs)
                enough[side] = _enough(ready[side], down[1 - side], working[side], size, needed, standby, logs)
        least, most = _chain_weights(arrivals, demand[box], spread[box], bays)
        for side, sign in ((0, -1.0), (1, 1.0)):  # What rises with n is extreme on this side's chain.
            rising, falling = (least[side], most[side]), (least[1 - side], most[1 - side])
            by_arrivals = _largest_mean(sign * arrivals[side], *falling)
            by_service = _largest_mean(sign * served, *rising) / demand[box, 1 - side]
            figures[box, 0, side] = sign * min(by_arrivals, by_service)
            figures[box, 1, side] = sign * _largest_mean(sign * (counts - served), *rising)
            figures[box, 2, side] = sign * _largest_mean(sign * counts, *rising)
            figures[box, 3, side] = sign * _largest_mean(sign * enough[side], *falling)
    return figures


@compiled
def _arrivals(delay: float, working: float, size: int, needed: int, standby: bool, logs: Floats) -> Floats:
    """The rate of arrivals at the workshop with 0 to `size` objects in it."""
    if not standby:
        return np.arange(size, -1.0, -1.0) / max(delay, _LEAST)
    rest = convolve(station_weights(delay, size, size, logs), station_weights(max(working, _LEAST), needed, size, logs))
    return np.append(np.exp(rest[:-1] - rest[1:])[::-1], 0.0)


@compiled
def _enough(ready: float, down: float, working: float, size: int, needed: int, standby: bool, logs: Floats) -> Floats:
    """The chance that enough of the others are ready, with 0 to `size` objects in the workshop."""
    chances = np.zeros(size + 1)
    not_ready, are_ready = station_weights(down, size, size, logs), station_weights(ready, size, size, logs)
    if standby:
        are_ready = convolve(are_ready, station_weights(working, needed, size, logs))
    for others in range(needed, size + 1):
        weight = weight_together(not_ready, are_ready[needed:], others - needed)
        chances[size - others] = np.exp(weight - weight_together(not_ready, are_ready, others))
    return chances


@compiled
def _chain_weights(arrivals: Floats, demand: Floats, spread: Floats, bays: int) -> tuple[Floats, Floats]:
    """g times the least h and times the most, each for the light and the congested chain."""
    states = arrivals.shape[1]
    chain, factor = np.zeros((2, states)), np.ones((2, states))
    for n in range(states):
        busy = (min(arrivals[0, n] * demand[0] / bays, 1.0), min(arrivals[1, n] * demand[1] / bays, 1.0))
        for side in range(2):
            load = arrivals[side, n] * demand[side] / min(n + 1, bays)
            if n >= bays:
                w = spread[1 - side] - 1
                factor[side, n] = 1 / (1 + w * busy[1 - side if w > 0 else side])
                added = (spread[side if load < 1 else 1 - side] - 1) * busy[side]
                load = (load + added) / (1 + added)
            if n + 1 < states:
                chain[side, n + 1] = chain[side, n] + np.log(load)
    for side in range(2):
        chain[side] = np.exp(chain[side] - chain[side].max())
    return chain * factor[0], chain * factor[1]
