"""A model and a goal, as every algorithm sees them."""

from collections.abc import Callable, Sequence

import numpy as np

from optistrat.aliases import Bools, Floats, Ints
from optistrat.errors import InputError
from optistrat.model.definition import Model
from optistrat.model.evaluator import Evaluator, check_criteria, timeless_error, visit_rates
from optistrat.model.limits import ceiling, floor
from optistrat.search.dominance import TIE, best_points, tie_width
from optistrat.search.front import Front
from optistrat.search.goal import MOST_OBJECTIVES, Goal
from optistrat.search.sizes import Sizes
from optistrat.search.space import reduce_space

StrategiesOf = Callable[[Ints], Ints]
"""From some rows of a table of values to their (rows, states) strategies, which are unpacked only when needed."""

_ENTRIES_AT_ONCE = 8_000_000


class Problem:
    """*Values* are (count, `goal.criteria`) in their own units; *costs* are the objectives, all to be minimised.

    One rule allows for rounding, and it takes its scale from each strategy's own size (see `sizes`). Two values tie
    within `TIE` times their size. A bound holds within that, plus `LIMIT_SLACK` times the bound.
    """

    def __init__(self, model: Model, goal: Goal) -> None:
        if not 1 <= len(set(goal.objectives)) == len(goal.objectives) <= MOST_OBJECTIVES:
            raise InputError(f"minimise and maximise must name 1 to {MOST_OBJECTIVES} different criteria in all")
        check_criteria(model, goal.criteria)
        _refuse_timeless_strategies(model)
        self.model = model
        self.goal = goal
        self.signs = goal.signs
        self.space = reduce_space(model, goal.criteria)
        self.evaluator = Evaluator(model, goal.criteria)
        arrays = model.arrays
        self.all_ratios = all(map(model.is_ratio, goal.criteria))
        """Whether every criterion is a ratio of the arrays. If not, only the evaluator knows their values."""
        self._amounts: Floats = np.zeros((len(arrays.time), len(goal.criteria)))
        for column, name in enumerate(goal.criteria):
            if model.is_ratio(name):
                self._amounts[:, column] = arrays.amounts[:, arrays.criteria.index(name)]
        self.sizes = Sizes(model, self._amounts, self.evaluator)
        self.noise: Floats = self.sizes.smallest
        """For each criterion, a size that no strategy's falls below: safe for `tie_width`, but no bound on errors."""
        self._at_most: Floats = np.array([goal.at_most.get(name, np.inf) for name in goal.criteria], dtype=float)
        self._at_least: Floats = np.array([goal.at_least.get(name, -np.inf) for name in goal.criteria], dtype=float)
        self.highest: Floats = np.array([ceiling(bound) for bound in self._at_most])
        self.lowest: Floats = np.array([floor(bound) for bound in self._at_least])
        bounds = [abs(goal.at_most.get(name) or goal.at_least.get(name) or 0.0) for name in goal.criteria]
        today = visit_rates(model, np.array([model.baseline]))[0] @ np.abs(self._amounts[arrays.first_row])
        self.violation_scale: Floats = np.where(bounds, bounds, np.where(today, today, 1.0))

    def evaluate(self, genes: Ints) -> Floats:
        """The values of (count, genes)."""
        return self.evaluator(self.space.strategies(genes))

    def costs(self, values: Floats) -> Floats:
        """The objectives' columns, with the maximised ones negated."""
        return values[:, : len(self.signs)] * self.signs

    def violation(self, values: Floats, strategies_of: StrategiesOf | None = None) -> Floats:
        """The sum of how far each constraint is missed, relative to its bound. 0 means feasible.

        Without the strategies, one whose amounts cancel exactly on a bound may be taken to miss it.
        """
        if not self.goal.constrained:
            return np.zeros(len(values))
        missed = np.maximum(values - self.highest, self.lowest - values)
        slack = TIE * self.noise
        if strategies_of and self.sizes.can_cancel.any():
            in_doubt = (missed > slack).any(axis=1) & (missed <= TIE * self.sizes.largest).all(axis=1)
            slack = TIE * self._sizes_where(np.asarray(in_doubt), strategies_of)
        total: Floats = (np.maximum(missed - slack, 0) / self.violation_scale).sum(axis=1)
        return total

    def excesses(self) -> Floats:
        """(rows, bounds): amounts per visit whose long-run rate is at most 0 where the bound holds. Upper bounds first.

        They hold half of the slack, so that whatever a solver finds feasible by them passes `violation` too.
        """
        if not self.all_ratios:
            raise ValueError("only a bound on a ratio is linear in the rows")
        time, slack = self.model.arrays.time[:, None], TIE / 2 * self.sizes.amounts
        capped, floored = np.isfinite(self.highest), np.isfinite(self.lowest)
        highest, lowest = (self._at_most + self.highest)[capped] / 2, (self._at_least + self.lowest)[floored] / 2
        above = (self._amounts - slack)[:, capped] - highest * time
        below = lowest * time - (self._amounts + slack)[:, floored]
        return np.hstack([above, below])

    def front(self, strategies: Ints) -> Front:
        """The front of the feasible ones among (count, states) strategies, by the evaluator's own values."""
        values = self.evaluator(strategies)
        feasible = self.violation(values, strategies.__getitem__) == 0
        return self.best_of([Front.of(values[feasible, : len(self.signs)], strategies[feasible])])

    def without_idle_changes(self, strategies: Ints) -> Ints:
        """The strategies with the baseline's decision in the states they never return to, where no value moves."""
        if self.model.arrays.fixed is not None:
            return strategies  # The space already leaves such states alone.
        plain = strategies.copy()
        of_depot = np.array([choice.kind in ("bays", "size") for choice in self.model.choices])
        for first in range(0, len(plain), self.evaluator.chunk):
            batch = plain[first : first + self.evaluator.chunk]
            reset = np.where((visit_rates(self.model, batch) > 0) | of_depot, batch, 0)
            rows = np.flatnonzero((reset != batch).any(axis=1))
            before = self.evaluator(batch[rows])
            widths = tie_width(before, self.sizes.of(batch[rows]))
            same = rows[(np.abs(self.evaluator(reset[rows]) - before) <= widths).all(axis=1)]
            batch[same] = reset[same]
        return plain

    def best_of(self, fronts: Sequence[Front]) -> Front:
        """The front of all the points of one or more fronts. Ties go to the fewest changes, then the earliest."""
        joined = Front.joined(fronts)
        return joined.take(self.best_rows(self.costs(joined.values), joined.changes(), joined.strategies))

    def best_rows(self, costs: Floats, changes: Ints, strategies_of: StrategiesOf) -> Ints:
        """As `best_points`. Sizes are worked out only for the points that lie so close that they could matter."""
        count = len(self.signs)
        in_doubt = np.zeros(len(costs), dtype=bool)
        for column in np.flatnonzero(self.sizes.can_cancel[:count]):
            distinct, which = np.unique(costs[:, column], return_inverse=True)
            close = np.diff(distinct) <= TIE * self.sizes.likely_largest[column]
            in_doubt |= (np.r_[close, False] | np.r_[False, close])[which]
        sizes = self._sizes_where(in_doubt, strategies_of)[:, :count] if in_doubt.any() else self.noise[:count]
        return best_points(costs, changes, sizes)

    def _sizes_where(self, wanted: Bools, strategies_of: StrategiesOf) -> Floats:
        """The own sizes of the wanted rows, and `noise` for the others."""
        sizes = np.tile(self.noise, (len(wanted), 1))
        rows, step = np.flatnonzero(wanted), max(1, _ENTRIES_AT_ONCE // self.space.states)
        for first in range(0, len(rows), step):
            sizes[rows[first : first + step]] = self.sizes.of(strategies_of(rows[first : first + step]))
        return sizes


def _refuse_timeless_strategies(model: Model) -> None:
    """A search may meet any strategy, so none may reach a closed class of zero time."""
    arrays = model.arrays
    instant = arrays.time == 0
    if not instant.any():
        return
    routing = arrays.routing
    if arrays.fixed is not None or routing is None:
        quickest = np.lexsort((arrays.time, arrays.state_of))[arrays.first_row] - arrays.first_row
        visit_rates(model, quickest[None])
        return
    # Keep the instant decisions that lead only to states which have such a decision too.
    staying = instant & routing.reachable[arrays.state_of]
    while True:
        outside = np.bincount(arrays.state_of[staying], minlength=len(model.choices)) == 0
        leaving = staying & (routing.routes @ outside.astype(float) > 0)[routing.route_of]
        if not leaving.any():
            break
        staying &= ~leaving
    if staying.any():
        raise timeless_error(model, _strategy_into(model, np.flatnonzero(staying)))


def _strategy_into(model: Model, trap_rows: Ints) -> Ints:
    """A strategy that takes the given rows and, from the start, may reach their states."""
    from scipy.sparse.csgraph import breadth_first_order

    arrays, routing = model.arrays, model.arrays.routing
    assert routing is not None
    strategy = np.zeros(len(model.choices), dtype=np.intp)
    _, parent = breadth_first_order(routing.graph, model.start)
    state = int(arrays.state_of[trap_rows[0]])
    while parent[state] >= 0:
        before = int(parent[state])
        routes = routing.route_of[arrays.state_of == before]
        strategy[before] = routing.routes[routes][:, [state]].toarray().argmax()
        state = before
    strategy[arrays.state_of[trap_rows]] = trap_rows - arrays.first_row[arrays.state_of[trap_rows]]
    return strategy
