"""Many independent objects simulated at once, from the long-run state to the horizon.

Method. The order of the states does not depend on how long the visits last. So a stretch of steps is drawn first,
for all objects in step, and its times and amounts then follow as whole arrays.

Guarantee. Each object starts within a visit that is picked in proportion to its length, which is the stationary
state of a semi-Markov process. So every mean is unbiased at any horizon, however short.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array

from optistrat.aliases import Floats, Ints
from optistrat.loss.distributions import draw, draw_in_progress
from optistrat.loss.guide_table import guide_table
from optistrat.loss.stationary import StationaryProcess

OBJECTS_AT_ONCE = 4096
"""Objects walked at once: enough to hide the cost of a call, few enough to stay in the processor's cache."""

INSPECTIONS = 365
"""The evenly spaced moments of a horizon at which the ready objects are counted."""

_VISITS_AT_ONCE = 131_072

_States = NDArray[np.intp]


@dataclass(frozen=True)
class ObjectTotals:
    """Each object's totals, and for each fleet how many of its objects were not ready at each inspection."""

    totals: Floats  # (objects, columns)
    absent: Ints | None  # (fleets, INSPECTIONS)
    transitions: int


class IndependentSimulator:
    """Adds up `per_time` for the time spent in each state and `per_visit` at each entry, both (states, columns)."""

    def __init__(self, process: StationaryProcess, horizon: float, per_time: Floats, per_visit: Floats) -> None:
        # The clock counts inspections, so that a visit spans one if its two ends differ in their whole parts.
        tick = horizon / INSPECTIONS
        self._process = process
        self._scale = process.scale / tick
        self._per_time = per_time * tick
        self._per_visit = per_visit if per_visit.any() else None
        self._steps = horizon * float(process.rates.sum())
        self._families = sorted(set(process.families))
        self._family_of = np.array([self._families.index(family) for family in process.families], dtype=np.int8)
        self._moves = guide_table(process.moves)

    def walk(self, rng: np.random.Generator, count: int, fleet_of: Ints | None = None) -> ObjectTotals:
        """Simulate `count` objects. With `fleet_of`, which rises from 0, also inspect their fleets."""
        totals = np.zeros((count, self._per_time.shape[1]))
        changes = None if fleet_of is None else np.zeros((int(fleet_of[-1]) + 1, INSPECTIONS + 1), dtype=np.intp)
        active = np.arange(count)
        states, lengths = self._start(rng, count)
        clock = np.zeros((2, count))
        clock[1] = lengths
        transitions, charged = 0, False
        while True:
            going = clock[-1] < INSPECTIONS
            if not going.all():
                np.minimum(clock, INSPECTIONS, out=clock)
            owners = np.tile(active, len(states))
            totals += _add_up(owners, states, np.diff(clock, axis=0), self._per_time, count)
            if charged:  # The visit that is under way at the start was entered, and paid for, before it.
                entered = clock[:-1] < INSPECTIONS
                transitions += int(np.count_nonzero(entered))
                if self._per_visit is not None:
                    totals += _add_up(owners, states, entered.astype(float), self._per_visit, count)
            if changes is not None and fleet_of is not None:
                self._inspect(changes, fleet_of[active], states, clock)
            if not going.any():
                return ObjectTotals(totals, None if changes is None else changes.cumsum(axis=1)[:, :-1], transitions)
            active, charged = active[going], True
            states, clock = self._advance(rng, states[-1, going], clock[-1, going])

    def _start(self, rng: np.random.Generator, count: int) -> tuple[_States, Floats]:
        """A state by its share of time, and what is left of a visit that is picked in proportion to its length."""
        shares = self._process.rates * self._process.time
        states = rng.choice(len(shares), count, p=shares / shares.sum())
        lengths = rng.random(count) * self._scale[states]
        for number, family in enumerate(self._families):
            members = np.flatnonzero(self._family_of[states] == number)
            lengths[members] *= draw_in_progress(rng, family, self._process.shape[states[members]])
        return states[None], lengths

    def _advance(self, rng: np.random.Generator, last: _States, now: Floats) -> tuple[_States, Floats]:
        """The next visits as (steps, objects), and the clock before the first and after each."""
        expected = self._steps * (1 - now.mean() / INSPECTIONS)
        steps = int(min(_VISITS_AT_ONCE / len(last), max(expected, self._steps / 50)) + 2)
        states = self._follow(rng, last, steps)
        clock = np.empty((steps + 1, len(last)))
        clock[0] = now
        np.multiply(self._draw_lengths(rng, states.ravel()), self._scale.take(states.ravel()), out=clock[1:].ravel())
        if steps > len(last):
            return states, np.cumsum(clock, axis=0)
        for step in range(steps):  # On wide rows this is several times as fast as cumsum.
            clock[step + 1] += clock[step]
        return states, clock

    def _follow(self, rng: np.random.Generator, last: _States, steps: int) -> _States:
        """A random cell of the guide table settles most moves; the few that it leaves open get a full random number."""
        moves, size = self._moves, steps * len(last)
        cells = rng.bit_generator.random_raw(size // 4 + 1).view(np.uint16)[:size].reshape(steps, -1) & (
            moves.cells - 1
        )
        states = np.empty((steps, len(last)), dtype=np.intp)
        for cell, following in zip(cells, states, strict=True):
            place = last * moves.cells
            place += cell
            moves.guide.take(place, out=following, mode="clip")
            (undecided,) = (following < 0).nonzero()
            if len(undecided):
                exact = (place[undecided] + rng.random(len(undecided))) / moves.cells
                edges = np.minimum(moves.bounds.searchsorted(exact, "right"), moves.last_move[last[undecided]])
                following[undecided] = moves.targets[edges]
            last = following
        return states

    def _draw_lengths(self, rng: np.random.Generator, states: _States) -> Floats:
        if self._families == ["exponential"]:
            return rng.standard_exponential(len(states))
        lengths = np.empty(len(states))
        family_of = self._family_of.take(states)
        for number, family in enumerate(self._families):
            (members,) = (family_of == number).nonzero()
            lengths[members] = draw(rng, family, self._process.shape.take(states.take(members)), len(members))
        return lengths

    def _inspect(self, changes: Ints, fleets: Ints, states: _States, clock: Floats) -> None:
        passed = clock.astype(np.int16)
        spanning = passed[1:] != passed[:-1]
        (visits,) = spanning.ravel().nonzero()
        visits = visits[~self._process.ready[states.ravel()[visits]]]
        width = len(fleets)
        rows = fleets[visits % width] * (INSPECTIONS + 1)
        np.add.at(changes.ravel(), rows + passed.ravel()[visits], 1)
        np.subtract.at(changes.ravel(), rows + passed.ravel()[visits + width], 1)


def _add_up(owners: Ints, states: _States, weights: Floats, amounts: Floats, count: int) -> Floats:
    """(count, columns): for each object, the sum over its visits of the weight times the state's amounts."""
    return np.asarray(coo_array((weights.ravel(), (owners, states.ravel())), shape=(count, len(amounts))) @ amounts)
