"""A plan's changes as a planner would order them, each with what it brings."""

import math
from collections.abc import Iterator

from optistrat.decide.explanation import Change, Explanation
from optistrat.decide.intervals import watched_readiness
from optistrat.model.definition import Model
from optistrat.model.evaluation import Evaluation, evaluate
from optistrat.report.text.parts import renewal_order, stops_moved
from optistrat.report.text.phrases import money, period, short_name, the
from optistrat.wording import counted, figure, listed, percent

_MOST = 100
_RISK_WORTH_SAYING = 0.01
_WORTH_SAYING = 5e-4  # A change in readiness that shows in percentage points to one place.


def action_sentences(model: Model, explanation: Explanation, most: int | None = None) -> list[str]:
    """A sentence for each of the first `most` changes, and one for the rest.

    Each is credited with what it adds to those before it, so the savings sum to the whole.
    """
    changes = explanation.changes
    most = most or _MOST
    shown = changes if len(changes) <= most + 1 else changes[:most]
    sentences, strategy, before = [], list(model.baseline), explanation.before
    for change in shown:
        strategy[change.index] = change.option
        after = evaluate(model, strategy)
        sentences.append(_action(model, change, before, after))
        before = after
    if rest := changes[len(shown) :]:
        gain = sum(yearly_gain(model, change) for change in rest)
        sentences.append(f"Make {counted(len(rest), 'further change')}: {_saved(model, gain, period(model)[1])}.")
    return sentences


def yearly_gain(model: Model, change: Change) -> float:
    """What a change adds to the fleet's income in a year, once the changes before it are made."""
    if model.has_depot:
        return period(model)[0] * change.effects["fleet_income"]
    return period(model)[0] * (model.fleet.size if model.fleet else 1) * change.effects["income"]


def _action(model: Model, change: Change, before: Evaluation, after: Evaluation) -> str:
    choice, gain = change.choice, yearly_gain(model, change)
    old, new = choice.options[0], choice.options[change.option]
    if choice.kind == "part":
        part = model.parts[change.index - len(model.states)]
        order = renewal_order(part, part.intervals[0], part.intervals[change.option])
        stops = stops_moved(model, part, before, after)
        return f"{order}: {', '.join(stops)}, {_saved(model, gain)}."
    if choice.kind == "state":
        order = f"For “{choice.label}”, choose “{new}”, not “{old}”"
    elif choice.kind == "bays":
        order = f"Give {the(choice.label)} {counted(int(new), 'bay')}, not {int(old):,}"
    else:
        order = f"Keep {counted(int(new), 'vehicle')}, not {int(old):,}"
    return f"{order}: {', '.join([*_moves(model, change, before), _saved(model, gain, period(model)[1])])}."


def _moves(model: Model, change: Change, before: Evaluation) -> Iterator[str]:
    """What a change does to risk and to readiness, if that is worth saying."""
    risk, name = change.effects["risk"] / (abs(before.criteria["risk"]) or math.inf), watched_readiness(model)
    if abs(risk) >= _RISK_WORTH_SAYING:
        yield f"risk {_way(risk)} {percent(abs(risk))}"
    if abs(moved := change.effects[name]) >= _WORTH_SAYING:
        yield f"{short_name(name)} {_way(moved)} {figure(100 * abs(moved), 1)} points"


def _way(change: float) -> str:
    return "up" if change > 0 else "down"


def _saved(model: Model, gain: float, often: str = "") -> str:
    if not gain:
        return "at no cost"
    amount = f"{money(model, abs(gain))} {often}".strip()
    return f"{amount} saved" if gain > 0 else f"at a cost of {amount}"


def what_changes(explanation: Explanation) -> str:
    """ "6 intervals, 1 decision and the size of the fleet"."""
    kinds = [change.choice.kind for change in explanation.changes]
    named = [
        counted(kinds.count(kind), noun)
        for kind, noun in (("part", "interval"), ("state", "decision"))
        if kind in kinds
    ]
    return listed([*named, *["the bays"] * ("bays" in kinds), *["the size of the fleet"] * ("size" in kinds)])
