"""`optistrat export`: a run's chosen strategies as a file for a decision maker."""

from pathlib import Path
from typing import Annotated

import typer

from optistrat.cli.arguments import open_run_folder
from optistrat.cli.terminal import say

_PICK_HELP = (
    "safest, readiest, balanced, richest, robust, or weights such as risk=2,readiness=1. Repeat it to set strategies "
    "side by side. Default: safest; for parts or a choice of bays or size, richest."
)


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run's folder.")],
    to: Annotated[Path, typer.Option(metavar="FILE", help="A brief (.pdf, .html), a workbook (.xlsx), .csv or .json.")],
    pick: Annotated[list[str] | None, typer.Option(metavar="RULE", help=_PICK_HELP)] = None,
    strategy: Annotated[
        list[str] | None,
        typer.Option(metavar="S", help="Any strategy: [0,1,0,…], bare digits, or STATE=DECISION,… May be repeated."),
    ] = None,
    spread: Annotated[
        float | None, typer.Option(metavar="CV", help="Doubt to assume about inputs that state none; 0.05 means 5%.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
) -> None:
    """Choose a strategy, and explain it in a brief, a workbook, CSV or JSON."""
    from optistrat.api.export import export_run

    advice = export_run(open_run_folder(folder), to, pick or (), strategy or (), spread=spread, force=force)
    for chosen in advice.recommendations:
        for warning in chosen.failure:
            say(f"! {chosen.title}. {warning}")
        say(f"{chosen.title}. {chosen.headline}")
        for warning in chosen.warnings[len(chosen.failure) :]:
            say(f"  ! {warning}")
    say(f"Wrote {to}")
