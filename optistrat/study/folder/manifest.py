"""manifest.json: which experiment a folder holds, and a checksum of each file that we put there."""

import hashlib
from pathlib import Path

from optistrat.errors import InputError
from optistrat.files.documents import read_document
from optistrat.files.schema import FORMAT, Format, Table, locator, validate
from optistrat.study.folder.layout import MANIFEST


class Manifest(Table):
    format: Format
    experiment: dict[str, str]
    """A digest of each part of the experiment."""
    repeats: list[str]
    """The names of its files in runs/."""
    files: dict[str, list[str]]
    """For each other file, the checksums that it may have: two while it is being replaced."""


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


def file_checksum(path: Path) -> str:
    """A digest of a file's bytes."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]
