"""What the brief says, as blocks in reading order."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

from optistrat.errors import InputError
from optistrat.model.definition import Model
from optistrat.report.cards import summary_cards
from optistrat.report.export.blocks import Appendix, Block, Cards, Cautions, Plot, Steps, Words
from optistrat.report.export.outlooks import as_prose, section_table
from optistrat.report.front_plot import front_figure
from optistrat.report.outlook import Outlook
from optistrat.report.plan import Topic, plan_topics, schedule_topic
from optistrat.report.plan_plots import PARTS_A_FIGURE, WIDTH, fleet_figure, in_pages, parts_figure, parts_height
from optistrat.report.plan_scenes import MOST_PARTS, fleet_scene, part_scenes, part_titles
from optistrat.report.recommendation import Advice, Recommendation
from optistrat.report.text.changes import side_by_side_table
from optistrat.report.text.phrases import GLOSSARY, TERMS, is_plan
from optistrat.report.text.tables import Table
from optistrat.report.text.undecided import burden_table, has_decisions, how_to_add
from optistrat.version import __version__
from optistrat.wording import listed

MOST_SIDE_BY_SIDE = 5
_PLOT_ASPECTS = (0.345, 0.555)
_SEE_APPENDIX = "The appendix has each part's interval and plot."
_WHAT_IS_LEFT_OUT = "The workbook (.xlsx) has what a brief leaves out: every change and criterion, and more inputs."


@dataclass(frozen=True)
class Detail:
    """How much the brief shows: rows of each kind, and the characters of a table's cell."""

    changes: int
    hazards: int
    yearly_hazards: int
    inputs: int
    letters: int
    plot: bool = True
    """Whether to plot the front. A plan also leaves out the figures per object without it."""
    yearly: bool = True
    """Whether a plan has the table of the fleet's year, of which its opening gives the gist."""
    appendix: bool = False
    """Whether the schedule and the plots of the parts come after the two pages."""


_DETAILS = (
    Detail(16, 8, 8, 6, 200),
    Detail(16, 8, 0, 6, 200),
    Detail(16, 8, 0, 3, 200),
    Detail(12, 8, 8, 6, 160),
    Detail(12, 6, 0, 4, 160),
    Detail(9, 6, 0, 3, 160),
    Detail(6, 5, 0, 3, 120),
    Detail(4, 2, 0, 3, 100),
    Detail(4, 2, 0, 3, 80, plot=False),
    Detail(2, 0, 0, 0, 40, plot=False),
)
_PLAN_DETAILS = (
    Detail(12, 4, 0, 6, 200),
    Detail(12, 4, 0, 3, 200),
    Detail(12, 0, 0, 6, 200, plot=False),
    Detail(12, 0, 0, 3, 200, plot=False),
    Detail(12, 0, 0, 0, 160, plot=False),
    Detail(12, 0, 0, 0, 160, plot=False, yearly=False),
    Detail(6, 0, 0, 0, 120, plot=False, yearly=False),
    Detail(3, 0, 0, 0, 60, plot=False, yearly=False),
)


def details(model: Model) -> list[Detail]:
    """From the fullest to the barest. The brief takes the first that fits on two pages."""
    if not is_plan(model) or not has_decisions(model):
        return list(_DETAILS)
    whole = [detail for detail in _PLAN_DETAILS if len(model.parts) <= detail.changes == PARTS_A_FIGURE]
    return whole + [replace(detail, appendix=bool(model.parts)) for detail in _PLAN_DETAILS]


