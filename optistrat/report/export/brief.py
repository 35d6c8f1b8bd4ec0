"""What the brief says, as blocks in reading order. The PDF and the HTML draw the same blocks."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from optistrat.errors import InputError
from optistrat.report.cards import Card, summary_cards
from optistrat.report.export.outlooks import as_prose, section_table
from optistrat.report.front_plot import front_figure
from optistrat.report.outlook import Outlook
from optistrat.report.recommendation import Advice, Recommendation
from optistrat.report.style import figure_bytes
from optistrat.report.text.changes import side_by_side_table
from optistrat.report.text.phrases import GLOSSARY, TERMS
from optistrat.report.text.tables import Table
from optistrat.report.text.undecided import burden_table, has_decisions, how_to_add
from optistrat.version import __version__
from optistrat.wording import listed

MOST_SIDE_BY_SIDE = 5
_PLOT_INCHES = 9.4
_WHAT_IS_LEFT_OUT = "The workbook (.xlsx) has what a brief leaves out: every change and criterion, and more inputs."


@dataclass(frozen=True)
class Words:
    """A paragraph. A `heading` stays with what follows it, and a `note` is small print."""

    text: str
    style: Literal["title", "kicker", "lead", "heading", "subheading", "body", "note"] = "body"


@dataclass(frozen=True)
class Cautions:
    """Warnings in a box."""

    title: str
    items: tuple[str, ...]


@dataclass(frozen=True)
class Cards:
    """The key figures in a row."""

    cards: tuple[Card, ...]


@dataclass(frozen=True)
class Plot:
    """Where the picture of the front goes."""

    title: str


Block = Words | Cautions | Cards | Plot | Table


@dataclass(frozen=True)
class Detail:
    """How much the brief shows: rows of each kind, and the characters of a table's cell."""

    changes: int
    hazards: int
    yearly_hazards: int
    inputs: int
    letters: int
    plot: bool = True


DETAILS = (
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
"""From the fullest to the barest. The brief takes the first that fits on two pages."""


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
    opening = _one(advice.recommendations[0], detail) if count == 1 else _several(advice, detail)
    blocks = [
        Words(f"Decision brief: {listed([title.lower() for title in advice.chosen], count)}", "kicker"),
        Words(advice.run.model.name or advice.run.name, "title"),
        *opening,
        Plot("Where the choice lies") if detail.plot else None,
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
        advice.object_table(detail.hazards),
        advice.fleet_table(detail.yearly_hazards),
        *_bad_years(outlooks, detail),
        today.sensitivity_table(detail.inputs),
    ]
    return _filled(blocks)


def _filled(blocks: Iterable[Block | None]) -> list[Block]:
    return [block for block in blocks if block is not None and (not isinstance(block, Table) or block.rows)]


def _one(chosen: Recommendation, detail: Detail) -> Iterator[Block]:
    yield Words(chosen.headline, "lead")
    yield Words(f"{chosen.reason} {chosen.standing}".strip())
    yield Cards(tuple(summary_cards(chosen)))
    if chosen.warnings:
        yield Cautions("Before you decide", chosen.warnings)
    yield chosen.changes_table(detail.changes)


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
        yield Words(section.note, "note")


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


def plot_picture(advice: Advice, aspect: float = 0.4) -> bytes:
    """The front with the chosen strategies, as a PNG whose height is `aspect` times its width."""
    chosen = {title: evaluation.strategy for title, evaluation in advice.chosen.items()}
    figure = front_figure(advice.run, chosen, brief=True, size=(_PLOT_INCHES, _PLOT_INCHES * aspect))
    return figure_bytes(figure, dpi=190)


def source(advice: Advice) -> str:
    """Where the brief comes from, for its foot."""
    return f"optistrat {__version__} · experiment {advice.run.name}"
