"""Plausible models, drawn from a model's records and stated spreads.

One quantity gets one draw. Within a state, decisions that have the same time, cost, route or records
move together, so identical decisions stay identical and fixed routing stays fixed.
"""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.model.definition import Decision, Model, Spread
from optistrat.model.routing import Routing

_STATED = ("time", "cost", "visit_cost")
_FEWEST_DEGREES = 3  # Below this, Student's t has no variance.
_WIDEST_LOG_FACTOR = 20.0
_LEAST_WEIGHT = 1e-100  # An edge that has been seen never vanishes, so the closed classes stay as they are.


def states_uncertainty(model: Model) -> bool:
    """Whether any decision has counts, records or a spread to draw from."""
    return any(_in_doubt(decision) for state in model.states for decision in state.decisions)


def _in_doubt(decision: Decision) -> bool:
    branching = decision.counts is not None and len(decision.next or ()) > 1
    return branching or decision.observed is not None or decision.spread != Spread()


@dataclass(frozen=True)
class Draws:
    """Each decision's inputs as (rows, draws), and `chances` as (entries of the sampler's routes, draws).

    In a model of time shares, `chances` is (states, draws) and holds the visit rates, up to a factor.
    """

    time: Floats
    cost: Floats
    visit_cost: Floats
    chances: Floats

    def take(self, draws: slice) -> "Draws":
        """Some of the models."""
        return Draws(self.time[:, draws], self.cost[:, draws], self.visit_cost[:, draws], self.chances[:, draws])


class Sampler:
    """Draws models. `assumed` is the spread of every decision that states none."""

    def __init__(self, model: Model, assumed: float = 0.0) -> None:
        self.model = model
        self._decisions = [decision for state in model.states for decision in state.decisions]
        self._states: list[int] = model.arrays.state_of.tolist()
        fallback = Spread(assumed, assumed, assumed, assumed)
        self._spreads = [fallback if d.spread == Spread() else d.spread for d in self._decisions]
        self._values = {key: np.array([getattr(d, key) for d in self._decisions]) for key in _STATED}
        self._sigmas = {key: _sigma(getattr(spread, key) for spread in self._spreads) for key in (*_STATED, "next")}
        self._sources = {key: _number(zip(self._states, self._values[key].tolist(), strict=True))[0] for key in _STATED}
        self._record_of, firsts = _number(zip(self._states, (d.observed for d in self._decisions), strict=True))
        self._records = np.array([_record_errors(self._decisions[row]) for row in firsts])

    @cached_property
    def _variants(self) -> tuple[Ints, Ints, Floats]:
        """Routes that are equal but differently well known part here: each row's variant, a row of each, its count."""
        routing = self.model.arrays.routing
        assert routing is not None
        totals: dict[int, float] = {}
        for decision in self._decisions:
            if id(decision.counts) not in totals:
                totals[id(decision.counts)] = sum((decision.counts or {}).values())
        branching = (np.diff(routing.routes.indptr) > 1)[routing.route_of]
        seen = np.array([totals[id(d.counts)] for d in self._decisions]) * branching
        keys = zip(routing.route_of.tolist(), seen.tolist(), (self._sigmas["next"] * branching).tolist(), strict=True)
        variant_of, firsts = _number(keys)
        return variant_of, firsts, seen[firsts]

    @cached_property
    def routing(self) -> Routing | None:
        """The model's routing, with a route for each distinct draw."""
        nominal = self.model.arrays.routing
        if nominal is None:
            return None
        variant_of, firsts, _ = self._variants
        if len(firsts) == len(nominal.route_state):
            return nominal
        routes = nominal.route_of[firsts]
        return Routing(nominal.routes[routes], nominal.route_state[routes], variant_of, nominal.start)

    @property
    def size(self) -> int:
        """Roughly the floats that drawing one model takes."""
        return 8 * len(self._decisions) + (0 if self.routing is None else 3 * self.routing.routes.nnz)

    def draw(self, rng: np.random.Generator, count: int) -> Draws:
        """`count` plausible models."""
        degrees, time_error, cost_error = self._records.T[:, :, None]
        time_shift, cost_shift = rng.standard_t(degrees, (2, len(degrees), count))
        recorded = np.exp(np.clip(time_error * time_shift, -_WIDEST_LOG_FACTOR, _WIDEST_LOG_FACTOR))
        stated = {key: _factors(rng, self._sources[key], self._sigmas[key], count) for key in _STATED}
        return Draws(
            time=self._values["time"][:, None] * recorded[self._record_of] * stated["time"],
            cost=(self._values["cost"][:, None] + (cost_error * cost_shift)[self._record_of]) * stated["cost"],
            visit_cost=self._values["visit_cost"][:, None] * stated["visit_cost"],
            chances=self._visits(rng, count) if self.routing is None else self._chances(rng, self.routing, count),
        )

    def _visits(self, rng: np.random.Generator, count: int) -> Floats:
        arrays = self.model.arrays
        assert arrays.fixed is not None
        factors = _factors(rng, np.arange(len(arrays.first_row)), self._sigmas["next"][arrays.first_row], count)
        return arrays.fixed.visits[:, None] * factors

    def _chances(self, rng: np.random.Generator, routing: Routing, count: int) -> Floats:
        """Dirichlet weights from the counts, times the stated factors on all but each route's likeliest entry."""
        _, firsts, seen = self._variants
        routes, starts = routing.routes, routing.routes.indptr[:-1]
        variant = np.repeat(np.arange(len(firsts)), np.diff(routes.indptr))
        weights: Floats = np.repeat(routes.data[:, None], count, axis=1)
        counted = seen[variant] > 0
        shapes = (routes.data * seen[variant])[counted, None]
        weights[counted] = np.maximum(rng.standard_gamma(shapes, (len(shapes), count)), _LEAST_WEIGHT)
        sigmas = self._sigmas["next"][firsts][variant]
        sigmas[np.lexsort((-routes.data, variant))[starts]] = 0.0
        nominal = self.model.arrays.routing
        assert nominal is not None
        entries = (nominal.routes.indptr[nominal.route_of[firsts]] - starts)[variant] + np.arange(len(variant))
        weights *= _factors(rng, entries, sigmas, count)
        weights /= np.add.reduceat(weights, starts)[variant]
        return weights


