"""A front from values that updates gave, for models so large that evaluating it afresh would outlast the search."""

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.search.front import Front, even_sample
from optistrat.search.problem import Problem
from optistrat.search.weighted.options import Options
from optistrat.search.weighted.process import Process

_FLOATS_WORTH_REUSING = 2e7  # Of all the points' chains. The evaluator takes about half a second for as many.
_CHECKED = 4
_AGREEMENT = 1e-11  # Of each criterion's largest value on the front.
_NEAR_A_BOUND = 1e-9  # Likewise. Such a point is evaluated afresh, so that the evaluator alone says what is feasible.


def reused_front(problem: Problem, options: Options, process: Process, policies: Ints, values: Floats) -> Front | None:
    """The front of the feasible policies. None if evaluating them is cheap, or if a sample of the values is wrong."""
    routing = problem.model.arrays.routing
    assert routing is not None
    if len(policies) * routing.elimination.floats_per_chain < _FLOATS_WORTH_REUSING:
        return None
    strategies = np.array([options.strategy(_without_idle_rows(process, policy)) for policy in policies])
    distinct = np.sort(np.unique(Front.of(values, strategies).packed, axis=0, return_index=True)[1])
    strategies, values, largest = strategies[distinct], values[distinct], np.abs(values).max(axis=0)
    sample = even_sample(len(values), _CHECKED)
    if not (np.abs(problem.evaluator(strategies[sample]) - values[sample]) <= _AGREEMENT * largest).all():
        return None
    close = (np.minimum(problem.highest - values, values - problem.lowest) <= _NEAR_A_BOUND * largest).any(axis=1)
    values[close] = problem.evaluator(strategies[close])
    feasible = problem.violation(values, strategies.__getitem__) == 0
    return problem.best_of([Front.of(values[feasible, : len(problem.signs)], strategies[feasible])])


def _without_idle_rows(process: Process, policy: Ints) -> Ints:
    """The policy with the first row in every transient node, if it has one closed class both before and after."""
    label = process.closed_classes(policy)
    plain = np.where(label >= 0, policy, process.first)
    if np.array_equal(plain, policy) or len(np.unique(label[label >= 0])) > 1:
        return policy
    return plain if np.array_equal(process.closed_classes(plain) >= 0, label >= 0) else policy
