"""Objects in their long-run state: where each is, what is left of its visit, and how old its parts are.

At a random moment of wear the parts' ages are independent. Under renewal at age τ an age has the density S(age) / μ(τ)
(see `model.life`), and under minimal repair it is uniform up to τ. But an object that is away from where its parts wear
left there for a reason, so its path is traced back: if a part stopped it, that part is fresh from its stop.
The same holds for an object that waits or stands by.

Guarantee. Without queues, and with all parts wearing in one state, this start is exactly stationary. With queues the
formula's shares of time are only a first guess, which a warm-up corrects.
"""

import numpy as np
from scipy.sparse import csr_array

from optistrat.aliases import Bools, Floats, Ints
from optistrat.loss.distributions import draw_in_progress
from optistrat.loss.events.arrays import NOT_BEGUN, Objects
from optistrat.loss.guide_table import guide_table
from optistrat.loss.stationary import StationaryProcess, WearingPart

_MOST_STEPS_BACK = 100
_AGES = 2048  # At which the distribution of a part's age is tabulated.
_HAZARDS = (1e-12, 50.0)  # The range of those ages, as cumulative hazards. No part outlives the second.
_UNKNOWN, _OWN_EXIT = -2, -1  # Why a state was last left, beside the causes of `StationaryProcess.flows`.


class LongRunStart:
    """`chances` are those of being in each state, then of waiting after each flow. `clock` is the network's."""

    def __init__(self, process: StationaryProcess, chances: Floats, clock: Ints, horizon: float) -> None:
        self._process, self._chances, self._clock, self._horizon = process, chances, clock, horizon
        self._families = np.array(process.families)
        self._age_tables = [_age_table(part) for part in process.parts]
        flows = process.flows[0]
        order, states = np.argsort(flows.col, kind="stable"), len(clock)
        # Each state's flows in, by their numbers. Rounding may leave a state that is hardly ever visited with none.
        self._has_way_in = np.bincount(flows.col, minlength=states) > 0
        firsts = np.searchsorted(flows.col[order], np.r_[np.flatnonzero(self._has_way_in), states])
        shares = flows.data[order] / np.bincount(flows.col, flows.data)[flows.col[order]]
        self._ways_in = guide_table(csr_array((shares, order, firsts)))

    def draw(self, rng: np.random.Generator, fleets: int, size: int) -> Objects:
        """So many independent fleets. In each, the objects that wait come last."""
        process, count = self._process, fleets * size
        places = np.sort(rng.choice(len(self._chances), (fleets, size), p=self._chances)).ravel()
        came_by = places - len(self._clock)  # Below 0 for an object that does not wait.
        states = np.r_[np.arange(len(self._clock)), process.flows[0].col][places]
        causes = self._last_exits(rng, states, came_by)
        left = np.full((count, self._clock.max() + 1), NOT_BEGUN)
        plain = np.flatnonzero((self._clock[states] == 0) & (came_by < 0))
        left[plain, 0] = self._rest_of_visits(rng, states[plain])
        for state in np.flatnonzero(self._clock):
            under_way = np.flatnonzero(causes[:, self._clock[state]] != _OWN_EXIT)
            left[under_way, self._clock[state]] = self._rest_of_visits(rng, np.full(len(under_way), state))
        due, age, hazard = np.empty((3, count, len(process.parts)))
        for at, part in enumerate(process.parts):
            cause = causes[:, self._clock[part.state]]
            now = self._ages(rng, at, failed=cause == 2 * at, planned=cause == 2 * at + 1)
            life, unit = part.part.life, part.part.per_time * self._horizon
            hazard[:, at] = life.cumulative_hazard(now) + rng.standard_exponential(count)
            then = np.fmin(life.age_at(hazard[:, at]), part.interval)
            age[:, at], due[:, at] = then / unit, np.maximum(then - now, 0.0) / unit
        return Objects(*(each.reshape(fleets, size, *each.shape[1:]) for each in (states, left, due, age, hazard)))

    def _rest_of_visits(self, rng: np.random.Generator, states: Ints) -> Floats:
        """What is left of a visit that is picked in proportion to its length."""
        process = self._process
        lengths = (1 - rng.random(len(states))) * process.scale[states] / self._horizon
        for family in sorted(set(process.families)):
            members = np.flatnonzero((self._families == family)[states])
            lengths[members] *= draw_in_progress(rng, family, process.shape[states[members]])
        return lengths

    def _last_exits(self, rng: np.random.Generator, states: Ints, came_by: Ints) -> Ints:
        """(objects, clocks): why each object last left each state where parts wear, by the process run backwards."""
        flows, cause_of = self._process.flows
        causes = np.full((len(states), self._clock.max() + 1), _UNKNOWN)
        settled = np.zeros(causes.shape, dtype=bool)
        settled[:, 0] = True
        settled[came_by < 0, self._clock[states[came_by < 0]]] = True
        ways_in, row_of = self._ways_in, np.cumsum(self._has_way_in) - 1
        objects = np.arange(len(states))
        for _ in range(_MOST_STEPS_BACK):
            going = ~settled[objects].all(axis=1) & self._has_way_in[states]
            objects, rows, came_by = objects[going], row_of[states[going]], came_by[going]
            if not len(objects):
                break
            picked = np.minimum(
                ways_in.bounds.searchsorted(rows + rng.random(len(rows)), "right"), ways_in.last_move[rows]
            )
            ways = np.where(came_by < 0, ways_in.targets[picked], came_by)
            states, came_by = flows.row[ways], np.full(len(ways), -1)
            new = ~settled[objects, self._clock[states]]
            found = objects[new], self._clock[states[new]]
            causes[found], settled[found] = cause_of[ways[new]], True
        return causes

    def _ages(self, rng: np.random.Generator, at: int, failed: Bools, planned: Bools) -> Floats:
        """The ages of one part. Some objects have just had one of its stops."""
        wearing = self._process.parts[at]
        ages = np.interp(rng.random(len(failed)), *self._age_tables[at])
        ages[failed | planned] = 0.0
        if wearing.part.minimal:  # Failures come at evenly spread cumulative hazards.
            life = wearing.part.life
            hazards = rng.random(np.count_nonzero(failed)) * life.cumulative_hazard(wearing.interval)
            ages[failed] = np.fmin(life.age_at(hazards), wearing.interval)
        return ages


def _age_table(wearing: WearingPart) -> tuple[Floats, Floats]:
    """The chance that a part is younger than each of some ages, and those ages."""
    if wearing.part.minimal:
        return np.array([0.0, 1.0]), np.array([0.0, wearing.interval])
    life = wearing.part.life
    ages = np.r_[0.0, np.fmin(life.age_at(np.geomspace(*_HAZARDS, _AGES)), wearing.interval)]
    younger = np.maximum.accumulate(np.r_[0.0, life.restricted_mean(ages[1:])])
    return younger / younger[-1], ages
