"""The baseline beside one or more strategies: per object, and for the fleet over a year."""

from collections.abc import Mapping, Sequence

from optistrat.decide.bounds import constraint_bounds
from optistrat.decide.rules import cost_signs
from optistrat.model.definition import Model
from optistrat.model.evaluation import Evaluation
from optistrat.model.units import criterion_label, criterion_unit, is_risk, units_of_time, units_per_year
from optistrat.report.text.phrases import whole_fleet
from optistrat.report.text.tables import Cell, Table, difference, numeric
from optistrat.search.goal import Goal
from optistrat.wording import counted, given, typeset

Row = tuple[Cell, ...]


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
    unlisted = counted(len(model.criteria) - len(names), "hazard or amount", "hazards or amounts")
    note = f"This leaves out {unlisted}." if len(names) < len(model.criteria) else ""
    headers, align = _columns(chosen)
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
    factor, words = scale
    evaluations = [baseline, *chosen.values()]
    year = units_per_year(model.time_unit)
    unit = f"{model.currency} {'a year' if year else 'per ' + model.time_unit}".strip()
    names = _criteria_shown(model, goal, evaluations, most)
    rows = []
    for name in names:
        values = [evaluation.criteria[name] for evaluation in evaluations]
        if name == "readiness":
            rows += _readiness_rows(model, evaluations, factor)
        elif name == "income" or (is_risk(name) and model.risk_measure == "rate"):  # The event measure is no rate.
            decimals = 0 if factor * max(map(abs, values)) >= 100 else 2
            cells = [numeric(factor * value, decimals) for value in values]
            rows.append(_row(criterion_label(model, name), unit, cells, -1.0 if name == "income" else 1.0, decimals))
    if model.fleet:
        words = f"for the fleet of {model.fleet.size:,}" + (" over a year" if year else "")
    note = "" if year else f"“{model.time_unit}” is not a unit of the calendar, so there are no yearly figures."
    if model.risk_measure == "rate" and sum(map(is_risk, names)) <= len(model.hazards):
        note = f"{note} Not every hazard is listed here.".strip()
    if year and model.risk_measure == "event":
        note = "Risk is measured per event in this model, so it has no yearly sum."
    return Table(f"{_subject(chosen)}, {words}", *_columns(chosen), tuple(rows), note)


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
    size, needed = model.fleet.size, model.fleet.needed
    rows = [_row("Objects ready", "on average", [numeric(size * share, 1) for share in shares], -1.0, 1)]
    if needed is not None:
        cells = [numeric(evaluation.fleet_readiness or 0.0) for evaluation in evaluations]
        rows.append(_row(f"Fleet readiness: at least {needed:,} of {size:,} ready", "share of time", cells, -1.0))
    return rows


def _subject(chosen: Mapping[str, Evaluation]) -> str:
    return "Before and after" if chosen else "Today's figures"


def _columns(chosen: Mapping[str, Evaluation]) -> tuple[tuple[str, ...], str]:
    numbers = ("Baseline" if chosen else "Today", *chosen, *["Change"] * (len(chosen) == 1))
    return ("", "Unit", *numbers), "ll" + "r" * len(numbers)


def _row(label: str, unit: str, cells: Sequence[Cell], sign: float, decimals: int = 4) -> Row:
    """A single strategy also gets its difference from the baseline."""
    change = [difference((cells[1].value or 0) - (cells[0].value or 0), sign, decimals)] if len(cells) == 2 else []
    return (Cell(label), Cell(unit), *cells, *change)


def _judged(evaluation: Evaluation, name: str) -> Cell:
    value = evaluation.criteria[name]
    if name == "readiness" and evaluation.readiness_met is not None:
        met = evaluation.readiness_met
        return numeric(value, remark="enough" if met else "too low", tone="better" if met else "worse")
    category = evaluation.categories.get(name)
    return numeric(value, remark=category, tone=category) if category else numeric(value)


def _limits(model: Model, goal: Goal, name: str) -> Cell:
    limits = model.limits_of(name)
    named = [("at least", limits.required_readiness)] * (name == "readiness")
    named += [("tolerable to", limits.tolerable_risk), ("acceptable to", limits.acceptable_risk)] * is_risk(name)
    named += [("at most" if b.upper else "at least", b.limit) for b in constraint_bounds(goal) if b.criterion == name]
    texts = list(dict.fromkeys(f"{words} {typeset(given(limit))}" for words, limit in named if limit is not None))
    return Cell("".join(texts[:1]), remark=", ".join(texts[1:]))


def _criteria_shown(model: Model, goal: Goal, evaluations: Sequence[Evaluation], most: int | None) -> list[str]:
    """Risk, its hazards, readiness, income, amounts. Short of room, the goal's and the unacceptable come first."""
    lesser = [name for name in model.criteria[3:] if name not in goal.criteria]
    lesser.sort(key=lambda name: all(each.categories.get(name) != "unacceptable" for each in evaluations[1:]))
    dropped = set(lesser[most:]) if most is not None else set()
    return sorted((name for name in model.criteria if name not in dropped), key=lambda name: not is_risk(name))
