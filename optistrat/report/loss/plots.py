"""The density and the exceedance curve of a loss, with the baseline beside the strategy."""

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from optistrat.errors import InputError
from optistrat.files.atomic import refuse_to_overwrite
from optistrat.loss.accidents import AccidentLoss
from optistrat.loss.figures import Loss
from optistrat.loss.fleet import FleetLoss
from optistrat.loss.horizon import name_period
from optistrat.model.units import units_of_time
from optistrat.report.loss.curves import (
    SMALLEST_CHANCE,
    Bins,
    bin_chances,
    chance_above,
    chance_of_nothing,
    shared_bins,
)
from optistrat.report.loss.tables import hazard_title, named_results, whose_loss
from optistrat.report.loss.workshops import MOST_WORKSHOPS, slowest_workshops
from optistrat.report.style import GRID, INK, MUTED, PLOT_FORMATS, SERIES_COLOURS, plot_style, save_figure
from optistrat.wording import counted, given, percent, printable, significant

_SUFFIXES = tuple(f".{name}" for name in PLOT_FORMATS)
_MOST_HAZARDS = 10
_CHANCE_TICKS = (1, 0.2, 0.05, 0.01, 0.001, 0.0001)


def check_plot_path(path: Path, force: bool) -> None:
    """Refuse a plot's path before the work is done."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: end the plot's name in {', '.join(_SUFFIXES[:-1])} or {_SUFFIXES[-1]}")
    refuse_to_overwrite(path, force)


def plot_loss(
    result: AccidentLoss | FleetLoss, path: str | Path, baseline: FleetLoss | None = None, *, force: bool = False
) -> None:
    """Plot the density and the exceedance curve of a loss, and for a fleet its hazards and its waits.

    Parameters
    ----------
    result
        From `accident_loss` or `fleet_loss`.
    path
        The file to write, ending in .png, .svg or .pdf. Nothing is returned.
    baseline
        Another result of `fleet_loss`, drawn beside the first.
    force
        Whether to replace a file that exists.

    Examples
    --------
    >>> from pathlib import Path
    >>> year = optistrat.accident_loss(optistrat.load_accidents("derailments"))
    >>> optistrat.plot_loss(year, "year.svg")
    >>> Path("year.svg").exists()
    True
    """
    check_plot_path(Path(path), force)
    with plot_style():
        figure = _accident_figure(result) if isinstance(result, AccidentLoss) else _fleet_figure(result, baseline)
    save_figure(figure, Path(path))


def _accident_figure(result: AccidentLoss) -> Figure:
    accidents = result.accidents
    figure = _figure(accidents.name, 7.4)
    total, single = figure.subplots(2, 2)
    length, noun = name_period(result.horizon, accidents.time_unit)
    _draw_pair(total, {"": result.loss}, f"Loss over {length}", noun, accidents.currency, result.question.exceeds)
    _draw_pair(single, {"": result.per_accident}, "Loss per accident", "accident", accidents.currency, None)
    return figure


def _fleet_figure(result: FleetLoss, baseline: FleetLoss | None) -> Figure:
    model = result.model
    results = named_results(result, baseline)
    length, noun = name_period(result.horizon, model.time_unit)
    panels = [
        (_draw_hazards, min(len(model.hazards), _MOST_HAZARDS)),
        (_draw_waits, min(len(model.workshops), MOST_WORKSHOPS)),
    ]
    heights = {draw: 1.0 + 0.45 * bars for draw, bars in panels if bars}
    figure = _figure(f"{model.name}: {counted(result.runs, f'simulated {noun}')}", 4.2 + sum(heights.values()))
    top, *below = figure.subfigures(1 + len(heights), squeeze=False, height_ratios=(4, *heights.values()))[:, 0]
    pair = top.subplots(1, 2)
    for draw, panel in zip(heights, below, strict=True):
        draw(panel.subplots(), results, noun)
    subject = f"Loss of {whose_loss(results)} over {length}"
    losses = {name: each.loss for name, each in results.items()}
    _draw_pair(pair, losses, subject, noun, model.currency, result.question.exceeds)
    return figure


def _figure(title: str, height: float) -> Figure:
    figure = Figure(figsize=(11, height))
    figure.suptitle(textwrap.shorten(printable(title), 110, placeholder="…"), x=0.005, ha="left", fontweight="bold")
    return figure


def _look(position: int, name: str) -> tuple[str, str]:
    """The colour and the line style. Beside a strategy, the baseline is grey and dashed."""
    return (MUTED, "--") if name == "baseline" and position else (SERIES_COLOURS[0], "-")


def _draw_pair(
    pair: Sequence[Axes], losses: Mapping[str, Loss], subject: str, noun: str, currency: str, exceeds: float | None
) -> None:
    bins = shared_bins(list(losses.values()))
    _draw_density(pair[0], losses, bins, noun)
    _draw_exceedance(pair[1], losses, bins, noun, exceeds)
    for axes in pair:
        if bins.logarithmic:
            axes.set_xscale("log")
        axes.set_xlim(bins.edges[0], bins.edges[-1])
        _money_axis(axes, subject, currency)


def _draw_density(axes: Axes, losses: Mapping[str, Loss], bins: Bins, noun: str) -> None:
    for position, (name, loss) in enumerate(losses.items()):
        colour, dashes = _look(position, name)
        shares = 100 * bin_chances(loss, bins)
        label = f"{name}: " * bool(name) + f"mean {significant(loss.mean)}"
        if bins.apart:
            label += f"\nno loss, not drawn: {percent(chance_of_nothing(loss))} of {noun}s"
        axes.stairs(shares, bins.edges, fill=True, color=colour, alpha=0.15, linewidth=0)
        axes.stairs(shares, bins.edges, color=colour, linestyle=dashes, linewidth=1.4, label=label)
    axes.set(title="Density", ylabel=f"% of {noun}s in each bin")
    axes.set_ylim(0, axes.get_ylim()[1] * 1.2)
    axes.legend(loc="upper right")


def _draw_exceedance(axes: Axes, losses: Mapping[str, Loss], bins: Bins, noun: str, exceeds: float | None) -> None:
    amounts = (np.geomspace if bins.logarithmic else np.linspace)(bins.edges[0], bins.edges[-1], 800)
    lowest = SMALLEST_CHANCE / (10 if bins.apart else 1)
    for position, (name, loss) in enumerate(losses.items()):
        colour, dashes = _look(position, name)
        bad = loss.quantiles[0.95]
        marked = bool(bad > amounts[0])
        label = f"{name}: " * bool(name) + f"over {significant(bad)} in 1 {noun} of 20" if marked else name
        axes.plot(amounts, np.maximum(chance_above(loss, amounts), lowest / 10), dashes, color=colour, linewidth=1.8)
        axes.plot([bad] * marked, [0.05] * marked, dashes + "o" * marked, color=colour, label=label)
    if exceeds is not None and amounts[0] <= exceeds <= amounts[-1]:
        axes.axvline(exceeds, color=INK, linestyle=":", linewidth=1, label=f"asked: {given(exceeds, 15)}")
    axes.set(title="Chance that the loss exceeds an amount", yscale="log", ylim=(lowest, 1.3))
    chances = [chance for chance in _CHANCE_TICKS if chance >= lowest]
    axes.set_yticks(chances, [f"1 in {1 / chance:,.0f}" if chance < 1 else "always" for chance in chances])
    axes.set_yticks([], minor=True)
    axes.grid(axis="y", color=GRID)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2))


def _draw_hazards(axes: Axes, results: Mapping[str, FleetLoss], noun: str) -> None:
    first = next(iter(results.values()))
    hazards = sorted(first.model.hazards, key=lambda hazard: -first.hazards[hazard.name].mean)[:_MOST_HAZARDS]
    losses = {name: [each.hazards[hazard.name] for hazard in hazards] for name, each in results.items()}
    bars = {name: [(loss.mean, loss.quantiles[0.95]) for loss in each] for name, each in losses.items()}
    _draw_bars(axes, [hazard_title(hazard) for hazard in hazards], bars)
    which = "By hazard" if len(hazards) == len(first.hazards) else f"The {len(hazards)} dearest hazards"
    axes.set_title(f"{which}: the mean (bar), and the loss exceeded in 1 {noun} of 20 (dot)")
    _money_axis(axes, "Loss", first.model.currency)


def _draw_waits(axes: Axes, results: Mapping[str, FleetLoss], _noun: str) -> None:
    first = next(iter(results.values()))
    workshops = slowest_workshops(first.model, first.workshops)
    waits = {name: [each.workshops[workshop.id] for workshop in workshops] for name, each in results.items()}
    bars = {name: [(wait.mean_wait.value, wait.job_wait[0.95].value) for wait in each] for name, each in waits.items()}
    _draw_bars(axes, [workshop.label for workshop in workshops], bars)
    axes.set_title("The wait for a bay: the mean (bar), and the wait of 1 job in 20 (dot)")
    axes.set_xlim(left=0)
    axes.set_xlabel(f"Wait, {printable(units_of_time(first.model.time_unit))}")


def _draw_bars(axes: Axes, labels: Sequence[str], bars: Mapping[str, Sequence[tuple[float, float]]]) -> None:
    """For each label and strategy, a bar to the usual value and a dot at the bad one."""
    height = 0.76 / len(bars)
    for position, (name, pairs) in enumerate(bars.items()):
        colour, _ = _look(position, name)
        rows = np.arange(len(labels)) + height * (position + 0.5) - 0.38
        means, bad = np.array(pairs).T
        face = "white" if position else colour
        axes.barh(rows, means, height * 0.85, color=face, edgecolor=colour, hatch="///" * position, label=name)
        axes.hlines(rows, means, bad, color=colour, linewidth=1)
        axes.plot(bad, rows, "o", color=colour, markersize=5, markeredgecolor="white", clip_on=False)
    axes.set_yticks(range(len(labels)), [textwrap.shorten(printable(label), 60, placeholder="…") for label in labels])
    axes.invert_yaxis()
    if len(bars) > 1:
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def _money_axis(axes: Axes, subject: str, currency: str) -> None:
    """Plain numbers, in millions where they are large."""
    logarithmic = axes.get_xscale() == "log"
    millions = not logarithmic and max(map(abs, axes.get_xlim())) >= 2e6
    unit = " ".join(filter(None, ("million" if millions else "", printable(currency))))

    def tick(value: float, _: object) -> str:
        return significant(value / 1e6 if millions else value, 10)

    axes.xaxis.set_major_locator(LogLocator(numticks=6) if logarithmic else MaxNLocator(6))
    axes.xaxis.set_major_formatter(FuncFormatter(tick))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set_xlabel(subject + f", {unit}" * bool(unit) + " (logarithmic scale)" * logarithmic)
