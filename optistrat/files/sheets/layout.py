"""The tables of a spreadsheet model, their columns, and the key of a model file that each stands for."""

from dataclasses import dataclass, replace
from typing import Literal

from optistrat.files.csv_writer import starts_formula
from optistrat.files.tables.broken_cells import why_broken
from optistrat.files.tables.totals import names_summary
from optistrat.files.tables.values import to_label


@dataclass(frozen=True)
class Field:
    """`path` leads to the value in a model file, from the top or from the state, decision, part or workshop.

    An "age" is in a part's own unit. "options" are a number or a list, and a "state" or a "workshop" refers to one.
    """

    path: tuple[str, ...]
    kind: Literal["text", "number", "flag", "time", "age", "options", "state", "workshop"]
    meaning: str


_SPREADS = {
    f"spread_{key}": Field(("spread", key), "number", f"Doubt about {key}, as a relative standard deviation")
    for key in ("time", "cost", "visit_cost", "next")
}
SETTINGS = {
    "format": Field(("format",), "number", "The version of this layout; leave it at 1"),
    "name": Field(("name",), "text", "The title of plots and reports"),
    "time_unit": Field(("time_unit",), "text", "The unit of every time: h unless given"),
    "currency": Field(("currency",), "text", "The unit of every cost"),
    "start": Field(("start",), "state", "The state in which an object starts: the first unless given"),
    "risk_measure": Field(("risk_measure",), "text", "rate (cost per unit of time) unless given, or event"),
    "fleet_size": Field(("fleet", "size"), "options", "How many objects the fleet has, or options: 40, 38, 42"),
    "fleet_needed": Field(("fleet", "needed"), "number", "How many of them must be ready"),
    "fleet_cost": Field(("fleet", "cost"), "number", "The cost of owning one object, per unit of time"),
    "fleet_working": Field(("fleet", "working"), "state", "The states in which at most fleet_needed work at once"),
    "acceptable_risk": Field(("limits", "acceptable_risk"), "number", "Risk up to this is acceptable"),
    "tolerable_risk": Field(("limits", "tolerable_risk"), "number", "Risk above this is unacceptable"),
    "required_readiness": Field(("limits", "required_readiness"), "number", "The least share of time ready, 0 to 1"),
    "required_fleet_readiness": Field(
        ("limits", "required_fleet_readiness"), "number", "The least chance that enough are ready, 0 to 1"
    ),
    "target_income": Field(("limits", "target_income"), "number", "A yearly goal, in place of the two risk limits"),
    **_SPREADS,
}
OF_STATE = {
    "label": Field(("label",), "text", "The state in your own words"),
    "time_share": Field(("time_share",), "number", "The observed share of time, in place of transitions"),
}
OF_VISIT = {
    "ready": Field(("ready",), "flag", "yes if the object can work in this state"),
    "unwelcome": Field(("unwelcome",), "flag", "yes if this state's costs count as risk"),
    "time": Field(("time",), "time", "The mean time of a visit"),
    "cost": Field(("cost",), "number", "Cost per unit of time"),
    "income": Field(("income",), "number", "Income per unit of time, in place of a cost"),
    "visit_cost": Field(("visit_cost",), "number", "Cost per visit"),
    "workshop": Field(("workshop",), "workshop", "The workshop in which a visit holds a bay"),
    "distribution": Field(("distribution", "family"), "text", "The family of a visit's time, such as gamma"),
    "sd": Field(("distribution", "sd"), "time", "The standard deviation of a visit's time"),
    "cv": Field(("distribution", "cv"), "number", "That deviation over the mean"),
    "visits": Field(("observed", "visits"), "number", "How many visits were observed"),
    "time_se": Field(("observed", "time_se"), "time", "The standard error of the mean time"),
    "cost_se": Field(("observed", "cost_se"), "number", "The standard error of the cost"),
    **_SPREADS,
}
STOPS = {"failure": "a failure", "planned": "a planned stop"}
_OF_STOP = {"cost_per_time" if heading == "cost" else heading: field for heading, field in OF_VISIT.items()} | {
    "name": Field(("name",), "text", "What the stop is called")
}
OF_PART = {
    "label": Field(("label",), "text", "The part in your own words"),
    "wears_in": Field(("wears_in",), "state", "The state in which it ages: the start unless given"),
    "life": Field(("life", "family"), "text", "The family of its life, such as weibull"),
    "shape": Field(("life", "shape"), "number", "The shape of a weibull or gompertz life"),
    "scale": Field(("life", "scale"), "age", "The scale of a weibull life"),
    "rate": Field(("life", "rate"), "number", "The rate of a gompertz life"),
    "low": Field(("life", "low"), "age", "The shortest uniform life"),
    "high": Field(("life", "high"), "age", "The longest uniform life"),
    "mean": Field(("life", "mean"), "age", "The mean life, with sd or cv, in any other family"),
    "sd": Field(("life", "sd"), "age", "The standard deviation of the life"),
    "cv": Field(("life", "cv"), "number", "That deviation over the mean"),
    "unit": Field(("unit",), "text", "The unit of its ages, such as km: the time_unit unless given"),
    "per_time": Field(("per_time",), "number", "How many of that unit pass in a unit of time"),
    "intervals": Field(("intervals",), "age", "Ages to renew at, today's first: never, 400, 500 to 900 step 100"),
    "repair": Field(("repair",), "text", "renews unless given, or minimal if a failure is mended and the age runs on"),
    **{
        f"{stop}_state": Field((stop,), "state", f"The state that {words} leads to, in place of figures of its own")
        for stop, words in STOPS.items()
    },
    **{
        f"{stop}_{heading}": replace(field, path=(stop, *field.path))
        for stop in STOPS
        for heading, field in _OF_STOP.items()
    },
    "spread_shape": Field(("spread", "shape"), "number", "Doubt about the shape, as a relative standard deviation"),
    "spread_scale": Field(("spread", "scale"), "number", "Doubt about the scale, as a relative standard deviation"),
    "failures": Field(("observed", "failures"), "number", "How many failures the life was fitted to"),
    "oldest": Field(("observed", "oldest"), "age", "The greatest age that was seen"),
    "shape_error": Field(("observed", "shape_error"), "number", "The standard error of the shape's logarithm"),
    "scale_error": Field(("observed", "scale_error"), "number", "The standard error of the scale's logarithm"),
    "correlation": Field(("observed", "correlation"), "number", "The correlation of those two errors"),
}
OF_WORKSHOP = {
    "label": Field(("label",), "text", "The workshop in your own words"),
    "bays": Field(("bays",), "options", "How many objects it takes at once, or options with today's first: 7, 6, 8"),
    "cost": Field(("cost",), "number", "The cost of one bay per unit of time, busy or not"),
}
NAMED = {"amount": "amounts", "visit_amount": "visit_amounts"}
"""A column `amount:crew` holds the entry `crew` of `amounts`."""

ROUTES = {"probability": "next", "rate": "rates", "count": "counts"}
HAZARD_LIMITS = ("acceptable_risk", "tolerable_risk")

TABLES = {
    "model": ("model", "settings"),
    "states": ("states", "state"),
    "decisions": ("decisions",),
    "transitions": ("transitions", "matrix", "probabilities", "next"),
    "counts": ("counts",),
    "rates": ("rates", "intensities"),
    "hazards": ("hazards",),
    "parts": ("parts",),
    "workshops": ("workshops",),
}
"""The names that each table's sheet, or the end of its file's name, may have."""


def needs_guard(text: str) -> bool:
    """Whether a text needs a leading apostrophe, or else would be tidied, run, or taken for an error or a total."""
    bare = text.lstrip("'")
    mistaken = starts_formula(bare) or names_summary(bare) or why_broken(bare)
    return bool(bare and (to_label(bare) != bare or mistaken))
