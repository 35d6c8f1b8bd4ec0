"""A fleet as the event simulator sees it: its queues, how much work it is, and how long it takes to settle."""

import math
from functools import cached_property

import numpy as np

from optistrat.aliases import Floats, Ints, Strategy
from optistrat.loss.events.arrays import NO_QUEUE
from optistrat.loss.stationary import StationaryProcess
from optistrat.model.definition import Model
from optistrat.model.elements import STANDBY
from optistrat.model.evaluation import evaluate

_RELAXATION_TIMES = 5  # In a warm-up. Under 1% of the first guess's error is left.
_LEAST_IDLE = 1e-9  # Stands for a share of 0 in a divisor.
_PARTS_PER_TRANSITION = 20  # Looking through this many parts takes as long as a transition.
_WORK_OF_STOP_OR_ARRIVAL = 2  # Beyond that of its transition.
_START_PER_OBJECT, _START_PER_PART = 10, 8  # The work of a start, in transitions.


class QueueingFleet:
    """The fleet of a model under a strategy."""

    def __init__(self, model: Model, strategy: Strategy, process: StationaryProcess) -> None:
        self.model, self.process = model, process
        self.size, self.bays = model.size_under(strategy), model.bays_under(strategy)
        fleet, workshops = model.fleet, {workshop.id: at for at, workshop in enumerate(model.workshops)}
        working = [model.index[state] for state in fleet.working] if fleet else []
        self.queue = np.array([workshops.get(visit.workshop or "", NO_QUEUE) for visit in process.visits])
        """Each state's queue."""
        self.queue[np.isin(process.node, working)] = len(workshops)
        self.servers = np.minimum([*self.bays, (fleet and fleet.needed) or 1], self.size)
        self.waiting = np.zeros(len(self.servers))
        """An object's share of the time in each queue, by the formula."""
        if model.has_queues:
            shares = evaluate(model, strategy).time_shares
            self.waiting = np.array([shares.get(place, 0.0) for place in (*workshops, STANDBY)])
        self.active = max(1 - float(self.waiting.sum()), _LEAST_IDLE)
        """The share of the time in no queue, by the formula. No simulated figure rests on it."""

    @property
    def spares(self) -> int:
        """How many objects may be absent while enough are ready."""
        return self.size - ((self.model.fleet and self.model.fleet.needed) or 0)

    @property
    def overheads(self) -> float:
        """The cost of all bays, and of owning the fleet, per unit of time."""
        model = self.model
        of_bays = sum(workshop.cost * bays for workshop, bays in zip(model.workshops, self.bays, strict=True))
        return of_bays + (model.fleet.cost * self.size if model.fleet else 0.0)

    @cached_property
    def work_rate(self) -> float:
        """The work of simulating the fleet for a unit of time, in transitions."""
        each = 1 + len(self.process.parts) / _PARTS_PER_TRANSITION
        dearer = float(self.arrival_rates.sum()) + sum(sum(part.rates) for part in self.process.parts)
        return self.size * self.active * (self.process.transition_rate * each + _WORK_OF_STOP_OR_ARRIVAL * dearer)

    @property
    def start_work(self) -> float:
        """The work of starting one replication, before its warm-up."""
        return self.size * (_START_PER_OBJECT + _START_PER_PART * len(self.process.parts))

    @cached_property
    def warm_up(self) -> float:
        """A time in which the queues forget how they started.

        A queue with c servers, utilisation ρ and a mean rest r of a job forgets in about r·(1 + 1 / (c·(1 − √ρ)²)). In
        a closed fleet that is capped by two rounds of an object. The standby forgets as absent objects return.
        """
        process, slowest = self.process, 0.0
        demands, arrivals = self._by_queue(self.queue, process.shares), self.arrival_rates
        spreads = np.array([visit.distribution.cv if visit.distribution else 1.0 for visit in process.visits])
        rests = self._by_queue(self.queue, process.shares * process.time * (1 + spreads**2) / 2)
        if not (self.servers < self.size)[arrivals > 0].any():
            return 0.0
        for queue in np.flatnonzero(arrivals * demands):
            if queue == len(self.bays):
                relaxation = 2 * max(1 - demands[queue], 0.0) / arrivals[queue]
            else:
                servers = self.servers[queue]
                idle = max(1 - math.sqrt(self.size * self.active * demands[queue] / servers), _LEAST_IDLE)
                relaxation = rests[queue] / demands[queue] * (1 + 1 / (servers * idle**2))
            slowest = max(slowest, min(float(relaxation), 2 / (self.active * float(arrivals[queue]))))
        return _RELAXATION_TIMES * slowest

    @cached_property
    def arrival_rates(self) -> Floats:
        """At each queue, of one object that never waits."""
        return self._by_queue(self.joined, self.process.flows[0].data)

    @cached_property
    def joined(self) -> Ints:
        """The queue that each of the process's flows joins. A move among the working states joins none."""
        flows = self.process.flows[0]
        source, target = self.queue[flows.row], self.queue[flows.col]
        return np.where((target < len(self.bays)) | (source != target), target, NO_QUEUE)

    def _by_queue(self, queues: Ints, values: Floats) -> Floats:
        return np.bincount(queues - NO_QUEUE, values, len(self.servers) + 1)[1:].astype(float)
