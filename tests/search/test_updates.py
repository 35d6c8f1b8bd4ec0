"""Values by updates of an inverse, against the evaluator's."""

import numpy as np
import pytest

from optistrat.errors import InputError
from optistrat.files.models import load_model
from optistrat.search import hull
from optistrat.search.budget import Budget, updates
from optistrat.search.goal import Goal, default_goal
from optistrat.search.interface import search
from optistrat.search.moves import moves_of
from optistrat.search.problem import Problem
from optistrat.search.settings import Annealing, Hull
from optistrat.search.weighted import reuse
from optistrat.search.weighted.inverse import Inverse
from tests.oracle import model_of, random_document
from tests.synthetic import families
from tests.synthetic.models import steered_model

LARGE = {
    "random routes": lambda: (steered_model(80), Goal()),
    "states never reached": lambda: families.wear(70),
    "two closed classes": lambda: families.two_sites(35),
    "parts": lambda: families.parts_with_states(35, intervals=4),
}


def wander(problem, steps):
    """Chains that take every move, with a jump now and then. Each value must be the evaluator's."""
    budget, moves, rng, chains = Budget(problem, 10**6), moves_of(problem), np.random.default_rng(0), np.arange(3)
    genes = problem.space.sample(3, rng)
    current = budget.evaluate(genes)
    for step in range(1, steps):
        positions, choices = moves.propose(genes, chains, rng.integers(len(moves), size=3))
        current = budget.move(genes, current, chains, positions, choices)
        genes[chains, positions] = choices
        if step % 40 == 0:
            genes[0, :10] = genes[2, :10]
            current = budget.evaluate(genes)
        np.testing.assert_allclose(budget.values(current), problem.evaluate(genes), rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize("name", LARGE)
def test_moves_and_jumps_give_the_evaluators_values(name):
    problem = Problem(*LARGE[name]())
    assert updates.worth_updating(problem)
    wander(problem, 90)


def test_so_do_moves_that_split_and_join_closed_classes(monkeypatch):
    monkeypatch.setattr(updates, "_FEWEST_NODES", 1)
    tried = 0
    for seed in range(60):
        try:
            problem = Problem(model_of(random_document(seed, True, most_states=8)), Goal(maximise=("income",)))
        except InputError:  # Some strategy takes no time.
            continue
        if updates.worth_updating(problem) and problem.space.size > 8:
            wander(problem, 15)
            tried += 1
    assert tried >= 10


def test_annealing_solves_few_chains_afresh_and_its_front_is_true(monkeypatch):
    monkeypatch.setattr(reuse, "_FLOATS_WORTH_REUSING", 0)
    problem = Problem(steered_model(80), Goal(at_least={"readiness": 0.83}))
    evaluator, solved = problem.evaluator, []
    problem.evaluator = lambda strategies: solved.append(len(strategies)) or evaluator(strategies)
    problem.evaluator.terms = None
    front = search(problem, Annealing(), 3000).front
    assert sum(solved) < 100 < 5 * len(front)
    np.testing.assert_allclose(front.values, evaluator(front.strategies()), rtol=1e-12)
    assert front.values[:, 1].min() >= 0.83


def test_wrong_updates_never_reach_the_front(monkeypatch):
    monkeypatch.setattr(reuse, "_FLOATS_WORTH_REUSING", 0)
    right = Inverse.gains_after_each
    monkeypatch.setattr(Inverse, "gains_after_each", lambda self, rows: right(self, rows) * [0.99, 1.01])
    problem = Problem(steered_model(80), Goal())
    front = search(problem, Annealing(), 500).front
    np.testing.assert_array_equal(front.values, problem.evaluator(front.strategies()))


@pytest.mark.parametrize("name", ["random routes", "states never reached", "parts"])
def test_the_walk_finds_the_hull_that_policy_iteration_does(name, monkeypatch):
    monkeypatch.setattr(reuse, "_FLOATS_WORTH_REUSING", 0)
    problem = Problem(*LARGE[name]())
    walked = search(problem, Hull())
    monkeypatch.setattr(hull, "MOST_NODES", 0)
    bisected = search(problem, Hull())
    assert (walked.method, bisected.method) == ("parametric simplex", "policy iteration")
    np.testing.assert_allclose(walked.front.values, problem.evaluator(walked.front.strategies()), rtol=1e-12)
    one, other = walked.front.values, bisected.front.values
    np.testing.assert_allclose(np.interp(other[:, 0], *one.T), other[:, 1], rtol=1e-9)
    np.testing.assert_allclose(np.interp(one[:, 0], *other.T), one[:, 1], rtol=1e-9)


def test_hull_declines_a_depot_with_queues():
    model = load_model("small-depot")
    with pytest.raises(InputError, match=r"fleet_income.*whole fleet.*use exact or annealing"):
        search(Problem(model, default_goal(model)), Hull())
