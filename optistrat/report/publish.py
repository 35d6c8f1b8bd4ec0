"""The plots and pages of a run's folder."""

from collections.abc import Sequence

from optistrat.report.comparison import write_comparison
from optistrat.report.front_plot import front_figure
from optistrat.report.page import write_page
from optistrat.report.style import save_figure
from optistrat.search.settings import ALGORITHMS
from optistrat.study.comparison import compare_runs
from optistrat.study.records import Run


def publish_run(run: Run, formats: Sequence[str] = ("png",)) -> None:
    """Write the front's plot in each of `formats` (png, svg, pdf), report.html, and any searches' comparison."""
    figure = front_figure(run)
    for suffix in dict.fromkeys(("png", *formats)):
        save_figure(figure, run.folder / f"front.{suffix}")
    write_page(run, run.folder / "report.html")
    if any(ALGORITHMS[repeat.algorithm].random for repeat in run.repeats):
        write_comparison(compare_runs([run]), run.folder / "comparison", formats)
