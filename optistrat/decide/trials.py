"""How a strategy's criteria answer to one input where there is no closed form: with parts or a depot, it is tried."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from optistrat.aliases import Floats, Ints, Strategy
from optistrat.decide.bounds import Bound
from optistrat.model.definition import Model
from optistrat.model.elements import Decision
from optistrat.model.evaluation import Evaluation
from optistrat.uncertainty.draws import Sampler
from optistrat.uncertainty.evaluation import DrawEvaluator

_FACTORS = (1.01, 1.1, 1.3, 2.0, 4.0, 16.0, 100.0)  # An input is multiplied and divided by these until a limit breaks.
_BISECTIONS = 24
_TRIALS_OF_A_BREAK = 2 * len(_FACTORS) + _BISECTIONS
_STEPS = 2e9  # Of arithmetic, for each half of the work: about a second.
_FLOATS_AT_ONCE = 4_000_000
_HIGHEST_CHANCE = 1 - 1e-9
_LEAST_SHAPE = 0.05


@dataclass(frozen=True)
class Source:
    """An input: its kind, its node, and the row that holds it in the array of `Draws` that the kind names."""

    kind: str
    node: int
    row: int
    value: float
    stop: str | None = None
    target: int = -1


class Trials:
    """One strategy, in copies of the model that each have one input multiplied by a factor.

    `sources` leaves out the least used places if trying them all would take too long, and then `complete` is False.
    """

    def __init__(self, model: Model, evaluation: Evaluation, criteria: Sequence[str]) -> None:
        # The other intervals would only take room.
        self._strategy, self._criteria = np.array([evaluation.strategy]), list(criteria)
        self._strategy[:, len(model.states) : len(model.states) + len(model.parts)] = 0
        parts = tuple(replace(part, intervals=(evaluation.parts[part.id].interval,)) for part in model.parts)
        self._sampler = Sampler(replace(model, parts=parts))
        self._evaluator = DrawEvaluator(self._sampler, criteria)
        steps = self._evaluator.steps_per_draw + self._evaluator.steps_per_strategy + self._evaluator.steps_of_lives(1)
        self._affordable = max(_TRIALS_OF_A_BREAK, int(_STEPS / steps))
        sources = [*_of_states(self._sampler, evaluation.strategy), *_of_parts(model)]
        sources.sort(key=lambda source: -evaluation.time_shares.get(model.choices[source.node].id, 1.0))
        self.sources = sources[: self._affordable]
        self.complete = len(sources) <= self._affordable

    def values(self, inputs: Ints, factors: Floats) -> Floats:
        """(inputs, criteria)."""
        step = max(1, _FLOATS_AT_ONCE // self._evaluator.floats_per_draw)
        values = np.empty((len(inputs), len(self._criteria)))
        for first in range(0, len(inputs), step):
            values[first : first + step] = self._try(inputs[first : first + step], factors[first : first + step])
        return values

    def _try(self, inputs: Ints, factors: Floats) -> Floats:
        draws = self._sampler.undisturbed(len(inputs))
        for column, (at, factor) in enumerate(zip(inputs.tolist(), factors.tolist(), strict=True)):
            source = self.sources[at]
            if source.kind == "probability":  # The route's other chances make room.
                assert self._sampler.routing is not None
                ends = self._sampler.routing.routes.indptr
                route, chance = ends.searchsorted(source.row, "right"), min(source.value * factor, _HIGHEST_CHANCE)
                draws.chances[ends[route - 1] : ends[route], column] *= (1 - chance) / (1 - source.value)
                draws.chances[source.row, column] = chance
            elif source.kind == "shape":
                draws.life_shape[source.row, column] = max(source.value * factor, _LEAST_SHAPE)
            else:
                getattr(draws, "life_scale" if source.kind == "life" else source.kind)[source.row, column] *= factor
        return self._evaluator(draws, self._strategy)[:, 0]

    def moves_to_break(self, ranked: Ints, bounds: Sequence[Bound]) -> Floats:
        """(2, bounds + 1, sources): the least fall and rise that break a bound, in the row of the first to break.

        Elsewhere it is infinite. `ranked` names the inputs to try, as far as that is affordable.
        """
        moves = np.full((2, len(bounds) + 1, len(self.sources)), np.inf)
        if not bounds:
            return moves
        tried = ranked[: self._affordable // _TRIALS_OF_A_BREAK]
        self.complete &= len(tried) == len(ranked)
        inputs, powers = np.tile(tried, 2), np.repeat([-1.0, 1.0], len(tried))
        holding, breaking, broken = np.ones(len(inputs)), np.full(len(inputs), np.inf), np.zeros(len(inputs), dtype=int)

        def narrow(at: Ints, factors: Floats) -> None:
            values = self.values(inputs[at], factors ** powers[at])
            fails = np.array([bound.excess(values[:, self._criteria.index(bound.criterion)]) > 0 for bound in bounds])
            failed = fails.any(axis=0)
            holding[at[~failed]], breaking[at[failed]] = factors[~failed], factors[failed]
            broken[at[failed]] = fails.argmax(axis=0)[failed]

        for factor in _FACTORS:
            unbroken = np.flatnonzero(np.isinf(breaking))
            narrow(unbroken, np.full(len(unbroken), factor))
        found = np.flatnonzero(np.isfinite(breaking))
        for _ in range(_BISECTIONS):
            narrow(found, np.sqrt(holding[found] * breaking[found]))
        change = np.array([self.sources[at].value for at in inputs[found]]) * (breaking[found] ** powers[found] - 1)
        moves[(change > 0).astype(int), broken[found], inputs[found]] = np.abs(change)
        return moves


def _of_visit(visit: Decision, node: int, row: int, stop: str | None = None) -> Iterator[Source]:
    for kind in ("time", "cost", "visit_cost"):
        if 0 < abs(value := getattr(visit, kind)) < np.inf:
            yield Source(kind, node, row, value, stop)


def _of_states(sampler: Sampler, strategy: Strategy) -> Iterator[Source]:
    """As in the closed form, a probability above a half is just what the others leave."""
    model, routing = sampler.model, sampler.routing
    for node, state in enumerate(model.states):
        row = int(model.arrays.first_row[node]) + strategy[node]
        yield from _of_visit(state.decisions[strategy[node]], node, row)
        if routing is not None:
            routes = routing.routes
            entries = range(*routes.indptr[routing.route_of[row] :][:2])
            for entry in entries[:1] if routes.data[entries].tolist() == [0.5, 0.5] else entries:
                if routes.data[entry] <= 0.5:
                    yield Source(
                        "probability", node, entry, float(routes.data[entry]), None, int(routes.indices[entry])
                    )


def _of_parts(model: Model) -> Iterator[Source]:
    row = sum(len(state.decisions) for state in model.states)
    for at, part in enumerate(model.parts):
        node = len(model.states) + at
        yield Source("life", node, at, part.life.mean)
        if part.life.family == "weibull":
            yield Source("shape", node, at, part.life.shape)
        for name, stop in zip(("failure", "planned"), part.stops, strict=True):
            if isinstance(stop, Decision):
                yield from _of_visit(stop, node, row, name)
                row += 1
