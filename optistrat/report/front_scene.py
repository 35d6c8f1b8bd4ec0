"""What the front's plot shows, prepared apart from its drawing."""

from collections.abc import Mapping
from dataclasses import dataclass

import moocore
import numpy as np
from scipy.spatial import KDTree

from optistrat.aliases import Bools, Floats, Strategy
from optistrat.decide.bounds import limit_bounds, risk_in_view, shortfall
from optistrat.decide.picks import pick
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
_SAME = 1e-9  # Relative to their size, values this close differ only by rounding.
_MARKER_WIDTH = 0.015  # Of an axis: points that are nearer than this run together.
_WORTH_ENLARGING = 0.5  # A close-up must at least double the scale of one axis.
_ALGORITHM_NAMES = {"annealing": "Annealing", "nsga2": "NSGA-II"}

Span = tuple[float, float]


@dataclass(frozen=True)
class Search:
    """Random searches whose repeats together found the same points: how many are the front's, and the others."""

    names: tuple[str, ...]
    on_front: int
    others: Floats


@dataclass(frozen=True)
class CloseUp:
    """A view of the front's points that meet the limits, where the main view crowds them together."""

    view: tuple[Span, ...]
    title: str


@dataclass(frozen=True)
class Scene:
    """Every array is (points, `criteria`): the horizontal axis, the vertical one and any third objective."""

    criteria: tuple[str, ...]
    front: Floats
    searches: tuple[Search, ...]
    hull: Floats | None
    visited: Floats
    baseline: Floats
    marked: Mapping[str, Floats]  # Chosen strategies and the nearest miss.
    view: tuple[Span, ...]  # The view that keeps the front readable.
    wide: tuple[Span, ...]  # The view that holds the baseline and every limit too.
    close_up: CloseUp | None
    status: tuple[str, ...]  # The lines under the title.


def prepare_scene(run: Run, chosen: Mapping[str, Strategy]) -> Scene:
    """Lay a run out with risk across and readiness up, wherever they are among its objectives.

    Where nothing is `chosen`, the safest and the readiest strategies within the limits are marked.
    """
    criteria = _axes(run.goal.objectives)

    def points(front: Front) -> Floats:
        sample = front.take(even_sample(len(front), _MOST_POINTS))
        if len(run.goal.objectives) == 1:
            return evaluate_batch(run.model, sample.strategies(), criteria)
        return arranged(sample.values)

    def arranged(values: Floats) -> Floats:
        return values[:, [run.goal.objectives.index(name) for name in criteria]]

    marks = {**({"Nearest miss": run.nearest_miss} if run.nearest_miss else {}), **(chosen or _usual_picks(run))}
    baseline, *marked = evaluate_batch(run.model, [run.model.baseline, *marks.values()], criteria)
    samples = [repeat.result.visited for repeat in run.repeats if repeat.result.visited is not None]
    visited = np.zeros((0, len(criteria)))
    if samples and len(run.goal.objectives) > 1:
        visited = arranged(np.concatenate([part[even_sample(len(part), _MOST_POINTS)] for part in samples]))
    front = points(run.front)
    core = np.vstack([front, *marked]) if len(front) or marked else baseline[None]
    extras = [[float(baseline[axis]), *limit_values(run.model, name)] for axis, name in enumerate(criteria)]
    view = tuple(_span(*axis, _SMALLEST_SHARE) for axis in zip(criteria, core.T, extras, strict=True))
    return Scene(
        criteria,
        front,
        tuple(Search(names, found, points(others)) for names, found, others in _distinct_searches(run)),
        None if run.hull is None else points(run.hull),
        visited[even_sample(len(visited), _MOST_VISITED)],
        baseline,
        dict(zip(marks, marked, strict=True)),
        view,
        tuple(_span(*axis, 0.0) for axis in zip(criteria, core.T, extras, strict=True)),
        _close_up(run, criteria, view),
        (_status(run), *[f"Constraints: {constraints(run.goal)}"] * run.goal.constrained),
    )


