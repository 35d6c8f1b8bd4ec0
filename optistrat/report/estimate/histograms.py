"""A histogram of each state's visit lengths, with the fitted curves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from optistrat.aliases import Floats
from optistrat.estimate.families import SHAPES
from optistrat.estimate.lengths import Lengths
from optistrat.estimate.process import DecisionEstimate
from optistrat.report.style import GRID, MUTED, SERIES_COLOURS, plot_style
from optistrat.wording import counted, printable

_COLUMNS = 3
_DASHES = ((1, 1.5), (5, 2), (), (6, 2, 1, 2), (3, 1))
_LONG_TAIL = 25  # The 99th percentile over the median, above which the axis is logarithmic.


@dataclass(frozen=True)
class Histogram:
    """The share of visits between each two edges, by Kaplan–Meier so that it allows for censoring."""

    edges: Floats
    shares: Floats
    logarithmic: bool


def histogram(lengths: Lengths) -> Histogram:
    """Bars of equal width up to the 99th percentile, or equal in the logarithm if the tail is long."""
    ended, step = lengths.ended, lengths.clock.step
    bars = int(np.clip(2 * len(ended) ** (1 / 3) + 4, 6, 40))
    middle, top = np.quantile(ended, [0.5, 0.99 if len(ended) > 200 else 1])
    logarithmic = bool(top > _LONG_TAIL * middle > 0)
    if logarithmic:
        edges = np.geomspace(0.99 * ended[ended > 0][0], 1.01 * ended[-1], bars + 1)
    elif step:  # Every bar holds the same number of the clock's steps.
        width = math.ceil(max(top, step) / step / bars) * step
        edges = np.arange(-step / 2, top + width, width)
    else:
        edges = np.linspace(0, 1.0001 * top or 1, bars + 1)
    values, counts = np.unique(ended, return_counts=True)
    at_risk = (
        len(ended) - np.cumsum(counts) + counts + len(lengths.censored) - np.searchsorted(lengths.censored, values)
    )
    lasting = np.append(1, np.cumprod(1 - counts / at_risk))
    return Histogram(edges, -np.diff(lasting[np.searchsorted(values, edges)]), logarithmic)


def plot_lengths(axes: Axes, decision: DecisionEstimate, time_unit: str) -> Axes:
    """One state's bars and curves. The legend gives each family's p-value and marks the best."""
    lengths = decision.lengths
    bars = histogram(lengths)
    axes.stairs(100 * bars.shares, bars.edges, fill=True, facecolor=GRID, edgecolor=MUTED, linewidth=0.6)
    scale = np.log if bars.logarithmic else np.asarray
    times = (np.geomspace if bars.logarithmic else np.linspace)(max(bars.edges[0], 0), bars.edges[-1], 241)
    bar_to_piece = np.diff(scale(bars.edges))[0] / np.diff(scale(times))[0]
    for family, colour, dashes in zip(SHAPES, SERIES_COLOURS, _DASHES, strict=False):
        if fit := lengths.fits.get(family):
            best = fit is lengths.best
            heights = -100 * bar_to_piece * np.diff(np.exp(fit.log_survival(times)))
            label = f"{family}, p {'< 0.01' if fit.p_value < 0.01 else f'= {fit.p_value:.2f}'}" + " (best)" * best
            axes.plot(
                (times[1:] + times[:-1]) / 2, heights, c=colour, dashes=dashes, lw=2.4 if best else 1.1, label=label
            )
    if bars.logarithmic:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    title = printable(decision.title)
    axes.set_title(f"{title if len(title) <= 30 else title[:29] + '…'} ({counted(decision.visits, 'visit')})")
    axes.set(xlabel=f"length of a visit, {printable(time_unit)}", ylabel="% of visits")
    top = 170 * bars.shares.max() or 1  # Room for the legend.
    axes.set_yticks([tick for tick in MaxNLocator(6, steps=[1, 2, 5]).tick_values(0, top) if tick <= min(top, 100)])
    axes.set(xlim=(times[0], times[-1]), ylim=(0, top))
    if lengths.fits:
        axes.legend(loc="upper right", fontsize=7.5, labelspacing=0.25, borderaxespad=0, frameon=True, edgecolor="none")
    else:
        axes.text(1, 1, f"no fit: {lengths.unfitted['exponential']}", transform=axes.transAxes, ha="right", va="top")
    return axes


def histogram_figure(decisions: Sequence[DecisionEstimate], time_unit: str) -> Figure:
    """A panel for each decision, all of which must have visits that ended."""
    columns = 2 if len(decisions) == 4 else min(_COLUMNS, len(decisions))
    rows = math.ceil(len(decisions) / columns)
    with plot_style():
        figure = Figure(figsize=(4.3 * columns, 3.1 * rows))
        for position, decision in enumerate(decisions):
            plot_lengths(figure.add_subplot(rows, columns, position + 1), decision, time_unit)
    return figure
