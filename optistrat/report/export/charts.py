"""What the workbook's scatter charts share: series from cells, their looks, and axes with round ends."""

from collections.abc import Sequence
from typing import Any

from matplotlib.ticker import MaxNLocator

from optistrat.aliases import Floats
from optistrat.report.export.sheet import SheetWriter
from optistrat.report.style import GRID, MUTED, SERIES_COLOURS
from optistrat.wording import round_to_digits

_NARROWEST_VIEW = 1e-6  # Of the values' size, so that a single point still has axes with ticks.


def columns(sheet: SheetWriter, first: int, count: int, column: int) -> dict[str, list[str | int]]:
    """A series' x and y, from two columns side by side."""
    last = first + count - 1
    return {key: [sheet.name, first, at, last, at] for at, key in enumerate(("categories", "values"), column)}


def marker(shape: str, size: int, colour: str) -> dict[str, Any]:
    """The look of a series of points."""
    return {"marker": {"type": shape, "size": size, "fill": {"color": colour}, "border": {"color": colour}}}


def mark(at: int) -> dict[str, Any]:
    """The look of the baseline, which is at 0, or of a chosen strategy. Each is smaller than the last, so all show."""
    if not at:
        return marker("square", 8, MUTED)
    return marker("diamond", max(17 - 3 * at, 6), SERIES_COLOURS[(at - 1) % len(SERIES_COLOURS)])


def line(colour: str, width: float = 1.25, dash: str = "solid") -> dict[str, Any]:
    """The look of a series that is a line."""
    look = {"color": colour, "width": width, "dash_type": dash}
    return {"line": look, "marker": {"type": "none"}}


def round_view(points: Floats) -> list[tuple[float, float]]:
    """Round ends for each column. Excel would start at 0, where a front is a dot."""
    spans = []
    for low, high in zip(points.min(axis=0), points.max(axis=0), strict=True):
        margin = 0.05 * (high - low) + _NARROWEST_VIEW * abs(high) or 0.5
        ticks = MaxNLocator(10, steps=[1, 2, 5, 10]).tick_values(low - margin, high + margin)
        spans.append((round_to_digits(max(ticks[0], 0) if low >= 0 else ticks[0], 12), round_to_digits(ticks[-1], 12)))
    return spans


def add_axes(
    chart: Any,
    sheet: SheetWriter,
    header: int,
    column: int,
    view: Sequence[tuple[float, float]],
    formats: tuple[str, str] = ("General", "General"),
) -> None:
    """Both axes, named by two cells of the row `header`, and a legend. A cell's text is never read as a reference."""
    for at, set_axis in enumerate((chart.set_x_axis, chart.set_y_axis)):
        span = {"min": view[at][0], "max": view[at][1], "label_position": "low", "crossing": "min"}
        grid = {"visible": True, "line": {"color": GRID}}
        set_axis(
            {"name": [sheet.name, header, column + at], "major_gridlines": grid, "num_format": formats[at], **span}
        )
    chart.set_legend({"position": "bottom"})
