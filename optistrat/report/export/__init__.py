"""Chosen strategies as a file to hand over: a brief, a workbook, CSV or JSON."""

import importlib
import os
from collections.abc import Sequence
from pathlib import Path

from optistrat.decide.rules import RuleLike
from optistrat.errors import InputError, quote, suggest
from optistrat.files.atomic import refuse_to_overwrite, write_atomically
from optistrat.model.strategy import StrategyLike
from optistrat.report.recommendation import Advice, advise
from optistrat.study.records import Run

# Each module has `render(advice) -> bytes`, and is imported only when its format is asked for.
_WRITERS = {".pdf": "pdf", ".html": "html", ".htm": "html", ".xlsx": "workbook", ".csv": "csv", ".json": "json"}


def export_run(
    run: Run,
    to: str | os.PathLike[str],
    picks: Sequence[RuleLike] = (),
    strategies: Sequence[StrategyLike] = (),
    force: bool = False,
) -> Advice:
    """Write the strategies that `picks` choose and the given `strategies`, side by side; by default the safest.

    The extension of `to` sets the format. An existing file is replaced only with `force`.
    """
    path = Path(to)
    writer = _WRITERS.get(path.suffix.casefold())
    if writer is None and not path.is_dir():
        cause = f"there is no export as {quote(path.suffix)}" if path.suffix else "the name has no extension"
        raise InputError(f"{path}: {cause}; {suggest(path.suffix, _WRITERS)}")
    refuse_to_overwrite(path, force)
    advice = advise(run, picks, strategies)
    content = importlib.import_module(f"{__name__}.{writer}").render(advice)
    refuse_to_overwrite(path, force)
    write_atomically(path, content)
    return advice
