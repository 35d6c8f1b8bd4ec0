"""The cases of a sweep: one objective replaced in turn, or one value of the model or of a constraint changed."""

import copy
from dataclasses import dataclass, replace

from optistrat.aliases import Document
from optistrat.errors import InputError, quote, suggest
from optistrat.files.experiment_schema import SweepTable
from optistrat.files.model_builder import build_model
from optistrat.files.schema import Locate, locator
from optistrat.model.definition import Decision, Model
from optistrat.model.evaluator import check_criteria
from optistrat.model.strategy import find_decision, find_state
from optistrat.search.goal import Goal

_RISK_LIMITS = ("acceptable_risk", "tolerable_risk")
_VISIT_KEYS = ("time", "cost", "income", "visit_cost")


@dataclass(frozen=True, eq=False)
class Case:
    """`value` is the criterion, value or factor that the sweep takes here, and `label` is how it is shown."""

    label: str
    value: str | float
    model: Model
    goal: Goal


def sweep_cases(sweep: SweepTable, model: Model, goal: Goal, locate: Locate) -> tuple[str, list[Case]]:
    """What is swept, in words, and every case. `locate` names places in the experiment."""
    place = locate(("sweep",))
    if (sweep.objective is None) == (sweep.key is None):
        raise InputError(f'{place}: give either objective, such as "risk", or key, such as "limits.tolerable_risk"')
    kind, allowed = ("key", "state decision values factors") if sweep.key else ("objective", "criteria")
    if extra := sorted(sweep.model_dump(exclude_none=True).keys() - {kind, *allowed.split()}):
        raise InputError(f"{place}: {extra[0]} does not go with {kind}, which takes {', '.join(allowed.split())}")
    subject, cases = (_value_cases if sweep.key else _objective_cases)(sweep, model, goal, place)
    labels = [case.label for case in cases]
    if twice := [label for label in labels if labels.count(label) > 1]:
        raise InputError(f"{place}: {quote(twice[0])} is listed twice; keep one")
    return subject, cases


def _objective_cases(sweep: SweepTable, model: Model, goal: Goal, place: str) -> tuple[str, list[Case]]:
    old = str(sweep.objective)
    if old not in goal.objectives:
        raise InputError(f"{place}.objective: {quote(old)} is not an objective; {suggest(old, goal.objectives)}")
    criteria = sweep.criteria or [f"risk:{hazard.name}" for hazard in model.hazards]
    if not criteria:
        raise InputError(f"{place}: criteria is missing, and the model has no hazards to take in turn")
    check_criteria(model, criteria, f"{place}.criteria")
    cases = []
    for new in criteria:
        if new != old and new in goal.objectives:
            raise InputError(f"{place}.criteria: {quote(new)} is already another of the objectives")
        lowered, raised = (tuple(new if n == old else n for n in side) for side in (goal.minimise, goal.maximise))
        cases.append(Case(new, new, model, replace(goal, minimise=lowered, maximise=raised)))
    return f"the criterion that takes the place of {old}", cases


def _value_cases(sweep: SweepTable, model: Model, goal: Goal, place: str) -> tuple[str, list[Case]]:
    if (sweep.values is None) == (sweep.factors is None):
        raise InputError(f"{place}: give either values, or factors by which to multiply the present value")
    key, scaling = str(sweep.key), sweep.factors is not None
    target = _Target(key, model, goal, place, scaling)
    subject = target.choose(sweep.state, sweep.decision)
    labels = {number: f"{'×' * scaling}{number + 0.0:.12g}" for number in sweep.values or sweep.factors or ()}
    numbers = sweep.values or sweep.factors or ()
    return subject, [Case(labels[n], n, *target.changed(n, f"{place} at {labels[n]}")) for n in numbers]


