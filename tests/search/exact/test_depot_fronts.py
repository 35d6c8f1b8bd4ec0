"""A depot's proven fronts, gaps and bounds against the list of all its strategies."""

import itertools

import numpy as np
import pytest
from moocore import filter_dominated

from optistrat import Goal, evaluate_batch
from optistrat.search.exact.depot import branching, depot_method
from optistrat.search.exact.depot.sums import Groups, OptionTerms, bound
from optistrat.search.exact.fixed import solve_fixed
from optistrat.search.interface import search
from optistrat.search.limits import Allowance
from optistrat.search.problem import Problem
from optistrat.search.settings import Exact
from tests.oracle import model_of
from tests.synthetic.models import ring_model

MONEY_AND_FLEET = Goal((), ("fleet_income", "fleet_readiness"))


def random_depot(seed, queues=True, repairs=4):
    """Repairs in and out of the shop, a part, and often standby, with times that differ by a factor of 100."""
    rng = np.random.default_rng(seed)
    shop = queues and seed % 5 != 4

    def job(**keys):
        keys |= {"time": 10 ** rng.uniform(-1, 1), "visit_cost": rng.uniform(0, 90)}
        keys |= {"distribution": {"family": "gamma", "cv": [0, 0.5, 1, 2][rng.integers(4)]}}
        return keys | ({"workshop": "shop"} if shop and rng.random() < 0.7 else {})

    states = [{"id": "up", "ready": True, "time": 12, "income": 20, "counts": {f"r{n}": n + 1 for n in range(repairs)}}]
    for n in range(repairs):
        decisions = [job(name=name) for name in "abc"]
        states.append({"id": f"r{n}", "unwelcome": n % 2 == 0, "next": {"up": 1}, "decisions": decisions})
    life = {"family": "weibull", "shape": 3, "scale": 60}
    part = {"id": "belt", "life": life, "intervals": ["never", 5, 25, 50], "failure": job(), "planned": job()}
    fleet = {"size": [8, 5, 11], "needed": 6, "cost": 1}
    fleet |= {"working": ["up"]} if queues and (seed % 2 or not shop) else {}
    workshops = {"shop": {"bays": [2, 1], "cost": 4}} if shop else {}
    return model_of({"format": 1, "fleet": fleet, "workshops": workshops, "states": states, "parts": [part]})


def every_value(model, criteria):
    return evaluate_batch(model, list(itertools.product(*map(range, model.arrays.decision_counts))), criteria)


def some_goal(model, seed):
    risk, waiting, fleet = np.quantile(every_value(model, ["risk", "waiting", "fleet_readiness"]), 0.6, axis=0).tolist()
    return [
        MONEY_AND_FLEET,
        Goal(("fleet_risk",), ("readiness",)),
        Goal((), ("fleet_income",), {}, {"fleet_readiness": fleet}),
        Goal((), ("income", "fleet_readiness"), {"risk": risk}),
        Goal(("risk",), ("fleet_income", "fleet_readiness")),
        Goal(("waiting",), ("income",)) if model.has_queues else Goal(("fleet_risk",), ("fleet_income",)),
        Goal(("risk",), ("readiness",), {"waiting": waiting}),
    ][seed % 7]


def true_costs(problem):
    values = every_value(problem.model, problem.goal.criteria)
    return filter_dominated(np.tile(problem.costs(values[problem.violation(values) == 0]), 2))[:, : len(problem.signs)]


def behind(found, truth, ranges):
    """The most by which a true point beats its nearest match among those found."""
    return ((found[None] - truth[:, None]) / ranges).max(axis=2).min(axis=1).max()


@pytest.fixture
def bare(monkeypatch):
    """Neither annealing nor listing may find what a wrong bound drops."""
    monkeypatch.setattr(branching, "_MOST_ANNEALED", 2)
    monkeypatch.setattr(branching, "_FEW_STRATEGIES", 8)


@pytest.mark.parametrize("queues", [True, False])
@pytest.mark.parametrize("seed", range(10))
def test_fronts_equal_brute_force(seed, queues, bare):
    model = random_depot(seed, queues, repairs=3)
    problem = Problem(model, some_goal(model, seed))
    result = depot_method(problem, solve_fixed)(problem, Allowance(600, 2000), None)
    found, truth = problem.costs(result.front.values), true_costs(problem)
    assert result.exact
    assert (
        max(behind(found, truth, 1 + abs(truth).max(axis=0)), behind(truth, found, 1 + abs(truth).max(axis=0))) < 1e-12
    )


@pytest.mark.parametrize("seed", range(10))
def test_no_strategy_beats_the_hopes_of_its_options(seed):
    model = random_depot(seed)
    for goal in [Goal((name,), ()) for name in model.criteria] + [Goal((), (name,)) for name in model.criteria]:
        problem = Problem(model, goal)
        sums = OptionTerms(problem)
        root = sums.roots()[seed % 3]
        groups = Groups(sums, root.options)
        options = np.array(list(itertools.product(*map(range, groups.starts, groups.starts + groups.counts))))
        costs = problem.costs(problem.evaluate(sums.genes_of(options, root.setting)))
        hopes = bound(sums, root, groups).hopes
        assert np.isfinite(hopes).all() and (hopes[options].max(axis=1) <= costs).all()


def test_the_gap_of_a_stopped_search_is_true(bare):
    gaps = []
    for seed, seconds in itertools.product(range(5), (0.03, 0.1)):
        model = random_depot(seed, repairs=5)
        problem = Problem(model, some_goal(model, seed))
        result, truth = branching.branch_on_sums(problem, Allowance(seconds, 2000), None), true_costs(problem)
        if result.tolerance is not None:
            found = problem.costs(result.front.values)
            gaps.append(behind(found, truth, np.ptp(truth, axis=0) if truth.shape[1] > 1 else abs(found[0])))
            assert gaps[-1] <= result.tolerance and result.stopped == "time limit" and not result.exact
    assert max(gaps) > 1e-3


def test_exact_bounds_a_depot_with_far_too_many_strategies_to_list():
    ring = ring_model(30).document
    states = [ring["states"][0], *(state | {"workshop": "shop"} for state in ring["states"][1:])]
    depot = {"fleet": {"size": [50, 52], "needed": 40}, "workshops": {"shop": {"bays": [6, 8], "cost": 20}}}
    problem = Problem(model_of(ring | depot | {"states": states}), MONEY_AND_FLEET)
    result = search(problem, Exact(tolerance=0.2, time_limit=5))
    assert problem.space.size > 1e9 and result.stopped == "complete" and 0 < result.tolerance <= 0.2
