"""`optistrat uncertainty`: how sure the figures and the front are."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from optistrat.cli.arguments import open_run_folder
from optistrat.cli.terminal import note, progress_bar, say, say_json, say_table
from optistrat.errors import InputError
from optistrat.report.text.tables import text_table

if TYPE_CHECKING:
    from optistrat.aliases import Strategy
    from optistrat.model.definition import Model
    from optistrat.search.front import Front
    from optistrat.search.goal import Goal


def command(
    source: Annotated[
        str, typer.Argument(metavar="DIR_OR_MODEL", help="A run's folder, for its whole front; or a model.")
    ],
    strategy: Annotated[
        list[str] | None, typer.Option(metavar="S", help="Also assess this strategy. May be repeated.")
    ] = None,
    spread: Annotated[
        float | None, typer.Option(metavar="CV", help="The spread of every decision that states none; 0.05 means 5%.")
    ] = None,
    level: Annotated[float, typer.Option(metavar="P", help="The share of plausible models in an interval.")] = 0.9,
    draws: Annotated[int, typer.Option(metavar="N", help="Plausible models to draw.")] = 1000,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the draws.")] = 1,
    effort: Annotated[
        float, typer.Option(metavar="X", help="Allow X times the work, for more of a large front and more rivals.")
    ] = 1.0,
    to: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the table to a .csv file.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
    json: Annotated[bool, typer.Option("--json", help="Print JSON in place of the table.")] = False,
) -> None:
    """Give intervals on risk and readiness, and each strategy's chance to meet the limits and stay on the front."""
    from optistrat.files.atomic import refuse_to_overwrite
    from optistrat.files.csv_writer import write_csv
    from optistrat.report.uncertainty import (
        marked_plans,
        uncertainty_document,
        uncertainty_notes,
        uncertainty_records,
        uncertainty_rows,
    )
    from optistrat.uncertainty import assess_uncertainty

    if to:
        if to.suffix.lower() != ".csv":
            raise InputError(f"{to}: end the name in .csv; `optistrat export` writes workbooks and briefs")
        refuse_to_overwrite(to, force)
    model, front, goal, richest = _open(source)
    also = [None, *([richest] if richest else ()), *(strategy or ())]
    with progress_bar(model.name) as progress:
        found = assess_uncertainty(
            model,
            front,
            goal,
            also=also,
            spread=spread,
            level=level,
            draws=draws,
            seed=seed,
            effort=effort,
            progress=progress,
        )
    if json:
        say_json(uncertainty_document(found))
    else:
        say(model.name, "bold")
        header, *rows = uncertainty_rows(model, found, richest)
        say_table(text_table(header, rows, "r" * (len(header) - 1) + "l"))
        say()
        for sentence in (*marked_plans(model, found, richest), *uncertainty_notes(found, richest)):
            say(sentence)
    if to:
        records = uncertainty_records(found)
        write_csv(to, list(records[0]), (list(record.values()) for record in records))
        note(f"Wrote {to}")


def _open(source: str) -> "tuple[Model, Front | None, Goal | None, Strategy | None]":
    """A folder is a run unless it holds nothing but a model's CSV tables. The last is a run's richest plan."""
    folder = Path(source)
    if folder.is_dir() and {path.suffix.lower() for path in folder.glob("[!.]*")} != {".csv"}:
        from optistrat.study.overview import leads_with_richest, outline

        run = open_run_folder(folder)
        richest = outline(run).richest if leads_with_richest(run.model) else None
        return run.model, run.front, run.goal, richest.strategy if richest else None
    from optistrat.files.models import load_model

    return load_model(source), None, None, None
