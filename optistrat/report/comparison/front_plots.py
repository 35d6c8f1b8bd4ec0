"""Plots in the space of the objectives: each algorithm's front, and where its repeats attain."""

import math
import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from optistrat.aliases import Floats
from optistrat.report.comparison.canvas import add_legend, look_of, new_figure
from optistrat.report.comparison.plot_data import Attainment, grid_lines, median_repeat, padded_range, planes
from optistrat.report.comparison.tables import reference_name
from optistrat.report.front_plot import axis_label, draw_limits
from optistrat.report.style import INK, MUTED
from optistrat.search.front import even_sample
from optistrat.study.comparison.results import Comparison, Standing

_MOST_POINTS = 3000
_MOST_MARKERS = 60
_MOST_RIVALS = 5


def fronts_figure(comparison: Comparison) -> Figure:
    """Each algorithm's median repeat over the reference front and the limits; with one objective, every repeat."""
    pairs = planes(comparison.goal)
    if pairs:
        figure = new_figure("The front of each algorithm's median repeat", 4.5 + 3.5 * len(pairs), 5.6)
        for ax, columns in zip(figure.subplots(1, len(pairs), squeeze=False)[0], pairs, strict=True):
            _draw_fronts(ax, comparison, columns)
    else:
        figure = new_figure("The best value that each repeat found", 8, 2.4 + 0.5 * len(comparison.standings))
        _draw_best_values(figure.subplots(), comparison)
    add_legend(figure, figure.axes)
    return figure


def attainment_figure(comparison: Comparison) -> Figure:
    """The searches' attainment surfaces, and the difference between the leader and each of its nearest rivals."""
    pairs = planes(comparison.goal)
    if not pairs:
        figure = new_figure("The share of repeats that attain each value", 8, 4.8)
        _draw_attained_values(figure.subplots(), comparison)
        add_legend(figure, figure.axes)
        return figure
    leader, *rivals = sorted(comparison.searches, key=lambda search: -search.median("hypervolume_ratio").value)
    rivals = rivals[: _MOST_RIVALS if len(pairs) == 1 else 2]
    across = 2 if len(rivals) == 3 else min(3, 1 + len(rivals))
    down = len(pairs) * math.ceil((1 + len(rivals)) / across)
    figure = new_figure("Where the repeats get to", 1.5 + 4.8 * across, 1.2 + 3.8 * down)
    places = iter(range(1, across * down + 1))
    for columns in pairs:
        plane = _Plane(comparison, columns)
        plane.draw_surfaces(figure.add_subplot(down, across, next(places)))
        for rival in rivals:
            plane.draw_difference(figure.add_subplot(down, across, next(places)), leader, rival)
    add_legend(figure, figure.axes)
    return figure


def _reference_values(comparison: Comparison) -> Floats:
    points = comparison.reference.points
    return comparison.reference.scale.unscaled(points[even_sample(len(points), _MOST_POINTS)])


def _frame(ax: Axes, comparison: Comparison, columns: list[int], values: Floats) -> list[str]:
    """Name the axes and fit the view to `values`, which has those columns alone. Gives the criteria."""
    names = [comparison.goal.objectives[column] for column in columns]
    for axis, name, column in zip("xy", names, values.T, strict=False):
        ax.set(**{f"{axis}label": axis_label(comparison.model, name, 42), f"{axis}lim": padded_range(column)})
    ax.locator_params(axis="both" if len(names) == 2 else "x", nbins=5)
    return names


def _draw_fronts(ax: Axes, comparison: Comparison, columns: list[int]) -> None:
    shown = [_reference_values(comparison)[:, columns]]
    size = 4 if len(shown[0]) <= _MOST_MARKERS else 2
    ax.plot(*shown[0].T, "o", color=INK, ms=size, mew=0, label=reference_name(comparison).capitalize(), zorder=5)
    for place, standing in enumerate(comparison.standings.values()):
        result, look = median_repeat(standing), look_of(comparison, standing)
        if result.exact:
            continue
        values = result.front.values[even_sample(len(result.front), _MOST_POINTS)][:, columns]
        marked = values if len(values) <= _MOST_MARKERS else values[even_sample(len(values), 20 + place)]
        label = f" {look.label}" + ("" if len(values) else " (no front)")
        if len(values) > len(marked):
            ax.plot(*values.T, ".", color=look.colour, ms=2.5, mew=0, zorder=6)
        ax.plot(*marked.T, look.marker, color=look.colour, mfc="none", ms=7 + 3 * (place % 2), label=label, zorder=4)
        shown.append(values)
    across, up = _frame(ax, comparison, columns, np.concatenate(shown))
    if comparison.model.limits_of(across).highest_risk is not None:
        bottom, top = ax.get_ylim()
        ax.set_ylim(bottom - 0.15 * (top - bottom), top)  # Room for the bands' names.
    draw_limits(ax, comparison.model, across, up)


