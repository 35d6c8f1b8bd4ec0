"""The convex hull of two objectives: the strategies that are best for some weighting of them.

No strategy lies beyond its edges, so it bounds every front from outside. It is not the front, which also has
the points that lie in the dents between vertices. Constraints are left out, which keeps the bound valid.

Each *vertex* minimises w·costs for some weights w ≥ 0, and an *edge* joins two neighbouring vertices. The
parametric simplex method walks from each to the next. Where it cannot be trusted, as with several closed classes, the
weights that are normal to an edge either find a vertex beyond it or prove it final (Aneja and Nair, "Bicriteria
transportation problem").
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from optistrat.aliases import Bools, Floats, Ints
from optistrat.errors import InputError
from optistrat.search.dominance import tie_width
from optistrat.search.exact.enumeration import enumerate_front, seconds_to_evaluate
from optistrat.search.front import Front
from optistrat.search.goal import Goal
from optistrat.search.limits import Allowance, GiveUp
from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult
from optistrat.search.settings import Hull
from optistrat.search.weighted import weighted_solver
from optistrat.search.weighted.inverse import MOST_NODES, Equations
from optistrat.search.weighted.multichain import Multichain
from optistrat.search.weighted.policy_iteration import IllConditioned
from optistrat.search.weighted.reuse import reused_front
from optistrat.search.weighted.separable import Separable
from optistrat.search.weighted.walk import walk
from optistrat.wording import listed

_ENTRIES_AT_ONCE = 250_000
_WIDEST_TIME_SPREAD = 1e3  # Beyond it, the rounding of the walk could pass a vertex by.
_SECONDS_A_STEP, _A_ROW = 6e-5, 3e-8  # Counted, for a step of the walk under fixed routing.
_OPTIMUM_IN_STEPS = 10  # What an optimum costs, besides any policy iteration.


def solve(problem: Problem, settings: Hull) -> SearchResult:
    """The hull's vertices with their strategies, feasible or not; or none and a note, past the time limit."""
    goal = problem.goal
    if len(goal.objectives) != 2:
        raise InputError(
            f"hull needs two objectives, but there {'is 1' if len(goal.objectives) == 1 else 'are 3'} "
            f"({', '.join(goal.objectives)}); leave out [algorithms.hull], or name two in minimise and maximise"
        )
    if apart := [name for name in goal.objectives if not problem.model.is_ratio(name)]:
        raise InputError(
            f"hull needs objectives that are amounts per unit of time of one independent object, but in this model "
            f"{listed(apart)} {'depends' if len(apart) == 1 else 'depend'} on the whole fleet; leave out "
            "[algorithms.hull], and use exact or annealing"
        )
    free = Problem(problem.model, Goal(goal.minimise, goal.maximise)) if goal.constrained else problem
    try:
        result = _candidates(free, Allowance(settings.time_limit, np.inf))
    except GiveUp as reason:
        return reason.result(problem, "hull", ["use annealing alone"])
    vertices = result.front.take(_vertices(free.costs(result.front.values), free.noise))
    note = "hull leaves out the constraints, so some of its vertices may break them" if goal.constrained else ""
    return replace(result, front=vertices, exact=False, note=note)


def _candidates(problem: Problem, allowance: Allowance) -> SearchResult:
    """A front that holds every vertex."""
    solver = weighted_solver(problem, allowance)
    if isinstance(solver, Multichain) and solver.components == 1 and solver.process.size <= MOST_NODES:
        with suppress(IllConditioned):
            return _walked_by_updates(problem, solver, allowance)
    try:
        if isinstance(solver, Separable) and solver.time_spread < _WIDEST_TIME_SPREAD:
            method, found = "parametric simplex", list(_walked(problem, solver, allowance))
        else:
            method, found = "policy iteration", list(_bisected(problem, solver, allowance))
    except IllConditioned:
        try:
            return enumerate_front(problem, allowance)
        except GiveUp:
            raise GiveUp("unsupported", IllConditioned.reason) from None
    return SearchResult(problem.best_of(found), sum(map(len, found)), "complete", method)


