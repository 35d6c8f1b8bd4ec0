"""Plots of the scores: how they grow during a search, and how they spread over its repeats."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from optistrat.aliases import Floats
from optistrat.report.comparison.canvas import Look, add_legend, log_ticks, look_of, new_figure
from optistrat.report.comparison.plot_data import LEAST_EFFORT, Effort, convergence, nines, padded_range
from optistrat.report.comparison.tables import measure_label, reference_name
from optistrat.report.style import INK, MUTED
from optistrat.study.comparison.results import EFFORTS, MEASURES, Comparison
from optistrat.wording import given

_MOST_NINES = 7


def convergence_figure(comparison: Comparison) -> Figure:
    """Each search's median hypervolume ratio against evaluations and against time."""
    figure = new_figure("How the front improves: the median over the repeats, and its interval", 10, 4.8)
    by_evaluations, by_seconds = figure.subplots(1, 2, sharey=True)
    ratios = np.concatenate([[comparison.quality], *(one.scores["hypervolume_ratio"] for one in comparison.searches)])
    finest = math.ceil(nines(ratios[ratios < 1], _MOST_NINES).max(initial=0))
    top = min(_MOST_NINES, 1 + max(finest, 4 if ratios.max() == 1 else 2))
    _draw_convergence(by_evaluations, comparison, "evaluations", top)
    _draw_convergence(by_seconds, comparison, "seconds", top)
    by_evaluations.set_yticks(range(top + 1), ["0", *("0." + "9" * count for count in range(1, top)), "1"])
    by_evaluations.set(ylabel=f"Hypervolume ratio to the {reference_name(comparison)}", ylim=(0, top + 0.2))
    add_legend(figure, [by_evaluations])
    return figure


def boxes_figure(comparison: Comparison) -> Figure:
    """A box plot of each measure, with every repeat's score drawn over it."""
    looks = [look_of(comparison, search) for search in comparison.searches]
    width = 10 + 0.07 * max(len(look.label) for look in looks)
    figure = new_figure("Every repeat's scores; a box spans the quartiles", width, 2.4 + 1.1 * len(looks))
    for ax, measure in zip(figure.subplots(2, 3, sharey=True).flat, MEASURES, strict=True):
        label = measure_label(comparison, measure)
        better = "higher" if MEASURES[measure].higher_is_better else "lower"
        ax.set_title(f"{label[0].upper()}{label[1:]}: {better} is better", fontsize=10)
        for row, (look, places) in enumerate(zip(looks, _lay_out(ax, comparison, measure), strict=True)):
            _draw_box(ax, row, places, look)
    figure.axes[0].set_yticks(range(len(looks)), [look.label for look in looks])
    figure.axes[0].set_ylim(len(looks) - 0.4, -0.6)
    return figure


def _draw_convergence(ax: Axes, comparison: Comparison, effort: Effort, top: int) -> None:
    for place, search in enumerate(comparison.searches):
        curve, look = convergence(comparison, search, effort), look_of(comparison, search)
        if curve is None:
            ax.plot([], [], look.marker, color=look.colour, mfc="none", label=f" {look.label} (no front)")
        else:
            moments = np.log10(curve.moments)
            ax.fill_between(moments, nines(curve.low, top), nines(curve.high, top), color=look.colour, alpha=0.2, lw=0)
            (line,) = ax.plot(moments, nines(curve.median, top), color=look.colour, label=f" {look.label}")
            line.set(marker=look.marker, mfc="none", markevery=slice(-1 - place % 6, None, -6))
    level = float(nines(np.array(comparison.quality), top))
    ax.axhline(level, color=MUTED, linestyle="--", lw=1, label=f"Set quality, {given(comparison.quality, 9)}")
    ax.set_xlabel(effort.capitalize())
    ax.grid(axis="y")
    log_ticks(ax.xaxis, *ax.get_xlim(), most=6)


def _lay_out(ax: Axes, comparison: Comparison, measure: str) -> list[Floats]:
    """Set the axis up and give each search's places on it. Infinite scores get a named place beyond the rest."""
    samples = [search.scores[measure] for search in comparison.searches]
    if measure in EFFORTS:
        samples = [np.log10(np.maximum(sample, LEAST_EFFORT)) for sample in samples]
    pooled = np.concatenate(samples)
    finite = pooled[np.isfinite(pooled)]
    low, high = padded_range(finite) if len(finite) else (0.0, 1.0)
    if measure in EFFORTS:
        low, high = min(low, (low + high) / 2 - 0.25), max(high, (low + high) / 2 + 0.25)
    beyond = high + 0.25 * (high - low)
    extra = {beyond: "never" if measure in EFFORTS else "no front"} if len(finite) < len(pooled) else {}
    if not len(finite):
        ax.set_xticks(list(extra), list(extra.values()))
    elif measure in EFFORTS:
        log_ticks(ax.xaxis, low, high, 3, extra)
    else:
        highest = min(high, 1.0) if MEASURES[measure].higher_is_better else high
        round_values = np.round(MaxNLocator(3, steps=[1, 2, 5]).tick_values(low, high), 13)
        round_values = round_values if np.ptp(finite) else finite[:1]
        ticks = {tick: given(tick, 9) for tick in round_values if max(low, 0) <= tick <= highest} | extra
        ax.set_xticks(list(ticks), list(ticks.values()))
    ax.set_xlim(low, beyond + 0.1 * (high - low) if extra else high)
    return [np.minimum(sample, beyond) for sample in samples]


def _draw_box(ax: Axes, row: int, places: Floats, look: Look) -> None:
    """The whiskers span all repeats."""
    first, median, third = np.quantile(places, (0.25, 0.5, 0.75), method="averaged_inverted_cdf")
    ax.plot([places.min(), places.max()], [row, row], color=look.colour, lw=0.8)
    ax.add_patch(Rectangle((first, row - 0.33), third - first, 0.66, fc=(look.colour, 0.2), ec=look.colour))
    ax.plot([median, median], [row - 0.38, row + 0.38], color=INK, lw=1.6)
    heights = row + np.linspace(-0.28, 0.28, len(places) + 2)[1:-1]
    ax.plot(places, heights, look.marker, color=look.colour, ms=3.5, mew=0, alpha=0.8)
