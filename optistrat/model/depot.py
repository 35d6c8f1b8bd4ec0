"""From the figures of one object that never waits to those of a fleet that shares workshops and keeps spares.

Waiting and standing by only stretch the cycle. So each criterion of an object is its ratio Σ π·a / Σ π·Θ times the
*active* share of the time, in which the object is in no queue. That share depends on a few more ratios, the *loads*.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.model.elements import Decision, Description

DEPOT_CRITERIA = ("waiting", "fleet_risk", "fleet_income", "fleet_readiness")

# The columns of the loads: three shares of time outside the workshops, then three columns for each workshop.
READY, DOWN, WORKING = range(3)
BUSY, JOBS, SQUARES = (slice(first, None, 3) for first in (3, 4, 5))
"""The time in a bay, the number of jobs, and the sum of their times' mean squares."""

_EXPONENTIAL = 1e-12  # A variability this near 1 is that of exponential jobs, but for rounding.


def visit_loads(model: Description, state: str | None, decision: Decision) -> Floats:
    """What one visit adds to the loads. A job with no stated distribution counts as exponential."""
    loads = np.zeros(3 + 3 * len(model.workshops))
    if decision.workshop is not None:
        at = [workshop.id for workshop in model.workshops].index(decision.workshop)
        cv = decision.distribution.cv if decision.distribution else 1.0
        loads[BUSY][at], loads[JOBS][at], loads[SQUARES][at] = decision.time, 1.0, decision.time**2 * (1 + cv * cv)
    elif model.fleet and state in model.fleet.working:
        loads[WORKING] = decision.time
    else:
        loads[READY if decision.ready else DOWN] = decision.time
    return loads


def underlying_ratio(model: Description, criterion: str) -> str:
    """The ratio that a criterion follows from, beside the loads. Any will do for the two that need none."""
    if not model.has_depot or criterion not in DEPOT_CRITERIA:
        return criterion
    return "readiness" if criterion == "waiting" else criterion.removeprefix("fleet_")


@dataclass(frozen=True)
class Occupancy:
    """For each of many strategies, an object's shares of time (active, waiting and standby sum to 1) and its costs."""

    size: Ints
    active: Floats
    waiting: Floats  # (strategies, workshops)
    standby: Floats
    enough: Floats  # The chance that `needed` objects are ready.
    overheads: Floats  # The object's part of the cost of bays and of owning, if its ratio of income leaves them out.

    def criterion(self, name: str, ratio: Floats) -> Floats:
        """A criterion, from its `underlying_ratio`."""
        if name == "waiting":
            waiting: Floats = self.waiting.sum(axis=1)
            return waiting
        if name == "fleet_readiness":
            return self.enough
        if name in DEPOT_CRITERIA:
            return self.size * self.criterion(name.removeprefix("fleet_"), ratio)
        additions: Mapping[str, Floats] = {"readiness": self.standby, "income": -self.overheads}
        return self.active * ratio + additions.get(name, 0.0)


def occupancy(model: Description, loads: Floats, strategies: Ints) -> Occupancy:
    """Solve the queues, given each strategy's loads per unit of time. Only its bays and size are read from it."""
    fleet = model.fleet
    assert fleet is not None
    bays, size = model.depot_under(strategies)
    nothing = np.zeros(len(size))
    if not model.has_queues:
        from scipy.special import bdtrc

        needed, ready = fleet.needed or 0, np.clip(loads[:, READY], 0.0, 1.0)
        enough = np.where(needed <= size, bdtrc(np.minimum(needed, size) - 1, size, ready), 0.0)
        return Occupancy(size, nothing + 1, np.zeros((len(size), 0)), nothing, enough, nothing)
    from optistrat.model.queue import solve_networks

    demand, spread, servers = loads[:, BUSY], variability(loads), bays
    if fleet.working:
        demand = np.column_stack([demand, loads[:, WORKING]])
        spread = np.column_stack([spread, nothing + 1])
        servers = np.column_stack([bays, np.full(len(size), fleet.needed)])
    demand, spread, servers, delay = map(np.ascontiguousarray, (demand, spread, servers, loads[:, [READY, DOWN]]))
    active, queued, enough = solve_networks(
        demand, spread, servers, delay, size, fleet.needed or 0, bool(fleet.working)
    )
    shares = queued / size[:, None]
    overheads = fleet.cost + bays @ np.array([workshop.cost for workshop in model.workshops]) / size
    standby = shares[:, -1] if fleet.working else nothing
    return Occupancy(size, active / size, shares[:, : len(model.workshops)], standby, enough, overheads)


def variability(loads: Floats) -> Floats:
    """(strategies, workshops): (1 + s²) / 2, where s is the coefficient of variation of the mix of jobs."""
    with np.errstate(all="ignore"):
        found = loads[:, JOBS] / loads[:, BUSY] * loads[:, SQUARES] / loads[:, BUSY] / 2
    return np.where(np.isfinite(found) & (np.abs(found - 1) > _EXPONENTIAL), np.maximum(found, 0.5), 1.0)


def is_exponential(visits: Sequence[Decision]) -> bool:
    """Whether these visits' times are all exponential with one mean, as the exact formula asks of a station."""
    shapes = (visit.distribution for visit in visits if visit.distribution and math.isfinite(visit.time))
    exponential = all(shape.cv == 1 and shape.family in ("exponential", "gamma", "weibull") for shape in shapes)
    return exponential and len({visit.time for visit in visits}) <= 1
