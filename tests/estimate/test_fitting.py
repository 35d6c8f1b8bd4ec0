"""Fits against SciPy's and against the truth of simulated logs."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

from optistrat.estimate import lengths as lengths_module
from optistrat.estimate.fitting import fit_family
from optistrat.estimate.lengths import describe_lengths
from optistrat.estimate.life_table import Clock, find_step, tabulate
from optistrat.files.model_builder import parse_model
from optistrat.report.estimate.histograms import histogram
from tests.synthetic.logs import DEPOT, simulate_log, with_dates

NONE = np.array([])
TRUTHS = {
    "exponential": stats.expon(scale=3),
    "normal": stats.norm(5, 1),
    "gamma": stats.gamma(2.5, scale=1.2),
    "weibull": stats.weibull_min(1.8, scale=3),
    "lognormal": stats.lognorm(0.8, scale=2),
}


def sample(family, count, random, follow_up=np.inf, step=0.0):
    """Lengths that ended and censored ones, each the difference of two times rounded to `step`."""
    true = TRUTHS[family].rvs(count, random_state=random)
    limit = follow_up * random.uniform(1e-9, 1, count)
    seen = np.minimum(true, limit)
    seen = np.floor(seen / step + random.random(count)) * step if step else seen
    return seen[true < limit], seen[true >= limit]


def test_censored_fits_and_aic_agree_with_scipy():
    ended, censored = sample("gamma", 400, np.random.default_rng(1), follow_up=12)
    fits, data = describe_lengths(ended, censored, Clock()).fits, stats.CensoredData(ended, right=censored)
    peers = (stats.expon, stats.norm, stats.gamma, stats.weibull_min, stats.lognorm)
    for fit, peer in zip(fits.values(), peers, strict=True):
        best = peer(*peer.fit(data, **({} if peer is stats.norm else {"floc": 0})))
        assert (fit.mean, fit.cv) == pytest.approx((best.mean(), best.std() / best.mean()), rel=0.01)
        likelihood = best.logpdf(ended).sum() + best.logsf(censored).sum()
        assert fit.aic == pytest.approx(2 * len(fit.parameters) - 2 * likelihood, abs=2)


def test_plain_statistics_agree_with_scipy():
    ended, _ = sample("weibull", 200, np.random.default_rng(2))
    found = describe_lengths(ended, NONE, Clock())
    assert (found.mean, found.standard_error) == pytest.approx((ended.mean(), stats.sem(ended)))
    exact = stats.kstest(ended, stats.expon(scale=ended.mean()).cdf).statistic
    assert found.fits["exponential"].distance == pytest.approx(exact, abs=0.01)
    assert found.fits["exponential"].rejected


@pytest.mark.parametrize(("count", "follow_up", "step"), [(25, np.inf, 0), (200, 12, 0), (5_000, 15, 0.5)])
def test_about_5_percent_of_true_samples_are_rejected(count, follow_up, step):
    random, p_values = np.random.default_rng(3), []
    for seed, family in enumerate(list(TRUTHS) * 40):
        ended, censored = sample(family, count, random, follow_up, step)
        table = tabulate(ended, censored, Clock(step, differences=True))
        p_values.append(fit_family(family, table, ended.std() / ended.mean(), 19, seed).p_value)
    assert 0.015 <= np.mean(np.array(p_values) <= 0.05) <= 0.09
    assert np.mean(p_values) == pytest.approx(0.525, abs=0.05)


def test_polling_does_not_make_a_markov_process_look_otherwise():
    ended, _ = sample("exponential", 20_000, np.random.default_rng(4), step=1)
    clocks = (Clock(1, differences=True, polled=True), Clock())
    allowed, ignored = (fit_family("exponential", tabulate(ended[ended > 0], NONE, c), 1, 199, 1) for c in clocks)
    assert allowed.p_value > 0.01 > ignored.p_value
    assert allowed.mean == pytest.approx(3, rel=0.02)


def test_standard_errors_are_right_under_heavy_censoring(monkeypatch):
    monkeypatch.setattr(lengths_module, "RESAMPLES", 1)
    random = np.random.default_rng(5)
    found = [describe_lengths(*sample("gamma", 150, random, follow_up=8), Clock(), 1, 1) for _ in range(80)]
    means, errors = np.array([(one.mean, one.standard_error) for one in found]).T
    assert means.mean() == pytest.approx(3, abs=0.09)
    assert errors.mean() == pytest.approx(means.std(), rel=0.2)
    assert np.mean([one.interval[0] < 3 < one.interval[1] for one in found]) >= 0.88


@pytest.mark.parametrize(
    ("ended", "censored", "fitted", "reason"),
    [
        ([0, 0, 1, 2, 3, 5], [], {"exponential", "normal"}, "zero length"),
        ([2], [], set(), "fewer than 5"),
        ([2] * 9, [1], set(), "all lengths are equal"),
        ([0] * 9, [], set(), "all lengths are equal"),
        ([], [1, 2, 3, 4, 5, 6], set(), "no visit was seen to end"),
    ],
)
def test_what_cannot_be_fitted_says_why(ended, censored, fitted, reason):
    found = describe_lengths(np.array(ended, float), np.array(censored, float), Clock(1))
    assert set(found.fits) == fitted
    assert [reason in why for why in found.unfitted.values()] == [True] * (5 - len(fitted))


def test_the_step_of_rounding_is_found():
    whole = np.array([3, 7, 20, 41.0])
    assert [find_step(whole * step) for step in (1, 0.25, 5 / 60, np.pi)] == pytest.approx([1, 0.25, 5 / 60, 0])


def test_histogram_bars_allow_for_censoring():
    bars = histogram(describe_lengths(*sample("exponential", 20_000, np.random.default_rng(6), follow_up=8), Clock()))
    assert bars.shares == pytest.approx(np.diff(TRUTHS["exponential"].cdf(bars.edges)), abs=0.008)


def test_round_trip(estimate):
    truth = parse_model(DEPOT)
    log = with_dates(simulate_log(truth, objects=400, horizon=3000, seed=2, run_in=500)).sample(
        fraction=1, shuffle=True, seed=1
    )
    result = estimate(log.write_csv(), ready=["working"])
    for state in truth.states:
        for true, found in zip(
            state.decisions, result.model.states[result.model.index[state.id]].decisions, strict=True
        ):
            assert (found.name, found.distribution.family) == (true.name, true.distribution.family)
            assert found.distribution.cv == pytest.approx(true.distribution.cv, rel=0.06)
            assert abs(found.time - true.time) < 3 * found.observed.time_se < 0.1 * true.time
            assert abs(found.cost - true.cost) < 3 * found.observed.cost_se
            for target, chance in true.next.items():
                seen = stats.binomtest(int(found.counts[target]), int(sum(found.counts.values())), chance)
                assert seen.pvalue > 0.003
    assert result.markov is False
    assert all(model == pytest.approx(log, abs=0.003) for log, model in result.time_shares.values())


def test_a_markov_process_is_recognised(estimate):
    states = [{"id": "up", "rates": {"down": 0.1}}, {"id": "down", "rates": {"up": 0.5}}]
    log = simulate_log(parse_model({"format": 1, "states": states}), objects=5, horizon=2000, seed=1)
    assert estimate(log.write_csv()).markov is True
    assert estimate(log.filter(pl.col("end") < 8).write_csv()).markov is None
