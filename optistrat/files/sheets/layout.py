"""The tables of a spreadsheet model, their columns, and the key of a model file that each stands for."""

from dataclasses import dataclass
from typing import Literal

from optistrat.files.csv_writer import starts_formula
from optistrat.files.tables.values import to_label


@dataclass(frozen=True)
class Field:
    """`path` leads to the value in a model file, from the top or from a state or decision."""

    path: tuple[str, ...]
    kind: Literal["text", "number", "flag"]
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
    "start": Field(("start",), "text", "The state in which an object starts: the first unless given"),
    "risk_measure": Field(("risk_measure",), "text", "rate (cost per unit of time) unless given, or event"),
    "fleet_size": Field(("fleet", "size"), "number", "How many objects the fleet has"),
    "fleet_needed": Field(("fleet", "needed"), "number", "How many of them must be ready"),
    "acceptable_risk": Field(("limits", "acceptable_risk"), "number", "Risk up to this is acceptable"),
    "tolerable_risk": Field(("limits", "tolerable_risk"), "number", "Risk above this is unacceptable"),
    "required_readiness": Field(("limits", "required_readiness"), "number", "The least share of time ready, 0 to 1"),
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
    "time": Field(("time",), "number", "The mean time of a visit"),
    "cost": Field(("cost",), "number", "Cost per unit of time"),
    "income": Field(("income",), "number", "Income per unit of time, in place of a cost"),
    "visit_cost": Field(("visit_cost",), "number", "Cost per visit"),
    "distribution": Field(("distribution", "family"), "text", "The family of a visit's time, such as gamma"),
    "sd": Field(("distribution", "sd"), "number", "The standard deviation of a visit's time"),
    "cv": Field(("distribution", "cv"), "number", "That deviation over the mean"),
    "visits": Field(("observed", "visits"), "number", "How many visits were observed"),
    "time_se": Field(("observed", "time_se"), "number", "The standard error of the mean time"),
    "cost_se": Field(("observed", "cost_se"), "number", "The standard error of the cost"),
    **_SPREADS,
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
}
"""The names that each table's sheet, or the end of its file's name, may have."""


def needs_guard(text: str) -> bool:
    """Whether a text needs a leading apostrophe to be read back as it is, and not tidied or run as a formula."""
    bare = text.lstrip("'")
    return bool(bare) and (to_label(bare) != bare or starts_formula(bare))
