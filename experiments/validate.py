"""Write the tables of docs/reference/validation.md: each paper's printed figure beside ours."""

import copy

import numpy as np

import optistrat
from experiments.measure import markdown_table, publish
from experiments.refit_city_bus import table_errors
from optistrat.model.limits import Fleet
from optistrat.search.goal import Goal
from optistrat.search.interface import search
from optistrat.search.problem import Problem
from optistrat.search.settings import Exact
from tests.published import closed_forms, thesis

Row = tuple[str, ...]


def _row(figure: str, printed: float, decimals: int, *ours: float) -> Row:
    """A value is marked if it is off by more than one in the last printed digit."""
    cells = [
        f"{value:,.{max(decimals, 4) if decimals else 0}f}"
        + ("" if abs(value - printed) <= 10.0**-decimals else " **≠**")
        for value in ours
    ]
    return (figure, f"{printed:,.{decimals}f}", *cells)


def _derived_limits(model: optistrat.Model) -> tuple[float, float]:
    document = copy.deepcopy(model.document) | {"limits": {"target_income": thesis.TARGET_INCOME}}
    limits = optistrat.parse_model(document).limits
    assert limits.acceptable_risk is not None and limits.tolerable_risk is not None
    return limits.acceptable_risk, limits.tolerable_risk


def thesis_rows(models: list[optistrat.Model]) -> list[Row]:
    baselines = [optistrat.evaluate(model).criteria for model in models]
    long_trips = [optistrat.evaluate(model, thesis.LONG_TRIPS).criteria for model in models]
    acceptable, tolerable = zip(*map(_derived_limits, models), strict=True)
    fleet = Fleet(149, 126).readiness(thesis.READINESS) or 0.0
    rows = [
        _row("Table 6.5: readiness", thesis.READINESS, 4, *(c["readiness"] for c in baselines)),
        _row("Table 6.5: fleet readiness at 0.8759", thesis.FLEET_READINESS, 4, fleet, fleet),
        _row("Table 6.4: risk, baseline", thesis.RISKS["risk"], 2, *(c["risk"] for c in baselines)),
        *(
            _row(f"Table 6.4: {name}, state 2 at 4.40 h †", printed, 2, *(c[name] for c in long_trips))
            for name, printed in thesis.RISKS.items()
        ),
        _row("Table 6.3: tolerable risk, eq. 4.9 †", thesis.TOLERABLE_RISK, 2, *tolerable),
        _row("Table 6.3: acceptable risk, eq. 4.10", thesis.ACCEPTABLE_RISK, 2, *acceptable),
    ]
    fronts = [search(Problem(model, Goal()), Exact()).front.values for model in models]
    for end, name, printed_end in zip((0, -1), ("safest", "readiest"), thesis.FRONT_ENDS, strict=True):
        for column, criterion in enumerate(("risk", "readiness")):
            ours = (front[end, column] for front in fronts)
            rows.append(_row(f"the front's {name} end: {criterion}", printed_end[column], 4, *ours))
    return rows


def strategy_rows(models: list[optistrat.Model], table: dict[str, tuple[float, float]], risk: str) -> list[Row]:
    ours = [table_errors(model, table, risk) + np.array(list(table.values())) for model in models]
    return [
        (f"`{digits}`", *(f"{pair[0]:.4f}, {pair[1]:.4f}" for pair in (printed, *(values[i] for values in ours))))
        for i, (digits, printed) in enumerate(table.items())
    ]


def other_rows() -> list[Row]:
    repair = optistrat.load_model("preventive-repair")
    best = search(Problem(repair, Goal((), ("income",))), Exact()).front.values[0, 0]
    migawa = optistrat.evaluate(optistrat.load_model("migawa-ten-states")).criteria["risk"]
    derailments = optistrat.accident_loss(optistrat.load_accidents("derailments"))
    return [
        _row("Migawa et al.: risk, PLN/h", 6.06, 2, migawa),
        _row("Georgiev: mean yearly loss", 72_267, 0, derailments.loss.mean),
        _row("Georgiev: its deviation", 25_343, 0, derailments.loss.sd),
        _row("Tijms, example 6.1.1: least cost a day", 95 / 219, 4, -best),
    ]


def formula_rows() -> list[Row]:
    woropay, bojar = (optistrat.load_model(name) for name in ("woropay-seven-states", "bojar-four-states"))
    rates = {state["id"]: state["rates"] for state in woropay.document["states"]}
    costs = {state.id: state.decisions[0].cost for state in woropay.states}
    seven, four = optistrat.evaluate(woropay), optistrat.evaluate(bojar)
    chances = {state["id"]: state["next"] for state in bojar.document["states"]}
    visits = np.array([four.time_shares[state.id] / state.decisions[0].time for state in bojar.states])
    cases = {
        "Woropay et al., eqs. 7 to 14": (closed_forms.woropay_shares(rates), list(seven.time_shares.values())),
        "Woropay et al., eqs. 17 to 23": (
            closed_forms.woropay_risks(rates, costs),
            [seven.criteria[f"risk:{number}"] for number in "1234"],
        ),
        "Bojar and Migawa, eqs. 13 to 18 as printed": (closed_forms.bojar_visits(chances, True), visits / visits.sum()),
        "the same, with eq. 17 corrected": (closed_forms.bojar_visits(chances), visits / visits.sum()),
    }
    return [(name, *(", ".join(f"{value:.4f}" for value in values) for values in pair)) for name, pair in cases.items()]


def main() -> None:
    models = [optistrat.load_model(name) for name in ("city-bus-as-printed", "city-bus")]
    sides = ("printed", "ours, nothing fitted", "ours, fitted")
    tables = {
        "thesis": (("figure", *sides), thesis_rows(models)),
        "table-6-7": (("strategy", *sides), strategy_rows(models, thesis.HAZARD_C_STRATEGIES, "risk:C")),
        "table-6-8": (("strategy", *sides), strategy_rows(models, thesis.TOTAL_RISK_STRATEGIES, "risk")),
        "others": (("figure", "printed", "ours"), other_rows()),
        "formulas": (("formulas", "they give", "ours"), formula_rows()),
    }
    for block, (headers, rows) in tables.items():
        publish("validation.md", block, markdown_table(headers, rows))


if __name__ == "__main__":
    main()
