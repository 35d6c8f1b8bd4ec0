"""A loss as text: a heading, tables and notes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat

from optistrat.loss.accidents import AccidentLoss
from optistrat.loss.figures import Figures, Loss, Question, Sampled
from optistrat.loss.fleet import FleetLoss
from optistrat.loss.horizon import name_period
from optistrat.model.definition import Hazard, Model
from optistrat.model.evaluation import evaluate
from optistrat.options import option
from optistrat.report.loss.workshops import MOST_WORKSHOPS, slowest_workshops, wait_sentence, workshop_rows
from optistrat.report.text.phrases import strategy_name
from optistrat.wording import counted, given, significant, with_error

_MOST_MODES_SHOWN = 20
_FEWEST_BEYOND = 5
_ERRORS = "± is one standard error."


@dataclass(frozen=True)
class LossText:
    """`tables` maps a title to its rows, of which the first is the header."""

    title: str
    opening: Sequence[str]
    tables: Mapping[str, Sequence[Sequence[str]]]
    notes: Sequence[str]


def accident_text(result: AccidentLoss) -> LossText:
    """The loss over the horizon beside the loss per accident, and each mode's part."""
    accidents, currency = result.accidents, result.accidents.currency
    length, noun = name_period(result.horizon, accidents.time_unit)
    columns = {f"over {length}": result.loss, "per accident": result.per_accident}
    tables = {_titled("Loss", currency): _figure_rows(columns, result.question)}
    if len(accidents.modes) > 1:
        modes = sorted(accidents.modes, key=lambda mode: -abs(mode.rate * mode.loss.mean))[:_MOST_MODES_SHOWN]
        counts = [mode.rate * result.horizon for mode in modes]
        rows = [
            (mode.name, *(significant(each, 6) for each in (count, mode.loss.mean, count * mode.loss.mean)))
            for mode, count in zip(modes, counts, strict=True)
        ]
        title = "By mode" if len(modes) == len(accidents.modes) else f"The {len(modes)} dearest modes"
        tables[title] = [("mode", f"accidents in {length}", "mean loss of one", f"mean over {length}"), *rows]
    method = "Computed numerically, with no sampling error."
    if result.runs:
        method = f"By Monte Carlo, from {counted(result.runs, noun)} with seed {result.seed}; {_ERRORS}"
    opening = [
        f"Mean number of accidents in {length}: {significant(result.count, 6)}.",
        _bad_period(result.loss, noun, currency),
    ]
    return LossText(accidents.name, opening, tables, [method])


def fleet_text(result: FleetLoss, baseline: FleetLoss | None = None) -> LossText:
    """A strategy's simulation, beside the baseline's if that is given."""
    model = result.model
    length, noun = name_period(result.horizon, model.time_unit)
    columns = named_results(result, baseline)
    losses = {name: each.loss for name, each in columns.items()}
    figures = _figure_rows(losses, result.question)
    unsampled = "mean by the queues' formula" if model.has_queues else "exact mean"
    figures.insert(2, (unsampled, *(significant(each.exact_mean, 6) for each in columns.values())))
    tables = {_titled(f"Loss of {whose_loss(columns)} over {length}", model.currency): figures}
    if model.hazards:
        tables[_titled("By hazard", model.currency)] = _hazard_rows(columns)
    tables["Readiness and income"] = _operation_rows(columns, noun)
    for workshop in slowest_workshops(model, result.workshops):
        labels = [each.label for each in model.workshops]
        name = workshop.label if labels.count(workshop.label) == 1 else f"{workshop.label} ({workshop.id})"
        tables[f"Workshop: {name}"] = workshop_rows(workshop, columns)
    strategy = strategy_name(model, result.strategy)
    against = f", against {significant(baseline.loss.quantiles[0.95])} under the baseline" if baseline else ""
    opening = [f"Strategy: {strategy}", _bad_period(result.loss, noun, model.currency, against)]
    if baseline and _within_noise(result.loss, baseline.loss):
        opening.append(f"That difference is within the sampling error; more {option('runs')} may tell the two apart.")
    if model.workshops:
        opening.append(wait_sentence(model, result.workshops, result.day))
    return LossText(model.name, opening, tables, _fleet_notes(columns, noun))


def _fleet_notes(columns: Mapping[str, FleetLoss], noun: str) -> list[str]:
    """How much was simulated, and what was assumed."""
    results = list(columns.values())
    model = results[0].model
    notes = [
        f"{name.capitalize()}: {counted(each.runs, noun)} simulated, {each.transitions:,} transitions."
        for name, each in columns.items()
    ]
    notes.append(f"Seed {results[0].seed}; {_ERRORS}")
    if defaulted := max(each.defaulted for each in results):
        notes.append(
            f"Times are exponential in the {stays(model, defaulted)} for which the model gives no distribution."
        )
    if model.workshops:
        notes.append("Jobs are served first come, first served, at all hours.")
    if len(model.workshops) > MOST_WORKSHOPS:
        notes.append(f"The {MOST_WORKSHOPS} workshops with the longest queues are shown; {option('json')} gives all.")
    if not all(each.settled for each in results):
        notes.append("The queues settle too slowly for a whole warm-up, so the figures lean towards the formula's.")
    runs, level = min(each.runs for each in results), max(results[0].question.levels)
    if (model.parts or model.has_queues) and runs * (1 - level) < _FEWEST_BEYOND:
        notes.append(
            f"Fewer than {_FEWEST_BEYOND} simulated {noun}s lie beyond the {given(100 * level)}% quantile, so it may "
            f"be too low; more {option('runs')} will show."
        )
    return notes


