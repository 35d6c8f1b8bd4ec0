"""What the benchmarks share: a fresh one-core process per case, its peak memory, and the published table."""

import multiprocessing
import os
import platform
import resource
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

from optistrat.files.atomic import write_atomically

REFERENCE = Path(__file__).resolve().parent.parent / "results" / "reference"
_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

_Result = TypeVar("_Result")


def peak_megabytes() -> float:
    """The most memory that this process has held, interpreter and libraries included."""
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage would also count the parent's peak.
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def _measured(function: Callable[..., _Result], arguments: Sequence[Any]) -> tuple[_Result, float]:
    return function(*arguments), peak_megabytes()


def isolated(function: Callable[..., _Result], *arguments: Any) -> tuple[_Result, float]:
    """Call a module-level function in a new process with one BLAS thread. Gives its result and peak MB."""
    os.environ.update(dict.fromkeys(_THREAD_SETTINGS, "1"))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, function, arguments).result()


def machine() -> str:
    """The processor, core count and Python version."""
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    name = next((line.partition(":")[2].strip() for line in lines if "model name" in line), platform.machine())
    return f"{name}, {os.cpu_count()} cores, Python {platform.python_version()}"


def markdown_table(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """A table for a docs page."""
    return "\n".join("| " + " | ".join(cells) + " |" for cells in (headers, ["---"] * len(headers), *rows))


def publish(page: str, block: str, text: str) -> None:
    """Print `text` and put it between `<!-- block -->` and `<!-- /block -->` in a page of docs/."""
    print(text)
    path = REFERENCE.parent.parent / "docs" / "reference" / page
    before, opening, rest = path.read_text(encoding="utf-8").partition(f"<!-- {block} -->")
    _, closing, after = rest.partition(f"<!-- /{block} -->")
    if not (opening and closing):
        raise ValueError(f"docs/reference/{page} has no block named {block}")
    write_atomically(path, f"{before}{opening}\n{text}\n{closing}{after}")


def publish_benchmark(block: str, headers: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Replace one table of docs/reference/benchmarks.md, and the line that names the machine."""
    publish("benchmarks.md", block, markdown_table(headers, rows))
    publish("benchmarks.md", "machine", f"Measured on {machine()}.")
