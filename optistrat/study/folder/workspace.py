"""Writing to a folder of results without harm to another run or to anything of the user's.

A lock keeps a second run out; the system frees it when its holder dies. A file whose checksum is not in the
manifest is the user's.
"""

import itertools
import json
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from optistrat.errors import InputError, OptistratError, quote, warn
from optistrat.files.atomic import TEMPORARY_PREFIX, file_in_the_way, write_atomically
from optistrat.files.schema import FORMAT
from optistrat.options import option
from optistrat.study.folder.archives import is_stored_result
from optistrat.study.folder.layout import LOCK, MANIFEST, REPEATS, SUMMARY
from optistrat.study.folder.manifest import Manifest, file_checksum, read_manifest

_CLUTTER = (LOCK, ".DS_Store", "Thumbs.db", "desktop.ini", ".gitkeep")


class Workspace:
    """A folder that this process has locked for one experiment."""

    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self.folder = folder
        self._manifest = manifest

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """An empty folder of the same name. Its files move into the real one when the block ends, the summary last."""
        scratch = self.folder / f"{TEMPORARY_PREFIX}staging"
        stage = scratch / (self.folder.resolve().name or "results")
        stage.mkdir(parents=True)
        try:
            yield stage
            self._install({path.relative_to(stage).as_posix(): path for path in stage.rglob("*") if path.is_file()})
        except OSError as error:
            error.filename = error.filename and str(error.filename).replace(str(stage), str(self.folder))
            raise
        finally:
            shutil.rmtree(scratch, ignore_errors=True)

    def _install(self, staged: Mapping[str, Path]) -> None:
        files = self._manifest.files
        checksums = {name: file_checksum(path) for name, path in staged.items()}
        for name, checksum in checksums.items():
            files[name] = [*files.get(name, []), checksum]
        self.save()
        for name in sorted(staged, key=lambda name: (name == SUMMARY, name)):
            target = self.folder / name
            if target.parent.is_file():
                _set_aside(target.parent)
            if target.exists() and not self._is_ours(name):
                _set_aside(target)
            target.parent.mkdir(parents=True, exist_ok=True)
            staged[name].replace(target)
        files |= {name: [checksum] for name, checksum in checksums.items()}
        self.save()

    def _is_ours(self, name: str) -> bool:
        path = self.folder / name
        inside = path.is_file() and path.resolve().is_relative_to(self.folder.resolve())
        return inside and file_checksum(path) in self._manifest.files.get(name, ())

    def discard(self, name: str) -> None:
        """Delete a file of ours. One that the user has changed is kept under another name."""
        path = self.folder / name
        if self._is_ours(name):
            path.unlink()
        elif path.is_file() and path.resolve().is_relative_to(self.folder.resolve()):
            _set_aside(path)

    def save(self) -> None:
        """Write the manifest."""
        write_atomically(self.folder / MANIFEST, json.dumps(self._manifest.model_dump(), indent=1) + "\n")


@contextmanager
def claim(folder: Path, experiment: Mapping[str, str], repeats: Sequence[str], force: bool) -> Iterator[Workspace]:
    """Lock a folder for an experiment, given as digests of its parts, and clear what another one left there."""
    check_claim(folder, experiment, force)  # Before the lock, so that a refusal leaves no trace.
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / LOCK, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        remedy = f"wait for it, or choose another {option('out')}"
        raise OptistratError(f"{folder}: another run is using this folder; {remedy}") from None
    try:
        held = check_claim(folder, experiment, force)
        _remove_temporaries(folder)
        files = held.files if held else {}
        manifest = Manifest(format=FORMAT, experiment=dict(experiment), repeats=[*repeats], files=files)
        workspace = Workspace(folder, manifest)
        if held is None:
            _make_room(folder, repeats)
        elif held.experiment != experiment:
            for name in (SUMMARY, *files):
                workspace.discard(name)
            manifest.files.clear()
            stale = (folder / REPEATS / Path(name).name for name in set(held.repeats) - set(repeats))
            for path in filter(is_stored_result, stale):
                path.unlink()
        workspace.save()
        yield workspace
    finally:
        lock.release()


def check_claim(folder: Path, experiment: Mapping[str, str], force: bool) -> Manifest | None:
    """The folder's manifest, if it has one. Without `force`, refuse a folder that holds anything else."""
    if blocker := file_in_the_way(folder):
        raise InputError(f"{blocker}: this is a file; {option('out')} needs a folder")
    held = read_manifest(folder)
    if force or not folder.exists():
        return held
    remedy = f"choose another {option('out')}, or pass {option('force', True)}"
    if held is not None and held.experiment != experiment:
        parts = [
            part for part in {**experiment, **held.experiment} if held.experiment.get(part) != experiment.get(part)
        ]
        raise InputError(
            f"{folder}: the folder holds a different experiment (it differs in {', '.join(parts)}); "
            f"{remedy} to replace its results and reuse the repeats that still apply"
        )
    strangers = (p.name for p in folder.iterdir() if p.name not in _CLUTTER and not p.name.startswith(TEMPORARY_PREFIX))
    if held is None and (stranger := min(strangers, default=None)):
        found = f"its {MANIFEST} cannot be read" if (folder / MANIFEST).exists() else f"it holds {quote(stranger)}"
        raise InputError(
            f"{folder}: the folder is neither empty nor this experiment's ({found}); "
            f"{remedy} to write there and keep what it holds"
        )
    return held


def _make_room(folder: Path, repeats: Sequence[str]) -> None:
    """In a folder that is not ours, move whatever has a name that we write to directly."""
    if (folder / REPEATS).is_file():
        _set_aside(folder / REPEATS)
    for path in (folder / MANIFEST, folder / SUMMARY, *(folder / REPEATS / name for name in repeats)):
        if path.exists() and not is_stored_result(path):
            _set_aside(path)


def _remove_temporaries(folder: Path) -> None:
    shutil.rmtree(folder / f"{TEMPORARY_PREFIX}staging", ignore_errors=True)
    for path in (*folder.glob(f"{TEMPORARY_PREFIX}*.json"), *folder.glob(f"{REPEATS}/{TEMPORARY_PREFIX}*")):
        path.unlink()


def _set_aside(path: Path) -> None:
    names = (f"{path.stem}.kept{'' if count == 1 else count}{path.suffix}" for count in itertools.count(1))
    kept = next(path.with_name(name) for name in names if not path.with_name(name).exists())
    path.rename(kept)
    warn(f"{path} is not as optistrat wrote it, so it is kept as {kept.name}")
