"""The plots of parts and depots, as pictures that the page holds within itself."""

import base64
from dataclasses import dataclass
from typing import TYPE_CHECKING

from optistrat.report.recommendation import Advice
from optistrat.report.style import figure_bytes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWS = {
    "parts": ("schedule", "Each part's cost and readiness against the interval at which it is renewed."),
    "fleet": ("workshops", "Fleet readiness against yearly cost, for the best plans."),
}


@dataclass(frozen=True)
class Picture:
    """A plot as a data URL, with the key of the topic that it follows. In an image, no label can act as markup."""

    topic: str
    description: str
    url: str


def plan_pictures(advice: Advice) -> list[Picture]:
    """None for a model with no parts and no depot."""
    if not (advice.run.model.parts or advice.run.model.has_depot):
        return []
    from optistrat.report.plan_plots import plan_figures

    return [Picture(*_SHOWS[stem.partition("-")[0]], _url(figure)) for stem, figure in plan_figures(advice).items()]


def _url(figure: "Figure") -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(figure_bytes(figure, "svg")).decode()
