"""A model with nothing to choose: that it is so, where its risk and downtime go, and how to add a decision."""

import numpy as np

from optistrat.errors import quote
from optistrat.files.toml_text import toml_value
from optistrat.model.definition import Model
from optistrat.model.elements import Part
from optistrat.model.evaluation import Evaluation
from optistrat.model.life import NEVER
from optistrat.report.text.phrases import amount, heading
from optistrat.report.text.tables import Cell, Table, numeric, percentage
from optistrat.wording import counted, round_to_digits

NO_DECISIONS = "This model has no decisions, so there is nothing to choose: it describes today's practice alone."
_FASTER = 0.75


def has_decisions(model: Model) -> bool:
    """Whether the model has more strategies than the baseline."""
    return bool((model.arrays.decision_counts > 1).any())


def undecided_headline(model: Model, today: Evaluation) -> str:
    """That there is nothing to choose, and today's figures."""
    risk, readiness, income = (amount(model, name, today.criteria[name]) for name in ("risk", "readiness", "income"))
    return f"{NO_DECISIONS} Its risk is {risk}, its readiness {readiness} and its income {income}."


def burden_table(model: Model, today: Evaluation, most: int | None = 12) -> Table:
    """The places that bear risk or downtime, the heaviest first, with those beyond `most` as one row."""
    burdens = _burdens(model, today)
    totals = np.sum([(0.0, 0.0), *burdens.values()], axis=0)

    def row(label: str, *pair: float) -> tuple[Cell, ...]:
        risk, down = pair
        parts = [percentage(own / total if total else 0.0, 0) for own, total in zip(pair, totals, strict=True)]
        return Cell(label), numeric(risk), parts[0], percentage(down, 2), parts[1]

    places = list(burdens)
    shown = places if most is None or len(places) <= most + 1 else places[:most]
    rows = [row(model.places[place], *burdens[place]) for place in shown]
    if rest := places[len(shown) :]:
        rows.append(row(counted(len(rest), "smaller one"), *np.sum([burdens[place] for place in rest], axis=0)))
    if several := len(rows) > 1:
        rows.append(row("All", *totals))
    headers = ("", heading(model, "risk"), "Of all risk", "Time not ready", "Of all downtime")
    return Table("Where the risk and the downtime go", headers, "lrrrr", tuple(rows), total=several)


def how_to_add(model: Model, today: Evaluation) -> tuple[str, str]:
    """A sentence, and a line of TOML, that give the heaviest state a second decision, or part more intervals."""
    if part := max(model.parts, key=lambda part: today.parts[part.id].cost, default=None):
        return _how_to_add_intervals(part)
    timed = {state.id: state for state in model.states if 0 < state.decisions[0].time < np.inf}
    state = next((timed[place] for place in (*_burdens(model, today), *timed) if place in timed), model.states[0])
    now = state.decisions[0]
    time = round_to_digits(_FASTER * now.time, 3) if state.id in timed else 1.0
    price = round_to_digits(max(now.visit_cost, 0.0) + (abs(now.cost) * time / 2 or 100), 2)
    faster = {"name": "faster", "time": time, "cost": now.cost, "visit_cost": price}
    words = (
        "To weigh another way of working, give a state a second decision and run again. For a faster but dearer "
        f"“{state.label}”, write this in the state {quote(state.id)}, with your own figures. In a workbook, a decision "
        "is a row under its state."
    )
    if model.has_depot:
        words = f"To weigh the bays or the size of the fleet, make either a list, with today's first. {words}"
    return words, f"decisions = {toml_value([{'name': 'as now'}, faster])}"


def _how_to_add_intervals(part: Part) -> tuple[str, str]:
    ages = [round_to_digits(share * part.life.mean, 2) for share in (0.4, 0.6, 0.8)]
    intervals = list(dict.fromkeys(["never" if part.intervals[0] == NEVER else part.intervals[0], *ages]))
    intervals = [int(age) if isinstance(age, float) and age.is_integer() else age for age in intervals]
    stop = ", give it a planned stop" * (part.planned is None)
    words = f"To weigh other intervals for “{part.label}”, list them in the part {quote(part.id)}{stop} and run again."
    return words, f"intervals = {toml_value(intervals)}"


def _burdens(model: Model, today: Evaluation) -> dict[str, tuple[float, float]]:
    """Each place's risk and its share of time not ready, if it has either. The largest part of both comes first."""
    risks, downs = (np.array(list(each.values())) for each in (today.state_risks, today.state_downtimes))
    weights = np.abs(risks) / (np.abs(risks).sum() or 1.0) + downs / (downs.sum() or 1.0)
    order = [at for at in np.argsort(-weights, kind="stable") if weights[at]]
    places = list(model.places)
    return {places[at]: (float(risks[at]), float(downs[at])) for at in order}
