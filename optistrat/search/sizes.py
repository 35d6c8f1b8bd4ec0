"""The size of the sums behind a value, against which its rounding is judged.

A strategy's *size* in a criterion Σπa / Σπθ is Σπ|a| / Σπθ. Where all amounts have one sign, that is the value's own
magnitude. Where they differ, as incomes and costs do, they can cancel and leave a value far smaller than its
rounding error. Only such criteria need anything from here: for the others every figure is 0.
"""

import numpy as np

from optistrat.aliases import Bools, Floats, Ints
from optistrat.model.definition import Model
from optistrat.model.evaluator import Evaluator, visit_rates
from optistrat.model.routing import one_hot


class Sizes:
    """Each array has an entry for each criterion. Every strategy's size lies from `smallest` to `largest`."""

    def __init__(self, model: Model, amounts: Floats, evaluator: Evaluator) -> None:
        arrays = model.arrays
        self._model, self._chunk = model, evaluator.chunk
        self.evaluations = 0
        """How many strategies `of` has evaluated."""
        self.can_cancel: Bools = (amounts.min(axis=0) < 0) & (amounts.max(axis=0) > 0)
        self.amounts: Floats = np.abs(amounts) * self.can_cancel
        """(rows, criteria), per visit."""
        timed = arrays.time > 0
        rates = self.amounts[timed] / arrays.time[timed, None]
        instant = self.amounts[~timed].max(axis=0, initial=0.0)
        self.smallest: Floats = rates.min(axis=0)
        self.largest: Floats = np.where(instant > 0, np.inf, rates.max(axis=0))
        if arrays.fixed is not None and self.can_cancel.any():
            self.smallest = np.maximum(self.smallest, self._extreme(np.minimum, np.maximum))
            self.largest = np.minimum(self.largest, self._extreme(np.maximum, np.minimum))
        likely = rates.max(axis=0) + instant / arrays.time[timed].min()
        self.likely_largest: Floats = np.where(np.isfinite(self.largest), self.largest, likely)
        """A finite stand-in for `largest`, to look for ties with. A tie that it misses only leaves a point too many."""

    def _extreme(self, of_amounts: np.ufunc, of_times: np.ufunc) -> Floats:
        """Under fixed routing, the size if each state could take its amount and its time from different decisions."""
        arrays = self._model.arrays
        fixed = arrays.fixed
        assert fixed is not None
        by_class = one_hot(np.maximum(fixed.label, 0)[:, None], len(fixed.weights), fixed.visits).T
        amounts = by_class @ of_amounts.reduceat(self.amounts, arrays.first_row)
        times = by_class @ of_times.reduceat(arrays.time, arrays.first_row)
        sizes: Floats = fixed.weights / times @ amounts
        return sizes

    def of(self, strategies: Ints) -> Floats:
        """(strategies, criteria): each strategy's own sizes."""
        sizes = np.zeros((len(strategies), len(self.can_cancel)))
        for first in range(0, len(strategies) if self.can_cancel.any() else 0, self._chunk):
            batch = strategies[first : first + self._chunk]
            self.evaluations += len(batch)
            rows = batch + self._model.arrays.first_row
            visits = one_hot(rows, len(self.amounts), visit_rates(self._model, batch))
            sizes[first : first + self._chunk] = visits @ self.amounts
        return sizes
