"""Units of time, and the unit and plain name of each criterion."""

from optistrat.model.definition import Model
from optistrat.model.depot import DEPOT_CRITERIA

_HOURS_A_YEAR = 8760.0
_SPELLINGS = {
    1 / 3600: ("s", "sec", "secs", "second", "seconds"),
    1 / 60: ("min", "mins", "minute", "minutes"),
    1.0: ("h", "hr", "hrs", "hour", "hours"),
    24.0: ("d", "day", "days"),
    168.0: ("w", "wk", "week", "weeks"),
    _HOURS_A_YEAR / 12: ("mo", "month", "months"),
    _HOURS_A_YEAR: ("y", "yr", "year", "years"),
}
_COUNTABLE = {"second", "minute", "hour", "day", "week", "month", "year", "cycle", "mile", "shift", "trip", "landing"}
_HOURS = {name: hours for hours, names in _SPELLINGS.items() for name in names}


def hours_in(time_unit: str) -> float | None:
    """The length of a unit in hours, or None if it is not a unit of the calendar (cycles, kilometres)."""
    return _HOURS.get(time_unit.strip().casefold())


def units_per_year(time_unit: str) -> float | None:
    """How many of a unit make a year of 365 days, or None if it is not a unit of the calendar."""
    hours = hours_in(time_unit)
    return None if hours is None else _HOURS_A_YEAR / hours


def units_of_time(time_unit: str) -> str:
    """A unit as it follows a number: "h", but "days"."""
    return time_unit + "s" * (time_unit in _COUNTABLE)


def is_risk(criterion: str) -> bool:
    """Whether a criterion is the total risk or one hazard's."""
    return criterion == "risk" or criterion.startswith("risk:")


def criterion_unit(model: Model, criterion: str) -> str:
    """The unit of a criterion, such as "PLN/h"; empty where the model gives none."""
    if model.has_depot and criterion in ("fleet_risk", "fleet_income"):
        return criterion_unit(model, criterion.removeprefix("fleet_"))
    if criterion == "readiness" or (model.has_depot and criterion in DEPOT_CRITERIA):
        return "share of time"
    if is_risk(criterion) and model.risk_measure == "event":
        return model.currency
    if is_risk(criterion) or criterion == "income":
        return f"{model.currency}/{model.time_unit}" if model.currency else f"per {model.time_unit}"
    per_visit = any(criterion in visit.visit_amounts for visit in model.visits)
    return f"per {model.time_unit}" if per_visit else "time average"


def criterion_label(model: Model, criterion: str) -> str:
    """A criterion in the model's own words."""
    for hazard in model.hazards:
        if criterion == f"risk:{hazard.name}":
            return f"Risk {hazard.name}" + (f": {hazard.label}" if hazard.label != hazard.name else "")
    built_in = ("risk", "readiness", "income", *(DEPOT_CRITERIA if model.has_depot else ()))
    return criterion.replace("_", " ").capitalize() if criterion in built_in else criterion
