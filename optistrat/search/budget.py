"""The budget of a random search. Annealing and NSGA-II evaluate only through this, so both count alike."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from optistrat.aliases import Bools, Floats, Ints
from optistrat.model.routing import one_hot
from optistrat.search.archive import Archive
from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult
from optistrat.search.space import Space

Keys = NDArray[np.uint64]

_MOST_REMEMBERED_BITS = 19  # A memory that fits the processor's cache is twice as quick.
_LISTED_WHOLE = 256
_CANCELLATION = 256.0


@dataclass
class Visits:
    """Strategies that have been looked at. A row of `sums` is NaN if the budget ran out before it.

    `sums` holds numerators and then the denominator where moves can go by increment, and otherwise the values.
    """

    keys: Keys
    sums: Floats


class Ledger:
    """Evaluates strategies until the budget is spent, remembers their values, and feeds the archive.

    A strategy's key is the sum of a random 64-bit number per gene value (Zobrist), so a move changes it by
    increment too. The memory has one slot per key prefix; a value pushed out of it costs a new evaluation.
    """

    def __init__(self, problem: Problem, budget: int) -> None:
        self.problem = problem
        self.budget = budget
        self.archive = Archive(problem)
        space, terms = problem.space, problem.evaluator.terms
        self._codes, bits = _key_codes(space, budget)
        self._terms: Floats | None = None
        if terms is not None:
            first_row = problem.model.arrays.first_row
            self._terms = terms[np.repeat(first_row[space.free], space.counts) + space.options]
            self._settled: Floats = terms[np.delete(first_row, space.free)].sum(axis=0)
        self._shift = np.uint64(64 - bits)
        # A slot holds a key's bits and then its sums, so that one read fetches both.
        self._slots = np.zeros((2**bits, 1 + len(problem.goal.criteria) + (terms is not None)))
        self._slot_type = np.dtype((np.void, self._slots[0].nbytes))

    @property
    def left(self) -> int:
        """The evaluations still allowed."""
        return self.budget - self.archive.evaluations

    def list_if_tiny(self) -> SearchResult | None:
        """The result of evaluating every strategy, if they are so few that a search would only repeat itself."""
        space = self.problem.space
        if space.size > self.budget or (space.size > _LISTED_WHOLE and len(space.free) > 1):
            return None
        genes = space.numbered(np.arange(space.size))
        self.archive.add(genes, self.problem.evaluate(genes))
        return self.archive.result("every strategy listed", "complete")

    def keys(self, genes: Ints) -> Keys:
        """The key of each row of genes."""
        keys: Keys = self._codes[genes + self.problem.space.first_option].sum(axis=1, dtype=np.uint64)
        return keys

    def remembers(self, keys: Keys) -> Bools:
        """Which of these strategies cost no evaluation."""
        known: Bools = self._slots[(keys >> self._shift).view(np.int64), 0].view(np.uint64) == keys
        return known

    def values(self, visits: Visits) -> Floats:
        """The criteria of the goal."""
        return self._values(visits.sums)

    def visit(self, genes: Ints) -> Visits:
        """Evaluate whole strategies."""
        return self._look_up(self.keys(genes), lambda rows: self._whole(genes[rows]), genes.__getitem__)

    def move(self, genes: Ints, visits: Visits, parents: Ints, positions: Ints, choices: Ints) -> Visits:
        """Evaluate the strategies that differ from `genes[parents]` in taking `choices` at `positions`."""
        first = self.problem.space.first_option[positions]
        old, new = first + genes[parents, positions], first + choices

        def genes_of(rows: Ints) -> Ints:
            moved = genes.take(parents[rows], axis=0)
            moved[np.arange(len(rows)), positions[rows]] = choices[rows]
            return moved

        def by_increment(rows: Ints) -> Floats:
            if self._terms is None:
                return self._whole(genes_of(rows))
            before = visits.sums.take(parents[rows], axis=0)
            sums = before + (self._terms.take(new[rows], axis=0) - self._terms.take(old[rows], axis=0))
            # Taking a huge term out of a sum leaves its rounding behind, so such a sum is redone.
            spoilt = _CANCELLATION * np.abs(sums) < np.abs(before)
            if spoilt.any():
                redone = spoilt.any(axis=1)
                sums[redone] = self._whole(genes_of(rows[redone]))
            return sums

        return self._look_up(visits.keys[parents] + self._codes[new] - self._codes[old], by_increment, genes_of)

    def _look_up(self, keys: Keys, compute: Callable[[Ints], Floats], genes_of: Callable[[Ints], Ints]) -> Visits:
        slots = (keys >> self._shift).view(np.int64)
        found = self._slots.take(slots, axis=0)
        fresh = np.flatnonzero(found[:, 0].view(np.uint64) != keys)
        if len(fresh) > self.left:
            found[fresh[self.left :]] = np.nan
            fresh = fresh[: self.left]
        if len(fresh):
            computed = compute(fresh)
            filled = np.column_stack([keys[fresh].view(np.float64), *computed.T]).view(self._slot_type)
            found.view(self._slot_type).put(fresh, filled)
            self._slots.view(self._slot_type).put(slots[fresh], filled)
            self.archive.offer(self._values(computed), lambda rows: genes_of(fresh[rows]))
        return Visits(keys, np.column_stack(list(found.T[1:])))

    def _whole(self, genes: Ints) -> Floats:
        if self._terms is None:
            return self.problem.evaluate(genes)
        sums: Floats = one_hot(genes + self.problem.space.first_option, len(self._terms)) @ self._terms
        return sums + self._settled

    def _values(self, sums: Floats) -> Floats:
        # Column by column: NumPy is slow along rows of two or three.
        return sums if self._terms is None else np.divide(sums[:, :-1], sums[:, -1:], order="F")


def _key_codes(space: Space, budget: int) -> tuple[Keys, int]:
    """What each gene value adds to a key, and how many leading bits of a key name its slot.

    Where the budget could exhaust the space, each strategy gets a slot of its own. Two that shared one would
    push each other out for ever and pass for new, so the search would crawl on until its budget was gone.
    """
    if 1 < space.size <= min(budget, 2**_MOST_REMEMBERED_BITS):
        bits = (space.size - 1).bit_length()
        values = np.arange(len(space.options)) - np.repeat(space.first_option, space.counts)
        places = np.repeat(np.cumprod(space.counts) // space.counts, space.counts)
        return (values * places).astype(np.uint64) << np.uint64(64 - bits) | np.uint64(1), bits  # 0 is an empty slot.
    codes = np.random.default_rng(0).integers(2**64, size=len(space.options), dtype=np.uint64)
    return codes, min((16 * min(budget, space.size)).bit_length(), _MOST_REMEMBERED_BITS)
