import math
import pickle
import re

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from lifeplan import Estimate, InputError, Life, fit
from lifeplan.papers.primer import plan_demonstration, plan_estimation
from lifeplan.papers.primer.estimation import MAX_UNITS
from lifeplan.results import to_json
from tests.planners import rough_forecasts

SCIPY = {"weibull": stats.weibull_min, "lognormal": stats.lognorm, "loglogistic": stats.fisk}
ESTIMATE = {"scale": 19.59, "shape": 2.35, "censor_time": 20, "precision": 1.25}
DEMONSTRATE = {"reliability": 0.9, "mission_time": 4, "shape": 2.35}
seeded = settings(derandomize=True, deadline=None, max_examples=150)
forms, shapes = st.sampled_from(list(SCIPY)), st.floats(0.4, 6)
times = st.floats(-3, 8).map(lambda power: 10**power)


@pytest.mark.parametrize(
    ("values", "factor", "tolerance"),
    [
        ({"distribution": "weibull", "scale": math.exp(4.81), "shape": 2, "censor_time": 50}, 7.608, 0.001),
        ({"distribution": "lognormal", "scale": math.exp(6.21), "shape": 1.4, "censor_time": 120}, 2.2, 0.01),
    ],
)
def test_variance_factor_of_the_tenth_percentile_matches_lsinf(values, factor, tolerance):
    # The examples of W. Q. Meeker's R package lsinf.
    assert plan_estimation(**values, precision=1.5).variance_factor == pytest.approx(factor, abs=tolerance)


@pytest.mark.parametrize(("distance", "units"), [(100, 354), (200, 61)])
def test_estimation_matches_minitab(distance, units):
    # Minitab's example of an estimation test plan: a one-sided 95% lower bound this many hours below the 10% life.
    life = stats.weibull_min(0.8037, scale=6464.18).ppf(0.1)
    precision = life / (life - distance)
    plan = plan_estimation(scale=6464.18, shape=0.8037, censor_time=1000, precision=precision, confidence=0.9)
    assert plan.units == units
    assert plan.expected_failures == pytest.approx(0.2 * units, rel=1e-3)


def test_demonstration_matches_minitab():
    # Minitab's example of a demonstration test plan. A scale of 1000 hours means that 1/e survive that long.
    plan = plan_demonstration(reliability=math.exp(-1), mission_time=1000, shape=1.3, units=3, scale=4000)
    assert plan.test_time == pytest.approx(998.906, abs=5e-4)
    assert plan.prob_pass == pytest.approx(0.61, abs=0.005)
    assert "Run 3 units for 999 time units each" in plan.summary


def test_uncensored_lognormal_median_is_the_textbook_sample_size_for_a_mean():
    plan = plan_estimation(distribution="lognormal", scale=7, shape=0.8, quantile=0.5, precision=1.1)
    assert plan.units == math.ceil((1.959964 * 0.8 / math.log(1.1)) ** 2)
    assert plan.prob_no_failure == 0
    assert "until all have failed" in plan.summary


@pytest.mark.parametrize("distribution", SCIPY)
def test_simulated_estimates_have_the_planned_precision(distribution):
    shape = 0.6 if distribution == "lognormal" else 2
    plan = plan_estimation(distribution=distribution, scale=50, shape=shape, censor_time=40, precision=1.12)
    runs = pickle.loads(pickle.dumps(plan)).simulate(replications=3000, seed=1)
    truth = SCIPY[distribution](shape, scale=50)
    within = Estimate.mean(np.abs(runs.log_estimate - np.log(truth.ppf(0.1))) <= np.log(1.12))
    assert abs(within.value - 0.95) < 4 * within.error
    assert runs.failures.mean() == pytest.approx(plan.units * truth.cdf(40), rel=0.01)
    assert runs.standard_error.median() ** 2 == pytest.approx(plan.variance, rel=0.05)


def test_a_loose_precision_still_gets_five_failures_and_tests_without_a_fit_are_kept():
    plan = plan_estimation(scale=1, shape=8, censor_time=0.8, precision=3)
    assert 5 <= plan.expected_failures < 5 + plan.life.cdf(0.8)
    assert "so the plan has more units" in plan.warnings[0]
    runs = plan.simulate(replications=4000, seed=1)
    assert runs.log_estimate.isna().equals(runs.failures == 0)
    empty = Estimate.mean(runs.failures == 0)
    assert abs(empty.value - plan.prob_no_failure) < 4 * empty.error


@seeded
@given(forms, times, shapes, st.floats(0.02, 0.99), st.floats(0.01, 0.9), st.floats(1.1, 3), st.floats(0.6, 0.99))
@rough_forecasts()
def test_estimation_meets_its_target_with_no_unit_to_spare(form, scale, shape, fraction, quantile, precision, level):
    values = {"distribution": form, "shape": shape, "quantile": quantile, "precision": precision, "confidence": level}
    stop = SCIPY[form](shape).ppf(fraction)
    try:
        plan = plan_estimation(**values, scale=scale, censor_time=scale * stop)
    except InputError as error:
        assert "the limit is 100,000" in str(error)
        assume(False)
    assert isinstance(plan.units, int)
    assert plan.precision <= precision
    one_fewer = plan.precision ** math.sqrt(plan.units / (plan.units - 1))
    assert one_fewer > precision or (plan.units - 1) * fraction < 5 + 1e-9
    assert plan.planned_life == pytest.approx(SCIPY[form](shape, scale=scale).ppf(quantile))
    assert plan_estimation(**values, scale=1, censor_time=stop).variance_factor == pytest.approx(plan.variance_factor)
    assert plan_estimation(**values, scale=scale).units <= plan.units
    to_json(plan.to_dict())


