"""manifest.json: which experiment a folder holds, and a checksum of each file that we put there."""

import hashlib
from contextlib import suppress
from pathlib import Path

from optistrat.errors import InputError
from optistrat.files.documents import read_document
from optistrat.files.schema import FORMAT, Format, StrictTable, locator, validate
from optistrat.study.folder.archives import is_stored_result
from optistrat.study.folder.layout import EXPERIMENT_COPY, MANIFEST, MODEL_COPY, REPEATS, SUMMARY
from optistrat.study.plan import experiment_parts, fingerprint


class Manifest(StrictTable):
    format: Format
    experiment: dict[str, str]
    """A digest of each part of the experiment."""
    repeats: list[str]
    """The names of its files in runs/."""
    files: dict[str, list[str]]
    """For each other file, the checksums that it may have: two while it is being replaced."""
    solvers: str = ""
    """The digest of the solvers that last worked here; empty if that is not known."""


def read_manifest(folder: Path) -> Manifest | None:
    """The folder's manifest, or None if it is missing or damaged. One of a later format is an error."""
    try:
        document = read_document(folder / MANIFEST)
    except InputError:
        return None
    try:
        return validate(Manifest, document, locator(document, str(folder / MANIFEST)))
    except InputError:
        if "experiment" in document and isinstance(document.get("format"), int) and document["format"] > FORMAT:
            raise
        return None


def recover_manifest(folder: Path) -> Manifest | None:
    """In place of a lost manifest, what the folder's copies of its inputs say, if it holds results of ours.

    The checksums are gone, so any file that a run would now write differently counts as the user's.
    """
    try:
        parts = experiment_parts(read_document(folder / EXPERIMENT_COPY), read_document(folder / MODEL_COPY))
    except InputError:
        return None
    repeats = [path.name for path in folder.glob(f"{REPEATS}/*.npz") if is_stored_result(path)]
    files = {}
    with suppress(InputError):
        if read_document(folder / SUMMARY).get("key") == fingerprint(parts):
            files = {SUMMARY: [file_checksum(folder / SUMMARY)]}
    return Manifest(format=FORMAT, experiment=parts, repeats=repeats, files=files) if repeats or files else None


def file_checksum(path: Path) -> str:
    """A digest of a file's bytes."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]
