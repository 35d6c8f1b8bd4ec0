"""The queues against published answers, and against Markov chains that count the objects in every state."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import binom

from optistrat import InputError, InputWarning, evaluate, evaluate_batch, load_model, parse_model


def machines(size, up, down, bays, repair=None, workshop=None, **fleet):
    states = [
        {"id": "up", "ready": True, "time": up, "next": {"down": 1}},
        {"id": "down", "time": down, "workshop": "shop", "next": {"up": 1}} | (repair or {}),
    ]
    shop = {"bays": bays} | (workshop or {})
    return {"format": 1, "fleet": {"size": size, **fleet}, "workshops": {"shop": shop}, "states": states}


def number_down(document, strategy=None):
    result = evaluate(parse_model(document), strategy)
    return result.size * (1 - result.criteria["readiness"])


def test_rossettis_five_machines():
    """Rossetti, "Simulation Modeling using the KSL", example C.6: 60 an hour for a machine down, 15 for a crew."""
    document = machines(5, 10, 4, [1, 2, 3, 4, 5], workshop={"cost": 15})
    down = [number_down(document, f"shop={crews}") for crews in range(1, 6)]
    assert down == pytest.approx([2.674, 1.661, 1.457, 1.430, 1.429], abs=5e-4)
    document["states"][0]["income"] = 60
    lost = 300 - evaluate_batch(parse_model(document), [[0, 0, at] for at in range(5)], ["fleet_income"])[:, 0]
    assert (lost.argmin() + 1, lost.min()) == (2, pytest.approx(129.655, abs=5e-4))


def test_149_machines_and_12_crews():
    assert number_down(machines(149, 100, 8, 12)) == pytest.approx(14.243572, abs=5e-7)


@pytest.mark.parametrize(("crews", "none_ready"), [(1, 0.009009), (2, 0.004525)])
def test_emralds_cold_spare(crews, none_ready):
    result = evaluate(parse_model(machines(2, 10, 1, crews, needed=1, working=["up"])))
    assert 1 - result.fleet_readiness == pytest.approx(none_ready, abs=5e-7)
    assert result.formula_exact


def chain_criteria(document):
    """Solve the chain whose state is the number of objects at each of the model's states, each its own station."""
    states, fleet = document["states"], document["fleet"]
    size, needed = fleet["size"], fleet["needed"]
    servers = [
        needed
        if state["id"] in fleet.get("working", ())
        else document["workshops"].get(state.get("workshop"), {"bays": size})["bays"]
        for state in states
    ]
    counts = [count for count in itertools.product(range(size + 1), repeat=len(states)) if sum(count) == size]
    number = {count: at for at, count in enumerate(counts)}
    served = np.minimum(counts, servers)
    generator = np.zeros((len(counts), len(counts)))
    for at, source, target in itertools.product(range(len(counts)), range(len(states)), range(len(states))):
        if counts[at][source] and source != target:
            moved = tuple(n - (i == source) + (i == target) for i, n in enumerate(counts[at]))
            rate = served[at, source] / states[source]["time"] * states[source]["next"][f"s{target}"]
            generator[at, [number[moved], at]] += rate, -rate
    chances = np.linalg.solve(np.vstack([generator.T[1:], np.ones(len(counts))]), np.eye(len(counts))[-1])
    ready = np.array(counts) @ [state["ready"] for state in states]
    costs, in_shop = np.array([state["cost"] for state in states]), ["workshop" in state for state in states]
    risk = chances @ served @ (costs * [state["unwelcome"] for state in states])
    bays = sum(shop["bays"] * shop["cost"] for shop in document["workshops"].values())
    income = -chances @ served @ costs - bays - size * fleet["cost"]
    waiting = chances @ (counts - served) @ in_shop
    per_object = np.array([risk, chances @ ready, income, waiting]) / size
    return [*per_object, risk, income, chances @ (ready >= needed)]


@pytest.mark.parametrize("seed", range(25))
def test_small_networks_equal_their_markov_chains(seed):
    rng = np.random.default_rng(seed)
    size, shops = int(rng.integers(1, 6)), int(rng.integers(0, 4))
    states = [
        {
            "id": f"s{at}",
            "ready": at == 0 or (at > shops and rng.random() < 0.5),
            "unwelcome": at % 2 == 1,
            "time": rng.uniform(0.5, 5),
            "cost": rng.uniform(0, 9),
            "next": {f"s{target}": chance for target, chance in enumerate(rng.dirichlet(np.ones(5)).tolist())},
        }
        | ({"workshop": f"w{at}"} if 1 <= at <= shops else {})
        for at in range(5)
    ]
    fleet = {"size": size, "needed": int(rng.integers(1, size + 1)), "cost": 2} | (
        {"working": ["s0"]} if seed % 2 else {}
    )
    workshops = {f"w{at}": {"bays": int(rng.integers(1, 4)), "cost": at} for at in range(1, shops + 1)}
    document = {"format": 1, "fleet": fleet, "workshops": workshops, "states": states}
    result = evaluate(parse_model(document))
    assert list(result.criteria)[3:] == ["waiting", "fleet_risk", "fleet_income", "fleet_readiness"]
    assert list(result.criteria.values()) == pytest.approx(chain_criteria(document), rel=1e-9, abs=1e-13)
    assert sum(result.time_shares.values()) == pytest.approx(1)
    assert sum(result.state_incomes.values()) == pytest.approx(result.criteria["income"])
    assert result.formula_exact is not False


