"""The criteria of many strategies in many drawn models.

Notation. A visit's *figures* are what it adds to each ratio (see `model.arrays`), to the loads of the queues, and
last to the time. A visit of length T to a state in which a part wears brings on T·r of its stops, r being the rate of
stops under the drawn life. A stop that is a table adds its figures to that visit. A stop that is a state is one more
way out, with the weight T·r beside the 1 of the state's own exits. `model.depot` then turns the ratios
into criteria, so the queues are solved in one place.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from optistrat.aliases import Floats, Ints
from optistrat.model.depot import JOBS, occupancy, underlying_ratio, visit_load
from optistrat.model.elements import Decision
from optistrat.model.elimination import Elimination
from optistrat.model.routing import one_hot
from optistrat.uncertainty.draws import Draws, Sampler

_FLOATS_AT_ONCE = 2_000_000
_STEPS_PER_CHAIN_FLOAT = 8
_STEPS_PER_DRAWN_FLOAT = 5
_STEPS_PER_INTERVAL = 600
_STEPS_PER_QUEUED_OBJECT = 150
_STEPS_PER_CONVOLVED_PAIR = 5
_HIGHEST_RATE = 1e100  # Of stops. A drawn life may fail without end under minimal repair, and sums must stay finite.


class DrawEvaluator:
    """Under fixed routing with one closed class, a draw's chain is solved once for all strategies."""

    def __init__(self, sampler: Sampler, criteria: Sequence[str]) -> None:
        self._model = model = sampler.model
        self._routing = routing = sampler.routing
        self._ratios = [underlying_ratio(model, name) for name in criteria]
        self._criteria, self._plain = criteria, all(map(model.is_ratio, criteria))
        self._jobs = [at for at, visit in enumerate(model.visits) if visit.workshop is not None]
        self._state_stops = [
            (at, column, model.index[part.wears_in], model.index[stop])
            for at, part in enumerate(model.parts)
            for column, stop in enumerate(part.stops)
            if isinstance(stop, str)
        ]
        fixed = model.arrays.fixed
        steered = self._state_stops or (routing is not None and routing.steered.any())
        self._one_chain = fixed is not None and len(fixed.weights) == 1 and not steered
        chain = 0 if routing is None else _STEPS_PER_CHAIN_FLOAT * self._elimination.floats_per_chain
        self._columns = columns = len(criteria) + (0 if self._plain else JOBS.start + len(self._jobs))
        intervals = sum(len(part.intervals) for part in model.parts)
        floats = sampler.size + 2 * (len(model.visits) + intervals) * columns
        self.floats_per_draw = floats + chain // _STEPS_PER_CHAIN_FLOAT
        """Roughly the memory that one drawn model takes."""
        self.floats_per_strategy = columns + 1 + (0 if self._plain else len(model.choices) // 4 + 4 * len(self._jobs))
        """Roughly the memory of one strategy in one draw."""
        self.steps_per_draw = _STEPS_PER_DRAWN_FLOAT * (floats - 2 * intervals * columns) + chain
        """Roughly the arithmetic of drawing a model."""
        self.steps_per_strategy = len(model.choices) * (columns + 1) + (0 if self._one_chain else chain)
        """Roughly the arithmetic of one strategy in one draw."""
        self.steps_per_strategy += self._steps_of_queues()

    def steps_of_lives(self, strategies: int) -> int:
        """Roughly the further arithmetic in one draw of the intervals that so many strategies can take."""
        return _STEPS_PER_INTERVAL * sum(min(strategies, len(part.intervals)) for part in self._model.parts)

    def _steps_of_queues(self) -> int:
        fleet = self._model.fleet
        if fleet is None or not self._model.has_queues:
            return 0
        size, stations = max(fleet.sizes or [fleet.size]), len(self._model.workshops) + bool(fleet.working)
        pairs = 3 * (stations - 1) * size**2 + stations * (size - (fleet.needed or size)) ** 2
        return _STEPS_PER_QUEUED_OBJECT * size * stations + _STEPS_PER_CONVOLVED_PAIR * pairs

    def __call__(self, draws: Draws, strategies: Ints) -> Floats:
        """(draws, strategies, criteria)."""
        figures = self._figures(draws)
        if self._one_chain:
            ratios = self._solve_once(draws, figures, strategies)
        else:
            each = self._elimination.floats_per_chain + len(self._model.states) * figures.shape[2]
            step = max(1, _FLOATS_AT_ONCE // (figures.shape[1] * each))
            batches = (strategies[first : first + step] for first in range(0, len(strategies), step))
            ratios = np.concatenate([self._solve_each(draws, figures, batch) for batch in batches], axis=1)
        return ratios if self._plain else self._through_the_depot(draws, ratios, strategies)

    def _through_the_depot(self, draws: Draws, ratios: Floats, strategies: Ints) -> Floats:
        """The criteria, from their ratios and the loads. Every job is a kind of its own, as it has its own draw."""
        model, count = self._model, len(self._criteria)
        cases = ratios.reshape(len(ratios) * len(strategies), -1)
        kinds = [model.job_kinds[model.visits[visit].job] for visit in self._jobs]
        times = np.repeat(draws.time[self._jobs].T, len(strategies), axis=0)
        jobs = replace(model.jobs, workshop=model.jobs.workshop[kinds], time=times, cv=model.jobs.cv[kinds])
        fleet = occupancy(model, cases[:, count:], np.tile(strategies, (len(ratios), 1)), jobs)
        criteria = [fleet.criterion(name, cases[:, at]) for at, name in enumerate(self._criteria)]
        return np.column_stack(criteria).reshape(*ratios.shape[:2], count)

    def _solve_once(self, draws: Draws, figures: Floats, strategies: Ints) -> Floats:
        """(draws, strategies, ratios), where all strategies visit the states equally often."""
        rows, visits = self._rows(strategies), draws.chances
        if self._routing is not None:
            chances = self._own_chances(draws, rows[:1]).reshape(-1, figures.shape[1])
            visits = self._elimination.visit_rates(chances, np.ones((rows.shape[1], figures.shape[1])))
        decisions = self._first_stop
        terms = figures[:decisions] * visits[self._model.arrays.state_of[:decisions], :, None]
        sums = (one_hot(rows, decisions) @ terms.reshape(decisions, -1)).reshape(len(rows), *terms.shape[1:])
        for state, added in self._table_stops(figures, self._stop_rates(draws, strategies)).items():
            sums += terms[rows[:, state], :, -1:] * added
        ratios: Floats = (sums[:, :, :-1] / sums[:, :, -1:]).transpose(1, 0, 2)
        return ratios

    def _solve_each(self, draws: Draws, figures: Floats, strategies: Ints) -> Floats:
        """(draws, strategies, ratios), from a chain for each strategy in each draw."""
        rows, stop_rates = self._rows(strategies), self._stop_rates(draws, strategies)
        by_state = figures[rows.T]  # (states, strategies, draws, figures)
        times = by_state[..., -1].copy()
        for state, added in self._table_stops(figures, stop_rates).items():
            by_state[state] += times[state, :, :, None] * added
        chances = self._own_chances(draws, rows)
        if self._state_stops:
            ways_out = np.ones_like(times)
            for (part, column, state, _), edge in zip(self._state_stops, self._stop_edges, strict=True):
                rates, taken = stop_rates[part]
                stops = times[state] * rates[taken, :, column]
                chances[edge] += stops
                ways_out[state] += stops
            chances /= ways_out[self._elimination.sources]
            by_state /= ways_out[..., None]
        visits = self._elimination.visit_rates(
            chances.reshape(len(chances), -1), by_state[..., -1].reshape(len(times), -1)
        )
        ratios: Floats = np.einsum("isd,isdc->dsc", visits.reshape(times.shape), by_state[..., :-1])
        return ratios

    def _rows(self, strategies: Ints) -> Ints:
        """(strategies, states): the visit that each strategy makes to each state."""
        states = len(self._model.states)
        return strategies[:, :states] + self._model.arrays.first_row[:states]

    @cached_property
    def _first_stop(self) -> int:
        """Where the stops begin among the model's visits."""
        return sum(len(state.decisions) for state in self._model.states)

    def _stop_rates(self, draws: Draws, strategies: Ints) -> list[tuple[Floats, Ints]]:
        """For each part, (intervals in use, draws, 2) stops per unit of time, and which interval each strategy has."""
        found: list[tuple[Floats, Ints]] = []
        for at, part in enumerate(self._model.parts):
            used, taken = np.unique(strategies[:, len(self._model.states) + at], return_inverse=True)
            intervals = np.array(part.intervals)[used, None]
            rates = part.life.stop_rates_at(draws.life_shape[at], draws.life_scale[at], intervals, part.minimal)
            found.append((np.fmin(rates, _HIGHEST_RATE) * part.per_time, taken))
        return found

    def _table_stops(self, figures: Floats, stop_rates: list[tuple[Floats, Ints]]) -> dict[int, Floats]:
        """For each state in which parts wear, (strategies, draws, figures) of their tables per unit of time there."""
        added: dict[int, Floats] = {}
        visit = self._first_stop
        for part, (rates, taken) in zip(self._model.parts, stop_rates, strict=True):
            tables = [column for column, stop in enumerate(part.stops) if isinstance(stop, Decision)]
            if tables:
                by_interval = sum(rates[:, :, column, None] * figures[visit + at] for at, column in enumerate(tables))
                state = self._model.index[part.wears_in]
                added[state] = added.get(state, 0.0) + np.asarray(by_interval)[taken]
                visit += len(tables)
        return added

    def _figures(self, draws: Draws) -> Floats:
        """(visits, draws, figures). A visit without end is measured by the unit of time."""
        model = self._model
        time = np.where(np.isinf(draws.time), 1.0, draws.time)
        ready, unwelcome = self._flags[:, :, None]
        spent = draws.cost * time + draws.visit_cost
        risk = spent * unwelcome * (time if model.risk_measure == "event" else 1.0)
        owning = model.fleet.cost if model.fleet and not model.has_queues else 0.0  # With queues, `depot` charges it.
        known = {"risk": risk, "readiness": time * ready, "income": -spent - owning * time}
        hazards = [f"risk:{hazard.name}" for hazard in model.hazards]
        for name in set(self._ratios) - set(known):
            if name in hazards:
                known[name] = risk * model.arrays.hazard_weights[self._nodes, hazards.index(name), None]
            else:
                given = np.array(
                    [(each.amounts.get(name, 0), each.visit_amounts.get(name, 0)) for each in model.visits]
                )
                known[name] = given[:, :1] * time + given[:, 1:]
        figures = np.zeros((*time.shape, self._columns + 1))
        for column, name in enumerate(self._ratios):
            figures[:, :, column] = known[name]
        if not self._plain:
            loads = time.copy()
            loads[self._jobs] = 1.0
            figures[np.arange(len(time)), :, len(self._ratios) + self._load_columns] = loads
        figures[:, :, -1] = time
        return figures

    @cached_property
    def _flags(self) -> Floats:
        """(2, visits): 1 where a visit is ready, and where it is unwelcome."""
        return np.array([(visit.ready, visit.unwelcome) for visit in self._model.visits], dtype=float).T

    @cached_property
    def _nodes(self) -> Ints:
        """The state or the part of each visit, as the arrays number them."""
        model = self._model
        parts = enumerate(model.parts, len(model.states))
        of_stops = [node for node, part in parts for stop in part.stops if isinstance(stop, Decision)]
        return np.array([*model.arrays.state_of[: self._first_stop], *of_stops])

    @cached_property
    def _load_columns(self) -> Ints:
        """The one of the loads that each visit adds to."""
        model = self._model
        states = [model.states[node].id if node < len(model.states) else None for node in self._nodes]
        columns = np.array([visit_load(model, *pair)[0] for pair in zip(states, model.visits, strict=True)])
        columns[self._jobs] = JOBS.start + np.arange(len(self._jobs))
        return columns

    @cached_property
    def _elimination(self) -> Elimination:
        """The plan for the states' own moves, those to stops, and a loop in each state in which parts wear."""
        model, routing = self._model, self._routing
        assert routing is not None
        if not model.parts:
            return routing.elimination
        loops = [(model.index[part.wears_in],) * 2 for part in model.parts]
        edges = [*zip(*routing.graph.nonzero(), strict=True), *(stop[2:] for stop in self._state_stops), *loops]
        sources, targets = np.unique(np.array(edges), axis=0).T
        return Elimination(routing.size, sources, targets, routing.start)

    @cached_property
    def _stop_edges(self) -> list[int]:
        plan = self._elimination
        edges = {pair: edge for edge, pair in enumerate(zip(plan.sources.tolist(), plan.targets.tolist(), strict=True))}
        return [edges[stop[2:]] for stop in self._state_stops]

    def _own_chances(self, draws: Draws, rows: Ints) -> Floats:
        """(edges, strategies, draws): the chances of the states' own moves. A state with none loops."""
        assert self._routing is not None
        routes, plan = self._routing.routes, self._elimination
        numbered = csr_array((np.arange(2, routes.nnz + 2), routes.indices, routes.indptr), shape=routes.shape)
        taken = self._routing.route_of[rows.T][plan.sources]  # (edges, strategies)
        entries = numbered[taken.ravel(), np.repeat(plan.targets, len(rows))].reshape(taken.shape)  # 0 for no such move
        entries[(np.diff(routes.indptr)[taken] == 0) & (plan.sources == plan.targets)[:, None]] = 1
        count = draws.chances.shape[1]
        chances: Floats = np.vstack([np.zeros(count), np.ones(count), draws.chances])[entries]
        return chances
