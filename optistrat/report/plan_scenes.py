"""What the plots of parts and of the fleet show, apart from how they are drawn. The workbook charts the same."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Bools, Floats, Ints
from optistrat.decide.bounds import all_bounds, shortfall
from optistrat.decide.intervals import IntervalCurve, watched_readiness
from optistrat.model.evaluator import Evaluator
from optistrat.model.life import NEVER
from optistrat.model.units import units_of_time
from optistrat.report.plan import foremost_parts
from optistrat.report.recommendation import Advice
from optistrat.report.text.phrases import for_whom, limit_name, period, short_name
from optistrat.search.front import even_sample

MOST_PARTS = 120
"""How many parts get a plot."""

_NEARLY_ALL = 5.0  # The cumulative hazard by which 99.3% have failed. Older ages all cost what never does.
_HEADROOM = 1.3
_WIDEST_LINEAR = 30
_MOST_PLANS = 2_000


@dataclass(frozen=True, eq=False)
class PartScene:
    """A part's yearly cost for the fleet, and readiness, at the finite `intervals` in view.

    `never` is the same pair without planned renewal. `marks` has today's interval and each plan's, by title.
    """

    label: str
    unit: str
    intervals: Floats
    costs: Floats
    readiness: Floats
    offered: Floats
    never: tuple[float, float] | None
    marks: Mapping[str, float]
    flat_range: tuple[float, float] | None
    """Where the cost is within 1% of its least; None if planned renewal does not pay."""
    oldest: float | None
    highest_cost: float
    """The top of the view. Short intervals cost far more, and would flatten all else."""
    logarithmic: bool

    def in_view(self, interval: float) -> bool:
        """Whether an interval's mark falls within the plot."""
        return (interval == NEVER or interval <= self.intervals[-1]) and self.at(interval)[0] <= self.highest_cost

    def at(self, interval: float) -> tuple[float, float]:
        """The cost and the readiness at an interval."""
        if interval == NEVER and self.never:
            return self.never
        cost, readiness = (np.interp(interval, self.intervals, values) for values in (self.costs, self.readiness))
        return float(cost), float(readiness)


def part_scenes(advice: Advice, most: int = MOST_PARTS) -> list[PartScene]:
    """The parts that matter most to the first recommendation, each with the rest of that plan held fixed."""
    lead = advice.recommendations[0]
    scale = period(advice.run.model)[0] * (lead.explanation.after.size or 1)
    plans = {"Today": advice.baseline, **advice.compared}
    return [
        _part_scene(lead.curves[part.id], scale, {name: plan.parts[part.id].interval for name, plan in plans.items()})
        for part in foremost_parts(lead, most)
        if part.id in lead.curves
    ]


def _part_scene(curve: IntervalCurve, scale: float, marks: Mapping[str, float]) -> PartScene:
    part, costs = curve.part, scale * curve.costs
    offered = np.sort([age for age in part.intervals if age != NEVER])
    foremost = list(marks.values())[:2]  # Today and the first plan. The safest would stretch the view to no use.
    wanted = [age for age in (*foremost, *curve.flat_range * curve.pays) if age != NEVER]
    late = float(part.life.age_at(_NEARLY_ALL))
    longest = max([*wanted, min(offered[-1], late) if len(offered) else late, min(1.5 * curve.best, late) * curve.pays])
    shown = np.arange(len(costs)) <= np.searchsorted(curve.intervals, longest)
    shown &= curve.intervals != NEVER
    least = float(costs.min())
    marked = np.interp(
        [*foremost, longest if curve.pays else longest / 2], curve.intervals.clip(max=np.finfo(float).max), costs
    )
    dearest = max(float(marked.max()), float(costs[-1]) * (not part.minimal), least + abs(least) / 4)
    return PartScene(
        label=part.label,
        unit=units_of_time(part.unit),
        intervals=curve.intervals[shown],
        costs=costs[shown],
        readiness=curve.readiness[shown],
        offered=offered[offered <= longest],
        never=None if part.minimal else (float(costs[-1]), float(curve.readiness[-1])),
        marks=marks,
        flat_range=curve.flat_range if curve.pays else None,
        oldest=part.doubt.oldest,
        highest_cost=least + _HEADROOM * (dearest - least) or 1.0,
        logarithmic=longest > _WIDEST_LINEAR * min([*wanted, longest]),
    )


def part_titles(advice: Advice) -> tuple[str, str]:
    """What the cost and the readiness in a `PartScene` are."""
    model = advice.run.model
    cost = f"{model.currency} {period(model)[1]} {for_whom(model)}".strip()
    return f"Cost, {cost}", short_name(watched_readiness(model)).capitalize()


@dataclass(frozen=True, eq=False)
class FleetScene:
    """The front's plans by ascending yearly cost, with their readiness, all their bays, and their size.

    `marks` has the cost and readiness of today and of each recommendation, by title.
    """

    cost_title: str
    readiness_title: str
    costs: Floats
    readiness: Floats
    bays: Ints
    sizes: Ints
    marks: Mapping[str, tuple[float, float]]
    required: float | None
    otherwise_fit: Bools
    """Whether each plan meets the `other_limits`: those that are not on this readiness."""
    other_limits: str


def has_fleet_plot(advice: Advice) -> bool:
    """Whether there is a depot, and a choice to show."""
    return advice.run.model.has_depot and bool(advice.compared)


def fleet_scene(advice: Advice) -> FleetScene:
    """Readiness against cost. A fleet that earns has no cost in itself, so there the cost is against today's."""
    model, front = advice.run.model, advice.run.front
    name, (per_year, often) = watched_readiness(model), period(model)
    strategies = front.strategies(even_sample(len(front), _MOST_PLANS))
    others = [bound for bound in all_bounds(model, advice.run.goal) if bound.criterion != name]
    names = list(dict.fromkeys(["fleet_income", name, *(bound.criterion for bound in others)]))
    values = dict(zip(names, Evaluator(model, names)(strategies).T, strict=True))
    incomes, readiness = values["fleet_income"], values[name]
    earns = any(visit.cost < 0 or visit.visit_cost < 0 for visit in model.visits)
    origin = advice.baseline.criteria["fleet_income"] if earns else 0.0
    order = np.argsort(-incomes, kind="stable")
    bays, sizes = model.depot_under(strategies[order])
    unit, fleet = f"{model.currency} {often}".strip(), model.fleet
    assert fleet is not None
    of_fleet = name == "fleet_readiness"
    return FleetScene(
        cost_title=f"Cost against today, lost earnings included ({unit})" if earns else f"Cost of the fleet ({unit})",
        readiness_title=f"Time with at least {fleet.needed:,} ready" if of_fleet else "Readiness",
        costs=per_year * (origin - incomes[order]),
        readiness=readiness[order],
        bays=bays.sum(axis=1),
        sizes=sizes,
        marks={
            title: (per_year * (origin - plan.criteria["fleet_income"]), plan.criteria[name])
            for title, plan in {"Today": advice.baseline, **advice.compared}.items()
        },
        required=model.limits.required_fleet_readiness if of_fleet else model.limits.required_readiness,
        otherwise_fit=shortfall(others, values, len(strategies))[order] == 0,
        other_limits=limit_name(others[0]) if len(others) == 1 else "another limit",
    )
