"""Accident losses against closed forms, Georgiev's example and Panjer's recursion."""

import json
import math

import numpy as np
import pytest
from scipy import optimize, stats

from optistrat.errors import InputError, InputWarning
from optistrat.files.accidents import load_accidents
from optistrat.loss.accidents import accident_loss

TENTH_OF_A_PER_CENT = 1e-3


@pytest.fixture
def accidents(tmp_path):
    def load(*modes, **top):
        path = tmp_path / "accidents.json"
        listed = [{"rate": rate, "loss": loss} for rate, loss in modes]
        path.write_text(json.dumps({"format": 1, "accidents": listed, **top}))
        return load_accidents(path)

    return load


def series(rate, sum_of):
    """Eq. 3 term by term: P(loss > x), where `sum_of(n)` is the distribution of n accidents' loss."""
    counts = np.arange(max(1, int(rate - 12 * rate**0.5)), int(rate + 12 * rate**0.5) + 20)
    weights, sums = stats.poisson.pmf(counts, rate), sum_of(counts)
    return lambda x: weights @ sums.sf(x) + math.exp(-rate) * (x < 0)


def normal_series(rate, mean, sd):
    return series(rate, lambda n: stats.norm(n * mean, sd * np.sqrt(n)))


def quantile(above, level, low, high):
    return optimize.brentq(lambda x: above(x) - (1 - level), low, high, xtol=1e-9)


def test_the_exact_figures_of_the_derailments():
    result = accident_loss(load_accidents("derailments"), exceeds=100_000)
    loss = result.loss
    found = (loss.mean, loss.sd, loss.exceeds, loss.quantiles[0.95], loss.quantiles[0.99])
    assert found == pytest.approx((70_000, 26_981.48, 0.135860, 117_284.6, 140_200.6), rel=1e-5)
    assert loss.errors is None
    tail = np.linspace(117_284.6, 400_000, 501)
    excess = np.trapezoid(list(map(normal_series(7, 10_000, 2000), tail)), tail)
    assert loss.expected_shortfall == pytest.approx(117_284.6 + excess / 0.05, rel=1e-4)
    assert result.per_accident.quantiles[0.99] == pytest.approx(stats.norm.ppf(0.99, 10_000, 2000))
    assert result.per_accident.expected_shortfall == pytest.approx(10_000 + 2000 * stats.norm.pdf(1.6448536) / 0.05)


@pytest.mark.parametrize(
    ("rate", "mean", "sd", "level", "amount"),
    [(0.01, 1e4, 2e3, 0.999, 9000), (1e4, 1e4, 2e3, 0.99, 1.02e8), (3, 5, 10, 0.05, -4), (40, -3, 1, 0.9, -130)],
)
def test_normal_losses_at_any_rate_and_of_either_sign(accidents, rate, mean, sd, level, amount):
    loss = accident_loss(accidents((rate, {"family": "normal", "mean": mean, "sd": sd})), level=level, exceeds=amount)
    above = normal_series(rate, mean, sd)
    assert loss.loss.exceeds == pytest.approx(above(amount), rel=TENTH_OF_A_PER_CENT)
    assert loss.loss.quantiles[level] == pytest.approx(quantile(above, level, -1e9, 1e9), rel=TENTH_OF_A_PER_CENT)


def test_a_rare_accident_leaves_most_years_without_loss(accidents):
    loss = accident_loss(accidents((0.01, {"family": "gamma", "mean": 1e4, "sd": 3e4})), exceeds=0).loss
    assert list(loss.quantiles.values()) == [0, 0, 0]
    assert (loss.exceeds, loss.expected_shortfall) == pytest.approx((1 - math.exp(-0.01), 100 / 0.05))


@pytest.mark.parametrize(("family", "sd"), [("exponential", 50), ("weibull", 50), ("gamma", 150)])
def test_families_whose_sums_are_gamma(accidents, family, sd):
    loss = accident_loss(accidents((4, {"family": family, "mean": 50, "sd": sd})), exceeds=600).loss
    above = series(4, lambda n: stats.gamma(n * (50 / sd) ** 2, scale=sd**2 / 50))
    assert loss.exceeds == pytest.approx(above(600), rel=TENTH_OF_A_PER_CENT)
    for level, found in loss.quantiles.items():
        assert found == pytest.approx(quantile(above, level, 1e-9, 1e5), rel=TENTH_OF_A_PER_CENT)


