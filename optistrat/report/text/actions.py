"""A plan's changes as a planner would order them, each with what it brings."""

from optistrat.decide.explanation import Change, Explanation
from optistrat.decide.intervals import readiness_in_view
from optistrat.model.definition import Model
from optistrat.report.text.parts import renewal_order, stops_moved
from optistrat.report.text.phrases import money, period, short_name, the
from optistrat.wording import counted, figure, listed

_WORTH_SAYING = 5e-4  # A change in readiness that shows in percentage points to one place.


def action_sentences(model: Model, explanation: Explanation, most: int | None = None) -> list[str]:
    """A sentence for each of the first `most` changes, and one for the rest. The sums add up to the whole."""
    changes = explanation.changes
    shown = changes if most is None or len(changes) <= most + 1 else changes[:most]
    sentences = [_action(model, explanation, change) for change in shown]
    if rest := changes[len(shown) :]:
        gain = sum(yearly_gain(model, change) for change in rest)
        sentences.append(f"Make {counted(len(rest), 'further change')}: {_saved(model, gain, period(model)[1])}.")
    return sentences


def yearly_gain(model: Model, change: Change) -> float:
    """What a change adds to the fleet's income in a year, once the changes before it are made."""
    if model.has_depot:
        return period(model)[0] * change.effects["fleet_income"]
    return period(model)[0] * (model.fleet.size if model.fleet else 1) * change.effects["income"]


def _action(model: Model, explanation: Explanation, change: Change) -> str:
    choice, gain = change.choice, yearly_gain(model, change)
    old, new = choice.options[0], choice.options[change.option]
    if choice.kind == "part":
        part = model.parts[change.index - len(model.states)]
        order = renewal_order(part, part.intervals[0], part.intervals[change.option])
        stops = stops_moved(model, part, explanation.before, explanation.after)
        return f"{order}: {', '.join(stops)}, {_saved(model, gain)}."
    if choice.kind == "state":
        order = f"For “{choice.label}”, choose “{new}”, not “{old}”"
    elif choice.kind == "bays":
        order = f"Give {the(choice.label)} {counted(int(new), 'bay')}, not {int(old):,}"
    else:
        order = f"Keep {counted(int(new), 'vehicle')}, not {int(old):,}"
    name = readiness_in_view(model)
    moved = change.effects[name]
    readiness = f"{short_name(name)} {'up' if moved > 0 else 'down'} {figure(100 * abs(moved), 1)} percentage points"
    return (
        f"{order}: {', '.join([*[readiness] * (abs(moved) >= _WORTH_SAYING), _saved(model, gain, period(model)[1])])}."
    )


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
