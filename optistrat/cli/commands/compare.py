"""`optistrat compare`: which algorithm does better, and how sure that is."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from optistrat.cli.terminal import say, say_table


def command(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Run folders of one model and objectives.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder for the tables and plots. Default: results/comparisons/NAMES."),
    ] = None,
    quality: Annotated[
        float, typer.Option(metavar="RATIO", help="The hypervolume ratio to count evaluations and seconds to.")
    ] = 0.99,
    svg: Annotated[bool, typer.Option("--svg", help="Also write the plots as SVG.")] = False,
    pdf: Annotated[bool, typer.Option("--pdf", help="Also write the plots as PDF.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace files that you wrote or edited.")] = False,
) -> None:
    """Compare the algorithms of one or more runs, with rank tests, plots and tables."""
    from optistrat.report.comparison import comparison_tables, write_comparison
    from optistrat.study.comparison import compare_runs
    from optistrat.study.folder.opening import open_run
    from optistrat.study.names import file_name

    comparison = compare_runs([open_run(folder) for folder in folders], quality)
    out = out or Path("results", "comparisons", file_name("-".join(folder.resolve().name for folder in folders)))
    write_comparison(comparison, out, ("png", *["svg"] * svg, *["pdf"] * pdf), force)
    say(comparison.model.name, "bold")
    for sentence in comparison.notes:
        say(sentence)
    for table in comparison_tables(comparison):
        say_table(replace(table, note=""))
    say()
    say(comparison.verdict, "bold")
    say(f"Tables and plots: {out}")
