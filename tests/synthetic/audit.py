"""Small models with numbers from 1e-9 to 1e15, and a judge of their fronts in rational arithmetic.

The judge allows what the documentation allows and no more: a value may be off by `ROUNDING` of its strategy's own
size, and a bound may be missed by a little over its stated slack.
"""

import copy
import math
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from unittest import mock

import numpy as np

from optistrat.errors import InputError
from optistrat.search.exact.fixed import partial_sums, planning, solve_fixed
from optistrat.search.exact.single import free_optimum
from optistrat.search.exact.steered import branch_and_bound
from optistrat.search.exact.steered.routings import solve_each_routing
from optistrat.search.goal import Goal
from optistrat.search.interface import search
from optistrat.search.limits import Allowance, GiveUp
from optistrat.search.problem import Problem
from optistrat.search.settings import Exact
from tests.oracle import CRITERIA, model_of, random_document, values_and_sizes

ROUNDING = Fraction(1, 10**11)
_SLACK_OF_BOUND, _SLACK_OF_SIZE = Fraction(11, 10**13), Fraction(2, 10**13)
_EXPONENTS = (-9, 15)
_MOST_STRATEGIES = 72


@dataclass(frozen=True)
class Case:
    """A problem, and by strategy the exact values and sizes of every criterion."""

    problem: Problem
    values: dict
    sizes: dict
    bounds: list  # (criterion, bound, 1 for an upper one and -1 for a lower)


def _magnified(document, rng):
    """The document with each number's exponent drawn anew: all over the range, from a few, or for some numbers only."""
    style = rng.integers(3)
    few = rng.integers(_EXPONENTS[0], _EXPONENTS[1], 2)

    def scaled(number, signed=False):
        anywhere = rng.integers(*_EXPONENTS)
        exponent = (anywhere, rng.choice(few), anywhere * (rng.random() < 0.15))[style]
        return (-1 if signed and rng.random() < 0.3 else 1) * number * Fraction(10) ** int(exponent)

    exact = copy.deepcopy(document)
    rare = rng.random() < 0.25
    for counts in {id(d["counts"]): d["counts"] for state in exact["states"] for d in state["decisions"]}.values():
        if rare and rng.random() < 0.5:
            counts[next(iter(counts))] *= 10 ** int(rng.integers(1, 10))
    for state in exact["states"]:
        for decision in state["decisions"]:
            decision["time"], decision["cost"] = scaled(decision["time"]), scaled(decision["cost"], signed=True)
            decision["visit_cost"] = scaled(decision["visit_cost"])
            decision["amounts"] = {"crew": scaled(decision["amounts"]["crew"], signed=True)}
    return exact


def _in_floats(value):
    if isinstance(value, dict):
        return {key: _in_floats(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_in_floats, value))
    return float(value) if isinstance(value, Fraction) else value


def wild_case(seed, steered, objectives=None):
    """A case with up to two constraints. Most bounds are values that some strategy takes, and the others are 0."""
    rng = np.random.default_rng([seed, steered])
    while True:
        document = random_document(int(rng.integers(2**32)), steered, most_states=5 if steered else 6)
        counts = [len(state["decisions"]) for state in document["states"]]
        if not 4 <= math.prod(counts) <= _MOST_STRATEGIES:
            continue
        document = _magnified(document, rng)
        try:
            model = model_of(_in_floats(document))
            Problem(model, Goal())
        except InputError:  # Some strategy takes no time.
            continue
        if (model.arrays.fixed is None) == steered:
            break
    names = rng.permutation(CRITERIA)[: objectives or rng.choice([1, 2, 2, 3])].tolist()
    split, bounds = rng.integers(len(names) + 1), []
    bounded = rng.permutation(CRITERIA)[: rng.integers(3)].tolist()
    values, sizes = values_and_sizes(document, list(dict.fromkeys(names + bounded)))
    strategies = list(values)
    for name in bounded:
        bound = values[strategies[rng.integers(len(strategies))]][name] * int(rng.random() < 0.9)
        bounds.append((name, bound, int(rng.choice([1, -1]))))
    sides = ({name: float(bound) for name, bound, side in bounds if side == own} for own in (1, -1))
    return Case(Problem(model, Goal(tuple(names[:split]), tuple(names[split:]), *sides)), values, sizes, bounds)


