"""`optistrat run`: from an experiment to its front and its folder of results."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from optistrat.cli.terminal import note, progress_bar

if TYPE_CHECKING:
    from optistrat.study.records import Run, Sweep


def command(
    experiment: Annotated[str, typer.Argument(help="An experiment file, a model, or a shipped example's name.")],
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

    loaded = load_experiment(experiment)

    from optistrat.study.runner import default_folder, run_experiment, run_sweep

    folder = out or default_folder(loaded)
    formats = ("png", *["svg"] * svg, *["pdf"] * pdf)
    sweeper = partial(run_sweep, publish_overview=partial(_publish_sweep, formats))
    publish = partial(_publish_run, formats)
    try:
        with progress_bar(loaded.name) as progress:
            result = (run_experiment if loaded.sweep is None else sweeper)(
                loaded, folder, jobs=jobs, scheduler=scheduler, force=force, progress=progress, publish=publish
            )
    except (KeyboardInterrupt, OSError):
        if any(any(folder.glob(f"{inner}runs/*.npz")) for inner in ("", "*/")):
            note("The repeats that were stored are kept; the same command finishes the rest.")
        raise

    from optistrat.cli.run_text import say_results

    say_results(result)


def _publish_run(formats: Sequence[str], run: "Run") -> None:
    """Imported only now, so that a refusal does not wait for matplotlib."""
    from optistrat.report.publish import publish_run

    publish_run(run, formats)


def _publish_sweep(formats: Sequence[str], sweep: "Sweep") -> None:
    from optistrat.report.sweep_plot import publish_sweep

    publish_sweep(sweep, formats)
