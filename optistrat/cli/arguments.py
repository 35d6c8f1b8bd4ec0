"""Checks that several commands make on their arguments."""

from pathlib import Path

from optistrat.errors import InputError
from optistrat.study.folder.layout import EXPERIMENT_COPY, MANIFEST, MODEL_COPY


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
