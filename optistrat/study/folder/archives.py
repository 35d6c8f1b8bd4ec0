"""Results as NumPy archives: plain arrays beside a JSON header, read without pickle."""

import json
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from optistrat.errors import InputError
from optistrat.files.atomic import replacing
from optistrat.files.schema import FORMAT
from optistrat.search.front import Front
from optistrat.search.result import History, SearchResult
from optistrat.study.provenance import UNSTAMPED, Provenance, this_release

_PLAIN_FIELDS = ("evaluations", "stopped", "method", "exact", "tolerance", "note", "seconds")
_HISTORY_FIELDS = ("evaluations", "seconds", "values")


class DamagedFile(InputError):
    """A stored result is missing or cannot be read."""


class OtherResult(DamagedFile):
    """A stored result is whole, but belongs to another experiment."""

    provenance = UNSTAMPED


def store_result(path: Path, key: str, result: SearchResult) -> None:
    """Write one repeat whole or not at all. `key` stands for everything that the result depends on."""
    header = {name: getattr(result, name) for name in (*_PLAIN_FIELDS, "nearest_miss")}
    arrays = _front_arrays("front", result.front)
    if result.visited is not None:
        arrays["visited"] = result.visited
    if result.history is not None:
        arrays |= {f"history_{name}": getattr(result.history, name) for name in _HISTORY_FIELDS}
    _store(path, header | {"key": key, "states": result.front.states, "by": asdict(this_release())}, arrays)


def load_result(path: Path, key: str) -> tuple[SearchResult, Provenance]:
    """The repeat that was stored under `key`, and what computed it."""
    with _opened(path, key) as (header, arrays):
        history = History(*(arrays[f"history_{n}"] for n in _HISTORY_FIELDS)) if "history_values" in arrays else None
        result = SearchResult(
            _front("front", header, arrays),
            nearest_miss=None if header["nearest_miss"] is None else tuple(header["nearest_miss"]),
            visited=arrays.get("visited"),
            history=history,
            **{name: header[name] for name in _PLAIN_FIELDS},
        )
        return result, _provenance(header)


def is_stored_result(path: Path) -> bool:
    """Whether a file is one of these archives, of whatever experiment."""
    try:
        with _opened(path, ""):
            return True
    except DamagedFile as error:
        return isinstance(error, OtherResult)


def store_fronts(path: Path, key: str, front: Front, hull: Front | None) -> None:
    """Write a run's whole front and, if it has one, its hull."""
    arrays = _front_arrays("front", front) | ({} if hull is None else _front_arrays("hull", hull))
    _store(path, {"key": key, "states": front.states}, arrays)


def load_fronts(path: Path, key: str) -> tuple[Front, Front | None]:
    """The front and the hull that were stored under `key`."""
    with _opened(path, key) as (header, arrays):
        return _front("front", header, arrays), _front("hull", header, arrays) if "hull_values" in arrays else None


def _provenance(header: Mapping[str, Any]) -> Provenance:
    by = header.get("by")
    return UNSTAMPED if by is None else Provenance(str(by["version"]), str(by["solvers"]))


def _front_arrays(name: str, front: Front) -> dict[str, Any]:
    return {f"{name}_values": front.values, f"{name}_strategies": front.packed}


def _front(name: str, header: Mapping[str, Any], arrays: Mapping[str, Any]) -> Front:
    values, packed, states = arrays[f"{name}_values"], arrays[f"{name}_strategies"], header["states"]
    if (values.ndim, values.dtype.kind, packed.dtype) != (2, "f", np.uint8):
        raise ValueError("its arrays are of the wrong kind")
    if packed.shape[::2] != (len(values), -(-states // 8)):
        raise ValueError("its arrays do not fit together")
    return Front(values, packed, states)


def _store(path: Path, header: Mapping[str, Any], arrays: dict[str, Any]) -> None:
    text = json.dumps({"format": FORMAT, **header}, default=lambda scalar: scalar.item())
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.savez(file, header=np.frombuffer(text.encode(), dtype=np.uint8), **arrays)


@contextmanager
def _opened(path: Path, key: str) -> Iterator[tuple[dict[str, Any], Mapping[str, Any]]]:
    """The archive's checksums catch damage. Whatever goes wrong in the block is blamed on the file."""
    try:
        with path.open("rb") as file:
            with zipfile.ZipFile(file) as archive:
                if sum(member.file_size for member in archive.infolist()) > path.stat().st_size:
                    raise ValueError("it is compressed")  # Ours never are, so a small file cannot fill the memory.
            file.seek(0)
            with np.load(file, allow_pickle=False) as arrays:
                header = json.loads(arrays["header"].tobytes())
                if (header["format"], header["key"]) != (FORMAT, key):
                    other = OtherResult(f"{path}: the file belongs to another experiment")
                    other.provenance = _provenance(header)
                    raise other
                yield header, arrays
    except (OtherResult, MemoryError, PermissionError):
        raise
    except FileNotFoundError:
        raise DamagedFile(f"{path}: the file is missing") from None
    except Exception as error:
        raise DamagedFile(f"{path}: the file is damaged") from error
