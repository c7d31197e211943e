"""The papers' planners: their advice does what it says, and their words hold in tests that they did not simulate."""

import re

import numpy as np
import pytest
from scipy import stats

from lifeplan import InputError, fit
from lifeplan.papers.ma_meeker.planner import plan_accelerated_test
from lifeplan.papers.pascual_meeker.planner import plan_few_positions
from lifeplan.papers.primer import plan_demonstration, plan_estimation
from lifeplan.papers.tseng.planner import plan_selection
from lifeplan.papers.yun.planner import plan_survival_test
from tests.lab import agrees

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


def number(pattern, words):
    return float(re.search(pattern.replace("#", r"(\d[\d,]*(?:\.\d+)?)"), " ".join(words))[1].replace(",", ""))


def refusal(planner, **values):
    with pytest.raises(InputError) as refused:
        planner(**values)
    return [str(refused.value)]


def test_each_way_to_meet_a_deadline():
    values = {"scale": 500, "shape": 2.5, "positions": 4, "specimens": 20, "deadline": 1500}
    words = plan_few_positions(**values).warnings
    for name, pattern in {"deadline": "allow #", "specimens": "specimens to #", "positions": "use # positions"}.items():
        assert plan_few_positions(**values | {name: number(pattern, words)}).prob_on_time >= 0.95, name


@pytest.mark.parametrize(("shape", "fraction"), [(40, 0.8), (8, 0.2), (2, 1e-3)])
def test_a_longer_time_fraction(shape, fraction):
    advised = number("time_fraction to #", refusal(plan_selection, **CONTEST, shape=shape, time_fraction=fraction))
    assert advised > fraction and plan_selection(**CONTEST, shape=shape, time_fraction=advised).prob_correct >= 0.9


def test_the_limits_that_the_everyday_planners_name():
    values = {"scale": 20, "shape": 2, "censor_time": 5}
    coarser = number("precision to #", refusal(plan_estimation, **values, precision=1.002))
    assert plan_estimation(**values, precision=coarser).units <= 100_000
    longer = number("run past #", plan_estimation(**values, precision=2).warnings)
    assert "extrapolation" not in " ".join(
        plan_estimation(**values | {"censor_time": 1.01 * longer}, precision=2).warnings
    )
    values = {"reliability": 0.999, "mission_time": 1000, "shape": 3}
    enough = number("test_time to #", refusal(plan_demonstration, **values, test_time=10))
    assert plan_demonstration(**values, test_time=enough).units <= 100_000


def test_allowing_failures_helps_a_good_product():
    values = {"reliability": 0.9, "mission_time": 4, "shape": 2.35, "scale": 19.59}
    strict, lenient = (plan_demonstration(**values, failures_allowed=allowed) for allowed in (0, 2))
    assert "raise failures_allowed" in strict.warnings[0] and lenient.prob_pass > 0.8 > strict.prob_pass


def test_two_levels_give_the_precision_that_the_warning_offers():
    offered = number("Two levels .* factor of #", plan_accelerated_test(**HOT).warnings)
    two = plan_accelerated_test(**HOT, middle_share=0)
    assert two.forecast.precision(0.5).value == pytest.approx(offered, rel=0.01) and two.prob_empty_level <= 0.01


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
    assert number("variance is #", plan.warnings) == pytest.approx(np.exp(-5000 * rates).var() / 0.007**2, rel=0.06)


def test_three_failures_give_the_interval_that_the_summary_states():
    plan = plan_few_positions(scale=1000, shape=2, positions=20, specimens=20)
    assert plan.groups * plan.failures_per_group == 3
    lives = np.sort(stats.weibull_min.rvs(2, size=(200, plan.groups, 20), random_state=1))
    stops, reaches = lives[..., plan.failures_per_group - 1, None], []
    for times, failed in zip(np.minimum(lives, stops), lives <= stops, strict=True):
        fitted = fit(times.ravel(), failed.ravel())
        reaches.append(fitted.life().quantile(0.05) / fitted.interval(0.05, method="exact")[0])
    assert agrees(np.array(reaches) < plan.forecast.lower_factor.value, 0.5, 0.01)
    assert "Only in large samples" in plan.warnings[0]
