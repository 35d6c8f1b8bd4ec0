"""`optistrat run`: from an experiment to its front and its folder of results."""

from pathlib import Path
from typing import Annotated

import typer

from optistrat.cli.arguments import refuse_run_folder
from optistrat.cli.terminal import note, progress_bar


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
    from optistrat.study.runner import default_folder

    folder = out or default_folder(loaded)
    plots = ("png", *["svg"] * svg, *["pdf"] * pdf)
    try:
        with progress_bar(loaded.name) as progress:
            result = (run_experiment if loaded.sweep is None else run_sweep)(
                loaded, folder, jobs=jobs, scheduler=scheduler, force=force, plots=plots, progress=progress
            )
    except (KeyboardInterrupt, OSError):
        if any(any(folder.glob(f"{inner}runs/*.npz")) for inner in ("", "*/")):
            note("The repeats that were stored are kept; the same command finishes the rest.")
        raise

    from optistrat.cli.run_text import say_results

    say_results(result)
