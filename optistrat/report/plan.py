"""What a planner asks of a model with parts or a depot, answered once for the terminal, pages, brief and workbook."""

from dataclasses import dataclass
from typing import Literal

from optistrat.decide.bounds import all_bounds
from optistrat.model.elements import Part
from optistrat.report.recommendation import Advice, Recommendation
from optistrat.report.text import depot, parts
from optistrat.report.text.actions import action_sentences
from optistrat.report.text.phrases import is_plan
from optistrat.report.text.tables import Table


@dataclass(frozen=True)
class Topic:
    """A heading, sentences, and maybe a table. The sentences of "actions" are a list."""

    key: Literal["actions", "schedule", "workshops", "one_more", "formula"]
    title: str
    sentences: tuple[str, ...] = ()
    table: Table | None = None


def plan_topics(advice: Advice, most: int | None = None) -> list[Topic]:
    """The first recommendation's topics in reading order, with about `most` sentences and rows in each.

    The tables set the other recommendations beside it. A model with no parts and no depot has no topics.
    """
    model, lead = advice.run.model, advice.recommendations[0]
    if not is_plan(model):
        return []
    topics = [Topic("actions", "What to change", tuple(action_sentences(model, lead.explanation, most)))]
    if model.parts:
        topics.append(schedule_topic(advice, most))
    if model.has_depot:
        topics += _depot_topics(advice, most)
    return [topic for topic in topics if topic.sentences or topic.table]


def schedule_topic(advice: Advice, most: int | None = None) -> Topic:
    """The intervals, and where planned renewal does not pay or a better interval may not have been offered."""
    model, lead = advice.run.model, advice.recommendations[0]
    table = parts.schedule_table(model, advice.baseline, advice.compared, lead.curves, foremost_parts(lead, most))
    found = parts.findings(model, lead.explanation.after, lead.curves)
    sentences = parts.told(found) if most is not None else parts.told(found, None)
    return Topic("schedule", table.title, tuple(sentences), table.untitled)


def foremost_parts(lead: Recommendation, most: int | None) -> list[Part]:
    """The `most` parts that matter most, in the model's order."""
    kept = set(lead.parts_by_weight[:most])
    return [part for part in lead.run.model.parts if part.id in kept]


def _depot_topics(advice: Advice, most: int | None) -> list[Topic]:
    model, lead = advice.run.model, advice.recommendations[0]
    plan, bounds = lead.explanation.after, all_bounds(model, advice.run.goal)
    busiest = set(sorted(plan.workshops, key=lambda name: -plan.workshops[name].mean_queue)[: most and most // 3 + 1])
    shown = [workshop for workshop in model.workshops if workshop.id in busiest]
    workshops = depot.workshops_table(model, {"Today": advice.baseline, **advice.compared}, "", shown)
    sentences = depot.depot_sentences(model, advice.baseline, plan)
    steps = [step for step in lead.steps if step.workshop is None or step.workshop.id in busiest]
    margins = depot.steps_table(model, plan, steps, bounds)
    formula = (depot.formula_sentence(plan), *(lead.check.sentences if lead.check else ()))
    return [
        Topic(
            "workshops",
            "Bays and vehicles" if model.workshops else "Vehicles",
            tuple(sentences),
            workshops if workshops.rows else None,
        ),
        Topic(
            "one_more", margins.title, tuple(depot.step_sentences(model, plan, lead.steps, bounds)), margins.untitled
        ),
        Topic(
            "formula",
            "Can the queue formula be trusted?",
            tuple(filter(None, formula)),
            lead.check.table if lead.check else None,
        ),
    ]
