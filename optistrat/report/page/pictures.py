"""The plots of parts and depots, as pictures that the page holds within itself."""

import base64
from dataclasses import dataclass
from typing import TYPE_CHECKING

from optistrat.report.plan_scenes import fleet_scene, has_fleet_plot, part_scenes, part_titles
from optistrat.report.recommendation import Advice
from optistrat.report.style import figure_bytes
from optistrat.report.text.phrases import is_plan

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OF_PARTS = "Each part's cost and readiness against the interval at which it is renewed."
_OF_FLEET = "Fleet readiness against yearly cost, for the best plans."


@dataclass(frozen=True)
class Picture:
    """A plot as a data URL, with the key of the topic that it follows. In an image, no label can act as markup."""

    topic: str
    description: str
    url: str


def plan_pictures(advice: Advice, most_parts: int) -> list[Picture]:
    """The plots of the parts that matter most, and of the fleet. A model with no parts and no depot has none."""
    if not is_plan(advice.run.model):
        return []
    from optistrat.report.plan_plots import fleet_figure, in_pages, parts_figure

    pages = in_pages(part_scenes(advice, most_parts))
    pictures = [Picture("schedule", _OF_PARTS, _url(parts_figure(scenes, *part_titles(advice)))) for scenes in pages]
    if has_fleet_plot(advice):
        pictures.append(Picture("workshops", _OF_FLEET, _url(fleet_figure(fleet_scene(advice)))))
    return pictures


def _url(figure: "Figure") -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(figure_bytes(figure, "svg")).decode()
