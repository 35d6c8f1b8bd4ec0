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
from optistrat.model.jobs import Jobs
from optistrat.model.limits import chance_of_enough

DEPOT_CRITERIA = ("waiting", "fleet_risk", "fleet_income", "fleet_readiness")

# The columns of the loads: three shares of time outside the workshops, then the rate of each kind of job.
READY, DOWN, WORKING = range(3)
JOBS = slice(3, None)


def visit_load(model: Description, state: str | None, visit: Decision) -> tuple[int, float]:
    """The one column of the loads that a visit adds to, and how much. A stop that is a table has no state."""
    if visit.workshop is not None:
        return JOBS.start + model.job_kinds[visit.job], 1.0
    if model.fleet and state in model.fleet.working:
        return WORKING, visit.time
    return READY if visit.ready else DOWN, visit.time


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


def occupancy(model: Description, loads: Floats, strategies: Ints, jobs: Jobs | None = None) -> Occupancy:
    """Solve the queues, given each strategy's loads per unit of time. Only its bays and size are read from it.

    `jobs` says what the loads' last columns count, if not the model's own kinds of job.
    """
    fleet = model.fleet
    assert fleet is not None
    bays, size = model.depot_under(strategies)
    nothing = np.zeros(len(size))
    if not model.has_queues:
        enough = chance_of_enough(fleet.needed or 0, size, loads[:, READY])
        return Occupancy(size, nothing + 1, np.zeros((len(size), 0)), nothing, enough, nothing)
    from optistrat.model.queue import solve_networks

    jobs = jobs or model.jobs
    demand, spread, servers = jobs.demand(loads[:, JOBS]), jobs.variability(loads[:, JOBS], size[:, None] / bays), bays
    if fleet.working:
        demand = np.column_stack([demand, loads[:, WORKING]])
        spread = np.column_stack([spread, nothing + 1])
        servers = np.column_stack([bays, np.full(len(size), fleet.needed)])
    delay = loads[:, [READY, DOWN]]
    active, queued, enough = solve_networks(
        demand, spread, servers, delay, size, fleet.needed or 0, bool(fleet.working)
    )
    shares = queued / size[:, None]
    overheads = fleet.cost + bays @ np.array([workshop.cost for workshop in model.workshops]) / size
    standby = shares[:, -1] if fleet.working else nothing
    return Occupancy(size, active / size, shares[:, : len(model.workshops)], standby, enough, overheads)


def is_exponential(visits: Sequence[Decision]) -> bool:
    """Whether these visits' times are all exponential with one mean, as the exact formula asks of a station."""
    shapes = (visit.distribution for visit in visits if visit.distribution and math.isfinite(visit.time))
    exponential = all(shape.cv == 1 and shape.family in ("exponential", "gamma", "weibull") for shape in shapes)
    return exponential and len({visit.time for visit in visits}) <= 1
