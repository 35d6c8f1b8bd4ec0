"""The cases of a sweep: one objective replaced in turn, or one value of the model or of a constraint changed."""

import copy
from dataclasses import dataclass, replace

from optistrat.errors import InputError, quote, suggest
from optistrat.files.experiment_schema import SweepTable
from optistrat.files.model_builder import build_model
from optistrat.files.schema import Locate, locator
from optistrat.files.sweep_targets import Setting, find_target
from optistrat.model.definition import Model
from optistrat.model.evaluator import check_criteria
from optistrat.search.goal import Goal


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
    kind, allowed = ("key", "state decision part values factors") if sweep.key else ("objective", "criteria")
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
    subject, edit = find_target(sweep, model, place)
    cases = []
    for number in sweep.values or sweep.factors or ():
        label = f"{'×' * bool(sweep.factors)}{number + 0.0:.12g}"
        document = {"name": model.name, **copy.deepcopy(model.document)}
        document |= {"at_most": dict(goal.at_most), "at_least": dict(goal.at_least)}
        edit(document, Setting(number, bool(sweep.factors), f"{place}: {sweep.key}"))
        changed = replace(goal, at_most=document.pop("at_most"), at_least=document.pop("at_least"))
        source = f"{place} at {label}"
        cases.append(Case(label, number, build_model(document, source, locator(document, source), quiet=True), changed))
    return subject, cases
