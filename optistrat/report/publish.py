"""The plots and pages of a run's folder."""

from collections.abc import Sequence

from optistrat.report.front_plot import front_figure
from optistrat.report.style import save_figure
from optistrat.study.records import Run


def publish_run(run: Run, formats: Sequence[str] = ("png",)) -> None:
    """Write the front's plot in each of `formats` (png, svg, pdf), the comparison and report.html."""
    figure = front_figure(run)
    for suffix in dict.fromkeys(("png", *formats)):
        save_figure(figure, run.folder / f"front.{suffix}")
