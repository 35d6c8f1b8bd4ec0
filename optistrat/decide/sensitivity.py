"""Which inputs matter most to a strategy, and how far each can move alone before it breaks a limit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.decide.bounds import Bound
from optistrat.decide.responses import KINDS, Responses, find_responses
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
    if model.parts or model.has_depot:
        return Sensitivity(names, (), guarded, complete=False)
    values = np.array([evaluation.criteria[name] for name in names])
    responses, left_out = find_responses(model, evaluation.strategy, names)
    effects = responses.effects(STEP * responses.value)
    sizes = np.maximum(np.abs(values), np.abs(effects).max(axis=0, initial=np.finfo(float).tiny))
    effects[np.abs(effects) <= TIE * sizes] = 0.0
    moves = np.full((2, len(guarded) + 1, len(effects)), np.inf)  # The last row stands for no break.
    for row, bound in enumerate(guarded):
        column = names.index(bound.criterion)
        moves[:, row] = _moves_to_break(responses, column, bound, values[column])
    order = np.lexsort((-(np.abs(effects) / sizes).max(axis=1), moves.min(axis=(0, 1)) / np.abs(responses.value)))
    order = order[effects[order].any(axis=1) | np.isfinite(moves.min(axis=(0, 1)))[order]]
    kept = _first_of_each_kind(order, responses.kind)

    def found(at: int, side: int) -> Break | None:
        row = int(moves[side, :, at].argmin())
        move = moves[side, row, at] * (1 if side else -1)
        return Break(float(responses.value[at] + move), guarded[row]) if np.isfinite(move) else None

    inputs = [
        Input(
            KINDS[responses.kind[at]],
            model.states[responses.state[at]],
            model.states[responses.target[at]] if responses.target[at] >= 0 else None,
            float(responses.value[at]),
            dict(zip(names, effects[at].tolist(), strict=True)),
            found(at, 0),
            found(at, 1),
            model.states[responses.state[at]].id,
            model.states[responses.state[at]].label,
        )
        for at in kept.tolist()
    ]
    return Sensitivity(names, tuple(inputs), guarded, complete=not left_out and len(kept) == len(order))


def _first_of_each_kind(order: Ints, kinds: Ints) -> Ints:
    places = [np.flatnonzero(kinds[order] == kind)[:MOST_OF_A_KIND] for kind in range(len(KINDS))]
    return order[np.sort(np.concatenate(places))]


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
