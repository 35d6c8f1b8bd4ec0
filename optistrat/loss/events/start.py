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
from optistrat.loss.events.fleet import QueueingFleet
from optistrat.loss.guide_table import guide_table
from optistrat.loss.stationary import WearingPart

_MOST_STEPS_BACK = 100
_EDGE = 1e-9  # Draws keep this far from the ends of a group, which are rounded.
_AGES = 2048  # At which the distribution of a part's age is tabulated.
_HAZARDS = (1e-12, 50.0)  # The range of those ages, as cumulative hazards. No part outlives the second.
_UNKNOWN, _OWN_EXIT = -2, -1  # Why a state was last left, beside the causes of `StationaryProcess.flows`.


class _Placement:
    """Puts objects in *positions*: within a visit to each state, and then waiting at the end of each flow."""

    def __init__(self, fleet: QueueingFleet) -> None:
        process, flows, rates = fleet.process, fleet.process.flows[0], fleet.arrival_rates
        self.size, self._servers = fleet.size, np.r_[fleet.servers, fleet.size]  # The last is for `NO_QUEUE`.
        self._queue, weights = np.r_[fleet.queue, fleet.joined], np.r_[process.shares, flows.data]
        waits = np.r_[np.divide(fleet.waiting, rates, out=np.zeros(len(rates)), where=rates > 0), 0.0]
        chances = weights * np.r_[np.full(len(fleet.queue), fleet.active), waits[fleet.joined]]
        label = np.r_[process.closed_class, process.closed_class[flows.col]]
        chances = _within(label, chances) * np.bincount(process.closed_class, process.shares)[label]
        self._chances = chances / chances.sum()
        # A *group* is the positions of one closed class at one queue: an even one for those served, and the next odd.
        self._group = 2 * np.unique(label * len(self._servers) + self._queue, return_inverse=True)[1]
        self._group[len(fleet.queue) :] += 1
        self._filled = np.bincount(self._group, weights, self._group.max() + 2) > 0
        self._order = np.flatnonzero(weights)[np.argsort(self._group[weights > 0], kind="stable")]
        self._bounds = np.cumsum(_within(self._group, weights)[self._order])

    def draw(self, rng: np.random.Generator, fleets: int) -> Ints:
        """(fleets, objects), rising. At each queue, as many are being served as there are servers for."""
        positions = rng.choice(len(self._chances), (fleets, self.size), p=self._chances)
        if (self._servers < self.size).any():
            positions = np.take_along_axis(positions, self._queue[positions].argsort(axis=1, kind="stable"), axis=1)
            queue, number = self._queue[positions], np.arange(self.size)
            first = np.maximum.accumulate(number * (queue != np.roll(queue, 1, axis=1)), axis=1)
            group = self._group[positions] // 2 * 2 + (number - first >= self._servers[queue])
            moved = (group != self._group[positions]) & self._filled[group]
            within = np.cumsum(self._filled)[group[moved]] - rng.uniform(_EDGE, 1 - _EDGE, np.count_nonzero(moved))
            positions[moved] = self._order[self._bounds.searchsorted(within)]
        return np.sort(positions)


def _within(groups: Ints, weights: Floats) -> Floats:
    """Each weight as a share of its group's."""
    shares: Floats = weights / np.maximum(np.bincount(groups, weights), np.finfo(float).tiny)[groups]
    return shares


class LongRunStart:
    """Draws fleets. `clock` is the network's."""

    def __init__(self, fleet: QueueingFleet, clock: Ints, horizon: float) -> None:
        self._process = process = fleet.process
        self._placement, self._clock, self._horizon = _Placement(fleet), clock, horizon
        self._families = np.array(process.families)
        self._age_tables = [_age_table(part) for part in process.parts]
        flows = process.flows[0]
        order, states = np.argsort(flows.col, kind="stable"), len(clock)
        # Each state's flows in, by their numbers. Rounding may leave a state that is hardly ever visited with none.
        ways_in = np.bincount(flows.col, minlength=states)
        self._has_way_in = ways_in > 0
        firsts = np.r_[0, np.cumsum(ways_in[ways_in > 0])]
        shares = flows.data[order] / np.bincount(flows.col, flows.data)[flows.col[order]]
        self._ways_in = guide_table(csr_array((shares, order, firsts)))

    def draw(self, rng: np.random.Generator, fleets: int) -> Objects:
        """So many independent fleets. In each, the objects that wait come last."""
        process, size = self._process, self._placement.size
        positions, count = self._placement.draw(rng, fleets).ravel(), fleets * size
        came_by = positions - len(self._clock)  # Below 0 for an object that does not wait.
        states = np.r_[np.arange(len(self._clock)), process.flows[0].col][positions]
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
        by_fleet = (each.reshape(fleets, size, each.shape[1]) for each in (left, due, age, hazard))
        return Objects(states.reshape(fleets, size), *by_fleet)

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
