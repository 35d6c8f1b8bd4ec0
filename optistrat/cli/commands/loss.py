"""`optistrat loss`: how bad a year can get."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from optistrat.aliases import Progress
from optistrat.cli.arguments import refuse_run_folder
from optistrat.cli.terminal import note, progress_bar, say, say_json, say_table
from optistrat.errors import InputError, quote
from optistrat.report.text.tables import text_table

if TYPE_CHECKING:
    from optistrat.loss.fleet import FleetLoss
    from optistrat.model.definition import Model
    from optistrat.report.loss.tables import LossText

_HORIZON_HELP = (
    "In the file's time unit, or such as \"30 days\". Default: the accidents file's horizon, or else a year."
)
_METHOD_HELP = "numerical (the default for accidents) or monte-carlo. A model is always simulated."


def command(
    source: Annotated[
        str, typer.Argument(metavar="MODEL_OR_ACCIDENTS", help="A model, an accidents file, or an example's name.")
    ],
    strategy: Annotated[
        str | None,
        typer.Option(metavar="S", help="[0,1,0,…], or such as repair=crew,brakes=400. Default: the baseline."),
    ] = None,
    horizon: Annotated[str | None, typer.Option(metavar="T", help=_HORIZON_HELP)] = None,
    exceeds: Annotated[float | None, typer.Option(metavar="X", help="Give the chance of a loss above X.")] = None,
    level: Annotated[float, typer.Option(metavar="P", help="The level of the expected shortfall.")] = 0.95,
    method: Annotated[str | None, typer.Option(metavar="NAME", help=_METHOD_HELP)] = None,
    runs: Annotated[
        int | None, typer.Option(metavar="N", help="Horizons to simulate. Default: as many as take a few seconds.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the simulation.")] = 1,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Processes to use. Default: every core, for a long simulation.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Plot the density and the exceedance curve: .png, .svg, .pdf.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the plot's file if it exists.")] = False,
    json: Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")] = False,
) -> None:
    """Show how bad a year can get: the distribution of the loss, from accident rates or from a model."""
    from optistrat.files.accidents import load_accidents_or_model
    from optistrat.loss.accidents import AccidentLoss, Accidents, accident_loss
    from optistrat.report.loss.document import accident_document, fleet_document
    from optistrat.report.loss.tables import accident_text, fleet_text

    chosen = _method(method, runs)
    if plot:
        from optistrat.report.loss.plots import check_plot_path, plot_loss

        check_plot_path(plot, force)
    refuse_run_folder(source)
    loaded = load_accidents_or_model(source)
    options: dict[str, Any] = {"horizon": horizon, "exceeds": exceeds, "level": level}
    options |= {"runs": runs, "seed": seed, "jobs": jobs}
    result: AccidentLoss | FleetLoss
    baseline = None
    with progress_bar(loaded.name) as progress:
        if isinstance(loaded, Accidents):
            if strategy is not None:
                raise InputError(f"{loaded.source}: an accidents file has no decisions; leave --strategy out")
            result = accident_loss(loaded, method=chosen, progress=progress, **options)
            document, text = accident_document(result), accident_text(result)
        else:
            if method is not None and chosen == "numerical":
                raise InputError(f"{loaded.source}: a model is always simulated; leave --method out")
            result, baseline = _simulate(loaded, strategy, options, progress)
            document, text = fleet_document(result, baseline), fleet_text(result, baseline)
    if json:
        say_json(document)
    else:
        _say_text(text)
    if plot:
        plot_loss(result, plot, baseline, force=force)
        note(f"Wrote {plot}")


def _method(name: str | None, runs: int | None) -> Literal["numerical", "monte-carlo"]:
    from optistrat.files.schema import keyword

    if keyword(name) not in (None, "numerical", "montecarlo"):
        raise InputError(f"--method must be numerical or monte-carlo, not {quote(name)}")
    return "monte-carlo" if keyword(name) == "montecarlo" or (name is None and runs is not None) else "numerical"


def _simulate(
    model: "Model", strategy: str | None, options: dict[str, Any], progress: Progress
) -> "tuple[FleetLoss, FleetLoss | None]":
    """The strategy's simulation and, unless it is the baseline, the baseline's, on one progress bar."""
    from optistrat.loss.fleet import fleet_loss
    from optistrat.model.strategy import parse_strategy

    chosen = parse_strategy(model, strategy)
    parts = 1 + any(chosen)

    def report(part: int, done: int, total: int) -> None:
        progress(part * total + done, parts * total)

    result = fleet_loss(model, chosen, progress=partial(report, 0), **options)
    return result, fleet_loss(model, progress=partial(report, 1), **options) if any(chosen) else None


def _say_text(text: "LossText") -> None:
    say(text.title, "bold")
    for sentence in text.opening:
        say(sentence)
    for title, (header, *rows) in text.tables.items():
        say_table(text_table(header, rows, "l" + "r" * (len(header) - 1), title))
    say()
    for sentence in text.notes:
        say(sentence)
