"""The event simulator against the evaluator, closed forms, published simulations and SimPy."""

import copy
import math
import random

import numpy as np
import pytest
import simpy
from scipy import stats

from optistrat import InputError, evaluate, fleet_loss, load_model
from optistrat.loss.check import check_plan
from tests.loss.random_fleets import LIVES, fleet_document, random_strategies
from tests.oracle import model_of


def close(sampled, truth, slack=1e-9):
    return sampled.value == pytest.approx(truth, abs=4.5 * sampled.error + slack)


def one_part(life, stop_time=0, **keys):
    part = {"id": "p", "life": life, "intervals": ["never"], "failure": {"time": stop_time, "visit_cost": 1}}
    part |= {"planned": {"time": stop_time, "visit_cost": 0.3}}
    return model_of({"format": 1, "states": [{"id": "up", "ready": True}], "parts": [part | keys]})


def repair_shop(size, bays, up, repair, distribution=None, **fleet):
    down = {"id": "down", "unwelcome": True, "cost": 1, "time": repair, "workshop": "crew", "next": {"up": 1}}
    states = [{"id": "up", "ready": True, "time": up, "next": {"down": 1}}, down]
    down |= {"distribution": distribution} if distribution else {}
    depot = {"fleet": {"size": size, **fleet}, "workshops": {"crew": {"bays": bays}}}
    return model_of({"format": 1, "states": states, **depot})


def test_means_agree_with_the_evaluator_under_both_kinds_of_repair():
    repairs = set()
    for seed in range(12):
        model = model_of(fleet_document(seed))
        strategy = random_strategies(model, 1, seed)[0]
        result, exact = fleet_loss(model, strategy, horizon=200, runs=400), evaluate(model, strategy).criteria
        assert {"risk:H", "fleet_income", "fleet_readiness"} < result.criteria.keys()
        assert [name for name, sampled in result.criteria.items() if not close(sampled, exact[name], 1e-4)] == []
        assert result.loss.mean == pytest.approx(result.exact_mean, abs=4.5 * result.loss.errors.mean)
        assert result.criteria["readiness"].error < 0.003
        repairs |= {part.minimal for part in model.parts}
    assert repairs == {False, True}


@pytest.mark.parametrize("life", LIVES, ids=lambda life: life["family"])
def test_ages_start_in_the_long_run_state(life):
    """Only then are the stops proportional to a short horizon. The long stops make it matter who has just had one."""
    for repair in ("renews", "minimal")[: 1 if life["family"] == "fixed" else 2]:
        model = one_part(life, stop_time=15, intervals=[26], repair=repair)
        exact = evaluate(model).criteria
        for horizon in (3, 20):
            result = fleet_loss(model, horizon=horizon, runs=25_000)
            assert [name for name, sampled in result.criteria.items() if not close(sampled, exact[name])] == []
            assert result.criteria["income"].error < 0.035 * abs(exact["income"])


def test_shared_stops_and_own_exits_start_in_the_long_run_state():
    for seed in (1, 5, 13, 17):
        model = model_of(fleet_document(seed))
        result, exact = fleet_loss(model, horizon=4, runs=15_000), evaluate(model).criteria
        assert [name for name, sampled in result.criteria.items() if not close(sampled, exact[name])] == []


def test_a_part_carries_its_age():
    """A life of exactly 10 fails 3 or 4 times in 32, where a constant rate would give a Poisson count."""
    loss = fleet_loss(one_part({"family": "fixed", "mean": 10}), horizon=32, exceeds=3, runs=5000).loss
    assert loss.amounts.tolist() == [3, 4]
    assert loss.exceeds == pytest.approx(0.2, abs=4 * loss.errors.exceeds)


def test_minimal_repair_gives_a_poisson_count_in_each_interval():
    model = one_part({"family": "weibull", "shape": 3, "scale": 5}, intervals=[10], repair="minimal")
    loss = fleet_loss(model, horizon=20, exceeds=20, runs=20_000).loss
    assert loss.exceeds == pytest.approx(stats.poisson.sf(20, 16), abs=4 * loss.errors.exceeds)


@pytest.mark.parametrize(
    ("size", "bays", "up", "repair", "down"),
    [(5, 1, 10, 4, 2.674), (5, 2, 10, 4, 1.661), (5, 9, 10, 4, 1.429), (149, 12, 100, 8, 14.243572)],
)
def test_the_machine_repair_problem(size, bays, up, repair, down):
    """Rossetti, "Simulation Modeling using the KSL", example C.6; and the birth-death chain."""
    model = repair_shop(size, bays, up, repair)
    checked, short = check_plan(model, model.baseline, 0.3), fleet_loss(model, horizon=up / 2, runs=20_000)
    for criteria in (checked.criteria, short.criteria):
        assert close(criteria["readiness"], 1 - down / size, 5e-4 / size)
        assert criteria["readiness"].error < 0.005


