"""Where each chain starts, and the weights of the objectives in its energy."""

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.search.budget import Budget
from optistrat.search.front import even_sample

_FIRST_SAMPLE = 16
_SMALLEST_WEIGHT = 1e-4  # Keeps a chain at an end of the front from ignoring the other objectives.
_MOST_RESTART_POINTS = 512
_NO_RANGE = 1e-12  # A range this small beside the next candidate for a scale is only rounding.


class Restarts:
    """Spreads the chains over the front that is known so far."""

    def __init__(self, budget: Budget, rng: np.random.Generator) -> None:
        self._budget = budget
        self._rng = rng
        self._rounds = 0
        sample = budget.problem.space.sample(min(_FIRST_SAMPLE, budget.left), rng)
        values = budget.values(budget.evaluate(sample))
        self._spread = _first_positive(np.ptp(values, axis=0), np.abs(values).max(axis=0), np.ones(values.shape[1]))

    def start(self, chains: int) -> tuple[Ints, Floats]:
        """The genes of a new round's chains, and their (chains, criteria) weights, signed and scaled."""
        problem, archive, rng = self._budget.problem, self._budget.archive, self._rng
        archive.settle()
        objectives = len(problem.signs)
        scale = self._spread[:objectives]
        if self._rounds and len(archive):
            scale = _first_positive(np.ptp(archive.costs, axis=0), scale)
        scaled = archive.costs / scale
        weights = rng.dirichlet(np.ones(objectives), chains)
        if objectives == 2:
            places = (np.arange(chains) + rng.random()) / chains
            weights = _normals(scaled, places) if len(archive) > 2 else np.column_stack([1 - places, places])
        if chains > objectives:
            ends = even_sample(chains, objectives)
            weights[ends] = np.eye(objectives)
        weights = np.maximum(weights, _SMALLEST_WEIGHT)
        if len(archive):
            points = even_sample(len(archive), _MOST_RESTART_POINTS)
            genes = archive.genes[points[np.einsum("ck,pk->cp", weights, scaled[points]).argmin(axis=1)]]
        else:
            genes = problem.space.sample(chains, rng)
            if archive.miss_genes is not None:
                genes[::2] = archive.miss_genes
        self._rounds += 1
        signed = np.zeros((chains, len(self._spread)))
        signed[:, :objectives] = weights * problem.signs / scale
        return genes, signed


def _first_positive(*candidates: Floats) -> Floats:
    chosen = candidates[-1]
    for candidate in candidates[-2::-1]:
        chosen = np.where(candidate > _NO_RANGE * chosen, candidate, chosen)
    return chosen


def _normals(front: Floats, places: Floats) -> Floats:
    """Weights that aim at these fractions of a two-objective front's length: the normals of its chords there."""
    length = np.r_[0, np.cumsum(np.abs(np.diff(front, axis=0)).sum(axis=1))]
    reach = max(1 / len(places), 0.02)
    before, after = (np.clip(places + side * reach, 0, 1) * length[-1] for side in (-1, 1))
    run, drop = (np.abs(np.interp(after, length, column) - np.interp(before, length, column)) for column in front.T)
    weights: Floats = np.column_stack([drop, run]) / (drop + run)[:, None]
    return weights
