"""Writing to a folder of results without harm to another run or to anything of the user's.

A lock keeps a second run out; the system frees it when its holder dies. A file whose checksum is not in the
manifest is the user's.
"""

import itertools
import json
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from optistrat.errors import InputError, OptistratError, quote, warn
from optistrat.files.atomic import TEMPORARY_PREFIX, check_closed, file_in_the_way, write_atomically
from optistrat.files.documents import read_document
from optistrat.files.schema import FORMAT
from optistrat.options import option
from optistrat.study.folder.archives import is_stored_result
from optistrat.study.folder.layout import EXPERIMENT_COPY, LOCK, MANIFEST, REPEATS, SUMMARY
from optistrat.study.folder.manifest import Manifest, file_checksum, read_manifest, recover_manifest
from optistrat.study.plan import Plan, fingerprint
from optistrat.study.provenance import this_release
from optistrat.wording import listed

_CLUTTER = (LOCK, ".DS_Store", "Thumbs.db", "desktop.ini", ".gitkeep")


class Workspace:
    """A folder that this process has locked for one experiment."""

    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self.folder = folder
        self._manifest = manifest

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """An empty folder, whose files move into the real one when the block ends, the summary last."""
        stage = self.folder / f"{TEMPORARY_PREFIX}staging"
        stage.mkdir()
        try:
            yield stage
            self._install({path.relative_to(stage).as_posix(): path for path in stage.rglob("*") if path.is_file()})
        except OSError as error:
            error.filename = error.filename and str(error.filename).replace(str(stage), str(self.folder))
            raise
        finally:
            shutil.rmtree(stage, ignore_errors=True)

    def _install(self, staged: Mapping[str, Path]) -> None:
        self.check_closed(*staged)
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

    def check_closed(self, *others: str) -> None:
        """Stop before any file is moved if one of ours, or of the `others`, is open in a program that locks it."""
        paths = (self.folder / name for name in (*self._manifest.files, *others))
        check_closed(path for path in paths if path.resolve().is_relative_to(self.folder.resolve()))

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
def claim(plan: Plan, force: bool) -> Iterator[Workspace]:
    """Lock a plan's folder, clear what another experiment or other solvers left there, and copy the inputs in."""
    folder = plan.folder
    check_claim(plan, force)  # Before the lock, so that a refusal leaves no trace.
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / LOCK, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        remedy = f"wait for it, or choose another {option('out')}"
        raise OptistratError(f"{folder}: another run is using this folder; {remedy}") from None
    try:
        yield _take_over(plan, check_claim(plan, force))
    finally:
        lock.release()


def _take_over(plan: Plan, held: Manifest | None) -> Workspace:
    folder, solvers = plan.folder, this_release().solvers
    repeats = [] if plan.experiment.sweep else [slot.file for slot in plan.slots.values()]
    files = held.files if held else {}
    manifest = Manifest(format=FORMAT, experiment=plan.parts, repeats=repeats, files=files, solvers=solvers)
    workspace = Workspace(folder, manifest)
    workspace.check_closed()
    _remove_temporaries(folder)
    if held is None:
        _make_room(folder, repeats)
    elif (held.experiment, held.solvers) != (plan.parts, solvers):
        for name in (SUMMARY, *files):
            workspace.discard(name)
        manifest.files.clear()
        stale = (folder / REPEATS / Path(name).name for name in set(held.repeats) - set(repeats))
        for path in filter(is_stored_result, stale):
            path.unlink()
    workspace.save()
    with workspace.staging() as stage:
        for name, text in plan.copies().items():
            write_atomically(stage / name, text)
    return workspace


def check_claim(plan: Plan, force: bool) -> Manifest | None:
    """The folder's manifest, if it has one. Without `force`, refuse a folder that holds anything else."""
    folder = plan.folder
    if blocker := file_in_the_way(folder):
        raise InputError(f"{blocker}: this is a file; {option('out')} needs a folder")
    held = read_manifest(folder) or recover_manifest(folder)
    if force or not folder.exists():
        return held
    remedy = f"choose another {option('out')}, or pass {option('force', True)}"
    if held is not None and (parts := _differences(plan, held)):
        raise InputError(
            f"{folder}: the folder holds a different experiment (it differs in {listed(parts)}); "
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


def _differences(plan: Plan, held: Manifest) -> list[str]:
    """The parts that make the folder's experiment another one."""
    parts = [part for part in plan.parts | held.experiment if held.experiment.get(part) != plan.parts.get(part)]
    if parts == ["algorithms"]:
        with suppress(InputError):
            stored = read_document(plan.folder / EXPERIMENT_COPY)
            outdated, finished = held.solvers != this_release().solvers, (plan.folder / SUMMARY).exists()
            unedited = fingerprint(stored.get("algorithms")) == held.experiment.get("algorithms")
            if unedited and plan.follows_on(stored, outdated, finished):
                return []
    return parts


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
