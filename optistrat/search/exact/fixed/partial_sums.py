"""The dynamic programme: add one group at a time to a list of partial sums (Nemhauser and Ullmann).

After each group, a sum is dropped if another dominates it, or if no choice in the groups to come can bring it
inside every cut. So the final list holds a sum for every Pareto-optimal point that lies inside the cuts.
"""

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.search.exact.fixed.dominance_tests import DominanceTests, mostly_undominated, undominated
from optistrat.search.exact.fixed.effort import COPY, RANK, SORT, STEP
from optistrat.search.exact.fixed.knapsack import BOUND_MARGIN, Bits, Items

FEW_SUMS = 256
"""Up to this many, to carry sums along costs less than to compare them."""

_SUMS_AT_ONCE = 1_000_000
_MOST_TAILS = 512
_SUMS_BEFORE_A_FORECAST = 5000


class PartialSums:
    """Holds the partial sums that pass every cut and that no other dominates.

    Copying whole strategies at every step would cost more than all the rest. So the strategy of a sum is a *head*,
    renewed every few groups, and a *tail* out of all the ways through the groups since. Its code names both.
    """

    def __init__(self, items: Items, tests: DominanceTests, cuts: Floats) -> None:
        self._items, self._tests, self._cuts = items, tests, cuts
        knapsack = items.knapsack
        self._effort = knapsack.effort
        self._sums = items.base[:, None]
        self._codes: Ints = np.zeros(1, dtype=np.intp)
        self._heads: Bits = knapsack.joint_bits(items.fixed)[None]
        self._head_changes: Ints = np.zeros(1, dtype=np.intp)
        self._tails, self._tail_changes = np.zeros_like(self._heads), self._head_changes
        self._bytes_a_sum = 8 * (3 * len(self._sums) + 5 * len(tests.forms) + 2 * len(cuts) + 10)
        self._grid_lines = 0.0  # across the grid of a beam
        self._order = self._largest_first()
        # After each step: the most that a sum may score in each cut, and the excess below which it is safe.
        self._ceilings = BOUND_MARGIN * (np.abs(cuts) @ items.largest_terms) - self._least_to_come(cuts)
        excesses = tests.forms[tests.on_objectives :]
        self._floors = self._least_to_come(-excesses) if knapsack.enforces_constraints else None

    def _largest_first(self) -> Ints:
        """Large steps first keep the list short for longest, and leave the cuts little to allow for."""
        spans = self._items.spans(self._tests.forms)
        totals = spans.sum(axis=1)
        return np.argsort(-(1 / np.where(totals > 0, totals, np.inf)) @ spans, kind="stable")

    def _least_to_come(self, forms: Floats) -> Floats:
        """(groups, forms): the least that the groups after each step can add."""
        least = self._items.least(forms @ self._items.terms).T[self._order]
        to_come = np.zeros_like(least)
        to_come[:-1] = np.cumsum(least[:0:-1], axis=0)[::-1]
        return to_come

    def run(self, width: float, beam: bool = False) -> tuple[Floats, Bits] | None:
        """The (terms, count) whole sums and their strategies; None if the list grows longer than `width`.

        A `beam` goes on with about `width` promising sums, and so proves nothing.
        """
        sizes: list[int] = []
        for step, group in enumerate(self._order.tolist()):
            began = self._effort.allowance.elapsed
            if not self._add(step, self._worth_adding(group), np.inf if beam else width):
                return None
            if not len(self._codes):
                break
            if len(self._codes) > width:
                self._narrow(step, int(width))
            sizes.append(len(self._codes))
            if width == np.inf:
                self._forecast(sizes, self._effort.allowance.elapsed - began)
        self._renew_heads()
        return self._sums, self._heads

    def _narrow(self, step: int, width: int) -> None:
        """Keep the sums that lie deepest inside the cuts, and the best by the first cut in each cell of a grid."""
        self._effort.pay(RANK, 2 * len(self._codes))
        room = self._ceilings[step][:, None] - self._cuts @ self._sums
        kept = np.zeros(len(self._codes), dtype=bool)
        kept[np.argpartition(-room.min(axis=0), width // 4)[: 1 + width // 4]] = True
        order = np.argsort(-room[0])
        one_term_cuts = room[len(room) + 1 - len(self._sums) :]
        axes = one_term_cuts[1:3, order]
        self._grid_lines = self._grid_lines or width ** (1 / max(len(axes), 1))
        cells = np.zeros(len(kept))
        for places in axes:
            cells = cells * (width + 1) + np.floor((places - places.min()) / (np.ptp(places) or 1.0) * self._grid_lines)
        winners = np.unique(cells, return_index=True)[1]
        kept[order[np.sort(winners)[: 2 * width]]] = True
        # The sums may lie along a curve or fill the grid, so its fineness follows from how many cells they took.
        self._grid_lines = min(width, self._grid_lines * (width / len(winners)) ** 0.5)
        self._sums, self._codes = self._sums[:, kept], self._codes[kept]

    def _forecast(self, sizes: list[int], seconds_a_step: float) -> None:
        """Give up now if the limits would be passed even were the list to grow at half its recent pace."""
        done, size = len(sizes), sizes[-1]
        if size < _SUMS_BEFORE_A_FORECAST:
            return
        left = (len(self._order) - done) / (4 if len(self._cuts) else 1)  # Cuts may yet shorten the list.
        growth = max(0.0, size - sizes[done // 2]) / done * left
        seconds = seconds_a_step / size * (size + growth / 2) * left
        self._effort.check((size + growth) * (2 * self._bytes_a_sum + 3 * self._heads[0].size), seconds)

    def _worth_adding(self, group: int) -> Ints:
        """The items of a group; of a large group, those that no other dominates."""
        items, tests = self._items, self._tests
        rows = slice(items.starts[group], items.starts[group] + items.counts[group])
        ids = items.ids[rows]
        if len(ids) ** 2 <= FEW_SUMS:
            return ids
        changes = items.knapsack.changes[ids]
        return ids[
            undominated(
                tests.forms @ items.terms[:, rows], tests.on_objectives, tests.noise, changes.__getitem__, self._effort
            )
        ]

    def _add(self, step: int, ids: Ints, width: float) -> bool:
        """Add each of these items to each sum, some at a time. False if more than `width` sums are left."""
        knapsack, count = self._items.knapsack, len(self._codes)
        self._extend_tails(ids)
        at_once = min(_SUMS_AT_ONCE, self._effort.allowance.bytes / 8 / self._bytes_a_sum)
        each = max(1, int(at_once // count))
        sums, codes = self._sums[:, :0], self._codes[:0]
        for first in range(0, len(ids), each):
            some = ids[first : first + each]
            self._effort.check((len(codes) + count * len(some)) * self._bytes_a_sum + self._heads.nbytes)
            self._effort.sums += count * len(some)
            self._effort.pay(STEP, (len(codes) + count * len(some)) * (len(sums) + len(self._cuts)))
            new_sums = (self._sums[:, None, :] + knapsack.terms[:, some, None]).reshape(len(sums), -1)
            new_codes = (self._codes * len(ids) + np.arange(first, first + len(some))[:, None]).ravel()
            if first:
                new_sums, new_codes = np.hstack([sums, new_sums]), np.concatenate([codes, new_codes])
            sums, codes = self._prune(step, new_sums, new_codes)
            if len(codes) > width:
                return False
        self._sums, self._codes = sums, codes
        return True

    def _prune(self, step: int, sums: Floats, codes: Ints) -> tuple[Floats, Ints]:
        tests = self._tests
        if len(self._cuts):
            inside = np.flatnonzero((self._cuts @ sums <= self._ceilings[step][:, None]).all(axis=0))
            sums, codes = sums.take(inside, axis=1), codes.take(inside)
        if len(codes) <= FEW_SUMS:
            return sums, codes
        scores = tests.forms @ sums
        if self._floors is not None:  # Once a constraint is sure to be met, more room to spare is worth nothing.
            np.maximum(scores[tests.on_objectives :], self._floors[step][:, None], out=scores[tests.on_objectives :])
        kept = None
        if tests.surrogates is not None and len(self._cuts) > len(sums):  # So many cuts mean a small box.
            self._effort.pay(SORT, scores.size)
            kept = mostly_undominated(scores, tests.noise, tests.surrogates @ sums)
        if kept is None:
            kept = undominated(
                scores, tests.on_objectives, tests.noise, lambda columns: self._changes(codes[columns]), self._effort
            )
        return sums.take(kept, axis=1), codes.take(kept)

    def _changes(self, codes: Ints) -> Ints:
        heads, tails = np.divmod(codes, len(self._tails))
        changes: Ints = self._head_changes[heads] + self._tail_changes[tails]
        return changes

    def _extend_tails(self, ids: Ints) -> None:
        knapsack = self._items.knapsack
        if len(self._tails) * len(ids) > _MOST_TAILS:
            self._renew_heads()
        self._tails = (self._tails[:, None] | knapsack.bits_of(ids)).reshape(-1, *self._tails.shape[1:])
        self._effort.pay(COPY, self._tails.nbytes)
        self._tail_changes = (self._tail_changes[:, None] + knapsack.changes[ids]).ravel()

    def _renew_heads(self) -> None:
        self._effort.check(self._heads.nbytes + len(self._codes) * (2 * self._tails[0].size + self._bytes_a_sum))
        heads, tails = np.divmod(self._codes, len(self._tails))
        self._head_changes = self._head_changes[heads] + self._tail_changes[tails]
        self._heads = self._heads.take(heads, axis=0)
        self._heads |= self._tails.take(tails, axis=0)
        self._effort.pay(COPY, 3 * self._heads.nbytes)
        self._codes = np.arange(len(heads))
        self._tails, self._tail_changes = np.zeros_like(self._tails[:1]), np.zeros(1, dtype=np.intp)
