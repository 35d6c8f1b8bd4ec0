"""What the front's plot shows, prepared apart from its drawing."""

from collections.abc import Mapping
from dataclasses import dataclass

import moocore
import numpy as np

from optistrat.aliases import Floats, Strategy
from optistrat.model.evaluator import evaluate_batch
from optistrat.model.units import is_risk
from optistrat.report.limit_bands import limit_values
from optistrat.report.text.phrases import constraints, proven_gap
from optistrat.search.front import Front, even_sample
from optistrat.study.records import Run
from optistrat.wording import counted

_MOST_POINTS = 3000
_MOST_VISITED = 6000
_SMALLEST_SHARE = 0.3  # Of each axis, that the front keeps when the view widens to take in something else.
_MARGIN = 0.07

Span = tuple[float, float]


@dataclass(frozen=True)
class Scene:
    """Every array is (points, `criteria`): the horizontal axis, the vertical one and any third objective."""

    criteria: tuple[str, ...]
    front: Floats
    searches: Mapping[str, Floats]  # Each random search's front over all its repeats.
    hull: Floats | None
    visited: Floats
    baseline: Floats
    marked: Mapping[str, Floats]  # Chosen strategies and the nearest miss.
    close: tuple[Span, ...]  # The view that keeps the front readable.
    wide: tuple[Span, ...]  # The view that holds the baseline and every limit too.
    status: tuple[str, ...]  # The lines under the title.


def prepare_scene(run: Run, chosen: Mapping[str, Strategy]) -> Scene:
    """Lay a run out with risk across and readiness up, wherever they are among its objectives."""
    criteria = _axes(run.goal.objectives)

    def points(front: Front) -> Floats:
        sample = front.take(even_sample(len(front), _MOST_POINTS))
        if len(run.goal.objectives) == 1:
            return evaluate_batch(run.model, sample.strategies(), criteria)
        return arranged(sample.values)

    def arranged(values: Floats) -> Floats:
        return values[:, [run.goal.objectives.index(name) for name in criteria]]

    marks = {**({"Nearest miss": run.nearest_miss} if run.nearest_miss else {}), **chosen}
    baseline, *marked = evaluate_batch(run.model, [run.model.baseline, *marks.values()], criteria)
    samples = [repeat.result.visited for repeat in run.repeats if repeat.result.visited is not None]
    visited = np.zeros((0, len(criteria)))
    if samples and len(run.goal.objectives) > 1:
        visited = arranged(np.concatenate([part[even_sample(len(part), _MOST_POINTS)] for part in samples]))
    front = points(run.front)
    core = np.vstack([front, *marked]) if len(front) or marked else baseline[None]
    extras = [[float(baseline[axis]), *limit_values(run.model, name)] for axis, name in enumerate(criteria)]
    return Scene(
        criteria,
        front,
        {name: points(found) for name, found in _search_fronts(run).items()},
        None if run.hull is None else points(run.hull),
        visited[even_sample(len(visited), _MOST_VISITED)],
        baseline,
        dict(zip(marks, marked, strict=True)),
        tuple(_span(*axis, _SMALLEST_SHARE) for axis in zip(criteria, core.T, extras, strict=True)),
        tuple(_span(*axis, 0.0) for axis in zip(criteria, core.T, extras, strict=True)),
        (_status(run), *[f"Constraints: {constraints(run.goal)}"] * run.goal.constrained),
    )


def _axes(objectives: tuple[str, ...]) -> tuple[str, ...]:
    if len(objectives) == 1:
        return (objectives[0], "readiness") if is_risk(objectives[0]) else ("risk", objectives[0])
    across = next((name for name in objectives if is_risk(name)), None)
    across = across or next(name for name in objectives if name != "readiness")
    return (across, *sorted((name for name in objectives if name != across), key=lambda name: name != "readiness"))


def _search_fronts(run: Run) -> dict[str, Front]:
    found: dict[str, list[Front]] = {}
    for repeat in run.repeats:
        if repeat.algorithm not in ("exact", "hull") and len(repeat.result.front):
            found.setdefault(repeat.name, []).append(repeat.result.front)
    fronts = {}
    for name, parts in found.items():
        joined = Front.joined(parts)
        costs = joined.values * run.goal.signs
        rows = costs.argmin(axis=0) if costs.shape[1] == 1 else np.flatnonzero(moocore.is_nondominated(costs))
        fronts[name] = joined.take(rows[np.argsort(costs[rows, 0])])
    return fronts


def _span(criterion: str, core: Floats, extras: list[float], smallest_share: float) -> Span:
    """The range of `core`, widened to the nearest of `extras` for as long as it keeps its share."""
    low, high = float(core.min()), float(core.max())
    own = high - low if high - low > 1e-9 * abs(high) else 0.0
    for value in sorted(extras, key=lambda value: max(low - value, value - high)):
        if not own or own >= smallest_share * (max(high, value) - min(low, value)):
            low, high = min(low, value), max(high, value)
    margin = _MARGIN * (high - low if high - low > 1e-9 * abs(high) else abs(high) or 1.0)
    low, high = low - 1.2 * margin, high + 1.2 * margin
    if criterion == "readiness":  # A share has no values beyond 0 and 1; the slack keeps a marker there whole.
        slack = _MARGIN / 3 * (high - low)
        return max(low, -slack), min(high, 1 + slack)
    return low, high


def _status(run: Run) -> str:
    if not len(run.front):
        return "No strategy meets the constraints" if run.exact else "No strategy within the constraints was found"
    if len(run.goal.objectives) == 1:
        return f"The best strategy for {run.goal.objectives[0]}, " + ("proven" if run.exact else "of those found")
    size = counted(len(run.front), "point")
    if run.exact:
        return f"Exact front: {size}, proven complete"
    if (gap := proven_gap(run)) is None:
        return f"Best front found: {size}, not proven complete"
    by_hull = run.gap is not None and (run.tolerance is None or run.gap <= run.tolerance)
    source = "gap to the hull" if by_hull else "tolerance"
    return f"Best front found: {size}; proven {source} {gap} of each objective's range"
