"""A row for each chosen strategy, then one for the baseline, in the columns of front.csv and a few more."""

from optistrat.files.csv_writer import Scalar, csv_text
from optistrat.model.definition import Model
from optistrat.model.evaluation import Evaluation
from optistrat.model.strategy import format_strategy
from optistrat.report.recommendation import Advice
from optistrat.report.text.changes import describe_change
from optistrat.wording import printable

_OPTIONS = {"part": "interval:", "bays": "bays:", "size": "size"}


def render(advice: Advice) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel garbles letters beyond ASCII."""
    model = advice.run.model
    header = ("name", "strategy", *map(printable, model.criteria), *_verdicts(model), "changes", "warnings")
    header += tuple(
        printable(f"{_OPTIONS[choice.kind]}{choice.id * (choice.kind != 'size')}")
        for choice in model.choices[len(model.states) :]
    )
    rows = []
    for chosen in advice.recommendations:
        changes = "; ".join(describe_change(model, each) for each in chosen.explanation.changes)
        rows.append(_row(model, chosen.title, chosen.explanation.after, changes, " ".join(chosen.warnings)))
    return csv_text(header, [*rows, _row(model, "Baseline", advice.baseline, "", "")]).encode("utf-8-sig")


def _verdicts(model: Model) -> list[str]:
    """With a depot, the fleet's readiness is among the criteria already."""
    return ["risk_category", "readiness_met", "fleet_readiness_met" if model.has_depot else "fleet_readiness"]


def _row(model: Model, name: str, evaluation: Evaluation, *words: str) -> list[Scalar]:
    options = [choice.options[at] for choice, at in zip(model.choices, evaluation.strategy, strict=True)]
    return [
        name,
        format_strategy(evaluation.strategy),
        *evaluation.criteria.values(),
        *(getattr(evaluation, verdict) for verdict in _verdicts(model)),
        *map(printable, words),
        *options[len(model.states) :],
    ]
