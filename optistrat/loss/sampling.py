"""Many horizons of a fleet, by whichever simulator suits its model, and what they cost.

Independent objects with no parts go to the array simulator. They are then resampled into many more fleets than were
simulated, as in the bootstrap, which sharpens the tail. The same is done within each of some sections of the objects,
which are independent, so their scatter gives the errors. All other models go to the event simulator.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from optistrat.aliases import Floats, Progress, Strategy
from optistrat.loss.events.fleet import QueueingFleet
from optistrat.loss.events.simulator import Block, EventSimulator, Schedule
from optistrat.loss.events.waits import Waits, workshop_loads, workshop_waits
from optistrat.loss.figures import SECTIONS, Loss, Question, Sampled, sample_loss, sample_mean, sampled_ratio
from optistrat.loss.independent import INSPECTIONS, OBJECTS_AT_ONCE, IndependentSimulator
from optistrat.loss.parallel import run_blocks
from optistrat.loss.stationary import stationary_process
from optistrat.model.definition import Model
from optistrat.model.routing import one_hot
from optistrat.model.units import hours_in

READY_TIME, INCOME, LOSS = range(3)
"""The first columns of a fleet's totals. The hazards follow, and under the event measure those risks again."""

_MOST_TOTALS = 40_000_000
_FLEETS_RESAMPLED = 100_000
_MOST_RESAMPLED = 5_000_000
_STEP_OVERHEAD = 400  # A step of the walk costs as much as this many transitions, however few objects take it.
_OBJECT_OVERHEAD = 10
_MOST_WARM_UP = 4e6  # Transitions in the warm-up of one replication.
_WARM_UP_SHARE = 0.2  # Of the work, where there are horizons enough.
_FLOATS_IN_BLOCK = 4_000_000
_COUNTS_KEPT = 1_000_000
_WAITS_KEPT = 200_000
_PLACES_PER_TRANSITION = 10  # Summing up a horizon's time in this many places takes as long as a transition.


@dataclass(frozen=True)
class FleetSample:
    """`totals` is (fleets, columns), and `read` gives the distribution of one column."""

    totals: Floats
    means: list[Sampled]
    read: Callable[[int, Question], Loss]
    too_few_ready: Sampled | None
    transitions: int
    waiting: Sampled | None = None
    workshops: Mapping[str, Waits] = field(default_factory=dict)


class FleetSimulation(ABC):
    """One strategy over one horizon. Work is counted in transitions."""

    settled = True
    """False if the queues would need a longer warm-up than they get."""

    def __init__(self, fleet: QueueingFleet, horizon: float) -> None:
        self.fleet, self.horizon = fleet, horizon
        process, model = fleet.process, fleet.model
        weights = np.column_stack([np.ones(len(process.time)), process.hazard_weights]) * process.unwelcome[:, None]
        if model.risk_measure == "event":
            weights = np.hstack([weights, weights * process.time[:, None]])
        income = -process.cost - fleet.overheads / fleet.size
        self._per_time = np.column_stack([process.ready, income, weights * process.cost[:, None]])
        self._per_visit = np.column_stack([0 * income, -process.visit_cost, weights * process.visit_cost[:, None]])
        self._counted = model.fleet is not None and model.fleet.needed is not None

    @property
    def mean_loss(self) -> float:
        """Without sampling: exact, or with queues as good as their formula."""
        return self.fleet.size * self.horizon * self.fleet.process.loss_rate * self.fleet.active

    @property
    def day(self) -> float:
        """A day, unless the horizon is shorter. Where time is not the calendar's, as much of the horizon."""
        hours = hours_in(self.fleet.model.time_unit)
        return min(24 / hours, self.horizon) if hours else self.horizon / INSPECTIONS

    @property
    @abstractmethod
    def most_runs(self) -> int:
        """As many as fit in memory."""

    @property
    @abstractmethod
    def work_per_run(self) -> float:
        """That of each of very many runs."""

    @abstractmethod
    def work(self, runs: int) -> float:
        """That of so many runs."""

    @abstractmethod
    def sample(self, runs: int, seed: int, jobs: int | None, progress: Progress | None) -> FleetSample:
        """Simulate. The result does not depend on `jobs`."""


