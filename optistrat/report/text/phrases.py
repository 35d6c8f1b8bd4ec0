"""Amounts, limits and lists as they stand in a sentence."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, Context

from optistrat.decide.bounds import Bound
from optistrat.model.definition import Model
from optistrat.model.units import criterion_label, criterion_unit, is_risk, units_of_time, units_per_year
from optistrat.search.goal import Goal
from optistrat.study.records import Run
from optistrat.wording import decimals_apart, decimals_of, figure, given, listed, percent, round_to_digits, typeset

TERMS = (
    "Risk is the cost of unwelcome events, and readiness the share of time fit for work. Income counts all costs, "
    "risk included."
)
GLOSSARY = f"{TERMS} The baseline is the practice that the changes start from."


def short_name(criterion: str) -> str:
    """ "risk", "risk C", "crew"."""
    return criterion.replace("risk:", "risk ", 1) if is_risk(criterion) else criterion


def constraints(goal: Goal) -> str:
    """ "crew at most 0.3 and income at least 12"."""
    sides = (("at most", goal.at_most), ("at least", goal.at_least))
    return listed(
        [f"{short_name(name)} {side} {given(bound, 6)}" for side, table in sides for name, bound in table.items()], 4
    )


def proven_gap(run: Run) -> str | None:
    """The tightest proven bound on how far the front can be beaten, rounded up so that it stays true: "4.2%"."""
    bounds = [bound for bound in (run.gap, run.tolerance) if bound is not None]
    if not bounds:
        return None
    return given(float(Context(prec=2, rounding=ROUND_CEILING).create_decimal(f"{100 * min(bounds):.12g}"))) + "%"


def heading(model: Model, criterion: str) -> str:
    """A criterion and its unit at the head of a column."""
    name = "Risk" + short_name(criterion)[4:] if is_risk(criterion) else criterion_label(model, criterion)
    unit = "" if criterion == "readiness" else criterion_unit(model, criterion)
    return f"{name}, {unit}" if unit else name


def against(model: Model, criterion: str, *values: float) -> list[str]:
    """Values of one criterion, with enough digits to differ and the unit on the last. Readiness is a percentage."""
    if criterion == "readiness":
        places = decimals_apart(100 * value for value in values)
        return [percent(value, places) for value in values]
    places = decimals_apart(values)
    unit = criterion_unit(model, criterion)
    texts = [figure(value, places) for value in values]
    return [*texts[:-1], texts[-1] if unit in ("", "time average") else f"{texts[-1]} {unit}"]


def amount(model: Model, criterion: str, value: float) -> str:
    """ "6.30 PLN/h", "87.16%"."""
    return against(model, criterion, value)[0]


def from_to(model: Model, criterion: str, before: float, after: float) -> str:
    """ "from 7.04 to 6.30 PLN/h"."""
    return "from {} to {}".format(*against(model, criterion, before, after))


def limit_name(bound: Bound) -> str:
    """ "the required readiness", "the limit on crew"."""
    if bound.criterion == "readiness" and not bound.constraint:
        return "the required readiness"
    return f"the {'constraint' if bound.constraint else 'limit'} on {short_name(bound.criterion)}"


def limits_name(bounds: Sequence[Bound]) -> str:
    """ "both limits", or the name of the only one."""
    return "both limits" if len(bounds) > 1 else limit_name(bounds[0])


def miss(model: Model, bound: Bound, value: float) -> str:
    """ "readiness is 86.10% against at least 87.13%, 1.03 percentage points short"."""
    shown, limit = against(model, bound.criterion, value, bound.limit)
    gap = abs(value - bound.limit)
    by = f"{figure(100 * gap, 2)} percentage points" if bound.criterion == "readiness" else figure(gap, 2)
    side, way = ("at most", "too high") if bound.upper else ("at least", "short")
    return f"{short_name(bound.criterion)} is {shown} against {side} {limit}, {by} {way}"


def whole_fleet(model: Model) -> tuple[float, str] | None:
    """What turns a rate per object into the amount that a manager budgets, and the words for it."""
    year = units_per_year(model.time_unit)
    if model.fleet:
        return model.fleet.size * (year or 1.0), "for the fleet " + ("a year" if year else f"per {model.time_unit}")
    return (year, "per object a year") if year else None


def money(model: Model, value: float) -> str:
    """A round sum: "1,460,000 PLN"."""
    return f"{figure(round_to_digits(value, 3), 0 if abs(value) >= 100 else 2)} {model.currency}".strip()


def duration(model: Model, length: str) -> str:
    """ "2.87 h", "1 day", "28 days"."""
    return f"{length} {model.time_unit if length == '1' else units_of_time(model.time_unit)}"


def given_pair(first: float, second: float) -> tuple[str, str]:
    """Two inputs with as many decimals each: "2.87" and "2.10"."""
    texts = typeset(given(first)), typeset(given(second))
    if "e" in "".join(texts):
        return texts
    places = max(decimals_apart((first, second), 0), *map(decimals_of, texts))
    return typeset(f"{first:,.{places}f}"), typeset(f"{second:,.{places}f}")
