"""A comparison's folder: its tables, its plots, and the record of the scale behind them."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

from optistrat.aliases import Document
from optistrat.errors import InputError, quote, suggest
from optistrat.files.atomic import check_closed, file_in_the_way, refuse_to_overwrite, write_atomically
from optistrat.report.comparison.markup import as_csv, as_latex, as_markdown, markdown_text
from optistrat.report.comparison.tables import comparison_tables, repeat_records
from optistrat.report.style import PLOT_FORMATS, figure_bytes, plot_style
from optistrat.study.comparison.results import Comparison

RECORD = "comparison.json"

_DPI = 130  # Enough for a screen. For print there are SVG and PDF.


def write_comparison(
    comparison: Comparison, folder: str | Path, formats: Sequence[str] = ("png",), force: bool = False
) -> None:
    """Write a comparison's tables as CSV, Markdown and LaTeX, and its plots.

    Parameters
    ----------
    comparison
        From `compare_runs`.
    folder
        Where to put the files. Those of an earlier comparison are replaced.
    formats
        The plots' formats, of "png", "svg" and "pdf".
    force
        Whether any other file, or one that was edited since, may be replaced.

    Examples
    --------
    >>> from pathlib import Path
    >>> run = optistrat.run_experiment("three-repairs", plots=())
    >>> optistrat.write_comparison(optistrat.compare_runs([run]), "paper", formats=())
    >>> sorted(path.name for path in Path("paper").glob("*.tex"))
    ['coverage.tex', 'indicators.tex']
    """
    folder = Path(folder)
    for suffix in formats:
        if suffix not in PLOT_FORMATS:
            raise InputError(f"there is no plot format {quote(suffix)}; {suggest(suffix, PLOT_FORMATS)}")
    if blocker := file_in_the_way(folder):
        raise InputError(f"{blocker}: this is a file; the comparison needs a folder")
    save_comparison(comparison, folder, [draw() for draw in comparison_plots(comparison, formats)], force)


def save_comparison(
    comparison: Comparison, folder: Path, plots: Sequence[Mapping[str, bytes]], force: bool = False
) -> None:
    """Write the tables beside the plots that `comparison_plots` drew."""
    files = {name: text.encode() for name, text in _texts(comparison)}
    for plot in plots:
        files |= plot
    files[RECORD] = json.dumps(_record(comparison, files), indent=1).encode() + b"\n"
    ours = _unedited_files(folder)
    for name in files:
        refuse_to_overwrite(folder / name, force or name in ours)
    check_closed(folder / name for name in {*files, *ours})
    for name, content in files.items():
        write_atomically(folder / name, content)
    for name in ours - files.keys():
        (folder / name).unlink()


def _texts(comparison: Comparison) -> Iterator[tuple[str, str]]:
    paragraphs = (comparison.verdict, " ".join(comparison.notes))
    yield "verdict.md", "\n\n".join(map(markdown_text, paragraphs)) + "\n"
    yield "repeats.csv", as_csv(repeat_records(comparison))
    for table in comparison_tables(comparison):
        yield f"{table.stem}.csv", as_csv(table.records)
        yield f"{table.stem}.md", as_markdown(table)
        yield f"{table.stem}.tex", as_latex(table)


def comparison_plots(comparison: Comparison, formats: Sequence[str]) -> list[Callable[[], dict[str, bytes]]]:
    """For each plot, a call that draws it and gives its files by name."""
    if not len(comparison.reference.points) or not formats:
        return []
    from optistrat.report.comparison.front_plots import attainment_figure, fronts_figure
    from optistrat.report.comparison.score_plots import boxes_figure, convergence_figure

    of_searches = {"boxes": boxes_figure, "attainment": attainment_figure, "convergence": convergence_figure}
    figures = {"fronts": fronts_figure} | (of_searches if comparison.searches else {})

    def draw(stem: str) -> dict[str, bytes]:
        with plot_style():
            figure = figures[stem](comparison)
        return {f"{stem}.{suffix}": figure_bytes(figure, suffix, _DPI) for suffix in formats}

    return [partial(draw, stem) for stem in figures]


def _record(comparison: Comparison, files: Mapping[str, bytes]) -> Document:
    reference, scale = comparison.reference, comparison.reference.scale
    ends = {"best": scale.best, "worst": scale.best + scale.span, "reference_point": scale.unscaled(scale.corner)}
    return {
        "format": 1,
        "runs": [folder.resolve().name for folder in comparison.folders],
        "verdict": comparison.verdict,
        "notes": comparison.notes,
        "quality": comparison.quality,
        "exact": comparison.exact,
        "reference_size": len(reference.points),
        "scale": {
            name: {key: float(values[column]) for key, values in ends.items()}
            for column, name in enumerate(comparison.goal.objectives)
        },
        "files": {name: hashlib.sha256(content).hexdigest() for name, content in files.items()},
    }


def _unedited_files(folder: Path) -> set[str]:
    """The files that an earlier comparison wrote here and that nobody has changed."""
    try:
        checksums = dict(json.loads((folder / RECORD).read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return set()
    listed = (path for path in folder.iterdir() if path.name in checksums and path.is_file())
    return {RECORD, *(p.name for p in listed if hashlib.sha256(p.read_bytes()).hexdigest() == checksums[p.name])}
