"""Running an experiment together with its plots and report."""

from collections.abc import Sequence
from pathlib import Path

from optistrat.aliases import Progress
from optistrat.errors import InputError, quote, suggest
from optistrat.files.experiments import Experiment, load_experiment, with_time_limit
from optistrat.report.publish import PlotsAndPages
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
    time_limit: float | None = None,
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
    time_limit
        The seconds of counted work for each of `exact` and `hull`, in place of the experiment's.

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
    loaded, publisher = _loaded(experiment, time_limit), _publisher(plots, jobs)
    return runner.run_into_folder(
        loaded, out, jobs=jobs, scheduler=scheduler, force=force, progress=progress, publisher=publisher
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
    time_limit: float | None = None,
) -> Sweep:
    """Run an experiment once for each value of its sweep, each into a run folder, and write an overview.

    Parameters
    ----------
    experiment
        An `Experiment` with a sweep, or whatever `load_experiment` takes.
    out, jobs, scheduler, force, plots, progress, time_limit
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
    loaded, publisher = _loaded(experiment, time_limit), _publisher(plots, jobs)
    return runner.sweep_into_folder(
        loaded, out, jobs=jobs, scheduler=scheduler, force=force, progress=progress, publisher=publisher
    )


def _loaded(experiment: Experiment | str | Path, time_limit: float | None) -> Experiment:
    loaded = experiment if isinstance(experiment, Experiment) else load_experiment(experiment)
    return with_time_limit(loaded, time_limit)


def _publisher(plots: Sequence[str], jobs: int | None) -> runner.Publisher:
    for suffix in plots:
        if suffix not in PLOT_FORMATS:
            raise InputError(f"plots: there is no format {quote(suffix)}; {suggest(suffix, PLOT_FORMATS)}")
    return PlotsAndPages(plots, jobs) if plots else runner.Publisher()
