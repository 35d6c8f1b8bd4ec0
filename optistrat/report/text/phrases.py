"""Amounts, limits and lists as they stand in a sentence."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, Context

from optistrat.aliases import Strategy
from optistrat.decide.bounds import Bound
from optistrat.model.definition import Model
from optistrat.model.depot import DEPOT_CRITERIA
from optistrat.model.elements import Part
from optistrat.model.evaluation import Evaluation
from optistrat.model.life import NEVER
from optistrat.model.strategy import format_changes, format_strategy
from optistrat.model.units import criterion_label, criterion_unit, is_risk, units_of_time, units_per_year
from optistrat.search.goal import Goal
from optistrat.study.records import Run
from optistrat.wording import decimals_apart, decimals_of, figure, given, listed, percent, round_to_digits, typeset

TERMS = (
    "Risk is the cost of unwelcome events, and readiness the share of time fit for work. Income counts all costs, "
    "risk included."
)
GLOSSARY = f"{TERMS} The baseline is the practice that the changes start from."
_DEPOT_NAMES = {name: name.replace("_", " ") for name in DEPOT_CRITERIA}


def is_plan(model: Model) -> bool:
    """Whether a model has parts or a depot, and so is told in a planner's words."""
    return bool(model.parts) or model.has_depot


def baseline_name(model: Model) -> str:
    """What to call the strategy that the changes start from, at the head of a column."""
    return "Today" if is_plan(model) else "Baseline"


def strategy_name(model: Model, strategy: Strategy) -> str:
    """A strategy as it could be typed. A plan goes by its changes, since the index of an interval says nothing."""
    if not any(strategy):
        return "the baseline"
    return format_changes(model, strategy) if is_plan(model) else format_strategy(strategy)


def is_share(model: Model, criterion: str) -> bool:
    """Whether a criterion is a share of time, which a sentence gives in per cent."""
    return criterion == "readiness" or (model.has_depot and criterion in ("waiting", "fleet_readiness"))


def the(label: str) -> str:
    """A part or workshop within a sentence: "the timing belt", "the ABS pump"; a code such as “P-17” is quoted."""
    words = label.split()
    if not words or len(label) < 3 or not all(word.isascii() and word.replace("-", "").isalpha() for word in words):
        return f"“{label}”"
    named = not words[0].istitle() or any(len(word) > 1 and word.istitle() for word in words[1:])
    common = label if named else label[0].lower() + label[1:]
    return common if words[0].casefold() == "the" else f"the {common}"


def age(part: Part, interval: float) -> str:
    """ "40,000 km", "730 days", "never"."""
    if interval == NEVER:
        return "never"
    return f"{given(interval)} {part.unit if interval == 1 else units_of_time(part.unit)}"


def short_name(criterion: str) -> str:
    """ "risk", "risk C", "fleet income", "crew"."""
    return criterion.replace("risk:", "risk ", 1) if is_risk(criterion) else _DEPOT_NAMES.get(criterion, criterion)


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
    unit = "" if is_share(model, criterion) else criterion_unit(model, criterion)
    return f"{name}, {unit}" if unit else name


def against(model: Model, criterion: str, *values: float) -> list[str]:
    """Values of one criterion, with enough digits to differ and the unit on the last. A share is a percentage."""
    if is_share(model, criterion):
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
    if bound.criterion in ("readiness", "fleet_readiness") and not bound.constraint:
        return f"the required {short_name(bound.criterion)}"
    return f"the {'constraint' if bound.constraint else 'limit'} on {short_name(bound.criterion)}"


def limits_name(bounds: Sequence[Bound]) -> str:
    """ "both limits", "all the limits", or the name of the only one."""
    return {1: limit_name(bounds[0]), 2: "both limits"}.get(len(bounds), "all the limits")


def miss(model: Model, bound: Bound, value: float) -> str:
    """ "readiness is 86.10% against at least 87.13%, 1.03 percentage points short"."""
    shown, limit = against(model, bound.criterion, value, bound.limit)
    gap = abs(value - bound.limit)
    by = f"{figure(100 * gap, 2)} percentage points" if is_share(model, bound.criterion) else figure(gap, 2)
    side, way = ("at most", "too high") if bound.upper else ("at least", "short")
    return f"{short_name(bound.criterion)} is {shown} against {side} {limit}, {by} {way}"


def whole_fleet(model: Model) -> tuple[float, str] | None:
    """What turns a rate per object into the amount that a manager budgets, and the words for it."""
    year = units_per_year(model.time_unit)
    if model.fleet:
        return model.fleet.size * (year or 1.0), "for the fleet " + ("a year" if year else f"per {model.time_unit}")
    return (year, "per object a year") if year else None


def period(model: Model) -> tuple[float, str]:
    """The units of time in a year and "a year"; or 1 and "per cycle", if the unit is not of the calendar."""
    year = units_per_year(model.time_unit)
    return (year, "a year") if year else (1.0, f"per {model.time_unit}")


def for_whom(model: Model) -> str:
    """Whose stops and costs a plan counts."""
    return "in the fleet" if model.fleet else "per object"


def fleet_change(model: Model, criterion: str, before: Evaluation, after: Evaluation) -> float:
    """How much a rate per object changes for the whole fleet in a `period`. The fleet may change its size."""
    old, new = ((each.size or 1) * each.criteria[criterion] for each in (before, after))
    return period(model)[0] * (new - old)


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
