"""The plots and pages of a run's folder. Their libraries load only when needed, so that a refusal is quick."""

import functools
import importlib
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from optistrat.files.atomic import write_atomically
from optistrat.report.style import figure_bytes, plot_style
from optistrat.study.comparison import own_comparison
from optistrat.study.processes import side_by_side, usable_workers
from optistrat.study.records import Run, Sweep
from optistrat.study.runner import Publisher

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class PlotsAndPages(Publisher):
    """Writes report.html, and plots in each of `formats`, on as many cores as `jobs` allows."""

    def __init__(self, formats: Sequence[str], jobs: int | None) -> None:
        self._formats, self._jobs = tuple(formats), jobs

    def prepare(self) -> None:
        """Load the libraries and the fonts, which takes as long as a plot does."""
        _load_libraries()

    def run(self, run: Run, stage: Path) -> None:
        """The report, the front, any plots of parts and fleet, and any searches' comparison."""
        from optistrat.report.comparison.folder import comparison_plots, save_comparison
        from optistrat.report.front_plot import front_figure
        from optistrat.report.page import write_page
        from optistrat.report.plan_plots import plan_figures
        from optistrat.report.recommendation import advise

        advice = run.once(advise)  # Before the forks, which then share what it found.
        comparison = run.once(own_comparison)
        compared = comparison if comparison and comparison.searches else None
        figures = (partial(plan_figures, advice), lambda: {"front": front_figure(run)})
        own = [partial(self._save, draw, stage) for draw in figures]
        plots = comparison_plots(compared, self._formats) if compared else []
        page = partial(write_page, run, stage / "report.html")
        drawn = side_by_side(page, [*own, *plots], usable_workers(self._jobs))
        if compared:
            save_comparison(compared, stage / "comparison", drawn[len(own) :])

    def sweep(self, sweep: Sweep, stage: Path) -> None:
        """The overview's plot."""
        from optistrat.report.sweep_plot import sweep_figure

        self._save(lambda: {"sweep": sweep_figure(sweep)}, stage)

    def _save(self, draw: Callable[[], dict[str, "Figure"]], stage: Path) -> None:
        for stem, figure in draw().items():
            for suffix in dict.fromkeys(("png", *self._formats)):
                write_atomically(stage / f"{stem}.{suffix}", figure_bytes(figure, suffix))


@functools.cache
def _load_libraries() -> None:
    from matplotlib.figure import Figure

    for module in ("page", "front_plot", "plan_plots", "comparison.front_plots", "comparison.score_plots"):
        importlib.import_module(f"optistrat.report.{module}")
    with plot_style():
        figure = Figure(figsize=(1, 1))
        figure.text(0, 0, "0")
    figure_bytes(figure)
