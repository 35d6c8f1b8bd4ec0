"""One object under one strategy in the long run: what the simulator and the transform both start from."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from optistrat.aliases import Bools, Floats, Strategy
from optistrat.errors import InputError
from optistrat.loss.distributions import NEARLY_FIXED, parameters
from optistrat.model.definition import Decision, Family, Model
from optistrat.model.evaluator import visit_rates


@dataclass(frozen=True, eq=False)
class StationaryProcess:
    """The states that the object visits in the long run. Every array has an entry, or a row, for each."""

    moves: csr_array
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
    defaulted: int
    """How many of the states give no distribution, and so are exponential."""

    @property
    def loss_rate(self) -> float:
        """The mean cost in unwelcome states per unit of time."""
        return float(self.rates @ (self.unwelcome * (self.cost * self.time + self.visit_cost)))

    @property
    def fastest_rate(self) -> float:
        """Transitions per unit of time in the closed class that has most."""
        _, label = connected_components(self.moves)
        return float((np.bincount(label, self.rates) / np.bincount(label, self.rates * self.time)).max())


def stationary_process(model: Model, strategy: Strategy) -> StationaryProcess:
    """What an object does under a strategy, or an `InputError` if the model gives no order of states."""
    arrays = model.arrays
    if arrays.routing is None:
        raise InputError(
            f"{model.source}: the model gives only each state's share of time, not which state follows which, "
            "so the course of a year cannot be simulated; give `next` in place of `time_share`, "
            "or build the model from records with `optistrat estimate`"
        )
    rates = visit_rates(model, np.array([strategy]))[0]
    kept = np.flatnonzero(rates > 0)
    rows = (np.array(strategy) + arrays.first_row)[kept]
    decisions = [model.states[state].decisions[strategy[state]] for state in kept]
    laws = [_law(decision) for decision in decisions]
    shape, scale = np.array([parameters(*law) for law in laws]).T
    return StationaryProcess(
        moves=csr_array(arrays.routing.routes[arrays.routing.route_of[rows]][:, kept]),
        rates=rates[kept],
        time=arrays.time[rows],
        families=tuple(family for family, _ in laws),
        shape=shape,
        scale=scale * arrays.time[rows],
        cost=np.array([decision.cost for decision in decisions]),
        visit_cost=np.array([decision.visit_cost for decision in decisions]),
        ready=arrays.ready[rows],
        unwelcome=arrays.unwelcome[rows],
        hazard_weights=arrays.hazard_weights[kept],
        defaulted=sum(decision.distribution is None and decision.time > 0 for decision in decisions),
    )


def _law(decision: Decision) -> tuple[Family, float]:
    given = decision.distribution
    if given is None:
        return "exponential", 1.0
    return ("fixed", 0.0) if given.cv < NEARLY_FIXED else (given.family, given.cv)
