"""The plots of a plan: each part's cost and readiness against its interval, and fleet readiness against cost."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator, PercentFormatter

from optistrat.decide.intervals import FLAT
from optistrat.model.life import NEVER
from optistrat.report import style
from optistrat.report.plan_scenes import FleetScene, PartScene, fleet_scene, has_fleet_plot, part_scenes, part_titles
from optistrat.report.recommendation import Advice
from optistrat.report.style import GRID, INK, MUTED, plot_style
from optistrat.wording import counted, decimals_of, given, percent, printable, shortened, significant, typeset

PARTS_A_FIGURE = 12
WIDTH = 9.4
"""Of every figure, in inches."""

_COLUMNS = 4
_ROW, _LEGEND = 1.95, 0.55  # Heights, in inches.
_BAND = "#c9e8d3"
_READINESS = style.CATEGORY_COLOURS["tolerable"]
_TODAY: dict[str, Any] = {"marker": "X", "color": INK, "markersize": 8.5, "markeredgecolor": "white"}
_NUMBERS = FuncFormatter(lambda value, _: typeset(significant(value, 9)))


def plan_figures(advice: Advice) -> dict[str, Figure]:
    """By the stem of their files: "fleet" for a depot, and "parts", "parts-2" and so on."""
    figures = {"fleet": fleet_figure(fleet_scene(advice))} if has_fleet_plot(advice) else {}
    for page, scenes in enumerate(in_pages(part_scenes(advice)), 1):
        figures["parts" if page == 1 else f"parts-{page}"] = parts_figure(scenes, *part_titles(advice))
    return figures


def in_pages(scenes: Sequence[PartScene]) -> list[Sequence[PartScene]]:
    """The parts of each figure."""
    return [scenes[first : first + PARTS_A_FIGURE] for first in range(0, len(scenes), PARTS_A_FIGURE)]


def parts_height(count: int) -> float:
    """Of the figure of so many parts, in inches."""
    return _row_height(count) * math.ceil(count / _COLUMNS) + _LEGEND


def _row_height(count: int) -> float:
    return _ROW * (1.5 if count <= 2 else 1)


def _looks(titles: Iterable[str], scale: float = 1.0) -> dict[str, dict[str, Any]]:
    """How to mark today, which comes first, and each plan."""
    plans = (
        {
            "marker": marker,
            "color": style.CHOSEN_COLOUR,
            "markeredgecolor": INK,
            "markersize": 12 if marker == "*" else 6,
        }
        for marker in cycle(style.CHOSEN_MARKERS)
    )
    looks: dict[str, dict[str, Any]] = {title: next(plans) if at else _TODAY for at, title in enumerate(titles)}
    common = {"linestyle": "none", "markeredgewidth": 0.6, "clip_on": False}
    return {
        title: look | common | {"markersize": scale * look["markersize"], "zorder": 5 + (look["marker"] == "*")}
        for title, look in looks.items()
    }


def parts_figure(scenes: Sequence[PartScene], cost_title: str, readiness_title: str) -> Figure:
    """For each part, its cost above and readiness below. The panels are placed by hand, which is far faster."""
    height, columns = parts_height(len(scenes)), min(len(scenes), _COLUMNS)
    looks = _looks(scenes[0].marks)
    with plot_style(), style.small_type():
        figure = Figure(figsize=(WIDTH, height))
        figure.set_layout_engine("none")
        cell, row = WIDTH / columns, _row_height(len(scenes))
        room = row - 0.65  # Less the title, the ticks and the gap between the two panels.
        for at, scene in enumerate(scenes):
            left, bottom = cell * (at % columns) + 0.62, height - row * (at // columns + 1)
            above, below = (
                figure.add_axes((left / WIDTH, (bottom + low) / height, (cell - 0.78) / WIDTH, tall / height))
                for low, tall in ((0.38 + room / 3, 2 * room / 3), (0.28, room / 3))
            )
            _draw_part(above, below, scene, looks, int(11.5 * cell))
        entries = {
            printable(cost_title): Line2D([], [], color=INK),
            readiness_title: Line2D([], [], color=_READINESS, linestyle="--"),
            f"Within {percent(FLAT)} of the least cost": Patch(color=_BAND),
            "Intervals offered": Line2D([], [], color=INK, marker=".", markersize=4, linestyle="none"),
        }
        for title, look in looks.items():  # Today's interval is drawn within the new plan, so not at today's figures.
            entries["Today's interval" if title == "Today" else title] = Line2D([], [], **look)
        if any(scene.oldest for scene in scenes):
            entries["Oldest age seen"] = Line2D([], [], color=MUTED, linestyle=":")
        figure.legend(list(entries.values()), list(entries), loc="lower center", ncols=4, fontsize=8.5)
    return figure


def _draw_part(above: Axes, below: Axes, scene: PartScene, looks: dict[str, dict[str, Any]], letters: int) -> None:
    ages, last = scene.intervals, scene.intervals[-1]
    first = ages[0] if scene.logarithmic else 0.0
    never_at = last * (last / first) ** 0.18 if scene.logarithmic else 1.18 * last
    end = never_at if scene.never else last
    for column, (axes, values, colour) in enumerate(((above, scene.costs, INK), (below, scene.readiness, _READINESS))):
        axes.plot(ages, values, color=colour, linewidth=1.2, linestyle="--" if column else "-")
        if scene.never:
            axes.plot(never_at, scene.never[column], ".", color=colour, markersize=4, clip_on=False)
        for title, interval in scene.marks.items():
            if scene.in_view(interval):
                axes.plot(min(interval, end), scene.at(interval)[column], **looks[title])
        if scene.flat_range:
            axes.axvspan(scene.flat_range[0], min(scene.flat_range[1], end), color=_BAND, linewidth=0)
        if scene.oldest and scene.oldest <= last:
            axes.axvline(scene.oldest, color=MUTED, linestyle=":", linewidth=1)
        axes.set(xscale="log" if scene.logarithmic else "linear", xlim=(first, end))
        axes.xaxis.set_minor_locator(NullLocator())
    above.plot(scene.offered, np.interp(scene.offered, ages, scene.costs), ".", color=INK, markersize=3)
    unit = f", {shortened(scene.unit, 10)}"
    above.set_title(shortened(scene.label, letters - len(unit)) + unit, fontsize=8.5, fontweight="bold", pad=4)
    if not scene.flat_range:
        above.text(0.04, 0.04, "renewal does\nnot pay", transform=above.transAxes, va="bottom", color=MUTED)
    _fit_views(above, below, scene)
    ticks = _age_ticks(first, last, scene.logarithmic, sparse=bool(scene.never))
    labels = [_short(tick) for tick in ticks]
    below.set_xticks([*ticks, *[never_at] * bool(scene.never)], [*labels, *["never"] * bool(scene.never)])
    above.set_xticks([])


def _fit_views(above: Axes, below: Axes, scene: PartScene) -> None:
    """Show the costs up to `highest_cost`, and the readiness wherever the cost is in view."""
    marked = np.array(
        [
            scene.at(interval)
            for interval in filter(scene.in_view, (*scene.marks.values(), *[NEVER] * bool(scene.never)))
        ]
    )
    least = min(scene.costs.min(), marked[:, 0].min())
    above.set_ylim(least - 0.15 * (scene.highest_cost - least), scene.highest_cost)
    above.yaxis.set(major_locator=MaxNLocator(3, steps=[1, 2, 5, 10]), major_formatter=_NUMBERS)
    ready = np.concatenate([scene.readiness[scene.costs <= scene.highest_cost], marked[:, 1]])
    margin = max(0.2 * float(np.ptp(ready)), 2e-5)  # A flat line still gets ticks that differ.
    below.set_ylim(ready.min() - margin, ready.max() + margin)
    low, high = below.get_ylim()
    ticks = [tick for tick in MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(low, high) if low <= tick <= high]
    ticks = [tick for tick in ticks if round(tick, 9) <= 1]
    ends = ticks[:1] + ticks[1:][-1:]
    places = max((decimals_of(significant(100 * tick, 9)) for tick in ends), default=0)
    below.set_yticks(ends, [f"{100 * tick:.{places}f}%" for tick in ends])


def _age_ticks(first: float, last: float, logarithmic: bool, sparse: bool) -> list[float]:
    """Round ages. `sparse` keeps them clear of the word "never"."""
    if logarithmic:
        powers = range(
            math.ceil(math.log10(first)), math.floor(math.log10(last * (first / last) ** (0.05 * sparse))) + 1
        )
        return [10.0**power for power in powers[:: len(powers) // 4 + 1]]
    ticks = MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]).tick_values(first, last)
    return [float(tick) for tick in ticks if first <= tick <= last * (0.93 if sparse else 1)]


def _short(age: float) -> str:
    """ "50k", where a panel has no room for "50,000"."""
    return given(age / 1e6) + "M" if age >= 1e6 else given(age / 1e3) + "k" if age >= 1e4 else given(age)


def fleet_figure(scene: FleetScene, height: float = 5.2) -> Figure:
    """The front's plans, with a shape for each number of bays, and the size of the fleet written beside them."""
    with plot_style():
        figure = Figure(figsize=(WIDTH, height))
        axes = figure.add_subplot()
        axes.step(scene.costs, np.maximum.accumulate(scene.readiness), where="post", color=MUTED, linewidth=0.7)
        _draw_plans(axes, scene)
        for title, look in _looks(scene.marks, 1.4).items():
            axes.plot(*scene.marks[title], label=title, **look)
        if scene.required is not None:
            label = f"Required, {given(100 * scene.required)}%"
            axes.axhline(scene.required, color=style.REQUIRED_COLOUR, linewidth=1.1, label=label)
        axes.margins(0.08, 0.15)
        axes.set(xlabel=printable(scene.cost_title), ylabel=scene.readiness_title)
        axes.xaxis.set(major_locator=MaxNLocator(7, steps=[1, 2, 5, 10]), major_formatter=_NUMBERS)
        axes.yaxis.set_major_formatter(PercentFormatter(1.0))
        axes.set_yticks(
            [
                tick
                for tick in axes.get_yticks()
                if max(0, axes.get_ylim()[0]) <= tick <= min(axes.get_ylim()[1], 1 + FLAT)
            ]
        )
        axes.grid(color=GRID, linewidth=0.5)
        _name_sizes(axes, scene)
        figure.legend(loc="outside right upper")
    return figure