def brief_blocks(advice: Advice, outlooks: Mapping[str, Outlook], detail: Detail) -> list[Block]:
    """The recommendation first, then what to change, the figures behind it, and how sure it is."""
    count = len(advice.recommendations)
    if count > MOST_SIDE_BY_SIDE:
        raise InputError(
            f"a brief has room for {MOST_SIDE_BY_SIDE} strategies, and {count} were asked for; "
            "ask for fewer, or export a workbook (.xlsx)"
        )
    if not has_decisions(advice.run.model):
        return _undecided(advice, outlooks, detail)
    head = [
        Words(f"Decision brief: {listed(title.lower() for title in advice.chosen)}", "kicker"),
        Words(advice.run.model.name or advice.run.name, "title"),
    ]
    if is_plan(advice.run.model):
        return _filled([*head, *_plan(advice, outlooks, detail)])
    first = advice.recommendations[0]
    blocks = [
        *head,
        *([*_lead(first), first.changes_table(detail.changes)] if count == 1 else _several(advice, detail)),
        _front_plot(advice) if detail.plot else None,
        advice.object_table(detail.hazards),
        advice.fleet_table(detail.yearly_hazards),
        advice.recommendations[0].scores_table() if count == 1 and detail.inputs else None,
        *_bad_years(outlooks, detail),
        *_assurance(advice, outlooks, detail),
    ]
    return _filled(blocks)


def _undecided(advice: Advice, outlooks: Mapping[str, Outlook], detail: Detail) -> list[Block]:
    model, (today,) = advice.run.model, advice.recommendations
    blocks = [
        Words("Brief: today's practice", "kicker"),
        Words(model.name or advice.run.name, "title"),
        Words(today.headline, "lead"),
        Words(f"{today.standing} {TERMS}".strip()),
        Cautions("Beware", today.warnings) if today.warnings else None,
        burden_table(model, advice.baseline, detail.changes),
        Words("How to add a decision", "heading"),
        *map(Words, how_to_add(model, advice.baseline)),
        *(block for topic in plan_topics(advice, detail.changes) for block in _topic(topic)),
        advice.object_table(detail.hazards),
        advice.fleet_table(detail.yearly_hazards),
        *_bad_years(outlooks, detail),
        today.sensitivity_table(detail.inputs),
    ]
    return _filled(blocks)


def _filled(blocks: Iterable[Block | None]) -> list[Block]:
    return [block for block in blocks if block is not None and (not isinstance(block, Table) or block.rows)]


def _lead(chosen: Recommendation) -> Iterator[Block]:
    if failed := chosen.failure:
        yield Cautions("This plan fails in simulation", failed)
    yield Words(chosen.headline, "lead")
    yield Words(f"{chosen.reason} {chosen.standing}".strip())
    yield Cards(tuple(summary_cards(chosen)))
    if others := chosen.warnings[len(failed) :]:
        yield Cautions("Before you decide", others)


def _plan(advice: Advice, outlooks: Mapping[str, Outlook], detail: Detail) -> Iterator[Block | None]:
    """For parts and depots the first recommendation leads, and the others stand beside it."""
    lead, *others = advice.recommendations
    yield from _lead(lead)
    topics = plan_topics(advice, detail.changes)
    if topics[0].key == "actions":
        yield from _topic(topics.pop(0))
    for other in others:
        yield Words(f"Beside it, the plan “{other.title}”", "heading")
        yield Words(f"{other.headline} {other.reason} {other.standing}".strip())
        if own := tuple(text for text in other.warnings if text not in lead.warnings):
            yield Cautions("", own)
    for topic in topics:
        if topic.key == "schedule" and detail.appendix:
            topic = replace(topic, sentences=(*topic.sentences, _SEE_APPENDIX), table=None)
        yield from _topic(topic)
        if topic.key == "schedule" and not detail.appendix:
            yield from _part_plots(advice)
        if topic.key == "workshops":
            description = "The fleet's readiness against its cost, for the best plans, today and the choice."
            yield Plot(
                "Readiness against cost",
                description,
                lambda aspect: fleet_figure(fleet_scene(advice), WIDTH * aspect),
                0.3,
                0.42,
            )
    yield advice.fleet_table(detail.yearly_hazards) if detail.yearly else None
    if detail.plot and not advice.run.model.has_depot and len(advice.run.front) > 1:
        yield _front_plot(advice)
    if detail.plot:
        yield advice.object_table(detail.hazards)
    yield lead.scores_table() if detail.inputs else None
    yield from _bad_years(outlooks, detail)
    yield from _assurance(replace(advice, recommendations=(lead,)), outlooks, detail)
    if detail.appendix:
        yield Appendix("Appendix: each part")
        yield schedule_topic(advice, MOST_PARTS).table
        yield from _part_plots(advice)


