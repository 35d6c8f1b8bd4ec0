"""The few large figures that open the report and the brief."""

from dataclasses import dataclass

from optistrat.model.evaluation import Evaluation
from optistrat.model.units import criterion_label, criterion_unit, is_risk
from optistrat.report.recommendation import Recommendation
from optistrat.report.text.phrases import money, whole_fleet
from optistrat.report.text.tables import Tone, difference
from optistrat.search.dominance import TIE
from optistrat.wording import decimals_apart, figure

_MEANINGS = {
    "risk": "The cost of unwelcome events, per object",
    "readiness": "The share of time fit for work",
    "income": "Earnings less all costs, unwelcome ones included",
}


@dataclass(frozen=True)
class Card:
    """One criterion before and after. `trend` is "better", "worse" or empty; `verdict` holds it to its limits."""

    title: str
    meaning: str
    before: str
    after: str
    unit: str
    trend: Tone
    effect: str
    verdict: str
    tone: str
    verdict_changed: bool

    @property
    def since_baseline(self) -> str:
        """ "Baseline 5.93 · still acceptable"."""
        standing = f" · {'now' if self.verdict_changed else 'still'} {self.verdict.lower()}"
        return f"Baseline {self.before}" + standing * bool(self.verdict)


def summary_cards(recommendation: Recommendation) -> list[Card]:
    """Risk, readiness, income and any other objective."""
    return [_card(recommendation, name, sign) for name, sign in recommendation.signs.items()]


def _card(recommendation: Recommendation, name: str, sign: float) -> Card:
    model, explanation = recommendation.run.model, recommendation.explanation
    before, after = explanation.before.criteria[name], explanation.after.criteria[name]
    change = after - before if abs(after - before) > 10 * TIE * abs(before) else 0.0
    factor, suffix = (100, "%") if name == "readiness" else (1, "")
    places = decimals_apart((factor * before, factor * after))
    verdict, tone = _verdict(explanation.after, name)
    return Card(
        title=criterion_label(model, name),
        meaning=_MEANINGS.get(name, ""),
        before=figure(factor * before, places) + suffix,
        after=figure(factor * after, places) + suffix,
        unit="" if suffix else criterion_unit(model, name),
        trend=difference(change, sign).tone,
        effect=_effect(recommendation, name, change) if change else "No change",
        verdict=verdict,
        tone=tone,
        verdict_changed=(verdict, tone) != _verdict(explanation.before, name),
    )


def _verdict(evaluation: Evaluation, name: str) -> tuple[str, str]:
    """A criterion's standing against its limits, in words and as the category whose colour it takes."""
    if category := evaluation.categories.get(name):
        return category.capitalize(), category
    if name == "readiness" and evaluation.readiness_met is not None:
        return ("Ready enough", "acceptable") if evaluation.readiness_met else ("Not ready enough", "unacceptable")
    return "", ""


def _effect(recommendation: Recommendation, name: str, change: float) -> str:
    """The change as a manager would count it: in objects ready, or in money a year."""
    model = recommendation.run.model
    way = "more" if change > 0 else "less"
    if name == "readiness" and model.fleet:
        count = figure(model.fleet.size * abs(change), 1)
        return f"{count} {'more' if change > 0 else 'fewer'} of the {model.fleet.size:,} ready on average"
    if name == "readiness":
        return f"{figure(100 * abs(change), 2)} percentage points {way}"
    scale = whole_fleet(model)
    if scale and (name == "income" or (is_risk(name) and model.risk_measure == "rate")):
        return f"{money(model, scale[0] * abs(change))} {way} {scale[1]}"
    return f"{figure(abs(change), 2)} {way}"
