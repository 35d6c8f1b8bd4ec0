"""Opening and saving a model, whichever kind of file holds it."""

from pathlib import Path

from optistrat.aliases import Document
from optistrat.errors import InputError
from optistrat.files.atomic import check_path, refuse_to_overwrite, write_atomically
from optistrat.files.documents import format_document, read_document
from optistrat.files.examples import find_file
from optistrat.files.model_builder import build_model
from optistrat.files.schema import locator
from optistrat.model.definition import Model

SPREADSHEET_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".tsv")


def is_spreadsheet(path: Path) -> bool:
    """Whether a path is a workbook, a CSV table or a folder of them."""
    return path.is_dir() or path.suffix.lower() in SPREADSHEET_SUFFIXES


def load_model(path: str | Path) -> Model:
    """Read a model.

    Parameters
    ----------
    path
        A TOML or JSON file, a workbook, CSV tables, or a shipped example's name. An experiment gives its model.

    Returns
    -------
    Model
        The checked model. A fault raises an `InputError` that names its place.

    Examples
    --------
    >>> len(optistrat.load_model("city-bus").states)
    21
    """
    return read_model(find_file(path, "models", "."), follow_experiment=True)


def read_model(path: Path, follow_experiment: bool = False) -> Model:
    """Read the model at exactly this path."""
    if is_spreadsheet(path):
        from optistrat.files.sheets.reader import read_sheet_model

        return read_sheet_model(path)
    document = read_document(path)
    if "states" not in document and isinstance(document.get("model"), str):
        if not follow_experiment:
            raise InputError(f"{path}: this is an experiment, where a model is expected")
        return read_model(model_path(path, document["model"]))
    if "states" not in document and "accidents" in document:
        raise InputError(f"{path}: this is an accidents file, not a model; give it to `optistrat loss`")
    return build_model(document, str(path), locator(document, str(path)))


def model_path(experiment: Path, written: str) -> Path:
    """Where an experiment's `model` key points: beside the experiment, or else to a shipped model."""
    beside = experiment.parent / written.replace("\\", "/")
    try:
        check_path(beside)
        if beside.exists():
            return beside
        if Path(written).suffix or len(Path(written).parts) > 1:
            raise InputError(f"there is no file {beside}; paths are relative to the experiment")
        return find_file(written, "models")
    except InputError as error:
        raise InputError(f"{experiment}: model: {error}") from None


def save_model(model: Model, path: str | Path, *, force: bool = False) -> list[Path]:
    """Write a model, with every value that it was built from.

    Parameters
    ----------
    model
        From `load_model` or `parse_model`.
    path
        Its extension sets the format: .toml, .json, .xlsx, or .csv or a folder for CSV tables.
    force
        Whether an existing file may be replaced.

    Returns
    -------
    list of Path
        The files written.

    Examples
    --------
    >>> [path.name for path in optistrat.save_model(optistrat.load_model("three-repairs"), "repairs.json")]
    ['repairs.json']
    """
    return save_document(model.document, Path(path), force)


def convert_model(source: str, path: Path, overwrite: bool = False) -> list[Path]:
    """Write the model in one file to another, but never over what it was read from, whose comments would be lost."""
    from optistrat.files.sheets.sources import is_text, text_tables
    from optistrat.files.sheets.writer import csv_files

    model = load_model(source)
    origin = Path(model.source)
    read = [find_file(source, "models", "."), *(text_tables(origin).values() if is_text(origin) else [origin])]
    for target in csv_files(model.document, path).values() if path.suffix.lower() in ("", ".csv") else [path]:
        if target.exists() and any(map(target.samefile, read)):
            raise InputError(
                f"{target}: the model is read from this file, and converting keeps no comments, notes or formulas; "
                "choose another name"
            )
    return save_document(model.document, path, overwrite)


def save_document(document: Document, path: Path, overwrite: bool = False) -> list[Path]:
    """As `save_model`, for the content of a model file."""
    suffix = path.suffix.lower()
    if suffix in ("", ".csv"):
        from optistrat.files.sheets.writer import write_csv_tables

        return write_csv_tables(document, path, overwrite)
    if suffix not in (".toml", ".json", ".xlsx"):
        raise InputError(f"{path}: a model cannot be written as {suffix}; use .toml, .json, .xlsx, .csv or a folder")
    refuse_to_overwrite(path, overwrite)
    if suffix == ".xlsx":
        from optistrat.files.sheets.writer import write_workbook

        write_workbook(document, path)
    else:
        write_atomically(path, format_document(document, suffix))
    return [path]
