"""The changes from the baseline, in the model's own words."""

import math
from collections.abc import Mapping, Sequence

from optistrat.decide.explanation import Change, Explanation
from optistrat.model.definition import Decision, Model, State
from optistrat.model.units import criterion_unit
from optistrat.report.text.phrases import age, duration, given_pair, heading, the
from optistrat.report.text.tables import Cell, Table, difference
from optistrat.wording import counted, given, round_to_digits

_MOST_ROUTES_NAMED = 2
_SAME_CHANCE = 1e-12  # Scaling a row of chances to sum to 1 moves each by less.


def describe_change(model: Model, change: Change) -> str:
    """ "Workshop repair of a breakdown: intensive, 2.87 h → 2.10 h", "Brakes: 60,000 km → 40,000 km"."""
    state, decision = change.state, change.decision
    if state is None or decision is None:
        old, new = (option_text(model, change.index, option) for option in (0, change.option))
        return f"{change.choice.label}: {old} → {new}"
    name = f"State {state.label}" if state.label.isdigit() else state.label
    return ", ".join([f"{name}: {decision.name}", *differences(model, state, decision)[:1]])


def option_text(model: Model, index: int, option: int) -> str:
    """An option of a strategy's entry: "contractor", "40,000 km", "never", "8 bays", "42 vehicles"."""
    choice = model.choices[index]
    if choice.kind == "part":
        part = model.parts[index - len(model.states)]
        return age(part, part.intervals[option])
    name = choice.options[option]
    return name if choice.kind == "state" else counted(int(name), "bay" if choice.kind == "bays" else "vehicle")


def option_phrase(model: Model, index: int, option: int) -> str:
    """What a plan has: "2 bays in the garage", "the brakes renewed every 40,000 km", "“contractor” for “Repair”"."""
    choice, text = model.choices[index], option_text(model, index, option)
    renewed = "left to fail" if text == "never" else f"renewed every {text}"
    return {
        "state": f"“{text}” for “{choice.label}”",
        "part": f"{the(choice.label)} {renewed}",
        "bays": f"{text} in {the(choice.label)}",
        "size": text,
    }[choice.kind]


def differences(model: Model, state: State, new: Decision) -> list[str]:
    """Each way in which a decision differs from the baseline's, its time first."""
    old = state.decisions[0]
    found = []
    if math.isinf(old.time) != math.isinf(new.time):
        lengths = (
            "until a part stops it" if math.isinf(d.time) else duration(model, given(d.time)) for d in (old, new)
        )
        found.append(" → ".join(lengths))
    elif old.time != new.time:
        found.append(" → ".join(duration(model, text) for text in given_pair(old.time, new.time)))
    word, sign = ("income", -1) if max(old.cost, new.cost) <= 0 else ("cost", 1)
    pairs = [
        (word, sign * old.cost + 0.0, sign * new.cost + 0.0, criterion_unit(model, "income")),
        ("cost", old.visit_cost, new.visit_cost, f"{model.currency} a visit".strip()),
    ]
    for before, after, unit in ((old.amounts, new.amounts, ""), (old.visit_amounts, new.visit_amounts, "a visit")):
        pairs += [(name, before.get(name, 0.0), after.get(name, 0.0), unit) for name in {**before, **after}]
    found += [f"{name} {' → '.join(given_pair(a, b))} {unit}".strip() for name, a, b, unit in pairs if a != b]
    for name, was, now in (("ready", old.ready, new.ready), ("unwelcome", old.unwelcome, new.unwelcome)):
        if was != now:
            found.append(f"{'now' if now else 'no longer'} counts as {name}")
    if old.workshop != new.workshop:
        label = next((each.label for each in model.workshops if each.id == new.workshop), None)
        found.append("takes no bay" if label is None else f"takes a bay in {the(label)}")
    return found + _reroutings(model, old.next or {}, new.next or {})


def _reroutings(model: Model, old: Mapping[str, float], new: Mapping[str, float]) -> list[str]:
    shifts = {target: abs(new.get(target, 0.0) - old.get(target, 0.0)) for target in {**new, **old}}
    moved = sorted((target for target in shifts if shifts[target] > _SAME_CHANCE), key=lambda t: -round(shifts[t], 12))
    phrases = []
    for target in moved[: 1 if len(moved) == 2 else _MOST_ROUTES_NAMED]:  # Of two, the second mirrors the first.
        before, after = given_pair(*(round_to_digits(100 * chances.get(target, 0.0), 3) for chances in (old, new)))
        phrases.append(f"chance of “{model.states[model.index[target]].label}” next {before}% → {after}%")
    return phrases


def changes_table(model: Model, explanation: Explanation, signs: Mapping[str, float], most: int | None = None) -> Table:
    """The first `most` changes with their effects on the criteria in `signs`, then the rest as one row."""
    changes = explanation.changes
    shown = changes if most is None or len(changes) <= most + 1 else changes[:most]

    def effects(some: Sequence[Change]) -> list[Cell]:
        return [difference(sum(change.effects[name] for change in some), sign) for name, sign in signs.items()]

    rows = [
        (Cell(str(rank), rank, 0), _change_cell(model, change), *effects([change]))
        for rank, change in enumerate(shown, 1)
    ]
    if rest := changes[len(shown) :]:
        rows.append((Cell(), Cell(f"{counted(len(rest), 'further change')}, not listed here"), *effects(rest)))
    if several := len(changes) > 1:
        rows.append((Cell(), Cell(f"All {len(changes):,} changes"), *effects(changes)))
    note = "The most helpful change comes first. Each row shows what it adds{} to the changes above it."
    note = note.format("" if model.has_depot else ", per object,")
    if len(shown) > (tried := len(changes) - explanation.apportioned):
        note += f" After the first {tried:,}, the rows' sum is exact but its split among them is an estimate."
    headers = ("", "Change", *(heading(model, name) for name in signs))
    return Table("What to change", headers, "rl" + "r" * len(signs), tuple(rows), note * several, total=several)


def side_by_side_table(model: Model, changes: Mapping[str, Sequence[Change]], most: int) -> Table:
    """Which of several strategies make each change, and in which turn. It lists the `most` that come earliest."""
    turns: dict[tuple[int, int], dict[str, int]] = {}
    examples = {}
    for title, ranked in changes.items():
        for turn, change in enumerate(ranked, 1):
            turns.setdefault((change.index, change.option), {})[title] = turn
            examples[change.index, change.option] = change
    order = sorted(turns, key=lambda key: min(turns[key].values()))
    rows = [
        (_change_cell(model, examples[key]), *(Cell(str(turns[key].get(title, "–"))) for title in changes))
        for key in order[:most]
    ]
    note = "The numbers give each strategy's changes in order, the most helpful first. A dash keeps the baseline."
    if len(order) > most:
        note += f" This leaves out {counted(len(order) - most, 'further change')}."
    return Table("What to change", ("Change", *changes), "l" + "r" * len(changes), tuple(rows), note)


def _change_cell(model: Model, change: Change) -> Cell:
    details = differences(model, change.state, change.decision)[1:] if change.state and change.decision else []
    return Cell(describe_change(model, change), remark=", ".join(details))
