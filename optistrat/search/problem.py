"""A model and a goal, as every algorithm sees them."""

from collections.abc import Sequence

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.errors import InputError
from optistrat.model.definition import Model
from optistrat.model.evaluator import Evaluator, check_criteria, timeless_error, visit_rates
from optistrat.model.limits import ceiling, floor
from optistrat.search.dominance import TIE, best_points, tie_width
from optistrat.search.front import Front
from optistrat.search.goal import MOST_OBJECTIVES, Goal
from optistrat.search.space import reduce_space


class Problem:
    """*Values* are (count, `goal.criteria`) in their own units; *costs* are the objectives, all to be minimised."""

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
        sizes, can_cancel = _term_sizes(model, goal.criteria)
        self.noise: Floats = sizes * can_cancel
        """For each criterion, the size against which its rounding error is judged; see `tie_width`."""
        slack = TIE * self.noise
        self.highest: Floats = np.array([ceiling(goal.at_most.get(name, np.inf)) for name in goal.criteria]) + slack
        self.lowest: Floats = np.array([floor(goal.at_least.get(name, -np.inf)) for name in goal.criteria]) - slack
        bounds = [abs(goal.at_most.get(name) or goal.at_least.get(name) or 0.0) for name in goal.criteria]
        self.violation_scale: Floats = np.where(bounds, bounds, np.where(sizes, sizes, 1.0))

    def evaluate(self, genes: Ints) -> Floats:
        """The values of (count, genes)."""
        return self.evaluator(self.space.strategies(genes))

    def costs(self, values: Floats) -> Floats:
        """The objectives' columns, with the maximised ones negated."""
        return values[:, : len(self.signs)] * self.signs

    def violation(self, values: Floats) -> Floats:
        """The sum of how far each constraint is missed, relative to its bound. 0 means feasible."""
        if not self.goal.constrained:
            return np.zeros(len(values))
        missed = np.maximum(values - self.highest, 0) + np.maximum(self.lowest - values, 0)
        total: Floats = (missed / self.violation_scale).sum(axis=1)
        return total

    def front(self, strategies: Ints) -> Front:
        """The front of the feasible ones among (count, states) strategies, by the evaluator's own values."""
        values = self.evaluator(strategies)
        feasible = self.violation(values) == 0
        return self.best_of([Front.of(values[feasible, : len(self.signs)], strategies[feasible])])

    def without_idle_changes(self, strategies: Ints) -> Ints:
        """The strategies with the baseline's decision in the states they never return to, where no value moves."""
        if self.model.arrays.fixed is not None:
            return strategies  # The space already leaves such states alone.
        plain = strategies.copy()
        for first in range(0, len(plain), self.evaluator.chunk):
            batch = plain[first : first + self.evaluator.chunk]
            reset = np.where(visit_rates(self.model, batch) > 0, batch, 0)
            rows = np.flatnonzero((reset != batch).any(axis=1))
            before = self.evaluator(batch[rows])
            same = rows[(np.abs(self.evaluator(reset[rows]) - before) <= tie_width(before, self.noise)).all(axis=1)]
            batch[same] = reset[same]
        return plain

    def best_of(self, fronts: Sequence[Front]) -> Front:
        """The front of all the points of one or more fronts. Ties go to the fewest changes, then the earliest."""
        joined = Front.joined(fronts)
        return joined.take(best_points(self.costs(joined.values), joined.changes(), self.noise))


def _term_sizes(model: Model, criteria: Sequence[str]) -> tuple[Floats, Floats]:
    """Each criterion under the baseline with every amount made positive, and 1 where amounts differ in sign."""
    arrays = model.arrays
    amounts = arrays.amounts[:, arrays.columns(criteria)]
    sizes = visit_rates(model, np.array([model.baseline]))[0] @ np.abs(amounts[arrays.first_row])
    return sizes, ((amounts.min(axis=0) < 0) & (amounts.max(axis=0) > 0)).astype(float)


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
        outside = np.bincount(arrays.state_of[staying], minlength=len(model.states)) == 0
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
    strategy = np.zeros(len(model.states), dtype=np.intp)
    _, parent = breadth_first_order(routing.graph, model.start)
    state = int(arrays.state_of[trap_rows[0]])
    while parent[state] >= 0:
        before = int(parent[state])
        routes = routing.route_of[arrays.state_of == before]
        strategy[before] = routing.routes[routes][:, [state]].toarray().argmax()
        state = before
    strategy[arrays.state_of[trap_rows]] = trap_rows - arrays.first_row[arrays.state_of[trap_rows]]
    return strategy
