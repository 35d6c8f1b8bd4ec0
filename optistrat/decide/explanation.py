"""What a strategy changes from the baseline, and what each change contributes.

The changes are put in the order in which to make them, and each is credited with what it adds to those
before it. So the contributions add up to the whole change in any model, however the changes interact.
"""

import sys
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Floats, Ints, Strategy
from optistrat.model.definition import Model
from optistrat.model.depot import underlying_ratio
from optistrat.model.elements import ChoicePoint, Decision, State
from optistrat.model.evaluation import Evaluation, evaluate
from optistrat.model.evaluator import Evaluator
from optistrat.model.relative_values import advantages
from optistrat.search.dominance import TIE

_MOST_RANKED_IN_TURN = 24
_STATES_SOLVED = 40_000  # Over all the chains that explaining one strategy may solve.
_ENTRIES_AT_ONCE = 4_000_000


@dataclass(frozen=True)
class Change:
    """A new `option` for entry `index` of the strategy; `state` and `decision` are None unless that is a state's.

    `effects` is what it adds to each criterion once the changes above it are made.
    """

    state: State | None
    decision: Decision | None
    effects: Mapping[str, float]
    choice: ChoicePoint
    index: int
    option: int


@dataclass(frozen=True)
class Explanation:
    """The baseline, the strategy, and the changes between them, the most helpful first."""

    before: Evaluation
    after: Evaluation
    changes: tuple[Change, ...]
    apportioned: int = 0
    """How many of the last changes, in a very large model, share their exact joint effect by an estimate."""


def explain(model: Model, strategy: Strategy, aims: Mapping[str, float]) -> Explanation:
    """Rank a strategy's changes by `aims`: 1 for each criterion to lower, and -1 for each to raise."""
    target = np.array(strategy)
    steps = _Steps(model, target)
    signs = np.array([aims.get(name, 0.0) for name in model.criteria])
    states = _real_changes(model, target)
    if 2 * len(states) <= steps.affordable:
        order, apportioned = _ranked(steps, states, signs), 0
        effects = np.diff(np.vstack([steps.baseline, steps.in_turn(order)]), axis=0)
    else:
        apportioned = max(0, len(states) - steps.affordable)
        order, effects = _estimated(steps, states, signs, _estimated_parts(model, strategy)[states], apportioned)
    effects[np.abs(effects) <= TIE * np.abs(steps.baseline)] = 0.0  # Rounding is no effect.
    changes = []
    for at, row in zip(order.tolist(), effects.tolist(), strict=True):
        state = model.states[at] if at < len(model.states) else None
        decision = state.decisions[strategy[at]] if state else None
        by_name = dict(zip(model.criteria, row, strict=True))
        changes.append(Change(state, decision, by_name, model.choices[at], at, int(strategy[at])))
    return Explanation(evaluate(model), evaluate(model, strategy), tuple(changes), apportioned)


def _real_changes(model: Model, target: Ints) -> Ints:
    """The new bays and size, and the nodes that the strategy visits with a decision that differs in substance."""
    arrays = model.arrays
    old, new = arrays.first_row, arrays.first_row + target
    traits = np.column_stack([arrays.time, arrays.amounts, arrays.loads])
    differs = (traits[old] != traits[new]).any(axis=1)
    resized = (target != 0) & (np.arange(len(target)) >= len(model.states) + len(model.parts))
    if arrays.fixed is not None:
        return np.flatnonzero(resized | differs & (arrays.fixed.visits > 0))
    from scipy.sparse.csgraph import breadth_first_order

    routing = arrays.routing
    assert routing is not None
    reached = np.zeros(len(target), dtype=bool)
    reached[breadth_first_order(routing.routes[routing.route_of[new]], model.start, return_predecessors=False)] = True
    rerouted = routing.route_of[old] != routing.route_of[new]
    return np.flatnonzero(resized | (rerouted & reached) | (differs & (routing.closed_classes(new).visits > 0)))