@pytest.mark.parametrize(("crews", "none_ready"), [(1, 0.009009), (2, 0.004525)])
def test_a_cold_spare(crews, none_ready):
    """The numerical cases of Idaho National Laboratory's EMRALD."""
    model = repair_shop(2, crews, 10, 1, needed=1, working=["up"])
    enough = check_plan(model, model.baseline, 0.3).criteria["fleet_readiness"]
    assert close(enough, 1 - none_ready) and enough.error < 4e-4
    assert close(fleet_loss(model, horizon=240, runs=10_000).too_few_ready, none_ready)


def test_fixed_jobs_give_the_formula_of_takacs():
    """With one crew and any job, 1 / P(idle) = 1 + N·ρ·Σ C(N − 1, k)·Π (1 − b(jλ)) / b(jλ), b its Laplace transform."""
    size, load = 6, 0.2
    terms = (math.comb(size - 1, k) * math.prod(math.expm1(j * load) for j in range(1, k + 1)) for k in range(size))
    model = repair_shop(size, 1, 10, 2, {"family": "fixed"})
    busy = check_plan(model, model.baseline, 0.3).workshops["crew"].utilisation
    assert close(busy, 1 - 1 / (1 + size * load * sum(terms))) and busy.error < 0.001


def test_waits_and_queues_have_the_birth_death_distribution():
    """A job finds the others as a fleet of one fewer is in the long run, and waits for some of them to end."""
    size, bays, repair = 8, 2, 20

    def chances(objects):
        weights = np.cumprod([1.0, *((objects - n) / 80 * repair / min(n + 1, bays) for n in range(objects))])
        return weights / weights.sum()

    waits = fleet_loss(repair_shop(size, bays, 80, repair), runs=1000).workshops["crew"]
    ahead = chances(size - 1)[bays:]
    assert close(waits.share_waiting, ahead.sum())
    for level in (0.95, 0.99):
        wait = waits.job_wait[level]
        above = [ahead @ stats.gamma.sf(wait.value + k * wait.error, range(1, 7), scale=repair / bays) for k in (4, -4)]
        assert above[0] < 1 - level < above[1]
        assert waits.queue_at_end_of_day[level].value == np.searchsorted(chances(size).cumsum(), level) - bays
    assert close(waits.mean_queue, chances(size)[bays:] @ np.arange(size - bays + 1))


@pytest.mark.parametrize(
    ("name", "states", "readiness"),
    [
        ("city-bus", {"5", "12", "17", "20"}, {10: 0.733, 12: 0.817, 14: 0.842}),
        ("crew-limit", None, {5: 0.640, 6: 0.730, 7: 0.783, 8: 0.815}),
    ],
)
def test_the_shipped_models_agree_with_an_independent_simulation(name, states, readiness):
    document = copy.deepcopy(load_model(name).document) | {"workshops": {"garage": {"bays": list(readiness)}}}
    for state in document["states"]:
        if str(state["id"]) in states if states else state["id"] != "service":
            state["workshop"] = "garage"
    model = model_of(document)
    for option, expected in enumerate(readiness.values()):
        found = check_plan(model, (*model.baseline[:-1], option), 0.7).criteria["readiness"]
        assert close(found, expected, 0.001) and found.error < 0.004


def simpy_depot(seed, length):
    """Six trucks of which four work, with brakes renewed at 30, and one bay. Gives readiness, the wait and bad days."""
    environment, rng = simpy.Environment(), random.Random(seed)
    road, bay = simpy.Resource(environment, 4), simpy.Resource(environment, 1)
    waits, longest, down = [], np.zeros(length + 1), [0.0]

    def truck():
        while True:
            life = rng.weibullvariate(35, 2.5)
            with road.request() as turn:
                yield turn
                yield environment.timeout(min(life, 30))
            arrival = environment.now
            with bay.request() as turn:
                yield turn
                waits.append(environment.now - arrival)
                longest[int(arrival)] = max(longest[int(arrival)], waits[-1])
                yield environment.timeout(rng.gammavariate(0.5, 16) if life < 30 else 1.5)
            down[0] += environment.now - arrival

    for _ in range(6):
        environment.process(truck())
    environment.run(length)
    return 1 - down[0] / (6 * length), np.mean(waits), np.quantile(waits, 0.95), np.quantile(longest, 0.95)


