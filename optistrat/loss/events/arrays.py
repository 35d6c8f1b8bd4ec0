"""What the compiled loop reads and writes. Its times, and the parts' ages, are in horizons."""

from typing import NamedTuple

from optistrat.aliases import Bools, Floats, Ints

FAMILIES = ("exponential", "fixed", "gamma", "weibull", "lognormal", "normal")
EXPONENTIAL, FIXED, GAMMA, WEIBULL, LOGNORMAL, NORMAL = range(len(FAMILIES))

NO_QUEUE = -1
NOT_BEGUN = -1.0
"""What is left of a visit whose length has yet to be drawn."""


class Network(NamedTuple):
    """An entry for each state. The *queues* are those of the workshops and, last, the standby."""

    family: Ints
    shape: Floats
    scale: Floats
    absent: Ints  # 1 if an object there is not ready.
    queue: Ints
    clock: Ints  # Its column of `Objects.left`. A state in which parts wear has its own, and the others share 0.
    first_part: Ints  # (states + 1,) the parts that wear in it.
    first_server: Ints  # (queues + 1,) each queue's servers: bays, or places in the working states.
    workshops: int


class LifeLookup(NamedTuple):
    """An entry for each part. A life is looked up by the cumulative hazard H at which it ends."""

    interval: Floats
    last_hazard: Floats  # H at the interval.
    minimal: Bools
    targets: Ints  # (parts, 2) the state of a failure, and of a planned stop.
    log_ages: Floats  # (parts, points) at evenly spaced log H.
    first_log_hazard: Floats
    log_hazard_step: Floats


class Objects(NamedTuple):
    """Each array starts (fleets, objects). The last three go on by part, and describe its next stop."""

    state: Ints
    left: Floats  # By clock: what is left of the visit that is under way.
    due: Floats  # The wear until then.
    age: Floats
    hazard: Floats  # H at the next failure. At `last_hazard` or beyond, the planned stop comes first.


class Tallies(NamedTuple):
    """What was seen. The *places* are the states and then the queues. A *tick* is the time between two counts."""

    time: Floats  # (horizons, places)
    entries: Floats  # (horizons, places)
    changes: Ints  # (fleets, 1 + workshops, ticks + 1) at each count: in the number not ready, and in each queue.
    longest: Floats  # (fleets, workshops, ticks + 1) the longest wait of the jobs that came in each tick.
    waits: Floats  # (workshops, room) the wait of every `stride`-th job.
    stride: Ints  # (workshops,)
    sampled: Ints  # (workshops,) how many of `waits` are filled.
