"""Strategies as users write them."""

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from optistrat.aliases import Ints, Strategy
from optistrat.errors import InputError, quote, suggest
from optistrat.model.definition import Model, State

StrategyLike = str | Sequence[int] | Ints | Mapping[str, str | int] | None
"""`[0,1,0]`, `010`, `STATE=DECISION,…`, indices, a table of changes, or None for the baseline."""

_LONGEST_NAME = 1000
_FORMS = "write [0,1,0,…] with one index per state, bare digits, or STATE=DECISION,…"


def format_strategy(strategy: Iterable[int] | Ints) -> str:
    """`[0,1,0]`, which a spreadsheet leaves alone."""
    indices = strategy.tolist() if isinstance(strategy, np.ndarray) else strategy
    return "[" + ",".join(map(str, indices)) + "]"


def parse_strategy(model: Model, strategy: StrategyLike) -> Strategy:
    """One decision index per state, from any of the forms that users write."""
    if strategy is None:
        return model.baseline
    if isinstance(strategy, Mapping):
        return _apply_changes(model, [(str(state), str(choice)) for state, choice in strategy.items()])
    if isinstance(strategy, str):
        text = strategy.strip()
        if text.casefold() == "baseline":
            return model.baseline
        if "=" in text:
            return _apply_changes(model, _split_changes(model, text))
        strategy = _indices(text, len(model.states))
    return tuple(check_strategies(model, [list(strategy)])[0].tolist())


def check_strategies(model: Model, strategies: ArrayLike) -> Ints:
    """An array with one strategy a row, after checking its shape and every index."""
    try:
        array = np.asarray(strategies)
    except ValueError:
        raise InputError("strategies: the rows differ in length; give one index per state") from None
    if array.ndim != 2 or (array.size and array.dtype.kind not in "biu"):
        raise InputError("strategies: expected whole numbers, one row per strategy and one column per state")
    if array.shape[1] != len(model.states):
        raise InputError(
            f"strategy: it has {array.shape[1]} entries, but the model has {len(model.states)} states; "
            "give one index per state"
        )
    wrong = (array < 0) | (array >= model.arrays.decision_counts)
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        state = model.states[column]
        raise InputError(
            f"strategy: state {quote(state.id)} has no decision {array[row, column]}; "
            f"its decisions are numbered 0 to {len(state.decisions) - 1}"
        )
    return array if array.dtype.kind == "i" else array.astype(np.int16)


def _indices(text: str, states: int) -> list[int]:
    if states > 1 and re.fullmatch(r"[0-9]+", text):
        return [int(digit) for digit in text]
    parts = re.split(r"[\s,;]+", text.removeprefix("[").removesuffix("]").strip())
    if not all(re.fullmatch(r"[0-9]{1,9}", part) for part in parts):
        raise InputError(f"strategy: cannot read {quote(text)}; {_FORMS}")
    return [int(part) for part in parts]


def _split_changes(model: Model, text: str) -> list[tuple[str, str]]:
    """Split before each state's name; names may hold commas and equals signs of their own."""
    names = {name.casefold() for state in model.states for name in (state.id, state.label)}
    rest, changes = text.rstrip(", "), []

    def name_end(part: str) -> int | None:
        signs = (found.start() for found in re.finditer("=", part[: _LONGEST_NAME + 1]))
        return next((at for at in signs if part[:at].strip().casefold() in names), None)

    while rest:
        if "=" not in rest:
            raise InputError(f"strategy: cannot read {quote(text)}; {_FORMS}")
        sign = name_end(rest) or rest.index("=")
        state, rest = rest[:sign], rest[sign + 1 :]
        commas = (found.start() for found in re.finditer(",", rest))
        # A state that is unknown still starts a change, so that the error names it.
        starts = (at for at in commas if name_end(rest[at + 1 :]) or "=" in rest[at + 1 :].partition(",")[0])
        cut = next(starts, len(rest))
        changes.append((state, rest[:cut]))
        rest = rest[cut + 1 :]
    return changes


def _apply_changes(model: Model, changes: list[tuple[str, str]]) -> Strategy:
    chosen: dict[int, int] = {}
    for name, choice in changes:
        position = find_state(model, name.strip(), "strategy")
        if position in chosen:
            raise InputError(f"strategy: state {quote(model.states[position].id)} is given twice")
        chosen[position] = find_decision(model.states[position], choice.strip(), "strategy")
    return tuple(chosen.get(position, 0) for position in range(len(model.states)))


def find_state(model: Model, name: str, place: str) -> int:
    """The position of the state with this id or, if only one has it in any letter case, this id or label."""
    if name in model.index:
        return model.index[name]
    folded = name.casefold()
    found = [i for i, state in enumerate(model.states) if folded in (state.id.casefold(), state.label.casefold())]
    if len(found) != 1:
        raise InputError(f"{place}: the model has no state {quote(name)}; {suggest(name, model.index)}")
    return found[0]


def find_decision(state: State, name: str, place: str) -> int:
    """The index of the decision with this name, or else this index."""
    names = [decision.name for decision in state.decisions]
    if name in names:
        return names.index(name)
    found = [i for i, known in enumerate(names) if known.casefold() == name.casefold()]
    found = found or [i for i in range(len(names)) if str(i) == name]
    if len(found) != 1:
        raise InputError(f"{place}: state {quote(state.id)} has no decision {quote(name)}; {suggest(name, names)}")
    return found[0]
