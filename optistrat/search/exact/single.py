"""The best strategy for one objective, in a model of any size."""

import numpy as np

from optistrat.aliases import Ints
from optistrat.search.dominance import tie_width
from optistrat.search.limits import Allowance, GiveUp
from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult
from optistrat.search.weighted import weighted_solver
from optistrat.search.weighted.policy_iteration import IllConditioned

_ENTRIES_AT_ONCE = 2_000_000
_UNPROVEN = "its numbers span too wide a range, or too many strategies almost tie, for the solver's tolerances"


def solve_single(problem: Problem, allowance: Allowance) -> SearchResult:
    """Policy iteration and then, if its answer breaks a constraint, a mixed-integer programme."""
    solver = weighted_solver(problem, allowance)
    try:
        strategy = solver.options.strategy(solver.optimum(solver.options.amounts[:, 0] * problem.signs[0]))
    except IllConditioned:
        raise GiveUp("unsupported", IllConditioned.reason) from None
    front = problem.front(strategy[None])
    if len(front):
        return SearchResult(front, 1, "complete", "policy iteration", exact=True)
    return solve_constrained(problem, strategy, allowance)


def solve_constrained(problem: Problem, first: Ints, allowance: Allowance) -> SearchResult:
    """Begin from the strategy `first`. A feasible strategy that could not be proven best is kept, with a note."""
    from optistrat.search.exact.integer import IntegerSearch  # scipy.optimize is slow to import.

    search = IntegerSearch(problem, first, allowance)
    stopped = search.optimise()
    reason = f"it reached its time_limit of {allowance.seconds:g} s" if stopped == "time limit" else _UNPROVEN
    if search.violation:
        if stopped != "complete":
            raise GiveUp(stopped, reason)
        search.approach()
    best = _plainer(problem, search.best)
    return SearchResult(
        problem.front(best[None]),
        search.evaluations,
        stopped,
        "mixed-integer programme",
        exact=stopped == "complete",
        nearest_miss=tuple(best.tolist()) if search.violation else None,
        note="" if stopped == "complete" else f"exact found a feasible strategy but no proof that it is best: {reason}",
    )


def _plainer(problem: Problem, strategy: Ints) -> Ints:
    """The strategy without the changes from the baseline that gain nothing."""
    values = problem.evaluator(strategy[None])
    worst = problem.costs(values) + tie_width(problem.costs(values), problem.noise[:1])

    def as_good(trials: Ints) -> Ints:
        found = problem.evaluator(trials)
        return np.flatnonzero((problem.costs(found) <= worst)[:, 0] & (problem.violation(found) <= violation))

    violation, changed, states = problem.violation(values), np.flatnonzero(strategy), np.arange(len(strategy))
    for some in np.array_split(changed, 1 + len(changed) * len(states) // _ENTRIES_AT_ONCE):
        needless = some[as_good(strategy * (states != some[:, None]))]
        for group in [needless, *needless[:, None]]:
            trial = strategy * ~np.isin(states, group)
            if strategy[group].any() and len(as_good(trial[None])):
                strategy = trial
    return strategy