@pytest.mark.parametrize("distribution", SCIPY)
@pytest.mark.parametrize(
    ("reliability", "confidence", "allowed", "units"),
    [(0.9, 0.9, 0, 22), (0.95, 0.95, 0, 59), (0.95, 0.95, 1, 93), (0.95, 0.95, 2, 124), (0.5, 0.75, 0, 2)],
)
def test_a_test_of_one_mission_has_the_distribution_free_size(distribution, reliability, confidence, allowed, units):
    # Wilks's sizes for one-sided tolerance limits, and last an exact tie: 0.5² = 1 - 0.75.
    values = {"reliability": reliability, "confidence": confidence, "failures_allowed": allowed}
    plan = plan_demonstration(**values, mission_time=7, shape=1.7, distribution=distribution)
    assert (plan.units, plan.test_time, plan.prob_pass, plan.warnings) == (units, 7, None, ())


@seeded
@given(forms, times, shapes, st.floats(0.5, 0.999), st.floats(0.6, 0.99), st.integers(0, 10), st.integers(1, 500))
def test_demonstration_agrees_with_scipy_both_ways(form, mission, shape, reliability, level, allowed, spare):
    values = {"distribution": form, "mission_time": mission, "shape": shape, "reliability": reliability}
    values |= {"confidence": level, "failures_allowed": allowed}
    units, borderline = allowed + spare, mission / SCIPY[form].isf(reliability, shape)
    plan = plan_demonstration(**values, units=units, scale=2 * borderline)

    def passes(size, time, scale):
        return stats.binom.cdf(allowed, size, SCIPY[form].cdf(time, shape, scale=scale))

    assert passes(units, plan.test_time, borderline) == pytest.approx(1 - level)
    assert plan.prob_pass_borderline == pytest.approx(1 - level)
    assert plan.prob_pass == pytest.approx(passes(units, plan.test_time, 2 * borderline))
    assert plan_demonstration(**values, test_time=plan.test_time).units == units
    time = 0.9 * plan.test_time
    more = plan_demonstration(**values, test_time=time).units
    assert passes(more, time, borderline) <= 1 - level < passes(more - 1, time, borderline)


@pytest.mark.parametrize("distribution", SCIPY)
def test_simulated_demonstrations_pass_as_often_as_planned(distribution):
    plan = plan_demonstration(**DEMONSTRATE, distribution=distribution, units=12, failures_allowed=2)
    better = Life(distribution, plan.borderline.mu + plan.borderline.sigma, plan.borderline.sigma)
    for life, chance in [(plan.borderline, 0.05), (better, plan.chance_of_passing(better))]:
        passed = Estimate.mean(plan.simulate(life, replications=20_000, seed=1).passed)
        assert abs(passed.value - chance) < 4 * passed.error


@pytest.mark.parametrize(("test_time", "word", "true_shape"), [(8, "smaller", 1.5), (2, "larger", 3.5)])
def test_the_warning_names_the_dangerous_error_in_the_shape(test_time, word, true_shape):
    plan = plan_demonstration(**DEMONSTRATE, test_time=test_time)
    assert f"true β is {word}" in plan.warnings[0]
    scale = optimize.brentq(lambda scale: stats.weibull_min.sf(4, true_shape, scale=scale) - 0.9, 1, 100)
    assert plan.chance_of_passing(Life.from_scale_shape("weibull", scale=scale, shape=true_shape)) > 0.1


@pytest.mark.parametrize(("test_time", "word", "true_sigma"), [(8, "larger", 1.0), (2, "smaller", 0.3)])
def test_the_dangerous_error_in_a_lognormal_shape_is_the_opposite(test_time, word, true_sigma):
    plan = plan_demonstration(**DEMONSTRATE | {"shape": 0.5}, distribution="lognormal", test_time=test_time)
    assert f"true σ is {word}" in plan.warnings[0]
    median = 4 / stats.lognorm.ppf(0.1, true_sigma)
    assert plan.chance_of_passing(Life.from_scale_shape("lognormal", scale=median, shape=true_sigma)) > 0.1


