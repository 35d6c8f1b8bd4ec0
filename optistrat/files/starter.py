"""Copying a shipped example out, for a user to edit."""

from itertools import takewhile
from pathlib import Path

from optistrat.errors import InputError, quote, suggest
from optistrat.files.atomic import refuse_to_overwrite, write_atomically
from optistrat.files.documents import read_document
from optistrat.files.examples import EXAMPLES
from optistrat.files.models import save_document


def shipped_examples() -> dict[str, Path]:
    """Each example's main file by name: the experiments, then the accidents files and logs."""
    patterns = ("*.toml", "accidents/*.toml", "logs/*.csv")
    return {path.stem: path for pattern in patterns for path in sorted(EXAMPLES.glob(pattern), key=lambda p: p.stem)}


def describe_example(path: Path) -> str:
    """The comment that opens an example."""
    comment = takewhile(lambda line: line.startswith("#"), path.read_text(encoding="utf-8").splitlines())
    return " ".join(line.removeprefix("#").strip() for line in comment) or "Synthetic records for `optistrat estimate`."


def copy_example(name: str = "city-bus", folder: str | Path = ".", *, force: bool = False) -> list[Path]:
    """Copy an example into a folder; an experiment comes with its model, as TOML and as a workbook.

    Parameters
    ----------
    name
        The example's name.
    folder
        Where to put it.
    force
        Whether files with other content may be replaced. Without it, nothing is written if any would be.

    Returns
    -------
    list of Path
        The files, the main one first.

    Examples
    --------
    >>> [path.as_posix() for path in optistrat.copy_example("three-repairs", "mine")]
    ['mine/three-repairs.toml', 'mine/models/three-repairs.toml', 'mine/models/three-repairs.xlsx']
    """
    examples = shipped_examples()
    if name.casefold() not in examples:
        raise InputError(f"there is no example named {quote(name)}; {suggest(name, examples)}")
    if Path(folder).is_file():
        raise InputError(f"{folder}: this is a file; give a folder")
    main = examples[name.casefold()]
    sources = {Path(folder, main.name): main}
    model = read_document(main).get("model") if main.suffix == ".toml" else None
    workbooks = {}
    if model:
        sources[Path(folder, model)] = EXAMPLES / model
        workbooks[Path(folder, model).with_suffix(".xlsx")] = EXAMPLES / model
    fresh = {to: source for to, source in sources.items() if not to.is_file() or to.read_bytes() != source.read_bytes()}
    for target in fresh:
        refuse_to_overwrite(target, force)
    # Examples share models, so the workbook of a model that is already there is left as the user has it.
    for target, source in workbooks.items():
        if force or target.with_suffix(".toml") in fresh or not target.exists():
            save_document(read_document(source), target, force)
    for target, source in fresh.items():
        write_atomically(target, source.read_bytes())
    return [*sources, *workbooks]