def _evaluated(problem: Problem, strategies: list[Ints], allowance: Allowance) -> Front:
    allowance.spend(len(strategies) * seconds_to_evaluate(problem))
    allowance.check_time()
    batch = np.array(strategies)
    return Front.of(problem.evaluator(batch), batch)


def _walked(problem: Problem, solver: Separable, allowance: Allowance) -> Iterator[Front]:
    steps = solver.walk(solver.options.amounts * problem.signs)
    while strategies := list(islice(steps, 1 + _ENTRIES_AT_ONCE // problem.space.states)):
        allowance.spend(len(strategies) * (_SECONDS_A_STEP + _A_ROW * len(solver.options.time)))
        yield _evaluated(problem, strategies, allowance)


def _walked_by_updates(problem: Problem, solver: Multichain, allowance: Allowance) -> SearchResult:
    options, costs = solver.options, solver.options.amounts * problem.signs
    equations = Equations(solver.process, solver.start, costs)
    policies, points = map(np.array, zip(*walk(equations, solver.optimum(costs[:, 0]), allowance), strict=True))
    front = reused_front(problem, options, solver.process, policies, points * problem.signs)
    if front is None:
        strategies = problem.without_idle_changes(np.array([options.strategy(policy) for policy in policies]))
        front = problem.best_of([_evaluated(problem, list(strategies), allowance)])
    return SearchResult(front, len(policies), "complete", "parametric simplex")


def _bisected(problem: Problem, solver: Separable | Multichain, allowance: Allowance) -> Iterator[Front]:
    """Look beyond each edge for the best point; an edge with none is final (Aneja and Nair)."""
    amounts = solver.options.amounts * problem.signs

    def optima(weights: Floats) -> Front:
        strategies = []
        for pair in weights:
            allowance.spend(_OPTIMUM_IN_STEPS * (_SECONDS_A_STEP + _A_ROW * len(amounts)))
            allowance.check_time()
            strategies.append(solver.options.strategy(solver.optimum(amounts @ pair)))
        return _evaluated(problem, strategies, allowance)

    found = optima(np.eye(2))
    yield found
    edges = problem.costs(found.values)[None]  # (edges, ends, objectives)
    while True:
        edges = edges[(_normals(edges[:, 0], edges[:, 1]) > 0).all(axis=1)]
        if not len(edges):
            return
        left, right = edges[:, 0], edges[:, 1]
        found = optima(_normals(left, right))
        yield found
        middle = problem.costs(found.values)
        halves = np.stack([left, middle, middle, right], axis=1)
        edges = halves[_bulges(left, middle, right, problem.noise)].reshape(-1, 2, 2)


def _normals(left: Floats, right: Floats) -> Floats:
    """The weights under which the two ends of each edge tie."""
    return (right - left)[..., ::-1] * [-1.0, 1.0]


def _bulges(left: Floats, middle: Floats, right: Floats, noise: Floats) -> Bools:
    """Whether each middle point lies beyond its edge by more than rounding."""
    tie = tie_width(np.maximum(np.abs(left), np.abs(right)), noise)
    return np.asarray((_normals(left, right) * (left - middle - tie)).sum(axis=-1) > 0)


def _vertices(costs: Floats, noise: Floats) -> Ints:
    """The rows of a front, in order, that are corners of its hull."""
    rows = np.arange(len(costs))
    while True:
        flat = np.flatnonzero(~_bulges(costs[rows[:-2]], costs[rows[1:-1]], costs[rows[2:]], noise))
        if not len(flat):
            return rows
        # Two neighbours that almost coincide each make the other look flat, so never drop both at once.
        rows = np.delete(rows, 1 + flat[(flat % 2 == 0) | ~(np.isin(flat - 1, flat) | np.isin(flat + 1, flat))])
