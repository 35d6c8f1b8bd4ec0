"""What a comparison's plots share: the page, each algorithm's look, and axes that need no mathematics."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from optistrat.report.style import SERIES_COLOURS, SERIES_MARKERS, legend_label
from optistrat.study.comparison.results import Comparison, Standing
from optistrat.wording import given, printable

_LONGEST_NAME = 40


@dataclass(frozen=True)
class Look:
    """How one algorithm appears in every plot."""

    label: str
    colour: str
    marker: str


def look_of(comparison: Comparison, standing: Standing) -> Look:
    """The random searches take the first colours, as they do on the front's plot."""
    place = sorted(comparison.standings.values(), key=lambda other: not other.entrant.random).index(standing)
    name, half = " ".join(printable(standing.name).split()), _LONGEST_NAME // 2
    return Look(
        name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[-half:]}",
        SERIES_COLOURS[place % len(SERIES_COLOURS)],
        SERIES_MARKERS[(place + place // len(SERIES_COLOURS)) % len(SERIES_MARKERS)],
    )


def new_figure(title: str, width: float, height: float) -> Figure:
    """A figure of a size in inches, with a heading."""
    figure = Figure(figsize=(width, height))
    figure.suptitle(textwrap.fill(title, int(10 * width)), x=0.008, ha="left", fontsize=12, fontweight="bold")
    return figure


def add_legend(figure: Figure, axes: Sequence[Axes]) -> None:
    """One legend below the figure, with each label once. Give a user's name a space in front, or `_x` is hidden."""
    entries = {
        label.strip(): handle for ax in axes for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    columns = max(1, int(figure.get_figwidth() / (0.75 + 0.068 * max(map(len, entries)))))
    figure.legend(list(entries.values()), list(map(legend_label, entries)), loc="outside lower center", ncols=columns)


def log_ticks(axis: Axis, low: float, high: float, most: int, extra: dict[float, str] | None = None) -> None:
    """At most `most` round ticks on an axis of base-10 logarithms from `low` to `high`, and any `extra` ones."""
    powers = range(math.floor(low), math.ceil(high) + 1)
    for leads in ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7)):
        values = [lead * 10.0**power for power in powers for lead in leads if low <= math.log10(lead) + power <= high]
        if len(values) >= 3:
            break
    values = values[:: math.ceil(len(values) / most) or 1]
    ticks = {math.log10(value): given(value) for value in values} | (extra or {})
    axis.set_ticks(list(ticks), list(ticks.values()))
