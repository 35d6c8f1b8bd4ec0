"""Which inputs matter most to a strategy, and how far each can move alone before it breaks a limit."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.decide.bounds import Bound
from optistrat.decide.responses import KINDS, Responses, find_responses
from optistrat.decide.trials import Source, Trials
from optistrat.model.definition import Model, State
from optistrat.model.evaluation import Evaluation
from optistrat.search.dominance import TIE

STEP = 0.1
"""Effects are those of an input that is larger by this fraction."""

MOST_OF_A_KIND = 200
_LEAST_GAP = 1e-150  # Stands for 0, and its square is still a float.


@dataclass(frozen=True)
class Break:
    """The value of an input beyond which a limit breaks."""

    value: float
    bound: Bound


@dataclass(frozen=True)
class Input:
    """A time, cost, visit cost or probability at the `place` with this id: a `state`, or a part's `stop`.

    A probability leads to `target`. A part also has the kinds "life", whose value is the mean life, and "shape".
    `below` and `above` are the nearest breaks on each side, or None where no possible value breaks a limit.
    With parts or a depot, values up to 100 times larger and smaller are tried.
    """

    kind: str
    state: State | None
    target: State | None
    value: float
    effects: Mapping[str, float]
    below: Break | None
    above: Break | None
    place: str
    label: str
    stop: str | None = None

    @property
    def nearest(self) -> Break | None:
        """The break that takes the smaller move."""
        breaks = [found for found in (self.below, self.above) if found]
        return min(breaks, key=lambda found: abs(found.value - self.value), default=None)


@dataclass(frozen=True)
class Sensitivity:
    """Inputs by the room they have, the least first; then those that break nothing, by their effect.

    `guarded` holds the limits that the strategy meets, since only those can break. `complete` is False
    when a large model's lesser inputs are left out.
    """

    criteria: tuple[str, ...]
    inputs: tuple[Input, ...]
    guarded: tuple[Bound, ...]
    complete: bool


def assess_sensitivity(
    model: Model, evaluation: Evaluation, criteria: Sequence[str], bounds: Sequence[Bound]
) -> Sensitivity:
    """The effect of each input on `criteria`, and its room within `bounds`, with the strategy held fixed."""
    guarded = tuple(bound for bound in bounds if bound.holds(evaluation.criteria))
    names = tuple(dict.fromkeys([*criteria, *(bound.criterion for bound in guarded)]))
    values = np.array([evaluation.criteria[name] for name in names])
    method = _by_trial if model.parts or model.has_depot else _in_closed_form
    sources, effects, moves, complete = method(model, evaluation, names, values, guarded)
    nearest, sizes = moves.min(axis=(0, 1)), np.abs([source.value for source in sources])
    order = np.lexsort((-_relative(effects, values), nearest / sizes))
    order = order[effects[order].any(axis=1) | np.isfinite(nearest)[order]]
    kept = _first_of_each_kind(order, [source.kind for source in sources])

    def found(at: int, side: int) -> Break | None:
        row = int(moves[side, :, at].argmin())
        move = moves[side, row, at] * (1 if side else -1)
        return Break(float(sources[at].value + move), guarded[row]) if np.isfinite(move) else None

    inputs = []
    for at in kept:
        source, by_name = sources[at], dict(zip(names, effects[at].tolist(), strict=True))
        state, target = (model.states[n] if 0 <= n < len(model.states) else None for n in (source.node, source.target))
        choice, breaks = model.choices[source.node], (found(at, 0), found(at, 1))
        inputs.append(
            Input(source.kind, state, target, source.value, by_name, *breaks, choice.id, choice.label, source.stop)
        )
    return Sensitivity(names, tuple(inputs), guarded, complete and len(kept) == len(order))


_Findings = tuple[list[Source], Floats, Floats, bool]
"""The inputs; their effects; (2, limits + 1, inputs) moves that break each limit, or none; whether all were tried."""


def _in_closed_form(
    model: Model, evaluation: Evaluation, names: Sequence[str], values: Floats, guarded: Sequence[Bound]
) -> _Findings:
    responses, left_out = find_responses(model, evaluation.strategy, names)
    moves = np.full((2, len(guarded) + 1, len(responses.value)), np.inf)
    for row, bound in enumerate(guarded):
        column = names.index(bound.criterion)
        moves[:, row] = _moves_to_break(responses, column, bound, values[column])
    columns = (column.tolist() for column in (responses.kind, responses.state, responses.value, responses.target))
    sources = [
        Source(KINDS[kind], at, -1, value, None, target) for kind, at, value, target in zip(*columns, strict=True)
    ]
    return sources, _without_rounding(responses.effects(STEP * responses.value), values), moves, not left_out


def _by_trial(
    model: Model, evaluation: Evaluation, names: Sequence[str], values: Floats, guarded: Sequence[Bound]
) -> _Findings:
    trials = Trials(model, evaluation, names)
    every = np.arange(len(trials.sources))
    tried = trials.values(every, np.full(len(every), 1 + STEP)) - trials.values(every[:1], np.ones(len(every[:1])))
    effects = _without_rounding(tried, values)
    ranked = np.argsort(-_relative(effects, values), kind="stable")
    return trials.sources, effects, trials.moves_to_break(ranked[effects[ranked].any(axis=1)], guarded), trials.complete


def _sizes(effects: Floats, values: Floats) -> Floats:
    return np.asarray(np.maximum(np.abs(values), np.abs(effects).max(axis=0, initial=np.finfo(float).tiny)))


def _without_rounding(effects: Floats, values: Floats) -> Floats:
    return np.where(np.abs(effects) <= TIE * _sizes(effects, values), 0.0, effects)


def _relative(effects: Floats, values: Floats) -> Floats:
    """Each input's largest effect, relative to its criterion."""
    largest: Floats = (np.abs(effects) / _sizes(effects, values)).max(axis=1)
    return largest


def _first_of_each_kind(order: Ints, kinds: Sequence[str]) -> list[int]:
    seen: Counter[str] = Counter()
    kept = []
    for at in order.tolist():
        seen[kinds[at]] += 1
        if seen[kinds[at]] <= MOST_OF_A_KIND:
            kept.append(at)
    return kept


def _moves_to_break(responses: Responses, column: int, bound: Bound, value: float) -> Floats:
    """(2, inputs): the least fall and the least rise that reach the limit, or infinity.

    They are the roots of q·x² + (s − gap·k)·x − gap. An input keeps its sign, and a probability stays below 1.
    """
    gap = max(abs(bound.limit - value), _LEAST_GAP) * (1 if bound.upper else -1)  # On the limit, only worse breaks it.
    square, linear = responses.curve[:, column], responses.slope[:, column] - gap * responses.damping
    with np.errstate(all="ignore"):
        half = -(linear + np.copysign(np.sqrt(linear**2 + 4 * square * gap), linear)) / 2
        roots = np.array([half / square, -gap / half])
        moved = responses.value + roots
        highest = np.where(responses.kind == KINDS.index("probability"), 1.0, np.abs(responses.value) / TIE)
        possible = (moved * responses.value > 0) & (np.abs(moved) < highest) & (1 + responses.damping * roots > TIE)
    return np.array([np.where(possible & (side * roots > 0), np.abs(roots), np.inf).min(axis=0) for side in (-1, 1)])
