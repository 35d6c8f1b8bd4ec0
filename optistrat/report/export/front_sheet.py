"""The workbook's table of the front, and a chart that draws from it."""

from typing import Any

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.model.evaluator import evaluate_batch
from optistrat.model.strategy import format_strategy
from optistrat.model.units import is_risk
from optistrat.report.export.sheet import SheetWriter
from optistrat.report.recommendation import Advice
from optistrat.report.style import CATEGORY_COLOURS, GRID, INK, MUTED, REQUIRED_COLOUR, SERIES_COLOURS
from optistrat.report.text.phrases import heading
from optistrat.report.text.tables import Cell, Table, numeric
from optistrat.search.front import even_sample
from optistrat.wording import round_to_digits

MOST_ROWS = 2_000
_NARROWEST_VIEW = 1e-6  # Of the values' size, so that a front of one point still has axes with ticks.


def add_front(book: Any, advice: Advice) -> None:
    """The sheets "Chart" and "Front". A long front is sampled evenly, and the sheet says so."""
    run, model = advice.run, advice.run.model
    shown = next(iter(advice.recommendations)).signs
    criteria = list(dict.fromkeys([*(run.goal.objectives if len(run.goal.objectives) > 1 else shown), *model.criteria]))
    marked = {"Baseline": advice.baseline, **advice.chosen}
    strategies = run.front.strategies(even_sample(len(run.front), MOST_ROWS))
    values = evaluate_batch(model, strategies, criteria)
    points = np.array([[evaluation.criteria[name] for name in criteria[:2]] for evaluation in marked.values()])
    chart_sheet = SheetWriter(book, "Chart", (24, 16, 16))
    front_sheet = SheetWriter(book, "Front", (*[14] * (len(criteria) + 3), 50))
    if len(strategies) < len(run.front):
        front_sheet.say(f"An even sample of {len(strategies):,} of the front's {len(run.front):,} points.", "note")
    top = front_sheet.table(_front_table(advice, criteria, strategies, values), filtered=True)

    chart = book.add_chart({"type": "scatter"})
    if len(values):
        look = {"marker": _marker("circle", 5 if len(values) < 200 else 2, INK)}
        chart.add_series({"name": "Front", **_columns(front_sheet, top + 1, len(values), 0), **look})
    view = _view(np.vstack([values[:, :2], points]))
    lines = _limit_lines(advice, criteria[:2], view)
    named = [*zip(marked, points.tolist(), strict=True), *((name, end) for name, _, ends in lines for end in ends)]
    rows = tuple((Cell(name), *map(numeric, point)) for name, point in named)
    top = chart_sheet.table(Table("", ("Point", *(heading(model, name) for name in criteria[:2])), "lrr", rows))
    for at, name in enumerate(marked):
        marker = (
            _marker("diamond", 17, SERIES_COLOURS[(at - 1) % len(SERIES_COLOURS)])
            if at
            else _marker("square", 8, MUTED)
        )
        chart.add_series({"name": name, **_columns(chart_sheet, top + 1 + at, 1, 1), "marker": marker})
    for at, (name, colour, _) in enumerate(lines):
        line = {"line": {"color": colour, "width": 1.25, "dash_type": "dash"}, "marker": {"type": "none"}}
        chart.add_series({"name": name, **_columns(chart_sheet, top + 1 + len(marked) + 2 * at, 2, 1), **line})
    for column, set_axis in enumerate((chart.set_x_axis, chart.set_y_axis)):
        grid = {"visible": True, "line": {"color": GRID}}
        span = {"min": view[column][0], "max": view[column][1], "label_position": "low", "crossing": "min"}
        # A name taken from a cell cannot be mistaken for a reference.
        set_axis(
            {"name": [chart_sheet.name, top, 1 + column], "major_gridlines": grid, "num_format": "General", **span}
        )
    chart.set_title({"name": "Where the choice lies"})
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": 860, "height": 520})
    chart_sheet.cells.insert_chart(0, 4, chart)


def _front_table(advice: Advice, criteria: list[str], strategies: Ints, values: Floats) -> Table:
    model = advice.run.model
    rows = []
    for strategy, row in zip(strategies, values.tolist(), strict=True):
        category = model.limits.category(row[criteria.index("risk")]) or ""
        met = {True: "yes", False: "no", None: ""}[model.limits.readiness_met(row[criteria.index("readiness")])]
        changes = numeric(int(np.count_nonzero(strategy)), 0)
        rows.append(
            (*map(numeric, row), Cell(category, tone=category), Cell(met), changes, Cell(format_strategy(strategy)))
        )
    headers = (*(heading(model, name) for name in criteria), "Risk category", "Readiness met", "Changes", "Strategy")
    return Table("", headers, "r" * len(criteria) + "llrl", tuple(rows))


def _view(points: Floats) -> list[tuple[float, float]]:
    """Round ends for each axis. Excel would start at 0, where a front is a dot."""
    from matplotlib.ticker import MaxNLocator

    spans = []
    for low, high in zip(points.min(axis=0), points.max(axis=0), strict=True):
        margin = 0.05 * (high - low) + _NARROWEST_VIEW * abs(high) or 0.5
        ticks = MaxNLocator(10, steps=[1, 2, 5, 10]).tick_values(low - margin, high + margin)
        spans.append((round_to_digits(ticks[0], 12), round_to_digits(ticks[-1], 12)))
    return spans


def _limit_lines(
    advice: Advice, criteria: list[str], view: list[tuple[float, float]]
) -> list[tuple[str, str, list[list[float]]]]:
    """The name, colour and two ends of each limit that lies in view."""
    lines = []
    for axis, name in enumerate(criteria):
        limits = advice.run.model.limits_of(name)
        named = [("Required readiness", REQUIRED_COLOUR, limits.required_readiness)] * (name == "readiness")
        if is_risk(name):
            named.append(("Acceptable risk", CATEGORY_COLOURS["acceptable"], limits.acceptable_risk))
            named.append(("Tolerable risk", CATEGORY_COLOURS["tolerable"], limits.tolerable_risk))
        for label, colour, limit in named:
            if limit is not None and view[axis][0] <= limit <= view[axis][1]:
                lines.append((label, colour, [[end, limit] if axis else [limit, end] for end in view[1 - axis]]))
    return lines


def _columns(sheet: SheetWriter, first: int, count: int, column: int) -> dict[str, list[str | int]]:
    """A series' x and y, from two columns side by side."""
    last = first + count - 1
    return {key: [sheet.name, first, at, last, at] for at, key in enumerate(("categories", "values"), column)}


def _marker(shape: str, size: int, colour: str) -> dict[str, Any]:
    return {"type": shape, "size": size, "fill": {"color": colour}, "border": {"color": colour}}
