"""Opening a finished run's folder, wherever it has been moved."""

from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, Field

from optistrat.aliases import Document
from optistrat.errors import InputError
from optistrat.files.documents import read_document
from optistrat.files.experiment_schema import ExperimentFile
from optistrat.files.model_builder import build_model
from optistrat.files.schema import FORMAT, Format, locator, validate
from optistrat.model.strategy import parse_strategy
from optistrat.options import option
from optistrat.study.assembly import feasible_part
from optistrat.study.folder.archives import DamagedFile, load_fronts, load_result
from optistrat.study.folder.layout import EXPERIMENT_COPY, MANIFEST, MODEL_COPY, REPEATS, SUMMARY, WHOLE_FRONT
from optistrat.study.plan import experiment_parts, fingerprint
from optistrat.study.records import Repeat, Run, tightest


class _Listed(BaseModel):
    algorithm: str
    variant_of: str | None = None
    repeat: int
    file: Annotated[str, Field(pattern=r"^[^/\\:]+\.npz$")]
    key: str


class _Summary(BaseModel):
    """The keys that reading needs. A later release may add others."""

    format: Format
    name: str
    key: str
    exact: bool = True
    gap: float | None = None
    nearest_miss: str | None = None
    runs: Annotated[list[_Listed], Field(min_length=1)]


def open_run(folder: str | Path) -> Run:
    """Read the results of `optistrat run` or `run_experiment`, of this release or an earlier one.

    Parameters
    ----------
    folder
        A finished run's folder, wherever it has been moved. For a sweep, one of the folders inside it.

    Returns
    -------
    Run
        The model, the whole front and every repeat's result.

    Examples
    --------
    >>> _ = optistrat.run_experiment("three-repairs", "repairs", plots=())
    >>> run = optistrat.open_run("repairs")
    >>> len(run.front), run.exact
    (3, True)
    """
    folder = Path(folder)
    _check_finished(folder)
    try:
        return _read(folder, read_document(folder / SUMMARY))
    except _NotARun:
        raise
    except InputError as error:
        raise DamagedFile(
            f"{error}\nTo mend the folder, run its experiment again with {option('out', str(folder))}"
        ) from None


class _NotARun(InputError):
    """The folder is sound, but not a run that this release can read."""


def _check_finished(folder: Path) -> None:
    if not folder.is_dir():
        cause = "this is a file" if folder.exists() else "no such folder"
        raise InputError(f"{folder}: {cause}; give the folder that `optistrat run` wrote, such as results/city-bus")
    if (folder / SUMMARY).exists():
        return
    if (folder / MANIFEST).exists() and (folder / EXPERIMENT_COPY).exists():
        raise InputError(f"{folder}: the run has not finished; the same `optistrat run` command finishes it")
    inner = min(folder.glob(f"*/{SUMMARY}"), default=None)
    hint = f"did you mean {inner.parent}?" if inner else "give the folder that `optistrat run` wrote"
    raise InputError(f"{folder}: this is not a run's folder, as it has no {SUMMARY}; {hint}")


def _read(folder: Path, document: Document) -> Run:
    if "sweep" in document:
        inner = min((path.parent for path in folder.glob(f"*/{SUMMARY}")), default=folder / "CASE")
        raise _NotARun(f"{folder}: this is a sweep; give one of the run folders inside it, such as {inner}")
    if isinstance(document.get("format"), int) and document["format"] > FORMAT:
        raise _NotARun(f"{folder}: the folder is of format {document['format']}; upgrade optistrat to read it")
    summary = validate(_Summary, document, locator(document, str(folder / SUMMARY)))
    stated, model_document = read_document(folder / EXPERIMENT_COPY), read_document(folder / MODEL_COPY)
    if fingerprint(experiment_parts(stated, model_document)) != summary.key:
        raise InputError(f"{folder}: {MODEL_COPY} or {EXPERIMENT_COPY} has changed since these results were found")
    file = validate(ExperimentFile, stated, locator(stated, str(folder / EXPERIMENT_COPY)))
    source = str(folder / MODEL_COPY)
    model = build_model(model_document, source, locator(model_document, source), quiet=True)
    stored = (
        Repeat(r.algorithm, r.variant_of or r.algorithm, r.repeat, *load_result(folder / REPEATS / r.file, r.key))
        for r in summary.runs
    )
    goal = file.goal(model)
    repeats = tuple(feasible_part(model, goal, repeat) for repeat in stored)
    front, hull = load_fronts(folder / WHOLE_FRONT, summary.key)
    exact = summary.exact and any(repeat.result.exact for repeat in repeats)
    miss = None if summary.nearest_miss is None else parse_strategy(model, summary.nearest_miss)
    gap = None if exact else tightest([summary.gap, *(repeat.result.tolerance for repeat in repeats)])
    return Run(folder, summary.name, model, goal, file.evaluations, repeats, front, exact, hull, gap, miss)
