"""Parts against published answers, SciPy's distributions with quadrature, and the renewal formulas."""

import itertools
import math
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from optistrat import InputError, InputWarning, evaluate, evaluate_batch, load_model, parse_model
from optistrat.model.life import NEVER, Life, default_intervals
from optistrat.model.strategy import parse_strategy

RUNNING = {"id": "running", "ready": True}


def weibull(shape, scale):
    return {"family": "weibull", "shape": shape, "scale": scale}


def one_part(life, intervals=None, planned=1, failure=5, states=(RUNNING,), **keys):
    stops = {"failure": failure, "planned": planned}
    stops = {key: {"time": 0, "visit_cost": stop} if isinstance(stop, int) else stop for key, stop in stops.items()}
    part = {"id": "brakes", "life": life, "intervals": intervals, **stops, **keys}
    part = {key: value for key, value in part.items() if value is not None}
    return {"format": 1, "states": list(states), "parts": [part]}


def cost_rates(document):
    model = parse_model(document)
    ages = np.array(model.parts[0].intervals)
    return ages, -evaluate_batch(model, [[0, at] for at in range(len(ages))], ["income"])[:, 0]


@pytest.mark.parametrize(
    ("life", "costs", "repair", "best", "rate"),
    [
        (weibull(2.5, 1000), (1, 5), "renews", 493.047, 0.00346204),  # ReLife and RePyability
        (weibull(2.5, 1000), (1, 5), "minimal", 446.658, 0.00373141),  # Barlow and Hunter's formula
        (weibull(6, 10_000), (30, 5000), "renews", 3263.16, None),  # ReliaSoft's HotWire 156
        (weibull(2, 80_000), (700, 4000), "renews", 37_509.26, None),
    ],
)
def test_published_best_ages(life, costs, repair, best, rate):
    grid = [{"from": 0.99 * best, "to": 1.01 * best, "step": best * 1e-5}]
    ages, rates = cost_rates(one_part(life, grid, *costs, repair=repair))
    assert ages[rates.argmin()] == pytest.approx(best, rel=1e-5)
    assert rate is None or rates.min() == pytest.approx(rate, abs=5e-9)


def test_jardines_uniform_life():
    life = {"family": "uniform", "low": 0, "high": 40_000}
    ages, rates = cost_rates(one_part(life, [{"from": 10_000, "to": 40_000, "step": 10_000}], 100, 200))
    assert ages.tolist() == [10_000, 20_000, 30_000, 40_000]
    assert rates == pytest.approx([0.0143, 0.0100, 0.0093, 0.0100], abs=5e-5)


@pytest.mark.parametrize("life", [{"family": "exponential", "mean": 500}, weibull(0.7, 500)])
def test_a_part_that_does_not_wear_is_best_left_alone(life):
    ages, rates = cost_rates(one_part(life))
    assert ages[rates.argmin()] == NEVER


def positive_normal(mean, cv):
    return stats.truncnorm(-1 / cv, np.inf, *np.array([1, cv]) * mean / stats.truncnorm(-1 / cv, np.inf, 1, cv).mean())


LIVES = [
    *((weibull(shape, 70), stats.weibull_min(shape, scale=70)) for shape in (0.3, 1, 3.5, 20)),
    (
        {"family": "weibull", "mean": 35 * math.sqrt(math.pi), "cv": math.sqrt(4 / math.pi - 1)},
        stats.weibull_min(2, 0, 70),
    ),
    *(({"family": "gompertz", "shape": a, "rate": 1 / 70}, stats.gompertz(a, scale=70)) for a in (1e-4, 0.3, 20, 900)),
    ({"family": "uniform", "low": 20, "high": 70}, stats.uniform(20, 50)),
    ({"family": "exponential", "mean": 70}, stats.expon(scale=70)),
    *(({"family": "gamma", "mean": 70, "cv": cv}, stats.gamma(cv**-2, scale=70 * cv**2)) for cv in (0.1, 0.5, 2)),
    ({"family": "lognormal", "mean": 70, "sd": 35}, stats.lognorm(math.sqrt(math.log(1.25)), 0, 70 / math.sqrt(1.25))),
    *(({"family": "normal", "mean": 70, "cv": cv}, positive_normal(70, cv)) for cv in (0.05, 0.8)),
]


