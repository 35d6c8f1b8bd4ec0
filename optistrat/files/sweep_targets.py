"""The values that a sweep can change, each with the way to change it in a model's document."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from optistrat.aliases import Document
from optistrat.errors import InputError, quote, suggest
from optistrat.files.experiment_schema import SweepTable
from optistrat.model.definition import Decision, Model
from optistrat.model.strategy import find_decision, find_state

_RISK_LIMITS = ("acceptable_risk", "tolerable_risk")
_OTHER_LIMITS = ("required_readiness", "required_fleet_readiness", "target_income")
_VISIT_KEYS = ("time", "cost", "income", "visit_cost")
_COUNTS = ("size", "needed", "bays")


@dataclass(frozen=True)
class Setting:
    """One case's number: the new value or, if `scaling`, a factor on the old one. `place` is for messages."""

    number: float
    scaling: bool
    place: str

    def of(self, old: float | None) -> float:
        """The new value."""
        if not self.scaling:
            return self.number
        if old is None:
            raise InputError(f"{self.place} is not set, so factors have nothing to multiply; give values")
        return old * self.number


Edit = Callable[[Document, Setting], None]
"""Changes a model's document, which for the while also holds the experiment's at_most and at_least."""
Target = tuple[str, Edit]
"""What is swept, in words, and how."""


def find_target(sweep: SweepTable, model: Model, place: str) -> Target:
    """The value that a sweep's key names, with its state, decision or part."""
    key = str(sweep.key)
    if sweep.part is not None and (sweep.state, sweep.decision) != (None, None):
        raise InputError(f"{place}: give either part or state, not both")
    if sweep.part is not None:
        position = _find_part(model, sweep.part, f"{place}.part")
        _refuse_stop_in_state(model, position, key, place)
        targets = dict(_of_part(model, position))
    elif sweep.state is not None:
        targets = dict(_of_state(model, sweep.state, sweep.decision, place))
    elif sweep.decision is not None or key in _visit_keys(model):
        raise InputError(f"{place}: state is missing; say whose {key} to change")
    else:
        targets = dict(_of_whole(model))
        for position, part in enumerate(model.parts):
            if key.startswith(prefix := f"parts.{part.id}."):
                _refuse_stop_in_state(model, position, key.removeprefix(prefix), place)
            targets |= {prefix + name: target for name, target in _of_part(model, position)}
    if key not in targets:
        raise InputError(f"{place}.key: cannot sweep {quote(key)}; {suggest(key, targets)}")
    return targets[key]


def _find_part(model: Model, name: str, place: str) -> int:
    ids = [part.id for part in model.parts]
    names = [(part.id.casefold(), part.label.casefold()) for part in model.parts]
    alike = [at for at, own in enumerate(names) if name.casefold() in own]
    if name not in ids and len(alike) != 1:
        raise InputError(f"{place}: the model has no part {quote(name)}; {suggest(name, ids)}")
    return ids.index(name) if name in ids else alike[0]


def _refuse_stop_in_state(model: Model, position: int, key: str, place: str) -> None:
    part, (stop, _, own_key) = model.parts[position], key.partition(".")
    if stop in ("failure", "planned") and isinstance(state := getattr(part, stop), str):
        remedy = f"give state = {quote(state)} and key = {quote(own_key or 'time')}"
        raise InputError(f"{place}.key: the {stop} stop of {quote(part.id)} is a state; {remedy}")


def _visit_keys(model: Model) -> list[str]:
    amounts = [name for name in model.arrays.criteria[3:] if not name.startswith("risk:")]
    return [*_VISIT_KEYS, *(f"{table}.{name}" for table in ("amounts", "visit_amounts") for name in amounts)]


def _of_whole(model: Model) -> Iterator[tuple[str, Target]]:
    """Limits, constraints, hazards, the fleet and the workshops. The key is the path in the document."""
    paths: dict[tuple[str, ...], str] = {
        ("limits", name): name.replace("_", " ") for name in (*_RISK_LIMITS, *_OTHER_LIMITS)
    }
    paths["fleet", "size"], paths["fleet", "needed"] = "objects in the fleet", "objects needed in the fleet"
    paths["fleet", "cost"] = "cost of owning an object"
    for workshop in model.workshops:
        paths["workshops", workshop.id, "bays"] = f"bays of {quote(workshop.label)}"
        paths["workshops", workshop.id, "cost"] = f"cost of a bay of {quote(workshop.label)}"
    for bound in ("at_most", "at_least"):
        paths |= {(bound, name): f"{name} {bound.replace('_', ' ')}" for name in model.criteria}
    for name in (hazard.name for hazard in model.hazards):
        paths |= {("hazards", name, limit): f"{limit.replace('_', ' ')} of hazard {name}" for limit in _RISK_LIMITS}
    for path, words in paths.items():
        yield ".".join(path), (words, partial(_set, path))


