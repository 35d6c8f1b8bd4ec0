"""Writing a file whole or not at all."""

import errno
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from optistrat.errors import InputError, quote
from optistrat.options import option

TEMPORARY_PREFIX = ".optistrat-tmp-"


def check_path(path: Path) -> None:
    """Refuse a name that no file can have."""
    try:
        path.stat()
    except ValueError:
        raise InputError(f"{quote(path)} cannot be the name of a file") from None
    except OSError as error:
        if error.errno == errno.ENAMETOOLONG:
            raise InputError(f"{quote(path)} is too long to be the name of a file") from None


def refuse_to_overwrite(path: Path, overwrite: bool) -> None:
    """Stop before any work is done if `path` exists and the user has not asked to replace it."""
    check_path(path)
    if path.is_dir():
        raise InputError(f"{path}: this is a folder; give the name of a file")
    if not overwrite and (path.exists() or path.is_symlink()):
        raise InputError(f"{path}: the file exists; choose another name, or pass {option('force', True)} to replace it")


def file_in_the_way(folder: Path) -> Path | None:
    """The file, if there is one, that stands where this folder or one above it would have to be."""
    check_path(folder)
    return next((path for path in (folder, *folder.parents) if path.exists() and not path.is_dir()), None)


def check_closed(paths: Iterable[Path]) -> None:
    """Raise if one of the files cannot be replaced, as on Windows while Excel has it open.

    Renaming a file to itself changes nothing, and fails where replacing it would.
    """
    for path in filter(Path.is_file, paths):
        try:
            path.replace(path)
        except PermissionError as error:
            cause = f"another program has it open, or it is read-only; close {path.name} and try again"
            raise PermissionError(error.errno, cause, str(path)) from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path with the same suffix, which becomes `path` if the block ends without an error."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f"{TEMPORARY_PREFIX}{secrets.token_hex(6)}{path.suffix}")
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        check_closed([path])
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
