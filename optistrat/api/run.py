"""Running an experiment together with its plots and report. They load only when needed, so a refusal is quick."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from optistrat.aliases import Progress
from optistrat.errors import InputError, quote, suggest
from optistrat.files.experiments import Experiment, load_experiment
from optistrat.report.style import PLOT_FORMATS
from optistrat.study import runner
from optistrat.study.records import Run, Sweep


def run_experiment(
    experiment: Experiment | str | Path,
    out: str | Path | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    plots: Sequence[str] = ("png",),
    progress: Progress | None = None,
) -> Run:
    """Run an experiment, given as such or by path or name, into `out`; or finish what is missing there.

    `jobs` is the number of processes and `scheduler` a Dask scheduler's address; neither changes the results.
    `force` allows a folder that holds something else. `plots` lists formats (png, svg, pdf); with none, only
    the data are written, and no report.
    """
    publish = partial(_publish_run, plots) if _checked(plots) else None
    return runner.run_experiment(
        _loaded(experiment), out, jobs=jobs, scheduler=scheduler, force=force, progress=progress, publish=publish
    )


def run_sweep(
    experiment: Experiment | str | Path,
    out: str | Path | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    plots: Sequence[str] = ("png",),
    progress: Progress | None = None,
) -> Sweep:
    """As `run_experiment`, for an experiment with a sweep: a run folder for each value, and an overview."""
    return runner.run_sweep(
        _loaded(experiment),
        out,
        jobs=jobs,
        scheduler=scheduler,
        force=force,
        progress=progress,
        publish=partial(_publish_run, plots) if _checked(plots) else None,
        publish_overview=partial(_publish_sweep, plots) if plots else None,
    )


def _loaded(experiment: Experiment | str | Path) -> Experiment:
    return experiment if isinstance(experiment, Experiment) else load_experiment(experiment)


def _checked(plots: Sequence[str]) -> Sequence[str]:
    for suffix in plots:
        if suffix not in PLOT_FORMATS:
            raise InputError(f"plots: there is no format {quote(suffix)}; {suggest(suffix, PLOT_FORMATS)}")
    return plots


def _publish_run(plots: Sequence[str], run: Run) -> None:
    from optistrat.report.publish import publish_run

    publish_run(run, plots)


def _publish_sweep(plots: Sequence[str], sweep: Sweep) -> None:
    from optistrat.report.sweep_plot import publish_sweep

    publish_sweep(sweep, plots)
