"""`optistrat evaluate`: one strategy's criteria, and where its time and money go."""

from typing import Annotated

import typer

from optistrat.cli.arguments import refuse_run_folder
from optistrat.cli.terminal import say, say_json, say_table


def command(
    model: Annotated[
        str, typer.Argument(metavar="MODEL", help="A model file or workbook, or a shipped example's name.")
    ],
    strategy: Annotated[
        str | None,
        typer.Option(
            metavar="S",
            help="[0,1,0,…], bare digits, or changes such as repair=contractor,brakes=400. Default: the baseline.",
        ),
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")] = False,
) -> None:
    """Show one strategy's criteria, and where its time and money go."""
    from optistrat.files.models import load_model
    from optistrat.model.evaluation import evaluate
    from optistrat.report.evaluation import evaluation_document, evaluation_tables
    from optistrat.report.text.phrases import strategy_name

    refuse_run_folder(model)
    loaded = load_model(model)
    result = evaluate(loaded, strategy)
    if json:
        say_json(evaluation_document(result))
        return
    say(loaded.name, "bold")
    say(f"Strategy: {strategy_name(loaded, result.strategy)}")
    for table in evaluation_tables(loaded, result):
        say_table(table)
