"""A hash table of the strategies evaluated (Zobrist, "A new hashing method with application for game playing").

Each *option*, that is each value of each gene, has a 64-bit code, and a strategy's *key* is the sum of its options'
codes. So a move changes the key by two terms. A key's leading bits name its slot, and a newcomer replaces the
slot's last occupant, which then costs another evaluation.
"""

import numpy as np
from numpy.typing import NDArray

from optistrat.aliases import Bools, Floats, Ints
from optistrat.search.space import Space

Keys = NDArray[np.uint64]

_KEY_BITS = 64
_MOST_SLOT_BITS = 19  # A table that fits the processor's cache is twice as quick.
_SLOTS_PER_ENTRY = 16  # So that few strategies share a slot.


class Memo:
    """Remembers `width` numbers for each strategy. It is sized for `entries` strategies."""

    def __init__(self, space: Space, entries: int, width: int) -> None:
        self._first_option = space.first_option
        if 1 < space.size <= min(entries, 2**_MOST_SLOT_BITS):
            bits = (space.size - 1).bit_length()
            self._codes = _numbering_codes(space, bits)
        else:
            bits = min((_SLOTS_PER_ENTRY * min(entries, space.size)).bit_length(), _MOST_SLOT_BITS)
            self._codes = np.random.default_rng(0).integers(2**_KEY_BITS, size=len(space.options), dtype=np.uint64)
        self._shift = np.uint64(_KEY_BITS - bits)
        # A slot holds a key's bits and then its numbers, so that one read of memory fetches both.
        self._table = np.zeros((2**bits, 1 + width))
        self._whole_slot = np.dtype((np.void, self._table[0].nbytes))

    def keys(self, genes: Ints) -> Keys:
        """The key of each row of genes."""
        keys: Keys = self._codes[genes + self._first_option].sum(axis=1, dtype=np.uint64)
        return keys

    def keys_after_move(self, keys: Keys, dropped: Ints, taken: Ints) -> Keys:
        """The keys once each strategy has dropped one option and taken another."""
        return keys + self._codes[taken] - self._codes[dropped]

    def holds(self, keys: Keys) -> Bools:
        """Which of these strategies are remembered."""
        held: Bools = self._table[self._slots(keys), 0].view(np.uint64) == keys
        return held

    def recall(self, keys: Keys) -> tuple[Floats, Ints]:
        """A row of numbers for each key, and the rows that mean nothing because their key is not held."""
        found = self._table.take(self._slots(keys), axis=0)
        return np.column_stack(list(found.T[1:])), np.flatnonzero(found[:, 0].view(np.uint64) != keys)

    def store(self, keys: Keys, numbers: Floats) -> None:
        """Remember a row of numbers for each key."""
        rows = np.column_stack([keys.view(np.float64), *numbers.T])
        self._table.view(self._whole_slot).put(self._slots(keys), rows.view(self._whole_slot))

    def _slots(self, keys: Keys) -> Ints:
        return (keys >> self._shift).view(np.int64)


def _numbering_codes(space: Space, bits: int) -> Keys:
    """Codes that give each strategy a slot of its own, for a space that the budget could exhaust.

    Two that shared a slot would push each other out for ever and pass for new, so the search would crawl on
    until its budget was gone.
    """
    digits = np.arange(len(space.options)) - np.repeat(space.first_option, space.counts)
    place_values = np.repeat(np.cumprod(space.counts) // space.counts, space.counts)
    never_zero = np.uint64(1)  # A key of 0 marks an empty slot.
    return (digits * place_values).astype(np.uint64) << np.uint64(_KEY_BITS - bits) | never_zero
