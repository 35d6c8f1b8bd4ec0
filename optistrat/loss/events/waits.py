"""What a simulation shows of each workshop: how busy it is, how long jobs wait, and its bad days."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Floats
from optistrat.loss.events.fleet import QueueingFleet
from optistrat.loss.events.simulator import Block
from optistrat.loss.figures import LEVELS, Sampled, bootstrap_errors, sampled_ratio


@dataclass(frozen=True)
class WorkshopLoad:
    """As in an `Evaluation`: the share of its bays that is busy, jobs per unit of time, the wait, and the queue."""

    bays: int
    utilisation: Sampled
    jobs: Sampled
    mean_wait: Sampled
    mean_queue: Sampled


@dataclass(frozen=True)
class Waits(WorkshopLoad):
    """The mappings hold quantiles by level. A day is `FleetLoss.day` long."""

    share_waiting: Sampled
    """The share of jobs that wait at all."""
    job_wait: Mapping[float, Sampled]
    longest_wait_of_day: Mapping[float, Sampled]
    queue_at_end_of_day: Mapping[float, Sampled]


def workshop_loads(fleet: QueueingFleet, time: Floats, entries: Floats) -> dict[str, WorkshopLoad]:
    """From the time in, and the entries to, each place in each block."""
    loads, states = {}, len(fleet.queue)
    elapsed = time.sum(axis=1) / fleet.size
    for at, (workshop, bays) in enumerate(zip(fleet.model.workshops, fleet.bays, strict=True)):
        busy = time[:, :states][:, fleet.queue == at].sum(axis=1)
        waited, jobs = time[:, states + at], entries[:, states + at]
        ratios = (busy, bays * elapsed), (jobs, elapsed), (waited, jobs), (waited, elapsed)
        loads[workshop.id] = WorkshopLoad(bays, *(sampled_ratio(*pair) for pair in ratios))
    return loads


def workshop_waits(
    loads: Mapping[str, WorkshopLoad], blocks: Sequence[Block], rng: np.random.Generator
) -> dict[str, Waits]:
    """Each workshop's load, with the distributions of its waits."""
    found = {}
    for at, (name, load) in enumerate(loads.items()):
        waits = [block.waits[at] for block in blocks]
        found[name] = Waits(
            **vars(load),
            share_waiting=sampled_ratio(*np.array([(np.count_nonzero(some), len(some)) for some in waits], float).T),
            job_wait=_quantiles(waits, rng),
            longest_wait_of_day=_quantiles([block.longest[at] for block in blocks], rng),
            queue_at_end_of_day=_quantiles([block.queued[at].astype(float) for block in blocks], rng),
        )
    return found


def _quantiles(samples: Sequence[Floats], rng: np.random.Generator) -> dict[float, Sampled]:
    def read(sample: Floats) -> Floats:
        return np.quantile(sample, LEVELS, method="inverted_cdf") if len(sample) else np.zeros(len(LEVELS))

    values, errors = read(np.concatenate(samples)), bootstrap_errors(read, samples, rng)
    return dict(zip(LEVELS, map(Sampled, values.tolist(), errors.tolist()), strict=True))
