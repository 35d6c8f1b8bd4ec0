"""The workbook's sheets for parts and the depot, with charts that draw from their cells."""

from typing import Any

import numpy as np

from optistrat.decide.intervals import FLAT
from optistrat.model.life import NEVER
from optistrat.report.export.charts import add_axes, columns, line, mark, marker, round_view
from optistrat.report.export.sheet import SheetWriter
from optistrat.report.plan import Topic, plan_topics
from optistrat.report.plan_scenes import FleetScene, PartScene, fleet_scene, has_fleet_plot, part_scenes, part_titles
from optistrat.report.recommendation import Advice
from optistrat.report.style import CATEGORY_COLOURS, INK, MUTED, REQUIRED_COLOUR
from optistrat.report.text.parts import parts_table
from optistrat.report.text.tables import Cell, Table, numeric, percentage
from optistrat.wording import percent

_CHART = {"width": 560, "height": 400}  # In pixels.
_CHART_ROWS = 21


def add_plan(book: Any, advice: Advice) -> None:
    """ "Depot" and "Fleet chart" for a depot; "Schedule", "Part charts" and "Part curves" for parts."""
    model = advice.run.model
    topics = plan_topics(advice)
    if model.has_depot:
        sheet = SheetWriter(book, "Depot", (34, 16, 18, 24, 20, 36, 16))
        _write(sheet, [topic for topic in topics if topic.key not in ("actions", "schedule")])
    if has_fleet_plot(advice):
        _add_fleet_chart(book, fleet_scene(advice))
    if model.parts:
        sheet = SheetWriter(book, "Schedule", (30, *[21] * (len(advice.compared) + 6)))
        _write(sheet, [topic for topic in topics if topic.key == "schedule"])
        for title, plan in {**advice.compared, "Today": advice.baseline}.items():
            sheet.table(parts_table(model, plan, f"{title}: each part's stops"))
        _add_part_charts(book, advice)


def _write(sheet: SheetWriter, topics: list[Topic]) -> None:
    for topic in topics:
        sheet.say(topic.title, "heading")
        for sentence in topic.sentences:
            sheet.say(sentence)
        if topic.table:
            sheet.table(topic.table)


