"""The criteria of many strategies in many drawn models."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from optistrat.aliases import Floats, Ints
from optistrat.model.routing import Routing, one_hot
from optistrat.uncertainty.draws import Draws, Sampler

_FLOATS_AT_ONCE = 2_000_000
_STEPS_PER_CHAIN_FLOAT = 8
_STEPS_PER_DRAWN_FLOAT = 5


class DrawEvaluator:
    """Under fixed routing with one closed class, a draw's chain is solved once for all strategies."""

    def __init__(self, sampler: Sampler, criteria: Sequence[str]) -> None:
        self._model = model = sampler.model
        self._routing = routing = sampler.routing
        self._criteria = criteria
        fixed = model.arrays.fixed
        self._one_chain = (
            fixed is not None and len(fixed.weights) == 1 and (routing is None or not routing.steered.any())
        )
        chain = 0 if routing is None else _STEPS_PER_CHAIN_FLOAT * routing.elimination.floats_per_chain
        floats = sampler.size + 2 * len(model.arrays.time) * len(criteria)
        self.floats_per_draw = floats + chain // _STEPS_PER_CHAIN_FLOAT
        """Roughly the memory that one drawn model takes."""
        self.steps_per_draw = _STEPS_PER_DRAWN_FLOAT * floats + chain
        """Roughly the arithmetic of drawing it."""
        self.steps_per_strategy = len(model.states) * (len(criteria) + 1) + (0 if self._one_chain else chain)
        """Roughly the arithmetic of one strategy in one draw."""

    def __call__(self, draws: Draws, strategies: Ints) -> Floats:
        """(draws, strategies, criteria)."""
        rows = strategies + self._model.arrays.first_row
        amounts = self._amounts(draws)
        if not self._one_chain:
            assert self._routing is not None
            return self._solve_each(self._routing, draws, rows, amounts)
        visits = draws.chances
        if self._routing is not None:
            chances = _edge_chances(self._routing, draws, rows[:1])
            visits = self._routing.elimination.visit_rates(chances, np.ones((rows.shape[1], chances.shape[1])))
        terms = np.concatenate([amounts, draws.time[:, :, None]], axis=2)
        terms *= visits[self._model.arrays.state_of, :, None]
        sums = (one_hot(rows, len(terms)) @ terms.reshape(len(terms), -1)).reshape(len(rows), *terms.shape[1:])
        values: Floats = (sums[:, :, :-1] / sums[:, :, -1:]).transpose(1, 0, 2)
        return values

    def _solve_each(self, routing: Routing, draws: Draws, rows: Ints, amounts: Floats) -> Floats:
        count = draws.time.shape[1]
        step = max(1, _FLOATS_AT_ONCE // (count * routing.elimination.floats_per_chain))
        parts = []
        for first in range(0, len(rows), step):
            some = rows[first : first + step]
            times = draws.time[some.T]  # (states, strategies, draws)
            rates = routing.elimination.visit_rates(_edge_chances(routing, draws, some), times.reshape(len(times), -1))
            parts.append(np.einsum("isd,isdc->dsc", rates.reshape(times.shape), amounts[some.T]))
        return np.concatenate(parts, axis=1)

    def _amounts(self, draws: Draws) -> Floats:
        """(rows, draws, criteria): what a visit adds to each criterion."""
        model, arrays = self._model, self._model.arrays
        spent = draws.cost * draws.time + draws.visit_cost
        risk = spent * arrays.unwelcome[:, None] * (draws.time if model.risk_measure == "event" else 1.0)
        known = {"risk": risk, "readiness": draws.time * arrays.ready[:, None], "income": -spent}
        hazards = [f"risk:{hazard.name}" for hazard in model.hazards]
        for name in set(self._criteria) - set(known):
            if name in hazards:
                known[name] = risk * arrays.hazard_weights[arrays.state_of, hazards.index(name), None]
            else:
                per_time = np.array([d.amounts.get(name, 0.0) for state in model.states for d in state.decisions])
                nominal = arrays.amounts[:, arrays.columns([name])]
                known[name] = nominal + per_time[:, None] * (draws.time - arrays.time[:, None])
        return np.stack([known[name] for name in self._criteria], axis=2)


def _edge_chances(routing: Routing, draws: Draws, rows: Ints) -> Floats:
    """(edges, strategies × draws), for the routing's elimination."""
    routes, plan = routing.routes, routing.elimination
    numbered = csr_array((np.arange(1, routes.nnz + 1), routes.indices, routes.indptr), shape=routes.shape)
    taken = routing.route_of[rows.T][plan.sources]  # (edges, strategies)
    entries = numbered[taken.ravel(), np.repeat(plan.targets, len(rows))]  # 0 where the route lacks the edge
    padded = np.vstack([np.zeros(draws.chances.shape[1]), draws.chances])
    chances: Floats = padded[entries].reshape(len(taken), -1)
    return chances
