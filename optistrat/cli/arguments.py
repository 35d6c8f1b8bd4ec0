"""What several commands do with their arguments."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from optistrat.cli.terminal import note
from optistrat.errors import InputError
from optistrat.study.folder.layout import EXPERIMENT_COPY, MANIFEST, MODEL_COPY

if TYPE_CHECKING:
    from optistrat.study.records import Run


def expand_wildcards(names: Iterable[str | Path]) -> list[str]:
    """Do for Windows' shells what others do themselves. A name that exists, or that matches nothing, stays."""
    expanded = []
    for name in map(str, names):
        pattern = os.path.expanduser(name).replace("[", "[[]")  # noqa: PTH111
        matches = [] if os.path.lexists(name) else sorted(glob.glob(pattern))  # noqa: PTH207
        expanded += matches or [name]
    return expanded


def open_run_folder(folder: str | Path) -> "Run":
    """Open a run, and say so if solvers that have changed since computed it."""
    from optistrat.study.folder.opening import open_run
    from optistrat.study.records import outdated_note

    run = open_run(folder)
    if run.outdated:
        note(f"The results in {folder} {outdated_note(run)}")
    return run


def refuse_run_folder(source: str, *, rerun: bool = False) -> None:
    """Point to the copy inside a run's folder, whose front.csv would otherwise be read as a model's table."""
    folder = Path(source)
    if not all((folder / name).is_file() for name in (MANIFEST, MODEL_COPY)):
        return
    if rerun:
        remedy = f"to finish or mend it, give {folder / EXPERIMENT_COPY} with --out {folder}"
    else:
        remedy = f"give its model, {folder / MODEL_COPY}"
    raise InputError(f"{folder}: this is a run's folder; {remedy}")
