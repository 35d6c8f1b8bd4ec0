"""The baseline beside one or more strategies: per object, and for the fleet over a year."""

from collections.abc import Mapping, Sequence

from optistrat.decide.bounds import constraint_bounds
from optistrat.decide.rules import cost_signs
from optistrat.model.definition import Model
from optistrat.model.evaluation import Evaluation
from optistrat.model.units import criterion_label, criterion_unit, is_risk, units_of_time, units_per_year
from optistrat.report.text.phrases import baseline_name, period, whole_fleet
from optistrat.report.text.tables import Cell, Table, difference, numeric
from optistrat.search.goal import Goal
from optistrat.wording import counted, decimals_apart, given, typeset

Row = tuple[Cell, ...]
_MOST_DECIMALS_OF_A_COUNT = 3


def object_table(
    model: Model, goal: Goal, baseline: Evaluation, chosen: Mapping[str, Evaluation], most: int | None = None
) -> Table:
    """Every criterion for one object, with its verdict and limit. `most` bounds the hazards and amounts shown."""
    evaluations = [baseline, *chosen.values()]
    signs = cost_signs(model, goal)
    names = _criteria_shown(model, goal, evaluations, most)
    rows = [
        (
            *_row(
                criterion_label(model, name),
                criterion_unit(model, name),
                [_judged(evaluation, name) for evaluation in evaluations],
                signs.get(name, 0.0),
            ),
            _limits(model, goal, name),
        )
        for name in names
    ]
    unlisted = counted(len(_per_object(model)) - len(names), "hazard or amount", "hazards or amounts")
    note = f"This leaves out {unlisted}." if len(names) < len(_per_object(model)) else ""
    headers, align = _columns(model, chosen)
    title = f"{_subject(chosen)}, per object"
    if any(row[-1].text for row in rows):
        return Table(title, (*headers, "Limit"), align + "l", tuple(rows), note)
    return Table(title, headers, align, tuple(row[:-1] for row in rows), note)


def fleet_table(
    model: Model, goal: Goal, baseline: Evaluation, chosen: Mapping[str, Evaluation], most: int | None = None
) -> Table | None:
    """The same for the whole fleet over a year, as far as the model has a fleet and its time unit a year."""
    if (scale := whole_fleet(model)) is None:
        return None
    factor, words = period(model)[0], scale[1]
    evaluations = [baseline, *chosen.values()]
    year = units_per_year(model.time_unit)
    unit = f"{model.currency} {'a year' if year else 'per ' + model.time_unit}".strip()
    names = _criteria_shown(model, goal, evaluations, most)
    rows = []
    for name in names:
        values = [(evaluation.size or 1) * evaluation.criteria[name] for evaluation in evaluations]
        if name == "readiness":
            rows += _readiness_rows(model, evaluations, factor)
        elif name == "income" or (is_risk(name) and model.risk_measure == "rate"):  # The event measure is no rate.
            decimals = 0 if factor * max(map(abs, values)) >= 100 else 2
            cells = [numeric(factor * value, decimals) for value in values]
            rows.append(_row(criterion_label(model, name), unit, cells, -1.0 if name == "income" else 1.0, decimals))
    if model.fleet:
        words = "for the fleet" + f" of {model.fleet.size:,}" * (not model.fleet.sizes) + " over a year" * bool(year)
    note = "" if year else f"“{model.time_unit}” is not a unit of the calendar, so there are no yearly figures."
    if model.risk_measure == "rate" and sum(map(is_risk, names)) <= len(model.hazards):
        note = f"{note} Not every hazard is listed here.".strip()
    if year and model.risk_measure == "event":
        note = "Risk is measured per event in this model, so it has no yearly sum."
    return Table(f"{_subject(chosen)}, {words}", *_columns(model, chosen), tuple(rows), note)


