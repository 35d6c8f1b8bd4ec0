"""Chosen strategies as a file to hand over: a brief, a workbook, CSV or JSON."""

import importlib
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from optistrat.decide.rules import RuleLike
from optistrat.errors import InputError, quote, suggest
from optistrat.files.atomic import refuse_to_overwrite, write_atomically
from optistrat.model.definition import Model
from optistrat.model.strategy import StrategyLike
from optistrat.report.recommendation import Advice, advise
from optistrat.study.records import Run
from optistrat.uncertainty import assume_spread
from optistrat.wording import given

# Each module has `render(advice) -> bytes`, and is imported only when its format is asked for.
_WRITERS = {".pdf": "pdf", ".html": "html", ".htm": "html", ".xlsx": "workbook", ".csv": "csv", ".json": "json"}


def export_run(
    run: Run,
    to: str | os.PathLike[str],
    picks: Sequence[RuleLike] = (),
    strategies: Sequence[StrategyLike] = (),
    *,
    spread: float | None = None,
    force: bool = False,
) -> Advice:
    """Write chosen strategies side by side, with what to change, what it gains and how sure that is.

    Parameters
    ----------
    run
        From `run_experiment` or `open_run`.
    to
        The file. Its extension sets the format: a brief (.pdf, .html), a workbook (.xlsx), .csv or .json.
    picks
        Rules, as `choose` takes them. With neither `picks` nor `strategies`: the safest; for a choice of bays or
        size, the richest; and for parts, the richest and the safest.
    strategies
        Strategies of your own, as `evaluate` takes them.
    spread
        The relative deviation to assume for the inputs that state none; 0.05 means 5%.
    force
        Whether to replace the file if it exists.

    Returns
    -------
    Advice
        What was written: `recommendations`, each with its `title`, `headline` and `warnings`.

    Examples
    --------
    >>> run = optistrat.run_experiment("three-repairs")
    >>> advice = optistrat.export_run(run, "choice.json", ["safest", "readiest"])
    >>> [each.title for each in advice.recommendations]
    ['Safest', 'Readiest']
    """
    path = Path(to)
    writer = _WRITERS.get(path.suffix.casefold())
    if writer is None and not path.is_dir():
        cause = f"there is no export as {quote(path.suffix)}" if path.suffix else "the name has no extension"
        raise InputError(f"{path}: {cause}; {suggest(path.suffix, _WRITERS)}")
    refuse_to_overwrite(path, force)
    if spread is not None:
        run = replace(run, model=_with_spread(run.model, spread))
    advice = advise(run, picks, strategies)
    content = importlib.import_module(f"optistrat.report.export.{writer}").render(advice)
    refuse_to_overwrite(path, force)
    write_atomically(path, content)
    return advice


def _with_spread(model: Model, spread: float) -> Model:
    if not 0 < spread <= 1:
        raise InputError(f"spread: {given(spread)} is not above 0 and at most 1; write 5% as 0.05")
    return assume_spread(model, spread)
