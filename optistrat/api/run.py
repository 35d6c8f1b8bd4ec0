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
    """Find an experiment's front and write its folder, or finish what is missing there.

    Parameters
    ----------
    experiment
        An `Experiment`, or whatever `load_experiment` takes.
    out
        The folder for the results. By default, results/NAME.
    jobs
        The number of processes, or -1 for every core. By default, every core if that saves time.
    scheduler
        The address of a Dask scheduler to run on. Neither this nor `jobs` changes the results.
    force
        Whether the folder may hold another experiment, whose results are replaced, or other files, which are kept.
    plots
        The plots' formats, of "png", "svg" and "pdf". With none, only the data are written, and no report.
    progress
        Called with the steps done and the steps in all.

    Returns
    -------
    Run
        The best front known, whether it is proven complete, and every repeat's result.

    Examples
    --------
    >>> run = optistrat.run_experiment("three-repairs", "repairs", plots=())
    >>> run.exact, run.goal.objectives
    (True, ('risk', 'readiness'))
    >>> run.front.values.round(3).tolist()
    [[0.333, 0.667], [1.2, 0.8], [1.455, 0.909]]
    """
    publish = partial(_publish_run, plots) if _checked(plots) else None
    return runner.run_into_folder(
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
    """Run an experiment once for each value of its sweep, each into a run folder, and write an overview.

    Parameters
    ----------
    experiment
        An `Experiment` with a sweep, or whatever `load_experiment` takes.
    out, jobs, scheduler, force, plots, progress
        As for `run_experiment`.

    Returns
    -------
    Sweep
        The values, and a `Run` for each.

    Examples
    --------
    >>> sweep = optistrat.run_sweep("city-bus-cost-sweep", "costs", plots=())
    >>> sweep.values, len(sweep.runs[2].front)
    ((0.5, 0.75, 1.0, 1.25, 1.5), 26)
    """
    return runner.sweep_into_folder(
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
