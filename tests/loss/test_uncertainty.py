"""Uncertainty against closed forms, rebuilt models, and logs from a known truth."""

import copy
import itertools
import re

import numpy as np
import pytest
from scipy import stats

from optistrat.api.estimate import estimate_model
from optistrat.errors import InputError
from optistrat.estimate.families import SHAPES
from optistrat.files.models import load_model
from optistrat.model.evaluation import evaluate
from optistrat.model.evaluator import evaluate_batch
from optistrat.report.recommendation import advise
from optistrat.search.front import Front
from optistrat.search.goal import Goal
from optistrat.study.records import Run
from optistrat.uncertainty import assess_uncertainty, assume_spread
from optistrat.uncertainty.draws import Sampler
from optistrat.uncertainty.evaluation import DrawEvaluator
from tests.oracle import all_criteria, model_of, random_document
from tests.synthetic.logs import simulate_log
from tests.synthetic.models import ring_document


def repairs(*decisions, running=None, **top):
    named = [{"name": f"d{index}", **decision} for index, decision in enumerate(decisions)]
    states = [
        {"id": "running", "ready": True, "time": 9, "next": {"repair": 1}, **(running or {})},
        {"id": "repair", "unwelcome": True, "next": {"running": 1}, "decisions": named},
    ]
    return model_of({"format": 1, "states": states, **top})


def front_of(model, strategies):
    return Front.of(evaluate_batch(model, strategies, ["risk", "readiness"]), np.array(strategies))


def factor(cv):
    """The log-normal of mean 1."""
    return stats.lognorm(np.sqrt(np.log1p(cv**2)), scale=1 / np.sqrt(1 + cv**2))


def test_a_stated_spread_gives_the_closed_form():
    limits = {"tolerable_risk": 1.1, "required_readiness": 0.89}
    model = repairs({"time": 1, "cost": 10, "spread": {"time": 0.2}}, limits=limits)
    found = assess_uncertainty(model, draws=8000, effort=0.01)
    times = factor(0.2)
    ends = [found.low["readiness"][0], found.high["readiness"][0]]
    assert ends == pytest.approx(9 / (9 + times.ppf([0.95, 0.05])), abs=0.002)
    assert found.meets_risk[0] == pytest.approx(times.cdf(9.9 / 8.9), abs=0.02)
    assert found.meets_limits[0] == pytest.approx(times.cdf(9 / 0.89 - 9), abs=0.02)


def test_counts_give_the_beta_distribution():
    model = repairs(
        {"time": 9}, running={"next": {"repair": 0.2, "running": 0.8}, "counts": {"repair": 4, "running": 16}}
    )
    found = assess_uncertainty(model, draws=8000)
    ends = [found.low["readiness"][0], found.high["readiness"][0]]
    assert ends == pytest.approx(1 / (1 + stats.beta.ppf([0.95, 0.05], 4, 16)), abs=0.006)


def test_the_chance_on_the_front_counts_rivals_that_are_off_it():
    """The two take the same time, so the first is dominated exactly when its cost comes out above 11."""
    model = repairs({"time": 1, "cost": 10, "spread": {"cost": 0.2}}, {"time": 1, "cost": 11}, spread={"time": 0.3})
    found = assess_uncertainty(model, front_of(model, [[0, 0]]), draws=5000)
    assert found.all_rivals
    assert found.stays_on_front[0] == pytest.approx(factor(0.2).cdf(1.1), abs=0.025)


def test_a_strategy_that_breaks_a_constraint_leaves_the_front():
    model = repairs({"time": 1, "amounts": {"crew": 2}, "spread": {"time": 0.2}})
    found = assess_uncertainty(model, goal=Goal(("risk",), (), at_most={"crew": 0.2}), draws=5000)
    assert found.stays_on_front[0] == pytest.approx(factor(0.2).cdf(1), abs=0.025)


def test_robust_prefers_the_surer_of_two():
    decisions = {"time": 0.9, "cost": 1, "spread": {"time": 0.5}}, {"time": 0.95, "cost": 1, "spread": {"time": 0.01}}
    model = repairs(*decisions, limits={"required_readiness": 0.9})
    assert assess_uncertainty(model, also=["00", "01"]).robust == (0, 1)


def test_identical_decisions_and_inherited_routes_share_their_draws(city_bus):
    found = assess_uncertainty(city_bus, also=[None, "1=1,3=1,6=1"], spread=0.2, draws=50, effort=0.001)
    assert found.low["risk"][0] == found.low["risk"][1] < found.values["risk"][0]
    assert not Sampler(assume_spread(city_bus, 0.2)).routing.steered.any()


def test_decisions_with_records_of_their_own_are_drawn_apart():
    model = repairs(*({"time": 1, "counts": {"running": n, "repair": n}} for n in (5, 500)))
    found = assess_uncertainty(model, also=["00", "01"])
    widths = found.high["readiness"] - found.low["readiness"]
    assert widths[0] > 8 * widths[1] > 0


