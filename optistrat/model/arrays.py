"""The model as arrays with one *row* per decision, states in order.

Every criterion is Σ π·a / Σ π·Θ, with π the visit rates, Θ `time` and a its column of `amounts`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Bools, Floats, Ints
from optistrat.model.elements import Decision, Description
from optistrat.model.hazards import hazard_weights
from optistrat.model.routing import ClosedClasses, Routing, build_routing


@dataclass(frozen=True)
class Arrays:
    """Decision d of state i is row `first_row[i] + d`."""

    first_row: Ints  # (states,)
    decision_counts: Ints  # (states,)
    state_of: Ints  # (rows,)
    time: Floats  # (rows,)
    ready: Bools  # (rows,)
    unwelcome: Bools  # (rows,)
    criteria: tuple[str, ...]
    amounts: Floats  # (rows, criteria), per visit
    hazard_weights: Floats  # (states, hazards)
    routing: Routing | None  # None in a model of time shares
    fixed: ClosedClasses | None  # None under steered routing

    def columns(self, criteria: Sequence[str]) -> list[int]:
        """Where the named criteria stand in `amounts`."""
        return [self.criteria.index(name) for name in criteria]


def build_arrays(model: Description) -> Arrays:
    """Lay a model out as arrays and, under fixed routing, solve its chain."""
    decisions = [decision for state in model.states for decision in state.decisions]
    counts = np.array([len(state.decisions) for state in model.states])
    first_row = np.cumsum(counts) - counts
    state_of = np.repeat(np.arange(len(counts)), counts)
    time = np.array([d.time for d in decisions], dtype=float)
    ready = np.array([d.ready for d in decisions], dtype=bool)
    unwelcome = np.array([d.unwelcome for d in decisions], dtype=bool)
    spent = np.array([d.cost * d.time + d.visit_cost for d in decisions], dtype=float)
    risk = np.where(unwelcome, spent * (time if model.risk_measure == "event" else 1.0), 0.0)

    routing = None if model.states[0].time_share is not None else build_routing(model)
    fixed: ClosedClasses | None
    if routing is None:
        fixed = _from_time_shares(model, time[first_row])
    else:
        fixed = None if routing.steered.any() else routing.closed_classes(first_row)

    weights = hazard_weights(model, routing)
    columns = {"risk": risk, "readiness": time * ready, "income": 0.0 - spent}
    for hazard, weight in zip(model.hazards, weights.T, strict=True):
        columns[f"risk:{hazard.name}"] = risk * weight[state_of]
    columns |= _named_amounts(decisions)
    amounts = np.column_stack(list(columns.values()))
    for array in (first_row, counts, state_of, time, ready, unwelcome, amounts, weights):
        array.flags.writeable = False
    return Arrays(first_row, counts, state_of, time, ready, unwelcome, tuple(columns), amounts, weights, routing, fixed)


def _from_time_shares(model: Description, baseline_time: Floats) -> ClosedClasses:
    shares = np.array([state.time_share for state in model.states], dtype=float)
    visits = np.divide(shares, baseline_time, out=np.zeros_like(shares), where=shares > 0)
    return ClosedClasses(np.where(visits > 0, 0, -1), visits / visits.sum(), np.ones(1))


def _named_amounts(decisions: list[Decision]) -> dict[str, Floats]:
    names = sorted({name for d in decisions for name in (*d.amounts, *d.visit_amounts)})
    return {
        name: np.array([d.amounts.get(name, 0.0) * d.time + d.visit_amounts.get(name, 0.0) for d in decisions])
        for name in names
    }