def fault_in(case, result):
    """What is wrong with a result, or None. One that claims nothing need only hold feasible points."""
    goal = case.problem.goal
    signs = dict(zip(goal.objectives, map(int, goal.signs), strict=True))
    costs = {strategy: [signs[name] * row[name] for name in signs] for strategy, row in case.values.items()}
    margins = {strategy: [ROUNDING * row[name] for name in signs] for strategy, row in case.sizes.items()}
    found = [tuple(strategy) for strategy in result.front.strategies().tolist()]
    for strategy, point in zip(found, case.problem.costs(result.front.values).tolist(), strict=True):
        if any(abs(Fraction(a) - b) > m for a, b, m in zip(point, costs[strategy], margins[strategy], strict=True)):
            return f"{strategy} does not give its point"
        for name, bound, side in case.bounds:
            slack = _SLACK_OF_BOUND * abs(bound) + _SLACK_OF_SIZE * case.sizes[strategy][name]
            if side * (case.values[strategy][name] - bound) > slack:
                return f"{strategy} breaks the bound on {name}"
    if not result.exact and result.tolerance is None:
        return None

    def leads(one, other):
        """By how much one strategy is better than another in each objective, and how much of that may be rounding."""
        rows = zip(costs[one], costs[other], margins[one], margins[other], strict=True)
        return [(b - a, max(m, n)) for a, b, m, n in rows]

    feasible = [s for s, row in case.values.items() if all(side * (row[n] - b) <= 0 for n, b, side in case.bounds)]
    allowed = [0] * len(signs)
    if result.tolerance:
        allowed = [Fraction(result.tolerance) * span for span in _scales(costs, feasible, found, len(signs))]
    for strategy in {(*costs[each], *margins[each]): each for each in feasible}.values():
        pairs = [leads(strategy, other) for other in found]
        if not any(all(lead <= m + a for (lead, m), a in zip(pair, allowed, strict=True)) for pair in pairs):
            return f"{strategy} is missed"
        if result.exact and any(min(pair)[0] >= 0 and any(lead > m for lead, m in pair) for pair in pairs):
            return f"{strategy} dominates a point of the front"
    if len({tuple(costs[strategy]) for strategy in found}) < len(found):
        return "a point stands twice"
    return None


def _scales(costs, feasible, found, objectives):
    """What a gap is a share of: the ranges of the true front or, for one objective, the value found."""
    if objectives == 1:
        return [abs(costs[found[0]][0]) if found else 0]
    points = {tuple(costs[strategy]) for strategy in (*feasible, *found)}
    front = [p for p in points if not any(q != p and all(map(Fraction.__le__, q, p)) for q in points)]
    return [max(column) - min(column) for column in zip(*front, strict=True)] or [0] * objectives


@contextmanager
def working(few_sums, first_width):
    """Small knapsacks would never be pruned or split: set the sums carried unpruned and the width of a merge."""
    with mock.patch.object(partial_sums, "FEW_SUMS", few_sums), mock.patch.object(planning, "FIRST_WIDTH", first_width):
        yield


def results_of(problem):
    """By name, what `exact` gives and what each method for large models gives if forced. None if it refuses."""

    def forced(method, first_width=10**9, **more):
        try:
            with working(0, first_width):
                return method(problem, Allowance(2, 2000), **more)
        except GiveUp:
            return None

    results = {"exact": search(problem, Exact())}
    if problem.model.arrays.fixed is not None:
        results["dynamic programming"] = forced(solve_fixed)
        results["boxes"] = forced(solve_fixed, first_width=2)
        results["boxes with a tolerance"] = forced(solve_fixed, first_width=2, tolerance=0.1)
    else:
        results["each routing"] = forced(solve_each_routing)
        if len(problem.signs) == 1 and not problem.goal.constrained:
            results["policy iteration"] = forced(free_optimum)
    if len(problem.signs) < 3:
        results["branch and bound"] = forced(branch_and_bound)
    return results
