"""How a strategy's criteria answer to a change in one input, in closed form.

Move one time, cost or probability by x and every criterion moves by (s·x + q·x²) / (1 + k·x), exactly.
A time adds to both sums of its closed class, and q is 0 but under the event measure of risk. A cost adds
to the numerators alone. A probability, with the state's others rescaled to make room, changes the
chain by a matrix of rank one, so the Sherman–Morrison formula gives s and k from one factorisation.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy.sparse import csr_array

from optistrat.aliases import Floats, Ints, Strategy
from optistrat.model.definition import Model
from optistrat.model.relative_values import Chain, FundamentalMatrix
from optistrat.model.units import is_risk

KINDS = ("time", "cost", "visit_cost", "probability")
MOST_BRANCHING_STATES = 250


@dataclass(frozen=True)
class Responses:
    """A row for each input. `kind` indexes `KINDS`; `target` is where a probability leads, or else -1."""

    kind: Ints
    state: Ints
    target: Ints
    value: Floats
    slope: Floats  # (inputs, criteria) s
    curve: Floats  # (inputs, criteria) q
    damping: Floats  # k

    def effects(self, moves: Floats) -> Floats:
        """(inputs, criteria): what moving each input by its own amount does."""
        x = moves[:, None]
        return (self.slope * x + self.curve * x * x) / (1 + self.damping[:, None] * x)


def find_responses(model: Model, strategy: Strategy, criteria: Sequence[str]) -> tuple[Responses, int]:
    """The responses to the inputs that a strategy uses, and how many states' probabilities were left out."""
    chain = Chain(model, strategy, model.arrays.amounts[:, model.arrays.columns(criteria)])
    parts = _times_and_costs(model, strategy, criteria, chain)
    left_out = 0
    if model.arrays.routing is not None:
        routing = model.arrays.routing
        probabilities, left_out = _probabilities(routing.routes[routing.route_of[chain.rows]], model.start, chain)
        parts.append(probabilities)
    columns = (np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Responses))
    return Responses(*columns), left_out


def _times_and_costs(model: Model, strategy: Strategy, criteria: Sequence[str], chain: Chain) -> list[Responses]:
    decisions = [state.decisions[choice] for state, choice in zip(model.states, strategy, strict=True)]
    cost, visit_cost = np.array([(d.cost, d.visit_cost) for d in decisions]).T
    time, event = chain.time, model.risk_measure == "event"
    # The derivatives of each criterion's amount per visit: by the money spent on a visit, and by its time.
    by_money, by_time, curve = (np.zeros_like(chain.amounts) for _ in range(3))
    for column, name in enumerate(criteria):
        if is_risk(name):
            share = _risk_weights(model, name) * model.arrays.unwelcome[chain.rows]
            by_money[:, column] = share * (time if event else 1.0)
            by_time[:, column] = share * (2 * cost * time + visit_cost if event else cost)
            curve[:, column] = share * cost * event
        elif name == "income":
            by_money[:, column], by_time[:, column] = -1.0, -cost
        else:
            by_time[:, column] = [d.ready if name == "readiness" else d.amounts.get(name, 0.0) for d in decisions]

    def part(kind: str, value: Floats, slope: Floats, curve: Floats, damping: Floats) -> Responses:
        at = np.flatnonzero((chain.weighted_rate > 0) & (value != 0))
        rate = chain.weighted_rate[at, None]
        kinds, targets = np.full(len(at), KINDS.index(kind)), np.full(len(at), -1)
        return Responses(kinds, at, targets, value[at], rate * slope[at], rate * curve[at], damping[at])

    return [
        part("time", time, by_time - chain.value, curve, chain.rate),
        part("cost", cost, by_money * time[:, None], 0 * curve, 0 * time),
        part("visit_cost", visit_cost, by_money, 0 * curve, 0 * time),
    ]


def _risk_weights(model: Model, criterion: str) -> Floats:
    names = [f"risk:{hazard.name}" for hazard in model.hazards]
    return model.arrays.hazard_weights[:, names.index(criterion)] if criterion in names else np.ones(len(model.states))


def _probabilities(moves: csr_array, start: int, chain: Chain) -> tuple[Responses, int]:
    visits = FundamentalMatrix(moves, start, chain)
    state, target, value = _branches(moves, visits.reached)

    def turned(columns: Floats) -> Floats:
        """How the next state's mean of `columns` moves for each unit of probability turned to the target."""
        gain: Floats = (columns[target] - (moves @ columns)[state]) / (1 - value)[:, None]
        return gain

    # Within a closed class a probability changes the visit rates; before it, the chance of each class.
    slope = chain.weighted_rate[state, None] * turned(visits.relative_values)
    if len(visits.anchors) > 1:
        endings = visits.times(moves[:, visits.anchors] @ chain.value[visits.anchors])
        endings[chain.inside] = chain.value[chain.inside]
        passes = visits.times(np.eye(len(chain.time), 1, -start), transposed=True)
        slope += (passes * ~chain.inside[:, None])[state] * turned(endings)
    damping = chain.rate[state] * turned(visits.times(chain.time[:, None]))[:, 0]

    # Each state costs a solve of its own, so a large model keeps those with the steepest responses.
    steepness = np.abs(slope) * value[:, None]
    steepness = (steepness / np.maximum(steepness.max(axis=0, initial=0.0), np.finfo(float).tiny)).max(axis=1)
    ranked = list(dict.fromkeys(state[np.argsort(-steepness, kind="stable")].tolist()))
    kept = np.sort(np.array(ranked[:MOST_BRANCHING_STATES], dtype=np.intp))
    units = np.zeros((len(chain.time), len(kept)))
    units[kept, np.arange(len(kept))] = 1.0
    returns = visits.times(units)
    at = np.flatnonzero(np.isin(state, kept))
    column = np.searchsorted(kept, state[at])
    damping = damping[at] - (returns[target[at], column] - (moves[kept] @ returns).diagonal()[column]) / (1 - value[at])
    kinds = np.full(len(at), KINDS.index("probability"))
    return Responses(kinds, state[at], target[at], value[at], slope[at], 0 * slope[at], damping), len(ranked) - len(
        kept
    )


def _branches(moves: csr_array, reached: Ints) -> tuple[Ints, Ints, Floats]:
    """The probabilities of up to a half; a larger one is just what the others leave. Of two halves, the first."""
    edges = moves.tocoo()
    state, target = edges.coords
    second_half = (np.diff(moves.indptr)[state] == 2) & (np.arange(edges.nnz) > moves.indptr[state])
    keep = np.isin(state, reached) & ((edges.data < 0.5) | ((edges.data == 0.5) & ~second_half))
    return state[keep], target[keep], edges.data[keep]
