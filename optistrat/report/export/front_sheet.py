"""The workbook's table of the front, and a chart that draws from it."""

from typing import Any

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.decide.bounds import limit_bounds
from optistrat.model.evaluator import evaluate_batch
from optistrat.model.strategy import format_strategy
from optistrat.model.units import is_risk
from optistrat.report.export.charts import add_axes, columns, line, mark, marker, round_view
from optistrat.report.export.sheet import SheetWriter
from optistrat.report.recommendation import Advice
from optistrat.report.style import CATEGORY_COLOURS, INK, REQUIRED_COLOUR
from optistrat.report.text.phrases import heading
from optistrat.report.text.tables import Cell, Table, numeric
from optistrat.search.front import even_sample

MOST_ROWS = 2_000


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
        look = marker("circle", 5 if len(values) < 200 else 2, INK)
        chart.add_series({"name": "Front", **columns(front_sheet, top + 1, len(values), 0), **look})
    view = round_view(np.vstack([values[:, :2], points]))
    lines = _limit_lines(advice, criteria[:2], view)
    named = [*zip(marked, points.tolist(), strict=True), *((name, end) for name, _, ends in lines for end in ends)]
    rows = tuple((Cell(name), *map(numeric, point)) for name, point in named)
    top = chart_sheet.table(Table("", ("Point", *(heading(model, name) for name in criteria[:2])), "lrr", rows))
    for at, name in enumerate(marked):
        chart.add_series({"name": name, **columns(chart_sheet, top + 1 + at, 1, 1), **mark(at)})
    for at, (name, colour, _) in enumerate(lines):
        ends = columns(chart_sheet, top + 1 + len(marked) + 2 * at, 2, 1)
        chart.add_series({"name": name, **ends, **line(colour, dash="dash")})
    add_axes(chart, chart_sheet, top, 1, view)
    chart.set_title({"name": "Where the choice lies"})
    chart.set_size({"width": 860, "height": 520})
    chart_sheet.cells.insert_chart(0, 4, chart)


def _front_table(advice: Advice, criteria: list[str], strategies: Ints, values: Floats) -> Table:
    model = advice.run.model
    required = [bound for bound in limit_bounds(model, "risk") if not bound.upper]
    rows = []
    for strategy, row in zip(strategies, values.tolist(), strict=True):
        category = model.limits.category(row[criteria.index("risk")]) or ""
        named = dict(zip(criteria, row, strict=True))
        met = ("yes" if all(bound.holds(named) for bound in required) else "no") if required else ""
        changes = numeric(int(np.count_nonzero(strategy)), 0)
        rows.append(
            (*map(numeric, row), Cell(category, tone=category), Cell(met), changes, Cell(format_strategy(strategy)))
        )
    headers = (*(heading(model, name) for name in criteria), "Risk category", "Readiness met", "Changes", "Strategy")
    return Table("", headers, "r" * len(criteria) + "llrl", tuple(rows))


def _limit_lines(
    advice: Advice, criteria: list[str], view: list[tuple[float, float]]
) -> list[tuple[str, str, list[list[float]]]]:
    """The name, colour and two ends of each limit that lies in view."""
    lines = []
    for axis, name in enumerate(criteria):
        limits = advice.run.model.limits_of(name)
        required = {"readiness": limits.required_readiness, "fleet_readiness": limits.required_fleet_readiness}
        named = [("Required readiness", REQUIRED_COLOUR, required.get(name))]
        if is_risk(name):
            named.append(("Acceptable risk", CATEGORY_COLOURS["acceptable"], limits.acceptable_risk))
            named.append(("Tolerable risk", CATEGORY_COLOURS["tolerable"], limits.tolerable_risk))
        for label, colour, limit in named:
            if limit is not None and view[axis][0] <= limit <= view[axis][1]:
                lines.append((label, colour, [[end, limit] if axis else [limit, end] for end in view[1 - axis]]))
    return lines
