"""A probability plot of each part's lives against the fit, on axes where a Weibull life is straight."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from optistrat.aliases import Floats
from optistrat.estimate.lives.fitting import CONFIDENCE, NORMAL_SCORE
from optistrat.estimate.lives.parts import PartEstimate
from optistrat.model.units import units_of_time
from optistrat.report.style import GRID, INK, MUTED, SERIES_COLOURS, plot_style
from optistrat.wording import counted, given, percent, printable, shortened

_COLUMNS = 3
_MOST_POINTS = 250
_PER_CENTS = (0.0001, 0.001, 0.01, 0.1, 0.3, 1, 3, 10, 30, 60, 90, 99, 99.99)
_LONGEST_TITLE = 26


@dataclass(frozen=True)
class ProbabilityPoints:
    """The cumulative hazard at each age of failure, taken half way up the curve's step, and its band."""

    ages: Floats
    hazards: Floats
    low: Floats
    high: Floats


def probability_points(part: PartEstimate) -> ProbabilityPoints:
    """Where no life was watched from new, the fit supplies the hazard up to the curve's start."""
    curve = part.curve
    before = np.append(1, curve.survival[:-1])
    steps = np.flatnonzero(before > 0)
    if len(steps) > _MOST_POINTS:  # Evenly along the plot, which stretches the early failures.
        steps = steps[np.unique(np.geomspace(1, len(steps), _MOST_POINTS).round().astype(int) - 1)]
    own = -np.log((before + curve.survival)[steps] / 2)
    with np.errstate(all="ignore"):  # Greenwood's band for log H. Where the curve reaches 0 there is none.
        factor = np.exp(NORMAL_SCORE * np.sqrt(curve.variance[steps]) / -np.log(curve.survival[steps]))
    earlier = float((part.fits.get(part.life.family) or part.fit).life.cumulative_hazard(curve.start))
    return ProbabilityPoints(curve.ages[steps], earlier + own, earlier + own / factor, earlier + own * factor)


def plot_lives(axes: Axes, part: PartEstimate, unit: str) -> Axes:
    """One part's points, its life in the model, the Weibull fit if that is another, and today's interval."""
    points, today = probability_points(part), part.practice.interval
    banded = np.isfinite(points.high)
    band = (points.ages[banded], points.low[banded], points.high[banded])
    axes.fill_between(*band, color=GRID, linewidth=0, label=f"{percent(CONFIDENCE)} band")
    seen = f"Kaplan–Meier, {counted(part.history.lives.failures, 'failure')} of known age"
    axes.plot(points.ages, points.hazards, "o", color=INK, markersize=3, mew=0, label=seen, zorder=3)
    ages = np.geomspace(points.ages[0] / 1.3, max(part.history.lives.oldest, points.ages[-1]) * 1.3, 120)
    axes.plot(
        ages, part.life.cumulative_hazard(ages), color=SERIES_COLOURS[0], lw=2, label=f"{part.life.family}, taken"
    )
    if part.weibull and part.life.family != "weibull":
        hazards = part.weibull.life.cumulative_hazard(ages)
        axes.plot(ages, hazards, "--", color=SERIES_COLOURS[1], lw=1.1, label="weibull")
    if ages[0] < today < ages[-1]:
        axes.axvline(today, color=MUTED, linestyle=":", linewidth=1.2, label="renewed today")
    low, high = points.hazards[0] / 2.5, points.hazards[-1] * 2.5
    axes.set(xscale="log", yscale="log", xlim=(ages[0], ages[-1]), ylim=(low, high))
    ticks = {hazard: given(share) for share in _PER_CENTS if low < (hazard := -math.log1p(-share / 100)) < high}
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.set_yticks([], minor=True)
    decades = math.log10(ages[-1] / ages[0])
    axes.xaxis.set_major_locator(LogLocator(subs=(1,) if decades > 2.2 else (1, 3) if decades > 1.5 else (1, 2, 5)))
    if decades < 0.8:
        axes.set_xticks([tick for tick in MaxNLocator(4).tick_values(ages[0], ages[-1]) if ages[0] < tick < ages[-1]])
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: given(value)))
    axes.xaxis.set_minor_formatter(NullFormatter())
    name = shortened(part.name, _LONGEST_TITLE)
    axes.set_title(f"{name}: {part.wear}")
    axes.set(xlabel=f"age, {printable(units_of_time(unit))}", ylabel="% failed by this age")
    axes.legend(loc="upper left", fontsize=7.5, labelspacing=0.25)
    return axes


def probability_figure(parts: Sequence[PartEstimate], unit: str) -> Figure:
    """A panel for each part, all of which must have failures of known age."""
    columns = 2 if len(parts) == 4 else min(_COLUMNS, len(parts))
    rows = math.ceil(len(parts) / columns)
    with plot_style():
        figure = Figure(figsize=(4.5 * columns, 3.4 * rows) if len(parts) > 1 else (6.5, 4.6))
        for position, part in enumerate(parts):
            plot_lives(figure.add_subplot(rows, columns, position + 1), part, unit)
    return figure
