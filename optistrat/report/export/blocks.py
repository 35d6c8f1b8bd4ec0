"""What a brief is made of. The PDF and the HTML draw the same blocks."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from optistrat.report.cards import Card
from optistrat.report.style import figure_bytes
from optistrat.report.text.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DOTS_AN_INCH = 190


@dataclass(frozen=True)
class Words:
    """A paragraph. A `heading` stays with what follows it, and a `note` is small print."""

    text: str
    style: Literal["title", "kicker", "lead", "heading", "subheading", "body", "note"] = "body"


@dataclass(frozen=True)
class Steps:
    """A numbered list."""

    items: tuple[str, ...]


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
    """A picture across the page. `draw` takes its aspect, the height over the width, from `lowest` to `highest`."""

    title: str
    description: str
    draw: Callable[[float], "Figure"]
    lowest: float
    highest: float

    def picture(self, aspect: float) -> bytes:
        """As a PNG."""
        return figure_bytes(self.draw(aspect), dpi=_DOTS_AN_INCH)


@dataclass(frozen=True)
class Appendix:
    """What follows starts a new page, and does not count towards the brief's two."""

    title: str


Block = Words | Steps | Cautions | Cards | Plot | Table | Appendix
