"""How the front moves over a sweep, as a table."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from optistrat.aliases import Bools
from optistrat.decide.bounds import risk_in_view
from optistrat.files.csv_writer import Scalar, write_csv
from optistrat.model.evaluation import Evaluation, evaluate
from optistrat.model.evaluator import Evaluator
from optistrat.model.limits import ceiling, floor
from optistrat.model.strategy import format_strategy
from optistrat.study.records import Run, Sweep


@dataclass(frozen=True)
class Outline:
    """A front in a few numbers. Each tuple has an entry for each objective, or none if the front is empty.

    `within_limits` counts the points that meet the required readiness at a risk that is not unacceptable,
    and is None without limits. `safest` is the one of these, or without limits of all, with the lowest risk.
    """

    best: tuple[float, ...]
    worst: tuple[float, ...]
    baseline: Evaluation
    within_limits: int | None
    safest: Evaluation | None = None
    safest_row: int | None = None


def outline(run: Run) -> Outline:
    """The ends of a run's front, and how much of it meets the limits."""
    risk = risk_in_view(run.goal)
    limits, baseline = run.model.limits_of(risk), evaluate(run.model)
    limited = limits.highest_risk is not None or limits.required_readiness is not None
    if not len(run.front):
        return Outline((), (), baseline, 0 if limited else None)
    if {risk, "readiness"} <= set(run.goal.objectives):
        risks, readiness = (run.front.values[:, run.goal.objectives.index(name)] for name in (risk, "readiness"))
    else:
        evaluator = Evaluator(run.model, (risk, "readiness"))
        risks, readiness = np.concatenate([evaluator(batch) for batch in run.front.batches()]).T
    meets: Bools = readiness >= floor(limits.required_readiness or 0.0)
    if limits.highest_risk is not None:
        meets &= risks <= ceiling(limits.highest_risk)
    row = int(np.where(meets, risks, np.inf).argmin()) if meets.any() else None
    costs, signs = run.front.values * run.goal.signs, run.goal.signs
    return Outline(
        tuple((costs.min(axis=0) * signs).tolist()),
        tuple((costs.max(axis=0) * signs).tolist()),
        baseline,
        int(meets.sum()) if limited else None,
        None if row is None else evaluate(run.model, run.front.strategy(row)),
        row,
    )


def objective_titles(sweep: Sweep) -> list[str]:
    """Each objective's name, or "objective" for the one that the sweep replaces."""
    columns = zip(*(run.goal.objectives for run in sweep.runs), strict=True)
    return [names[0] if len(set(names)) == 1 else "objective" for names in columns]


def write_overview(path: Path, sweep: Sweep) -> None:
    """sweep.csv: a row for each value."""
    ends = [f"{end}_{title}" for title in objective_titles(sweep) for end in ("best", "worst", "baseline")]
    safest = [f"safest_{name}" for name in ("strategy", "risk", "readiness", "income")]
    header = ["value", "folder", "front_size", "exact", *ends, "within_limits", *safest]
    write_csv(path, header, [[value, *_row(run)] for value, run in zip(sweep.values, sweep.runs, strict=True)])


def _row(run: Run) -> list[Scalar]:
    found = outline(run)
    row: list[Scalar] = [run.folder.name, len(run.front), run.exact]
    for column, name in enumerate(run.goal.objectives):
        row += [found.best[column], found.worst[column]] if found.best else [None, None]
        row.append(found.baseline.criteria[name])
    if found.safest is None:
        return [*row, found.within_limits, None, None, None, None]
    values = (found.safest.criteria[name] for name in (risk_in_view(run.goal), "readiness", "income"))
    return [*row, found.within_limits, format_strategy(found.safest.strategy), *values]
