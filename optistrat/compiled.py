"""numba's compiler as every inner loop uses it. Import the modules that need it only when their loop runs."""

import inspect
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile on first use, with NumPy's rules for a division by 0. Cached on disk if any folder can be written.

    numba notices a change only in a function's own file, and would keep an old callee from another. So the cache's
    name also depends on the other files of its folder.
    """
    function.__qualname__ += f"_{_checksum(Path(inspect.getfile(function)).parent):08x}"
    settings: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(_Function, njit(cache=True, **settings)(function))
    except RuntimeError:
        return cast(_Function, njit(**settings)(function))


@cache
def _checksum(folder: Path) -> int:
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    return zlib.crc32(b"".join(source for source in sources if b"@compiled" in source))
