"""Who is compared: the repeats of one or more runs, pooled where they are samples of the same thing."""

import hashlib
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from optistrat.files.documents import read_document
from optistrat.search.goal import Goal
from optistrat.search.result import SearchResult
from optistrat.search.settings import ALGORITHMS
from optistrat.study.folder.layout import EXPERIMENT_COPY
from optistrat.study.plan import fingerprint
from optistrat.study.records import Repeat, Run


@dataclass(frozen=True, eq=False)
class Entrant:
    """One algorithm with one set of settings. Only one that draws random numbers has a `budget`."""

    name: str
    budget: int | None
    results: tuple[SearchResult, ...]
    copies: int = 0
    """How many repeats were left out because an earlier folder holds them too."""

    @property
    def random(self) -> bool:
        """Whether its repeats differ by chance."""
        return self.budget is not None


def gather_entrants(runs: Sequence[Run]) -> list[Entrant]:
    """Pool repeats of the same name, settings and budget. Namesakes that differ are told apart by their folders."""
    groups: dict[Hashable, list[tuple[Run, Repeat]]] = {}
    for run in runs:
        settings = _stored_settings(run) if len(runs) > 1 else {}
        for repeat in run.repeats:
            key = (repeat.name, repeat.algorithm, settings.get(repeat.name), _budget(run, repeat))
            groups.setdefault(key, []).append((run, repeat))
    namesakes = Counter(members[0][1].name for members in groups.values())
    labels = _folder_labels([run.folder for run in runs])
    entrants = []
    for members in groups.values():
        run, repeat = members[0]
        name = repeat.name if namesakes[repeat.name] == 1 else f"{repeat.name} ({labels[run.folder]})"
        distinct: dict[Hashable, SearchResult] = {}
        for source, member in members:
            result = _reordered(member.result, source.goal, runs[0].goal)
            distinct.setdefault((member.number, _trace(result)), result)
        entrants.append(Entrant(name, _budget(run, repeat), tuple(distinct.values()), len(members) - len(distinct)))
    return entrants


def objective_columns(goal: Goal, wanted: Goal) -> list[int]:
    """Where `goal` keeps each objective of `wanted`, which lists the same ones in some order."""
    return [goal.objectives.index(name) for name in wanted.objectives]


def _stored_settings(run: Run) -> dict[str, str]:
    """A digest of each algorithm's settings, from the folder's copy of its experiment."""
    path = run.folder / EXPERIMENT_COPY
    tables = read_document(path).get("algorithms", {}) if path.is_file() else {}
    return {name: fingerprint(table) for name, table in tables.items()}


def _budget(run: Run, repeat: Repeat) -> int | None:
    return run.evaluations if ALGORITHMS[repeat.algorithm].random else None


def _trace(result: SearchResult) -> bytes:
    """A digest of what a search did, its timing apart. One seed gives one trace."""
    digest = hashlib.sha256(result.front.values.tobytes())
    if result.history is not None:
        digest.update(result.history.evaluations.tobytes())
    if result.visited is not None:
        digest.update(result.visited.tobytes())
    return digest.digest()


def _reordered(result: SearchResult, goal: Goal, wanted: Goal) -> SearchResult:
    if goal.objectives == wanted.objectives:
        return result
    columns = objective_columns(goal, wanted)
    return replace(
        result,
        front=replace(result.front, values=result.front.values[:, columns]),
        history=result.history and replace(result.history, values=result.history.values[:, columns]),
        visited=None if result.visited is None else result.visited[:, columns],
    )


def _folder_labels(folders: Sequence[Path]) -> dict[Path, str]:
    """The shortest ends of the paths that tell the folders apart."""
    parts = {folder: folder.resolve().parts for folder in folders}
    depth = 1
    while len({path[-depth:] for path in parts.values()}) < len(set(parts.values())):
        depth += 1
    return {folder: "/".join(path[-depth:]) for folder, path in parts.items()}