def _number(keys: Iterable[Hashable]) -> tuple[Ints, Ints]:
    """A number for each key, equal for equal keys and in order of appearance, and where each first appears."""
    numbers: dict[Hashable, int] = {}
    numbered = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
    return numbered, np.unique(numbered, return_index=True)[1]


def _sigma(spreads: Iterable[float]) -> Floats:
    """The deviation of the logarithm of a log-normal factor with each relative deviation."""
    sigmas: Floats = np.sqrt(np.log1p(np.square(list(spreads))))
    return sigmas


def _factors(rng: np.random.Generator, sources: Ints, sigmas: Floats, count: int) -> Floats:
    """(sources, count) log-normal factors of mean 1. Equal sources get the same random numbers."""
    if not sigmas.any():
        return np.ones((len(sources), count))
    normal = rng.standard_normal((int(sources.max()) + 1, count))[sources]
    factors: Floats = np.exp(sigmas[:, None] * (normal - sigmas[:, None] / 2))
    return factors


def _record_errors(decision: Decision) -> Sequence[float]:
    """Degrees of freedom, the relative error of the mean time, and the error of the cost."""
    observed = decision.observed
    if observed is None:
        return _FEWEST_DEGREES, 0.0, 0.0
    if observed.time_se is None:
        time_error = (decision.distribution.cv if decision.distribution else 1.0) / max(observed.visits, 1) ** 0.5
    else:
        time_error = observed.time_se / decision.time if decision.time else 0.0
    return max(observed.visits - 1, _FEWEST_DEGREES), time_error, observed.cost_se or 0.0
