"""HiGHS prints debugging lines from C even when told to be silent, and they would land among a command's results."""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_STDOUT = 1
_LOCK = threading.Lock()


@contextmanager
def silenced_stdout() -> Iterator[None]:
    """Discard what is written to the process's standard output meanwhile."""
    if sys.__stdout__ is None:
        yield
        return
    c_library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    with _LOCK, Path(os.devnull).open("wb") as nowhere:
        c_library.fflush(None)
        original = os.dup(_STDOUT)
        os.dup2(nowhere.fileno(), _STDOUT)
        try:
            yield
        finally:
            c_library.fflush(None)
            os.dup2(original, _STDOUT)
            os.close(original)
