"""One object under one strategy in the long run, if it never waits: what every method here starts from."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csr_array, vstack
from scipy.sparse.csgraph import connected_components

from optistrat.aliases import Bools, Floats, Ints, Strategy
from optistrat.errors import InputError
from optistrat.loss.distributions import NEARLY_FIXED, parameters
from optistrat.model.definition import Decision, Family, Model
from optistrat.model.elements import Part
from optistrat.model.evaluator import visit_rates
from optistrat.model.routing import one_hot


@dataclass(frozen=True)
class WearingPart:
    """A part under its `interval`. The pairs are for a failure and for a planned stop."""

    part: Part
    interval: float
    state: int
    targets: tuple[int, int]
    rates: tuple[float, float]  # Stops per unit of time, in whatever state.


@dataclass(frozen=True, eq=False)
class StationaryProcess:
    """The states that the object visits in the long run. Every array has an entry, or a row, for each.

    A part's stop that is a table is a state here. A stop interrupts a visit to the state where the part wears, and the
    visit goes on when the object is back. A visit without end counts as a string of visits of one unit of time.
    """

    visits: tuple[Decision, ...]
    node: Ints  # The state, or the part, as the model's arrays number it.
    moves: csr_array  # Where a visit leads when it ends.
    rates: Floats  # Visits per unit of time.
    time: Floats
    families: tuple[Family, ...]
    shape: Floats
    scale: Floats  # A visit lasts `scale` times a value of `distributions.draw`.
    cost: Floats
    visit_cost: Floats
    ready: Bools
    unwelcome: Bools
    hazard_weights: Floats
    parts: tuple[WearingPart, ...]  # In the order of their states.

    @property
    def defaulted(self) -> int:
        """How many of the states give no distribution, and so are exponential."""
        return sum(visit.distribution is None and 0 < visit.time < math.inf for visit in self.visits)

    @property
    def shares(self) -> Floats:
        """Each state's share of the time."""
        return self.rates * self.time

    @property
    def loss_rate(self) -> float:
        """The mean cost in unwelcome states per unit of time."""
        return float(self.rates @ (self.unwelcome * (self.cost * self.time + self.visit_cost)))

    @cached_property
    def flows(self) -> tuple[coo_array, Ints]:
        """The rate of each way between two states, and its cause: −1, or 2·part for a failure, + 1 if planned."""
        moves = self.moves.tocoo()
        own = moves.data * (self.rates * np.isfinite(self.scale))[moves.row]
        rates = np.r_[own, [rate for part in self.parts for rate in part.rates]]
        sources = np.r_[moves.row, np.repeat([part.state for part in self.parts], 2)].astype(np.intp)
        targets = np.r_[moves.col, [target for part in self.parts for target in part.targets]].astype(np.intp)
        causes = np.r_[np.full(len(own), -1), np.arange(2 * len(self.parts))]
        made = rates > 0
        return coo_array((rates[made], (sources[made], targets[made])), shape=moves.shape), causes[made]

    @cached_property
    def closed_class(self) -> Ints:
        """Each state's closed class. An object never leaves the one that it is in."""
        return np.asarray(connected_components(self.flows[0])[1], dtype=np.intp)

    @property
    def transition_rate(self) -> float:
        """Transitions per unit of time."""
        return float(self.flows[0].data.sum() if self.parts else self.rates.sum())

    @property
    def fastest_rate(self) -> float:
        """Visits per unit of time in the closed class that has most."""
        return float((np.bincount(self.closed_class, self.rates) / np.bincount(self.closed_class, self.shares)).max())


def check_order_of_states(model: Model) -> None:
    """Refuse a model that does not say which state follows which."""
    if model.arrays.routing is None:
        raise InputError(
            f"{model.source}: the model gives only each state's share of time, not which state follows which, "
            "so the course of a year cannot be simulated; give `next` in place of `time_share`, "
            "or build the model from records with `optistrat estimate`"
        )


