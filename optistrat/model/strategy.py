"""Strategies as users write them."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from optistrat.aliases import Ints, Strategy
from optistrat.errors import InputError, quote, suggest
from optistrat.model.definition import Model
from optistrat.model.elements import SIZE_CHOICE, ChoicePoint, State, Workshop
from optistrat.model.life import NEVER
from optistrat.wording import listed

StrategyLike = str | Sequence[int] | Ints | Mapping[str, str | int] | None
"""`[0,1,0]`, `010`, `STATE=DECISION,…`, indices, a table of changes, or None for the baseline."""

_LONGEST_NAME = 1000
_FORMS = "write [0,1,0,…] with one index per state, bare digits, or STATE=DECISION,…"
_NOUNS = {
    "state": ("state", "decision"),
    "part": ("part", "interval"),
    "bays": ("workshop", "option"),
    "size": ("the size of the", "option"),
}
_SAME_VALUE = 1e-12  # An interval typed back from 15 digits differs by less.


def format_strategy(strategy: Iterable[int] | Ints) -> str:
    """`[0,1,0]`, which a spreadsheet leaves alone."""
    indices = strategy.tolist() if isinstance(strategy, np.ndarray) else strategy
    return "[" + ",".join(map(str, indices)) + "]"


def format_changes(model: Model, strategy: Strategy) -> str:
    """`repair=contractor, brakes=400`: what differs from the baseline, which `parse_strategy` reads back."""
    chosen = zip(model.choices, strategy, strict=True)
    return ", ".join(f"{choice.id}={choice.options[index]}" for choice, index in chosen if index)


def parse_strategy(model: Model, strategy: StrategyLike) -> Strategy:
    """One index for each of the model's choices, from any of the forms that users write."""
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
        strategy = _indices(text, len(model.choices))
    return tuple(check_strategies(model, [list(strategy)])[0].tolist())


def check_strategies(model: Model, strategies: ArrayLike) -> Ints:
    """An array with one strategy a row, after checking its shape and every index."""
    try:
        array = np.asarray(strategies)
    except ValueError:
        raise InputError("strategies: the rows differ in length; give one index per state") from None
    if array.ndim != 2 or (array.size and array.dtype.kind not in "biu"):
        raise InputError("strategies: expected whole numbers, one row per strategy and one column per state")
    if array.shape[1] != len(model.choices):
        wanted = f"{len(model.states)} states; give one index per state"
        if len(model.choices) > len(model.states):
            wanted = f"{len(model.choices)} choices; give an index for each state, then each part, then bays and size"
        raise InputError(f"strategy: it has {array.shape[1]} entries, but the model has {wanted}")
    wrong = (array < 0) | (array >= model.arrays.decision_counts)
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        choice = model.choices[column]
        owner, noun = _NOUNS[choice.kind]
        raise InputError(
            f"strategy: {owner} {quote(choice.id)} has no {noun} {array[row, column]}; "
            f"its {noun}s are numbered 0 to {len(choice.options) - 1}"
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
    names = {name.casefold() for choice in model.choices for name in (choice.id, choice.label)}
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
    for name, option in changes:
        position = _find_choice(model, name.strip())
        choice = model.choices[position]
        if position in chosen:
            raise InputError(f"strategy: {_NOUNS[choice.kind][0]} {quote(choice.id)} is given twice")
        if choice.kind == "state":
            chosen[position] = find_decision(model.states[position], option.strip(), "strategy")
        else:
            unit = model.parts[position - len(model.states)].unit if choice.kind == "part" else "bays"
            chosen[position] = _find_value(choice, option.strip(), unit)
    return tuple(chosen.get(position, 0) for position in range(len(model.choices)))


def _find_choice(model: Model, name: str) -> int:
    if name in model.index:
        return model.index[name]
    found = _named(model.choices, name)
    if len(found) == 1:
        return found[0]
    if _named([workshop for workshop in model.workshops if not workshop.chosen], name):
        raise InputError(f"strategy: the bays of {quote(name)} are not a choice; give the model a list of them")
    if name.casefold() == SIZE_CHOICE and model.fleet:
        raise InputError("strategy: the size of the fleet is not a choice; give the model a list of sizes")
    noun = "state" if len(model.choices) == len(model.states) else "state, part or workshop"
    ids = [choice.id for choice in model.choices]
    raise InputError(f"strategy: the model has no {noun} {quote(name)}; {suggest(name, ids)}")


def _named(among: Sequence[State | ChoicePoint | Workshop], name: str) -> list[int]:
    """The position with this id, or else those with this id or label in any letter case."""
    exact = [at for at, each in enumerate(among) if each.id == name]
    folded = name.casefold()
    return exact or [at for at, each in enumerate(among) if folded in (each.id.casefold(), each.label.casefold())]


def _find_value(choice: ChoicePoint, text: str, unit: str) -> int:
    """The option with this value, which may have its unit and groups of thousands. It is never an index."""
    typed = re.sub(r"(?<=\d)[,\s](?=\d{3}\b)", "", text.casefold().removesuffix(unit.casefold()).strip())
    values = np.array([NEVER if option == "never" else float(option) for option in choice.options])
    try:
        value = NEVER if "never" in (typed, text.casefold()) else float(typed)
    except ValueError:
        value = math.nan
    with np.errstate(all="ignore"):
        distance = np.where(values == value, 0.0, np.abs(np.log(values / value)))
    nearest = np.argsort(distance, kind="stable")[:3]
    if distance[nearest[0]] <= _SAME_VALUE:
        return int(nearest[0])
    owner, noun = _NOUNS[choice.kind]
    offered = listed([choice.options[at] for at in sorted(nearest, key=lambda at: values[at])], joint="or")
    raise InputError(
        f"strategy: {owner} {quote(choice.id)} has no {noun} {quote(text)}; try {offered}, or add it to the model"
    )


def find_state(model: Model, name: str, place: str) -> int:
    """The position of the state with this id or, if only one has it in any letter case, this id or label."""
    found = [model.index[name]] if name in model.index else _named(model.states, name)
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