def fleet_simulation(model: Model, strategy: Strategy, horizon: float) -> FleetSimulation:
    """The simulation that suits the model."""
    fleet = QueueingFleet(model, strategy, stationary_process(model, strategy))
    return (_ByEvents if model.parts or model.has_queues else _Independent)(fleet, horizon)


class _Independent(FleetSimulation):
    @property
    def most_runs(self) -> int:
        return _MOST_TOTALS // (self.fleet.size * int(self._per_time.shape[1]))

    @property
    def work_per_run(self) -> float:
        return self.fleet.size * (self.horizon * self.fleet.process.transition_rate + _OBJECT_OVERHEAD)

    def work(self, runs: int) -> float:
        walks = max(1.0, self.fleet.size * runs / OBJECTS_AT_ONCE)
        return runs * self.work_per_run + walks * _STEP_OVERHEAD * self.horizon * self.fleet.process.fastest_rate

    def sample(self, runs: int, seed: int, jobs: int | None, progress: Progress | None) -> FleetSample:
        size, work = self.fleet.size, self.work(runs)
        simulator = IndependentSimulator(self.fleet.process, self.horizon, self._per_time, self._per_visit)
        simulate = partial(_walk_fleets, simulator, size, self.fleet.spares if self._counted else None)
        blocks = run_blocks(simulate, runs, max(1, OBJECTS_AT_ONCE // size), seed, work, jobs, progress)
        transitions = sum(block[2] for block in blocks)
        shortage = sample_mean(np.concatenate([block[1] for block in blocks])) if self._counted else None
        objects = np.concatenate([block[0] for block in blocks])
        del blocks
        means = [sample_mean(column).times(size) for column in objects.T]
        fleets, sections = _resample(objects, size, work, np.random.default_rng([seed, 0, 1]))

        def read(column: int, question: Question) -> Loss:
            return sample_loss(fleets[:, column], [some[:, column] for some in sections], question, means[column])

        return FleetSample(fleets, means, read, shortage, transitions)


def _walk_fleets(
    simulator: IndependentSimulator, size: int, spares: int | None, rng: np.random.Generator, fleets: int
) -> tuple[Floats, Floats, int]:
    """The objects' totals, each fleet's share of inspections with too few ready, and the transitions made."""
    totals, transitions = [], 0
    absent = np.zeros((0 if spares is None else fleets, INSPECTIONS), dtype=np.intp)
    for objects in np.array_split(np.arange(fleets * size), -(-fleets * size // OBJECTS_AT_ONCE)):
        walked = simulator.walk(rng, len(objects), None if spares is None else objects // size)
        totals.append(walked.totals)
        transitions += walked.transitions
        if walked.absent is not None:
            absent += walked.absent
    return np.concatenate(totals), (absent > (spares or 0)).mean(axis=1), transitions


def _resample(totals: Floats, size: int, work: float, rng: np.random.Generator) -> tuple[Floats, list[Floats]]:
    """(fleets, columns) for fleets that are drawn from all objects, and for those drawn from each section alone."""
    sections = np.array_split(totals, SECTIONS)
    if size == 1:
        return totals, sections
    fleets = int(max(min(_FLEETS_RESAMPLED, min(_MOST_RESAMPLED, work / 8) / size), len(totals) / size)) // SECTIONS

    def resample(objects: Floats) -> Floats:
        sums: Floats = one_hot(rng.integers(len(objects), size=(fleets, size)), len(objects)) @ objects
        return sums

    return np.concatenate([resample(totals) for _ in sections]), [resample(section) for section in sections]


class _ByEvents(FleetSimulation):
    def __init__(self, fleet: QueueingFleet, horizon: float) -> None:
        super().__init__(fleet, horizon)
        self._places = len(fleet.queue) + len(fleet.servers)
        self._warm_up = min(fleet.warm_up, _MOST_WARM_UP / fleet.work_rate) if fleet.warm_up else 0.0
        self.settled = self._warm_up == fleet.warm_up

    @property
    def most_runs(self) -> int:
        too_large = self._floats_per_replication > _MOST_TOTALS
        return 0 if too_large else _MOST_TOTALS // (4 * int(self._per_time.shape[1]))

    @property
    def work_per_run(self) -> float:
        return self.work(self.most_runs or 1) / (self.most_runs or 1)

    def work(self, runs: int) -> float:
        replications = math.ceil(runs / self._layout(runs)[1])
        each = self.horizon * self.fleet.work_rate + self._places / _PLACES_PER_TRANSITION
        return runs * each + replications * (self.fleet.start_work + self._warm_up * self.fleet.work_rate)

    @property
    def _floats_per_replication(self) -> int:
        return self.fleet.size * (8 + 4 * len(self.fleet.process.parts))

    def _layout(self, runs: int) -> tuple[int, int]:
        """The horizons in a block, and in a replication."""
        in_block = max(1, min(runs // SECTIONS, _FLOATS_IN_BLOCK // (2 * self._places)))
        each = max(1, math.ceil(min(self._warm_up / _WARM_UP_SHARE / self.horizon, in_block)))
        replications = max(1, min(in_block // each, _FLOATS_IN_BLOCK // self._floats_per_replication))
        return replications * each, each

    def sample(self, runs: int, seed: int, jobs: int | None, progress: Progress | None) -> FleetSample:
        fleet, (in_block, each) = self.fleet, self._layout(runs)
        shares = math.ceil(runs / in_block) * (1 + len(fleet.bays))
        schedule = Schedule(
            self.horizon, each, self._warm_up, self.day, _COUNTS_KEPT // shares, _WAITS_KEPT // shares + 1
        )
        in_queues = np.zeros((len(fleet.servers), self._per_time.shape[1]))
        in_queues[-1, READY_TIME], in_queues[:, INCOME] = 1.0, -fleet.overheads / fleet.size
        amounts = np.vstack([self._per_time, in_queues]), np.vstack([self._per_visit, 0 * in_queues])
        simulate = partial(_sum_up, EventSimulator(fleet, schedule), *amounts)
        totals, blocks = zip(*run_blocks(simulate, runs, in_block, seed, self.work(runs), jobs, progress), strict=True)
        horizons, rng = np.array([len(some) for some in totals], dtype=float), np.random.default_rng([seed, 0, 1])
        means = [sampled_ratio(sums, horizons) for sums in np.array([some.sum(axis=0) for some in totals]).T]
        time, entries = np.array([(block.time[0], block.entries[0]) for block in blocks]).transpose(1, 0, 2)
        short = np.array(
            [(np.count_nonzero(block.absent > fleet.spares), len(block.absent)) for block in blocks], float
        )
        fleets = np.concatenate(totals)

        def read(column: int, question: Question) -> Loss:
            return sample_loss(fleets[:, column], [some[:, column] for some in totals], question, means[column], rng)

        return FleetSample(
            totals=fleets,
            means=means,
            read=read,
            too_few_ready=sampled_ratio(*short.T) if self._counted else None,
            transitions=sum(block.transitions for block in blocks),
            waiting=sampled_ratio(time[:, len(fleet.queue) : -1].sum(axis=1), time.sum(axis=1)),
            workshops=workshop_waits(workshop_loads(fleet, time, entries), blocks, rng),
        )


def _sum_up(
    simulate: EventSimulator, per_time: Floats, per_visit: Floats, rng: np.random.Generator, horizons: int
) -> tuple[Floats, Block]:
    """Each horizon's totals, and the block with its horizons added up, which takes far less memory."""
    block = simulate(rng, horizons)
    time, entries = (each.sum(axis=0, keepdims=True) for each in (block.time, block.entries))
    return block.time @ per_time + block.entries @ per_visit, replace(block, time=time, entries=entries)
