"""Batches of fits: existence by linear programming, maxima by SciPy."""

import numpy as np
import pytest
from scipy import optimize, stats

from lifeplan import Life, fit, fit_batch
from lifeplan.stats.fitting import likelihood_ratio_root

SCIPY = {"weibull": stats.weibull_min, "lognormal": stats.lognorm, "loglogistic": stats.fisk}


def timed_tests(distribution, tests, x, stop):
    lives = Life(distribution, sigma=0.6).sample(np.random.default_rng(5), (tests, len(x))) * np.exp(-2 * x)
    return np.minimum(lives, stop), lives < stop


@pytest.mark.parametrize("distribution", SCIPY)
def test_agrees_with_scipy(distribution):
    times, failed = timed_tests(distribution, 3, np.zeros(25), 1.2)
    fits = fit_batch(times, failed, distribution=distribution)
    for index in range(3):
        data = stats.CensoredData.right_censored(times[index], ~failed[index])
        shape, _, scale = SCIPY[distribution].fit(data, floc=0)
        life = Life(distribution, fits.intercept[index], fits.sigma[index])
        assert (life.shape, life.scale) == pytest.approx((shape, scale), rel=1e-3)


def has_a_maximum(y, failed, x):
    """A concave likelihood has none exactly when some direction leaves failures alone and lowers no survival."""
    z = np.column_stack([-np.ones_like(x), -x, y])
    gain = np.array([0, 0, 1]) - z[~failed].sum(0)
    limits = [(-1, 1), (-1, 1), (0, 1)]
    best = optimize.linprog(-gain, z[~failed], np.zeros((~failed).sum()), z[failed], np.zeros(failed.sum()), limits)
    return failed.any() and -best.fun < 1e-9


def test_existence_is_decided_as_a_linear_program_decides_it():
    rng, x = np.random.default_rng(2), np.array([0.0, 0, 1, 1, 2, 2])
    y, failed = rng.integers(0, 3, (400, 6)), rng.random((400, 6)) < 0.35
    fits = fit_batch(np.exp(y), failed, x=x)
    assert fits.exists.tolist() == [has_a_maximum(*test, x) for test in zip(y, failed, strict=True)]
    assert set(fits.status) == {0, 1, 2, 3}
    assert np.isnan(fits.sigma).tolist() == (~fits.exists).tolist()


@pytest.mark.slow
@pytest.mark.parametrize("distribution", SCIPY)
def test_tiny_tests_always_converge(distribution):
    x = np.repeat([0.0, 0.5, 1], [3, 2, 2])
    times, failed = timed_tests(distribution, 30_000, x, 0.3)
    fits = fit_batch(times, failed, x=x, distribution=distribution)
    assert (fits.exists & (failed.sum(1) == 2)).sum() > 500
    assert 4 not in fits.status


def test_a_test_is_not_affected_by_its_batch_or_by_padding():
    x = np.repeat([1.0, 0, 0.5], 10)
    times, failed = timed_tests("weibull", 4000, x, 0.5)
    counts = np.random.default_rng(1).integers(0, 3, times.shape)
    fits = fit_batch(np.where(counts, times, 1e200), failed, x=x, counts=counts)
    for index in (0, 1999, 3999):
        kept = counts[index] > 0
        alone = fit(
            times[index, kept], failed[index, kept], counts=counts[index, kept], stress=x[kept], relation="linear"
        )
        assert fits.covariance[index] == pytest.approx(alone.covariance, rel=1e-5)
        assert fits.log_likelihood[index] == pytest.approx(alone.log_likelihood)


def test_many_stress_levels_agree_with_least_squares():
    rng = np.random.default_rng(3)
    x = rng.random(200)
    y = 1 - 2 * x + rng.normal(size=200)
    fits = fit_batch(np.exp(y), True, x=x, distribution="lognormal")
    assert [fits.slope[0], fits.intercept[0]] == pytest.approx(np.polyfit(x, y, 1))


@pytest.mark.slow
@pytest.mark.parametrize("distribution", SCIPY)
def test_large_tests_give_standard_normal_statistics(distribution):
    x, truth = np.repeat([0.3, 1], 150), Life(distribution, sigma=0.6).log_quantile(0.1)
    times, failed = timed_tests(distribution, 1500, x, 0.6)
    fits = fit_batch(times, failed, x=x, distribution=distribution)
    root = likelihood_ratio_root(times, failed, x=x, quantile=0.1, log_life=truth, distribution=distribution)
    wald = (fits.log_quantile(0.1) - truth) / fits.log_quantile_error(0.1)
    assert (root.std(), wald.std()) == pytest.approx((1, 1), abs=4 / np.sqrt(2 * 1500))
    assert np.corrcoef(root, wald)[0, 1] > 0.99


@pytest.mark.parametrize("counted", [False, True])
@pytest.mark.parametrize("distribution", SCIPY)
def test_a_batch_with_scattered_failures_gives_the_fits_of_its_tests_alone(distribution, counted):
    # Such a batch has its failures moved together, and a single test does not. Under 32 tests, NumPy fits both.
    rng = np.random.default_rng(3)
    x = rng.permutation(np.repeat([0.5, 0.8, 1], [60, 20, 20]))
    times, failed = timed_tests(distribution, 20, x, rng.uniform(0.08, 0.12, len(x)))
    counts = rng.integers(0, 3, times.shape) if counted else np.ones(times.shape)
    options = {"x": x, "distribution": distribution}
    together = fit_batch(times, failed, counts=counts if counted else None, **options)
    alone = [fit_batch(*test[:2], counts=test[2], **options) for test in zip(times, failed, counts, strict=True)]
    assert together.exists.any()
    for name in ("status", "intercept", "slope", "sigma", "log_likelihood", "covariance"):
        expected = np.concatenate([getattr(each, name) for each in alone])
        assert getattr(together, name) == pytest.approx(expected, rel=1e-8, nan_ok=True)
