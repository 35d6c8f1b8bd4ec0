"""A plan's long-run criteria by simulating its real queues, to hold beside those of the formula.

Waiting only stretches an object's cycle. So, given how long the objects were active, the expected amount of every
criterion is known exactly, and only the waiting has to be simulated. The estimate is unbiased, has less noise than a
plain count, and cannot miss a rare accident.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from optistrat.aliases import Floats, Strategy
from optistrat.loss.events.fleet import QueueingFleet
from optistrat.loss.events.simulator import EventSimulator, Schedule
from optistrat.loss.events.waits import WorkshopLoad, workshop_loads
from optistrat.loss.figures import Sampled, sample_mean
from optistrat.loss.stationary import stationary_process
from optistrat.model.definition import Model
from optistrat.model.depot import Occupancy, underlying_ratio
from optistrat.model.evaluator import visit_rates

REPLICATIONS = 20

_WORK = 1e7  # The transitions that an effort of 1 buys: about a third of a second.
_MOST_WARM_UP = 3.0  # Its work, over that of the simulation proper.
_COUNTS_PER_WORK = 0.05
_MOST_COUNTS = 50_000


@dataclass(frozen=True)
class PlanCheck:
    """Every criterion of the model, and each workshop's load, with standard errors.

    `settled` is False if the effort did not pay for the whole warm-up. The figures then lean towards the formula's.
    """

    criteria: Mapping[str, Sampled]
    workshops: Mapping[str, WorkshopLoad]
    settled: bool
    transitions: int


@lru_cache(maxsize=64)
def check_plan(model: Model, strategy: Strategy, effort: float = 1.0, seed: int = 1) -> PlanCheck:
    """Simulate a strategy of a model with queues. An `InputError` says if the model gives no order of states."""
    fleet = QueueingFleet(model, strategy, stationary_process(model, strategy))
    work = effort * _WORK / REPLICATIONS
    length = work / fleet.work_rate if fleet.work_rate else 1.0
    warm_up, counts = min(fleet.warm_up, _MOST_WARM_UP * length), int(min(_COUNTS_PER_WORK * work, _MOST_COUNTS)) + 1
    simulate = EventSimulator(fleet, Schedule(length, 1, warm_up, length / counts, counts, most_waits=1))
    blocks = [simulate(np.random.default_rng([seed, number]), 1) for number in range(REPLICATIONS)]
    time, entries = (
        np.concatenate([block.time for block in blocks]),
        np.concatenate([block.entries for block in blocks]),
    )
    in_states, in_queues = np.hsplit(time / (fleet.size * length), [len(fleet.queue)])
    each = np.ones(REPLICATIONS)
    shares = Occupancy(
        size=np.full(REPLICATIONS, fleet.size),
        active=in_states.sum(axis=1),
        waiting=in_queues[:, :-1],
        standby=in_queues[:, -1],
        enough=np.array([np.mean(block.absent <= fleet.spares) for block in blocks]),
        overheads=each * (fleet.overheads / fleet.size if model.has_queues else 0.0),
    )
    ratios = dict(zip(model.arrays.criteria, _ratios(fleet, strategy, in_states).T, strict=True))
    criteria = {name: shares.criterion(name, ratios[underlying_ratio(model, name)]) for name in model.criteria}
    return PlanCheck(
        criteria={name: sample_mean(values) for name, values in criteria.items()},
        workshops=workshop_loads(fleet, time, entries),
        settled=warm_up == fleet.warm_up,
        transitions=sum(block.transitions for block in blocks),
    )


def _ratios(fleet: QueueingFleet, strategy: Strategy, in_states: Floats) -> Floats:
    """(replications, criteria): the exact ratios of each closed class, mixed as the active time was."""
    arrays, process = fleet.model.arrays, fleet.process
    assert arrays.routing is not None
    rows = arrays.first_row + strategy
    label = arrays.routing.closed_classes(rows).label
    members = label == np.arange(label.max() + 1)[:, None]  # (classes, nodes)
    rates = members * visit_rates(fleet.model, np.array([strategy]))[0]
    by_class = rates @ arrays.amounts[rows] / (rates @ arrays.time[rows])[:, None]
    active = in_states @ members[:, process.node].T
    ratios: Floats = active / active.sum(axis=1, keepdims=True) @ by_class
    return ratios
