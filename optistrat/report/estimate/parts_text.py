"""An estimated model of parts as TOML for people: what each number rests on, and what to add."""

from optistrat.estimate.lives.doubts import part_doubts, verdicts
from optistrat.estimate.lives.given import FIGURES
from optistrat.estimate.lives.parts import PartEstimate
from optistrat.files.lives_model import OFF_SCHEDULE, LivesEstimate, interval_entry
from optistrat.files.toml_text import Comments, Example, format_toml, toml_pair
from optistrat.model.life import NEVER
from optistrat.model.units import units_of_time
from optistrat.report.estimate.parts import assumptions, evidence, headline
from optistrat.wording import listed, sentence, significant

_BASES = {
    "none planned": "The first is today's: the records have no planned renewal.",
    "one age": "The first is today's: the median age at a planned renewal.",
    "rates": "The first stands for today: it has the observed rate of failures.",
}
_LIMITS = (
    "Risk is what failures cost, per object and unit of time. To hold the plan to limits, set them:",
    *map(Example, ("[limits]", "tolerable_risk = 8", "required_readiness = 0.9")),
)


def parts_text(estimate: LivesEstimate) -> str:
    """The model file. It holds exactly `estimate.document`."""
    above: dict[tuple[str | int, ...], list[str]] = {
        (): [
            f"Estimated by optistrat. {headline(estimate)}.",
            *(f"- {sentence(text)}" for text in (*assumptions(estimate), *estimate.misgivings, *verdicts(estimate))),
        ]
    }
    for at, state in enumerate(estimate.document["states"]):
        if state["id"] == OFF_SCHEDULE:
            above["states", at] = ["Today's planned renewals beyond those of today's intervals."]
    for at, part in enumerate(estimate.parts):
        above["parts", at] = [evidence(estimate, part), *map(sentence, part_doubts(estimate, part))]
        above["parts", at, "intervals"] = _about_intervals(estimate, part)
        above["parts", at, "failure"] = [f"Not in the records, so 0 here: {_missing(part)}."] * bool(part.missing)
    earning = Example("income = 30  # Per unit of time. With it, a stop also costs the work that it loses.")
    return format_toml(estimate.document, Comments(above, {(): _LIMITS, ("states", 0): [earning]}))


def _about_intervals(estimate: LivesEstimate, part: PartEstimate) -> list[str]:
    oldest, text = part.history.lives.oldest, _BASES[part.practice.basis]
    if any(oldest < age and (age != NEVER or part.history.planned.count) for age in part.intervals[1:]):
        text += f" Those above {significant(oldest)} {units_of_time(estimate.age_unit)} lie beyond the ages seen."
    if part.intervals == part.worth_weighing:
        return [text]
    others = toml_pair("intervals", [interval_entry(age) for age in part.worth_weighing])
    return [f"{text} Once both stops have their times and costs, weigh these:", Example(others)]


def _missing(part: PartEstimate) -> str:
    stops = {"failures": "a failure's", "planned": "a planned stop's"}
    return listed(f"{stops[FIGURES[name][0]]} {FIGURES[name][1]}" for name in part.missing)
