"""Constraints in the energy, by the augmented Lagrangian (Hestenes, "Multiplier and gradient methods").

A plain penalty is a wall: a chain against it can take no move that uses more of a scarce thing, however much it would
gain. Here each chain learns a *multiplier*, the price of each bound, so that a move is judged by its gain less the
price of what it uses. The chain then swings to and fro across the bound, which swaps poor uses for good ones.
"""

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.search.problem import Problem

_FIRST_PRICE = 1.0  # A typical move's use of a scarce thing is then worth just its gain.
_FIRST_STIFFNESS, _LAST_STIFFNESS = 0.03, 0.06  # What each typical move beyond a bound adds to the price paid.
_PACE = 0.01  # The share of that addition that is learnt at each step. Much more, and the price would overshoot.


class Multipliers:
    """For each chain and bound. An *excess* is how far a bound is missed, negative if it is met.

    The units are a typical move's: its change in the weighted objectives, and its change in the excess.
    """

    def __init__(self, problem: Problem) -> None:
        capped, floored = np.flatnonzero(np.isfinite(problem.highest)), np.flatnonzero(np.isfinite(problem.lowest))
        self._columns: Ints = np.r_[capped, floored]
        self._signs = np.r_[np.ones(len(capped)), -np.ones(len(floored))]
        self._limits = np.r_[problem.highest[capped], problem.lowest[floored]]
        self._moved, self._moves = np.zeros((2, len(self._columns)))
        self._gained, self._gains = 0.0, 0
        self._prices: Floats = np.full((1, len(self._columns)), _FIRST_PRICE)

    def restart(self, chains: int) -> None:
        """Begin a round. Chains stand in the order of their weights, so each takes over from the one in its place."""
        self._prices = self._prices[np.arange(chains) * len(self._prices) // chains]
        self._gained, self._gains = 0.0, 0

    def step(self, values: Floats, proposed: Floats, rise: Floats, progress: float) -> Floats:
        """What the bounds add to each move's `rise` in the weighted objectives. The prices then follow the excesses."""
        before, after = ((each[:, self._columns] - self._limits) * self._signs for each in (values, proposed))
        moved = np.abs(after - before)
        self._moved += np.nansum(moved, axis=0)
        self._moves += (moved > 0).sum(axis=0)
        unit = np.divide(self._moved, self._moves, out=np.full(len(self._moved), np.inf), where=self._moves > 0)
        stiffness = _FIRST_STIFFNESS * (_LAST_STIFFNESS / _FIRST_STIFFNESS) ** progress
        old, new = (np.maximum(self._prices + stiffness * excess / unit, 0) for excess in (before, after))
        self._prices += _PACE * (old - self._prices)
        self._gained, self._gains = self._gained + np.nansum(np.abs(rise)), self._gains + int(np.count_nonzero(rise))
        penalty: Floats = ((new - old) * (new + old)).sum(axis=1) / (2 * stiffness)
        return penalty * (self._gained / self._gains if self._gains else 1.0)
