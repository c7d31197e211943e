import heapq
import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lifeplan import Estimate, Life
from lifeplan.papers.pascual_meeker.method import ModifiedTest, TraditionalTest, improved_tests
from lifeplan.papers.pascual_meeker.planner import plan_few_positions

LAB = {"scale": 19.59, "shape": 2.35, "positions": 5, "specimens": 25, "censor_time": 20}
DISTRIBUTIONS = ["weibull", "lognormal", "loglogistic"]


def close(estimate, other):
    other = other if isinstance(other, Estimate) else Estimate(other, 0, 0)
    return abs(estimate.value - other.value) <= 4 * np.hypot(estimate.error, other.error)


@pytest.mark.parametrize("groups", [1, 2, 10, 400, 10_000])
def test_exponential_first_failures_sum_to_a_gamma(groups):
    test = ModifiedTest(life=Life("weibull"), groups=groups, positions=4, failures_per_group=1)
    gamma, chances = stats.gamma(groups, scale=1 / 4), [0.05, 0.5, 0.95]
    assert test.length_moments() == pytest.approx((gamma.mean(), gamma.std()))
    assert [test.length_quantile(chance) for chance in chances] == pytest.approx(gamma.ppf(chances), rel=2e-4)
    assert test.length_cdf(gamma.ppf(chances)) == pytest.approx(chances, abs=1e-3)
    assert test.length_cdf(1e25) == pytest.approx(1, abs=1e-6)
    if groups >= 10:
        assert test.cornish_fisher(chances) == pytest.approx(gamma.ppf(chances), rel=1e-3)


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_formulas_agree_with_simulation(distribution):
    test = ModifiedTest(life=Life(distribution, 1, 0.5), groups=100, positions=4, failures_per_group=2)
    runs = test.simulate(replications=6000, seed=1)
    assert close(Estimate.variance(runs.mu + runs.sigma * Life(distribution).log_quantile(0.5)), test.variance(0.5))
    assert close(Estimate.mean(runs.length), test.length_moments()[0])
    assert close(Estimate.mean(runs.length <= test.length_quantile(0.95)), 0.95)


def test_standbys_agree_with_an_event_by_event_timeline():
    test = ModifiedTest(life=Life("weibull", sigma=0.6), groups=4, positions=5, failures_per_group=4)
    runs, logs = (
        test.simulate(replications=8000, seed=1, standby_quantile=1),
        [test.timeline(seed=n) for n in range(600)],
    )
    assert close(Estimate.mean(runs.specimens), Estimate.mean([20 + log.standby.max() for log in logs]))
    assert close(Estimate.mean(runs.failures), Estimate.mean([log.failed.sum() for log in logs]))
    assert (runs.specimens - runs.failures == 4 * (5 - 4) + 4 - 1).all()
    assert runs.length.equals(test.simulate(replications=8000, seed=1).length)


def test_traditional_length_agrees_with_a_queue():
    life, rng, lengths = Life("weibull"), np.random.default_rng(2), []
    for lives in life.sample(rng, (2000, 9)):
        free = [0.0] * 3
        for each in lives:
            heapq.heapreplace(free, free[0] + min(each, 0.3))
        lengths.append(max(free))
    runs = TraditionalTest(life=life, positions=3, specimens=9, censor_time=0.3).simulate(replications=8000, seed=1)
    assert close(Estimate.mean(runs.length), Estimate.mean(lengths))
    assert runs.mu.isna().equals(runs.failures == 0)


@given(
    st.sampled_from(DISTRIBUTIONS),
    st.floats(-4, 18),
    st.floats(0.25, 0.9),
    st.integers(1, 30),
    st.integers(8, 300),
    st.floats(0.2, 0.99),
    st.floats(0.01, 0.6),
)
def test_a_plan_meets_its_target_with_no_group_to_spare(distribution, mu, sigma, positions, specimens, share, quantile):
    life = Life(distribution, mu, sigma)
    rig = {"positions": positions, "specimens": specimens, "censor_time": life.quantile(share), "quantile": quantile}
    plan = plan_few_positions(distribution=distribution, scale=life.scale, shape=life.shape, **rig)
    assert plan.variance <= plan.target_variance * (1 + 1e-6)
    assert plan.specimens == plan.groups * positions
    if (plan.groups - 1) * plan.failures_per_group >= 2:
        assert replace(plan.test, groups=plan.groups - 1).variance(quantile) > plan.target_variance
    assert plan.test.length_cdf(plan.length_q95) == pytest.approx(0.95, abs=1e-3)


