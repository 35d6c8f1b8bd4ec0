"""A steered model with few steered states and many other choices, as many models of fixed routing."""

import itertools
import math
from dataclasses import replace

import numpy as np

from optistrat.aliases import Ints
from optistrat.model.definition import Decision, Model
from optistrat.search.exact.fixed import solve_fixed
from optistrat.search.front import Front
from optistrat.search.limits import Allowance, GiveUp
from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult

_HIGHEST_RATE = 1e4  # Routings a second: beyond any one core.


def steering_choices(problem: Problem) -> dict[int, list[int]]:
    """The distinct decisions of each state whose decisions differ in where they lead."""
    space, routing = problem.space, problem.model.arrays.routing
    assert routing is not None
    options = np.split(space.options, space.first_option[1:])
    return {int(state): own.tolist() for state, own in zip(space.free, options, strict=False) if routing.steered[state]}


def solve_each_routing(problem: Problem, allowance: Allowance) -> SearchResult:
    """Settle the steered states in every possible way, solve each fixed routing exactly, and merge the fronts."""
    choices = steering_choices(problem)
    count = math.prod(map(len, choices.values()))
    if count > _HIGHEST_RATE * allowance.seconds:
        raise GiveUp("time limit", f"there are about 10^{math.log10(count):.0f} routings, far too many to list")
    plain = _with_plain_amounts(problem)
    front = problem.front(np.zeros((0, problem.space.states), dtype=np.int16))
    misses: list[Ints] = []
    evaluations, began = 0, allowance.elapsed
    for done, decisions in enumerate(itertools.product(*choices.values())):
        allowance.check_time((allowance.elapsed - began) * (count - done) / done if done > 2 else 0.0)
        settled = np.zeros(problem.space.states, dtype=np.int16)
        settled[list(choices)] = decisions
        result = solve_fixed(_settled(problem, plain, dict(zip(choices, decisions, strict=True))), allowance, 0.0)
        evaluations += result.evaluations
        values, parts = result.front.values, [front]
        for strategies in result.front.batches():
            parts.append(Front.of(values[: len(strategies)], strategies + settled))
            values = values[len(strategies) :]
        allowance.check_memory(3 * sum(part.packed.nbytes + part.values.nbytes for part in parts))
        front = problem.best_of(parts)
        if result.nearest_miss is not None:
            misses.append(np.array(result.nearest_miss) + settled)
    miss = None
    if not len(front) and misses:
        miss = tuple(misses[problem.violation(problem.evaluator(np.array(misses))).argmin()].tolist())
    method = "dynamic programming for each routing"
    return SearchResult(front, evaluations, "complete", method, exact=True, nearest_miss=miss)


def _with_plain_amounts(problem: Problem) -> Model:
    """The model with the goal's criteria as amounts "0", "1", …, which no change of routing can alter."""
    model, arrays = problem.model, problem.model.arrays
    amounts = iter(arrays.amounts[:, arrays.columns(problem.goal.criteria)].tolist())

    def plain(decision: Decision) -> Decision:
        named = {str(column): amount for column, amount in enumerate(next(amounts))}
        return Decision(decision.name, decision.time, decision.next, visit_amounts=named)

    states = tuple(replace(state, decisions=tuple(map(plain, state.decisions))) for state in model.states)
    return replace(model, states=states, hazards=())


def _settled(problem: Problem, plain: Model, decisions: dict[int, int]) -> Problem:
    """The problem in which each steered state has one decision: the one given or, if it is never reached, its first."""
    goal, routing = problem.goal, problem.model.arrays.routing
    assert routing is not None
    states = tuple(
        replace(state, decisions=(state.decisions[decisions.get(at, 0)],)) if routing.steered[at] else state
        for at, state in enumerate(plain.states)
    )
    column = {name: str(at) for at, name in enumerate(goal.criteria)}
    renamed = replace(
        goal,
        minimise=tuple(column[name] for name in goal.minimise),
        maximise=tuple(column[name] for name in goal.maximise),
        at_most={column[name]: bound for name, bound in goal.at_most.items()},
        at_least={column[name]: bound for name, bound in goal.at_least.items()},
    )
    return Problem(replace(plain, states=states), renamed)
