"""Plausible models, drawn from a model's records and stated spreads.

One quantity gets one draw. Within a state, decisions that have the same time, cost, route or records
move together, so identical decisions stay identical and fixed routing stays fixed. A part's life gets one draw of its
shape and scale, which all its intervals share.
"""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.model.definition import Decision, Model, Spread
from optistrat.model.elements import LifeDoubt, Part
from optistrat.model.routing import Routing, build_routing

_STATED = ("time", "cost", "visit_cost")
_FEWEST_DEGREES = 3  # Below this, Student's t has no variance.
_WIDEST_LOG_FACTOR = 20.0
_LEAST_WEIGHT = 1e-100  # An edge that has been seen never vanishes, so the closed classes stay as they are.
_SHAPES = {"weibull": (0.02, 1e4), "gompertz": (1e-100, 1e100), "uniform": (0.0, 0.999)}
_CVS = (1e-4, 100.0)  # Within these, and `_SHAPES` for the other families, a life's formulas keep their accuracy.


def states_uncertainty(model: Model) -> bool:
    """Whether any decision, stop or life has counts, records or a spread to draw from."""
    return any(map(_in_doubt, model.visits)) or any(map(_life_in_doubt, model.parts))


def assume_spread(model: Model, spread: float) -> Model:
    """The model with this spread on every decision, stop and life that states none."""
    assumed, sigma = Spread(spread, spread, spread, spread), float(_sigma([spread])[0])

    def doubted(visit: Decision) -> Decision:
        return replace(visit, spread=assumed) if visit.spread == Spread() else visit

    def doubted_part(part: Part) -> Part:
        failure = doubted(part.failure) if isinstance(part.failure, Decision) else part.failure
        planned = doubted(part.planned) if isinstance(part.planned, Decision) else part.planned
        doubt = part.doubt if _life_in_doubt(part) else LifeDoubt(sigma, sigma)
        return replace(part, failure=failure, planned=planned, doubt=doubt)

    states = tuple(replace(state, decisions=tuple(map(doubted, state.decisions))) for state in model.states)
    return replace(model, states=states, parts=tuple(map(doubted_part, model.parts)))


def _life_in_doubt(part: Part) -> bool:
    return bool(part.doubt.shape or part.doubt.scale)


def _in_doubt(decision: Decision) -> bool:
    branching = decision.counts is not None and len(decision.next or ()) > 1
    return branching or decision.observed is not None or decision.spread != Spread()


@dataclass(frozen=True)
class Draws:
    """The inputs of many models. Every array has a column for each.

    The time and the costs have a row for each of `Model.visits`, the lives one for each part, and `chances` one for
    each entry of the sampler's routes. In a model of time shares, `chances` holds each state's visit rate instead.
    """

    time: Floats
    cost: Floats
    visit_cost: Floats
    chances: Floats
    life_shape: Floats
    life_scale: Floats

    def take(self, draws: slice) -> "Draws":
        """Some of the models."""
        return Draws(*(inputs[:, draws] for inputs in vars(self).values()))


