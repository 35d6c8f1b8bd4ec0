"""From the incumbents to a front, with the model's own evaluator as a second opinion on every point."""

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.search.dominance import tie_width
from optistrat.search.exact.steered.bound import reached_by
from optistrat.search.exact.steered.layout import Layout
from optistrat.search.front import Front
from optistrat.search.problem import Problem
from optistrat.search.weighted.options import Options

UNSOUND = "its chances or amounts span too wide a range for floating point"


def strategies_of(problem: Problem, layout: Layout, options: Options, policies: Ints) -> Ints:
    """The policies as strategies, with the baseline's decision wherever a change has no effect on the long run."""
    strategies = np.zeros((len(policies), options.model_states), dtype=np.int16)
    for strategy, policy in zip(strategies, policies, strict=True):
        reached = reached_by(layout, policy)
        strategy[options.states[reached]] = options.decision[policy[reached]]
    return problem.without_idle_changes(strategies)


def checked_front(problem: Problem, strategies: Ints, costs: Floats) -> tuple[Front, bool]:
    """The strategies' front, and whether each is feasible and no worse than the `costs` that the proof rests on."""
    count = len(problem.signs)
    values = problem.evaluator(strategies)
    feasible = problem.violation(values, strategies.__getitem__) == 0
    excess = problem.costs(values) - costs[:, :count]
    in_doubt = (excess > tie_width(values[:, :count], 0.0)).any(axis=1)
    widths = tie_width(values[in_doubt], problem.sizes.of(strategies[in_doubt]))[:, :count]
    confirmed = feasible.all() and (excess[in_doubt] <= 2 * widths).all()
    return problem.best_of([Front.of(values[feasible, :count], strategies[feasible])]), bool(confirmed)