@pytest.mark.parametrize(("life", "peer"), LIVES)
def test_rates_are_accurate_from_a_millionth_to_a_thousand_times_the_scale(life, peer):
    ages = 70 * np.array([1e-6, 1e-3, 0.1, 0.5, 0.9, 1, 1.3, 4, 1e3])
    part = parse_model(one_part(life, [*ages.tolist(), "never"])).parts[0]
    with np.errstate(all="ignore"):
        marks = [*peer.ppf([1e-15, 1e-9, 1e-3, 0.1, 0.5, 0.9]), *peer.isf([1e-3, 1e-6, 1e-16])]
        means = [integrate.quad(peer.sf, 0, age, points=[m for m in marks if m < age], epsabs=0)[0] for age in ages]
        expected = np.column_stack([peer.cdf(ages), peer.sf(ages)]) / np.array(means)[:, None]
    assert part.stop_rates[:-1] == pytest.approx(expected, rel=1e-7, abs=1e-280)
    assert part.stop_rates[-1] == pytest.approx([1 / part.life.mean, 0])
    assert part.life.age_at([1e-3, 0.7, 9]) == pytest.approx(peer.isf(np.exp([-1e-3, -0.7, -9])), rel=1e-8)


def test_the_gamma_hazard_goes_on_where_survival_underflows():
    x = np.array([100.0, 700.0, 2000.0])  # Of shape 2, survival is (1 + x)·exp(−x).
    assert Life("gamma", 0.5**0.5, 2.0).cumulative_hazard(x) == pytest.approx(x - np.log1p(x), rel=1e-12)


def test_a_fixed_life_fails_at_its_age():
    _, rates = cost_rates(one_part({"family": "fixed", "mean": 100}, [80, 100, "never"]))
    assert rates == pytest.approx([1 / 80, 5 / 100, 5 / 100])


@pytest.mark.filterwarnings("ignore:.*the default intervals")
@pytest.mark.parametrize("minimal", [False, True])
@pytest.mark.parametrize("life", [life for life, _ in LIVES] + [{"family": "fixed", "mean": 70}])
def test_default_intervals_are_round_and_span_the_life(life, minimal):
    part = parse_model(one_part(life, repair="minimal" if minimal else "renews")).parts[0]
    ages = [age for age in part.intervals if age != NEVER]
    assert len(set(ages)) == 40 and (part.intervals[0] == NEVER) != minimal
    assert all(age == float(f"{age:.3g}") for age in ages)
    assert min(ages) < 0.6 * part.life.age_at(math.log(2)) < 0.7 * max(ages)


def test_default_intervals_lose_little_against_the_best_age():
    life = Life("weibull", 2.5, 1000.0)
    assert (life.stop_rates(default_intervals(life)) @ [5, 1]).min() < 1.002 * 0.00346204


def renewal_criteria(document, strategy):
    """Per unit of time in `running`, add up each stop's rate times what follows it."""
    running, repair, service = document["states"]
    driving, mend = running["decisions"][strategy[0]], repair["decisions"][strategy[1]]
    visits = [(1 / driving["time"], service)] if "time" in driving else []
    for part, option in zip(document["parts"], strategy[3:], strict=True):
        life, age = stats.weibull_min(part["life"]["shape"], scale=part["life"]["scale"]), part["intervals"][option]
        if part["repair"] == "minimal":
            rates = -life.logsf(age) / age, 1 / age
        elif age == "never":
            rates = 1 / life.mean(), 0
        else:
            rates = np.array([life.cdf(age), life.sf(age)]) / integrate.quad(life.sf, 0, age, epsabs=0)[0]
        for rate, key in zip(rates, ("failure", "planned"), strict=True):
            table = {"repair": mend | {"unwelcome": True}, "service": service}.get(str(part[key]))
            visits.append((rate * part["per_time"], table or {"unwelcome": key == "failure"} | part[key]))
    time = 1 + sum(rate * visit["time"] for rate, visit in visits)
    spent = [(rate * (v["cost"] * v["time"] + v["visit_cost"]), v.get("unwelcome")) for rate, v in visits]
    income = driving["income"] - document["fleet"]["cost"] * time - sum(money for money, _ in spent)
    return np.array([sum(money for money, unwelcome in spent if unwelcome), 1, income]) / time


