"""A loss as the table that the command prints as JSON."""

from dataclasses import asdict

from optistrat.aliases import Document
from optistrat.loss.accidents import AccidentLoss
from optistrat.loss.figures import Figures, Loss
from optistrat.loss.fleet import FleetLoss, Range
from optistrat.model.strategy import format_strategy

FORMAT = 1


def accident_document(result: AccidentLoss) -> Document:
    """The loss over the horizon at the top level, and the loss per accident under `per_accident`."""
    return {
        **_loss(result.loss),
        **_settings(result, result.accidents.time_unit, result.accidents.currency),
        "method": result.method,
        "accidents": result.count,
        "per_accident": _loss(result.per_accident),
    }


def fleet_document(result: FleetLoss, baseline: FleetLoss | None = None) -> Document:
    """The strategy's figures at the top level, and the baseline's, in the same shape, under `baseline`."""
    return {
        **_loss(result.loss),
        **_settings(result, result.model.time_unit, result.model.currency),
        "method": "monte-carlo",
        "strategy": format_strategy(result.strategy),
        "fleet_size": result.size,
        "exact_mean": result.exact_mean,
        "hazards": {name: _loss(loss) for name, loss in result.hazards.items()},
        "readiness": _range(result.readiness),
        "income": _range(result.income),
        "too_few_ready": result.too_few_ready and asdict(result.too_few_ready),
        "criteria": {name: asdict(estimate) for name, estimate in result.criteria.items()},
        "states_without_distribution": result.defaulted,
        "transitions": result.transitions,
        **(_queues(result) if result.model.has_queues else {}),
        "baseline": baseline and fleet_document(baseline),
    }


def _queues(result: FleetLoss) -> Document:
    workshops = {
        name: {
            key: {str(level): each for level, each in value.items()} if isinstance(value, dict) else value
            for key, value in asdict(waits).items()
        }
        for name, waits in result.workshops.items()
    }
    return {"workshops": workshops, "day": result.day, "settled": result.settled}


def _settings(result: AccidentLoss | FleetLoss, time_unit: str, currency: str) -> Document:
    return {
        "format": FORMAT,
        "level": result.question.level,
        "threshold": result.question.exceeds,
        "horizon": result.horizon,
        "time_unit": time_unit,
        "currency": currency,
        "runs": result.runs,
        "seed": result.seed,
    }


def _figures(figures: Figures) -> Document:
    return {
        "mean": figures.mean,
        "sd": figures.sd,
        "quantiles": {str(level): value for level, value in figures.quantiles.items()},
        "expected_shortfall": figures.expected_shortfall,
        "exceeds": figures.exceeds,
    }


def _loss(loss: Loss) -> Document:
    return {**_figures(loss), "errors": loss.errors and _figures(loss.errors)}


def _range(found: Range) -> Document:
    quantiles = {str(level): value for level, value in found.quantiles.items()}
    return {"mean": found.mean.value, "error": found.mean.error, "sd": found.sd, "quantiles": quantiles}
