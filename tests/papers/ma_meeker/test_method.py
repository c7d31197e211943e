"""The model of an accelerated test, against enumeration, numerical integration and a plain simulation."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, stats

from lifeplan import Estimate, InputError, Life, fit_batch
from lifeplan.papers.ma_meeker.method import AcceleratedTest, StressModel, compromise

LAWS = {"weibull": stats.gumbel_l, "lognormal": stats.norm, "loglogistic": stats.logistic}
BOND = {"p_use": 0.001, "p_high": 0.9, "sigma": 0.6, "censor_time": 183}
MODEL = StressModel(**BOND)


@pytest.mark.parametrize("distribution", LAWS)
def test_the_line_gives_back_the_planning_values(distribution):
    model = StressModel(**BOND, distribution=distribution)
    in_use, at_top = (Life(distribution, model.intercept + model.slope * stress, 0.6) for stress in (0, 1))
    assert [in_use.cdf(183), at_top.cdf(183)] == pytest.approx([0.001, 0.9])
    assert model.log_quantile(0.1) == pytest.approx(in_use.log_quantile(0.1))


@pytest.mark.parametrize("at_least", [1, 2, 3, 4])
def test_empty_levels_against_every_pattern(at_least):
    test = AcceleratedTest(model=MODEL, stresses=[0.3, 0.5, 0.8, 1], units=[9, 4, 2, 1])
    empty = stats.binom.pmf(0, test.units, MODEL.fraction_failing(test.stresses))
    patterns = [each for each in itertools.product([0, 1], repeat=4) if sum(each) >= at_least]
    assert test.prob_empty(at_least) == pytest.approx(sum(np.where(each, empty, 1 - empty).prod() for each in patterns))


@pytest.mark.parametrize("distribution", LAWS)
def test_variance_against_the_integrated_square_of_the_score(distribution):
    law, model = LAWS[distribution], StressModel(**BOND, distribution=distribution)
    test, total = AcceleratedTest(model=model, stresses=[0.4137, 0.7, 1], units=[5, 2, 3]), np.zeros((3, 3))
    for stress, units in zip(test.stresses, test.units, strict=True):
        stop = (math.log(183) - model.intercept - model.slope * stress) / 0.6
        z = np.linspace(-40, stop, 8001)
        slope = (law.logpdf(z + 1e-5) - law.logpdf(z - 1e-5)) / 2e-5
        failure = np.array([slope, slope * stress, slope * z + 1])
        survivor = np.array([1, stress, stop]) * law.pdf(stop) / law.sf(stop)
        total += units * integrate.simpson(failure[:, None] * failure * law.pdf(z), x=z)
        total += units * law.sf(stop) * np.outer(survivor, survivor)
    weights = np.array([1, 0, law.ppf(0.1)])
    assert test.variance(0.1) == pytest.approx(0.36 * weights @ np.linalg.solve(total, weights), rel=1e-6)


@pytest.mark.parametrize("distribution", LAWS)
def test_drawing_only_the_failures_matches_drawing_every_life(distribution):
    model = StressModel(**BOND, distribution=distribution)
    test = AcceleratedTest(model=model, stresses=[0.55, 0.775, 1], units=[15, 8, 7])
    x = np.repeat(test.stresses, [15, 8, 7])
    lives = np.exp(model.intercept + model.slope * x + 0.6 * LAWS[distribution].rvs(size=(8000, 30), random_state=1))
    levels_failing = sum((lives[:, x == stress] < 183).any(1) for stress in test.stresses)
    fits = fit_batch(np.minimum(lives, 183), lives < 183, distribution=distribution, x=x)
    runs = test.simulate(0.1, replications=8000, seed=1)
    assert stats.ks_2samp(fits.log_quantile(0.1)[levels_failing >= 2], runs.log_quantile.dropna()).pvalue > 0.001
    assert (runs.log_quantile.isna() == (runs.empty_levels >= 2)).all()
    assert stats.binomtest(int((runs.empty_levels > 0).sum()), 8000, test.prob_empty()).pvalue > 0.001


def test_a_large_test_has_the_large_sample_variance_and_normal_statistics():
    test = compromise(MODEL, low_share=0.553, low_stress=0.637).rounded(1000)
    runs = test.simulate(0.1, replications=1500, seed=1, bounds=True)
    variance = Estimate.variance(runs.log_quantile)
    assert abs(variance.value - test.variance(0.1)) < 4 * variance.error
    assert stats.kstest(runs.likelihood_ratio, "norm").pvalue > 0.001
    assert np.median(np.abs(runs.wald - runs.likelihood_ratio)) < 0.05


def test_the_formula_holds_for_a_lognormal_that_never_fails_in_use():
    model = StressModel(p_use=1e-150, p_high=0.999, sigma=0.27, distribution="lognormal")
    test = AcceleratedTest(model=model, stresses=[0.88, 1], units=[300, 200])
    variance = Estimate.variance(test.simulate(0.1, replications=2000, seed=1).log_quantile)
    assert abs(variance.value - test.variance(0.1)) < 4 * variance.error


def test_extreme_scales_do_not_overflow():
    model = StressModel(p_use=1e-30, p_high=1 - 1e-12, sigma=10, censor_time=1e30)
    test = AcceleratedTest(model=model, stresses=[0.9, 1], units=[300, 20])
    assert np.isfinite(test.simulate(0.1, replications=100, seed=1, bounds=True).to_numpy()).all()


def test_a_compromise_balances_the_lower_levels_and_marks_impossible_shares():
    tests = compromise(MODEL, low_share=np.array([[0.3], [0.95]]), low_stress=[0.5, 0.7])
    assert tests.expected_failures[0, :, 0] == pytest.approx(tests.expected_failures[0, :, 1])
    assert (tests.rounded(41).units[0].sum(-1) == 41).all()
    assert np.isnan(tests.variance_factor(0.1)[1]).all() and np.isnan(tests.rounded(41).prob_empty()[1]).all()


@pytest.mark.parametrize(
    ("stresses", "units", "name"),
    [
        ([1], [5], "stresses"),
        ([0.5, 1], [5, 5, 5], "units"),
        ([90, 120], [5, 5], "stresses"),
        ([1, 0.5], [5, 5], "stresses"),
        ([math.nan, 1], [5, 5], "stresses"),
        ([0.5, 1], [-1, 5], "units"),
        ([0.5, 1], [0.5, 0.5], "rounded"),
    ],
)
def test_bad_tests_are_refused(stresses, units, name):
    with pytest.raises(InputError, match=name):
        AcceleratedTest(model=MODEL, stresses=stresses, units=units).simulate(0.1, replications=10, seed=1)