@pytest.mark.filterwarnings("ignore::optistrat.InputWarning")
@pytest.mark.parametrize("seed", range(12))
def test_criteria_equal_the_renewal_formulas(seed):
    rng = np.random.default_rng(seed)

    def visit(**keys):
        return dict(zip(("time", "cost", "visit_cost"), rng.uniform(0, 9, 3).tolist(), strict=True)) | keys

    driving = [{"name": "easy", "income": 3}, {"name": "hard", "income": 4, "time": 50, "next": {"service": 1}}]
    states = [
        RUNNING | {"decisions": driving},
        {"id": "repair", "unwelcome": True, "next": {"running": 1}, "decisions": [visit(name="a"), visit(name="b")]},
        visit(id="service", next={"running": 1}),
    ]
    parts = [
        {
            "id": f"p{number}",
            "life": weibull(rng.uniform(0.8, 5), 300),
            "intervals": [100, 250] if minimal else [100, "never"],
            "repair": "minimal" if minimal else "renews",
            "failure": "repair" if rng.random() < 0.5 else visit(),
            "planned": [visit(), "service", "repair"][rng.integers(3)],
            "unit": "km",
            "per_time": rng.uniform(1, 3),
        }
        for number, minimal in enumerate(rng.random(2) < 0.4)
    ]
    document = {"format": 1, "fleet": {"size": 3, "cost": 0.5}, "states": states, "parts": parts}
    model = parse_model(document)
    strategies = list(itertools.product(*map(range, model.arrays.decision_counts)))
    expected = np.array([renewal_criteria(document, strategy) for strategy in strategies])
    assert evaluate_batch(model, strategies, ["risk", "readiness", "income"]) == pytest.approx(expected, rel=1e-9)
    last = evaluate(model, strategies[-1])
    by_place = (last.state_risks, last.state_downtimes, last.state_incomes, last.time_shares)
    assert [sum(each.values()) for each in by_place] == pytest.approx([*(expected[-1] * [1, -1, 1] + [0, 1, 0]), 1])


def test_a_parts_figures_and_its_hazard():
    life = {"family": "uniform", "low": 0, "high": 200}  # At 100, half fail, and a life lasts 75 on average.
    document = one_part(life, [100], {"time": 2, "visit_cost": 10}, {"time": 8, "cost": 5})
    result = evaluate(parse_model(document | {"hazards": {"A": {"states": ["brakes"]}}}))
    assert list(vars(result.parts["brakes"]).values()) == pytest.approx([100, 0.5 / 80, 0.5 / 80, 25 / 80, 5 / 80])
    assert result.criteria["risk:A"] == result.criteria["risk"] == pytest.approx(20 / 80)
    assert result.time_shares == pytest.approx({"running": 75 / 80, "brakes": 5 / 80})


@pytest.mark.parametrize("text", ["brakes=40000", "Brakes = 40,000 km", "brakes=4e4", {"brakes": np.int64(40_000)}])
def test_a_strategy_names_an_interval_by_its_value(text):
    model = load_model("van-parts")
    assert evaluate(model, text).parts["brakes"].interval == 40_000
    assert evaluate(model, "brakes=Never, service=overnight").strategy[:3] == (0, 1, 1)
    with pytest.raises(InputError, match='part "brakes" has no interval "1"; try 20000, 25000 or 30000'):
        evaluate(model, "brakes=1")


