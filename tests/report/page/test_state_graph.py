from itertools import combinations

import numpy as np
import pytest

from optistrat.files.models import load_model
from optistrat.report.page.graph import state_graph
from optistrat.report.page.graph_layout import BOX_HEIGHT, BOX_WIDTH, lay_out
from tests.oracle import model_of, random_document
from tests.synthetic.models import ring_model, steered_model


def assert_complete_and_apart(model):
    graph = state_graph(model, model.baseline)
    drawing = lay_out(graph)
    moves = sum(len(state.decisions[0].next) for state in model.states)
    assert len(drawing.arrows) + sum(len(box.written) for box in drawing.boxes) == moves
    assert [box.node.label for box in drawing.boxes] == [state.label for state in model.states]
    for one, other in combinations(drawing.boxes, 2):
        assert abs(one.x - other.x) > BOX_WIDTH or abs(one.y - other.y) > BOX_HEIGHT
    assert all(0 <= box.x <= drawing.width - BOX_WIDTH < 1100 for box in drawing.boxes)
    return drawing


def test_every_state_of_the_city_bus_has_an_arrow_into_it_but_the_start(city_bus):
    drawing = assert_complete_and_apart(city_bus)
    written = {(box.node.key, target.key) for box in drawing.boxes for target, _ in box.written}
    drawn = {(box.node.key, target.key) for box in drawing.boxes for target, _ in box.moves} - written
    assert {target for _, target in drawn} == set(city_bus.index) - {"1"}


def test_tangled_graphs_lose_no_move():
    assert_complete_and_apart(steered_model(30))
    for seed in range(30):
        document = random_document(seed, steered=True, most_states=12)
        for state in document["states"]:
            state["decisions"][0]["time"] += 1
        assert_complete_and_apart(model_of(document))


def test_a_long_chain_is_folded():
    drawing = assert_complete_and_apart(ring_model(23))
    assert len({box.y for box in drawing.boxes}) == 4
    assert len(drawing.arrows) == 23


def test_the_graph_follows_the_strategys_routes():
    graph = state_graph(load_model("preventive-repair"), (0, 1, 0, 0, 0))
    assert graph.chances[1].tolist() == [1, 0, 0, 0, 0]
    assert [node.time_share for node in graph.nodes] == pytest.approx([10 / 11, 1 / 11, 0, 0, 0])
    assert [node.change for node in graph.nodes] == ["", "repair", "", "", ""]


def test_a_large_model_is_grouped_without_losing_time_or_flow():
    model = ring_model(4999)
    graph = state_graph(model, model.baseline)
    assert [node.label for node in graph.nodes[:: len(graph.nodes) - 1]] == ["0", "4,995 other states"]
    assert graph.nodes[0].time_share == pytest.approx(6 / 7)
    assert sum(node.time_share for node in graph.nodes) == pytest.approx(1)
    visits = np.array([1, 1, 1, 1, 1, 4995])
    assert visits @ graph.chances == pytest.approx(visits)
