"""One strategy as tables and as a document: its criteria, where its time and money go, its parts and workshops."""

from dataclasses import asdict

from optistrat.aliases import Document
from optistrat.model.definition import Model
from optistrat.model.elements import STANDBY
from optistrat.model.evaluation import Evaluation
from optistrat.model.life import NEVER
from optistrat.model.strategy import format_strategy
from optistrat.model.units import criterion_unit
from optistrat.options import option
from optistrat.report.text.depot import formula_sentence, workshops_table
from optistrat.report.text.parts import parts_table
from optistrat.report.text.tables import Table, text_table
from optistrat.wording import counted, given, number, percent

_MOST_SHOWN = 40


def evaluation_document(result: Evaluation) -> Document:
    """Every figure, at full precision."""
    return {
        "strategy": format_strategy(result.strategy),
        "criteria": result.criteria,
        "time_shares": result.time_shares,
        "limits": asdict(result.limits),
        "risk_category": result.risk_category,
        "fleet_readiness": result.fleet_readiness,
        "readiness_met": result.readiness_met,
        "categories": result.categories,
        "state_incomes": result.state_incomes,
    } | plan_document(result)


def plan_document(result: Evaluation) -> Document:
    """The figures of the parts and of the depot, as far as the model has them."""
    document: Document = {}
    if result.parts:
        parts = result.parts.items()
        document["parts"] = {name: asdict(own) | {"interval": interval_value(own.interval)} for name, own in parts}
    if "fleet_income" in result.criteria and result.size:
        document["workshops"] = {name: asdict(own) for name, own in result.workshops.items()}
        document |= {name: getattr(result, name) for name in ("size", "fleet_readiness_met", "formula_exact")}
    return document


def interval_value(interval: float) -> float | str:
    """An interval as a model's file has it. JSON has no infinity."""
    return "never" if interval == NEVER else interval


def evaluation_tables(model: Model, result: Evaluation) -> list[Table]:
    """The criteria, the places, and any parts and workshops."""
    tables = [_criteria_table(model, result), _places_table(model, result)]
    if model.parts:
        tables.append(parts_table(model, result, most=_MOST_SHOWN))
    if model.workshops:
        tables.append(workshops_table(model, {"": result}, "Workshops", model.workshops))
    return tables


def _criteria_table(model: Model, result: Evaluation) -> Table:
    hazard_labels = {f"risk:{hazard.name}": hazard.label for hazard in model.hazards if hazard.label != hazard.name}
    rows = [
        (
            f"{name} {hazard_labels.get(name, '')}".strip(),
            number(value),
            criterion_unit(model, name),
            _verdict(model, result, name),
        )
        for name, value in result.criteria.items()
    ]
    if result.fleet_readiness is not None and not model.has_depot:
        rows.append(("fleet readiness", number(result.fleet_readiness), "probability", _needed(model, result)))
    return text_table(("criterion", "value", "unit", "category"), rows, "lrll", note=formula_sentence(result))


def _needed(model: Model, result: Evaluation) -> str:
    return f"at least {model.fleet.needed:,} of {result.size:,} ready" if model.fleet else ""


def _verdict(model: Model, result: Evaluation, criterion: str) -> str:
    limits = model.limits_of(criterion)
    if criterion == "readiness":
        return _required(result.readiness_met, limits.required_readiness)
    if criterion == "fleet_readiness" and model.has_depot:
        required = _required(result.fleet_readiness_met, limits.required_fleet_readiness)
        return _needed(model, result) + f"; {required}" * bool(required)
    category = result.categories.get(criterion)
    limit = limits.acceptable_risk if category == "acceptable" else limits.highest_risk
    if category is None or limit is None:
        return ""
    return f"{category} ({'above' if category == 'unacceptable' else 'up to'} {given(limit)})"


def _required(met: bool | None, required: float | None) -> str:
    return "" if required is None else f"{'meets' if met else 'below'} the required {given(required, 6)}"


def _places_table(model: Model, result: Evaluation) -> Table:
    shares, incomes = result.time_shares, result.state_incomes
    turnover = sum(map(abs, incomes.values())) or 1.0
    ranked = sorted(shares, key=lambda place: -shares[place] - abs(incomes[place]) / turnover)
    shown, others = set(ranked[:_MOST_SHOWN]), ranked[_MOST_SHOWN:]
    rows = [
        (*_place_words(model, result, place), percent(shares[place], 3), number(incomes[place]))
        for place in model.places
        if place in shown
    ]
    if others:
        share, income = (sum(table[place] for place in others) for table in (shares, incomes))
        rest = f"{counted(len(others), 'smaller state')} (see {option('json')})"
        rows.append((rest, "", "", percent(share, 3), number(income)))
    headers = ("state", "decision", "kind", "time", f"income, {criterion_unit(model, 'income')}")
    return text_table(headers, rows, "lllrr", "Where the time and the money go")


def _place_words(model: Model, result: Evaluation, place: str) -> tuple[str, str, str]:
    """A place's name, its decision if it has a choice, and its kind."""
    label = model.places[place]
    if place not in model.index:
        return label, "", "a part's stops" if place in result.parts else "ready" * (place == STANDBY)
    state = model.states[model.index[place]]
    decision = state.decisions[result.strategy[model.index[place]]]
    kinds = ["ready"] * decision.ready + ["unwelcome"] * decision.unwelcome
    name = place if label == place else f"{place} {label}"
    return name, decision.name * (len(state.decisions) > 1), ", ".join(kinds)