DEPOT = load_model("small-depot")
WORDS = [
    "brakes",
    "garage",
    "fleet",
    "repair",
    "never",
    "=",
    "=",
    ",",
    " ",
    "[",
    "]",
    "0",
    "12",
    "-1",
    "nan",
    "1e999",
    "²",
]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(WORDS) | st.text(max_size=2), max_size=8))
def test_any_strategy_text_gives_a_value_or_an_input_error(words):
    try:
        strategy = parse_strategy(DEPOT, "".join(words))
    except InputError as error:
        assert str(error).startswith("strateg")
    else:
        assert all(0 <= at < len(choice.options) for at, choice in zip(strategy, DEPOT.choices, strict=True))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"life": {"family": "weibull", "shape": 2}}, "life: the weibull family takes shape and scale, or mean"),
        ({"life": weibull(-2, 5)}, "life.shape must be above 0"),
        ({"life": weibull(1e-3, 5)}, "life: shape must be from 0.05"),
        ({"life": {"family": "uniform", "low": 5, "high": 5}}, r"low \(5\) must be below high"),
        ({"life": {"family": "pareto"}}, "life.family must be"),
        ({"intervals": [100, 0]}, r"intervals \(entry 2\) must be above 0"),
        ({"intervals": ["sometimes"]}, 'must be a number or "never"'),
        ({"intervals": [True]}, "must be a number, not true"),
        ({"intervals": []}, "intervals is empty"),
        ({"intervals": [{"from": 9, "to": 5, "step": 1}]}, r"from \(9\) is above to"),
        ({"intervals": [{"from": 1, "to": 1e99, "step": 1e-99}]}, "more than 5,000 intervals"),
        ({"intervals": [{"from": 1, "to": 9, "stpe": 1}]}, 'did you mean "step"'),
        ({"intervals": [1e-200]}, "out of the range"),
        ({"intervals": ["never"], "repair": "minimal"}, '"never" is no option'),
        ({"life": {"family": "fixed", "mean": 5}, "intervals": [6], "repair": "minimal"}, "fails without end at 6"),
        ({"planned": None}, "planned is missing"),
        ({"failure": {"visit_cost": 1}}, "failure: time is missing"),
        ({"failure": {"time": 1, "next": {"running": 1}}}, 'failure.next: a stop returns to "running"'),
        ({"failure": {"time": 1, "workshop": "pit"}}, 'there is no workshop "pit"'),
        ({"failure": "runing"}, 'failure: there is no state "runing"; did you mean "running"'),
        ({"failure": "running"}, "failure is the state in which the part wears"),
        ({"wears_in": "road"}, 'wears_in: there is no state "road"'),
        ({"unit": "km"}, "per_time is missing"),
        ({"per_time": 40}, "unit is missing"),
    ],
)
def test_a_bad_part_is_refused_with_its_place(keys, message):
    with pytest.raises(InputError, match=f'model: part "brakes": .*{message}'):
        parse_model(one_part(**{"life": weibull(2, 100)} | keys))


def test_slips_around_parts():
    with pytest.raises(InputError, match="id is used twice"):
        parse_model(one_part(weibull(2, 100), id="running"))
    with pytest.raises(InputError, match="visit_cost belongs to a visit"):
        parse_model(one_part(weibull(2, 100), states=[RUNNING | {"visit_cost": 5}]))
    with pytest.warns(InputWarning, match='part "brakes" is unwelcome but earns money'):
        parse_model(one_part(weibull(2, 100), failure=-5))


def test_minimal_repair_warns_unless_todays_interval_is_given():
    with pytest.warns(InputWarning, match='part "brakes" has minimal repair and the default intervals'):
        parse_model(one_part(weibull(2, 100), repair="minimal"))
    with warnings.catch_warnings(action="error"):
        parse_model(one_part(weibull(2, 100), [80, 50], repair="minimal"))


def test_a_thousand_parts_of_a_thousand_intervals():
    part = one_part({"family": "exponential", "mean": 100}, [{"from": 1, "to": 1000, "step": 1}])["parts"][0]
    model = parse_model({"format": 1, "states": [RUNNING], "parts": [part | {"id": f"p{n}"} for n in range(1000)]})
    assert evaluate(model).criteria["risk"] == pytest.approx(1000 * 5 / 100)
