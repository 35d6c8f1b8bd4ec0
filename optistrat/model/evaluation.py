"""Everything that can be said about one strategy."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from optistrat.aliases import Floats, Strategy
from optistrat.model.definition import Model
from optistrat.model.depot import JOBS, Occupancy, is_exponential, occupancy
from optistrat.model.elements import OWNING, STANDBY, Decision
from optistrat.model.evaluator import Evaluator, visit_rates
from optistrat.model.limits import Category, Limits
from optistrat.model.strategy import StrategyLike, parse_strategy
from optistrat.model.units import is_risk


@dataclass(frozen=True)
class PartFigures:
    """A part's interval (infinite for never) and, per object and unit of time, its stops and what they take.

    Of a stop that is a state, `cost` and `downtime` count that state's visit, and none that follows it.
    """

    interval: float
    failures: float
    planned: float
    cost: float
    downtime: float


@dataclass(frozen=True)
class WorkshopFigures:
    """The share of its bays that is busy, the fleet's jobs per unit of time, a job's wait and the number waiting."""

    bays: int
    utilisation: float
    jobs: float
    mean_wait: float
    mean_queue: float


@dataclass(frozen=True)
class Evaluation:
    """One strategy's criteria by name, and by place its share of time, income, risk and downtime.

    The places are the states and any parts, queues and costs of owning: see `Model.places`. `categories` covers the
    total risk and each hazard. A verdict is None where the model sets no limit. `formula_exact` says whether the
    formula of the queues is exact for this strategy, and is None without queues.
    """

    strategy: Strategy
    criteria: Mapping[str, float]
    time_shares: Mapping[str, float]
    state_incomes: Mapping[str, float]
    limits: Limits
    categories: Mapping[str, Category | None]
    readiness_met: bool | None
    fleet_readiness: float | None
    state_risks: Mapping[str, float] = field(default_factory=dict)
    state_downtimes: Mapping[str, float] = field(default_factory=dict)
    parts: Mapping[str, PartFigures] = field(default_factory=dict)
    workshops: Mapping[str, WorkshopFigures] = field(default_factory=dict)
    size: int | None = None
    formula_exact: bool | None = None

    @property
    def fleet_readiness_met(self) -> bool | None:
        """Whether the fleet's readiness is enough."""
        return self.limits.fleet_readiness_met(self.fleet_readiness)

    @property
    def risk_category(self) -> Category | None:
        """The category of the total risk."""
        return self.categories["risk"]


def evaluate(model: Model, strategy: StrategyLike = None) -> Evaluation:
    """The long-run criteria of one strategy, and where its time and money go.

    Parameters
    ----------
    model
        From `load_model` or `parse_model`.
    strategy
        Changes from the baseline, as "broken=contractor, brakes=400" or as a mapping; or one index for each
        choice. By default, the baseline.

    Returns
    -------
    Evaluation
        The criteria by name, the shares of time, and the verdicts against the model's limits.

    Examples
    --------
    >>> today = optistrat.evaluate(optistrat.load_model("city-bus"))
    >>> round(today.criteria["readiness"], 3), today.risk_category
    (0.849, 'unacceptable')
    """
    chosen = parse_strategy(model, strategy)
    arrays = model.arrays
    batch = np.array([chosen])
    rows = batch[0] + arrays.first_row
    criteria = dict(zip(model.criteria, Evaluator(model, model.criteria)(batch)[0].tolist(), strict=True))
    rates = visit_rates(model, batch)[0]
    loads = rates @ arrays.loads[rows]
    shares = occupancy(model, loads[None], batch) if model.has_queues else None
    if shares:
        rates = rates * shares.active[0]
    time_shares, risks, downtimes, incomes = _by_place(model, chosen, rates, shares)
    if model.has_depot:
        fleet_readiness = criteria.get("fleet_readiness")
    else:
        fleet_readiness = model.fleet.readiness(criteria["readiness"]) if model.fleet else None
    parts = _part_figures(model, chosen, time_shares)
    return Evaluation(
        strategy=chosen,
        criteria=criteria,
        time_shares=time_shares,
        state_incomes=incomes,
        limits=model.limits,
        categories={name: model.limits_of(name).category(criteria[name]) for name in criteria if is_risk(name)},
        readiness_met=model.limits.readiness_met(criteria["readiness"]),
        fleet_readiness=fleet_readiness,
        state_risks=risks,
        state_downtimes=downtimes,
        parts=parts,
        workshops=_workshop_figures(model, chosen, loads, shares) if shares else {},
        size=model.size_under(chosen) if model.fleet else None,
        formula_exact=_formula_is_exact(model, chosen, rates, parts) if shares else None,
    )


