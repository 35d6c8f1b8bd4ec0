"""Fronts over parts' intervals, against brute force over the renewal formulas, which know nothing of gates."""

import itertools
import math

import moocore
import numpy as np
import pytest
from scipy import integrate, stats

from optistrat import evaluate, parse_model
from optistrat.decide.picks import pick
from optistrat.search.exact.enumeration import enumerate_front
from optistrat.search.exact.fixed import solve_fixed
from optistrat.search.exact.steered import branch_and_bound
from optistrat.search.exact.steered.routings import solve_each_routing
from optistrat.search.goal import Goal, default_goal
from optistrat.search.interface import search
from optistrat.search.limits import Allowance
from optistrat.search.problem import Problem
from optistrat.search.settings import Exact
from tests.synthetic.audit import working
from tests.synthetic.parts import vehicle_document

SIGNS = {"risk": 1, "readiness": -1, "income": -1}


def small_vehicle(seed, shared_stops):
    """Three parts, one of them minimally repaired. If asked, the last two stop in states that have decisions."""
    rng = np.random.default_rng(seed)
    document = vehicle_document(3, 4, seed)
    document["parts"][0] |= {"repair": "minimal", "intervals": document["parts"][0]["intervals"][1:]}
    if shared_stops:
        for stop, scale in (("failure", 10), ("planned", 1)):
            decisions = [
                {"name": name, "time": scale * rng.uniform(1, 3), "visit_cost": scale * rng.uniform(100, 300)}
                for name in ("own", "hired")
            ]
            state = {"id": stop, "unwelcome": stop == "failure", "next": {"running": 1}, "decisions": decisions}
            document["states"].append(state)
            for part in document["parts"][1:]:
                part[stop] = stop
    return document


def stop_rates(part, interval):
    life = stats.weibull_min(part["life"]["shape"], scale=part["life"]["scale"])
    if part.get("repair") == "minimal":
        return -life.logsf(interval) / interval, 1 / interval
    if interval == "never":
        return 1 / life.mean(), 0.0
    mean_age = integrate.quad(life.sf, 0, interval, epsabs=0, epsrel=1e-12)[0]
    return life.cdf(interval) / mean_age, life.sf(interval) / mean_age


def every_plan(document):
    """By strategy, the criteria: the amounts for each unit of running time, over that unit and its stops."""
    running, *stop_states = document["states"]
    rates = [[stop_rates(part, interval) for interval in part["intervals"]] for part in document["parts"]]
    counts = [len(state["decisions"]) for state in stop_states] + list(map(len, rates))
    table = {}
    for choices in itertools.product(*map(range, counts)):
        taken = {state["id"]: state["decisions"][at] for state, at in zip(stop_states, choices, strict=False)}
        time, risk, income = 1.0, 0.0, running["income"]
        for part, own, at in zip(document["parts"], rates, choices[len(stop_states) :], strict=True):
            for kind, rate in zip(("failure", "planned"), own[at], strict=True):
                stop = taken[kind] if isinstance(part[kind], str) else part[kind]
                time += rate * stop["time"]
                income -= rate * stop["visit_cost"]
                risk += rate * stop["visit_cost"] * (kind == "failure")
        table[0, *choices] = {"risk": risk / time, "readiness": 1 / time, "income": income / time}
    return table


