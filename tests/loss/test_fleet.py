"""The simulator against the evaluator and closed forms, and the report's transform against both."""

import math

import numpy as np
import pytest
from scipy import stats

from optistrat.errors import InputError
from optistrat.files.models import load_model
from optistrat.loss.fleet import fleet_loss
from optistrat.loss.stationary import stationary_process
from optistrat.loss.summary import summarise_loss
from optistrat.loss.transform import loss_quantiles
from optistrat.model.evaluation import evaluate
from tests.oracle import exact_criteria, model_of, random_document

SHAPES = [
    {"family": "exponential"},
    {"family": "fixed"},
    {"family": "gamma", "cv": 2},
    {"family": "weibull", "cv": 0.4},
    {"family": "lognormal", "cv": 0.8},
    {"family": "normal", "cv": 0.9},
]


def up_and_down(up=None, down=None, **top):
    states = [
        {"id": "up", "ready": True, "time": 4, "next": {"down": 1}, **(up or {})},
        {"id": "down", "unwelcome": True, "time": 1, "cost": 1, "next": {"up": 1}, **(down or {})},
    ]
    return model_of({"format": 1, "states": states, **top})


def assert_agrees(result, criteria):
    for name, estimate in result.criteria.items():
        assert estimate.value == pytest.approx(float(criteria[name]), abs=4 * estimate.error + 1e-9), name


@pytest.fixture(scope="module")
def bus_year(city_bus):
    return fleet_loss(city_bus, "2=1,12=1", runs=50)


def test_the_city_bus_agrees_with_the_evaluator(city_bus, bus_year):
    exact = evaluate(city_bus, "2=1,12=1")
    assert len(bus_year.criteria) == 8
    assert_agrees(bus_year, exact.criteria)
    assert bus_year.criteria["risk:A"].error < 0.003 * exact.criteria["risk:A"]
    assert bus_year.too_few_ready.value == pytest.approx(
        1 - exact.fleet_readiness, abs=4 * bus_year.too_few_ready.error
    )
    assert bus_year.exact_mean == pytest.approx(149 * 8760 * exact.criteria["risk"])
    assert sum(hazard.mean for hazard in bus_year.hazards.values()) == pytest.approx(bus_year.loss.mean)


@pytest.mark.parametrize("steered", [False, True])
def test_random_models_agree_with_exact_fractions(steered):
    """They have states of zero time, visit costs, transient states and several closed classes."""
    checked = 0
    for seed in range(25):
        document = random_document(seed, steered)
        strategy = [seed % len(state["decisions"]) for state in document["states"]]
        for position, state in enumerate(document["states"]):
            state["distribution"] = SHAPES[(seed + position) % len(SHAPES)]
        if exact := exact_criteria(document, strategy):
            assert_agrees(fleet_loss(model_of(document), strategy, horizon=[1.5, 60][seed % 2], runs=2000), exact)
            checked += 1
    assert checked > 15


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape["family"])
def test_the_start_is_stationary(shape):
    """Only from the long-run state is the mean number of visits proportional to a short horizon."""
    model = up_and_down({"distribution": shape}, {"distribution": shape, "visit_cost": 3})
    for horizon in (0.5, 5):
        result = fleet_loss(model, horizon=horizon, runs=40_000)
        assert_agrees(result, {"risk": 4 / 5, "readiness": 4 / 5, "income": -4 / 5})
        assert result.criteria["risk"].error < 0.012


def test_an_object_stays_in_the_closed_class_that_it_starts_in():
    states = [
        {"id": "new", "time": 1000, "next": {"good": 0.7, "bad": 0.3}},
        {"id": "good", "ready": True, "time": 1, "next": {"good": 1}},
        {"id": "bad", "unwelcome": True, "time": 5, "cost": 2, "next": {"bad": 1}},
    ]
    model = model_of({"format": 1, "fleet": {"size": 10, "needed": 7}, "states": states})
    result = fleet_loss(model, horizon=10, exceeds=90, runs=2000)
    assert result.loss.exceeds == pytest.approx(stats.binom.sf(4, 10, 0.3), abs=4 * result.loss.errors.exceeds)
    assert result.too_few_ready.value == pytest.approx(stats.binom.cdf(6, 10, 0.7), abs=4 * result.too_few_ready.error)


def test_the_event_measure_keeps_the_loss_in_money():
    model = up_and_down(down={"time": 2, "cost": 3}, risk_measure="event", hazards={"H": {"states": {"down": 0.5}}})
    result = fleet_loss(model, horizon=60, runs=2000)
    assert_agrees(result, {"risk": 2, "risk:H": 1, "readiness": 2 / 3, "income": -1})
    assert result.loss.mean == pytest.approx(60, abs=4 * result.loss.errors.mean)