def stays(model: Model, count: int) -> str:
    """ "3 states", or where the stops of parts are among them, "3 states and stops"."""
    return counted(count, "state or stop", "states and stops") if model.parts else counted(count, "state")


def whose_loss(results: Mapping[str, FleetLoss]) -> str:
    """ "40 objects", unless the strategies differ in that."""
    sizes = {each.size for each in results.values()}
    return counted(sizes.pop(), "object") if len(sizes) == 1 else "the fleet"


def named_results(result: FleetLoss, baseline: FleetLoss | None) -> dict[str, FleetLoss]:
    """The one or two simulations, by the names that tables and plots give them."""
    return {"strategy" if any(result.strategy) else "baseline": result} | ({"baseline": baseline} if baseline else {})


def hazard_title(hazard: Hazard) -> str:
    """A hazard's label, after its name unless the label starts with that word."""
    repeats = f"{hazard.label} ".casefold().startswith(f"{hazard.name} ".casefold())
    return hazard.label if repeats else f"{hazard.name}: {hazard.label}"


def _within_noise(one: Loss, other: Loss) -> bool:
    error = math.hypot(*(loss.errors.quantiles[0.95] for loss in (one, other) if loss.errors))
    return abs(one.quantiles[0.95] - other.quantiles[0.95]) < 2 * error


def _titled(title: str, currency: str) -> str:
    return f"{title}, {currency}" if currency else title


def _bad_period(loss: Loss, noun: str, currency: str, against: str = "") -> str:
    amount = f"{significant(loss.quantiles[0.95])} {currency}".rstrip()
    if loss.quantiles[0.95] == loss.quantiles[0.5]:  # An atom, which is exceeded less often than its level says.
        return f"In at least 19 {noun}s of 20 the loss is at most {amount}{against}."
    return f"In 1 {noun} of 20 the loss exceeds {amount}{against}."


def _estimate(estimate: Sampled) -> str:
    return with_error(estimate.value, estimate.error)


def _figure_rows(losses: Mapping[str, Loss], question: Question) -> list[Sequence[str]]:
    def listed(figures: Figures) -> list[float]:
        exceeds = [] if figures.exceeds is None else [figures.exceeds]
        return [figures.mean, figures.sd, *figures.quantiles.values(), figures.expected_shortfall, *exceeds]

    labels = ["mean", "standard deviation", *(f"{given(100 * level)}% quantile" for level in question.levels)]
    labels.append(f"expected shortfall (mean of the worst {given(100 * (1 - question.level))}%)")
    if question.exceeds is not None:
        labels.append(f"chance of exceeding {given(question.exceeds, 15)}")
    columns = [
        map(with_error, listed(loss), listed(loss.errors) if loss.errors else repeat(0.0)) for loss in losses.values()
    ]
    return [("", *losses), *zip(labels, *columns, strict=True)]


def _hazard_rows(columns: Mapping[str, FleetLoss]) -> list[Sequence[str]]:
    header = ["hazard", *(f"{name}: {figure}" for name in columns for figure in ("mean", "95% quantile"))]
    rows: list[Sequence[str]] = [header]
    for hazard in next(iter(columns.values())).model.hazards:
        cells = [hazard_title(hazard)]
        for loss in (each.hazards[hazard.name] for each in columns.values()):
            assert loss.errors is not None
            cells += [
                with_error(loss.mean, loss.errors.mean),
                with_error(loss.quantiles[0.95], loss.errors.quantiles[0.95]),
            ]
        rows.append(cells)
    return rows


def _operation_rows(columns: Mapping[str, FleetLoss], noun: str) -> list[Sequence[str]]:
    results = list(columns.values())
    model = results[0].model
    rows: list[Sequence[str]] = [("", *columns)]
    if len({each.size for each in results}) > 1:
        rows.append(("objects", *(f"{each.size:,}" for each in results)))
    for label, ranges, digits in (
        ("readiness", [each.readiness for each in results], 4),
        (_titled("income", model.currency), [each.income for each in results], 3),
    ):
        rows.append((f"{label}: mean", *(_estimate(found.mean) for found in ranges)))
        if model.has_queues and label == "readiness":
            by_formula = (evaluate(model, each.strategy).criteria["readiness"] for each in results)
            rows.append(("readiness: by the queues' formula", *(significant(value, 5) for value in by_formula)))
        spans = (" to ".join(significant(found.quantiles[end], digits) for end in (0.05, 0.95)) for found in ranges)
        rows.append((f"{label}: in 9 {noun}s of 10", *spans))
    if model.workshops:
        rows.append(("share of time waiting for a bay", *(_estimate(each.criteria["waiting"]) for each in results)))
    if model.fleet and model.fleet.needed is not None:
        shares = (_estimate(each.too_few_ready) for each in results if each.too_few_ready)
        rows.append((f"share of time with fewer than {model.fleet.needed:,} ready", *shares))
    return rows
