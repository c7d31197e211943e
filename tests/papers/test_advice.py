"""The papers' planners: their advice does what it says, and their words hold in tests that they did not simulate."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from lifeplan import InputError, fit
from lifeplan.design.analysis import BatchAnalysis
from lifeplan.design.goal import Goal
from lifeplan.papers.ma_meeker.planner import plan_accelerated_test
from lifeplan.papers.pascual_meeker.planner import plan_few_positions
from lifeplan.papers.primer import plan_demonstration, plan_estimation
from lifeplan.papers.tseng.planner import plan_selection
from lifeplan.papers.yun.planner import plan_survival_test
from lifeplan.stats import samples
from lifeplan.stats.distributions import family
from tests.lab import SHEETS, TESTS, agrees

HOT = {
    "p_use": 0.01,
    "p_high": 0.5,
    "sigma": 0.5,
    "units": 40,
    "censor_time": 1000,
    "use_stress": 40,
    "high_stress": 130,
}
CONTEST = {"designs": 3, "best_reliability": 0.999, "rival_reliability": 0.9975, "use_stress": 20, "high_stress": 38}


def refusal(planner, **values):
    """Return the message with which a planner refuses these values, or nothing."""
    try:
        planner(**values)
    except InputError as error:
        return str(error)
    return ""


def test_each_way_to_meet_a_deadline():
    values = {"scale": 500, "shape": 2.5, "positions": 4, "specimens": 20, "deadline": 1500}

    def is_on_time(**changes):
        return plan_few_positions(**values | changes).prob_on_time >= 0.95

    deadline = next(each for each in range(2800, 3000, 10) if is_on_time(deadline=each))
    specimens = next(each for each in range(19, 4, -1) if is_on_time(specimens=each))
    positions = next(each for each in range(5, 20) if is_on_time(positions=each))
    warning = plan_few_positions(**values).warnings[0]
    assert deadline > 2800 and f"allow {deadline:,} " in warning
    assert f"specimens to {specimens}," in warning and f"use {positions} positions" in warning


@pytest.mark.parametrize(("shape", "fraction", "enough"), [(40, 0.8, 0.85), (8, 0.2, 0.4), (2, 1e-3, 0.05)])
def test_a_longer_time_fraction(shape, fraction, enough):
    assert f"time_fraction to {enough} or" in refusal(plan_selection, **CONTEST, shape=shape, time_fraction=fraction)
    assert plan_selection(**CONTEST, shape=shape, time_fraction=enough).prob_correct >= 0.9


def test_the_limits_that_the_everyday_planners_name():
    values = {"scale": 20, "shape": 2, "censor_time": 5}
    assert "precision to 1.015 or" in refusal(plan_estimation, **values, precision=1.002)
    assert plan_estimation(**values, precision=1.015).units <= 100_000
    assert refusal(plan_estimation, **values, precision=1.014)

    tenth = stats.weibull_min.ppf(0.1, 2, scale=20)
    assert f"run past {tenth:.1f} " in plan_estimation(**values, precision=2).warnings[-1]
    longer = plan_estimation(**values | {"censor_time": 1.01 * tenth}, precision=2)
    assert "extrapolation" not in " ".join(longer.warnings)

    values = {"reliability": 0.999, "mission_time": 1000, "shape": 3}
    enough = math.ceil(10 * 1000 * (math.log(0.05) / (100_000 * math.log(0.999))) ** (1 / 3)) / 10
    assert f"test_time to {enough} or" in refusal(plan_demonstration, **values, test_time=10)
    assert plan_demonstration(**values, test_time=enough).units <= 100_000


def test_allowing_failures_helps_a_good_product():
    values = {"reliability": 0.9, "mission_time": 4, "shape": 2.35, "scale": 19.59}
    strict, lenient = (plan_demonstration(**values, failures_allowed=allowed) for allowed in (0, 2))
    assert "raise failures_allowed" in strict.warnings[0] and lenient.prob_pass > 0.8 > strict.prob_pass


def test_two_levels_give_the_precision_that_the_warning_offers():
    two = plan_accelerated_test(**HOT, middle_share=0)
    assert f"a factor of {two.forecast.precision(0.5).value:.0f} on" in plan_accelerated_test(**HOT).warnings[0]
    assert two.prob_empty_level <= 0.01


def test_the_accelerated_planners_risks_are_those_of_real_tests():
    plan = plan_accelerated_test(**HOT | {"units": 12}, empty_level_risk=0.4)
    hazards = np.log(1 / 0.99) * (np.log(0.5) / np.log(0.99)) ** np.array(plan.standardized_stresses)
    failing_levels = (stats.binom.rvs(plan.units, -np.expm1(-hazards), size=(50_000, 3), random_state=1) > 0).sum(1)
    assert agrees(failing_levels < 3, plan.prob_empty_level) and agrees(failing_levels < 2, plan.prob_no_estimate)


@pytest.mark.parametrize(("unit", "convert"), [("K", lambda c: c + 273.15), ("°F", lambda c: 1.8 * c + 32)])
def test_planners_take_kelvin_and_fahrenheit(unit, convert):
    for planner, values in ((plan_accelerated_test, HOT), (plan_selection, CONTEST | {"shape": 1})):
        values = values | {"relation": "arrhenius"}
        stresses = {name: convert(values[name]) for name in ("use_stress", "high_stress")}
        expected = [convert(each) for each in planner(**values).stresses]
        assert planner(**values | stresses, stress_unit=unit).stresses == pytest.approx(expected)


def test_a_survival_plan_that_misses_its_variance_says_by_how_much():
    plan = plan_survival_test(mean_life=1000, mission_time=5000, survival_variance=0.007**2, time_cost=1, unit_cost=100)
    lives = stats.expon.rvs(scale=1000, size=(100_000, plan.units), random_state=1)
    rates = (lives < plan.duration).sum(1) / np.minimum(lives, plan.duration).sum(1)
    excess = np.exp(-5000 * rates).var() / 0.007**2
    assert any(f"variance is {excess * error:.2g} times" in plan.warnings[0] for error in (0.96, 1, 1.04))


def test_three_failures_give_the_interval_that_the_summary_states():
    plan = plan_few_positions(scale=1000, shape=2, positions=20, specimens=20)
    assert plan.groups * plan.failures_per_group == 3
    lives = np.sort(stats.weibull_min.rvs(2, size=(TESTS, plan.groups, 20), random_state=1))
    stops = lives[..., plan.failures_per_group - 1, None]
    times, failed = np.minimum(lives, stops).reshape(TESTS, -1), (lives <= stops).reshape(TESTS, -1)
    analysis = BatchAnalysis(law=family("weibull"), goal=Goal(0.05), method="exact", stops_at_failures=True)
    estimate, lower, _ = np.exp(analysis.intervals(samples.checked(times, failed, 1, None)).T)
    one_by_one = [fit(times[test], failed[test]).interval(0.05, method="exact")[0] for test in range(SHEETS)]
    first = replace(analysis, fine=True).intervals(samples.checked(times[:SHEETS], failed[:SHEETS], 1, None))
    assert np.exp(first[:, 1]) == pytest.approx(one_by_one)
    assert agrees(estimate / lower < plan.forecast.lower_factor.value, 0.5, 0.01)
    assert "Only in large samples" in plan.warnings[0]