@pytest.mark.parametrize(("size", "up", "bays"), [(5000, 100, 50), (5000, 10_000, 1), (3000, 1, 1), (40, 3, 90)])
def test_large_and_overloaded_fleets_equal_the_birth_and_death_chain(size, up, bays):
    weights = [1]  # Of size, size − 1, … 0 machines down, as whole numbers.
    scale = Fraction(1)
    for down in range(size, 0, -1):
        scale *= Fraction(min(down, bays) * up, size - down + 1)
        weights.append(int(scale * 2**200))
    weights[0] = 2**200
    ready = Fraction(sum(n * weight for n, weight in enumerate(weights)), size * sum(weights))
    enough = Fraction(sum(weights[int(0.99 * ready * size) :]), sum(weights))
    result = evaluate(parse_model(machines(size, up, 1, bays, needed=int(0.99 * ready * size))))
    assert (result.criteria["readiness"], result.fleet_readiness) == pytest.approx((ready, enough), rel=1e-8)
    assert 0 < result.workshops["shop"].utilisation <= 1


@pytest.mark.parametrize("cv", [0, 0.5, 2])
def test_one_bay_and_many_objects_give_pollaczek_and_khinchines_wait(cv):
    document = machines(10_000, 20_000, 1, 1, {"distribution": {"family": "gamma", "cv": cv}})
    result = evaluate(parse_model(document))
    assert result.workshops["shop"].utilisation == pytest.approx(0.5, rel=2e-3)
    assert result.workshops["shop"].mean_wait == pytest.approx((1 + cv**2) / 2, rel=5e-3)
    assert result.formula_exact is False


@pytest.mark.parametrize(
    ("name", "in_shop", "simulated"),
    [
        ("city-bus", {"5", "12", "17", "20"}, {10: 0.733, 12: 0.817, 14: 0.842}),
        ("crew-limit", None, {5: 0.640, 6: 0.730, 7: 0.783, 8: 0.815}),
    ],
)
def test_mixed_jobs_agree_with_a_first_come_simulation(name, in_shop, simulated):
    document = load_model(name).document
    states = [
        state | {"workshop": "shop"} if (state["id"] in in_shop if in_shop else state["id"] != "service") else state
        for state in document["states"]
    ]
    model = parse_model(document | {"states": states, "workshops": {"shop": {"bays": list(simulated)}}})
    found = {bays: evaluate(model, {"shop": bays}).criteria["readiness"] for bays in simulated}
    assert found == pytest.approx(simulated, abs=0.004)


def test_a_contractor_bypasses_the_queue():
    decisions = [{"name": "own", "workshop": "shop"}, {"name": "contractor", "time": 6}]
    document = machines([4, 6], 10, 4, 1, {"decisions": decisions}, needed=3)
    del document["states"][1]["workshop"]
    result = evaluate(parse_model(document), "down=contractor, fleet=6")
    assert result.criteria["waiting"] == 0 and result.formula_exact
    assert result.fleet_readiness == pytest.approx(binom.sf(2, 6, 10 / 16))


def test_no_shortcut_for_independent_objects_runs_on_queues():
    model = load_model("small-depot")
    assert not any(map(model.is_ratio, model.criteria))
    with pytest.raises(ValueError, match="with queues"):
        model.arrays.columns(["risk"])


def test_a_released_model_may_keep_an_amount_named_waiting():
    document = machines(5, 10, 4, 1, {"amounts": {"waiting": 7}})
    with pytest.raises(InputError, match="taken by a built-in"):
        parse_model(document)
    del document["workshops"], document["states"][1]["workshop"]
    assert evaluate(parse_model(document)).criteria["waiting"] == pytest.approx(2)


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (machines(5, 9, 1, 0), "workshops.shop.bays must be at least 1"),
        (machines(5, 9, 1, [2, 1.5]), r"bays \(entry 2\) must be a whole number"),
        (machines(5, 9, 1, [2, 2]), "bays lists 2 twice"),
        (machines([5, 6], 9, 1, 2, needed=7), "more than the largest size of 6"),
        (machines(10_001, 9, 1, 2), "the limit is 10,000"),
        (machines(5, 9, 1, 2, working=["up"]), "say with needed"),
        (machines(5, 9, 1, 2, needed=3, working=["upp"]), 'did you mean "up"'),
        (machines(5, 9, 1, 2, needed=3, working=["down"]), "is a working state but not ready"),
        (machines(5, 9, 1, 2, {"ready": True}, needed=3), "is ready while it holds a bay"),
        (machines(5, 9, 1, 2, {"workshop": "shpo"}), 'did you mean "shop"'),
        (machines(5, 9, 1, 2) | {"limits": {"required_fleet_readiness": 0.9}}, "its size and needed"),
        (machines(5, 9, 1, 2) | {"workshops": {"shop": {"bays": 1}, "up": {"bays": 1}}}, "has this id too"),
        ({key: value for key, value in machines(5, 9, 1, 2).items() if key != "fleet"}, r"add \[fleet\]"),
    ],
)
def test_a_bad_depot_is_refused(document, message):
    with pytest.raises(InputError, match=message):
        parse_model(document)


def test_an_idle_workshop_and_a_fixed_number_of_bays_are_named():
    with pytest.warns(InputWarning, match="workshops.pit: no state, decision or stop names"):
        model = parse_model(machines(5, 9, 1, 2) | {"workshops": {"shop": {"bays": 1}, "pit": {"bays": 1}}})
    with pytest.raises(InputError, match='bays of "shop" are not a choice'):
        evaluate(model, "shop=2")
