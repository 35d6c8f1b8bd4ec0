"""Writing a file whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from optistrat.errors import InputError
from optistrat.options import option

TEMPORARY_PREFIX = ".optistrat-tmp-"


def refuse_to_overwrite(path: Path, overwrite: bool) -> None:
    """Stop before any work is done if `path` exists and the user has not asked to replace it."""
    if path.is_dir():
        raise InputError(f"{path}: this is a folder; give the name of a file")
    if not overwrite and (path.exists() or path.is_symlink()):
        raise InputError(f"{path}: the file exists; choose another name, or pass {option('force', True)} to replace it")


def file_in_the_way(folder: Path) -> Path | None:
    """The file, if there is one, that stands where this folder or one above it would have to be."""
    return next((path for path in (folder, *folder.parents) if path.exists() and not path.is_dir()), None)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path with the same suffix, which becomes `path` if the block ends without an error."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f"{TEMPORARY_PREFIX}{secrets.token_hex(6)}{path.suffix}")
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        temporary.replace(path)
    except OSError as error:
        error.filename = str(path)
        raise
    finally:
        temporary.unlink(missing_ok=True)


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write bytes, or text as UTF-8 with its line ends as they are."""
    with replacing(path) as temporary:
        temporary.write_bytes(content.encode() if isinstance(content, str) else content)