def _add_part_charts(book: Any, advice: Advice) -> None:
    if not (scenes := part_scenes(advice)):
        return
    charts, data = SheetWriter(book, "Part charts", [10] * 15), SheetWriter(book, "Part curves", (30, 18, 26, 18))
    title = advice.recommendations[0].title
    charts.say(f"Each part's interval moves alone, with the rest of the plan “{title}” as it is.", "note")
    for at, scene in enumerate(scenes):
        chart = _part_chart(book, data, scene, *part_titles(advice))
        charts.cells.insert_chart(
            2 + _CHART_ROWS * (at // 2), 0, chart, {"x_offset": (_CHART["width"] + 10) * (at % 2)}
        )


def _part_chart(book: Any, data: SheetWriter, scene: PartScene, cost_title: str, readiness_title: str) -> Any:
    """Write a part's curve, then its flat range and its marks, and chart them. Never is a level line."""
    in_view = scene.costs <= scene.highest_cost
    ages = scene.intervals[in_view].tolist()
    ends = [ages[0], ages[-1]] if ages else scene.intervals[[0, -1]].tolist()
    series = {"": [(age, age) for age in ages]}
    if scene.flat_range and scene.flat_range[0] <= ends[1]:
        low, high = scene.flat_range[0], min(scene.flat_range[1], ends[1])
        series[f"Within {percent(FLAT)} of the least cost"] = [
            (a, a) for a in (low, *(a for a in ages if low < a < high), high)
        ]
    if scene.never:
        who = [title for title, interval in scene.marks.items() if interval == NEVER]
        series["Never" + f" ({', '.join(who)})" * bool(who)] = [(end, NEVER) for end in ends]
    series |= {
        title: [(interval, interval)]
        for title, interval in scene.marks.items()
        if interval != NEVER and scene.in_view(interval)
    }
    rows = [
        (Cell(name), numeric(place, 2), numeric(scene.at(interval)[0], 2), percentage(scene.at(interval)[1], 4))
        for name, points in series.items()
        for place, interval in points
    ]
    headers = (scene.label, f"Interval, {scene.unit}", cost_title, readiness_title)
    top = data.table(Table("", headers, "lrrr", tuple(rows)))
    data.row += 1
    chart, first = book.add_chart({"type": "scatter"}), top + 1
    for name, points in series.items():
        look = _part_look(name, scene)
        if points:
            chart.add_series(
                {"name": [data.name, first, 0] if name else "Cost", **columns(data, first, len(points), 1), **look}
            )
        first += len(points)
    if ages:
        ready = columns(data, top + 1, len(ages), 1) | {"values": [data.name, top + 1, 3, top + len(ages), 3]}
        chart.add_series(
            {"name": readiness_title, **ready, **line(CATEGORY_COLOURS["tolerable"], dash="dash"), "y2_axis": True}
        )
        low, high = round_view(scene.readiness[in_view, None])[0]
        chart.set_y2_axis({"name": [data.name, top, 3], "min": low, "max": high, "num_format": "0.000%"})
    add_axes(chart, data, top, 1, round_view(np.array([[cell.value for cell in row[1:3]] for row in rows])))
    chart.set_title({"name": [data.name, top, 0], "name_font": {"size": 12}})
    chart.set_size(_CHART)
    return chart


def _part_look(name: str, scene: PartScene) -> dict[str, Any]:
    if name in scene.marks:
        return mark(list(scene.marks).index(name))
    if name.startswith("Never"):
        return line(MUTED, dash="round_dot")
    return line(CATEGORY_COLOURS["acceptable"], width=5) if name else line(INK)


def _add_fleet_chart(book: Any, scene: FleetScene) -> None:
    sheet = SheetWriter(book, "Fleet chart", (14, 26, 18, 10, 10))
    plans = list(zip(scene.costs.tolist(), scene.readiness.tolist(), strict=True))
    view = round_view(np.array([*plans, *scene.marks.values()]))
    named = {title: [point] for title, point in scene.marks.items()}
    if scene.required is not None:
        named["Required"] = [(end, scene.required) for end in view[0]]
        view[1] = min(view[1][0], scene.required), max(view[1][1], scene.required)
    rows = [
        (Cell(title), numeric(cost, 0), percentage(ready), Cell(), Cell())
        for title, points in named.items()
        for cost, ready in points
    ]
    rows += [
        (Cell(), numeric(cost, 0), percentage(ready), numeric(bays, 0), numeric(size, 0))
        for (cost, ready), bays, size in zip(plans, scene.bays.tolist(), scene.sizes.tolist(), strict=True)
    ]
    top = sheet.table(
        Table("", ("Plan", scene.cost_title, scene.readiness_title, "Bays", "Vehicles"), "lrrrr", tuple(rows))
    )
    chart, first = book.add_chart({"type": "scatter"}), top + 1
    if plans:
        front = columns(sheet, first + len(rows) - len(plans), len(plans), 1)
        chart.add_series({"name": "Best plans", **front, **marker("circle", 4, INK)})
    for at, (title, points) in enumerate(named.items()):
        look = line(REQUIRED_COLOUR, dash="dash") if len(points) > 1 else mark(at)
        chart.add_series({"name": title, **columns(sheet, first, len(points), 1), **look})
        first += len(points)
    add_axes(chart, sheet, top, 1, [view[0], (max(view[1][0], 0.0), min(view[1][1], 1.0))], ("#,##0", "0.0%"))
    chart.set_title({"name": "Readiness against cost"})
    chart.set_size({"width": 860, "height": 520})
    sheet.cells.insert_chart(0, 6, chart)