@pytest.mark.parametrize("steered", [False, True])
def test_each_draw_equals_the_model_rebuilt_from_it(steered):
    checked = 0
    for seed in range(15):
        document = random_document(seed, steered, most_states=4, most_decisions=2)
        document |= {"spread": dict.fromkeys(("time", "cost", "visit_cost", "next"), 0.3)}
        if None in all_criteria(document).values():
            continue
        document |= {"risk_measure": ["rate", "event"][seed % 2], "hazards": {"H": {"states": {"s0": 0.4}}}}
        model = model_of(document)
        sampler = Sampler(model)
        draws, routes = sampler.draw(np.random.default_rng(seed), 3), sampler.routing.routes
        rebuilt = copy.deepcopy(document)
        for row, decision in enumerate(d for state in rebuilt["states"] for d in state["decisions"]):
            entries = range(*routes.indptr[sampler.routing.route_of[row] :][:2])
            decision["counts"] = {f"s{routes.indices[entry]}": float(draws.chances[entry, 2]) for entry in entries}
            decision |= {key: float(getattr(draws, key)[row, 2]) for key in ("time", "cost", "visit_cost")}
        strategies = np.array(list(itertools.product(*(range(len(state.decisions)) for state in model.states))))
        found = DrawEvaluator(sampler, model.criteria)(draws, strategies)[2]
        assert found == pytest.approx(evaluate_batch(model_of(rebuilt), strategies))
        checked += 1
    assert checked > 7


def test_a_model_of_time_shares_keeps_its_visit_rates():
    model = load_model("city-bus-as-printed")
    found = assess_uncertainty(model, spread=0.02, effort=0.001)
    assert found.low["readiness"][0] < 0.8761 < found.high["readiness"][0] < 0.8861


def test_a_large_front_is_sampled_without_changing_any_interval():
    model = model_of(ring_document(40) | {"spread": {"time": 0.1}})
    front = front_of(model, [[0] + [1] * count + [0] * (40 - count) for count in range(41)])
    some, whole = (assess_uncertainty(model, front, draws=200, effort=effort) for effort in (0.0003, 0.01))
    assert 2 < len(some.strategies) < len(whole.strategies) == some.front_size
    assert not whole.all_rivals
    assert some.low["risk"] == pytest.approx(whole.low["risk"][list(some.front_rows)], rel=1e-12)


def test_a_model_without_stated_uncertainty_says_what_to_add(city_bus):
    with pytest.raises(InputError, match=r"spread = \{ time"):
        assess_uncertainty(city_bus)


def test_intervals_from_synthetic_logs_cover_the_truth_nine_times_in_ten(tmp_path, monkeypatch):
    # Fitting takes nearly all of an estimate's time and serves here only for the cut-off last visits, so cut it down.
    monkeypatch.setattr("optistrat.estimate.lengths.SHAPES", {"exponential": SHAPES["exponential"]})
    monkeypatch.setattr("optistrat.estimate.process._MOST_RESAMPLES", 1)
    states = [
        {"id": "run", "ready": True, "time": 10, "cost": -5, "next": {"service": 0.7, "repair": 0.3}},
        {"id": "service", "time": 1, "cost": 20, "next": {"run": 1}, "distribution": {"family": "gamma", "cv": 0.5}},
        {"id": "repair", "unwelcome": True, "time": 4, "cost": 50, "next": {"run": 0.8, "service": 0.2}},
    ]
    model = model_of({"format": 1, "states": states})
    truth, logs, objects = evaluate(model).criteria, 100, 3
    everything = simulate_log(model, logs * objects, horizon=700, seed=1, run_in=50).drop("decision")
    depots = (everything["object"].rank("dense") - 1) // objects
    covered = []
    for log in range(logs):
        everything.filter(depots == log).write_csv(tmp_path / "log.csv")
        estimated = estimate_model(tmp_path / "log.csv", ready=["run"], unwelcome=["repair"]).model
        found = assess_uncertainty(estimated, draws=500, seed=log)
        covered.append([found.low[name][0] <= truth[name] <= found.high[name][0] for name in ("risk", "readiness")])
    assert np.mean(covered, axis=0) == pytest.approx(0.9, abs=0.075)


def test_a_recommendation_warns_when_meeting_the_limits_is_a_toss_up(tmp_path):
    """Readiness is 9 / (9 + time), so the limit holds while the time's factor is at most 1.02 or 2.25."""
    for required, warned in ((9 / 10.02, True), (0.8, False)):
        model = repairs({"time": 1, "spread": {"time": 0.2}}, limits={"required_readiness": required})
        run = Run(tmp_path, "pump", model, Goal(), 0, (), front_of(model, [[0, 0]]), exact=True)
        chances = re.findall(r"is only (\d+)%", " ".join(advise(run).recommendations[0].warnings))
        assert list(map(int, chances)) == pytest.approx([100 * factor(0.2).cdf(1.02)] * warned, abs=5)
