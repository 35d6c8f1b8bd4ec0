"""The few figures that a manager reads first."""

from collections.abc import Mapping
from dataclasses import dataclass

from optistrat.decide.explanation import Explanation
from optistrat.model.definition import Model
from optistrat.model.units import is_risk
from optistrat.report.plain import phrases
from optistrat.report.plain.tables import Tone, difference, figure

GLOSSARY = (
    "Risk is the cost of unwelcome events, and readiness the share of time fit for work. Income counts all costs, "
    "risk included. The baseline is the practice that the changes start from."
)
_MOST_CARDS = 4


@dataclass(frozen=True)
class Card:
    """A criterion's new value, its value under the baseline, and what the change means. `tone` is the change's."""

    label: str
    value: str
    was: str
    meaning: str
    tone: Tone


def key_figures(model: Model, explanation: Explanation, signs: Mapping[str, float]) -> tuple[Card, ...]:
    """A card for each criterion in `signs` and, where there is room, for the readiness of the fleet."""
    cards = [_card(model, explanation, name, sign) for name, sign in signs.items()]
    before, after = explanation.before.fleet_readiness, explanation.after.fleet_readiness
    if model.fleet and before is not None and after is not None and len(cards) < _MOST_CARDS:
        meaning = f"of the time, at least {model.fleet.needed:,} of {model.fleet.size:,} are ready"
        was = f"baseline {before:.1%}" if explanation.changes else ""
        cards.insert(2, Card("Fleet readiness", f"{after:.1%}", was, meaning, difference(after - before, -1).tone))
    return tuple(cards)


def _card(model: Model, explanation: Explanation, name: str, sign: float) -> Card:
    before, after = explanation.before.criteria[name], explanation.after.criteria[name]
    was, value = phrases.against(model, name, before, after)
    change = sum(each.effects[name] for each in explanation.changes)
    meaning, way = "", "more" if change > 0 else "less"
    scale = phrases.whole_fleet(model)
    if change and name == "readiness" and model.fleet:
        meaning = f"{figure(abs(change) * model.fleet.size, 1)} {way.replace('less', 'fewer')} ready on average"
    elif change and scale and (name == "income" or (is_risk(name) and model.risk_measure == "rate")):
        meaning = f"{phrases.money(model, abs(change) * scale[0])} {way} {scale[1]}"
    label = phrases.short_label(model, name)
    return Card(label, value, f"baseline {was}" if explanation.changes else "", meaning, difference(change, sign).tone)
