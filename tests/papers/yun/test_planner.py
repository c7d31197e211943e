import math
import pickle
import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from lifeplan import Estimate, InputError
from lifeplan.papers.yun.method import ExponentialTest
from lifeplan.papers.yun.planner import plan_cheapest_test, plan_inspected_test, plan_survival_test
from lifeplan.papers.yun.search import cheapest_for_failures

COSTS = {"mean_life": 10, "time_cost": 5, "unit_cost": 5}
VALUES = COSTS | {"target_variance": 4}
SURVIVAL = COSTS | {"mission_time": 20, "survival_variance": 0.0025}
seeded = settings(derandomize=True, deadline=None, max_examples=60)


def decades(low, high):
    return st.floats(math.log10(low), math.log10(high)).map(lambda power: 10**power)


def agrees(simulated, value):
    return abs(simulated.value - value) < 4 * simulated.error


def plain_estimates(test):
    lives = np.random.default_rng(5).exponential(test.mean_life, (100_000, test.units))
    failures = (lives < test.duration).sum(1)
    return np.minimum(lives, test.duration).sum(1)[failures > 0] / failures[failures > 0]


def test_one_unit_has_the_moments_of_a_truncated_exponential():
    test = ExponentialTest(mean_life=1, units=1, duration=1)
    mean, square = (1 - 2 / math.e) / (1 - 1 / math.e), (2 - 5 / math.e) / (1 - 1 / math.e)
    assert (1 + test.bias, test.variance()) == pytest.approx((mean, square - mean**2))


@pytest.mark.parametrize(("n", "p"), [(10, Fraction(1, 3)), (369, Fraction(7, 8)), (400, Fraction(1, 50))])
def test_variances_agree_with_the_printed_formulas_in_rational_arithmetic(n, p):
    length = -math.log(1 - p)
    weights = {r: math.comb(n, r) * p**r * (1 - p) ** (n - r) / (1 - (1 - p) ** n) for r in range(1, n + 1)}
    first = (n - 2) / (n * ((n - 1) * p - 1))
    moments = {
        "exact": [sum(weight / r**power for r, weight in weights.items()) for power in (1, 2)],
        "approximate": [first, first * (n - 3) / (n * ((n - 1) * p - 2))],
    }
    for method, (m1, m2) in moments.items():
        expected = (1 - length**2 * (1 - p) / p**2) * m1 + (n * length) ** 2 * (m2 - m1**2)
        assert ExponentialTest(mean_life=1, units=n, duration=length).variance(method) == pytest.approx(expected, 1e-11)


def test_formulas_and_simulation_agree_with_a_plain_simulation():
    test = ExponentialTest(mean_life=10, units=10, duration=4)
    runs = test.simulate(replications=100_000, seed=1)
    assert agrees(Estimate.mean(runs.estimate.isna()), test.prob_no_failure)
    assert agrees(Estimate.mean(runs.failures), test.expected_failures)
    for estimates in (plain_estimates(test), runs.estimate.dropna()):
        assert agrees(Estimate.mean(estimates), 10 + test.bias)
        assert agrees(Estimate.variance(estimates), test.variance())


@pytest.mark.parametrize("mission_time", [3, 20])
def test_exact_survival_variance_of_a_small_test(mission_time):
    test = ExponentialTest(mean_life=10, units=8, duration=5)
    simulated = Estimate.variance(np.exp(-mission_time / plain_estimates(test)))
    assert agrees(simulated, test.survival_variance(mission_time, exact=True))


@pytest.mark.parametrize("mission_time", [3, 10, 20])
def test_survival_bound_is_the_variance_of_a_large_test(mission_time):
    test = ExponentialTest(mean_life=10, units=100, duration=20)
    simulated = np.exp(-mission_time / plain_estimates(test)).var()
    assert simulated == pytest.approx(test.survival_variance(mission_time), rel=0.04)


def test_inspection_bound_is_the_inverse_of_the_multinomial_information():
    def cells(mean_life):
        return -np.diff(np.exp(-8 * np.arange(4) / mean_life), append=0)

    information = 30 * np.sum(((cells(10.0001) - cells(9.9999)) / 0.0002) ** 2 / cells(10))
    test = ExponentialTest(mean_life=10, units=30, duration=24, inspection_interval=8)
    assert test.variance("bound") == pytest.approx(1 / information)


@pytest.mark.parametrize(("target", "interval"), [(4, 1), (16, 4), (0.5, 15)])
def test_inspected_plan_keeps_its_promise(target, interval):
    plan = plan_inspected_test(**COSTS, target_variance=target, inspection_interval=interval)
    estimates = plan.test.simulate(replications=40_000, seed=1).estimate.dropna()
    assert estimates.var() == pytest.approx(plan.variance, rel=0.07)
    assert estimates.mean() == pytest.approx(10 + plan.test.bias, rel=0.02)


@pytest.mark.parametrize("method", ["exact", "approximate", "bound"])
@pytest.mark.parametrize("target", [3, 16, 40])
@pytest.mark.parametrize("time_cost", [0.01, 1, 9])
def test_no_other_whole_plan_is_cheaper(method, target, time_cost):
    def variance(n, duration, interval=None):
        return ExponentialTest(mean_life=10, units=n, duration=duration, inspection_interval=interval).variance(method)

    durations = {
        n: optimize.bisect(
            lambda t, n=n: variance(n, t) - target, -9.999 * math.log1p(-100 / target / n), 300, rtol=1e-8
        )
        for n in range(max(4 * (method == "approximate"), int(100 / target) + 1), 90)
    }
    values = {"mean_life": 10, "target_variance": target, "time_cost": time_cost, "unit_cost": 1, "method": method}
    assert plan_cheapest_test(**values).units == min(durations, key=lambda n: n + time_cost * durations[n])
    costs = []
    for n, duration in durations.items():
        counts = range(math.ceil(duration / 1.5), 200)
        costs += [n + time_cost * 1.5 * next((h for h in counts if variance(n, 1.5 * h, 1.5) <= target), math.inf)]
    assert plan_inspected_test(**values, inspection_interval=1.5).cost == pytest.approx(min(costs))


