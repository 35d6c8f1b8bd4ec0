"""What the front's plot shows, prepared apart from its drawing."""

from collections.abc import Mapping
from dataclasses import dataclass

import moocore
import numpy as np
from scipy.spatial import KDTree

from optistrat.aliases import Bools, Floats, Strategy
from optistrat.decide.bounds import limit_bounds, risk_in_view, shortfall
from optistrat.decide.picks import pick
from optistrat.model.evaluation import formula_is_always_exact
from optistrat.model.evaluator import evaluate_batch
from optistrat.model.limits import Category
from optistrat.model.units import is_risk
from optistrat.report.limit_bands import READINESS, limit_values
from optistrat.report.recommendation import advise
from optistrat.report.text.phrases import constraints, proven_gap, short_name
from optistrat.report.text.undecided import has_decisions
from optistrat.search.front import Front, even_sample
from optistrat.study.records import Run
from optistrat.wording import counted, listed

_MOST_POINTS = 3000
_MOST_VISITED = 6000
_SMALLEST_SHARE = 0.3  # Of each axis, that the front keeps when the view widens to take in something else.
_MARGIN = 0.07
_SAME = 1e-9  # Relative to their size, values this close differ only by rounding.
_MARKER_WIDTH = 0.015  # Of an axis: points that are nearer than this run together.
_CROWDED = 1 / 3  # The share of points that run together.
_WORTH_ENLARGING = 0.3  # The most of the main view's area that a close-up shows.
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
    categories: tuple[Category | None, ...]  # Of the front's points, where no axis shows risk; else empty.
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

    Where nothing is `chosen`, the recommended strategy is marked, and the safest and the readiest too.
    """
    criteria = _axes(run.goal.objectives)

    def points(front: Front) -> Floats:
        sample = front.take(even_sample(len(front), _MOST_POINTS))
        if len(run.goal.objectives) == 1:
            return evaluate_batch(run.model, sample.strategies(), criteria)
        return arranged(sample.values)

    def arranged(values: Floats) -> Floats:
        return values[:, [run.goal.objectives.index(name) for name in criteria]]

    marks = {
        **({"Nearest miss": run.nearest_miss} if run.nearest_miss else {}),
        **(chosen or _usual_picks(run, criteria)),
    }
    baseline, *marked = evaluate_batch(run.model, [run.model.baseline, *marks.values()], criteria)
    samples = [repeat.result.visited for repeat in run.repeats if repeat.result.visited is not None]
    visited = np.zeros((0, len(criteria)))
    if samples and len(run.goal.objectives) > 1:
        visited = arranged(np.concatenate([part[even_sample(len(part), _MOST_POINTS)] for part in samples]))
    front = points(run.front)
    meets, categories = _judged(run, run.front.take(even_sample(len(run.front), _MOST_POINTS)), criteria)
    core = np.vstack([front, *marked]) if len(front) or marked else baseline[None]
    extras = [[float(baseline[axis]), *limit_values(run.model, name)] for axis, name in enumerate(criteria)]
    view = tuple(_span(*axis, _SMALLEST_SHARE) for axis in zip(criteria, core.T, extras, strict=True))
    return Scene(
        criteria,
        front,
        categories,
        tuple(Search(names, found, points(others)) for names, found, others in _distinct_searches(run)),
        None if run.hull is None else points(run.hull),
        visited[even_sample(len(visited), _MOST_VISITED)],
        baseline,
        dict(zip(marks, marked, strict=True)),
        view,
        tuple(_span(*axis, 0.0) for axis in zip(criteria, core.T, extras, strict=True)),
        _close_up(run, criteria, view, front[meets], marked),
        (_status(run), *[f"Constraints: {constraints(run.goal)}"] * run.goal.constrained),
    )


def _axes(objectives: tuple[str, ...]) -> tuple[str, ...]:
    if len(objectives) == 1:
        return (objectives[0], "readiness") if is_risk(objectives[0]) else ("risk", objectives[0])
    across = min(objectives, key=lambda name: (not is_risk(name), name in READINESS))
    return (across, *sorted((name for name in objectives if name != across), key=lambda name: name not in READINESS))


def _usual_picks(run: Run, criteria: tuple[str, ...]) -> dict[str, Strategy]:
    """What a report recommends, and the safest and the readiest where the axes show that; or else the nearest miss."""
    if not len(run.front) or not has_decisions(run.model):
        return {}
    ends = ("safest", "readiest") if is_risk(criteria[0]) and len(run.goal.objectives) > 1 else ()
    first = run.once(advise).recommendations[0].choice
    if first.nearest_miss and not (first.rule == "richest" and first.satisfied):
        return {"Nearest to the limits": first.nearest_miss}
    others = (pick(run.model, run.goal, run.front, rule) for rule in ends if rule != first.rule)
    choices = [first, *(choice for choice in others if not choice.nearest_miss)]
    by_strategy: dict[Strategy, list[str]] = {}
    for choice in choices:
        by_strategy.setdefault(choice.strategy, []).append(choice.rule)
    within = " within the limits" * bool(limit_bounds(run.model, risk_in_view(run.goal)))
    names = [listed(own) + within * (own != ["optimum"]) for own in by_strategy.values()]
    return dict(zip([f"Recommended: {names[0]}", *map(str.capitalize, names[1:])], by_strategy, strict=True))


def _judged(run: Run, sample: Front, criteria: tuple[str, ...]) -> tuple[Bools, tuple[Category | None, ...]]:
    """Which points meet the limits, and each one's risk category if no axis shows it."""
    risk = risk_in_view(run.goal)
    bounds, limits = limit_bounds(run.model, risk), run.model.limits_of(risk)
    values = dict(zip(run.goal.objectives, sample.values.T, strict=True))
    if lacking := [bound.criterion for bound in bounds if bound.criterion not in values and len(sample)]:
        values |= dict(zip(lacking, evaluate_batch(run.model, sample.strategies(), lacking).T, strict=True))
    unseen = limits.highest_risk is not None and risk in values and not any(map(is_risk, criteria))
    meets = shortfall(bounds if len(sample) else (), values, len(sample)) == 0
    return meets, tuple(map(limits.category, values[risk])) if unseen and len(criteria) == 2 else ()


