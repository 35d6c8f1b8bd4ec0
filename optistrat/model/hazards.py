"""Each state's weight in each hazard, with unlisted unwelcome states shared out."""

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import dijkstra

from optistrat.aliases import Bools, Floats
from optistrat.errors import InputError, quote
from optistrat.model.elements import Description
from optistrat.model.routing import Routing

_SAME_CHANCE = 1e-9  # Two chances this close differ by rounding alone.
_NO_WAY_OUT = 1e-300  # Stands for a chance of 0 in a divisor.
_DENSE = 0.02  # The share of filled cells above which dense arrays are quicker.


def hazard_weights(model: Description, routing: Routing | None) -> Floats:
    """(nodes, hazards). An unlisted unwelcome state goes to the hazards by which is reached first from it.

    That follows the states' own `next`, so `routing` must have no gates. A part counts only where it is named.
    """
    nodes = {choice.id: node for node, choice in enumerate(model.choices)}
    every_weight = np.zeros((len(model.choices), len(model.hazards)))
    named = np.zeros(len(model.choices), dtype=bool)
    for column, hazard in enumerate(model.hazards):
        for name, weight in hazard.weights.items():
            every_weight[nodes[name], column] = weight
            named[nodes[name]] = True
    weights, listed = every_weight[: len(model.states)], named[: len(model.states)]
    sharing = np.array([hazard.shares_unlisted for hazard in model.hazards], dtype=bool)
    unlisted = ~listed & np.array([any(d.unwelcome for d in state.decisions) for state in model.states])
    if not (sharing.any() and unlisted.any()):
        return every_weight
    if routing is None:
        raise _ask_for_weights(model, int(unlisted.argmax()), "is unknown in a model of time shares")
    chances = _first_reached(routing, listed, weights[:, sharing])
    steering = _steering_states(routing, listed, chances)
    affected = unlisted & _leading_to(_stopped(routing.graph, listed), steering)
    if affected.any():
        raise _ask_for_weights(model, int(affected.argmax()), "depends on the decisions")
    weights[np.ix_(unlisted, sharing)] = chances[unlisted]
    return every_weight


def _ask_for_weights(model: Description, state: int, reason: str) -> InputError:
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
    baseline = _stopped(routing.routes[np.searchsorted(routing.route_state, np.arange(routing.size))], listed)
    chances = membership.copy()
    free = np.flatnonzero(_leading_to(baseline, listed) & ~listed)
    if len(free):
        moves = baseline[free]
        outside = np.ones(routing.size)
        outside[free] = 0.0
        chances[free] = _gains_on_leaving(moves[:, free], moves @ outside, moves @ membership)
    return chances


def _gains_on_leaving(moves: csr_array, exits: Floats, gains: Floats) -> Floats:
    """Solve x = moves·x + gains, where `exits` is what each row of `moves` lacks of 1.

    Each round censors out states that are not neighbours. As in `Elimination` nothing is subtracted:
    an LU solve is wrong, or singular, for a loop that is left once in 1e15 turns.
    """
    ends = np.column_stack([exits, gains])
    states = np.arange(len(exits))
    rounds = []
    while len(states) and moves.nnz <= _DENSE * len(states) ** 2:
        moves = csr_array(moves - diags_array(moves.diagonal()))
        going = _apart(moves)
        scale = diags_array(1 / np.maximum(moves[going].sum(axis=1) + ends[going, 0], _NO_WAY_OUT))
        onward, inflow = csr_array(scale @ moves[going][:, ~going]), moves[~going][:, going]
        direct = np.asarray(scale @ ends[going])
        rounds.append((states[going], states[~going], onward, direct[:, 1:]))
        moves, ends, states = moves[~going][:, ~going] + inflow @ onward, ends[~going] + inflow @ direct, states[~going]
    solution = np.zeros(gains.shape)
    solution[states] = _solve_dense(moves.toarray(), ends)[:, 1:]
    for gone, kept, onward, direct in reversed(rounds):
        solution[gone] = onward @ solution[kept] + direct
    return solution


def _apart(moves: csr_array) -> Bools:
    """The states with fewer edges than any neighbour. Ties fall in a shuffled order, so a line loses a third."""
    sources, targets = moves.nonzero()
    edges = np.bincount(np.r_[sources, targets], minlength=moves.shape[0])
    rank = edges + np.random.default_rng(0).permutation(len(edges)) / len(edges)
    chosen = np.ones(len(edges), dtype=bool)
    chosen[np.where(rank[sources] > rank[targets], sources, targets)] = False
    return chosen


def _solve_dense(moves: Floats, ends: Floats) -> Floats:
    """Where each state's walk ends, by halves. The first column of `ends` is the chance of leaving."""
    if len(moves) <= 1:
        return ends / np.maximum(ends[:, :1], _NO_WAY_OUT)
    half = len(moves) // 2
    leaving = ends[:half, 0] + moves[:half, half:].sum(axis=1)
    first = _solve_dense(moves[:half, :half], np.column_stack([leaving, moves[:half, half:], ends[:half]]))
    onward, direct = np.hsplit(first[:, 1:], [len(moves) - half])
    inflow = moves[half:, :half]
    second = _solve_dense(moves[half:, half:] + inflow @ onward, ends[half:] + inflow @ direct)
    return np.vstack([direct + onward @ second, second])


def _steering_states(routing: Routing, listed: Bools, chances: Floats) -> Bools:
    """The unlisted states in which another decision gives other chances than the baseline's."""
    gap = np.abs(routing.routes @ chances - chances[routing.route_state]).max(axis=1)
    steering = np.zeros(routing.size, dtype=bool)
    steering[routing.route_state[gap > _SAME_CHANCE]] = True
    return steering & routing.steered & ~listed
