"""Everything that is known about the chosen strategies, at full precision, for other programs."""

import json
from dataclasses import asdict

from optistrat.aliases import Document
from optistrat.decide.intervals import IntervalCurve
from optistrat.decide.sensitivity import STEP, Break, Input
from optistrat.model.evaluation import Evaluation
from optistrat.model.strategy import format_strategy
from optistrat.model.units import criterion_unit, units_per_year
from optistrat.report.evaluation import interval_value, plan_document
from optistrat.report.recommendation import Advice, Recommendation
from optistrat.report.text.actions import action_sentences
from optistrat.report.text.changes import describe_change
from optistrat.report.text.parts import findings, unseen_ages
from optistrat.report.text.phrases import is_plan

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
    return (
        {"strategy": format_strategy(evaluation.strategy)}
        | {name: getattr(evaluation, name) for name in names}
        | plan_document(evaluation)
    )


def _chosen(chosen: Recommendation) -> Document:
    choice, sensitivity = chosen.choice, chosen.sensitivity
    changes = [
        {
            "state": change.choice.id,
            "kind": change.choice.kind,
            "label": change.choice.label,
            "from": change.choice.options[0],
            "to": change.choice.options[change.option],
            "text": describe_change(chosen.run.model, change),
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
    } | (_plan(chosen) if is_plan(chosen.run.model) else {})


def _plan(chosen: Recommendation) -> Document:
    model, plan, check = chosen.run.model, chosen.explanation.after, chosen.check
    found = (*findings(model, plan, chosen.curves), *unseen_ages(model, plan))
    return {
        "actions": action_sentences(model, chosen.explanation),
        "findings": [{"part": each.part.id, "kind": each.remark, "text": each.sentence} for each in found],
        "curves": {name: _curve(curve) for name, curve in chosen.curves.items()},
        "one_more": [
            {
                "workshop": each.workshop and each.workshop.id,
                "step": each.step,
                "count": each.count,
                "criteria": each.criteria,
            }
            for each in chosen.steps
        ],
        "simulation": check
        and {
            "criteria": {name: {"value": value, "error": error} for name, (value, error) in check.simulated.items()},
            "misses": [bound.criterion for bound in check.missed],
            "nearest_passing": check.passing and format_strategy(check.passing),
        },
    }


def _curve(curve: IntervalCurve) -> Document:
    return {
        "pays": curve.pays,
        "cheapest": interval_value(curve.best),
        "flat_range": list(map(interval_value, curve.flat_range)),
        "intervals": list(map(interval_value, curve.intervals.tolist())),
        "cost": curve.costs.tolist(),
        curve.criterion: curve.readiness.tolist(),
    }


def _input(item: Input) -> Document:
    return {
        "kind": item.kind,
        "state": item.place,
        "stop": item.stop,
        "target": item.target.id if item.target else None,
        "value": item.value,
        "effects": item.effects,
        "breaks_below": _break(item.below),
        "breaks_above": _break(item.above),
    }


def _break(found: Break | None) -> Document | None:
    return {"value": found.value, "criterion": found.bound.criterion, "limit": found.bound.limit} if found else None
