"""A front in a few numbers, and how they move over a sweep."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from optistrat.aliases import Floats
from optistrat.decide.bounds import limit_bounds, risk_in_view, shortfall
from optistrat.decide.picks import pick
from optistrat.files.csv_writer import Scalar, write_csv
from optistrat.model.definition import Model
from optistrat.model.evaluation import Evaluation, evaluate
from optistrat.model.evaluator import Evaluator
from optistrat.model.strategy import format_strategy
from optistrat.study.records import Run, Sweep


@dataclass(frozen=True)
class Outline:
    """A front in a few numbers. Each tuple has an entry for each objective, or none if the front is empty.

    `within_limits` counts the points that meet the model's limits, and is None without limits. `safest` is the one of
    these, or without limits of all, with the lowest risk. `richest` is the plan of highest income within the limits,
    on the front or not. It is sought only for a model whose choices cost money that risk leaves out.
    """

    best: tuple[float, ...]
    worst: tuple[float, ...]
    baseline: Evaluation
    within_limits: int | None
    safest: Evaluation | None = None
    safest_row: int | None = None
    richest: Evaluation | None = None
    richest_proven: bool = False


def outline(run: Run) -> Outline:
    """The ends of a run's front, and how much of it meets the limits."""
    model, risk = run.model, risk_in_view(run.goal)
    limits, baseline = limit_bounds(model, risk), evaluate(model)
    if not len(run.front):
        return Outline((), (), baseline, 0 if limits else None)
    values = _values(run, {risk, *(bound.criterion for bound in limits)})
    meets = shortfall(limits, values, len(run.front)) <= 0
    row = int(np.where(meets, values[risk], np.inf).argmin()) if meets.any() else None
    costs, signs = run.front.values * run.goal.signs, run.goal.signs
    richest = pick(model, run.goal, run.front, "richest", run.exact) if leads_with_richest(model) else None
    return Outline(
        tuple((costs.min(axis=0) * signs).tolist()),
        tuple((costs.max(axis=0) * signs).tolist()),
        baseline,
        int(meets.sum()) if limits else None,
        None if row is None else evaluate(model, run.front.strategy(row)),
        row,
        evaluate(model, richest.strategy) if richest and richest.satisfied else None,
        bool(richest and richest.proven),
    )


def leads_with_richest(model: Model) -> bool:
    """Risk leaves out planned work, bays and owning, so where they are a choice the safest plan would overspend."""
    return any(choice.kind != "state" for choice in model.choices)


def income_in_view(model: Model) -> str:
    """Fleets of different sizes compare only by the income of the whole."""
    return "fleet_income" if model.has_depot else "income"


def _values(run: Run, criteria: set[str]) -> dict[str, Floats]:
    """Each point's objectives, and these criteria."""
    values = dict(zip(run.goal.objectives, run.front.values.T, strict=True))
    if others := sorted(criteria - values.keys()):
        evaluator = Evaluator(run.model, others)
        values |= zip(others, np.concatenate([evaluator(batch) for batch in run.front.batches()]).T, strict=True)
    return values


def objective_titles(sweep: Sweep) -> list[str]:
    """Each objective's name, or "objective" for the one that the sweep replaces."""
    columns = zip(*(run.goal.objectives for run in sweep.runs), strict=True)
    return [names[0] if len(set(names)) == 1 else "objective" for names in columns]


def write_overview(path: Path, sweep: Sweep) -> None:
    """sweep.csv: a row for each value."""
    ends = [f"{end}_{title}" for title in objective_titles(sweep) for end in ("best", "worst", "baseline")]
    plans = ("safest", "richest") if leads_with_richest(sweep.runs[0].model) else ("safest",)
    of_fleet = [name for name in ("fleet_income", "fleet_readiness") if _in_every_case(sweep, name)]
    figures = [f"{plan}_{name}" for plan in plans for name in ("strategy", "risk", "readiness", "income", *of_fleet)]
    header = ["value", "folder", "front_size", "exact", *ends, "within_limits", *figures, "gap"]
    cases = zip(sweep.values, sweep.runs, strict=True)
    write_csv(path, header, [[value, *_row(run, plans, of_fleet)] for value, run in cases])


def _in_every_case(sweep: Sweep, criterion: str) -> bool:
    return all(run.model.has_depot and criterion in run.model.criteria for run in sweep.runs)


def _row(run: Run, plans: Sequence[str], of_fleet: Sequence[str]) -> list[Scalar]:
    found = run.once(outline)
    row: list[Scalar] = [run.folder.name, len(run.front), run.exact]
    for column, name in enumerate(run.goal.objectives):
        row += [found.best[column], found.worst[column]] if found.best else [None, None]
        row.append(found.baseline.criteria[name])
    row.append(found.within_limits)
    criteria = (risk_in_view(run.goal), "readiness", "income", *of_fleet)
    for plan in (getattr(found, name) for name in plans):
        row.append(plan and format_strategy(plan.strategy))
        row += [plan and plan.criteria[name] for name in criteria]
    return [*row, run.gap]
