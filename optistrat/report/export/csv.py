"""A row for each chosen strategy, then one for the baseline, in the columns of front.csv and a few more."""

from optistrat.files.csv_writer import Scalar, csv_text
from optistrat.model.evaluation import Evaluation
from optistrat.model.strategy import format_strategy
from optistrat.report.recommendation import Advice
from optistrat.report.text.changes import describe_change
from optistrat.wording import printable


def render(advice: Advice) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel garbles letters beyond ASCII."""
    model = advice.run.model
    verdicts = ("risk_category", "readiness_met", "fleet_readiness")
    header = ("name", "strategy", *map(printable, model.criteria), *verdicts, "changes", "warnings")
    rows = []
    for chosen in advice.recommendations:
        changes = "; ".join(describe_change(model, each.state, each.decision) for each in chosen.explanation.changes)
        rows.append(_row(chosen.title, chosen.explanation.after, changes, " ".join(chosen.warnings)))
    return csv_text(header, [*rows, _row("Baseline", advice.baseline, "", "")]).encode("utf-8-sig")


def _row(name: str, evaluation: Evaluation, *words: str) -> list[Scalar]:
    verdicts = (evaluation.risk_category, evaluation.readiness_met, evaluation.fleet_readiness)
    return [
        name,
        format_strategy(evaluation.strategy),
        *evaluation.criteria.values(),
        *verdicts,
        *map(printable, words),
    ]
