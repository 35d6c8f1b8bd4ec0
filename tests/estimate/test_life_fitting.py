"""Fits to lives, against SciPy, closed forms and a textbook's curve."""

import numpy as np
import pytest
from scipy import optimize, stats

from optistrat.estimate.lives.fitting import SMOOTH_FAMILIES, Likelihood
from optistrat.estimate.lives.history import Lives, PartHistory, Stops
from optistrat.estimate.lives.kaplan_meier import kaplan_meier
from optistrat.estimate.lives.parts import estimate_part
from optistrat.model.life import Life
from optistrat.report.estimate.probability import probability_points


def lives(ages, failed=True, entry=0.0, count=1.0):
    ages = np.asarray(ages, float)
    failed, entry, count = (np.broadcast_to(each, ages.shape) for each in (failed, entry, count))
    return Lives(entry.astype(float), ages, failed.astype(bool), np.zeros(len(ages), bool), count.astype(float))


def part(sample, family=None):
    history = PartHistory("p", sample, Stops(sample.failures, sample.failures / sample.exposure), Stops())
    return estimate_part(history, family, whole_period=False)


def censored(draws, random):
    ends = random.uniform(0, 3 * draws.mean(), len(draws))
    return lives(np.minimum(draws, ends), draws <= ends)


@pytest.mark.parametrize(
    ("family", "frozen"),
    [
        ("weibull", stats.weibull_min(2.3, scale=700)),
        ("weibull", stats.weibull_min(0.6, scale=1e-3)),
        ("gamma", stats.gamma(4, scale=1e5)),
        ("lognormal", stats.lognorm(0.8, scale=20)),
        ("gompertz", stats.gompertz(0.05, scale=12)),
    ],
)
def test_censored_fits_are_scipys(family, frozen):
    random = np.random.default_rng(1)
    sample = censored(frozen.rvs(300, random_state=random), random)
    data = stats.CensoredData.right_censored(sample.exit / frozen.mean(), ~sample.failed)
    shape, _, scale = frozen.dist.fit(data, frozen.args[0], floc=0, scale=frozen.kwds["scale"] / frozen.mean())
    theirs, fit = frozen.dist(shape, scale=scale * frozen.mean()), Likelihood(sample).fit(family)
    ages = theirs.ppf([0.05, 0.5, 0.95])
    assert fit.life.survival(ages) == pytest.approx([0.95, 0.5, 0.05], abs=2e-4)
    likelihood = theirs.logpdf(sample.exit[sample.failed]).sum() + theirs.logsf(sample.exit[~sample.failed]).sum()
    assert fit.aic == pytest.approx(4 - 2 * likelihood, abs=1e-3)


@pytest.mark.parametrize(("size", "tolerance"), [(400, 1e-5), (200_000, 5e-4)])
def test_late_entry_solves_the_weibull_likelihood_equations(size, tolerance):
    random = np.random.default_rng(2)
    entry = random.uniform(0, 60, size)
    life = 80 * ((entry / 80) ** 3.5 + random.exponential(size=size)) ** (1 / 3.5)
    age, failed = np.minimum(life, entry + 25), life < entry + 25

    def score(shape):
        slope = (age**shape @ np.log(age) - entry**shape @ np.log(entry)) / (age**shape - entry**shape).sum()
        return 1 / shape + np.log(age[failed]).mean() - slope

    shape = optimize.brentq(score, 0.5, 20)
    scale = ((age**shape - entry**shape).sum() / failed.sum()) ** (1 / shape)
    fit = Likelihood(lives(age, failed, entry)).fit("weibull")
    assert (fit.life.shape, fit.life.scale) == pytest.approx((shape, scale), rel=tolerance)


def test_the_errors_of_a_complete_weibull_sample_are_the_textbooks():
    size, shape = 900, 2.0
    ages = 50 * stats.weibull_min(shape).ppf((np.arange(size) + 0.5) / size)
    fit = Likelihood(lives(ages)).fit("weibull")
    # The inverse information of the extreme-value distribution is [[1.1087, 0.2570], [0.2570, 0.6079]] / n.
    expected = (0.6079 / size) ** 0.5, (1.1087 / size) ** 0.5 / shape, 0.2570 / (0.6079 * 1.1087) ** 0.5
    assert (fit.shape_error, fit.scale_error, fit.correlation) == pytest.approx(expected, rel=0.01)


def test_a_count_is_as_many_rows():
    ages, failed, count = [3.0, 5, 8, 9, 12], [1, 1, 0, 1, 0], [2, 1, 4, 3, 5]
    counted = Likelihood(lives(ages, failed, count=count)).fit("weibull")
    repeated = Likelihood(lives(np.repeat(ages, count), np.repeat(failed, count))).fit("weibull")
    assert counted == repeated


@pytest.mark.parametrize("family", SMOOTH_FAMILIES[1:])
def test_the_true_family_is_chosen_from_many_lives(family):
    shape = {"weibull": 1.6, "gompertz": 0.2, "normal": 0.5}.get(family, 0.5)
    truth = Life(family, shape, 100.0)
    random = np.random.default_rng(3)
    found = part(censored(truth.age_at(random.exponential(size=20_000)), random))
    assert found.life.family == family
    assert found.life.mean == pytest.approx(truth.mean, rel=0.02)


def test_failures_at_one_age_fit_only_a_constant_or_a_fixed_life():
    assert part(lives([7.0] * 12)).life == Life("exponential", 1.0, 7.0)
    assert part(lives([7.0] * 12), "fixed").life.family == "fixed"
    assert part(lives([6.0, 7.0]), "fixed").life.family == "exponential"


def test_a_uniform_life_spans_the_failures():
    life = part(lives([10.0, 12, 17, 30]), "uniform").life
    assert (life.shape * life.scale, life.scale) == pytest.approx((10, 30), rel=1e-3)


@pytest.mark.parametrize(
    ("shape", "size", "wear", "offered"),
    [(3, 60, "wears", 41), (1, 300, "no wear", 1), (0.6, 300, "fails young", 1), (1.1, 7, "cannot tell", 1)],
)
def test_wear_is_judged_by_the_shapes_interval(shape, size, wear, offered):
    found = part(lives(stats.weibull_min(shape).ppf((np.arange(size) + 0.5) / size)))
    assert (found.wear, len(found.worth_weighing)) == (wear, offered)


def test_the_curve_is_that_of_kaplan_and_meiers_own_example():
    sample = lives([0.8, 3.1, 5.4, 9.2, 1.0, 2.7, 7.0, 12.1], [1, 1, 1, 1, 0, 0, 0, 0])
    curve = kaplan_meier(sample, sample.failed)
    assert curve.survival == pytest.approx([7 / 8, 7 / 10, 21 / 40, 21 / 80])
    assert curve.variance[1] == pytest.approx(1 / (8 * 7) + 1 / (5 * 4))


def test_the_plotted_points_follow_the_true_life_though_none_was_watched_from_new():
    random = np.random.default_rng(4)
    entry = random.uniform(40, 90, 5000)
    ages = 100 * ((entry / 100) ** 3 + random.exponential(size=5000)) ** (1 / 3)
    points = probability_points(part(lives(ages, entry=entry), "weibull"))
    assert points.hazards[:-3] == pytest.approx((points.ages[:-3] / 100) ** 3, rel=0.25)
