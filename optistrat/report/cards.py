"""The few large figures that open the report and the brief."""

from dataclasses import dataclass

from optistrat.model.depot import underlying_ratio
from optistrat.model.evaluation import Evaluation
from optistrat.model.units import criterion_label, criterion_unit, is_risk
from optistrat.report.recommendation import Recommendation
from optistrat.report.text.phrases import baseline_name, fleet_change, is_share, money, period, whole_fleet
from optistrat.report.text.tables import Tone, difference
from optistrat.search.dominance import TIE
from optistrat.wording import decimals_apart, figure

_MEANINGS = {
    "risk": "The cost of unwelcome events, per object",
    "readiness": "The share of time fit for work",
    "income": "Earnings less all costs, unwelcome ones included",
}
_DEPOT_MEANINGS = {
    "waiting": "The share of time in queues",
    "fleet_risk": "The cost of unwelcome events, for the fleet",
    "fleet_income": "Earnings less all costs, bays and owning included",
    "fleet_readiness": "The share of time with enough vehicles ready",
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
    baseline: str
    """What `before` is called."""

    @property
    def since_baseline(self) -> str:
        """ "Baseline 5.93 · still acceptable"."""
        standing = f" · {'now' if self.verdict_changed else 'still'} {self.verdict.lower()}"
        return f"{self.baseline} {self.before}" + standing * bool(self.verdict)


def summary_cards(recommendation: Recommendation) -> list[Card]:
    """Risk, readiness, income and any other objective."""
    return [_card(recommendation, name, sign) for name, sign in recommendation.signs.items()]


def _card(recommendation: Recommendation, name: str, sign: float) -> Card:
    model, explanation = recommendation.run.model, recommendation.explanation
    before, after = explanation.before.criteria[name], explanation.after.criteria[name]
    change = after - before if abs(after - before) > 10 * TIE * abs(before) else 0.0
    factor, suffix = (100.0, "%") if is_share(model, name) else (1.0, "")
    places, unit = decimals_apart((factor * before, factor * after)), "" if suffix else criterion_unit(model, name)
    if name == "fleet_income" and model.has_depot:
        factor, unit = period(model)[0], f"{model.currency} {period(model)[1]}".strip()
        places = decimals_apart((factor * before, factor * after), 0)
    verdict, tone = _verdict(explanation.after, name)
    if recommendation.check and any(bound.criterion == name for bound in recommendation.check.missed):
        verdict, tone = "Missed in simulation", "unacceptable"
    return Card(
        title=criterion_label(model, name),
        meaning=(_MEANINGS | (_DEPOT_MEANINGS if model.has_depot else {})).get(name, ""),
        before=figure(factor * before, places) + suffix,
        after=figure(factor * after, places) + suffix,
        unit=unit,
        trend=difference(change, sign).tone,
        effect=_effect(recommendation, name, change) if change else "No change",
        verdict=verdict,
        tone=tone,
        verdict_changed=(verdict, tone) != _verdict(explanation.before, name),
        baseline=baseline_name(model),
    )


def _verdict(evaluation: Evaluation, name: str) -> tuple[str, str]:
    """A criterion's standing against its limits, in words and as the category whose colour it takes."""
    if category := evaluation.categories.get(name):
        return category.capitalize(), category
    met = {"readiness": evaluation.readiness_met, "fleet_readiness": evaluation.fleet_readiness_met}.get(name)
    if met is not None:
        return ("Ready enough", "acceptable") if met else ("Not ready enough", "unacceptable")
    return "", ""


def _effect(recommendation: Recommendation, name: str, change: float) -> str:
    """The change as a manager would count it: in objects ready, or in money a year."""
    model, explanation = recommendation.run.model, recommendation.explanation
    before, after = explanation.before, explanation.after
    if name == "readiness" and model.fleet:
        gained = (after.size or 1) * after.criteria[name] - (before.size or 1) * before.criteria[name]
        whose = f" of the {after.size:,}" * (before.size == after.size)
        return f"{figure(abs(gained), 1)} {'more' if gained > 0 else 'fewer'}{whose} ready on average"
    if is_share(model, name):
        return f"{figure(100 * abs(change), 2)} percentage points {_way(change)}"
    rate = underlying_ratio(model, name)
    scale = whole_fleet(model)
    if scale and (rate == "income" or (is_risk(rate) and model.risk_measure == "rate")):
        yearly = fleet_change(model, rate, before, after)
        if yearly * change > 0:  # A fleet that grows may bear more in all, though each object bears less.
            return f"{money(model, abs(yearly))} {_way(yearly)} {scale[1]}"
    return f"{figure(abs(change), 2)} {_way(change)}" + " per object" * bool(model.fleet and model.fleet.sizes)


def _way(change: float) -> str:
    return "more" if change > 0 else "less"