def _draw_plans(axes: Axes, scene: FleetScene) -> None:
    """A plan that misses another limit is hollow, which shows why it was passed over."""
    counts = np.unique(scene.bays).tolist()
    groups = {f"Best plans with {counted(count, 'bay')}": scene.bays == count for count in counts}
    if len(counts) > len(style.SERIES_COLOURS) or counts == [0]:
        groups = {"Best plans": scene.bays >= 0}
    for (label, own), shape, colour in zip(groups.items(), style.SERIES_MARKERS, style.SERIES_COLOURS, strict=False):
        look: dict[str, Any] = {"marker": shape, "color": colour, "linestyle": "none", "markersize": 4.5}
        axes.plot(
            scene.costs[own & scene.otherwise_fit], scene.readiness[own & scene.otherwise_fit], label=label, **look
        )
        unfit = own & ~scene.otherwise_fit
        axes.plot(scene.costs[unfit], scene.readiness[unfit], markerfacecolor="white", markeredgewidth=0.7, **look)
    if not scene.otherwise_fit.all():
        label = f"Hollow: misses {printable(scene.other_limits)}"
        axes.plot([], [], "o", color=MUTED, markerfacecolor="white", markersize=4.5, label=textwrap.fill(label, 24))


def _name_sizes(axes: Axes, scene: FleetScene) -> None:
    """Write each size under the cheapest plan that has it and its bays, unless another name stands there."""
    if len(set(scene.sizes.tolist())) < 2:
        return
    spans = np.array([np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim())])
    points = np.column_stack([scene.costs, scene.readiness])
    _, firsts = np.unique(np.column_stack([scene.sizes, scene.bays]), axis=0, return_index=True)
    named: list[int] = []
    for at in sorted(firsts.tolist()):
        if all((np.abs(points[at] - points[other]) / spans > (0.12, 0.06)).any() for other in named):
            named.append(at)
            text = counted(int(scene.sizes[at]), "vehicle")
            leader = {"arrowstyle": "-", "color": MUTED, "linewidth": 0.5, "relpos": (0, 1), "shrinkA": 0}
            place: dict[str, Any] = {"xytext": (9, -14), "textcoords": "offset points", "arrowprops": leader}
            axes.annotate(text, tuple(points[at]), fontsize=8, color=MUTED, **place).set_in_layout(False)