def test_the_words_give_both_measures_of_precision_as_separate_fits_find_them():
    plan = plan_estimation(**ESTIMATE, time_unit="hours")
    lives = stats.weibull_min.rvs(2.35, scale=19.59, size=(250, plan.units), random_state=1)
    fits = [fit(np.minimum(each, 20), each < 20) for each in lives]
    lower, upper = np.transpose([each.interval(0.1) for each in fits])
    estimate = np.array([each.life().quantile(0.1) for each in fits])
    textbook = np.sqrt(upper / lower)
    both_ends = np.maximum(estimate / lower, upper / estimate)

    def stated(pattern):
        return float(re.search(pattern.replace("#", r"(\d+(?:\.\d+)?)"), f"{plan.summary} {plan.warnings[0]}")[1])

    for factors, pattern in [(textbook, "That goal is met in #%"), (both_ends, "of the estimate in #%")]:
        met = Estimate.mean(factors <= 1.25)
        assert abs(stated(pattern) / 100 - met.value) < 4 * met.error
    assert stated(r"five, √\(upper/lower\) is at most #") == pytest.approx(np.quantile(textbook, 0.8), abs=0.015)
    assert stated("and both ends are within a factor of #") == pytest.approx(np.quantile(both_ends, 0.8), abs=0.02)
    assert stated(r"run from \S+ to #") == pytest.approx(plan.planned_life * np.median(upper / estimate), rel=0.01)
    recorded = plan.to_dict()["forecast"]["prob_geometric_precision_met"]["simulated"]
    assert stated("That goal is met in #%") == round(100 * recorded)
    assert "--precision-measure geometric" in plan.warnings[0] and "±" not in str(plan)


def test_a_given_time_is_stated_whole_and_a_computed_one_is_rounded_up():
    assert "for 12.345 time units each" in plan_demonstration(**DEMONSTRATE, test_time=12.345).summary
    plan = plan_demonstration(**DEMONSTRATE, units=1)
    stated = float(re.search(r"Run 1 unit for ([\d.]+) time units\.", plan.summary)[1])
    assert plan.test_time <= stated < 1.01 * plan.test_time
    assert pickle.loads(pickle.dumps(plan)).summary == plan.summary


def test_warnings_say_what_can_go_wrong():
    assert ["often misses" in each for each in plan_estimation(**ESTIMATE).warnings] == [True]
    assert "extrapolation" in plan_estimation(**ESTIMATE, quantile=0.9).warnings[-1]
    assert not plan_demonstration(**DEMONSTRATE, scale=100).warnings
    assert "raise failures_allowed" in plan_demonstration(**DEMONSTRATE, scale=19.59).warnings[0]
    assert "does not meet the requirement" in plan_demonstration(**DEMONSTRATE, scale=8).warnings[0]


def test_the_value_that_a_refusal_offers_works():
    with pytest.raises(InputError) as refusal:
        plan_estimation(**ESTIMATE | {"precision": 1.002})
    offered = float(re.search(r"precision to ([\d.]+) or more", str(refusal.value))[1])
    assert plan_estimation(**ESTIMATE | {"precision": offered}).units <= MAX_UNITS
    with pytest.raises(InputError) as refusal:
        plan_demonstration(**DEMONSTRATE, test_time=0.01)
    offered = float(re.search(r"test_time to ([\d.]+) or more", str(refusal.value))[1])
    assert 0.99 * MAX_UNITS < plan_demonstration(**DEMONSTRATE, test_time=offered).units <= MAX_UNITS


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"precision": 0.2}, "precision must be a factor.*write 1.2"),
        ({"precision": 20}, "precision must be a factor"),
        ({"precision": math.nan}, "precision must be a finite number"),
        ({"quantile": 10}, "quantile.*write 0.1"),
        ({"confidence": 95}, "confidence.*write 0.95"),
        ({"confidence": 0.05}, "confidence must be from 0.5"),
        ({"censor_time": 0}, "censor_time must be"),
        ({"censor_time": math.nan}, "censor_time must be"),
        ({"scale": 4e7}, "censor_time 20 is too short.*Try"),
        ({"censor_time": 0.4}, "limit is 100,000.*censor_time"),
        ({"shape": 0.1, "quantile": 1e-9, "precision": 1.01}, "limit is 100,000"),
        ({"shape": -1}, "shape must be"),
        ({"distribution": "weibul"}, "Did you mean weibull"),
    ],
)
def test_bad_estimation_values_are_refused_by_name(change, message):
    with pytest.raises(InputError, match=message):
        plan_estimation(**ESTIMATE | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"reliability": 90}, "reliability.*write 0.9"),
        ({"reliability": 0.9999999}, "more than 100,000 units"),
        ({"confidence": 1}, "confidence must be"),
        ({"mission_time": math.inf}, "mission_time must be"),
        ({"failures_allowed": -1}, "failures_allowed must be a whole number"),
        ({"failures_allowed": 3, "units": 3}, "units must be more than failures_allowed"),
        ({"units": 2.5}, "units must be a whole number"),
        ({"units": 10**6}, "units must be a whole number from 1 to 100,000"),
        ({"units": 5, "test_time": 8}, "units or test_time, not both"),
        ({"test_time": math.nan}, "test_time must be"),
        ({"scale": 0}, "scale must be"),
        ({"shape": 0.1, "reliability": 0.99999999, "units": 1}, "check shape"),
    ],
)
def test_bad_demonstration_values_are_refused_by_name(change, message):
    with pytest.raises(InputError, match=message):
        plan_demonstration(**DEMONSTRATE | change)
