"""From a model file's content to a checked `Model`."""

import copy
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from optistrat.aliases import Document
from optistrat.errors import InputError, quote, suggest, warn
from optistrat.files.model_schema import MOST_AMOUNTS, ModelFile
from optistrat.files.model_states import build_states, check_state_names
from optistrat.files.schema import KeyPath, Locate, locator, validate
from optistrat.model.definition import Hazard, Model
from optistrat.model.evaluation import evaluate
from optistrat.model.limits import Fleet, Limits
from optistrat.model.units import units_per_year


def parse_model(document: Document, source: str = "model") -> Model:
    """Build a model in Python.

    Parameters
    ----------
    document
        A dictionary with the keys of a model file. It is copied.
    source
        What messages call the model.

    Returns
    -------
    Model
        The checked model. A fault raises an `InputError` that names its place.

    Examples
    --------
    >>> up = {"id": "up", "ready": True, "time": 90, "next": {"down": 1}}
    >>> down = {"id": "down", "unwelcome": True, "time": 10, "cost": 50, "next": {"up": 1}}
    >>> optistrat.evaluate(optistrat.parse_model({"format": 1, "states": [up, down]})).criteria["risk"]
    5.0
    """
    return build_model(copy.deepcopy(document), source, locator(document, source))


def build_model(document: Document, source: str, locate: Locate, quiet: bool = False) -> Model:
    """As `parse_model`, with the places in messages named by `locate`. `quiet` leaves out the warnings."""
    file = validate(ModelFile, document, locate)
    _check_amounts(file, source)
    states = build_states(file, locate)
    ids = {state.id: position for position, state in enumerate(states)}
    if file.start is not None and file.start not in ids:
        raise InputError(f"{locate(('start',))}: there is no state {quote(file.start)}; {suggest(file.start, ids)}")
    if file.fleet and (file.fleet.needed or 0) > file.fleet.size:
        raise InputError(
            f"{locate(('fleet', 'needed'))} is {file.fleet.needed}, more than the size of {file.fleet.size}"
        )
    hazards = []
    for name, table in file.hazards.items():
        check_state_names(table.states, ids, ("hazards", name, "states"), locate)
        as_list = isinstance(document["hazards"][name]["states"], list)
        hazards.append(
            Hazard(name, table.label or name, table.states, as_list, table.acceptable_risk, table.tolerable_risk)
        )
    model = Model(
        name=file.name or PurePath(source).stem,
        states=states,
        start=0 if file.start is None else ids[file.start],
        time_unit=file.time_unit,
        currency=file.currency,
        fleet=Fleet(file.fleet.size, file.fleet.needed) if file.fleet else None,
        limits=Limits(file.limits.acceptable_risk, file.limits.tolerable_risk, file.limits.required_readiness),
        hazards=tuple(hazards),
        risk_measure=file.risk_measure,
        source=source,
        document=document,
    )
    if file.limits.target_income is not None:
        model = replace(model, limits=_limits_from_target(model, file.limits.target_income, locate))
    _check_order(model.limits, ("limits",), locate)
    for hazard in hazards:
        _check_order(model.limits_of(f"risk:{hazard.name}"), ("hazards", hazard.name), locate)
    doubts = _doubts(model, locate)  # This also builds the arrays, whose errors belong to loading.
    for doubt in [] if quiet else doubts:
        warn(doubt)
    return model


def _check_amounts(file: ModelFile, source: str) -> None:
    """Before the states are built, since each decision may take a copy of its state's amounts."""
    tables = (table for state in file.states for table in (state, *(state.decisions or ())))
    names = {name for table in tables for name in (*(table.amounts or ()), *(table.visit_amounts or ()))}
    if len(names) > MOST_AMOUNTS:
        raise InputError(f"{source}: it names {len(names):,} amounts; the limit is {MOST_AMOUNTS}")


def _check_order(limits: Limits, path: KeyPath, locate: Locate) -> None:
    acceptable, tolerable = limits.acceptable_risk, limits.tolerable_risk
    if acceptable is not None and tolerable is not None and acceptable > tolerable:
        raise InputError(
            f"{locate(path)}: acceptable_risk ({acceptable:g}) is above tolerable_risk ({tolerable:g}); "
            "it must be the lower of the two"
        )


def _limits_from_target(model: Model, target_income: float, locate: Locate) -> Limits:
    """Sołtysiak's eqs. 4.9 and 4.10: risk is tolerable while the fleet breaks even."""
    place = locate(("limits", "target_income"))
    per_year = units_per_year(model.time_unit)
    if model.limits.highest_risk is not None:
        raise InputError(f"{place} stands in place of acceptable_risk and tolerable_risk; keep it or them")
    if model.risk_measure != "rate":
        raise InputError(f'{place} needs risk_measure = "rate"; give the two risk limits instead')
    if model.fleet is None:
        raise InputError(f"{place} is the whole fleet's goal; add a [fleet] table with its size")
    if per_year is None:
        raise InputError(
            f"{place} is yearly, but the length of the time_unit {quote(model.time_unit)} is unknown; "
            "use s, min, h, day, week, month or year"
        )
    baseline = evaluate(model).criteria
    tolerable = baseline["income"] + baseline["risk"]
    acceptable = tolerable - target_income / model.fleet.size / per_year
    return Limits(acceptable, tolerable, model.limits.required_readiness)


def _doubts(model: Model, locate: Locate) -> list[str]:
    """One warning for each kind of thing that is legal but probably a slip."""
    arrays = model.arrays

    def first_of(states: list[int]) -> str:
        return locate(("states", states[0])) + (f" (and {len(states) - 1} more)" if len(states) > 1 else "")

    doubts = []
    earning = np.unique(arrays.state_of[arrays.amounts[:, arrays.criteria.index("risk")] < 0]).tolist()
    if earning:
        doubts.append(f"{first_of(earning)} is unwelcome but earns money; the sign may be wrong: a cost is positive")
    if arrays.routing is not None and not arrays.routing.reachable.all():
        lost = np.flatnonzero(~arrays.routing.reachable).tolist()
        doubts.append(f"{first_of(lost)} is never reached from the start, so it counts for nothing")
    if any(hazard.shares_unlisted for hazard in model.hazards):
        risky = np.unique(arrays.state_of[arrays.amounts[:, arrays.criteria.index("risk")] > 0])
        if astray := risky[~arrays.hazard_weights[risky].any(axis=1)].tolist():
            doubts.append(f"{first_of(astray)} is unwelcome but leads to no hazard, so only the total risk counts it")
    for hazard in model.hazards:
        for name in hazard.weights:
            if not any(decision.unwelcome for decision in model.states[model.index[name]].decisions):
                place = locate(("hazards", hazard.name, "states"))
                doubts.append(f"{place}: state {quote(name)} is not unwelcome, so it adds no risk")
                break
    return doubts
