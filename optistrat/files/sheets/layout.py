"""The tables of a spreadsheet model, their columns, and the key of a model file that each stands for."""

from dataclasses import dataclass
from typing import Literal

from optistrat.files.csv_writer import starts_formula
from optistrat.files.tables.values import to_label


@dataclass(frozen=True)
class Column:
    """`path` leads to the value in a model file, from the top or from a state or decision."""

    path: tuple[str, ...]
    kind: Literal["text", "number", "flag"]
    meaning: str


_SPREADS = {
    f"spread_{key}": Column(("spread", key), "number", f"Doubt about {key}, as a relative standard deviation")
    for key in ("time", "cost", "visit_cost", "next")
}
SETTINGS = {
    "format": Column(("format",), "number", "The version of this layout; leave it at 1"),
    "name": Column(("name",), "text", "The title of plots and reports"),
    "time_unit": Column(("time_unit",), "text", "The unit of every time: h unless given"),
    "currency": Column(("currency",), "text", "The unit of every cost"),
    "start": Column(("start",), "text", "The state in which an object starts: the first unless given"),
    "risk_measure": Column(("risk_measure",), "text", "rate (cost per unit of time) unless given, or event"),
    "fleet_size": Column(("fleet", "size"), "number", "How many objects the fleet has"),
    "fleet_needed": Column(("fleet", "needed"), "number", "How many of them must be ready"),
    "acceptable_risk": Column(("limits", "acceptable_risk"), "number", "Risk up to this is acceptable"),
    "tolerable_risk": Column(("limits", "tolerable_risk"), "number", "Risk above this is unacceptable"),
    "required_readiness": Column(("limits", "required_readiness"), "number", "The least share of time ready, 0 to 1"),
    "target_income": Column(("limits", "target_income"), "number", "A yearly goal, in place of the two risk limits"),
    **_SPREADS,
}
OF_STATE = {
    "label": Column(("label",), "text", "The state in your own words"),
    "time_share": Column(("time_share",), "number", "The observed share of time, in place of transitions"),
}
OF_VISIT = {
    "ready": Column(("ready",), "flag", "yes if the object can work in this state"),
    "unwelcome": Column(("unwelcome",), "flag", "yes if this state's costs count as risk"),
    "time": Column(("time",), "number", "The mean time of a visit"),
    "cost": Column(("cost",), "number", "Cost per unit of time"),
    "income": Column(("income",), "number", "Income per unit of time, in place of a cost"),
    "visit_cost": Column(("visit_cost",), "number", "Cost per visit"),
    "distribution": Column(("distribution", "family"), "text", "The family of a visit's time, such as gamma"),
    "sd": Column(("distribution", "sd"), "number", "The standard deviation of a visit's time"),
    "cv": Column(("distribution", "cv"), "number", "That deviation over the mean"),
    "visits": Column(("observed", "visits"), "number", "How many visits were observed"),
    "time_se": Column(("observed", "time_se"), "number", "The standard error of the mean time"),
    "cost_se": Column(("observed", "cost_se"), "number", "The standard error of the cost"),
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
