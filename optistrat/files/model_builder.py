"""From a model file's content to a checked `Model`."""

import copy
from dataclasses import replace
from pathlib import PurePath

from optistrat.aliases import Document
from optistrat.errors import InputError, quote, warn
from optistrat.files.model_depot import build_fleet, build_workshops, check_job_kinds, check_ready_places
from optistrat.files.model_doubts import find_doubts
from optistrat.files.model_parts import build_parts
from optistrat.files.model_schema import MOST_AMOUNTS, ModelFile, VisitTable
from optistrat.files.model_states import build_states, check_state_name, check_state_names
from optistrat.files.schema import KeyPath, Locate, locator, validate
from optistrat.model.definition import Hazard, Model
from optistrat.model.evaluation import evaluate
from optistrat.model.limits import Limits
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
    ids = {state.id: position for position, state in enumerate(file.states)}
    if file.start is not None:
        check_state_name(file.start, ids, ("start",), locate)
    for position, part in enumerate(file.parts):
        if part.wears_in is not None:
            check_state_name(part.wears_in, ids, ("parts", position, "wears_in"), locate)
    states = build_states(file, locate)
    parts = build_parts(file, states, locate)
    hazards, places = [], dict.fromkeys([*ids, *(part.id for part in parts)])
    for name, table in file.hazards.items():
        check_state_names(table.states, places, ("hazards", name, "states"), locate)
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
        fleet=build_fleet(file, locate),
        limits=Limits(**file.limits.model_dump(exclude={"target_income"})),
        hazards=tuple(hazards),
        risk_measure=file.risk_measure,
        source=source,
        document=document,
        parts=parts,
        workshops=build_workshops(file, locate),
        has_depot=file.has_depot,
    )
    check_job_kinds(model, locate)
    check_ready_places(model, locate)
    if file.limits.target_income is not None:
        model = replace(model, limits=_limits_from_target(model, file.limits.target_income, locate))
    _check_order(model.limits, ("limits",), locate)
    for hazard in hazards:
        _check_order(model.limits_of(f"risk:{hazard.name}"), ("hazards", hazard.name), locate)
    doubts = find_doubts(model, locate)  # This also builds the arrays, whose errors belong to loading.
    for doubt in [] if quiet else doubts:
        warn(doubt)
    return model


def _check_amounts(file: ModelFile, source: str) -> None:
    """Before the states are built, since each decision may take a copy of its state's amounts."""
    tables: list[VisitTable] = [table for state in file.states for table in (state, *(state.decisions or ()))]
    tables += [stop for part in file.parts for stop in (part.failure, part.planned) if isinstance(stop, VisitTable)]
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
    return replace(model.limits, acceptable_risk=acceptable, tolerable_risk=tolerable)