def _by_place(model: Model, strategy: Strategy, rates: Floats, shares: Occupancy | None) -> list[dict[str, float]]:
    """Each place's time, risk, downtime and income, per object and unit of time."""
    arrays = model.arrays
    rows = arrays.first_row + strategy
    time, (risk, ready, income) = arrays.time[rows], arrays.amounts[rows, :3].T
    owning = model.fleet.cost if model.fleet else 0.0
    if not model.has_queues:
        income = income + owning * time  # The arrays spread it over the nodes.
    ids = [choice.id for choice in model.choices]
    times, risks, downtimes, incomes = (
        dict(zip(ids, (rates * column).tolist(), strict=True)) for column in (time, risk, time - ready, income)
    )
    incomes[OWNING] = -owning
    if shares:
        times[STANDBY] = float(shares.standby[0])
        for workshop, bays, waiting in zip(model.workshops, model.bays_under(strategy), shares.waiting[0], strict=True):
            times[workshop.id] = downtimes[workshop.id] = float(waiting)
            incomes[workshop.id] = -bays * workshop.cost / int(shares.size[0])
    return [
        {place: each.get(place, 0.0) + 0.0 for place in model.places} for each in (times, risks, downtimes, incomes)
    ]


def _visit_under(model: Model, strategy: Strategy, stop: Decision | str) -> Decision:
    """A stop's own table, or the decision that the strategy takes in its state."""
    if isinstance(stop, Decision):
        return stop
    return model.states[model.index[stop]].decisions[strategy[model.index[stop]]]


def _part_figures(model: Model, strategy: Strategy, time_shares: Mapping[str, float]) -> dict[str, PartFigures]:
    figures = {}
    for part, option in zip(model.parts, strategy[len(model.states) :], strict=False):
        failures, planned = (time_shares[part.wears_in] * part.stop_rates[option]).tolist()
        cost = downtime = 0.0
        for stop, rate in zip(part.stops, (failures, planned), strict=True):
            if stop is not None and rate:
                visit = _visit_under(model, strategy, stop)
                cost += rate * (visit.cost * visit.time + visit.visit_cost)
                downtime += 0.0 if visit.ready else rate * visit.time
        figures[part.id] = PartFigures(part.intervals[option], failures, planned, cost, downtime)
    return figures


def _workshop_figures(model: Model, strategy: Strategy, loads: Floats, shares: Occupancy) -> dict[str, WorkshopFigures]:
    size, figures = int(shares.size[0]), {}
    rates = size * shares.active[0] * loads[JOBS]
    counts, busy = model.jobs.by_workshop(rates).tolist(), model.jobs.demand(rates).tolist()
    for at, (workshop, bays) in enumerate(zip(model.workshops, model.bays_under(strategy), strict=True)):
        jobs, queue = counts[at], size * float(shares.waiting[0, at])
        utilisation = min(1.0, busy[at] / bays)
        figures[workshop.id] = WorkshopFigures(bays, utilisation, jobs, queue / jobs if jobs else 0.0, queue)
    return figures


def formula_is_always_exact(model: Model) -> bool:
    """Whether it is certain that the formula is exact for every strategy, so that a proof needs no caveat."""
    if not model.has_queues:
        return True
    fixed, working = model.arrays.fixed, model.fleet.working if model.fleet else ()
    if len(working) > 1 or any(part.wears_in in working for part in model.parts):
        return False
    # A source is a state or a stop. A strategy takes one visit from each.
    stops = (stop for part in model.parts for stop in part.stops if isinstance(stop, Decision))
    sources = [*(state.decisions for state in model.states), *((stop,) for stop in stops)]
    stations = [[state.decisions for state in model.states if state.id in working]]
    for workshop in model.workshops:
        used = ([visit for visit in source if visit.workshop == workshop.id] for source in sources)
        stations.append([tuple(visits) for visits in used if visits])
    for station in stations:
        visits = [visit for source in station for visit in source]
        if not (is_exponential(visits) or (len(station) == 1 and all(is_exponential([each]) for each in visits))):
            return False
    return fixed is not None and len(fixed.weights) == 1


def _formula_is_exact(model: Model, strategy: Strategy, rates: Floats, parts: Mapping[str, PartFigures]) -> bool:
    """Whether there is one closed class, and wherever objects can queue the stays are exponential with one mean."""
    fleet, size = model.fleet, model.size_under(strategy)
    assert fleet is not None
    visited = {
        state.id: _visit_under(model, strategy, state.id) for state in model.states if rates[model.index[state.id]]
    }
    visits = list(visited.values())
    for part in model.parts:
        made = zip(part.stops, (parts[part.id].failures, parts[part.id].planned), strict=True)
        visits += [stop for stop, rate in made if rate and isinstance(stop, Decision)]
    for workshop, bays in zip(model.workshops, model.bays_under(strategy), strict=True):
        if bays < size and not is_exponential([visit for visit in visits if visit.workshop == workshop.id]):
            return False
    if fleet.working and size > (fleet.needed or 0):
        working = [visited[state] for state in fleet.working if state in visited]
        ageing = [part for part in model.parts if part.wears_in in fleet.working]
        if len(working) > 1 or not is_exponential(working):
            return False
        if any(part.life.family != "exponential" or parts[part.id].planned for part in ageing):
            return False
    return len(model.arrays.closed_classes(strategy).weights) == 1
