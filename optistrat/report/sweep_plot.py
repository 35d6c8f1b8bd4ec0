"""How the front moves over a sweep, as a figure."""

import math
import re
import textwrap
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from optistrat.aliases import Floats
from optistrat.model.definition import Model
from optistrat.model.evaluation import Evaluation
from optistrat.model.evaluator import Evaluator
from optistrat.report.front_plot import axis_label
from optistrat.report.limit_bands import draw_limits, limit_values
from optistrat.report.style import CHOSEN_COLOUR, GRID, INK, MUTED, REQUIRED_COLOUR, SERIES_MARKERS, plot_style
from optistrat.search.front import even_sample
from optistrat.study.overview import Outline, income_in_view, leads_with_richest, outline
from optistrat.study.records import Run, Sweep
from optistrat.wording import counted, printable

_MOST_DRAWN = 1500
_CROWDING = (30, 300)  # Markers shrink as a front grows from so many points to so many.
_MOST_NAMED = 12
_FRONT_COLOUR = "#1f5fbf"


def sweep_figure(sweep: Sweep) -> Figure:
    """A panel for each objective taken in turn, or else the fronts overlaid beside their ends against the value."""
    outlines = [run.once(outline) for run in sweep.runs]
    with plot_style():
        figure = _panels(sweep, outlines) if isinstance(sweep.values[0], str) else _movement(sweep, outlines)
        title = textwrap.shorten(printable(sweep.runs[0].model.name), 90, placeholder="…")
        figure.suptitle(title, x=0.012, ha="left", fontsize=13, fontweight="bold")
    return figure


def _panels(sweep: Sweep, outlines: Sequence[Outline]) -> Figure:
    count = len(sweep.runs)
    columns = count if count <= 3 else math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    scale = min(1.0, 6 / columns)
    figure = Figure(figsize=(max(8.0, 4.0 * columns * scale), 3.3 * rows * scale + 1))
    legend: dict[str, Any] = {}
    for place, (label, run, found) in enumerate(zip(sweep.labels, sweep.runs, outlines, strict=True), 1):
        ax = figure.add_subplot(rows, columns, place)
        _draw_case(ax, run, found, _FRONT_COLOUR, "o", "Front")
        ax.plot([], [], "X", color=_FRONT_COLOUR, mec=INK, markersize=8, label="Baseline")
        _frame(ax, run, 36)
        draw_limits(ax, run.model, *_shown(run))
        within = "" if found.within_limits is None else f", {found.within_limits:,} within limits"
        ax.set_title(f"{printable(label)[:24]}: {counted(len(run.front), 'point')}{within}", fontsize=10)
        # Each panel has limits of its own, so the legend names the lines without their values.
        handles, names = ax.get_legend_handles_labels()
        drawn = (pair for pair in zip(handles, names, strict=True) if "off the plot" not in pair[1])
        legend |= {re.split(r", up to| \d", name)[0]: handle for handle, name in drawn}
    figure.legend(list(legend.values()), list(legend), loc="outside lower center", ncols=6 if columns > 2 else 3)
    return figure


def _movement(sweep: Sweep, outlines: Sequence[Outline]) -> Figure:
    first = sweep.runs[0]
    order = np.argsort(np.array(sweep.values)).tolist()
    limited = outlines[0].within_limits is not None
    earning = leads_with_richest(first.model) and income_in_view(first.model) not in first.goal.objectives
    trends = len(first.goal.objectives) + (earning or limited)
    overlaid = len(first.goal.objectives) > 1
    figure = Figure(figsize=(12.0 if overlaid else 8.0, 6.8))
    grid = figure.add_gridspec(trends, 1 + overlaid, width_ratios=[1.7, 1][-1 - overlaid :])
    if overlaid:
        _draw_overlay(figure.add_subplot(grid[:, 0]), sweep, outlines, order)
    values = np.array(sweep.values, dtype=float)[order]
    runs, found = [sweep.runs[i] for i in order], [outlines[i] for i in order]
    axes = [figure.add_subplot(grid[0, -1])]
    axes += [figure.add_subplot(grid[row, -1], sharex=axes[0]) for row in range(1, trends)]
    for column in range(len(first.goal.objectives)):
        _draw_trend(axes[column], values, runs, found, column)
    if earning:
        _draw_income(axes[-1], values, first.model, found)
    elif limited:
        axes[-1].plot(values, np.array([each.within_limits for each in found]), "o-", color=INK, ms=4, clip_on=False)
        axes[-1].set(ylabel="Points within\nthe limits", ylim=(0, max(1, axes[-1].get_ylim()[1])))
        axes[-1].yaxis.set_major_locator(MaxNLocator(4, integer=True))
    for ax in axes:
        ax.tick_params(labelbottom=ax is axes[-1])
        ax.grid(color=GRID, linewidth=0.6)
    axes[0].legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2 if overlaid else 4, borderaxespad=0.2)
    subject = ("Factor on " if sweep.labels[0].startswith("×") else "") + printable(sweep.subject)
    axes[-1].set_xlabel(textwrap.fill(textwrap.shorten(subject, 140, placeholder="…"), 50))
    return figure