@pytest.mark.parametrize("shared_stops", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_fronts_equal_brute_force_over_the_closed_form(seed, shared_stops):
    document = small_vehicle(seed, shared_stops)
    table, model = every_plan(document), parse_model(document)
    floor = float(np.median([row["income"] for row in table.values()])) - 1e-6
    for goal in (Goal(), Goal(maximise=("readiness", "income")), Goal(at_least={"income": floor})):
        allowed = {plan: row for plan, row in table.items() if row["income"] >= goal.at_least.get("income", -math.inf)}
        costs = np.array([[SIGNS[name] * row[name] for name in goal.objectives] for row in allowed.values()])
        best = np.flatnonzero(moocore.is_nondominated(costs))
        best = best[np.argsort(costs[best, 0])]
        methods = [enumerate_front, solve_each_routing if shared_stops else solve_fixed]
        for method in methods + [branch_and_bound] * (len(goal.objectives) == 2):
            problem = Problem(model, goal)
            with working(0, 8):
                result = method(problem, Allowance(60, 2000))
            assert result.exact
            np.testing.assert_allclose(problem.costs(result.front.values), costs[best], rtol=1e-9)
            assert list(map(tuple, result.front.strategies().tolist())) == [list(allowed)[row] for row in best]


def picked(model, rule):
    goal = default_goal(model)
    result = search(Problem(model, goal), Exact())
    return pick(model, goal, result.front, rule, result.exact, result.nearest_miss)


@pytest.mark.parametrize("seed", range(4))
def test_the_cheapest_plan_keeps_to_a_required_fleet_readiness(seed):
    document = small_vehicle(seed, shared_stops=False)
    table = every_plan(document)
    chances = {plan: stats.binom.sf(17, 20, row["readiness"]) for plan, row in table.items()}
    cheapest = max(table, key=lambda plan: table[plan]["income"])
    required = (chances[cheapest] + max(chances.values())) / 2 - 1e-9
    document |= {"fleet": {"size": 20, "needed": 18}, "limits": {"required_fleet_readiness": required}}
    allowed = [plan for plan in table if chances[plan] >= required]
    for rule, merit in (("richest", lambda row: row["income"]), ("safest", lambda row: -row["risk"])):
        choice = picked(parse_model(document), rule)
        assert (choice.satisfied, choice.proven) == (True, True)
        assert choice.strategy == max(allowed, key=lambda plan, merit=merit: merit(table[plan]))


def test_a_fleet_readiness_that_is_required_exactly_is_met():
    document = small_vehicle(0, shared_stops=False) | {"fleet": {"size": 400, "needed": 390}}
    readiest = picked(parse_model(document), "readiest").strategy
    document["limits"] = {"required_fleet_readiness": evaluate(parse_model(document), readiest).fleet_readiness}
    assert picked(parse_model(document), "richest").strategy == readiest


def test_the_cheapest_plan_of_fifty_parts_is_proven_and_no_single_change_improves_it():
    document = vehicle_document(50, 40)
    model = parse_model(document)
    front = Problem(model, Goal()).front(np.array([model.baseline]))
    free = evaluate(model, pick(model, Goal(), front, "richest").strategy)
    limit = 0.7 * free.criteria["risk"]
    model = parse_model(document | {"limits": {"tolerable_risk": limit}})
    choice = pick(model, Goal(), front, "richest")
    assert (choice.satisfied, choice.proven) == (True, True)
    neighbours = np.tile(choice.strategy, (2000, 1))
    neighbours[np.arange(2000), 1 + np.arange(2000) // 40] = np.arange(2000) % 40
    best = Problem(model, Goal((), ("income",), {"risk": limit})).front(neighbours)
    assert best.strategy(0) == choice.strategy


def test_hundreds_of_parts_end_with_a_tight_gap():
    result = search(Problem(parse_model(vehicle_document(200, 100)), Goal()), Exact(time_limit=1))
    assert (result.exact, result.stopped) == (False, "time limit")
    assert result.tolerance < 0.01


@pytest.mark.parametrize(
    ("fleet", "objectives"),
    [
        ({"size": 5, "needed": 4, "cost": 1}, ("risk", "readiness")),
        ({"size": [5, 6], "needed": 4}, ("fleet_income", "fleet_readiness")),
        ({"size": [5, 6]}, ("fleet_income", "readiness")),
    ],
)
def test_the_default_goal_turns_to_the_fleet_where_its_size_is_a_choice(fleet, objectives):
    assert default_goal(parse_model(vehicle_document(1, 3) | {"fleet": fleet})).objectives == objectives
