"""Writing an estimate: the model, and the plots of its fits beside it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from optistrat.errors import InputError
from optistrat.files.atomic import refuse_to_overwrite, write_atomically
from optistrat.files.lives_model import LivesEstimate
from optistrat.files.logs.mapping import save_mapping_table
from optistrat.files.logs.model_text import model_text
from optistrat.files.logs.result import Estimate
from optistrat.files.models import save_document
from optistrat.report.estimate.parts_text import parts_text
from optistrat.report.style import save_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Panel = TypeVar("_Panel")

_PANELS_A_PAGE = 12
_SUFFIXES = (".toml", ".json", ".xlsx")


def _page_path(model: Path, page: int, kind: str = "histograms") -> Path:
    return model.with_name(f"{model.stem}-{kind}{f'-{page + 1}' if page else ''}.png")


def check_destination(path: Path, log: Path, force: bool, histograms: bool) -> None:
    """Refuse, before any work is done, a place to which the estimate could not be saved."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: a model's name must end in .toml, .json or .xlsx")
    if path.exists() and log.exists() and path.samefile(log):
        raise InputError(f"{path}: this is the log itself; choose another name for the model")
    refuse_to_overwrite(path, force)
    if histograms:
        refuse_to_overwrite(_page_path(path, 0), force)


def save_estimate(
    estimate: Estimate | LivesEstimate, path: str | Path, *, force: bool = False, histograms: bool = True
) -> list[Path]:
    """Write the model as commented TOML, JSON or a workbook, with plots of its fits.

    Parameters
    ----------
    estimate
        From `estimate_model`.
    path
        The model's file. Its suffix chooses the format: .toml, .json or .xlsx.
    force
        Replace files that exist.
    histograms
        Draw the fits beside the model: NAME-histograms.png for states, or NAME-lives.png for parts.

    Returns
    -------
    list of Path
        The files written, the model first.

    Examples
    --------
    >>> estimate = optistrat.estimate_model("synthetic-depot", ready=["working"], unwelcome=["repair"])
    >>> [path.name for path in optistrat.save_estimate(estimate, "depot.toml", histograms=False)]
    ['depot.toml']
    """
    path = Path(path)
    is_lives = isinstance(estimate, LivesEstimate)
    figures = _figures(estimate) if histograms else []
    pages = {_page_path(path, page, "lives" if is_lives else "histograms"): draw for page, draw in enumerate(figures)}
    sources = [log.source for log in estimate.logs] if isinstance(estimate, LivesEstimate) else estimate.sources
    for source in sources:
        check_destination(path, Path(source), force, histograms=False)
    for page_path in pages:
        refuse_to_overwrite(page_path, force)
    if path.suffix.lower() != ".toml":
        save_document(estimate.document, path, force)
    else:
        write_atomically(path, parts_text(estimate) if isinstance(estimate, LivesEstimate) else model_text(estimate))
    for page_path, draw in pages.items():
        save_figure(draw(), page_path)
    tables = [] if isinstance(estimate, LivesEstimate) else save_mapping_table(estimate.codes, estimate.time_unit, path)
    return [path, *pages, *tables]


def _figures(estimate: Estimate | LivesEstimate) -> list[Callable[[], "Figure"]]:
    """What draws each page of plots."""
    if isinstance(estimate, LivesEstimate):
        from optistrat.report.estimate.probability import probability_figure

        parts = [part for part in estimate.parts if part.history.lives.failures]
        return [partial(probability_figure, page, estimate.age_unit) for page in _in_pages(parts)]
    from optistrat.report.estimate.histograms import histogram_figure

    decisions = [decision for decision in estimate.decisions if len(decision.lengths.ended)]
    return [partial(histogram_figure, page, estimate.time_unit) for page in _in_pages(decisions)]


def _in_pages(panels: list[_Panel]) -> list[list[_Panel]]:
    return [panels[first : first + _PANELS_A_PAGE] for first in range(0, len(panels), _PANELS_A_PAGE)]
