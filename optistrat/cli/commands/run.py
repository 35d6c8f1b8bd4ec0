"""`optistrat run`: from an experiment to its front and its folder of results."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from optistrat.cli.terminal import note, progress_bar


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
    from optistrat.cli.run_text import say_run, say_sweep
    from optistrat.files.experiments import load_experiment
    from optistrat.report.publish import publish_run
    from optistrat.report.sweep_plot import publish_sweep
    from optistrat.study.runner import run_experiment, run_sweep

    loaded = load_experiment(experiment)
    formats = ("png", *["svg"] * svg, *["pdf"] * pdf)
    runner = partial(run_sweep, publish_overview=partial(publish_sweep, formats=formats))
    publish = partial(publish_run, formats=formats)
    try:
        with progress_bar(loaded.name) as progress:
            result = (run_experiment if loaded.sweep is None else runner)(
                loaded, out, jobs=jobs, scheduler=scheduler, force=force, progress=progress, publish=publish
            )
    except (KeyboardInterrupt, OSError):
        note("Every repeat that was stored is kept; the same command finishes the rest.")
        raise
    say_run(result) if loaded.sweep is None else say_sweep(result)
