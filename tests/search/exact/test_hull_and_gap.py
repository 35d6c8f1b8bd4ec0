import numpy as np
import pytest
from scipy.spatial import ConvexHull

from optistrat.errors import InputError
from optistrat.files.models import load_model
from optistrat.search.front import Front
from optistrat.search.gap import proven_gap
from optistrat.search.goal import Goal
from optistrat.search.interface import search
from optistrat.search.problem import Problem
from optistrat.search.settings import Exact, Hull
from tests.oracle import model_of
from tests.synthetic.models import ring_model, steered_model


def front_of(*points):
    return Front.of(np.array(points, dtype=float).reshape(-1, 2), np.zeros((len(points), 2), dtype=np.int16))


def three_repairs(**goal):
    return Problem(load_model("three-repairs"), Goal(**goal))


def test_the_hull_of_three_repairs_has_two_of_its_three_points():
    front = search(three_repairs(), Hull()).front
    np.testing.assert_allclose(front.values, [[1 / 3, 2 / 3], [16 / 11, 10 / 11]])
    assert front.strategies().tolist() == [[0, 0], [0, 2]]


@pytest.mark.parametrize("model", [ring_model(60), steered_model(16)], ids=["fixed", "steered"])
def test_the_vertices_are_those_that_qhull_finds_on_the_exact_front(model):
    problem = Problem(model, Goal())
    front = search(problem, Exact()).front
    corner = [front.values[-1, 0], front.values[0, 1]]
    vertices = np.sort(ConvexHull(np.vstack([front.values, corner])).vertices)[:-1]
    assert search(problem, Hull()).front.strategies().tolist() == front.strategies(vertices).tolist()


def test_a_state_that_holds_nearly_all_the_time_hides_no_vertex():
    waits = [{"name": "long", "time": 1e15, "cost": 2}, {"name": "none", "time": 0}]
    states = [
        {"id": "wait", "ready": True, "unwelcome": True, "next": {"work": 1}, "decisions": waits},
        {"id": "work", "unwelcome": True, "time": 1, "cost": 1, "next": {"wait": 1}},
    ]
    front = search(Problem(model_of({"format": 1, "states": states}), Goal()), Hull()).front
    np.testing.assert_allclose(front.values, [[1, 0], [2, 1]])


@pytest.mark.parametrize("maximise", [(), ("readiness", "income")])
def test_the_hull_needs_two_objectives(maximise):
    with pytest.raises(InputError, match="hull needs two objectives"):
        search(three_repairs(maximise=maximise), Hull())


@pytest.mark.parametrize("model", [ring_model(10), steered_model(10)], ids=["fixed", "steered"])
def test_an_unfinished_hull_is_no_bound_and_is_not_given(model):
    result = search(Problem(model, Goal()), Hull(time_limit=1e-9))
    assert (len(result.front), result.stopped) == (0, "time limit")
    assert "raise time_limit" in result.note


@pytest.mark.parametrize(
    ("front", "gap"),
    [
        ([(0, 0), (10, 1)], 0.5),  # The middle of the edge, although no vertex is missed.
        ([(0, 0), (5, 0.5), (10, 1)], 0.25),
        ([(0, 0), (8, 0.2), (10, 1)], 0.4),
        ([(7, 0.7), (10, 1)], 0.7),
        ([(0, 0), (1, 0.1)], 0.9),
    ],
)
def test_gaps_worked_out_on_paper(front, gap):
    assert proven_gap(three_repairs(), front_of(*front), front_of((0, 0), (10, 1))) == pytest.approx(gap)


def test_the_part_of_the_hull_beyond_a_limit_on_an_objective_does_not_count():
    front, hull = front_of((4, 0.4), (6, 0.6)), front_of((0, 0), (10, 1))
    problem = three_repairs(at_most={"risk": 6}, at_least={"readiness": 0.4})
    assert proven_gap(problem, front, hull) == pytest.approx(0.1)


def test_a_hull_of_one_vertex_and_an_empty_front():
    assert proven_gap(three_repairs(), front_of((1, 1)), front_of((1, 1))) == 0
    assert proven_gap(three_repairs(), front_of((2, 1)), front_of((1, 1))) == 1
    assert proven_gap(three_repairs(), front_of(), front_of((1, 1))) is None