def _readiness_rows(model: Model, evaluations: Sequence[Evaluation], factor: float) -> list[Row]:
    shares = [evaluation.criteria["readiness"] for evaluation in evaluations]
    if model.fleet is None:
        return [
            _row(
                "Time ready",
                f"{units_of_time(model.time_unit)} a year",
                [numeric(factor * s, 1) for s in shares],
                -1.0,
                1,
            )
        ]
    fleet, sizes = model.fleet, [evaluation.size or 1 for evaluation in evaluations]
    rows = [_row("Size of the fleet", "", [numeric(size, 0) for size in sizes], 0.0, 0)] * bool(fleet.sizes)
    counts = [size * share for size, share in zip(sizes, shares, strict=True)]
    decimals = min(decimals_apart(counts, 1), _MOST_DECIMALS_OF_A_COUNT)
    ready = [numeric(count, decimals) for count in counts]
    rows.append(_row("Vehicles ready" if model.has_depot else "Objects ready", "on average", ready, -1.0, decimals))
    if fleet.needed is not None:
        cells = [_enough(each.fleet_readiness or 0.0, each.fleet_readiness_met) for each in evaluations]
        label = f"Fleet readiness: at least {fleet.needed:,}{f' of {fleet.size:,}' * (not fleet.sizes)} ready"
        rows.append(_row(label, "share of time", cells, -1.0))
    return rows


def _enough(readiness: float, met: bool | None) -> Cell:
    if met is None:
        return numeric(readiness)
    return numeric(readiness, remark="enough" if met else "too low", tone="better" if met else "worse")


def _subject(chosen: Mapping[str, Evaluation]) -> str:
    return "Before and after" if chosen else "Today's figures"


def _columns(model: Model, chosen: Mapping[str, Evaluation]) -> tuple[tuple[str, ...], str]:
    numbers = (baseline_name(model) if chosen else "Today", *chosen, *["Change"] * (len(chosen) == 1))
    return ("", "Unit", *numbers), "ll" + "r" * len(numbers)


def _row(label: str, unit: str, cells: Sequence[Cell], sign: float, decimals: int = 4) -> Row:
    """A single strategy also gets its difference from the baseline."""
    change = [difference((cells[1].value or 0) - (cells[0].value or 0), sign, decimals)] if len(cells) == 2 else []
    return (Cell(label), Cell(unit), *cells, *change)


def _judged(evaluation: Evaluation, name: str) -> Cell:
    value = evaluation.criteria[name]
    if name == "readiness":
        return _enough(value, evaluation.readiness_met)
    category = evaluation.categories.get(name)
    return numeric(value, remark=category, tone=category) if category else numeric(value)


def _limits(model: Model, goal: Goal, name: str) -> Cell:
    limits = model.limits_of(name)
    named = [("at least", limits.required_readiness)] * (name == "readiness")
    named += [("tolerable to", limits.tolerable_risk), ("acceptable to", limits.acceptable_risk)] * is_risk(name)
    named += [("at most" if b.upper else "at least", b.limit) for b in constraint_bounds(goal) if b.criterion == name]
    texts = list(dict.fromkeys(f"{words} {typeset(given(limit))}" for words, limit in named if limit is not None))
    return Cell("".join(texts[:1]), remark=", ".join(texts[1:]))


def _per_object(model: Model) -> list[str]:
    """The criteria but for the fleet's, which have a table of their own, and the wait where there is no bay."""
    of_fleet = ("fleet_risk", "fleet_income", "fleet_readiness") if model.has_depot else ()
    idle = ("waiting",) * (model.has_depot and not model.workshops)
    return [name for name in model.criteria if name not in (*of_fleet, *idle)]


def _criteria_shown(model: Model, goal: Goal, evaluations: Sequence[Evaluation], most: int | None) -> list[str]:
    """Risk, its hazards, readiness, income, amounts. Short of room, the goal's and the unacceptable come first."""
    lesser = [name for name in _per_object(model)[3:] if name not in (*goal.criteria, "waiting")]
    lesser.sort(key=lambda name: all(each.categories.get(name) != "unacceptable" for each in evaluations[1:]))
    dropped = set(lesser[most:]) if most is not None else set()
    return sorted((name for name in _per_object(model) if name not in dropped), key=lambda name: not is_risk(name))
