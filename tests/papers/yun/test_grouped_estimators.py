"""The estimators for grouped exponential lives, against a hand calculation, the likelihood and a plain simulation."""

import math

import numpy as np
import pytest
from scipy import optimize

from lifeplan import Estimate, InputError
from lifeplan.papers.yun.method import ExponentialTest
from lifeplan.stats.exponential import grouped_mean_life

TEST = {"failures": [8, 5, 3], "survivors": 4, "inspection_interval": 5}


def most_likely_mean_life(counts, interval):
    """Maximize the multinomial likelihood, whose last cell has no upper end."""

    def minus_log_likelihood(mean_life):
        reliability = np.exp(-interval * np.arange(len(counts)) / mean_life)
        return -np.dot(counts, np.log(-np.diff(reliability, append=0)))

    return optimize.minimize_scalar(minus_log_likelihood, bounds=(1, 100), options={"xatol": 1e-9}).x


def plain_estimates(estimator, units, interval, inspections):
    """Simulate counts for a mean life of 10, and apply each formula as it is written."""
    cells = -np.diff(np.exp(-interval * np.arange(inspections + 1) / 10), append=0)
    counts = np.random.default_rng(7).multinomial(units, cells, 40_000)
    if estimator == "printed":
        counts = counts[:, :-1]
    if estimator == "open_ended":
        counts = np.column_stack([counts[:, :-2], counts[:, -2:].sum(1)])
    failed = counts[:, :-1].sum(1)
    survived = counts @ np.arange(counts.shape[1])
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(failed > 0, interval / np.log(1 + failed / survived), np.nan)


def test_the_printed_formula_by_hand():
    assert grouped_mean_life(**TEST, estimator="printed") == pytest.approx(5 / math.log(1 + (16 - 3) / (5 + 2 * 3)))


def test_the_other_two_maximize_their_likelihoods():
    assert grouped_mean_life(**TEST) == pytest.approx(most_likely_mean_life([8, 5, 3, 4], 5))
    assert grouped_mean_life(**TEST, estimator="open_ended") == pytest.approx(most_likely_mean_life([8, 5, 7], 5))


def test_only_the_printed_formula_misses_the_truth_in_an_endless_sample():
    reliability = np.exp(-2 * np.arange(9) / 10)
    expected = {"failures": -np.diff(reliability), "survivors": reliability[-1], "inspection_interval": 2}
    assert grouped_mean_life(**expected) == pytest.approx(10)
    assert grouped_mean_life(**expected, estimator="open_ended") == pytest.approx(10)
    assert grouped_mean_life(**expected, estimator="printed") < 7


@pytest.mark.parametrize("estimator", ["mle", "printed", "open_ended"])
@pytest.mark.parametrize(("units", "interval", "inspections"), [(40, 2, 8), (6, 1, 3)])
def test_simulation_agrees_with_a_plain_one(estimator, units, interval, inspections):
    test = ExponentialTest(mean_life=10, units=units, duration=interval * inspections, inspection_interval=interval)
    ours = test.simulate(replications=40_000, seed=1, estimator=estimator).estimate.to_numpy()
    plain = plain_estimates(estimator, units, interval, inspections)
    for statistic in (
        lambda sample: Estimate.mean(np.isnan(sample)),
        lambda sample: Estimate.mean(sample[~np.isnan(sample)]),
        lambda sample: Estimate.variance(sample[~np.isnan(sample)]),
    ):
        first, second = statistic(ours), statistic(plain)
        assert abs(first.value - second.value) <= 4 * math.hypot(first.error, second.error)


def test_the_papers_bound_is_the_variance_of_the_open_ended_reading():
    step, inspections, units = 0.5, 3, 2000
    bound = 100 / units * math.expm1(-step) ** 2 / (step**2 * math.exp(-step) * -math.expm1(-(inspections - 1) * step))
    test = ExponentialTest(mean_life=10, units=units, duration=15, inspection_interval=5)
    simulated = Estimate.variance(test.simulate(replications=4000, seed=1, estimator="open_ended").estimate)
    assert abs(simulated.value - bound) < 4 * simulated.error < bound - test.variance("bound")


def test_data_with_no_estimate_or_an_estimate_of_zero():
    assert math.isnan(grouped_mean_life([0, 0], survivors=5, inspection_interval=1))
    assert math.isnan(grouped_mean_life([0, 2], survivors=5, inspection_interval=1, estimator="printed"))
    assert grouped_mean_life([3, 0], survivors=0, inspection_interval=1) == 0


@pytest.mark.parametrize(
    "change",
    [
        {"failures": []},
        {"failures": [1, -1]},
        {"failures": [1, math.nan]},
        {"survivors": -1},
        {"inspection_interval": 0},
        {"estimator": "best"},
    ],
)
def test_bad_values_are_refused_by_name(change):
    with pytest.raises(InputError, match=f"^{next(iter(change))} "):
        grouped_mean_life(**TEST | change)


def test_a_grouped_estimator_needs_inspections():
    with pytest.raises(InputError, match="inspection_interval"):
        ExponentialTest(mean_life=10, units=5, duration=3).simulate(replications=10, seed=1, estimator="printed")
