"""`optistrat compare`: which algorithm does better, and how sure that is."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from optistrat.cli.arguments import expand_wildcards
from optistrat.cli.terminal import say, say_table
from optistrat.study.folder.layout import MANIFEST

_COMPARISONS = "comparisons"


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

    folders = [Path(name) for name in expand_wildcards(folders)]
    folders = [folder for folder in folders if not _holds_comparisons(folder)] or folders
    comparison = compare_runs([open_run(folder) for folder in folders], quality)
    out = out or Path("results", _COMPARISONS, file_name("-".join(folder.resolve().name for folder in folders)))
    write_comparison(comparison, out, ("png", *["svg"] * svg, *["pdf"] * pdf), force)
    say(comparison.model.name, "bold")
    for sentence in comparison.notes:
        say(sentence)
    for table in comparison_tables(comparison):
        say_table(replace(table, note=""))
    say()
    say(comparison.verdict, "bold")
    say(f"Tables and plots: {out}")


def _holds_comparisons(folder: Path) -> bool:
    """Once there has been a comparison, `results/*` names the folder that it went to."""
    return folder.name == _COMPARISONS and folder.is_dir() and not (folder / MANIFEST).exists()