def stationary_process(model: Model, strategy: Strategy) -> StationaryProcess:
    """What an object does under a strategy, or an `InputError` if the model gives no order of states."""
    check_order_of_states(model)
    arrays = model.arrays
    assert arrays.routing is not None
    node_rates = visit_rates(model, np.array([strategy]))[0]
    kept = np.flatnonzero(node_rates[: len(model.states)] > 0)
    rows = (np.array(strategy) + arrays.first_row)[kept]
    decisions = [model.states[state].decisions[strategy[state]] for state in kept]
    shares = node_rates[kept] * arrays.time[rows]
    parts, tables = _wearing_parts(model, strategy, kept, shares)
    visits = (*decisions, *(table.visit for table in tables))
    mean = np.array([visit.time for visit in visits])
    time = np.where(np.isinf(mean), 1.0, mean)
    rates = np.r_[node_rates[kept], [table.rate for table in tables]]
    moves = csr_array(arrays.routing.routes[arrays.routing.route_of[rows]][:, kept])
    if parts:
        cut_up = [part.state for part in parts if time[part.state]]  # The arrays cut these visits up at the gates.
        rates[cut_up] = shares[cut_up] / time[cut_up]
        moves = _own_moves(moves, [table.back for table in tables])
    laws = [_law(visit) for visit in visits]
    shape, scale = np.array([parameters(*law) for law in laws]).T
    node = np.array([*kept, *(table.node for table in tables)])
    return StationaryProcess(
        visits=visits,
        node=node,
        moves=moves,
        rates=rates,
        time=time,
        families=tuple(family for family, _ in laws),
        shape=shape,
        scale=scale * mean,
        cost=np.array([visit.cost for visit in visits]),
        visit_cost=np.array([visit.visit_cost for visit in visits]),
        ready=np.array([visit.ready for visit in visits]),
        unwelcome=np.array([visit.unwelcome for visit in visits]),
        hazard_weights=arrays.hazard_weights[node],
        parts=tuple(sorted(parts, key=lambda part: part.state)),
    )


@dataclass(frozen=True)
class _TableStop:
    visit: Decision
    node: int
    rate: float
    back: int


def _wearing_parts(
    model: Model, strategy: Strategy, kept: Ints, shares: Floats
) -> tuple[list[WearingPart], list[_TableStop]]:
    """The parts whose states are among those `kept`, and their stops that are tables, which are numbered after them."""
    position = {model.states[state].id: at for at, state in enumerate(kept)}
    parts: list[WearingPart] = []
    tables: list[_TableStop] = []
    for node, part in enumerate(model.parts, len(model.states)):
        if (state := position.get(part.wears_in)) is None:
            continue
        failures, planned = (shares[state] * part.stop_rates[strategy[node]]).tolist()
        targets = [state, state]  # For a stop that never happens.
        for kind, (stop, rate) in enumerate(zip(part.stops, (failures, planned), strict=True)):
            if isinstance(stop, Decision) and rate:
                targets[kind] = len(kept) + len(tables)
                tables.append(_TableStop(stop, node, rate, state))
            elif isinstance(stop, str):
                targets[kind] = position.get(stop, state)
        interval = part.intervals[strategy[node]]
        parts.append(WearingPart(part, interval, state, (targets[0], targets[1]), (failures, planned)))
    return parts, tables


def _own_moves(moves: csr_array, backs: list[int]) -> csr_array:
    """The states' moves with those to gates gone, and then each table's way back. A state with no move loops."""
    size = moves.shape[0] + len(backs)
    moves = csr_array((moves.data, moves.indices, moves.indptr), shape=(moves.shape[0], size))
    square = csr_array(vstack([moves, one_hot(np.array(backs, dtype=np.intp)[:, None], size)]))
    square = csr_array(square + one_hot(np.arange(size)[:, None], size, (square.sum(axis=1) == 0).astype(float)))
    square.eliminate_zeros()
    square.data /= np.repeat(square.sum(axis=1), np.diff(square.indptr))
    return square


def _law(visit: Decision) -> tuple[Family, float]:
    given = visit.distribution
    if given is None:
        return ("fixed", 0.0) if math.isinf(visit.time) else ("exponential", 1.0)
    return ("fixed", 0.0) if given.cv < NEARLY_FIXED else (given.family, given.cv)