class _Steps:
    """Every criterion of the strategies between the baseline and a target."""

    def __init__(self, model: Model, target: Ints) -> None:
        self._evaluator = Evaluator(model, model.criteria)
        self._target = target
        self._first_row = model.arrays.first_row
        self.baseline = self._evaluator(np.zeros_like(target)[None])[0]
        by_sums = self._evaluator.ratios.terms is not None
        self.affordable = sys.maxsize if by_sums else max(2, _STATES_SOLVED // len(target))

    def each_after(self, made: Ints, states: Ints) -> Floats:
        """(states, criteria): the changes in `made`, and one more."""
        return self._values(made, states, cumulative=False)

    def in_turn(self, states: Ints) -> Floats:
        """(states, criteria): the first change, the first two, and so on."""
        return self._values(states[:0], states, cumulative=True)

    def _values(self, made: Ints, states: Ints, cumulative: bool) -> Floats:
        start = np.zeros_like(self._target)
        start[made] = self._target[made]
        terms = self._evaluator.terms
        if terms is not None:
            rows = self._first_row[states]
            steps = terms[rows + self._target[states]] - terms[rows]
            sums: Floats = terms[self._first_row + start].sum(axis=0) + (steps.cumsum(axis=0) if cumulative else steps)
            return sums[:, :-1] / sums[:, -1:]
        values = np.empty((len(states), len(self.baseline)))
        turn = np.arange(len(states))
        size = max(1, _ENTRIES_AT_ONCE // len(start))
        for first in range(0, len(states), size):
            now = turn[first : first + size, None]
            strategies = np.tile(start, (len(now), 1))
            strategies[:, states] = self._target[states] * (turn <= now if cumulative else turn == now)
            values[first : first + size] = self._evaluator(strategies)
        return values


def _ranked(steps: _Steps, states: Ints, signs: Floats) -> Ints:
    """Take the most helpful change again and again; of very many, rank each by what it does alone.

    A change's help is the sum, over the aims, of its gain as a share of all that the changes move that aim.
    """
    if not len(states):
        return states
    made = states[:0]
    values = steps.each_after(made, states)
    whole = steps.each_after(states[1:], states[:1])[0]
    moved = np.maximum(np.abs(values - steps.baseline).sum(axis=0), np.abs(whole - steps.baseline))
    weights = _weights(steps, signs, moved)
    if len(states) > _MOST_RANKED_IN_TURN or len(states) ** 2 > steps.affordable:
        return states[np.argsort(values @ weights, kind="stable")]
    while len(states) > 1:
        best = int((steps.each_after(made, states) @ weights).argmin())
        made, states = np.append(made, states[best]), np.delete(states, best)
    return np.append(made, states)


def _estimated_parts(model: Model, strategy: Strategy) -> Floats:
    """(nodes, criteria): roughly each change's effect. With a depot, that on an object that never waits."""
    ratios = [model.arrays.criteria.index(underlying_ratio(model, name)) for name in model.criteria]
    return advantages(model, strategy)[:, ratios]


def _estimated(steps: _Steps, states: Ints, signs: Floats, parts: Floats, apportioned: int) -> tuple[Ints, Floats]:
    """The order and the effects where there is no time to try every change: `parts` ranks them."""
    rank = np.argsort(parts @ _weights(steps, signs, np.abs(parts).sum(axis=0)), kind="stable")
    order, tried = states[rank], len(states) - apportioned
    path = np.vstack([steps.baseline, steps.in_turn(order[:tried])])
    rest = parts[rank[tried:]]
    if apportioned:
        unexplained = steps.each_after(order[1:], order[:1])[0] - path[-1] - rest.sum(axis=0)
        sizes = np.abs(rest) + ~rest.any(axis=0)
        rest = rest + unexplained * sizes / sizes.sum(axis=0)
    return order, np.vstack([np.diff(path, axis=0), rest])


def _weights(steps: _Steps, signs: Floats, moved: Floats) -> Floats:
    weights: Floats = np.divide(signs, moved, out=np.zeros_like(moved), where=moved > TIE * np.abs(steps.baseline))
    return weights
