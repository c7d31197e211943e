"""Bootstrap-t bounds, against a closed form and against a plain bootstrap that draws every life."""

import numpy as np
import pytest
from scipy import stats

from lifeplan import Estimate, InputError, fit_batch
from lifeplan.papers.ma_meeker.bootstrap import bootstrap_bounds, simulate_bootstrap
from lifeplan.papers.ma_meeker.method import AcceleratedTest, StressModel

WORST = StressModel(p_use=0.0005, p_high=0.45, sigma=0.75, censor_time=183)
FRAGILE = AcceleratedTest(model=WORST, stresses=[0.637, 0.8185, 1], units=[44, 13, 23])
X = np.repeat(FRAGILE.stresses, FRAGILE.units.astype(int))


def plain_tests(intercept, slope, sigma, size, rng):
    """Draw and fit whole Weibull samples in days, and say which have failures at two levels and a fit."""
    lives = np.exp(intercept + slope * X) * rng.weibull(1 / sigma, (size, len(X)))
    failed = lives < 183
    fits = fit_batch(np.minimum(lives, 183), failed, x=X)
    levels = sum(failed[:, level == X].any(1) for level in FRAGILE.stresses)
    return fits, fits.exists & (levels >= 2)


def plain_statistics(fits, index, resamples, rng):
    again, usable = plain_tests(fits.intercept[index], fits.slope[index], fits.sigma[index], resamples, rng)
    return ((again.log_quantile(0.1) - fits.log_quantile(0.1)[index]) / again.log_quantile_error(0.1))[usable]


def agree(first, second):
    return abs(first.value - second.value) < 3.5 * np.hypot(first.error, second.error)


def test_complete_lognormal_data_give_students_bounds_on_the_median():
    # With no censoring the statistic is a pivot, and the bootstrap must find the bounds of least squares.
    model = StressModel(p_use=0.1, p_high=0.9, sigma=1, censor_time=1e30, distribution="lognormal")
    test = AcceleratedTest(model=model, stresses=[0.4, 0.7, 1], units=[3, 2, 3])
    x = np.repeat(test.stresses, [3, 2, 3])
    logs = 5 - 2 * x + 0.4 * np.random.default_rng(1).normal(size=8)
    fits = fit_batch([np.exp(logs)], True, x=x, distribution="lognormal")
    found = bootstrap_bounds(test, fits, 0.5, confidence=0.9, resamples=40_000).iloc[0]
    line = stats.linregress(x, logs)
    distances = (np.array([found.lower, found.upper]) - line.intercept) / line.intercept_stderr
    assert distances == pytest.approx(stats.t.ppf([0.1, 0.9], 6), abs=0.04)
    assert found.resamples_without_fit == 0


def test_censored_bounds_and_resamples_without_fit_agree_with_a_plain_bootstrap():
    rng = np.random.default_rng(1)
    fits, usable = plain_tests(WORST.intercept, WORST.slope, WORST.sigma, 3, rng)
    found = bootstrap_bounds(FRAGILE, fits, 0.1, resamples=20_000)
    assert usable.any()
    for index in np.flatnonzero(usable):
        statistics = plain_statistics(fits, index, 20_000, rng)
        row = found.iloc[index]
        error = fits.log_quantile_error(0.1)[index]
        assert np.mean(row.log_quantile - statistics * error < row.lower) == pytest.approx(0.05, abs=0.008)
        assert np.mean(row.log_quantile - statistics * error > row.upper) == pytest.approx(0.05, abs=0.008)
        lost = 20_000 - len(statistics)
        assert abs(row.resamples_without_fit - lost) < 3.5 * np.sqrt(2 * lost + 1)
    assert found.resamples_without_fit.sum() > 100


def test_the_miss_rates_agree_with_a_plain_double_simulation():
    rng = np.random.default_rng(2)
    truth = WORST.log_quantile(0.1)
    fits, usable = plain_tests(WORST.intercept, WORST.slope, WORST.sigma, 2000, rng)
    observed = (fits.log_quantile(0.1) - truth) / fits.log_quantile_error(0.1)
    misses = []
    for index in np.flatnonzero(usable):
        low, high = np.quantile(plain_statistics(fits, index, 59, rng), [0.1, 0.9], method="weibull")
        misses.append((observed[index] > high, observed[index] < low))
    too_high, too_low = np.transpose(misses)

    runs = simulate_bootstrap(FRAGILE, 0.1, replications=4000, resamples=59, confidence=0.9, seed=1)
    assert agree(Estimate.mean(runs.lower.dropna() > truth), Estimate.mean(too_high))
    assert agree(Estimate.mean(runs.upper.dropna() < truth), Estimate.mean(too_low))
    assert agree(Estimate.mean(runs.log_quantile.isna()), Estimate(FRAGILE.prob_empty(2), 0, 1))


def test_a_test_with_no_fit_has_no_bounds():
    fits = fit_batch(np.full((1, len(X)), 183.0), False, x=X)
    assert bootstrap_bounds(FRAGILE, fits, 0.1).isna().all(axis=None)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"resamples": 18}, "resamples.*19"), ({"confidence": 95}, "confidence"), ({"confidence": 0.2}, "confidence")],
)
def test_bad_values_are_refused_by_name(change, message):
    with pytest.raises(InputError, match=message):
        simulate_bootstrap(FRAGILE, 0.1, replications=10, seed=1, **change)
