"""The compiled loop of the event simulator.

Objects affect each other only in the queues. Under first come, first served, an object's wait is known as it arrives:
it lasts until the earliest server is free (Kiefer and Wolfowitz's recursion). How long it then holds that server
depends on itself alone. So only arrivals at a queue need to be taken in order of time, and between two of them an
object runs on by itself. The working states are one more queue: its servers are the `needed` places, an object holds
one until it leaves those states, and those that wait for one are the standby.
"""

import math

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.compiled import compiled
from optistrat.loss.events.arrays import (
    EXPONENTIAL,
    FIXED,
    GAMMA,
    LOGNORMAL,
    NO_QUEUE,
    NOT_BEGUN,
    WEIBULL,
    LifeLookup,
    Network,
    Objects,
    Tallies,
)
from optistrat.loss.guide_table import GuideTable

_IN_ORDER = 1e-15  # The objects first arrive this far apart, relatively, so that they are served in their order.


@compiled
def simulate_fleets(
    rng: np.random.Generator,
    network: Network,
    moves: GuideTable,
    lives: LifeLookup,
    objects: Objects,
    tallies: Tallies,
    warm_up: float,
    horizons_each: int,
    tick: float,
) -> int:
    """Run each fleet from −`warm_up` through its consecutive horizons, filling `tallies`. Returns the transitions.

    The steps are inner functions because numba inlines those, and so need not count references to their arrays.
    """
    family, shape, scale, absent, queue_of, clock_of, first_part, first_server, workshops = network
    cells, guide, bounds, targets, last_move = moves
    interval, last_hazard, minimal, stop_targets, log_ages, first_log_hazard, log_hazard_step = lives
    state_of, left, due, age, hazard = objects
    time, entries, changes, longest, waits, stride, sampled = tallies
    states, ticks, per_tick = len(family), changes.shape[2] - 1, 1 / tick
    until_sampled = stride.copy()

    def draw_length(state: int) -> float:
        kind = family[state]
        if kind == EXPONENTIAL:
            value = rng.standard_exponential()
        elif kind == FIXED:
            value = 1.0
        elif kind == GAMMA:
            value = rng.standard_gamma(shape[state])
        elif kind == WEIBULL:
            value = rng.standard_exponential() ** shape[state]
        elif kind == LOGNORMAL:
            value = math.exp(shape[state] * rng.standard_normal())
        else:
            value = max(1 + shape[state] * rng.standard_normal(), 0.0)
        return float(value * scale[state])

    def draw_move(state: int) -> int:
        chance = rng.random()
        target = guide[state * cells + int(chance * cells)]
        if target < 0:
            move = last_move[state - 1] + 1 if state else 0
            while move < last_move[state] and bounds[move] <= state + chance:
                move += 1
            target = targets[move]
        return int(target)

    def age_at(part: int, level: float) -> float:
        place = (math.log(level) - first_log_hazard[part]) / log_hazard_step[part]
        point = int(min(max(place, 0.0), log_ages.shape[1] - 2.0))
        rise = log_ages[part, point + 1] - log_ages[part, point]
        return math.exp(log_ages[part, point] + (place - point) * rise)

    def stop(fleet: int, one: int, part: int) -> int:
        """Make the part's stop, and plan its next. Returns the state that the stop leads to."""
        failed = hazard[fleet, one, part] < last_hazard[part]
        mended = failed and minimal[part]
        now = age[fleet, one, part] if mended else 0.0
        level = (hazard[fleet, one, part] if mended else 0.0) + rng.standard_exponential()
        then = min(age_at(part, level), interval[part]) if level < last_hazard[part] else interval[part]
        hazard[fleet, one, part], age[fleet, one, part], due[fleet, one, part] = level, then, max(then - now, 0.0)
        return int(stop_targets[part, 0 if failed else 1])

    def spend(first_horizon: int, end: float, place: int, begin: float, until: float) -> None:
        """Book a stretch of time in a place to the horizons that it falls in."""
        begin, until = max(begin, 0.0), min(until, end)
        while begin < until:
            horizon = int(begin)
            time[first_horizon + horizon, place] += min(until, horizon + 1.0) - begin
            begin = horizon + 1.0

    def tick_of(moment: float) -> int:
        return int(min(max(moment * per_tick, 0.0), ticks))

    def note_job(fleet: int, workshop: int, arrival: float, start: float) -> None:
        """Count a job as waiting, and as not ready, at the counts that its wait spans."""
        first, last = tick_of(arrival), tick_of(start)
        for row in (0, 1 + workshop):
            changes[fleet, row, first] += 1
            changes[fleet, row, last] -= 1
        if arrival >= 0:
            longest[fleet, workshop, first] = max(longest[fleet, workshop, first], start - arrival)
            until_sampled[workshop] -= 1
            if not until_sampled[workshop] and sampled[workshop] < waits.shape[1]:
                waits[workshop, sampled[workshop]] = start - arrival
                sampled[workshop] += 1
                until_sampled[workshop] = stride[workshop]

    transitions = 0
    for fleet in range(len(state_of)):
        first_horizon = fleet * horizons_each
        end = float(min(horizons_each, len(time) - first_horizon))
        arriving = np.arange(state_of.shape[1])
        arrivals = -warm_up - _IN_ORDER * (1 + warm_up) * (len(arriving) - arriving)
        free_at, servers = np.full(first_server[-1], -warm_up), np.arange(first_server[-1])
        while arrivals[0] < end:
            now, one = arrivals[0], arriving[0]
            state = state_of[fleet, one]
            held = queue_of[state]
            if held != NO_QUEUE:
                start = max(now, free_at[first_server[held]])
                spend(first_horizon, end, states + held, now, start)
                if now >= 0:
                    entries[first_horizon + int(now), states + held] += 1
                if held < workshops:
                    note_job(fleet, held, now, start)
                now = start
            while True:
                clock, counted = clock_of[state], 0 <= now < end
                length = left[fleet, one, clock]
                if length == NOT_BEGUN:
                    length = draw_length(state)
                    if counted:
                        entries[first_horizon + int(now), state] += 1
                stay, stopping = length, -1
                for part in range(first_part[state], first_part[state + 1]):
                    if due[fleet, one, part] < stay:
                        stay, stopping = due[fleet, one, part], part
                for part in range(first_part[state], first_part[state + 1]):
                    due[fleet, one, part] -= stay
                spend(first_horizon, end, state, now, now + stay)
                changes[fleet, 0, tick_of(now)] += absent[state]
                now += stay
                changes[fleet, 0, tick_of(now)] -= absent[state]
                transitions += counted
                if stopping < 0:
                    left[fleet, one, clock], state = NOT_BEGUN, draw_move(state)
                else:
                    left[fleet, one, clock], state = length - stay, stop(fleet, one, stopping)
                if held != NO_QUEUE and (held < workshops or queue_of[state] != held or now >= end):
                    _replace_earliest(free_at, servers, first_server[held], first_server[held + 1], now)
                    held = NO_QUEUE
                if now >= end or (held == NO_QUEUE and queue_of[state] != NO_QUEUE):
                    break
            state_of[fleet, one] = state
            _replace_earliest(arrivals, arriving, 0, len(arrivals), now)
    return transitions


@compiled
def _replace_earliest(times: Floats, owners: Ints, first: int, end: int, later: float) -> None:
    """Give the top of the binary heap in `times[first:end]` a later time, and let it sink with its owner."""
    place, owner = first, owners[first]
    while 2 * place - first + 1 < end:
        child = 2 * place - first + 1
        child += 1 if times[min(child + 1, end - 1)] < times[child] else 0
        if times[child] > later:
            break
        times[place], owners[place], place = times[child], owners[child], child
    times[place], owners[place] = later, owner