def test_the_planner_finds_the_two_tests_that_the_paper_recommends():
    """Section 7.1.2, with the lengths of Table 4 and the mean sample sizes of Table 5."""
    for most, layout, length, specimens in [(100, (5, 2), 66, 26.86), (29, (4, 3), 68, 23.94)]:
        plan = plan_few_positions(**LAB, standbys=True, max_specimens=most)
        assert (plan.groups, plan.failures_per_group) == layout
        assert round(plan.mean_length) == length
        assert plan.mean_specimens == pytest.approx(specimens, abs=0.1)
        assert plan.specimens == len(plan.test.protocol.sheet()) == 5 * plan.groups + plan.standbys


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
@pytest.mark.parametrize("groups", [40, 250])
def test_the_variance_with_standbys_is_that_of_simulated_estimates(distribution, groups):
    life = Life(distribution, 3, 0.6)
    test = ModifiedTest(life=life, groups=groups, positions=4, failures_per_group=4, standbys=True)
    runs = test.simulate(replications=2500, seed=1)
    simulated = Estimate.variance(runs.mu + runs.sigma * Life(distribution).log_quantile(0.1))
    assert close(simulated, test.variance(0.1))
    assert not close(simulated, replace(test, standbys=False).variance(0.1))
    assert runs.specimens.mean() == pytest.approx(test.mean_specimens.value, rel=0.01)


@pytest.mark.parametrize(("sigma", "positions", "specimens"), [(0.4, 2, 8), (1.5, 6, 60), (0.5, 40, 3000)])
def test_an_improved_test_has_no_group_to_spare(sigma, positions, specimens):
    traditional = TraditionalTest(life=Life("weibull", 0, sigma), positions=positions, specimens=specimens)
    limit = 1.05 * traditional.variance(0.1)
    for test in improved_tests(traditional, 0.1):
        assert test.variance(0.1) <= limit < replace(test, groups=test.groups - 1).variance(0.1)


@pytest.mark.parametrize("standbys", [False, True])
def test_a_plan_pickles_and_speaks_in_the_users_units(standbys):
    plan = plan_few_positions(**LAB, deadline=70, time_unit="hours", standbys=standbys)
    assert str(pickle.loads(pickle.dumps(plan))) == str(plan)
    assert "±" not in str(plan)
    assert f"B5 life is {stats.weibull_min.ppf(0.05, 2.35, scale=19.59):.3g} hours" in plan.summary


def test_a_tight_deadline_gives_a_warning_whose_remedies_work():
    warning = plan_few_positions(**LAB, deadline=60).warnings[0]
    specimens, positions = (int(re.search(words, warning)[1]) for words in (r"specimens to (\d+)", r"use (\d+) pos"))
    for key, enough, too_little in (("specimens", specimens, specimens + 1), ("positions", positions, positions - 1)):
        remedied = plan_few_positions(**LAB | {key: enough}).test.simulate(replications=4000, seed=1)
        assert (remedied.length <= 60).mean() > 0.94
        assert plan_few_positions(**LAB | {key: too_little}, deadline=60).prob_on_time < 0.95
    assert plan_few_positions(**LAB, deadline=0.1).warnings[0].count("would not do") == 2
    assert plan_few_positions(**LAB, deadline=200).prob_on_time == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"quantile": 5}, "quantile .* write 0.05"),
        ({"shape": float("nan")}, "shape must be"),
        ({"positions": 10**6}, "positions .* 500"),
        ({"specimens": 2.5}, "specimens must be a whole"),
        ({"censor_time": 0.01}, "censor_time .* Try 20"),
        ({"max_specimens": 10}, "max_specimens must be at least 20"),
        ({"standbys": True, "positions": 1}, "standbys need positions"),
        ({"standbys": True, "max_specimens": 20}, "max_specimens must be at least"),
        ({"standbys": "yes"}, "standbys must be"),
        ({"distribution": "weibul"}, "Did you mean weibull"),
    ],
)
def test_bad_values_name_the_remedy(bad, message):
    with pytest.raises(ValueError, match=message):
        plan_few_positions(**LAB | bad)