class Sampler:
    """Draws plausible models from what one model says of its inputs."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._decisions = model.visits
        self._states = [at for at, state in enumerate(model.states) for _ in state.decisions]
        self._states += range(len(self._states) - len(model.visits), 0)  # No two stops share a draw.
        self._values = {key: np.array([getattr(d, key) for d in self._decisions]) for key in _STATED}
        self._sigmas = {key: _sigma(getattr(d.spread, key) for d in self._decisions) for key in (*_STATED, "next")}
        self._sources = {key: _number(zip(self._states, self._values[key].tolist(), strict=True))[0] for key in _STATED}
        self._record_of, firsts = _number(zip(self._states, (d.observed for d in self._decisions), strict=True))
        self._records = np.array([_record_errors(self._decisions[row]) for row in firsts])

    @cached_property
    def _nominal(self) -> Routing | None:
        """The routing of the states alone, by their own `next`."""
        routing = self.model.arrays.routing
        return routing if routing is None or routing.size == len(self.model.states) else build_routing(self.model)

    @cached_property
    def _variants(self) -> tuple[Ints, Ints, Floats]:
        """Routes that are equal but differently well known part here: each row's variant, a row of each, its count."""
        routing = self._nominal
        assert routing is not None
        decisions = self._decisions[: len(routing.route_of)]
        totals: dict[int, float] = {}
        for decision in decisions:
            if id(decision.counts) not in totals:
                totals[id(decision.counts)] = sum((decision.counts or {}).values())
        branching = (np.diff(routing.routes.indptr) > 1)[routing.route_of]
        seen = np.array([totals[id(d.counts)] for d in decisions]) * branching
        sigmas = self._sigmas["next"][: len(decisions)] * branching
        keys = zip(routing.route_of.tolist(), seen.tolist(), sigmas.tolist(), strict=True)
        variant_of, firsts = _number(keys)
        return variant_of, firsts, seen[firsts]

    @cached_property
    def routing(self) -> Routing | None:
        """The routing of the states alone, with a route for each distinct draw."""
        nominal = self._nominal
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
        return 8 * (len(self._decisions) + len(self.model.parts)) + (
            0 if self.routing is None else 3 * self.routing.routes.nnz
        )

    def undisturbed(self, count: int) -> Draws:
        """`count` copies of the model's own inputs, for the caller to change."""
        chances = self._visit_rates if self.routing is None else self.routing.routes.data
        lives = np.reshape([(part.life.shape, part.life.scale) for part in self.model.parts], (-1, 2)).T
        inputs = (*(self._values[key] for key in _STATED), chances, *lives)
        return Draws(*(np.repeat(values[:, None].astype(float), count, axis=1) for values in inputs))

    def draw(self, rng: np.random.Generator, count: int) -> Draws:
        """`count` plausible models."""
        degrees, time_error, cost_error = self._records.T[:, :, None]
        time_shift, cost_shift = rng.standard_t(degrees, (2, len(degrees), count))
        recorded = np.exp(np.clip(time_error * time_shift, -_WIDEST_LOG_FACTOR, _WIDEST_LOG_FACTOR))
        stated = {key: _factors(rng, self._sources[key], self._sigmas[key], count) for key in _STATED}
        chances = self._visits(rng, count) if self.routing is None else self._chances(rng, self.routing, count)
        lives = np.reshape([_life(rng, part, count) for part in self.model.parts], (-1, 2, count))
        return Draws(
            time=self._values["time"][:, None] * recorded[self._record_of] * stated["time"],
            cost=(self._values["cost"][:, None] + (cost_error * cost_shift)[self._record_of]) * stated["cost"],
            visit_cost=self._values["visit_cost"][:, None] * stated["visit_cost"],
            chances=chances,
            life_shape=lives[:, 0],
            life_scale=lives[:, 1],
        )

    @property
    def _visit_rates(self) -> Floats:
        """Those of a model of time shares, up to a factor."""
        assert self.model.arrays.fixed is not None
        return self.model.arrays.fixed.visits[: len(self.model.states)]

    def _visits(self, rng: np.random.Generator, count: int) -> Floats:
        firsts = self.model.arrays.first_row[: len(self.model.states)]
        return self._visit_rates[:, None] * _factors(rng, np.arange(len(firsts)), self._sigmas["next"][firsts], count)

    def _chances(self, rng: np.random.Generator, routing: Routing, count: int) -> Floats:
        """Dirichlet weights from the counts, times the stated factors on all but each route's likeliest entry."""
        _, firsts, seen = self._variants
        routes, starts = routing.routes, routing.routes.indptr[:-1]
        variant = np.repeat(np.arange(len(firsts)), np.diff(routes.indptr))
        filled = np.diff(routes.indptr) > 0  # A state that is left only for stops has an empty route.
        if not routes.nnz:
            return np.zeros((0, count))
        weights: Floats = np.repeat(routes.data[:, None], count, axis=1)
        counted = seen[variant] > 0
        shapes = (routes.data * seen[variant])[counted, None]
        weights[counted] = np.maximum(rng.standard_gamma(shapes, (len(shapes), count)), _LEAST_WEIGHT)
        sigmas = self._sigmas["next"][firsts][variant]
        sigmas[np.lexsort((-routes.data, variant))[starts[filled]]] = 0.0
        nominal = self._nominal
        assert nominal is not None
        entries = (nominal.routes.indptr[nominal.route_of[firsts]] - starts)[variant] + np.arange(len(variant))
        weights *= _factors(rng, entries, sigmas, count)
        weights /= np.add.reduceat(weights, starts[filled])[np.cumsum(filled)[variant] - 1]
        return weights


def _life(rng: np.random.Generator, part: Part, count: int) -> tuple[Floats, Floats]:
    """Shapes and scales, whose logarithms are normal. From a fit they are Student's t, as for any record."""
    doubt, life = part.doubt, part.life
    first, second = rng.standard_normal((2, count))
    scores = np.array([first, doubt.correlation * first + math.sqrt(1 - doubt.correlation**2) * second])
    sigmas = np.array([[doubt.shape], [doubt.scale]])
    if doubt.failures is None:
        scores -= sigmas / 2  # So that a stated factor has a mean of 1.
    else:
        degrees = max(doubt.failures - 1, _FEWEST_DEGREES)
        scores /= np.sqrt(rng.chisquare(degrees, count) / degrees)
    shapes, scales = np.exp(np.clip(sigmas * scores, -_WIDEST_LOG_FACTOR, _WIDEST_LOG_FACTOR))
    least, most = _SHAPES.get(life.family, _CVS)
    return np.clip(life.shape * shapes, min(least, life.shape), max(most, life.shape)), life.scale * scales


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
