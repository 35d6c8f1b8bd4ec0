"""The plot of a run's front against the risk categories and the required readiness."""

import textwrap
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from optistrat.aliases import Strategy
from optistrat.model.definition import Model
from optistrat.model.units import criterion_label, criterion_unit
from optistrat.report.front_scene import Scene, Span, prepare_scene
from optistrat.report.limit_bands import draw_limits
from optistrat.report.style import (
    CATEGORY_COLOURS,
    CHOSEN_COLOUR,
    CHOSEN_MARKERS,
    INK,
    MUTED,
    SERIES_COLOURS,
    SERIES_MARKERS,
    legend_label,
    plot_style,
)
from optistrat.report.text.phrases import baseline_name
from optistrat.search.dominance import TIE
from optistrat.study.records import Run
from optistrat.wording import listed, printable, shortened, significant

__all__ = ["axis_label", "draw_limits", "front_figure"]

_MOST_MARKERS = 120
_CATEGORY_MARKERS = {"acceptable": "o", "tolerable": "s", "unacceptable": "v"}


def front_figure(
    run: Run,
    chosen: Mapping[str, Strategy] | None = None,
    brief: bool = False,
    size: tuple[float, float] | None = None,
) -> Figure:
    """The front, with `chosen` strategies marked. `brief` leaves out the title and what only analysts need.

    Side panels show a third objective, a close-up of a crowded front, and the whole picture when the baseline or a
    limit lies far off.
    """
    scene = prepare_scene(run, chosen or {})
    panels = _side_panels(scene, brief)
    with plot_style():
        figure = Figure(figsize=size or ((11.5, 6.6) if panels else (9.0, 6.2)))
        widths = [1.5 if scene.close_up else 2.3, 1][: 1 + bool(panels)]
        grid = figure.add_gridspec(max(1, len(panels)), len(widths), width_ratios=widths)
        main = _draw_panel(figure.add_subplot(grid[:, 0]), run, scene, (0, 1), scene.view, brief, main=True)
        for row, (axes, view, title) in enumerate(panels):
            side = _draw_panel(figure.add_subplot(grid[row, 1]), run, scene, axes, view, brief, main=False)
            side.set_title(title, color=MUTED, fontsize=9 if brief else 10)
            if view is scene.wide:
                _frame(side, scene.view)
        if scene.close_up:
            _frame(main, scene.close_up.view)
        if not brief:
            title = textwrap.shorten(printable(run.model.name), 90, placeholder="…") or run.name
            figure.suptitle(title, x=0.012, ha="left", fontsize=13, fontweight="bold")
            lines = (textwrap.shorten(printable(line), 110, placeholder="…") for line in scene.status)
            main.set_title("\n".join(lines), color=MUTED, fontsize=10)
        handles, labels = main.get_legend_handles_labels()
        columns = max(1, int(figure.get_figwidth() / (0.7 + 0.066 * max(map(len, labels)))))
        figure.legend(handles, labels, loc="outside lower center", ncols=columns)
    return figure


def _side_panels(scene: Scene, brief: bool) -> list[tuple[tuple[int, int], tuple[Span, ...], str]]:
    """Each panel's two criteria, its view and its title."""
    panels = [((0, 1), scene.close_up.view, scene.close_up.title)] if scene.close_up else []
    if brief:
        return panels
    if len(scene.criteria) == 3:
        return [((0, 2), scene.view, ""), ((2, 1), scene.view, "")]
    return panels + [((0, 1), scene.wide, "The whole picture; the frame is enlarged")] * (scene.view != scene.wide)


def axis_label(model: Model, criterion: str, width: int = 70) -> str:
    """A criterion's name and unit, wrapped to fit an axis."""
    unit = criterion_unit(model, criterion)
    name = textwrap.shorten(printable(criterion_label(model, criterion)), 2 * width, placeholder="…")
    return textwrap.fill(name + (f" ({printable(unit)})" if unit else ""), width)


def _draw_panel(
    ax: Axes, run: Run, scene: Scene, axes: tuple[int, int], view: tuple[Span, ...], brief: bool, main: bool
) -> Axes:
    x, y = axes
    width = 70 if main and not brief else 30 if len(scene.criteria) == 3 and not main else 42
    names = scene.criteria[x], scene.criteria[y]
    ax.set(xlim=view[x], ylim=view[y])
    ax.set_xlabel(axis_label(run.model, names[0], 70 if main else width))
    ax.set_ylabel(axis_label(run.model, names[1], width))
    ax.locator_params(nbins=7 if main and not brief else 5)
    _draw_front(ax, run, scene, axes, main)
    if not brief:
        if main or view is not scene.wide:
            _draw_searches(ax, scene, axes, len(run.front))
        if scene.hull is not None and len(scene.criteria) == 2:
            ax.plot(
                *scene.hull.T, "-.", color=MUTED, linewidth=1, label="Convex hull: no strategy lies beyond", zorder=3
            )
        if len(scene.visited):
            visited = scene.visited[:, axes].T
            size, alpha = (7, 1.0) if len(np.unique(scene.visited, axis=0)) <= _MOST_MARKERS else (2.2, 0.45)
            ax.plot(*visited, ".", color="#98a1ae", markersize=size, alpha=alpha, mew=0, rasterized=True, zorder=1)
            ax.plot([], [], ".", color="#98a1ae", label="Strategies visited (a sample)")
    _draw_baseline(ax, scene, axes, (view[x], view[y]), main, baseline_name(run.model))
    for (name, point), marker in zip(scene.marked.items(), cycle(CHOSEN_MARKERS)):
        look: dict[str, Any] = {"markersize": 15 if marker == "*" else 8, "mfc": CHOSEN_COLOUR, "mec": INK}
        if main and scene.close_up:  # Full size would hide the points that the close-up shows.
            look["markersize"] *= 0.7
        ax.plot(point[x], point[y], marker, label=_legend_text(name), zorder=8, **look)
    return draw_limits(ax, run.model, *names, names=main)