def _axes(objectives: tuple[str, ...]) -> tuple[str, ...]:
    if len(objectives) == 1:
        return (objectives[0], "readiness") if is_risk(objectives[0]) else ("risk", objectives[0])
    across = next((name for name in objectives if is_risk(name)), None)
    across = across or next(name for name in objectives if name != "readiness")
    return (across, *sorted((name for name in objectives if name != across), key=lambda name: name != "readiness"))


def _usual_picks(run: Run) -> dict[str, Strategy]:
    """The safest, which a report recommends, and the readiest. Where no point meets the limits, the nearest miss."""
    if not len(run.front) or not _has_choices(run):
        return {}
    safest, readiest = (pick(run.model, run.goal, run.front, rule) for rule in ("safest", "readiest"))
    if safest.nearest_miss:
        return {"Nearest to the limits": safest.nearest_miss}
    if len(run.front) == 1:
        return {"Recommended": safest.strategy}
    within = " within the limits" * bool(limit_bounds(run.model, risk_in_view(run.goal)))
    if safest.strategy == readiest.strategy:
        return {f"Recommended: safest and readiest{within}": safest.strategy}
    return {f"Recommended: safest{within}": safest.strategy, f"Readiest{within}": readiest.strategy}


def _close_up(run: Run, criteria: tuple[str, ...], view: tuple[Span, ...]) -> CloseUp | None:
    bounds = [bound for bound in limit_bounds(run.model, risk_in_view(run.goal)) if bound.criterion in criteria]
    if not bounds or len(run.goal.objectives) != 2:
        return None
    values = dict(zip(run.goal.objectives, run.front.values.T, strict=True))
    meets = shortfall(bounds, values, len(run.front)) == 0
    points = np.column_stack([values[name][meets] for name in criteria])
    if len(points) < 2:
        return None
    drawn = points[np.argsort(points[:, 0])] / np.ptp(view, axis=1)
    crowded = np.mean(np.hypot(*np.diff(drawn, axis=0).T) < _MARKER_WIDTH) > 1 / 3
    if not crowded or np.ptp(drawn, axis=0).min() > _WORTH_ENLARGING:
        return None
    spans = (
        _span(name, column, limit_values(run.model, name), 1 - _SMALLEST_SHARE)
        for name, column in zip(criteria, points.T, strict=True)
    )
    return CloseUp(tuple(spans), f"Close-up: the {counted(len(points), 'point')} within the limits")


def _distinct_searches(run: Run) -> list[tuple[tuple[str, ...], int, Front]]:
    """For each set of searches with one result: their names, their count of the front's points, and their others."""
    groups: list[tuple[list[str], Front]] = []
    for name, found in _search_fronts(run).items():
        same = (names for names, other in groups if len(other) == len(found) and _among(found, other).all())
        if (names := next(same, None)) is None:
            groups.append((names := [], found))
        names.append(_ALGORITHM_NAMES.get(name, name))
    distinct = []
    for names, found in groups:
        shared = _among(found, run.front)
        distinct.append((tuple(names), min(int(shared.sum()), len(run.front)), found.take(np.flatnonzero(~shared))))
    return distinct


def _among(points: Front, others: Front) -> Bools:
    """Which of `points` have the values of one of `others`, but for rounding."""
    size = np.abs(points.values).max(axis=0)
    size[size == 0] = 1.0
    distances, _ = KDTree(others.values / size, balanced_tree=False).query(points.values / size, p=np.inf)
    return np.asarray(distances <= _SAME)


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
    own = high - low if high - low > _SAME * abs(high) else 0.0
    for value in sorted(extras, key=lambda value: max(low - value, value - high)):
        if not own or own >= smallest_share * (max(high, value) - min(low, value)):
            low, high = min(low, value), max(high, value)
    margin = _MARGIN * (high - low if high - low > _SAME * abs(high) else abs(high) or 1.0)
    low, high = low - 1.2 * margin, high + 1.2 * margin
    if criterion == "readiness":  # A share has no values beyond 0 and 1; the slack keeps a marker there whole.
        slack = _MARGIN / 3 * (high - low)
        return max(low, -slack), min(high, 1 + slack)
    return low, high


def _has_choices(run: Run) -> bool:
    return any(len(state.decisions) > 1 for state in run.model.states)


def _status(run: Run) -> str:
    if not _has_choices(run):
        return "The model has no decisions, so this is its only strategy"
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
