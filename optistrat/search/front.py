"""A front: points in the objectives' own units, each with its strategy."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from optistrat.aliases import Floats, Ints, Strategy

_ENTRIES_AT_ONCE = 8_000_000


@dataclass(frozen=True, eq=False)
class Front:
    """Distinct points, from the best value of the first objective to the worst, each with its strategy.

    Parameters
    ----------
    values
        A row for each point and a column for each of the goal's objectives, in their own units.
    packed
        The strategies as (points, bits per index, ⌈states / 8⌉), so that 240,000 strategies of 1,000 binary
        decisions take 30 MB. Read them with `strategy`, `strategies` or `batches`, and pack them with `Front.of`.
    states
        The number of entries in a strategy.

    Examples
    --------
    >>> model = optistrat.load_model("three-repairs")
    >>> import numpy as np
    >>> strategies = np.array([[0, 0], [0, 2]])
    >>> front = optistrat.Front.of(optistrat.evaluate_batch(model, strategies, ["risk", "readiness"]), strategies)
    >>> len(front), front.strategy(1), front.values[1].round(2).tolist()
    (2, (0, 2), [1.45, 0.91])
    """

    values: Floats
    packed: NDArray[np.uint8]
    states: int

    def __len__(self) -> int:
        return len(self.values)

    @classmethod
    def of(cls, values: Floats, strategies: Ints) -> "Front":
        """From (points, objectives) and (points, states), in the order given."""
        bits = max(1, int(strategies.max(initial=0)).bit_length())
        planes = [np.packbits((strategies & (1 << bit)) > 0, axis=1) for bit in range(bits)]
        return cls(values, np.stack(planes, axis=1), strategies.shape[1])

    @classmethod
    def joined(cls, fronts: Sequence["Front"]) -> "Front":
        """All rows of one or more fronts, unfiltered."""
        bits = max(front.packed.shape[1] for front in fronts)
        packed = [np.pad(front.packed, ((0, 0), (0, bits - front.packed.shape[1]), (0, 0))) for front in fronts]
        return cls(np.concatenate([front.values for front in fronts]), np.concatenate(packed), fronts[0].states)

    def take(self, rows: Ints | slice) -> "Front":
        """Some of the points."""
        return Front(self.values[rows], self.packed[rows], self.states)

    def strategies(self, rows: Ints | slice = slice(None)) -> Ints:
        """(rows, states) decision indices. On a large front, ask for some rows or use `batches`."""
        packed = self.packed[rows]
        strategies = np.zeros((len(packed), self.states), dtype=np.int16)
        for bit in range(packed.shape[1]):
            strategies |= np.unpackbits(packed[:, bit], axis=1, count=self.states).astype(np.int16) << bit
        return strategies

    def strategy(self, row: int) -> Strategy:
        """One point's strategy."""
        return tuple(self.strategies(np.array([row]))[0].tolist())

    def batches(self) -> Iterator[Ints]:
        """All strategies in order, in batches of bounded size."""
        step = max(1, _ENTRIES_AT_ONCE // self.states)
        return (self.strategies(slice(first, first + step)) for first in range(0, len(self), step))

    def changes(self) -> Ints:
        """For each point, in how many states its strategy departs from the baseline."""
        counts: Ints = np.bitwise_count(np.bitwise_or.reduce(self.packed, axis=1)).sum(axis=1, dtype=np.intp)
        return counts


def even_sample(count: int, most: int) -> Ints:
    """At most `most` evenly spaced positions out of `count`, both ends among them."""
    return np.arange(count) if count <= most else np.linspace(0, count - 1, most).round().astype(np.intp)
