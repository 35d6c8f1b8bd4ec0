"""Writing an estimate: the model, and its histograms beside it."""

from pathlib import Path

from optistrat.errors import InputError
from optistrat.files.atomic import refuse_to_overwrite, write_atomically
from optistrat.files.logs.model_text import model_text
from optistrat.files.logs.result import Estimate
from optistrat.files.models import save_document

_PANELS_A_PAGE = 12
_SUFFIXES = (".toml", ".json", ".xlsx")


def _page_path(model: Path, page: int) -> Path:
    return model.with_name(f"{model.stem}-histograms{f'-{page + 1}' if page else ''}.png")


def check_destination(path: Path, log: Path, force: bool, histograms: bool) -> None:
    """Refuse, before any work is done, a place to which the estimate could not be saved."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: a model's name must end in .toml, .json or .xlsx")
    if path.exists() and log.exists() and path.samefile(log):
        raise InputError(f"{path}: this is the log itself; choose another name for the model")
    refuse_to_overwrite(path, force)
    if histograms:
        refuse_to_overwrite(_page_path(path, 0), force)


def save_estimate(estimate: Estimate, path: str | Path, *, force: bool = False, histograms: bool = True) -> list[Path]:
    """Write the model as commented TOML, JSON or a workbook, and NAME-histograms.png.

    Parameters
    ----------
    estimate
        From `estimate_model`.
    path
        The model's file. Its suffix chooses the format: .toml, .json or .xlsx.
    force
        Replace files that exist.
    histograms
        Draw the evidence for the fits beside the model.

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
    shown = [decision for decision in estimate.decisions if histograms and len(decision.lengths.ended)]
    pages = {
        _page_path(path, page): shown[first : first + _PANELS_A_PAGE]
        for page, first in enumerate(range(0, len(shown), _PANELS_A_PAGE))
    }
    check_destination(path, Path(estimate.source), force, histograms)
    for page_path in pages:
        refuse_to_overwrite(page_path, force)
    if path.suffix.lower() == ".toml":
        write_atomically(path, model_text(estimate))
    else:
        save_document(estimate.document, path, force)
    for page_path, decisions in pages.items():
        from optistrat.report.estimate.histograms import histogram_figure
        from optistrat.report.style import save_figure

        save_figure(histogram_figure(decisions, estimate.time_unit), page_path)
    return [path, *pages]
