"""The criteria of whole batches of strategies."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from optistrat.aliases import Floats, Ints
from optistrat.errors import InputError, quote, suggest
from optistrat.model.definition import Model
from optistrat.model.depot import occupancy, underlying_ratio
from optistrat.model.routing import one_hot
from optistrat.model.strategy import check_strategies, format_strategy

_FLOATS_AT_ONCE = 4_000_000


def evaluate_batch(model: Model, strategies: ArrayLike, criteria: Sequence[str] | None = None) -> Floats:
    """The criteria of many strategies at once.

    Parameters
    ----------
    model
        From `load_model` or `parse_model`.
    strategies
        Whole numbers: a row for each strategy, and in it an index for each choice.
    criteria
        The names of the columns wanted. By default, all of `model.criteria`.

    Returns
    -------
    numpy.ndarray
        A row for each strategy and a column for each criterion.

    Examples
    --------
    >>> model = optistrat.load_model("city-bus")
    >>> optistrat.evaluate_batch(model, [model.baseline], ["risk", "readiness"]).round(2)
    array([[7.04, 0.85]])
    """
    names = model.criteria if criteria is None else criteria
    check_criteria(model, names)
    return Evaluator(model, names)(check_strategies(model, strategies))


def check_criteria(model: Model, names: Sequence[str], place: str = "") -> None:
    """Refuse a name that is not one of the model's criteria."""
    for name in names:
        if name not in model.criteria:
            remedy = suggest(name, model.criteria)
            raise InputError(f"{place or model.source}: the model has no criterion {quote(name)}; {remedy}")


class Evaluator:
    """Evaluates some criteria again and again, for strategies that are known to be valid.

    `ratios` gives the `underlying_ratio` of each criterion, and then the loads unless the criteria are all ratios
    themselves. Only in that case are its `terms` the criteria's; otherwise `terms` is None.
    """

    def __init__(self, model: Model, criteria: Sequence[str]) -> None:
        self._model = model
        self._criteria = tuple(criteria)
        self._plain = all(map(model.is_ratio, criteria))
        arrays = model.arrays
        amounts = arrays.amounts[:, [arrays.criteria.index(underlying_ratio(model, name)) for name in criteria]]
        self.ratios = Ratios(model, amounts if self._plain else np.column_stack([amounts, arrays.loads]))
        self.terms = self.ratios.terms if self._plain else None
        self.chunk = self.ratios.chunk

    def __call__(self, strategies: Ints) -> Floats:
        return self.from_ratios(self.ratios(strategies), strategies)

    def from_ratios(self, ratios: Floats, strategies: Ints) -> Floats:
        """The criteria, given the columns of `ratios`. Of the strategies, only the bays and the size are read."""
        count = len(self._criteria)
        if self._plain or not len(ratios):
            return ratios[:, :count]
        fleet = occupancy(self._model, ratios[:, count:], strategies)
        return np.column_stack([fleet.criterion(name, ratios[:, at]) for at, name in enumerate(self._criteria)])


class Ratios:
    """Σ π·a / Σ π·Θ for each column a of `amounts`, which has the arrays' rows.

    Under fixed routing with one closed class, `terms` is (rows, columns + 1): each decision's part of
    every numerator and, last, of the common denominator. Otherwise it is None.
    `chunk` is how many strategies it solves at once, which bounds its memory.
    """

    def __init__(self, model: Model, amounts: Floats) -> None:
        self._model = model
        arrays = model.arrays
        self._amounts = amounts
        self.terms: Floats | None = None
        floats = 3 * len(arrays.first_row)
        if arrays.fixed is not None and len(arrays.fixed.weights) == 1:
            visits = arrays.fixed.visits[arrays.state_of]
            self.terms = np.column_stack([self._amounts, arrays.time]) * visits[:, None]
        elif arrays.fixed is None and arrays.routing is not None:
            floats += arrays.routing.elimination.floats_per_chain
        self.chunk = max(1, _FLOATS_AT_ONCE // floats)

    def __call__(self, strategies: Ints) -> Floats:
        values = np.empty((len(strategies), self._amounts.shape[1]))
        for first in range(0, len(strategies), self.chunk):
            values[first : first + self.chunk] = self._evaluate(strategies[first : first + self.chunk])
        return values

    def _evaluate(self, strategies: Ints) -> Floats:
        rows = strategies + self._model.arrays.first_row
        if self.terms is None:
            values: Floats = one_hot(rows, len(self._amounts), visit_rates(self._model, strategies)) @ self._amounts
            return values
        sums: Floats = one_hot(rows, len(self.terms)) @ self.terms
        if not sums[:, -1].all():
            raise timeless_error(self._model, strategies[sums[:, -1].argmin()])
        return sums[:, :-1] / sums[:, -1:]


def visit_rates(model: Model, strategies: Ints) -> Floats:
    """(strategies, nodes): long-run visits per unit of time, leaving out any time in queues."""
    arrays = model.arrays
    rows = strategies + arrays.first_row
    times = arrays.time[rows]
    if arrays.fixed is not None:
        fixed = arrays.fixed
        label = np.maximum(fixed.label, 0)  # States outside every class have no visits to add.
        cycle = times @ one_hot(label[:, None], len(fixed.weights), fixed.visits)
        cycle[cycle == 0] = np.nan
        rates: Floats = fixed.visits * (fixed.weights / cycle)[:, label]
    else:
        assert arrays.routing is not None
        rates = arrays.routing.elimination.visit_rates(arrays.routing.edge_probabilities(rows), times.T).T
    timeless = np.isnan(rates).any(axis=1)
    if timeless.any():
        raise timeless_error(model, strategies[timeless.argmax()])
    return rates


def timeless_error(model: Model, strategy: Ints) -> InputError:
    """The error for a strategy that reaches a closed class in which no time passes."""
    arrays = model.arrays
    rows = strategy + arrays.first_row
    classes = arrays.closed_classes(tuple(strategy.tolist()))
    inside = classes.label >= 0
    timeless = np.bincount(classes.label[inside], arrays.time[rows][inside]).argmin()
    names = [quote(model.choices[i].id) for i in np.flatnonzero(classes.label == timeless)]
    return InputError(
        f"{model.source}: under the strategy {quote(format_strategy(strategy))} the object ends up circling "
        f"through {', '.join(names[:8])}{', …' if len(names) > 8 else ''}, where every time is 0; "
        "give one of these states a time, or a way out"
    )