def _draw_overlay(ax: Axes, sweep: Sweep, outlines: Sequence[Outline], order: Sequence[int]) -> Axes:
    first = sweep.runs[0]
    colours = colormaps["plasma"](np.linspace(0, 0.82, len(order)))
    named = set(even_sample(len(order), _MOST_NAMED).tolist())
    for place, (case, marker) in enumerate(zip(order, cycle(("o", *SERIES_MARKERS[:5])))):
        label = sweep.labels[case] + ("" if len(sweep.runs[case].front) else " (no front)")
        _draw_case(ax, sweep.runs[case], outlines[case], colours[place], marker, label if place in named else "")
    ax.plot([], [], "X", color="white", mec=INK, markersize=8, label="Baselines")
    moving = _draw_moving_limits(ax, [sweep.runs[case] for case in order], colours)
    _frame(ax, first, 70)
    if not moving:
        draw_limits(ax, first.model, *_shown(first))
    same = all(np.array_equal(run.front.values, first.front.values) for run in sweep.runs)
    title = f"Swept: {printable(sweep.subject)}" + ("; the fronts coincide" if same and len(order) > 1 else "")
    ax.set_title(textwrap.shorten(title, 85, placeholder="…"), color=MUTED, fontsize=10)
    ax.figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return ax


def _draw_moving_limits(ax: Axes, runs: Sequence[Run], colours: Floats) -> bool:
    """If the limits differ between the runs, draw them as lines, each run's own in its colour, and say so."""
    limits = [
        {(axis, value) for axis, name in enumerate(_shown(run)) for value in limit_values(run.model, name)}
        for run in runs
    ]
    shared = set.intersection(*limits)
    if all(own == shared for own in limits):
        return False
    for lines, colour in ((shared, MUTED), *zip((own - shared for own in limits), colours, strict=True)):
        for axis, value in sorted(lines):
            (ax.axhline if axis else ax.axvline)(value, color=colour, linestyle="--", linewidth=1.1)
    ax.plot([], [], "--", color=MUTED, label="Limits, coloured where they move")
    return True


def _shown(run: Run) -> tuple[str, str]:
    """The first two objectives. A lone one is set against readiness or risk."""
    first, second, *_ = dict.fromkeys((*run.goal.objectives, "readiness", "risk"))
    return first, second


def _draw_case(ax: Axes, run: Run, found: Outline, colour: Any, marker: str, label: str) -> Axes:
    sample = run.front.take(even_sample(len(run.front), _MOST_DRAWN))
    x, y = Evaluator(run.model, _shown(run))(sample.strategies()).T
    if len(run.goal.objectives) == 2:
        ax.plot(x, y, drawstyle="steps-post", color=colour, linewidth=0.8, alpha=0.6, zorder=4)
    ax.plot(x, y, marker, color=colour, markersize=np.interp(len(x), _CROWDING, (4, 1.5)), mew=0, zorder=5)
    ax.plot([], [], marker, color=colour, markersize=6, mew=0, label=label)
    ax.plot(*(found.baseline.criteria[name] for name in _shown(run)), "X", color=colour, mec=INK, ms=8, zorder=6)
    return ax


def _frame(ax: Axes, run: Run, width: int) -> None:
    ax.margins(0.08)
    ax.set_xlabel(axis_label(run.model, _shown(run)[0], width))
    ax.set_ylabel(axis_label(run.model, _shown(run)[1], width))
    ax.locator_params(nbins=5)


def _draw_plans(ax: Axes, values: Floats, plans: Sequence[Evaluation | None], criterion: str, label: str) -> None:
    heights = [plan.criteria[criterion] if plan else np.nan for plan in plans]
    ax.plot(values, heights, "*", color=CHOSEN_COLOUR, mec=INK, mew=0.6, ms=10, label=label, zorder=3)


def _draw_income(ax: Axes, values: Floats, model: Model, outlines: Sequence[Outline]) -> None:
    """What the richest plan and the baseline earn, which the objectives may not show."""
    income = income_in_view(model)
    _draw_plans(ax, values, [found.richest for found in outlines], income, "")
    ax.plot(values, [found.baseline.criteria[income] for found in outlines], "X:", color=INK, ms=6, mew=0)
    ax.set_ylabel(axis_label(model, income, 18))
    ax.locator_params(nbins=5)


def _draw_trend(ax: Axes, values: Floats, runs: Sequence[Run], outlines: Sequence[Outline], column: int) -> Axes:
    """One objective's range along the front, the baseline's value and the limit, against the swept value."""
    name = runs[0].goal.objectives[column]
    best, worst = np.array([(o.best[column], o.worst[column]) if o.best else (np.nan, np.nan) for o in outlines]).T
    if len(runs[0].goal.objectives) > 1:
        ax.fill_between(values, best, worst, color=_FRONT_COLOUR, alpha=0.18, linewidth=0, label="Range of the front")
    if leads_with_richest(runs[0].model):
        _draw_plans(ax, values, [o.richest for o in outlines], name, "Richest within limits")
    elif len(runs[0].goal.objectives) > 1 and any(o.within_limits for o in outlines):
        _draw_plans(ax, values, [o.safest for o in outlines], name, "Safest within limits")
    ax.plot(values, best, "o-", color=_FRONT_COLOUR, markersize=4, label="Best")
    ax.plot(values, [o.baseline.criteria[name] for o in outlines], "X:", color=INK, ms=6, mew=0, label="Baseline")
    limits = [limit_values(run.model, name)[-1:] for run in runs]
    if all(limits):
        ax.plot(values, np.ravel(limits), "--", color=REQUIRED_COLOUR, linewidth=1.1, label="Limit")
    ax.set_ylabel(axis_label(runs[0].model, name, 18))
    ax.locator_params(nbins=5)
    return ax
