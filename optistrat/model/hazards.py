"""Each state's weight in each hazard, with unlisted unwelcome states shared out."""

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import dijkstra

from optistrat.aliases import Bools, Floats
from optistrat.errors import InputError, quote
from optistrat.model.definition import Model
from optistrat.model.routing import Routing

_SAME_CHANCE = 1e-9


def hazard_weights(model: Model, routing: Routing | None) -> Floats:
    """(states, hazards). An unlisted unwelcome state goes to the hazards by which is reached first from it."""
    weights = np.zeros((len(model.states), len(model.hazards)))
    listed = np.zeros(len(model.states), dtype=bool)
    for column, hazard in enumerate(model.hazards):
        for state, weight in hazard.weights.items():
            weights[model.index[state], column] = weight
            listed[model.index[state]] = True
    sharing = np.array([hazard.shares_unlisted for hazard in model.hazards], dtype=bool)
    unlisted = ~listed & np.array([any(d.unwelcome for d in state.decisions) for state in model.states])
    if not (sharing.any() and unlisted.any()):
        return weights
    if routing is None:
        raise _ask_for_weights(model, int(unlisted.argmax()), "is unknown in a model of time shares")
    chances = _first_reached(routing, listed, weights[:, sharing])
    steering = _steering_states(routing, listed, chances)
    affected = unlisted & _leading_to(_stopped(routing.graph, listed), steering)
    if affected.any():
        raise _ask_for_weights(model, int(affected.argmax()), "depends on the decisions")
    weights[np.ix_(unlisted, sharing)] = chances[unlisted]
    return weights


def _ask_for_weights(model: Model, state: int, reason: str) -> InputError:
    name = quote(model.states[state].id)
    return InputError(
        f"{model.source}: hazards: no hazard lists the unwelcome state {name}, and the chance that it leads "
        f"to each hazard {reason}; give weights, as in states = {{ {name} = 0.5, … }}"
    )


def _stopped(graph: csr_array, stops: Bools) -> csr_array:
    """The graph without the edges that leave `stops`."""
    cut = csr_array(diags_array((~stops).astype(float)) @ graph)
    cut.eliminate_zeros()
    return cut


def _leading_to(graph: csr_array, goals: Bools) -> Bools:
    if not goals.any():
        return goals
    return np.isfinite(dijkstra(graph.T, indices=np.flatnonzero(goals), unweighted=True, min_only=True))


def _first_reached(routing: Routing, listed: Bools, membership: Floats) -> Floats:
    """(states, hazards): under the baseline, the chance that the first listed state reached is the hazard's."""
    from scipy.sparse.linalg import splu

    baseline = _stopped(routing.routes[np.searchsorted(routing.route_state, np.arange(routing.size))], listed)
    chances = membership.copy()
    free = np.flatnonzero(_leading_to(baseline, listed) & ~listed)
    if len(free):
        moves = csr_array(baseline - diags_array(baseline.diagonal()))[free]
        system = diags_array(moves.sum(axis=1)) - moves[:, free]
        chances[free] = splu(system.tocsc()).solve(moves @ membership).clip(0, 1)
    return chances


def _steering_states(routing: Routing, listed: Bools, chances: Floats) -> Bools:
    """The unlisted states in which another decision gives other chances than the baseline's."""
    gap = np.abs(routing.routes @ chances - chances[routing.route_state]).max(axis=1)
    steering = np.zeros(routing.size, dtype=bool)
    steering[routing.route_state[gap > _SAME_CHANCE]] = True
    return steering & routing.steered & ~listed
