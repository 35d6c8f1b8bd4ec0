"""The model as arrays, with a *node* for each entry of a strategy and a *row* for each option, all in order.

The nodes are the states, the gates of the parts (see `gates`), and the choices of bays and size, which are never
reached. Solvers treat them all as states. For an object that never waits, every criterion is Σ π·a / Σ π·Θ, with π the
visit rates, Θ `time` and a its column of `amounts`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from optistrat.aliases import Bools, Floats, Ints, Strategy
from optistrat.model.depot import JOBS, visit_load
from optistrat.model.elements import Decision, Description
from optistrat.model.gates import Gates, build_gates
from optistrat.model.hazards import hazard_weights
from optistrat.model.routing import ClosedClasses, Routing, build_routing


@dataclass(frozen=True)
class Arrays:
    """Option d of node i is row `first_row[i] + d`."""

    first_row: Ints  # (nodes,)
    decision_counts: Ints  # (nodes,)
    state_of: Ints  # (rows,)
    time: Floats  # (rows,)
    ready: Bools  # (rows,)
    unwelcome: Bools  # (rows,)
    criteria: tuple[str, ...]
    amounts: Floats  # (rows, criteria), per visit
    hazard_weights: Floats  # (nodes, hazards)
    routing: Routing | None  # None in a model of time shares
    fixed: ClosedClasses | None  # None under steered routing
    loads: Floats  # (rows, loads), per visit; see `depot`. No columns without a depot.
    has_queues: bool

    def closed_classes(self, strategy: Strategy) -> ClosedClasses:
        """The closed classes that one strategy can end up in."""
        if self.fixed is not None:
            return self.fixed
        assert self.routing is not None
        return self.routing.closed_classes(self.first_row + strategy)

    def columns(self, criteria: Sequence[str]) -> list[int]:
        """Where the named criteria stand in `amounts`. It refuses any that `Model.is_ratio` denies."""
        if self.has_queues:
            raise ValueError("with queues no criterion is a ratio of the arrays; use an Evaluator")
        return [self.criteria.index(name) for name in criteria]


def build_arrays(model: Description) -> Arrays:
    """Lay a model out as arrays and, under fixed routing, solve its chain."""
    counts = np.array([len(choice.options) for choice in model.choices])
    first_row = np.cumsum(counts) - counts
    state_of = np.repeat(np.arange(len(counts)), counts)
    gates = build_gates(model)
    decisions = [decision for state in model.states for decision in state.decisions]
    names = sorted({name for visit in model.visits for name in (*visit.amounts, *visit.visit_amounts)})
    time, built_in, named, loads = np.hsplit(_rows(model, gates, names, len(state_of)), [1, 4, 4 + len(names)])
    time, (risk, readiness, income) = time[:, 0].copy(), built_in.T
    ready, unwelcome = np.zeros((2, len(state_of)), dtype=bool)
    ready[: len(decisions)], unwelcome[: len(decisions)] = np.array([(d.ready, d.unwelcome) for d in decisions]).T

    routing = None if model.states[0].time_share is not None else build_routing(model, gates)
    fixed: ClosedClasses | None
    if routing is None:
        fixed = _from_time_shares(model, time[first_row])
    else:
        fixed = None if routing.steered.any() else routing.closed_classes(first_row)

    only_states = routing is None or not model.hazards or len(counts) == len(model.states)
    weights = hazard_weights(model, routing if only_states else build_routing(model))
    if model.fleet and not model.has_queues:
        income = income - model.fleet.cost * time  # So that income stays a ratio. With queues, `depot` subtracts it.
    columns = {"risk": risk, "readiness": readiness, "income": income}
    for hazard, weight in zip(model.hazards, weights.T, strict=True):
        columns[f"risk:{hazard.name}"] = risk * weight[state_of]
    columns |= dict(zip(names, named.T, strict=True))
    amounts, loads = np.column_stack(list(columns.values())), loads.copy()
    for array in (first_row, counts, state_of, time, ready, unwelcome, amounts, weights, loads):
        array.flags.writeable = False
    layout = first_row, counts, state_of, time, ready, unwelcome
    return Arrays(*layout, tuple(columns), amounts, weights, routing, fixed, loads, model.has_queues)


def _rows(model: Description, gates: Gates, names: list[str], count: int) -> Floats:
    """Each row's expected figures, in the columns of `_visit`."""
    rows: list[list[float]] = []
    for state in model.states:
        for decision in state.decisions:
            if state.id not in gates.entry_rates:
                rows.append(_visit(model, state.id, decision, names))
                continue
            # A stay that ends at a gate is a fraction of a visit. An endless visit is measured by the unit of time.
            stay, own_chance = gates.split(state.id, decision)
            whole, fraction = (
                (replace(decision, time=1.0), stay) if math.isinf(decision.time) else (decision, own_chance)
            )
            rows.append([fraction * figure for figure in _visit(model, state.id, whole, names)])
    table = np.zeros((count, len(rows[0])))
    table[: len(rows)] = rows
    first = len(rows)
    for part, chances in zip(model.parts, gates.stop_chances, strict=True):
        for stop, chance in zip(part.stops, chances.T, strict=True):
            if isinstance(stop, Decision):
                table[first : first + len(chance)] += np.outer(chance, _visit(model, None, stop, names))
        first += len(chances)
    return table


def _visit(model: Description, state: str | None, visit: Decision, names: list[str]) -> list[float]:
    """One visit's time; its risk, readiness and income; its named amounts; and its loads."""
    spent = visit.cost * visit.time + visit.visit_cost
    risk = spent * (visit.time if model.risk_measure == "event" else 1.0) if visit.unwelcome else 0.0
    named = [visit.amounts.get(name, 0.0) * visit.time + visit.visit_amounts.get(name, 0.0) for name in names]
    loads = [0.0] * (JOBS.start + len(model.job_kinds)) * model.has_depot
    if loads:
        column, load = visit_load(model, state, visit)
        loads[column] = load
    return [visit.time, risk, visit.time * visit.ready, 0.0 - spent, *named, *loads]


def _from_time_shares(model: Description, baseline_time: Floats) -> ClosedClasses:
    shares = np.zeros(len(baseline_time))
    shares[: len(model.states)] = [state.time_share for state in model.states]
    visits = np.divide(shares, baseline_time, out=np.zeros_like(shares), where=shares > 0)
    return ClosedClasses(np.where(visits > 0, 0, -1), visits / visits.sum(), np.ones(1))