@dataclass
class _Target:
    """The value that a sweep changes: in some `decisions` of a `state`, or else at a dotted key."""

    key: str
    model: Model
    goal: Goal
    place: str
    scaling: bool
    state: int | None = None
    decisions: tuple[int, ...] = ()

    def choose(self, state: str | None, decision: str | None) -> str:
        """Check the key and find its state and decisions. Gives the target in words."""
        of_states = [*_VISIT_KEYS, *self._amount_keys()]
        known = self._general_keys() if state is None else of_states
        if state is None and (decision is not None or self.key in of_states):
            raise InputError(f"{self.place}: state is missing; say whose {self.key} to change")
        if self.key not in known:
            raise InputError(f"{self.place}.key: cannot sweep {quote(self.key)}; {suggest(self.key, known)}")
        if state is None:
            return self._in_words()
        self.state = find_state(self.model, state, f"{self.place}.state")
        found = self.model.states[self.state]
        if decision is None:
            self.decisions = tuple(range(len(found.decisions)))
            return f"{self.key} of {quote(found.label)}"
        self.decisions = (find_decision(found, decision, f"{self.place}.decision"),)
        return f"{self.key} of {quote(found.label)}, {found.decisions[self.decisions[0]].name}"

    def _in_words(self) -> str:
        table, _, name = self.key.partition(".")
        if table in ("at_most", "at_least"):
            return f"{name} {table.replace('_', ' ')}"
        hazard, _, name = name.rpartition(".")
        owner = {"hazards": f" of hazard {hazard}", "fleet": " in the fleet"}.get(table, "")
        return {"size": "objects", "needed": "objects needed"}.get(name, name.replace("_", " ")) + owner

    def _amount_keys(self) -> list[str]:
        names = [name for name in self.model.criteria[3:] if not name.startswith("risk:")]
        return [f"{table}.{name}" for table in ("amounts", "visit_amounts") for name in names]

    def _general_keys(self) -> list[str]:
        return [
            *(f"limits.{name}" for name in (*_RISK_LIMITS, "required_readiness", "target_income")),
            "fleet.size",
            "fleet.needed",
            *(f"{bound}.{name}" for bound in ("at_most", "at_least") for name in self.model.criteria),
            *(f"hazards.{hazard.name}.{name}" for hazard in self.model.hazards for name in _RISK_LIMITS),
        ]

    def changed(self, number: float, source: str) -> tuple[Model, Goal]:
        """The model and the goal with this value or factor. `source` names the case in messages."""
        table, _, name = self.key.partition(".")
        if table in ("at_most", "at_least"):
            bounds = {"at_most": dict(self.goal.at_most), "at_least": dict(self.goal.at_least)}
            bounds[table][name] = self._new(bounds[table].get(name), number)
            return self.model, replace(self.goal, at_most=bounds["at_most"], at_least=bounds["at_least"])
        document = {"name": self.model.name, **copy.deepcopy(self.model.document)}
        if self.state is not None:
            self._change_decisions(document["states"], self.state, number)
        else:
            hazard, _, name = name.rpartition(".")
            holder = document["hazards"][hazard] if table == "hazards" else document.setdefault(table, {})
            new = self._new(holder.get(name), number)
            holder[name] = round(new) if table == "fleet" and self.scaling else new
        return build_model(document, source, locator(document, source), quiet=True), self.goal

    def _new(self, old: float | None, number: float) -> float:
        if not self.scaling:
            return number
        if old is None:
            raise InputError(f"{self.place}: {self.key} is not set, so factors have nothing to multiply; give values")
        return old * number

    def _change_decisions(self, states: list[Document], position: int, number: float) -> None:
        table, state = states[position], self.model.states[position]
        for index in self.decisions:
            self._change(table["decisions"][index] if table.get("decisions") else table, state.decisions[index], number)
        if self.key == "time" and state.time_share and 0 in self.decisions:
            # Shares were observed at the old time. Keep the visit rates that they imply.
            table["time_share"] *= max(0.0, self._new(state.decisions[0].time, number)) / state.decisions[0].time
            total = sum(other["time_share"] for other in states)
            for other in states:
                other["time_share"] /= total or 1.0

    def _change(self, table: Document, decision: Decision, number: float) -> None:
        key, _, amount = self.key.partition(".")
        if amount:
            table.setdefault(key, {})[amount] = self._new(getattr(decision, key).get(amount, 0.0), number)
            return
        old = -decision.cost if key == "income" else getattr(decision, key)
        if key in ("cost", "income"):
            table.pop("income" if key == "cost" else "cost", None)
        elif key == "time" and table.pop("rates", None) is not None:
            table["next"] = dict(decision.next or {})
            table.setdefault("distribution", {"family": "exponential"})
        table[key] = self._new(old, number)
