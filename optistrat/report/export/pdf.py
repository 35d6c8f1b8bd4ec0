"""The brief as a PDF of at most two pages, and an appendix for many parts."""

import io
from dataclasses import replace
from itertools import takewhile

from optistrat.report.export import brief
from optistrat.report.export.blocks import Appendix, Block, Cards, Cautions, Plot, Steps, Words
from optistrat.report.export.colours import ACCENT, CAUTION_EDGE, CAUTION_FILL, PANEL, TONES
from optistrat.report.export.outlooks import build_outlooks
from optistrat.report.export.pdf_layout import BOTTOM, MARGIN, TOP, WIDTH, Paper, Pen, TableLayout
from optistrat.report.fonts import warn_of_unshown
from optistrat.report.recommendation import Advice
from optistrat.report.style import MUTED
from optistrat.report.text.phrases import is_plan
from optistrat.report.text.tables import Table
from optistrat.version import __version__
from optistrat.wording import printable

MOST_PAGES = 2

# Each style's pen and the space above it.
_STYLES = {
    "kicker": (Pen(8.5, ACCENT, bold=True), 0.0),
    "title": (Pen(17, bold=True), 0.3),
    "lead": (Pen(11.5), 2.5),
    "heading": (Pen(10, bold=True), 4.0),
    "subheading": (Pen(8.8, bold=True), 3.0),
    "body": (Pen(8.3), 1.0),
    "note": (Pen(6.8, MUTED), 1.0),
}


def render(advice: Advice) -> bytes:
    """The fullest brief that fits. Characters that no font has are marked, with a warning."""
    paper = _typeset(advice, *fitted_brief(advice), trial=False)
    warn_of_unshown(paper.unshown, "the PDF", "export the brief as .html; � stands in their place")
    paper.pdf.set_title(printable(f"Decision brief: {advice.run.model.name}")[:200])
    paper.pdf.set_creator(f"optistrat {__version__}")
    return bytes(paper.pdf.output())


def fitted_brief(advice: Advice) -> tuple[list[Block], brief.Detail]:
    """The brief with the most detail that stays within its pages."""
    shown = advice.recommendations[: 1 if is_plan(advice.run.model) else None]  # A plan's brief is the first one's.
    outlooks = build_outlooks(replace(advice, recommendations=shown))
    for detail in brief.details(advice.run.model):
        blocks = brief.brief_blocks(advice, outlooks, detail)
        main = takewhile(lambda block: not isinstance(block, Appendix), blocks)
        if _typeset(advice, list(main), detail).pdf.pages_count <= MOST_PAGES:
            break
    return blocks, detail


def _typeset(advice: Advice, blocks: list[Block], detail: brief.Detail, trial: bool = True) -> Paper:
    paper = Paper(detail.letters, brief.source(advice), trial)
    for block in blocks:
        match block:
            case Words():
                _words(paper, block)
            case Cards():
                _cards(paper, block)
            case Cautions():
                _cautions(paper, block)
            case Steps():
                _steps(paper, block)
            case Plot():
                _plot(paper, block)
            case Appendix():
                paper.make_room(BOTTOM)
                _words(paper, Words(block.title, "lead"))
            case Table():
                _table(paper, block)
    return paper


def _words(paper: Paper, block: Words, followed_by: float = 14.0) -> None:
    pen, above = _STYLES[block.style]
    if block.style.endswith("heading"):
        paper.make_room(above + pen.leading + followed_by)
    paper.y += above * (paper.y > TOP)
    paper.paragraph(block.text, pen, paper.letters if block.style == "title" else 0)


def _steps(paper: Paper, block: Steps) -> None:
    pen, _ = _STYLES["body"]
    for turn, text in enumerate(block.items, 1):
        lines = paper.wrap(text, pen, WIDTH - 6)
        paper.y += 0.6
        paper.make_room(len(lines) * pen.leading)
        paper.put(MARGIN + 4.5 - paper.measure(f"{turn}.", pen), paper.y, f"{turn}.", pen)
        for line in lines:
            paper.put(MARGIN + 6, paper.y, line, pen)
            paper.y += pen.leading


def _plot(paper: Paper, plot: Plot) -> None:
    """A plot grows into the room that is left on the first page."""
    lowest = plot.lowest * WIDTH
    if plot.title:
        _words(paper, Words(plot.title, "heading"), lowest)
    paper.y += 1.5 * (not plot.title)
    paper.make_room(lowest)
    height = min(BOTTOM - paper.y, plot.highest * WIDTH) if paper.pdf.page == 1 else lowest
    if not paper.trial:
        paper.pdf.image(io.BytesIO(plot.picture(height / WIDTH)), MARGIN, paper.y, WIDTH, alt_text=plot.description)
    paper.y += height


def _table(paper: Paper, table: Table) -> None:
    grid = TableLayout(paper, table)
    if table.title:
        _words(paper, Words(table.title, "heading"), min(grid.height + 8, 60))
    paper.y += 0.8 if table.title else 1.5
    paper.make_room(min(grid.height, 30))
    grid.draw()
    if table.note:
        _words(paper, Words(table.note, "note"))


def _cards(paper: Paper, block: Cards) -> None:
    gap, pad = 2.5, 2.5
    width = (WIDTH + gap) / len(block.cards) - gap
    stacks = []
    for card in block.cards:
        value, large = f"{card.after} {card.unit}", Pen(15, bold=True)
        large = replace(large, size=max(8, large.size * min(1, (width - 2.1 * pad) / paper.measure(value, large))))
        parts = (
            (card.title, Pen(8.3, bold=True)),
            (value, large),
            (card.since_baseline, Pen(7.2, MUTED)),
            (card.effect, Pen(7.2, TONES[card.trend])),
            (card.meaning, Pen(6.5, MUTED)),
        )
        stacks.append([(line, pen) for text, pen in parts for line in paper.wrap(text, pen, width - 2 * pad, 80)])
    height = max(sum(pen.leading for _, pen in stack) for stack in stacks) + 1.6 * pad
    paper.y += 3
    for at, stack in enumerate(stacks):
        x, y = MARGIN + at * (width + gap), paper.y + 0.8 * pad
        paper.fill(x, paper.y, width, height, PANEL)
        for line, pen in stack:
            paper.put(x + pad, y, line, pen)
            y += pen.leading
    paper.y += height


def _cautions(paper: Paper, block: Cautions) -> None:
    pen, pad = Pen(8.3 if block.title else 7.4), 1.8 if block.title else 0.9
    items = [paper.wrap(text, pen, WIDTH - 10) for text in block.items]
    height = (sum(map(len, items)) + bool(block.title)) * pen.leading + 2 * pad
    paper.y += 3 if block.title else 1
    paper.make_room(height)
    paper.fill(MARGIN, paper.y, WIDTH, height, CAUTION_FILL)
    paper.fill(MARGIN, paper.y, 0.9, height, CAUTION_EDGE)
    y = paper.y + pad
    if block.title:
        paper.put(MARGIN + 3.5, y, block.title, replace(pen, bold=True))
        y += pen.leading
    for lines in items:
        paper.put(MARGIN + 3.5, y, "•", pen)
        for line in lines:
            paper.put(MARGIN + 7, y, line, pen)
            y += pen.leading
    paper.y += height
