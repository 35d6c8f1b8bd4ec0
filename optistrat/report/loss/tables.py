"""A loss as text: a heading, tables and notes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat

from optistrat.loss.accidents import AccidentLoss
from optistrat.loss.figures import Figures, Loss, Question, Sampled
from optistrat.loss.fleet import FleetLoss
from optistrat.loss.horizon import name_period
from optistrat.model.definition import Hazard
from optistrat.model.strategy import format_strategy
from optistrat.options import option
from optistrat.wording import counted, given, significant, with_error

_MOST_MODES_SHOWN = 20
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
    whose = f"{counted(result.size, 'object')} over {length}"
    tables = {_titled(f"Loss of {whose}", model.currency): _figure_rows(losses, result.question)}
    tables[next(iter(tables))].insert(
        2, ("exact mean", *(significant(each.exact_mean, 6) for each in columns.values()))
    )
    if model.hazards:
        tables[_titled("By hazard", model.currency)] = _hazard_rows(columns)
    tables["Readiness and income"] = _operation_rows(columns, noun)
    notes = [
        f"{name.capitalize()}: {counted(each.runs, noun)} simulated, {each.transitions:,} transitions."
        for name, each in columns.items()
    ]
    notes.append(f"Seed {result.seed}; {_ERRORS}")
    if defaulted := max(each.defaulted for each in columns.values()):
        notes.append(
            f"Times are exponential in the {counted(defaulted, 'state')} for which the model gives no distribution."
        )
    strategy = format_strategy(result.strategy) if any(result.strategy) else "the baseline"
    against = f", against {significant(baseline.loss.quantiles[0.95])} under the baseline" if baseline else ""
    opening = [f"Strategy: {strategy}", _bad_period(result.loss, noun, model.currency, against)]
    if baseline and _within_noise(result.loss, baseline.loss):
        opening.append(f"That difference is within the sampling error; more {option('runs')} may tell the two apart.")
    return LossText(model.name, opening, tables, notes)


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
    for label, ranges, digits in (
        ("readiness", [each.readiness for each in results], 4),
        (_titled("income", model.currency), [each.income for each in results], 3),
    ):
        rows.append((f"{label}: mean", *(_estimate(found.mean) for found in ranges)))
        spans = (" to ".join(significant(found.quantiles[end], digits) for end in (0.05, 0.95)) for found in ranges)
        rows.append((f"{label}: in 9 {noun}s of 10", *spans))
    if model.fleet and model.fleet.needed is not None:
        shares = (_estimate(each.too_few_ready) for each in results if each.too_few_ready)
        rows.append((f"share of time with fewer than {model.fleet.needed:,} ready", *shares))
    return rows
