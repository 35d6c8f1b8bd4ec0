"""The changes of one gene that a random search may make.

A state's decisions have no order, so any may follow any other. A part's intervals and the numbers of bays or objects
have one: near values give near results. Such a gene steps along its order by 1, 2, 4, … places, round the ends.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optistrat.aliases import Ints
from optistrat.model.definition import Model
from optistrat.search.problem import Problem


@dataclass(frozen=True)
class Moves:
    """Move m takes the gene at `positions[m]` on by `shifts[m]` places in its order."""

    positions: Ints
    shifts: Ints
    counts: Ints  # (genes,) as in `Space`
    first_option: Ints  # (genes,) likewise
    place: Ints  # (options,) where each value of each gene stands in its order
    at_place: Ints  # (options,) the inverse

    def __len__(self) -> int:
        return len(self.positions)

    def propose(self, genes: Ints, parents: Ints, moves: Ints) -> tuple[Ints, Ints]:
        """The position and the new value when each of `parents` makes its move."""
        positions = self.positions.take(moves)
        values, shifts, counts = genes[parents, positions], self.shifts.take(moves), self.counts.take(positions)
        if self._in_order:
            return positions, (values + shifts) % counts
        first = self.first_option.take(positions)
        return positions, self.at_place.take(first + (self.place.take(first + values) + shifts) % counts)

    @cached_property
    def _in_order(self) -> bool:
        """Whether every value is its own place, which spares the innermost loop two look-ups."""
        return np.array_equal(self.place + np.repeat(self.first_option, self.counts), np.arange(len(self.place)))


def moves_of(problem: Problem) -> Moves:
    """The moves, gene by gene."""
    space, quantities = problem.space, _quantities(problem.model)
    orders, shifts = [], []
    for state, options in zip(space.free.tolist(), np.split(space.options, space.first_option[1:]), strict=False):
        count, ordered = len(options), state in quantities
        orders.append(np.argsort(np.take(quantities[state], options)) if ordered else np.arange(count))
        steps = 2 ** np.arange((count // 2).bit_length()) if ordered else np.arange(1, count)
        shifts.append(np.union1d(steps, count - steps))
    positions = np.repeat(np.arange(len(shifts)), [len(own) for own in shifts])
    places = np.concatenate([np.argsort(order) for order in orders])
    return Moves(positions, np.concatenate(shifts), space.counts, space.first_option, places, np.concatenate(orders))


def _quantities(model: Model) -> dict[int, tuple[float, ...]]:
    """For each ordered choice, by its place in a strategy, the number that each option stands for."""
    lists = [part.intervals for part in model.parts] + [shop.bays for shop in model.workshops if shop.chosen]
    lists += [model.fleet.sizes] if model.fleet and model.fleet.sizes else []
    return dict(enumerate(lists, len(model.states)))
