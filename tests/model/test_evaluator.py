import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optistrat.errors import InputError
from optistrat.files.models import load_model
from optistrat.model.evaluation import evaluate
from optistrat.model.evaluator import evaluate_batch
from tests.oracle import CRITERIA, all_criteria, model_of, random_document


def chain(rows, times=None):
    states = [
        {"id": str(i), "time": 1 if times is None else times[i], "next": {str(j): p for j, p in row.items()}}
        for i, row in enumerate(rows)
    ]
    return model_of({"format": 1, "states": states})


def shares(model):
    return np.array(list(evaluate(model).time_shares.values()))


@settings(max_examples=200)
@given(st.integers(0, 10**6), st.booleans())
def test_random_models_match_exact_fractions(seed, steered):
    document = random_document(seed, steered)
    model, table = model_of(document), all_criteria(document)
    valid = {strategy: values for strategy, values in table.items() if values}
    for strategy in sorted(table.keys() - valid.keys())[:2]:
        with pytest.raises(InputError, match="every time is 0"):
            evaluate(model, strategy)
    if valid:
        expected = [[float(values[name]) for name in CRITERIA] for values in valid.values()]
        np.testing.assert_allclose(evaluate_batch(model, list(valid), CRITERIA), expected, rtol=1e-13, atol=1e-14)


def test_city_bus_matches_the_reference_front(city_bus, reference_front):
    values = evaluate_batch(city_bus, reference_front.strategies, ["risk", "readiness", "income"])
    np.testing.assert_allclose(values, reference_front.values, atol=1e-9, rtol=0)


def test_three_repairs_by_hand():
    values = evaluate_batch(load_model("three-repairs"), [[0, 0], [0, 1], [0, 2]], ["risk", "readiness"])
    np.testing.assert_allclose(values, [[1 / 3, 2 / 3], [6 / 5, 4 / 5], [16 / 11, 10 / 11]])


def test_a_tiny_probability_keeps_its_relative_accuracy():
    model = chain([{0: 1 - 1e-15, 1: 1e-15}, {0: 1 - 1e-15, 2: 1e-15}, {0: 1}])
    np.testing.assert_allclose(shares(model), [1, 1e-15, 1e-30], rtol=1e-13)


def test_a_chain_of_period_two():
    np.testing.assert_allclose(shares(chain([{1: 1}, {0: 1}], [3, 1])), [0.75, 0.25])


def test_two_closed_classes_are_weighted_from_the_start():
    model = chain([{0: 0.5, 1: 0.125, 2: 0.375}, {1: 1}, {3: 1}, {2: 1}], [9, 100, 1, 2])
    np.testing.assert_allclose(shares(model), [0, 0.25, 0.25, 0.5])


@pytest.mark.parametrize("up", [0.1, 0.9])
def test_a_long_queue_whose_shares_span_more_than_a_float(up):
    size = 2000
    model = chain([{max(i - 1, 0): 1 - up, min(i + 1, size - 1): up} for i in range(size)])
    heaviest_first = shares(model)[:: 1 if up < 0.5 else -1]
    np.testing.assert_allclose(heaviest_first[:50], 8 / 9 * (1 / 9) ** np.arange(50), rtol=1e-9)


def test_a_dense_chain_with_two_classes_matches_matrix_powers():
    rng = np.random.default_rng(1)
    matrix = rng.random((150, 150))
    matrix[40:100, :40] = matrix[40:100, 100:] = matrix[100:, :100] = 0
    matrix /= matrix.sum(axis=1, keepdims=True)
    model = chain([dict(enumerate(row.tolist())) for row in matrix])
    np.testing.assert_allclose(shares(model), np.linalg.matrix_power(matrix, 256)[0], atol=1e-14)


def test_a_batch_is_left_unchanged_and_may_be_empty(city_bus):
    batch = np.ones((3, 21), dtype=np.uint8)
    assert evaluate_batch(city_bus, batch).shape == (3, len(city_bus.criteria))
    assert (batch == 1).all()
    assert evaluate_batch(city_bus, batch[:0]).shape == (0, len(city_bus.criteria))


@pytest.mark.parametrize("up", [0.1, 0.9])
def test_a_long_queue_keeps_its_share_beside_another_closed_class(up):
    queue = [{max(i - 1, 2): 1 - up, min(i + 1, 401): up} for i in range(2, 402)]
    shares = evaluate(chain([{1: 0.5, 2: 0.5}, {1: 1}, *queue])).time_shares
    assert shares["401" if up > 0.5 else "2"] == pytest.approx(0.5 * 8 / 9)


def test_many_states_round_a_few_hubs_need_no_dense_block_of_them_all():
    hubs, leaves = 21, 3000
    outward = [dict.fromkeys(range(hubs, hubs + leaves), 1 / leaves)] * hubs
    model = chain(outward + [dict.fromkeys(range(hubs), 1 / hubs)] * leaves)
    assert evaluate(model).time_shares["0"] == pytest.approx(0.5 / hubs)
    assert model.arrays.routing.elimination.floats_per_chain < leaves**2 / 2