def _legend_text(name: str) -> str:
    return legend_label(shortened(name, 60))


def _draw_front(ax: Axes, run: Run, scene: Scene, axes: tuple[int, int], main: bool) -> None:
    if not len(scene.front):
        return
    x, y = scene.front[:, axes].T
    few = len(x) <= _MOST_MARKERS
    label = "Exact front" if run.exact else "Best front found"
    if len(run.goal.objectives) == 1:
        label = "Best strategy" if run.exact else "Best strategy found"
    if len(scene.criteria) == 3:
        area = (34 if few else 9) * (1 if main else 0.55)
        dots = ax.scatter(x, y, area, scene.front[:, 2], cmap="viridis", ec=INK, lw=0.4 * few, label=label, zorder=6)
        if main:
            ax.figure.colorbar(dots, ax=ax, label=axis_label(run.model, scene.criteria[2], 42), aspect=35, pad=0.015)
        return
    if few:  # The staircase bounds what the front's points beat; nothing between two of them is attainable.
        order = np.argsort(x)
        where = "pre" if scene.criteria[0] in run.goal.maximise else "post"
        ax.plot(x[order], y[order], drawstyle=f"steps-{where}", color=INK, linewidth=0.7, alpha=0.55, zorder=4)
    if scene.categories:
        for category, marker in _CATEGORY_MARKERS.items():
            if (own := np.array(scene.categories) == category).any():
                look: dict[str, Any] = {"color": CATEGORY_COLOURS[category], "mew": 0, "zorder": 6}
                ax.plot(x[own], y[own], marker, markersize=5.5 if few else 3, **look)
                ax.plot([], [], marker, markersize=5.5, label=f"{label}, risk {category}", **look)
        return
    ax.plot(x, y, "o", color=INK, markersize=4.2 if few else 2, mew=0, zorder=6)
    ax.plot([], [], "o", color=INK, markersize=4.2, mew=0, label=label)


def _draw_searches(ax: Axes, scene: Scene, axes: tuple[int, int], front_size: int) -> None:
    """The legend says how much of the front each search found. Only its other points are drawn, as open markers."""
    looks = zip(scene.searches, cycle(SERIES_COLOURS), cycle(SERIES_MARKERS))
    for place, (search, colour, marker) in enumerate(looks):
        x, y = search.others[:, axes].T
        label = f"{_legend_text(listed(search.names))} found {_share_found(search.on_front, front_size)}"
        if not len(x):
            ax.plot([], [], " ", label=label)
            continue
        look: dict[str, Any] = {"color": colour, "mfc": "none", "mew": 0.9, "markersize": 6.5 + 2 * (place % 2)}
        if len(x) > _MOST_MARKERS:
            look["markevery"] = (place * len(x) // 70 % (len(x) // 35), len(x) // 35)
            if len(scene.criteria) == 2:
                ax.plot(x, y, ".", color=colour, markersize=2, mew=0, rasterized=True, zorder=5)
        ax.plot(x, y, marker, label=label + ", and these" * (front_size > 1), zorder=5, **look)


def _share_found(count: int, front_size: int) -> str:
    if front_size == 1:
        return "it too" if count else "a worse one"
    return f"all {count:,}" if count == front_size else f"{count:,} of the {front_size:,}"


def _draw_baseline(
    ax: Axes, scene: Scene, axes: tuple[int, int], view: tuple[Span, Span], main: bool, name: str
) -> None:
    """Out of view, it gets an arrow at the edge with its values. Where it hides a front's point, its label says so."""
    point = scene.baseline[list(axes)]
    on_front = np.isclose(scene.front, scene.baseline, rtol=TIE, atol=0).all(axis=1).any()
    low, high = np.array(view).T
    place = (point - low) / (high - low)
    inside = bool(((place >= 0) & (place <= 1)).all())
    label = name + (" (on the front)" if on_front else "" if inside else " (off the plot)")
    ax.plot(*point, "X", color=INK, mec="white", markersize=11 if main else 9, label=label, zorder=7)
    if inside or not main:
        return
    tip = place.clip(0.01, 0.99)
    tail = tip - 0.09 * np.sign(place - tip)
    ax.annotate(
        f"{name} ({significant(point[0], 5)}; {significant(point[1], 5)})",
        tuple(tip),
        tuple(tail),
        xycoords="axes fraction",
        ha="right" if tail[0] > 0.5 else "left",
        va="top" if tail[1] > 0.5 else "bottom",
        fontsize="small",
        arrowprops={"arrowstyle": "-|>", "color": INK, "relpos": (float(tail[0] > 0.5), float(tail[1] > 0.5))},
        zorder=9,
    )


def _frame(ax: Axes, view: tuple[Span, ...]) -> None:
    (left, right), (bottom, top) = view
    ax.add_patch(Rectangle((left, bottom), right - left, top - bottom, fill=False, color=INK, lw=0.8, zorder=7.5))