def _draw_best_values(ax: Axes, comparison: Comparison) -> None:
    shown = [_reference_values(comparison)]
    ax.axvline(shown[0][0, 0], color=INK, lw=1, label="Proven best" if comparison.exact else "Best known")
    looks = [look_of(comparison, standing) for standing in comparison.standings.values()]
    for row, (standing, look) in enumerate(zip(comparison.standings.values(), looks, strict=True)):
        shown.append(np.concatenate([result.front.values for result in standing.entrant.results]))
        heights = row + np.linspace(-0.25, 0.25, len(shown[-1]) + 2)[1:-1]
        ax.plot(shown[-1][:, 0], heights, look.marker, color=look.colour, mfc="none", zorder=4)
    ax.set_yticks(range(len(looks)), [look.label for look in looks])
    ax.set_ylim(len(looks), -0.5)
    (criterion,) = _frame(ax, comparison, [0], np.concatenate(shown))
    draw_limits(ax, comparison.model, criterion, "")


def _draw_attained_values(ax: Axes, comparison: Comparison) -> None:
    sign = comparison.goal.signs[0]
    found = [np.concatenate([result.front.values for result in one.entrant.results]) for one in comparison.searches]
    _frame(ax, comparison, [0], np.concatenate([_reference_values(comparison), *found]))
    first, last = sorted(sign * np.array(ax.get_xlim()))
    for search, values in zip(comparison.searches, found, strict=True):
        look, costs = look_of(comparison, search), np.sort(sign * values[:, 0])
        shares = np.r_[0 : len(costs) + 1, len(costs)] / len(search.entrant.results)
        (line,) = ax.step(sign * np.r_[first, costs, last], shares, where="post", label=f" {look.label}")
        line.set(color=look.colour, marker=look.marker, mfc="none", markevery=slice(1, -1))
    ax.set(ylabel="Share of repeats at least this good", ylim=(-0.03, 1.03))


class _Plane:
    """The attainment of every search in two of the objectives."""

    def __init__(self, comparison: Comparison, columns: list[int]) -> None:
        self.comparison, self.columns = comparison, columns
        self.signs = comparison.goal.signs[columns]
        self.reference = _reference_values(comparison)[:, columns]
        fronts = {
            search.name: [result.front.values[:, columns] * self.signs for result in search.entrant.results]
            for search in comparison.searches
        }
        costs = np.concatenate([self.reference * self.signs, *(front for each in fronts.values() for front in each)])
        self.ends = np.array([costs.min(axis=0), costs.max(axis=0)])
        self.steps, self.levels = (np.r_[grid_lines(column), padded_range(column)[1]] for column in costs.T)
        self.attainments = {name: Attainment.of(each, self.steps) for name, each in fronts.items()}

    def draw_surfaces(self, ax: Axes) -> Axes:
        """Each search's median surface, in a band from what any repeat attains to what all do."""
        across, beyond = self.steps * self.signs[0], 2 * self.levels[-1] - self.levels[0]
        for place, search in enumerate(self.comparison.searches):
            look, attainment = look_of(self.comparison, search), self.attainments[search.name]
            best, median, worst = (np.minimum(attainment.surface(s), beyond) * self.signs[1] for s in (0, 0.5, 1))
            ax.fill_between(across, best, worst, step="post", color=look.colour, alpha=0.2, lw=0)
            (line,) = ax.step(across, median, where="post", color=look.colour, lw=1.3, label=f" {look.label}")
            line.set(marker=look.marker, mfc="none", markevery=(0.05 * place, 0.2))
        label = reference_name(self.comparison).capitalize()
        ax.plot(*self.reference.T, "o", color=INK, ms=3 if len(self.reference) < 200 else 1.2, mew=0, label=label)
        ax.set_title("Median surface, in a band from best to worst", color=MUTED, fontsize=10)
        _frame(ax, self.comparison, self.columns, self.ends * self.signs)
        return ax

    def draw_difference(self, ax: Axes, first: Standing, second: Standing) -> Axes:
        """At each point, the share of the first's repeats that attain it less the share of the second's."""
        ours, theirs = (self.attainments[one.name].shares(self.levels)[:-1, :-1] for one in (first, second))
        ahead, behind = look_of(self.comparison, first), look_of(self.comparison, second)
        colours = LinearSegmentedColormap.from_list("difference", [behind.colour, "white", ahead.colour], N=101)
        grid = self.steps * self.signs[0], self.levels * self.signs[1]
        mesh = ax.pcolormesh(*grid, ours - theirs, cmap=colours, vmin=-1, vmax=1, rasterized=True)
        bar = ax.figure.colorbar(mesh, ax=ax, aspect=30, pad=0.02)
        bar.set_ticks([-1, 0, 1], labels=["−100%", "0", "+100%"])
        if np.array_equal(ours, theirs):
            ax.text(0.5, 0.5, "No difference anywhere", transform=ax.transAxes, ha="center", color=MUTED)
        pair = textwrap.fill(f"{ahead.label} less {behind.label}", 45)
        ax.set_title(f"Share of repeats that attain a point:\n{pair}", color=MUTED, fontsize=10)
        _frame(ax, self.comparison, self.columns, self.ends * self.signs)
        return ax