@seeded
@given(decades(0.01, 1e8), decades(1e-5, 0.4), decades(1e-4, 1e8), decades(1e-6, 1.99), decades(1e-3, 20))
def test_plans_meet_their_targets_in_any_unit_of_time(mean_life, relative, price, step, mission):
    costs = {"mean_life": mean_life, "time_cost": price / mean_life, "unit_cost": 1}
    target = relative * mean_life**2
    plan = plan_cheapest_test(**costs, target_variance=target)
    assert 0.999 * target < plan.variance <= target
    assert plan.expected_failures >= 1 / relative
    unitless = plan_cheapest_test(mean_life=1, target_variance=relative, time_cost=price, unit_cost=1)
    assert plan.cost == pytest.approx(unitless.cost)
    inspected = plan_inspected_test(**costs, target_variance=target, inspection_interval=step * mean_life)
    assert inspected.variance <= target
    assert inspected.cost >= plan.cost * (1 - 1e-9)
    assert inspected.duration == pytest.approx(inspected.inspections * step * mean_life)
    survival = plan_survival_test(**costs, mission_time=mission * mean_life, survival_variance=relative / 2)
    assert survival.variance <= relative / 2
    assert survival.prob_no_failure < 0.01


@seeded
@given(st.integers(1, 3000).map(lambda tenths: tenths / 10), decades(0.01, 1000))
def test_cheapest_for_failures_agrees_with_trying_every_size(failures, time_cost):
    sizes = np.arange(math.floor(failures * (1 + 1e-9)) + 1, 2000)
    best = (sizes - time_cost * np.log1p(-failures / sizes)).min()
    units, duration = cheapest_for_failures(failures=failures, mean_life=1, time_cost=time_cost, unit_cost=1)
    assert units + time_cost * duration == pytest.approx(best)


def test_plans_warn_of_what_can_go_wrong():
    assert not plan_cheapest_test(**VALUES).warnings
    loose = " ".join(plan_cheapest_test(**VALUES | {"target_variance": 20, "time_cost": 100}, method="bound").warnings)
    for words in ("above the target", "high on average", "nothing fails", "wear out"):
        assert words in loose
    assert "very strict" in plan_cheapest_test(**VALUES | {"mean_life": 300}).warnings[0]
    assert "so loose" in plan_survival_test(**SURVIVAL | {"mission_time": 50}).warnings[0]


@pytest.mark.parametrize(
    "change", [{"mean_life": 0.04}, {"mean_life": 4e7}, {"target_variance": 0}, {"time_cost": 1e15}]
)
def test_a_refusal_names_a_value_that_works(change):
    with pytest.raises(InputError) as refusal:
        plan_cheapest_test(**VALUES | change)
    name, *_, value = str(refusal.value).rstrip(".").split()
    assert plan_cheapest_test(**VALUES | change | {name: float(value)}).units > 1


@pytest.mark.parametrize("bad", [0, -1, math.nan, math.inf, "ten", True, None, 1e40])
@pytest.mark.parametrize(
    ("planner", "values"),
    [
        (plan_cheapest_test, VALUES | {"method": "exact"}),
        (plan_inspected_test, VALUES | {"inspection_interval": 1}),
        (plan_survival_test, SURVIVAL),
        (cheapest_for_failures, COSTS | {"failures": 5}),
        (ExponentialTest, {"mean_life": 10, "units": 5, "duration": 3}),
    ],
)
def test_bad_values_are_refused_by_name(planner, values, bad):
    for name in values:
        with pytest.raises(InputError, match=f"^{name} "):
            planner(**values | {name: bad})


def test_a_test_must_end_at_an_inspection():
    with pytest.raises(InputError, match=re.escape("such as 4,")):
        replace(ExponentialTest(mean_life=10, units=5, duration=3), inspection_interval=2)


@pytest.mark.parametrize(
    ("planner", "values"),
    [
        (plan_cheapest_test, VALUES),
        (plan_inspected_test, VALUES | {"inspection_interval": 1}),
        (plan_survival_test, SURVIVAL | {"mission_time": 50}),
    ],
)
def test_a_plan_pickles_and_opens_with_its_answer(planner, values):
    plan = planner(**values, time_unit="hours")
    assert pickle.loads(pickle.dumps(plan)) == plan
    units, duration = re.match(r"Test (\d+) units for ([\d.]+) hours", plan.summary).groups()
    assert int(units) == plan.units
    assert plan.duration <= float(duration) < 1.01 * plan.duration
    assert "±" not in str(plan)


def test_the_summary_gives_the_interval_in_the_users_units():
    plan = plan_cheapest_test(**VALUES | {"mean_life": 5000, "target_variance": 500**2}, time_unit="hours")
    ends = re.search(r"is 5,000 hours, .* from ([\d,]+) to ([\d,]+) hours", plan.summary).groups()
    wald = [5000 * math.exp(z * 0.1) for z in (-1.96, 1.96)]
    assert [float(end.replace(",", "")) for end in ends] == pytest.approx(wald, rel=0.03)