def test_parts_spares_and_a_queue_agree_with_simpy():
    failure = {"time": 8, "distribution": {"family": "gamma", "cv": math.sqrt(2)}, "workshop": "bay"}
    planned = {"time": 1.5, "distribution": {"family": "fixed"}, "workshop": "bay"}
    part = {"id": "brakes", "life": {"family": "weibull", "shape": 2.5, "scale": 35}, "intervals": [30]}
    document = {"format": 1, "time_unit": "day", "states": [{"id": "up", "ready": True}]}
    document |= {"parts": [part | {"failure": failure, "planned": planned}], "workshops": {"bay": {"bays": 1}}}
    result = fleet_loss(model_of(document | {"fleet": {"size": 6, "needed": 4, "working": ["up"]}}), runs=5000)
    waits = result.workshops["bay"]
    ours = result.criteria["readiness"], waits.mean_wait, waits.job_wait[0.95], waits.longest_wait_of_day[0.95]
    theirs = np.array([simpy_depot(seed, 25_000) for seed in range(20)])
    for found, mean, error in zip(ours, theirs.mean(axis=0), stats.sem(theirs), strict=True):
        assert found.value == pytest.approx(mean, abs=4 * math.hypot(found.error, error))
        assert error < 0.05 * mean


def test_the_check_agrees_with_a_plain_count():
    for seed in range(6):
        model = model_of(fleet_document(seed, queues=True))
        strategy = tuple(random_strategies(model, 1, seed)[0].tolist())
        checked, counted = check_plan(model, strategy, 0.05), fleet_loss(model, strategy, horizon=500, runs=300)
        assert tuple(checked.criteria) == model.criteria
        for name, sampled in counted.criteria.items():
            assert close(sampled, checked.criteria[name].value, 4.5 * checked.criteria[name].error + 1e-4), name


def test_objects_keep_their_closed_class_in_a_queue():
    """Each of two objects lands in the loop with chance 1/2. One alone is ready half its time, and two 0.4 each."""
    states = [
        {"id": "new", "time": 1, "next": {"up": 0.5, "kept": 0.5}},
        {"id": "kept", "time": 1, "cost": 1, "next": {"kept": 1}},
        {"id": "up", "ready": True, "time": 1, "next": {"down": 1}},
        {"id": "down", "time": 1, "workshop": "crew", "next": {"up": 1}},
    ]
    model = model_of({"format": 1, "states": states, "fleet": {"size": 2}, "workshops": {"crew": {"bays": 1}}})
    criteria = fleet_loss(model, horizon=30, runs=30_000).criteria
    assert close(criteria["readiness"], (0.5 + 0.4) / 4) and close(criteria["income"], -0.5)
    assert criteria["readiness"].error < 0.004


def test_the_stated_errors_match_the_scatter_between_seeds():
    """Horizons this short follow each other closely, so errors that took them as independent would be too small."""
    model = repair_shop(30, 2, 100, 6)
    results = [fleet_loss(model, horizon=24, runs=500, seed=seed) for seed in range(30)]
    for read in (lambda figures: figures.mean, lambda figures: figures.quantiles[0.5], lambda figures: figures.sd):
        scatter = np.std([read(result.loss) for result in results], ddof=1)
        assert np.mean([read(result.loss.errors) for result in results]) == pytest.approx(scatter, rel=0.4)


def test_any_number_of_jobs_gives_the_same_result():
    one, two = (fleet_loss(load_model("small-depot"), runs=131, jobs=jobs) for jobs in (1, 2))
    assert (one.criteria, one.loss.quantiles, one.workshops) == (two.criteria, two.loss.quantiles, two.workshops)


def test_the_size_and_the_overheads_follow_the_strategy():
    states = [{"id": "up", "ready": True, "time": 1, "next": {"up": 1}}]
    fleet = {"size": [2, 5], "cost": 3}
    for depot, expected in (({}, -150), ({"workshops": {"idle": {"bays": 2, "cost": 7}}}, -290)):
        result = fleet_loss(
            model_of({"format": 1, "states": states, "fleet": fleet, **depot}), "fleet=5", horizon=10, runs=50
        )
        assert (result.size, result.income.mean.value) == (5, pytest.approx(expected))


def test_too_much_work_is_refused():
    with pytest.raises(InputError, match="shorten the horizon"):
        fleet_loss(load_model("small-depot"), horizon=1e12)


def test_an_object_that_stands_by_is_fresh_from_its_stop():
    """Two always work, since repairs are instant, so failures come at 2 / mean life from the very start."""
    part = {"id": "p", "life": LIVES[3], "intervals": ["never"], "failure": {"time": 0, "visit_cost": 1}}
    fleet = {"size": 8, "needed": 2, "working": ["up"]}
    model = model_of({"format": 1, "states": [{"id": "up", "ready": True}], "parts": [part], "fleet": fleet})
    loss = fleet_loss(model, horizon=5, runs=30_000).loss
    assert loss.mean == pytest.approx(2 * 5 / 25, abs=4 * loss.errors.mean) and loss.errors.mean < 0.005


def test_minimal_repair_goes_on_where_the_survival_underflows():
    model = one_part({"family": "gamma", "mean": 1, "cv": 0.5}, stop_time=2, intervals=[600], repair="minimal")
    assert close(fleet_loss(model, horizon=300, runs=500).criteria["readiness"], evaluate(model).criteria["readiness"])