def _close_up(
    run: Run, criteria: tuple[str, ...], view: tuple[Span, ...], points: Floats, marked: list[Floats]
) -> CloseUp | None:
    """For the front's `points` that meet the limits. It takes in the `marked` strategies."""
    if len(criteria) != 2 or len(points) < 2:
        return None
    drawn = points[np.argsort(points[:, 0])] / np.ptp(view, axis=1)
    crowded = np.mean(np.hypot(*np.diff(drawn, axis=0).T) < _MARKER_WIDTH) > _CROWDED
    spans = tuple(
        _span(name, column, limit_values(run.model, name), 1 - _SMALLEST_SHARE)
        for name, column in zip(criteria, np.vstack([points, *marked]).T, strict=True)
    )
    if not crowded or np.prod(np.ptp(spans, axis=1) / np.ptp(view, axis=1)) > _WORTH_ENLARGING:
        return None
    which = f": {len(points):,} points meet" if len(run.front) <= _MOST_POINTS else " of what meets"
    return CloseUp(spans, "Close-up" + f"{which} the limits" * bool(limit_bounds(run.model, risk_in_view(run.goal))))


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
    if criterion in READINESS:  # A share has no values beyond 0 and 1; the slack keeps a marker there whole.
        slack = _MARGIN / 3 * (high - low)
        return max(low, -slack), min(high, 1 + slack)
    return low, high


def _status(run: Run) -> str:
    if not has_decisions(run.model):
        return "The model has no decisions, so this is its only strategy"
    if not len(run.front):
        return "No strategy meets the constraints" if run.exact else "No strategy within the constraints was found"
    if len(run.goal.objectives) == 1:
        return f"The best strategy for {short_name(run.goal.objectives[0])}, " + (
            "proven" if run.exact else "of those found"
        )
    size = counted(len(run.front), "point")
    if run.exact:
        return f"Exact front: {size}, proven complete" + " for the queue's formula" * (
            not formula_is_always_exact(run.model)
        )
    if (gap := proven_gap(run)) is None:
        return f"Best front found: {size}, not proven complete"
    by_hull = run.gap is not None and (run.tolerance is None or run.gap <= run.tolerance)
    source = "gap to the hull" if by_hull else "tolerance"
    return f"Best front found: {size}; proven {source} {gap} of each objective's range"