def test_a_heavy_tail_at_a_high_rate_agrees_with_one_plain_fine_lattice(accidents):
    severity, rate, step, points = stats.lognorm(2), 10_000, 0.125, 2**21
    mode = {"family": "lognormal", "mean": severity.mean(), "sd": severity.std()}
    loss = accident_loss(accidents((rate, mode))).loss
    chances = np.diff(severity.cdf((np.arange(points // 2) + 0.5) * step), prepend=0)
    below = np.fft.irfft(np.exp(rate * (np.fft.rfft(chances, points) - 1))).cumsum()
    for level, found in loss.quantiles.items():
        assert found == pytest.approx(step * np.argmax(below >= level), rel=TENTH_OF_A_PER_CENT)


def test_a_very_heavy_tail_agrees_with_panjers_recursion(accidents):
    severity, rate, steps = stats.lognorm(3), 7, 4000
    loss = accident_loss(accidents((rate, {"family": "lognormal", "mean": severity.mean(), "sd": severity.std()}))).loss
    for level, found in loss.quantiles.items():
        chances = np.diff(severity.cdf((np.arange(steps + 1) + 0.5) * found / (steps + 0.5)), prepend=0)
        total = np.zeros(steps + 1)
        total[0], weighted = math.exp(rate * (chances[0] - 1)), rate * np.arange(steps + 1) * chances
        for n in range(1, steps + 1):
            total[n] = weighted[n:0:-1] @ total[:n] / n
        assert abs(total.sum() - level) / (total[-1] * steps) < TENTH_OF_A_PER_CENT


def test_small_frequent_losses_are_not_lost_beside_a_catastrophe(accidents):
    loss = accident_loss(accidents((50, {"family": "normal", "mean": 10, "sd": 1}), (0.02, 1e9))).loss
    above = normal_series(50, 10, 1)
    assert loss.quantiles[0.95] == pytest.approx(quantile(above, 0.95 / math.exp(-0.02), 1, 1e4), rel=1e-4)
    assert loss.quantiles[0.99] == pytest.approx(1e9, rel=1e-4)


@pytest.mark.parametrize("rate", [0.01, 7, 10_000])
def test_fixed_losses_are_counted_exactly(accidents, rate):
    count = round(rate) + 1
    loss = accident_loss(accidents((rate, 0.1)), exceeds=round(0.1 * count, 1)).loss
    assert loss.exceeds == pytest.approx(stats.poisson.sf(count, rate), rel=1e-5)
    assert list(loss.quantiles.values()) == pytest.approx(0.1 * stats.poisson.ppf([0.5, 0.95, 0.99], rate))


def test_a_sample_is_one_poisson_count_for_each_value(accidents):
    result = accident_loss(accidents((3, [120.5, 700, 700])), exceeds=1641)
    few, many = np.meshgrid(np.arange(30), np.arange(30))
    chances = stats.poisson.pmf(few, 1) * stats.poisson.pmf(many, 2)
    assert result.loss.exceeds == pytest.approx(chances[120.5 * few + 700 * many > 1641].sum())
    assert result.per_accident.quantiles[0.5] == 700


def test_modes_are_mixed_by_their_rates(accidents):
    modes = (1, {"family": "exponential", "mean": 10}), (3, {"family": "fixed", "mean": 2}), (0, 99)
    result = accident_loss(accidents(*modes, time_unit="day"), horizon="1 week", exceeds=5)
    assert result.per_accident.exceeds == pytest.approx(math.exp(-0.5) / 4)
    assert result.per_accident.quantiles[0.95] == pytest.approx(10 * math.log(5))
    assert (result.loss.mean, result.loss.sd) == pytest.approx((7 * 16, math.sqrt(7 * (200 + 12))))


@pytest.mark.parametrize(
    ("rate", "loss", "runs", "amount"),
    [
        (7, {"family": "normal", "mean": 1e4, "sd": 2e3}, 50_000, 1e5),
        (0.01, {"family": "weibull", "mean": 1e4, "sd": 2e4}, 200_000, 1e4),
        (1e4, {"family": "gamma", "mean": 1, "sd": 1}, 500, 10_100),
        (7, {"family": "lognormal", "mean": 1e4, "sd": 5e4}, 100_000, 1e6),
        (2, [5, 80, -3], 20_000, 80),
    ],
)
def test_monte_carlo_lies_within_its_own_errors(accidents, rate, loss, runs, amount):
    given = accidents((rate, loss))
    exact = accident_loss(given, exceeds=amount)
    sampled = accident_loss(given, exceeds=amount, method="monte-carlo", runs=runs)
    for truth, found in ((exact.loss, sampled.loss), (exact.per_accident, sampled.per_accident)):
        for name in ("mean", "expected_shortfall", "exceeds"):
            assert getattr(found, name) == pytest.approx(
                getattr(truth, name), abs=4 * getattr(found.errors, name) + 1e-6
            )
        assert found.quantiles[0.95] == pytest.approx(
            truth.quantiles[0.95], abs=4 * found.errors.quantiles[0.95] + 1e-6
        )
    assert sampled.loss.errors.exceeds == pytest.approx(
        math.sqrt(stats.bernoulli.var(exact.loss.exceeds) / runs), rel=0.5
    )


@pytest.mark.parametrize(
    ("loss", "message"),
    [
        ({"family": "gama", "mean": 1, "sd": 1}, "loss.family must be"),
        ({"family": "gamma", "mean": 1}, "accident number 1: loss.sd is missing"),
        ({"family": "lognormal", "mean": -1, "sd": 1}, "mean must be above 0"),
        ({"family": "exponential", "mean": 2, "sd": 1}, "sd is always 2"),
        ({"family": "normal", "mean": 2, "std": 1}, 'did you mean "sd"'),
        ({"family": "sample", "mean": 2}, "does not take mean"),
        ({"family": "sample"}, "needs one of values"),
        ({"family": "sample", "file": "none.csv"}, "cannot read it"),
    ],
)
def test_a_bad_loss_is_refused_with_its_place(accidents, loss, message):
    with pytest.raises(InputError, match=message):
        accidents((1, loss))


def test_work_without_end_is_refused(accidents):
    with pytest.raises(InputError, match="1,000,000,000,000 accidents"):
        accident_loss(accidents((1e12, 1)))
    with pytest.raises(InputError, match="use at most"):
        accident_loss(accidents((1e6, 1)), method="monte-carlo", runs=10**6)
    with pytest.raises(InputError, match="every rate is 0"):
        accidents((0, 1))


@pytest.mark.parametrize(
    "content",
    [
        b"1200.5\n300\n",
        b"amount\r\n1200.5\r\n\r\n300\r\n",
        "Szkody, Łódź\n\ndata; Loss \n1.01.2024;1 200,50\n2.01.2024;300\nRazem;1 500,50\n".encode("utf-16"),
    ],
)
def test_a_sample_is_read_from_a_table_as_people_save_it(accidents, tmp_path, content):
    (tmp_path / "losses.csv").write_bytes(content)
    assert accidents((1, {"family": "sample", "file": "losses.csv"})).modes[0].loss.values.tolist() == [1200.5, 300]


def test_a_table_that_does_not_say_where_the_losses_are_is_refused(accidents, tmp_path):
    (tmp_path / "losses.csv").write_text("year,paid\n2020,5\n2021,n/a\n")
    with pytest.raises(InputError, match=r'give column.*"year", "paid"'):
        accidents((1, {"family": "sample", "file": "losses.csv"}))
    with pytest.raises(InputError, match='cell B3: "n/a" is not a number'):
        accidents((1, {"family": "sample", "file": "losses.csv", "column": "Paid"}))


def test_scratches_beside_a_depot_fire(accidents):
    loss = accident_loss(accidents((2000, {"family": "exponential", "mean": 50}), (0.002, 1e7)), level=0.99).loss
    assert (loss.quantiles[0.99], loss.expected_shortfall) == pytest.approx((107_735, 2_107_063), rel=1e-5)


@pytest.mark.parametrize(("count", "small", "large"), [(40, 50, 1e4), (2000, 1e-30, 1e15), (1e5, 50.37, 1e8)])
@pytest.mark.parametrize("rate", [0.002, 0.03])
def test_many_small_accidents_beside_a_disaster_of_any_size(accidents, count, small, large, rate):
    scratches, fires = series(count, lambda n: stats.gamma(n, scale=small)), np.arange(6)

    def above(amount):
        return stats.poisson.pmf(fires, rate) @ [scratches(amount - n * large) for n in fires]

    loss = accident_loss(accidents((count, {"family": "exponential", "mean": small}), (rate, large)), level=0.999).loss
    for level, found in loss.quantiles.items():
        assert above(found * (1 + TENTH_OF_A_PER_CENT)) < 1 - level < above(found * (1 - TENTH_OF_A_PER_CENT))
    assert np.isfinite([loss.expected_shortfall, *loss.amounts, *loss.chances]).all()


def test_a_disaster_does_not_blur_the_steps_of_small_fixed_losses(accidents):
    loss = accident_loss(accidents((2000, 50.37), (0.002, 1e12)), exceeds=2020 * 50.37).loss
    assert loss.exceeds == pytest.approx(1 - math.exp(-0.002) * stats.poisson.cdf(2020, 2000), rel=1e-6)


@pytest.mark.parametrize("top", ["paid\nNaN", "paid\nabout 1200", "n/a", "ca. 1200"])
def test_a_spoilt_first_loss_does_not_pass_for_a_heading_unsaid(accidents, tmp_path, top):
    (tmp_path / "claims.csv").write_text(f"{top}\n10\n30\n")
    with pytest.warns(InputWarning, match=f'"{top.splitlines()[-1]}" was taken as the heading'):
        assert accidents((1, {"family": "sample", "file": "claims.csv"})).modes[0].loss.mean == 20


@pytest.mark.parametrize(("mean", "sd"), [(1e7, 2e6), (4e8, 4e8), (1e15, 4e14), (-1e12, 1e9)])
def test_a_disaster_that_may_be_a_gain_does_not_swamp_the_small_accidents(accidents, mean, sd):
    """Beside it the scratches are nothing, so a year with any is above or below by the disasters' own sum."""
    scratches, fires = series(200, lambda n: stats.gamma(n, scale=0.5)), np.arange(1, 6)

    def above(amount):
        by_fires = stats.poisson.pmf(fires, 0.003) @ stats.norm.sf(amount - 100, fires * mean, sd * np.sqrt(fires))
        return math.exp(-0.003) * scratches(amount) + by_fires

    modes = (200, {"family": "exponential", "mean": 0.5}), (0.003, {"family": "normal", "mean": mean, "sd": sd})
    result = accident_loss(accidents(*modes), exceeds=110)
    assert result.method == "numerical"
    assert result.loss.quantiles == pytest.approx({p: quantile(above, p, 0, 200) for p in (0.5, 0.95, 0.99)}, rel=1e-3)
    assert result.loss.exceeds == pytest.approx(above(110), rel=1e-3)
    if mean > 0:
        gains = 0.003 * (mean * stats.norm.cdf(mean / sd) + sd * stats.norm.pdf(mean / sd))
        assert result.loss.expected_shortfall == pytest.approx(gains / 0.05 + 120, rel=2e-3)


def test_what_no_lattice_resolves_is_sampled_with_a_warning(accidents):
    """Huge gains and losses are both so common that they often cancel, and then the scratches decide the median."""
    modes = (40, {"family": "exponential", "mean": 1}), (0.7, 1e12), (0.7, -1e12)
    with pytest.warns(InputWarning, match="by Monte Carlo"):
        result = accident_loss(accidents(*modes), jobs=1)
    median = quantile(series(40, stats.gamma), 0.5, 0, 100)
    assert result.method == "monte-carlo"
    assert result.loss.quantiles[0.5] == pytest.approx(median, abs=4 * result.loss.errors.quantiles[0.5])


def test_a_median_of_zero_by_symmetry_needs_no_sampling(accidents):
    result = accident_loss(accidents((300, {"family": "normal", "mean": 0, "sd": 10})))
    assert (result.method, result.loss.quantiles[0.5]) == ("numerical", 0)


def test_many_small_gains_are_left_as_they_are(accidents):
    """They put the sum far below 0, though no one of them is large, and the median is near 0."""
    result = accident_loss(
        accidents((900, -1), (1, 900), (1e-5, {"family": "normal", "mean": 1e-9, "sd": 1e-10})), exceeds=5.5
    )
    expected = stats.poisson.pmf(np.arange(12), 1) @ stats.poisson.cdf(900 * np.arange(12) - 6, 900)
    assert result.loss.exceeds == pytest.approx(expected, rel=1e-3)