def test_a_rare_move_is_made_at_its_own_rate():
    model = up_and_down({"time": 1, "next": {"up": 0.99995, "down": 0.00005}}, {"time": 0, "visit_cost": 1})
    result = fleet_loss(model, horizon=1000, runs=4000)
    assert result.loss.mean == pytest.approx(0.05, abs=4 * math.sqrt(0.05 / 4000))


def test_the_stated_errors_match_the_scatter_between_seeds():
    """Instant repairs after exponential times make the fleet's loss a Poisson count."""
    model = up_and_down(down={"time": 0, "visit_cost": 1}, fleet={"size": 20})
    losses = [fleet_loss(model, horizon=20, exceeds=115, runs=50, seed=seed).loss for seed in range(40)]
    for name, truth in (("mean", 100), ("sd", 10), ("exceeds", stats.poisson.sf(115, 100))):
        values = [getattr(loss, name) for loss in losses]
        assert np.mean(values) == pytest.approx(truth, abs=4 * stats.sem(values))
        assert np.mean([getattr(loss.errors, name) for loss in losses]) == pytest.approx(np.std(values), rel=0.45)


def test_a_fleet_wider_than_one_walk_is_inspected_whole():
    result = fleet_loss(up_and_down(fleet={"size": 5000, "needed": 3990}), horizon=5, runs=50)
    expected = stats.binom.cdf(3989, 5000, 0.8)
    assert result.too_few_ready.value == pytest.approx(expected, abs=4 * result.too_few_ready.error)


def test_any_number_of_jobs_gives_the_same_result():
    model = load_model("delivery-vans")
    steps = []
    one = fleet_loss(model, runs=300, jobs=1, progress=lambda *step: steps.append(step))
    two = fleet_loss(model, runs=300, jobs=2)
    assert (one.criteria, one.loss.quantiles, one.too_few_ready) == (
        two.criteria,
        two.loss.quantiles,
        two.too_few_ready,
    )
    assert fleet_loss(model, runs=300, seed=2).loss.mean != one.loss.mean
    assert steps[-1][0] == steps[-1][1] > 1


def test_what_cannot_be_simulated_is_refused(city_bus):
    with pytest.raises(InputError, match="only each state's share of time"):
        fleet_loss(load_model("city-bus-as-printed"))
    with pytest.raises(InputError, match="shorten the horizon"):
        fleet_loss(city_bus, horizon=1e12)
    with pytest.raises(InputError, match='give horizon in "km"'):
        fleet_loss(up_and_down(time_unit="km"))


def test_the_transform_gives_the_quantiles_of_a_known_distribution():
    """Over a year, two-state Markov down time has P(D ≤ x) as a series of Poisson terms, by uniformisation."""
    horizon, counts = 200, np.arange(400)
    # With equal rates 1, a clock of rate 2 redraws the state; n ticks cut the horizon into n + 1 uniform parts.
    ticks, down = np.meshgrid(counts + 200, counts + 1, indexing="ij")
    weights = stats.poisson.pmf(ticks, 2 * horizon) * stats.binom.pmf(down, ticks + 1, 0.5)
    kept = weights > 1e-12
    levels = (0.5, 0.95, 0.99)
    found = loss_quantiles(stationary_process(up_and_down({"time": 1}), (0, 0)), 1, horizon, levels)
    below = [weights[kept] @ stats.beta.cdf(x / horizon, down[kept], (ticks + 1 - down)[kept]) for x in found]
    assert below == pytest.approx(levels, abs=2e-4)


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape["family"])
def test_the_transform_agrees_with_the_simulator(shape):
    model = up_and_down(down={"time": 3, "visit_cost": 0.7, "distribution": shape}, fleet={"size": 8})
    loss = fleet_loss(model, horizon=20, runs=10_000).loss
    found = loss_quantiles(stationary_process(model, (0, 0)), 8, 20, list(loss.quantiles), effort=5)
    for value, (level, sampled) in zip(found, loss.quantiles.items(), strict=True):
        assert value == pytest.approx(sampled, abs=4 * loss.errors.quantiles[level])


def test_the_report_gets_the_city_bus_without_sampling(city_bus, bus_year):
    summary = summarise_loss(city_bus, bus_year.strategy, 8760, 1.0)
    assert summary.runs is None
    for level, value in summary.quantiles.items():
        assert value == pytest.approx(bus_year.loss.quantiles[level], abs=4 * bus_year.loss.errors.quantiles[level])


@pytest.mark.parametrize("mean", [1.2, 20])
def test_the_report_simulates_a_loss_that_comes_in_lumps(mean):
    summary = summarise_loss(up_and_down(down={"time": 0, "visit_cost": 1}), (0, 0), 4 * mean, 1.0)
    assert summary.runs
    assert [summary.quantiles[0.5], summary.quantiles[0.95]] == stats.poisson.ppf([0.5, 0.95], mean).tolist()
