"""What the state graph shows: one strategy's states and moves, with the lesser states of a large model grouped."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, diags_array

from optistrat.aliases import Floats, Ints, Strategy
from optistrat.model.definition import Model
from optistrat.model.elements import STANDBY
from optistrat.model.evaluation import Evaluation, evaluate
from optistrat.model.evaluator import visit_rates
from optistrat.model.routing import one_hot
from optistrat.report.text.changes import option_text
from optistrat.wording import counted

MOST_STATES = 30
"""A larger model is drawn as its leading states and a group for each kind of the others."""
_FEWEST_LEADING, _MOST_LEADING = 5, 20
_LEADING_SHARE = 0.01
_LONGEST_KEY = 6

KINDS = ("not ready", "ready", "unwelcome", "ready and unwelcome", "stops for a part")
_PART = 4


@dataclass(frozen=True)
class Node:
    """A state, a part's stops, or a group of one kind. `change` names the option if it is not the baseline's.

    Other boxes refer to it by `key`: its id, or a number where ids are too long for that.
    """

    key: str
    label: str
    kind: str
    time_share: float
    change: str = ""


@dataclass(frozen=True)
class Graph:
    """`chances` is (nodes, nodes); it is all zeros for a model of time shares.

    The rest of the time is spent in `queues`, which have their workshops' labels, and on `standby`.
    """

    nodes: list[Node]
    chances: Floats
    start: int
    grouped: bool
    queues: list[tuple[str, float]]
    standby: float | None


def state_graph(model: Model, strategy: Strategy) -> Graph:
    """The graph under one strategy. A group's chances are its members', weighted by how often each is visited."""
    evaluation = evaluate(model, strategy)
    stops = [figures.failures + figures.planned for figures in evaluation.parts.values()]
    commonest = np.argsort(-np.array(stops), kind="stable").tolist()  # They come first, and so get the arrows.
    parts = [len(model.states) + at for at in commonest if model.parts[at].id in model.places]
    places = [*range(len(model.states)), *parts]
    ids = [model.choices[node].id for node in places]
    shares, risks = (np.array([own[name] for name in ids]) for own in (evaluation.time_shares, evaluation.state_risks))
    taken = [state.decisions[index] for state, index in zip(model.states, strategy, strict=False)]
    kinds = np.array([decision.ready + 2 * decision.unwelcome for decision in taken] + [_PART] * len(parts))
    changed = np.array(strategy)[places] > 0
    alone = _drawn_alone(shares, risks)
    keys = len(places) + kinds
    keys[alone] = alone
    distinct, node_of = np.unique(keys, return_inverse=True)

    short_ids = all(len(ids[place]) <= _LONGEST_KEY for place in alone)
    nodes = []
    for position, key in enumerate(distinct.tolist()):
        members = node_of == position
        share, kind = float(shares[members].sum()), KINDS[kinds[members.argmax()]]
        if key < len(places):
            change = option_text(model, places[key], strategy[places[key]]) if changed[key] else ""
            label = model.choices[places[key]].label
            nodes.append(Node(ids[key] if short_ids else str(position + 1), label, kind, share, change))
        else:
            count = np.count_nonzero(changed[members])
            label = counted(int(members.sum()), "other part" if kind == KINDS[_PART] else "other state")
            group = f"Group {'ABCDE'[position - len(alone)]}"
            nodes.append(Node(group, label, kind, share, f"{count:,} of them" if count else ""))
    moves, visits = _moves(model, evaluation, ids)
    queues = [(workshop.label, evaluation.time_shares[workshop.id]) for workshop in model.workshops]
    standby = evaluation.time_shares.get(STANDBY)
    chances = _grouped(moves, visits, node_of)
    return Graph(nodes, chances, int(node_of[model.start]), len(alone) < len(places), queues, standby)


def _drawn_alone(shares: Floats, risks: Floats) -> Ints:
    """Every state of a small model; of a large one, those with the largest parts of the time or of the risk."""
    if len(shares) <= MOST_STATES:
        return np.arange(len(shares))
    sizes = np.abs(risks)
    weight = np.maximum(shares, sizes / (sizes.sum() or 1.0))
    count = np.clip(np.count_nonzero(weight >= _LEADING_SHARE), _FEWEST_LEADING, _MOST_LEADING)
    return np.argsort(-weight, kind="stable")[:count]


def _moves(model: Model, evaluation: Evaluation, ids: list[str]) -> tuple[csr_array, Floats]:
    """Each place's chances of going to each other, and how often it is visited. A part's stop ends a visit."""
    strategy, position = evaluation.strategy, {name: at for at, name in enumerate(ids)}
    visits = np.zeros(len(ids))
    visits[: len(model.states)] = visit_rates(model, np.array([strategy]))[0, : len(model.states)]
    stops: dict[str, Counter[str]] = defaultdict(Counter)  # Per unit of time in each wearing state, by where they lead.
    exits: dict[str, Mapping[str, float]] = {}
    for part, option in zip(model.parts, strategy[len(model.states) :], strict=False):
        for stop, rate in zip(part.stops, part.stop_rates[option].tolist(), strict=True):
            if stop is not None and rate:
                stops[part.wears_in][stop if isinstance(stop, str) else part.id] += rate
        exits[part.id] = {part.wears_in: 1.0}
    stays = model.arrays.time[model.arrays.first_row + strategy]
    for at, state in enumerate(model.states):
        decision = state.decisions[strategy[at]]
        exits[state.id] = decision.next or {}
        if state.id in stops and decision.time:
            rates = stops[state.id] + Counter({to: chance / decision.time for to, chance in exits[state.id].items()})
            exits[state.id] = {to: rate / rates.total() for to, rate in rates.items()}
            visits[at] *= stays[at] * rates.total()
    for part in model.parts:
        if part.id in position:
            visits[position[part.id]] = visits[position[part.wears_in]] * exits[part.wears_in].get(part.id, 0.0)
    sources = np.repeat(np.arange(len(ids)), [len(exits[name]) for name in ids])
    targets = np.array([position[target] for name in ids for target in exits[name]], dtype=int)
    chances = np.array([chance for name in ids for chance in exits[name].values()])
    return csr_array((chances, (sources, targets)), shape=(len(ids), len(ids))), visits


def _grouped(moves: csr_array, visits: Floats, node_of: Ints) -> Floats:
    weights = np.where(np.bincount(node_of, visits)[node_of] > 0, visits, 1.0)
    membership = one_hot(node_of[:, None], int(node_of.max()) + 1)
    flows: Floats = (membership.T @ diags_array(weights) @ moves @ membership).toarray()
    chances: Floats = flows / flows.sum(axis=1, keepdims=True) if moves.nnz else flows
    return chances
