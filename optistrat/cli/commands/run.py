"""`optistrat run`: from an experiment to its front and its folder of results."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from optistrat.cli.arguments import refuse_run_folder
from optistrat.cli.terminal import note


def command(
    experiment: Annotated[
        str, typer.Argument(metavar="EXPERIMENT", help="An experiment file, a model, or a shipped example's name.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder for the results. Default: results/NAME.")
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", help="Processes to use; -1 is every core. Default: every core if that saves time."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="The work to spend on a proof. Default: the experiment's, or 50."),
    ] = None,
    svg: Annotated[bool, typer.Option("--svg", help="Also write the plots as SVG.")] = False,
    pdf: Annotated[bool, typer.Option("--pdf", help="Also write the plots as PDF.")] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Use a folder that holds another experiment or other files.")
    ] = False,
) -> None:
    """Find the front of an experiment, or finish one that was interrupted."""
    from optistrat.files.experiments import load_experiment

    refuse_run_folder(experiment, rerun=True)
    loaded = load_experiment(experiment)

    from optistrat.api.run import run_experiment, run_sweep
    from optistrat.cli.run_watcher import TerminalWatcher
    from optistrat.study.records import Run
    from optistrat.study.runner import default_folder

    folder = out or default_folder(loaded)
    plots = ("png", *["svg"] * svg, *["pdf"] * pdf)
    options: dict[str, Any] = {"jobs": jobs, "scheduler": scheduler, "force": force, "time_limit": time_limit}
    try:
        with TerminalWatcher(loaded.name) as watcher:
            run = run_experiment if loaded.sweep is None else run_sweep
            result = run(loaded, folder, plots=plots, progress=watcher, **options)
    except (KeyboardInterrupt, OSError):
        with suppress(OSError):
            if any(any(folder.glob(f"{inner}runs/*.npz")) for inner in ("", "*/")):
                note("The repeats that were stored are kept; the same command finishes the rest.")
        raise

    from optistrat.cli.run_text import say_run, say_sweep

    if isinstance(result, Run):
        say_run(result, watcher.front_shown and result.exact)
    else:
        say_sweep(result)
