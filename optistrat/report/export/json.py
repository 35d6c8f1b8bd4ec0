"""Everything that is known about the chosen strategies, at full precision, for other programs."""

import json
from dataclasses import asdict

from optistrat.aliases import Document
from optistrat.decide.sensitivity import STEP, Break, Input
from optistrat.model.evaluation import Evaluation
from optistrat.model.strategy import format_strategy
from optistrat.model.units import criterion_unit, units_per_year
from optistrat.report.recommendation import Advice, Recommendation
from optistrat.report.text.changes import describe_change

FORMAT = 1


def render(advice: Advice) -> bytes:
    """The document, in UTF-8."""
    run, model = advice.run, advice.run.model
    document = {
        "format": FORMAT,
        "experiment": run.name,
        "model": model.name,
        "units": {name: criterion_unit(model, name) for name in model.criteria},
        "time_units_per_year": units_per_year(model.time_unit),
        "fleet": asdict(model.fleet) if model.fleet else None,
        "limits": asdict(model.limits),
        "exact": run.exact,
        "front_size": len(run.front),
        "proof": advice.proof,
        "strategies": [_chosen(each) for each in advice.recommendations],
        "baseline": _evaluation(advice.baseline),
    }
    return (json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False) + "\n").encode(
        errors="backslashreplace"
    )


def _evaluation(evaluation: Evaluation) -> Document:
    names = ("criteria", "risk_category", "categories", "readiness_met", "fleet_readiness")
    return {"strategy": format_strategy(evaluation.strategy)} | {name: getattr(evaluation, name) for name in names}


def _chosen(chosen: Recommendation) -> Document:
    choice, sensitivity = chosen.choice, chosen.sensitivity
    changes = [
        {
            "state": change.state.id,
            "label": change.state.label,
            "from": change.state.decisions[0].name,
            "to": change.decision.name,
            "text": describe_change(chosen.run.model, change.state, change.decision),
            "effects": change.effects,
        }
        for change in chosen.explanation.changes
    ]
    return {
        "name": chosen.title,
        "rule": choice.rule,
        **_evaluation(chosen.explanation.after),
        "satisfied": choice.satisfied,
        "proven": choice.proven,
        "nearest_miss": format_strategy(choice.nearest_miss) if choice.nearest_miss else None,
        "headline": chosen.headline,
        "reason": chosen.reason,
        "warnings": chosen.warnings,
        "scores": [asdict(score) for score in choice.scores],
        "changes": changes,
        "changes_apportioned": chosen.explanation.apportioned,
        "sensitivity": {
            "step": STEP,
            "complete": sensitivity.complete,
            "inputs": list(map(_input, sensitivity.inputs)),
        },
    }


def _input(item: Input) -> Document:
    return {
        "kind": item.kind,
        "state": item.state.id,
        "target": item.target.id if item.target else None,
        "value": item.value,
        "effects": item.effects,
        "breaks_below": _break(item.below),
        "breaks_above": _break(item.above),
    }


def _break(found: Break | None) -> Document | None:
    return {"value": found.value, "criterion": found.bound.criterion, "limit": found.bound.limit} if found else None
