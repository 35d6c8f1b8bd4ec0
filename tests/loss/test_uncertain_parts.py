"""Doubt about lives, stops and queues, against rebuilt models and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from optistrat import assess_uncertainty, evaluate_batch
from optistrat.model.elements import Decision
from optistrat.uncertainty import assume_spread, states_uncertainty
from optistrat.uncertainty.draws import Sampler
from optistrat.uncertainty.evaluation import DrawEvaluator
from tests.loss.random_fleets import fleet_document, random_strategies
from tests.oracle import model_of


def rebuilt(sampler, draws, draw):
    """The model that has one draw's inputs."""
    model, routing, rows = sampler.model, sampler.routing, iter(range(len(draws.time)))

    def drawn(visit, own_moves=False):
        if not isinstance(visit, Decision):
            return visit
        row = next(rows)
        inputs = {key: float(getattr(draws, key)[row, draw]) for key in ("time", "cost", "visit_cost")}
        if own_moves:
            entries = range(*routing.routes.indptr[routing.route_of[row] :][:2])
            inputs["next"] = {model.states[routing.routes.indices[at]].id: draws.chances[at, draw] for at in entries}
        return replace(visit, **inputs)

    states = [replace(state, decisions=tuple(drawn(each, True) for each in state.decisions)) for state in model.states]
    parts = [
        replace(
            part,
            life=replace(part.life, shape=shape, scale=scale),
            failure=drawn(part.failure),
            planned=drawn(part.planned),
        )
        for part, shape, scale in zip(model.parts, draws.life_shape[:, draw], draws.life_scale[:, draw], strict=True)
    ]
    return replace(model, states=tuple(states), parts=tuple(parts))


@pytest.mark.parametrize("queues", [False, True])
def test_each_draw_equals_the_model_rebuilt_from_it(queues):
    for seed in range(12):
        model = assume_spread(model_of(fleet_document(seed, queues)), 0.1)
        sampler, strategies = Sampler(model), random_strategies(model, 7, seed)
        evaluator, draws = DrawEvaluator(sampler, model.criteria), sampler.draw(np.random.default_rng(seed), 3)
        assert evaluator(sampler.undisturbed(2), strategies)[1] == pytest.approx(evaluate_batch(model, strategies))
        assert evaluator(draws, strategies)[2] == pytest.approx(evaluate_batch(rebuilt(sampler, draws, 2), strategies))


def one_part(**keys):
    life = {"family": "weibull", "shape": 2, "scale": 100}
    part = {"id": "p", "life": life, "intervals": [50], "failure": {"visit_cost": 1, "time": 0}, "planned": {"time": 0}}
    return model_of(
        {"format": 1, "states": [{"id": "up", "ready": True}], "parts": [part | {"repair": "minimal"} | keys]}
    )


def ends(found, name):
    return [found.low[name][0], found.high[name][0]]


def test_doubt_about_the_scale_gives_the_closed_form():
    """Under minimal repair the risk is (50 / scale)² / 50."""
    found = assess_uncertainty(one_part(spread={"scale": 0.2}), draws=20_000)
    scales = stats.lognorm(np.sqrt(np.log(1.04)), scale=100 / np.sqrt(1.04)).ppf([0.95, 0.05])
    assert ends(found, "risk") == pytest.approx(50 / scales**2, rel=0.02)


@pytest.mark.parametrize("correlation", [-0.9, 0, 0.9])
def test_a_fit_gives_the_delta_method_with_its_correlation(correlation):
    """The logarithm of the risk is shape × log(50 / scale), less a constant."""
    seen = {"failures": 5000, "oldest": 200, "shape_error": 0.02, "scale_error": 0.015, "correlation": correlation}
    low, high = np.log(ends(assess_uncertainty(one_part(observed=seen), draws=20_000), "risk"))
    by_shape, by_scale = 2 * np.log(0.5) * 0.02, -2 * 0.015
    deviation = np.sqrt(by_shape**2 + by_scale**2 + 2 * correlation * by_shape * by_scale)
    assert high - low == pytest.approx(2 * stats.norm.ppf(0.95) * deviation, rel=0.03)


def test_doubt_about_a_stop_alone_counts():
    assert not states_uncertainty(one_part())
    found = assess_uncertainty(
        one_part(failure={"time": 0, "visit_cost": 1, "spread": {"visit_cost": 0.3}}), draws=9000
    )
    factors = stats.lognorm(np.sqrt(np.log(1.09)), scale=1 / np.sqrt(1.09)).ppf([0.05, 0.95])
    assert ends(found, "risk") == pytest.approx(0.005 * factors, rel=0.02)


def test_the_chance_of_enough_fleet_readiness_follows_the_queue():
    """One works and one is spare. With one crew none is ready with chance r² / (1 + r + r²), r = repair / 10."""
    states = [
        {"id": "up", "ready": True, "time": 10, "next": {"down": 1}},
        {"id": "down", "time": 1, "workshop": "crew", "next": {"up": 1}, "spread": {"time": 0.3}},
    ]
    fleet, limits = {"size": 2, "needed": 1, "working": ["up"]}, {"required_fleet_readiness": 1 - 0.0144 / 1.1344}
    depot = {"fleet": fleet, "limits": limits, "workshops": {"crew": {"bays": [1, 2]}}}
    found = assess_uncertainty(model_of({"format": 1, "states": states, **depot}), also=[None, "crew=2"], draws=5000)
    expected = stats.lognorm(np.sqrt(np.log(1.09)), scale=1 / np.sqrt(1.09)).cdf(1.2)
    assert found.meets_limits[0] == found.meets_fleet_readiness[0] == pytest.approx(expected, abs=0.02)
    assert found.robust == (0, 0, 1)


@pytest.mark.parametrize("queues", [False, True])
def test_the_widest_doubt_gives_finite_figures(queues):
    for seed in range(9):
        found = assess_uncertainty(model_of(fleet_document(seed, queues)), spread=10, draws=100, effort=0.001)
        assert np.isfinite([*found.low.values(), *found.high.values()]).all()


def test_of_plans_that_are_equally_sure_the_robust_one_is_the_cheapest():
    """An interval T has the risk T / 10,000 and costs 1 / T more, so 100 is the cheapest and 20 the safest."""
    model = one_part(intervals=[20, 100, 300], planned={"time": 0, "visit_cost": 1}, spread={"scale": 0.05})
    model = replace(model, limits=replace(model.limits, tolerable_risk=0.02))
    found = assess_uncertainty(model, also=["p=20", "p=100", "p=300"])
    assert (found.meets_limits.tolist(), found.robust) == ([1, 1, 0], (0, 1))
