"""`optistrat convert`: a model from one kind of file to another."""

from pathlib import Path
from typing import Annotated

import typer

from optistrat.cli.arguments import refuse_run_folder
from optistrat.cli.terminal import say


def command(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A model in any form, or a shipped example's name.")],
    to: Annotated[
        Path, typer.Argument(metavar="TO", help="A .toml, .json, .xlsx or .csv file, or a folder for CSV tables.")
    ],
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
) -> None:
    """Convert a model between TOML, JSON, a workbook and CSV tables."""
    from optistrat.files.models import convert_model

    refuse_run_folder(model)
    for path in convert_model(model, to, force):
        say(f"Wrote {path}")
