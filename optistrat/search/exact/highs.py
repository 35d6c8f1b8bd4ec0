"""Every call of HiGHS, the linear and mixed-integer solver in SciPy."""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from optistrat.aliases import Floats

Status = Literal["optimal", "limit", "infeasible", "failed"]

_STDOUT = 1
_LOCK = threading.Lock()
_STATUSES: dict[int, Status] = {0: "optimal", 1: "limit", 2: "infeasible"}
_NO_NODE_LIMIT = 2**31 - 1


@dataclass(frozen=True)
class LinearSystem:
    """lowest ≤ matrix·v ≤ highest and 0 ≤ v ≤ ceilings. The first `integers` variables are whole numbers."""

    matrix: csr_array
    lowest: Floats
    highest: Floats
    ceilings: Floats
    integers: int = 0


@dataclass(frozen=True)
class HighsAnswer:
    """The best solution found, if any, and a value of the objective that no solution falls below."""

    status: Status
    solution: Floats | None
    bound: float


def minimise(
    objective: Floats, system: LinearSystem, seconds: float = np.inf, nodes: int = _NO_NODE_LIMIT, presolve: bool = True
) -> HighsAnswer:
    """Minimise objective·v over the system, to a gap of 0."""
    with _silenced_stdout():
        result = milp(
            objective,
            integrality=(np.arange(len(objective)) < system.integers).astype(np.intp),
            bounds=Bounds(0, system.ceilings),
            constraints=LinearConstraint(system.matrix, system.lowest, system.highest),
            options={"time_limit": seconds, "mip_rel_gap": 0.0, "presolve": presolve, "node_limit": nodes},
        )
    status = _STATUSES.get(result.status, "failed")
    if result.x is None:
        return HighsAnswer(status, None, np.inf)
    return HighsAnswer(status, result.x, result.mip_dual_bound if system.integers else result.fun)


@contextmanager
def _silenced_stdout() -> Iterator[None]:
    """HiGHS prints from C even when told to be silent, and its lines would land among a command's results."""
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
