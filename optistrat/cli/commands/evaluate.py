"""`optistrat evaluate`: one strategy's criteria, and where its time and money go."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from optistrat.cli.arguments import refuse_run_folder
from optistrat.cli.terminal import say, say_json, say_table
from optistrat.report.text.tables import text_table
from optistrat.wording import given, number, percent

if TYPE_CHECKING:
    from optistrat.model.definition import Model
    from optistrat.model.evaluation import Evaluation

_MOST_STATES_SHOWN = 40


def command(
    model: Annotated[
        str, typer.Argument(metavar="MODEL", help="A model file or workbook, or a shipped example's name.")
    ],
    strategy: Annotated[
        str | None, typer.Option(metavar="S", help="[0,1,0,…], bare digits, or STATE=DECISION,… Default: the baseline.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")] = False,
) -> None:
    """Show one strategy's criteria, and where its time and money go."""
    from optistrat.files.models import load_model
    from optistrat.model.evaluation import evaluate
    from optistrat.model.strategy import format_strategy

    refuse_run_folder(model)
    loaded = load_model(model)
    result = evaluate(loaded, strategy)
    if json:
        say_json(
            {
                "strategy": format_strategy(result.strategy),
                "criteria": result.criteria,
                "time_shares": result.time_shares,
                "limits": asdict(result.limits),
                "risk_category": result.risk_category,
                "fleet_readiness": result.fleet_readiness,
                "readiness_met": result.readiness_met,
                "categories": result.categories,
                "state_incomes": result.state_incomes,
            }
        )
        return
    say(loaded.name, "bold")
    say("Strategy: " + (format_strategy(result.strategy) if any(result.strategy) else "the baseline"))
    _say_criteria(loaded, result)
    _say_states(loaded, result)


def _say_criteria(model: "Model", result: "Evaluation") -> None:
    from optistrat.model.units import criterion_unit

    hazard_labels = {f"risk:{hazard.name}": hazard.label for hazard in model.hazards if hazard.label != hazard.name}
    rows = [
        (f"{name} {hazard_labels.get(name, '')}".strip(), number(value), criterion_unit(model, name))
        for name, value in result.criteria.items()
    ]
    verdicts = [_verdict(model, result, name) for name in result.criteria]
    if model.fleet and result.fleet_readiness is not None:
        rows.append(("fleet readiness", number(result.fleet_readiness), "probability"))
        verdicts.append(f"at least {model.fleet.needed:,} of {model.fleet.size:,} ready")
    table = [(*row, verdict) for row, verdict in zip(rows, verdicts, strict=True)]
    say_table(text_table(("criterion", "value", "unit", "category"), table, "lrll"))


def _verdict(model: "Model", result: "Evaluation", criterion: str) -> str:
    limits = model.limits_of(criterion)
    if criterion == "readiness" and limits.required_readiness is not None:
        return f"{'meets' if result.readiness_met else 'below'} the required {given(limits.required_readiness, 6)}"
    category = result.categories.get(criterion)
    if category is None:
        return ""
    limit = limits.acceptable_risk if category == "acceptable" else limits.highest_risk
    return f"{category} ({'above' if category == 'unacceptable' else 'up to'} {given(limit or 0.0)})"


def _say_states(model: "Model", result: "Evaluation") -> None:
    from optistrat.model.units import criterion_unit

    shares, incomes = result.time_shares, result.state_incomes
    turnover = sum(map(abs, incomes.values())) or 1.0
    ranked = sorted(shares, key=lambda state: -shares[state] - abs(incomes[state]) / turnover)
    shown, others = set(ranked[:_MOST_STATES_SHOWN]), ranked[_MOST_STATES_SHOWN:]
    rows = []
    for state, choice in zip(model.states, result.strategy, strict=True):
        if state.id in shown:
            decision = state.decisions[choice]
            kinds = ["ready"] * decision.ready + ["unwelcome"] * decision.unwelcome
            rows.append(
                (
                    state.id if state.label == state.id else f"{state.id} {state.label}",
                    decision.name if len(state.decisions) > 1 else "",
                    ", ".join(kinds),
                    percent(shares[state.id], 3),
                    number(incomes[state.id]),
                )
            )
    if others:
        share, income = (sum(table[state] for state in others) for table in (shares, incomes))
        rows.append((f"{len(others):,} smaller states (see --json)", "", "", percent(share, 3), number(income)))
    headers = ("state", "decision", "kind", "time", f"income, {criterion_unit(model, 'income')}")
    say_table(text_table(headers, rows, "lllrr", "Where the time and the money go"))
