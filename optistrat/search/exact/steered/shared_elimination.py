"""The criteria of every strategy of a steered model, by shared elimination.

States are censored out one at a time (Grassmann, Taksar and Heyman), branching on each one's decisions, so
strategies that agree on the first states share that work. The matrix shrinks as the branches multiply, and a
strategy costs a few dozen multiplications whatever the number of states. Nothing is subtracted from a chance.

A *block* is (rows, columns, branches), laid out as `censored_rows` gives it for the states still to come.
"""

import math
from collections.abc import Iterator

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.model.elimination import NO_WAY_OUT
from optistrat.search.exact.steered.censoring import censored_rows
from optistrat.search.limits import Allowance
from optistrat.search.problem import Problem

_FLOATS_IN_A_BLOCK = 2**17  # Small enough to stay in the processor's cache.
_UFUNC_BUFFER = 256  # NumPy copies broadcast rows that are shorter than its buffer, which here only costs time.


class SharedElimination:
    """Iterating gives batches of strategy numbers, as in `Space.numbered`, and their (criteria, strategies) values.

    A value is not finite where a chain's visits span more than a float's range.
    """

    def __init__(self, problem: Problem, allowance: Allowance) -> None:
        self._counts: list[int] = problem.space.counts.tolist()
        self._criteria = len(problem.goal.criteria)
        with np.errstate(all="ignore"):
            self._root = censored_rows(problem, allowance)[:, :, None]
        self._memory = [np.empty(0)] * len(self._counts)
        largest = min(max(_FLOATS_IN_A_BLOCK, 2 * self._root.size), self._root.size * problem.space.size)
        self.bytes = 8 * (len(self._counts) + 4) * largest

    def __iter__(self) -> Iterator[tuple[Ints, Floats]]:
        return self._descend(self._root, np.zeros(1, dtype=np.int64), 0)

    def _descend(self, block: Floats, numbers: Ints, gene: int) -> Iterator[tuple[Ints, Floats]]:
        count, later = self._counts[gene], len(self._counts) - gene - 1
        rows, columns, branches = block.shape
        room = max(1, _FLOATS_IN_A_BLOCK // ((rows - count) * (columns - 1)))
        width = branches if later == 0 else -(-branches // -(-branches * min(count, room) // room))
        for first in range(0, branches, width):
            part = slice(first, first + width)
            for lowest in range(0, count, room):
                decisions = np.arange(lowest, min(lowest + room, count))
                own, others = block[lowest : decisions[-1] + 1, 1:, part], block[count:, :, part]
                below = (numbers[part] * count + decisions[:, None]).ravel()
                with np.errstate(all="ignore"):  # Its end also restores the buffer's size.
                    np.setbufsize(_UFUNC_BUFFER)
                    result = self._eliminate(own, others, later) if later else self._values(own, others[0])
                if later:
                    yield from self._descend(result, below, gene + 1)
                else:
                    yield below, result

    def _eliminate(self, own: Floats, others: Floats, later: int) -> Floats:
        """Pass what `others` send to a state on to where each of its decisions, `own`, leads."""
        time = later + self._criteria
        catching = own.shape[1] > time + 1
        pivot = own[:, :later].sum(axis=1)
        if catching:
            pivot += own[:, -1]
        if pivot.min() >= NO_WAY_OUT:
            onward = own / pivot[:, None]
        else:
            # With no way out, the state closes a class: whatever enters it is caught, at that class's values.
            if not catching:
                own, others = (np.pad(part, ((0, 0), (0, self._criteria + 1), (0, 0))) for part in (own, others))
            caught = np.zeros_like(own)
            caught[:, time + 1 :] = own[:, later : time + 1] / own[:, time, None]
            onward = np.where((pivot < NO_WAY_OUT)[:, None], caught, own / pivot[:, None])
        block = self._block(later, (len(others), onward.shape[1], len(onward), onward.shape[2]))
        np.multiply(others[:, 0, None, None], onward.transpose(1, 0, 2), out=block)
        block += others[:, 1:, None]
        return block.reshape(*block.shape[:2], -1)

    def _block(self, later: int, shape: tuple[int, ...]) -> Floats:
        """Each depth reuses its memory: fresh pages from the system would cost more than the arithmetic."""
        size = math.prod(shape)
        if len(self._memory[later]) < size:
            self._memory[later] = np.empty(size)
        return self._memory[later][:size].reshape(shape)

    def _values(self, own: Floats, start: Floats) -> Floats:
        """The values once the last state's decision is taken."""
        time, own = self._criteria, own.transpose(1, 0, 2)
        values: Floats = np.divide(own[:time], own[time], order="C")
        if len(own) > time + 1:
            values = np.where(own[-1] < NO_WAY_OUT, values, own[time + 1 : -1] / own[-1])
            values = (start[0] * values + start[time + 2 : -1, None]) / (start[0] + start[-1])
        return values.reshape(time, -1)
