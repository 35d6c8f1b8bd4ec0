"""A whole fleet simulated event by event, with its parts' ages, its workshops' queues and its standby.

Notation. A *replication* is one fleet that starts in the long-run state, warms up if it has queues, and then runs
through one or more horizons on end. A *block* is some replications. Blocks are independent, and horizons within a
replication are not, so every standard error comes from the blocks.

Jobs are served first come, first served, each for a time from its own distribution. Of the objects that stand by, the
one that has done so longest goes to work first.
"""

import math
from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.loss.events.arrays import FAMILIES, LifeLookup, Network, Tallies
from optistrat.loss.events.fleet import QueueingFleet
from optistrat.loss.events.start import LongRunStart
from optistrat.loss.guide_table import guide_table
from optistrat.loss.stationary import StationaryProcess

_LIFE_POINTS = 1024  # Interpolating between them changes a life by some 1e-5 of itself at most.
_YOUNGEST = 1e-9  # The least tabulated cumulative hazard, relative to the highest or to 1.
_OLDEST = 50.0  # No renewed part reaches this cumulative hazard.
_SMALLEST = 1e-290  # Stands for 0 under a logarithm.
_WHOLE_TICK = 1e-9  # A tick that lacks only this much of its length, by rounding, is whole.


@dataclass(frozen=True)
class Block:
    """What some replications showed, in the model's units. The places are the states and then the queues."""

    time: Floats  # (horizons, places)
    entries: Floats  # (horizons, places)
    absent: Ints  # (counts,) the number of objects that were not ready.
    queued: Ints  # (workshops, counts)
    longest: Floats  # (workshops, counts) the longest wait of the jobs that came since the count before.
    waits: list[Floats]  # For each workshop, those of an even sample of its jobs.
    transitions: int


@dataclass(frozen=True)
class Schedule:
    """How a replication runs: its warm-up, and then `horizons_each` horizons, with the fleet counted once a `tick`.

    A block keeps about `most_counts` of those counts, and `most_waits` waits of each workshop, at most.
    """

    horizon: float
    horizons_each: int
    warm_up: float
    tick: float
    most_counts: int
    most_waits: int


class EventSimulator:
    """Makes blocks, in this process or in another."""

    def __init__(self, fleet: QueueingFleet, schedule: Schedule) -> None:
        process, horizon = fleet.process, schedule.horizon
        wearing = np.bincount(
            np.array([part.state for part in process.parts], dtype=np.intp), minlength=len(fleet.queue)
        )
        self._network = Network(
            family=np.array([FAMILIES.index(family) for family in process.families]),
            shape=np.ascontiguousarray(process.shape),
            scale=process.scale / horizon,
            absent=(~process.ready).astype(np.intp),
            queue=fleet.queue,
            clock=np.where(wearing, np.cumsum(wearing > 0), 0),
            first_part=np.r_[0, np.cumsum(wearing)],
            first_server=np.r_[0, np.cumsum(fleet.servers)],
            workshops=len(fleet.bays),
        )
        self._moves, self._lives = guide_table(process.moves), _lives(process, horizon)
        self._start = LongRunStart(fleet, self._network.clock, horizon)
        self._jobs_in_horizon = fleet.size * fleet.active * horizon * fleet.arrival_rates[: len(fleet.bays)]
        self._schedule = schedule

    def __call__(self, rng: np.random.Generator, horizons: int) -> Block:
        """A block of so many horizons. Its last replication may be a short one."""
        from optistrat.loss.events.loop import simulate_fleets

        network, workshops, schedule = self._network, self._network.workshops, self._schedule
        warm_up, tick = schedule.warm_up / schedule.horizon, schedule.tick / schedule.horizon
        lengths = np.diff(np.r_[0 : horizons : schedule.horizons_each, horizons])
        ticks = np.minimum(lengths / tick + _WHOLE_TICK, max(1, schedule.most_counts // len(lengths))).astype(np.intp)
        places = len(network.family) + workshops + 1
        tallies = Tallies(
            time=np.zeros((horizons, places)),
            entries=np.zeros((horizons, places)),
            changes=np.zeros((len(lengths), 1 + workshops, ticks[0] + 1), dtype=np.intp),
            longest=np.zeros((len(lengths), workshops, ticks[0] + 1)),
            waits=np.zeros((workshops, 2 * schedule.most_waits)),
            stride=(self._jobs_in_horizon * horizons / schedule.most_waits).astype(np.intp) + 1,
            sampled=np.zeros(workshops, dtype=np.intp),
        )
        objects = self._start.draw(rng, len(lengths))
        transitions = simulate_fleets(
            rng, network, self._moves, self._lives, objects, tallies, warm_up, schedule.horizons_each, tick
        )
        made = np.arange(ticks[0] + 1) < ticks[:, None]
        counts = tallies.changes.cumsum(axis=2).transpose(1, 0, 2)[:, made]
        return Block(
            time=tallies.time * schedule.horizon,
            entries=tallies.entries,
            absent=counts[0],
            queued=counts[1:],
            longest=tallies.longest.transpose(1, 0, 2)[:, made] * schedule.horizon,
            waits=[
                waits[:count] * schedule.horizon for waits, count in zip(tallies.waits, tallies.sampled, strict=True)
            ],
            transitions=transitions,
        )


def _lives(process: StationaryProcess, horizon: float) -> LifeLookup:
    """Each life's inverse of H as a table, in which the logarithms are nearly, and for a Weibull exactly, linear."""
    count = len(process.parts)
    interval, last_hazard, first, step = np.empty((4, count))
    log_ages = np.empty((count, _LIFE_POINTS))
    for at, wearing in enumerate(process.parts):
        part, unit = wearing.part, wearing.part.per_time * horizon
        interval[at], last_hazard[at] = wearing.interval / unit, part.life.cumulative_hazard(wearing.interval)
        highest = max(last_hazard[at] if part.minimal else min(last_hazard[at], _OLDEST), _SMALLEST)
        logs = np.linspace(math.log(_YOUNGEST * min(highest, 1.0)), math.log(highest), _LIFE_POINTS)
        first[at], step[at] = logs[0], logs[1] - logs[0]
        log_ages[at] = np.log(np.maximum(np.fmin(part.life.age_at(np.exp(logs)), wearing.interval) / unit, _SMALLEST))
    minimal = np.array([wearing.part.minimal for wearing in process.parts], dtype=bool)
    targets = np.array([wearing.targets for wearing in process.parts], dtype=np.intp).reshape(count, 2)
    return LifeLookup(interval, last_hazard, minimal, targets, log_ages, first, step)
