"""`optistrat init`: copy a shipped example out."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from optistrat.cli.terminal import say, say_table
from optistrat.report.text.tables import text_table

_NEXT_COMMAND = {"accidents": "loss", "logs": "estimate"}


def command(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to put the files.")] = Path(),
    example: Annotated[str, typer.Option(metavar="NAME", help="The example to copy.")] = "city-bus",
    list_examples: Annotated[bool, typer.Option("--list", help="List the examples and stop.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
) -> None:
    """Copy an example to edit: its experiment, and its model as TOML and as a workbook."""
    from optistrat.files.starter import copy_example, describe_example, shipped_examples

    examples = shipped_examples()
    if list_examples:
        say_table(
            text_table(
                ("example", "what it is"), [(name, describe_example(path)) for name, path in examples.items()], "ll"
            )
        )
        return
    files = copy_example(example, folder, force=force)
    for path in files:
        say(str(path))
    following = _NEXT_COMMAND.get(examples[example.casefold()].parent.name, "run")
    extra = " --help" if following == "estimate" else ""
    say(f"\nNext: optistrat {following} {shlex.quote(files[0].as_posix())}{extra}")
    if files[-1].suffix == ".xlsx":
        say(f"The experiment reads the TOML model. To use the workbook, end its `model` line in {files[-1].suffix}.")
