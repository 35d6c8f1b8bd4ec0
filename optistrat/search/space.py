"""The reduced search space: only the choices that can change what a search looks at."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Ints
from optistrat.model.definition import Model
from optistrat.model.depot import underlying_ratio


@dataclass(frozen=True)
class Space:
    """A *gene* picks one of the distinct decisions of a *free* state. Gene 0 is the baseline's decision.

    As in the model's arrays, every entry of a strategy counts as a state: parts, bays and the size too.
    """

    states: int
    free: Ints  # (genes,) the states with a real choice
    counts: Ints  # (genes,) how many distinct decisions each has
    first_option: Ints  # (genes,) where each one's decisions begin in `options`
    options: Ints  # the decision that each value of each gene stands for

    @property
    def size(self) -> int:
        """The number of distinct strategies."""
        return math.prod(self.counts.tolist())

    @property
    def gene_type(self) -> type[np.uint8] | type[np.uint16]:
        """The smallest type that holds every gene."""
        return np.uint8 if self.counts.max(initial=0) <= 256 else np.uint16

    def strategies(self, genes: Ints) -> Ints:
        """(count, states) decision indices from (count, genes)."""
        strategies = np.zeros((len(genes), self.states), dtype=np.int16)
        if np.array_equal(self.options[self.first_option + self.counts - 1], self.counts - 1):
            strategies[:, self.free] = genes  # Nothing was merged away before a kept decision.
        else:
            strategies[:, self.free] = self.options[genes + self.first_option]
        return strategies

    def sample(self, count: int, rng: np.random.Generator) -> Ints:
        """Genes to start a search from: the baseline, then strategies that change more and more of it.

        Uniform draws would all change about half of a large model, and so crowd into one spot.
        """
        changed = rng.random((count, len(self.free))) < np.linspace(0, 1, count)[:, None]
        genes: Ints = (changed * rng.integers(1, self.counts, changed.shape)).astype(self.gene_type)
        return genes

    def numbered(self, numbers: Ints) -> Ints:
        """The genes of the strategies with these numbers, from 0 to `size` - 1. The last gene counts fastest."""
        genes = np.empty((len(numbers), len(self.free)), dtype=self.gene_type)
        for gene in reversed(range(len(self.free))):
            numbers, genes[:, gene] = np.divmod(numbers, self.counts[gene])
        return genes


def reduce_space(model: Model, criteria: Sequence[str]) -> Space:
    """Merge decisions that are identical in time, route and `criteria`, and fix the states that never count."""
    arrays = model.arrays
    if arrays.fixed is not None:
        counting, routes = arrays.fixed.visits > 0, np.zeros(len(arrays.time))
    else:
        assert arrays.routing is not None
        counting, routes = arrays.routing.reachable, arrays.routing.route_of.astype(float)
    ratios = [arrays.criteria.index(underlying_ratio(model, name)) for name in criteria]
    traits = np.column_stack([arrays.state_of, routes, arrays.time, arrays.amounts[:, ratios]])
    if not all(map(model.is_ratio, criteria)):
        # The loads on the depot count too, and so does every number of bays or objects, though no visit reaches it.
        of_depot = np.array([choice.kind in ("bays", "size") for choice in model.choices])
        counting = counting | of_depot
        traits = np.column_stack([traits, arrays.loads, np.arange(len(traits)) * of_depot[arrays.state_of]])
    rows = np.sort(np.unique(traits + 0.0, axis=0, return_index=True)[1])
    distinct = np.bincount(arrays.state_of[rows])
    is_free = counting & (distinct > 1)
    rows = rows[is_free[arrays.state_of[rows]]]
    counts = distinct[is_free]
    options = (rows - arrays.first_row[arrays.state_of[rows]]).astype(np.int16)
    return Space(len(model.choices), np.flatnonzero(is_free), counts, np.cumsum(counts) - counts, options)