def _of_part(model: Model, position: int) -> Iterator[tuple[str, Target]]:
    part, table = model.parts[position], model.document["parts"][position]
    owner = quote(part.label)
    for name in table["life"]:
        if name != "family":
            yield f"life.{name}", (f"{name} of the life of {owner}", partial(_set, ("parts", position, "life", name)))
    for name in ("shape", "scale"):
        path = ("parts", position, "spread", name)
        yield f"spread.{name}", (f"doubt about the {name} of the life of {owner}", partial(_set, path))
    yield "per_time", (f"{part.unit} per {model.time_unit} of {owner}", partial(_set, ("parts", position, "per_time")))
    yield "intervals", (f"interval of {owner}", partial(_set_intervals, position, part.intervals))
    for stop, visit in zip(("failure", "planned"), part.stops, strict=True):
        for key in _visit_keys(model) if isinstance(visit, Decision) else ():
            words = f"{key} of {'a failure' if stop == 'failure' else 'a planned stop'} of {owner}"
            yield f"{stop}.{key}", (words, partial(_set_stop, model, position, stop, key))


def _of_state(model: Model, name: str, decision: str | None, place: str) -> Iterator[tuple[str, Target]]:
    if name in (part.id for part in model.parts):
        raise InputError(f"{place}.state: {quote(name)} is a part; give part = {quote(name)} in its place")
    position = find_state(model, name, f"{place}.state")
    state = model.states[position]
    chosen, which = list(range(len(state.decisions))), ""
    if decision is not None:
        chosen = [find_decision(state, decision, f"{place}.decision")]
        which = f", {state.decisions[chosen[0]].name}"
    for key in _visit_keys(model):
        yield key, (f"{key} of {quote(state.label)}{which}", partial(_set_decisions, model, position, chosen, key))


def _set(path: tuple[str | int, ...], document: Document, setting: Setting) -> None:
    """A value takes the place of a whole list of options. A factor applies to each, and a count stays whole."""
    table: Any = document
    for step in path[:-1]:
        table = table[step] if isinstance(step, int) else table.setdefault(step, {})
    old, whole = table.get(path[-1]), setting.scaling and path[0] in ("fleet", "workshops") and path[-1] in _COUNTS
    new = [round(setting.of(each)) if whole else setting.of(each) for each in (old if isinstance(old, list) else [old])]
    table[path[-1]] = list(dict.fromkeys(new)) if isinstance(old, list) else new[0]


def _set_intervals(position: int, old: tuple[float, ...], document: Document, setting: Setting) -> None:
    """A value becomes the only interval. A factor applies to each."""
    new = ["never" if setting.scaling and math.isinf(age) else setting.of(age) for age in old]
    document["parts"][position]["intervals"] = list(dict.fromkeys(new))


def _set_stop(model: Model, position: int, stop: str, key: str, document: Document, setting: Setting) -> None:
    _set_visit(document["parts"][position][stop], getattr(model.parts[position], stop), key, setting)


def _set_decisions(
    model: Model, position: int, chosen: list[int], key: str, document: Document, setting: Setting
) -> None:
    states, state = document["states"], model.states[position]
    table = states[position]
    for index in chosen:
        _set_visit(table["decisions"][index] if table.get("decisions") else table, state.decisions[index], key, setting)
    if key == "time" and state.time_share and 0 in chosen:
        # Shares were observed at the old time. Keep the visit rates that they imply.
        table["time_share"] *= max(0.0, setting.of(state.decisions[0].time)) / state.decisions[0].time
        total = sum(other["time_share"] for other in states)
        for other in states:
            other["time_share"] /= total or 1.0


def _set_visit(table: Document, visit: Decision, dotted: str, setting: Setting) -> None:
    key, _, amount = dotted.partition(".")
    if amount:
        table.setdefault(key, {})[amount] = setting.of(getattr(visit, key).get(amount, 0.0))
        return
    old = -visit.cost if key == "income" else getattr(visit, key)
    if key in ("cost", "income"):
        table.pop("income" if key == "cost" else "cost", None)
    elif key == "time" and table.pop("rates", None) is not None:
        table["next"] = dict(visit.next or {})
        table.setdefault("distribution", {"family": "exponential"})
    table[key] = setting.of(None if math.isinf(old) else old)
