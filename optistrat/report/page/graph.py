"""What the state graph shows: one strategy's states and moves, with the lesser states of a large model grouped."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import diags_array

from optistrat.aliases import Floats, Ints, Strategy
from optistrat.model.definition import Model
from optistrat.model.evaluator import visit_rates
from optistrat.model.routing import one_hot
from optistrat.wording import counted

MOST_STATES = 30
"""A larger model is drawn as its leading states and a group for each kind of the others."""
_FEWEST_LEADING, _MOST_LEADING = 5, 20
_LEADING_SHARE = 0.01
_LONGEST_KEY = 6

KINDS = ("not ready", "ready", "unwelcome", "ready and unwelcome")


@dataclass(frozen=True)
class Node:
    """A state, or a group of states of one kind. `change` names the decision if it is not the baseline's.

    Other boxes refer to it by `key`: its id, or a number where ids are too long for that.
    """

    key: str
    label: str
    kind: str
    time_share: float
    change: str = ""


@dataclass(frozen=True)
class Graph:
    """`chances` is (nodes, nodes); it is all zeros for a model of time shares."""

    nodes: list[Node]
    chances: Floats
    start: int
    grouped: bool


def state_graph(model: Model, strategy: Strategy) -> Graph:
    """The graph under one strategy. A group's chances are its states', weighted by how often each is visited."""
    arrays = model.arrays
    chosen = np.array(strategy)
    rows = chosen + arrays.first_row
    visits = visit_rates(model, chosen[None])[0]
    shares = visits * arrays.time[rows]
    kinds = arrays.ready[rows] + 2 * arrays.unwelcome[rows]
    alone = _drawn_alone(shares, visits * arrays.amounts[rows, arrays.criteria.index("risk")])
    keys = len(rows) + kinds
    keys[alone] = alone
    distinct, node_of = np.unique(keys, return_inverse=True)

    short_ids = all(len(model.states[state].id) <= _LONGEST_KEY for state in alone)
    nodes = []
    for position, key in enumerate(distinct.tolist()):
        members = node_of == position
        share, kind = float(shares[members].sum()), KINDS[kinds[members.argmax()]]
        if key < len(rows):
            state = model.states[key]
            change = state.decisions[strategy[key]].name if strategy[key] else ""
            nodes.append(Node(state.id if short_ids else str(position + 1), state.label, kind, share, change))
        else:
            changed = np.count_nonzero(chosen[members])
            label = counted(int(members.sum()), "other state")
            group = f"Group {'ABCD'[position - len(alone)]}"
            nodes.append(Node(group, label, kind, share, f"{changed:,} of them" if changed else ""))
    return Graph(nodes, _chances(model, rows, visits, node_of), int(node_of[model.start]), len(alone) < len(rows))


def _drawn_alone(shares: Floats, risks: Floats) -> Ints:
    """Every state of a small model; of a large one, those with the largest parts of the time or of the risk."""
    if len(shares) <= MOST_STATES:
        return np.arange(len(shares))
    sizes = np.abs(risks)
    weight = np.maximum(shares, sizes / (sizes.sum() or 1.0))
    count = np.clip(np.count_nonzero(weight >= _LEADING_SHARE), _FEWEST_LEADING, _MOST_LEADING)
    return np.argsort(-weight, kind="stable")[:count]


def _chances(model: Model, rows: Ints, visits: Floats, node_of: Ints) -> Floats:
    count = int(node_of.max()) + 1
    routing = model.arrays.routing
    if routing is None:
        return np.zeros((count, count))
    weights = np.where(np.bincount(node_of, visits)[node_of] > 0, visits, 1.0)
    membership = one_hot(node_of[:, None], count)
    flows: Floats = (
        membership.T @ diags_array(weights) @ routing.routes[routing.route_of[rows]] @ membership
    ).toarray()
    chances: Floats = flows / flows.sum(axis=1, keepdims=True)
    return chances