def _topic(topic: Topic) -> Iterator[Block | None]:
    yield Words(topic.title, "heading")
    if topic.sentences:
        yield Steps(topic.sentences) if topic.key == "actions" else Words(" ".join(topic.sentences))
    yield topic.table


def _part_plots(advice: Advice) -> Iterator[Block]:
    description = "Each part's cost and readiness against its interval. The schedule gives the values."
    for page, scenes in enumerate(in_pages(part_scenes(advice))):
        aspect = parts_height(len(scenes)) / WIDTH
        draw = partial(lambda own, _: parts_figure(own, *part_titles(advice)), scenes)
        yield Plot("" if page else "Cost and readiness against each interval", description, draw, aspect, aspect)


def _front_plot(advice: Advice) -> Plot:
    chosen = {title: evaluation.strategy for title, evaluation in advice.chosen.items()}
    return Plot(
        "Where the choice lies",
        "The front of best strategies, with the limits, the baseline and the choice. The tables give the values.",
        lambda aspect: front_figure(advice.run, chosen, brief=True, size=(WIDTH, WIDTH * aspect)),
        *_PLOT_ASPECTS,
    )


def _several(advice: Advice, detail: Detail) -> Iterator[Block]:
    everyone = advice.recommendations
    shared = [text for text in everyone[0].warnings if all(text in each.warnings for each in everyone)]
    for chosen in everyone:
        yield Words(chosen.title, "subheading")
        yield Words(f"{chosen.headline} {chosen.reason} {chosen.standing}".strip())
        if own := tuple(text for text in chosen.warnings if text not in shared):
            yield Cautions("", own)
    if shared:
        yield Cautions("Whichever you choose", tuple(shared))
    yield Words(GLOSSARY, "note")
    changes = {each.title: each.explanation.changes for each in everyone}
    yield side_by_side_table(advice.run.model, changes, detail.changes)


def _bad_years(outlooks: Mapping[str, Outlook], detail: Detail) -> Iterator[Block]:
    sections = {title: outlook.loss for title, outlook in outlooks.items()}
    if len(sections) > 1:
        yield replace(table := section_table(sections), note=table.note if detail.inputs else "")
        return
    (section,) = sections.values()
    if section.sentences:
        yield Words(section.title, "heading")
        yield Words(" ".join(section.sentences))
        yield Words(as_prose([section.note]), "note")


def _assurance(advice: Advice, outlooks: Mapping[str, Outlook], detail: Detail) -> Iterator[Block]:
    everyone = advice.recommendations
    first = outlooks[everyone[0].title]
    if len(everyone) == 1:
        yield everyone[0].sensitivity_table(detail.inputs)
    yield Words(first.confidence.title, "heading")
    for chosen in everyone:
        doubts = outlooks[chosen.title].confidence.sentences[: None if len(everyone) == 1 else 1]
        yield Words(f"{chosen.title}. " * (len(everyone) > 1) + f"{as_prose(doubts)} {chosen.margin}".lstrip())
    yield Words(advice.proof)
    small_print = (first.confidence.note, first.confidence.reason, first.loss.reason, _WHAT_IS_LEFT_OUT)
    yield Words(as_prose(small_print), "note")


def source(advice: Advice) -> str:
    """Where the brief comes from, for its foot."""
    return f"optistrat {__version__} · experiment {advice.run.name}"
