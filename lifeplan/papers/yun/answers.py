"""The answers to the exercises on Yun's cheapest test."""

import itertools
import math

import numpy as np
from scipy import special, stats

from lifeplan.papers.yun.method import ExponentialTest
from lifeplan.papers.yun.planner import plan_cheapest_test
from lifeplan.papers.yun.search import cheapest_for_failures
from lifeplan.resources import load_dataset
from lifeplan.stats.inference import fit
from lifeplan.study.answer_key import key


@key("the targets take 25 and 100 failures. Equation 8 gives n and the time, and each costs 5.")
def half_the_error() -> list[float]:
    """The least costs, by the bound, of variances of 4 and 1."""
    return [
        plan_cheapest_test(mean_life=10, target_variance=variance, time_cost=5, unit_cost=5, method="bound").cost
        for variance in (4, 1)
    ]


@key(
    "rescale the probabilities of 1 to n failures so that they add up to 1, and subtract θ from equation 2.",
    cases=[(34, 16.3, 10.0), (10, 4.0, 10.0), (4, 300.0, 1000.0)],
)
def bias(units: int, duration: float, mean_life: float) -> float:
    """The exact bias of the estimated mean life."""
    return ExponentialTest(mean_life=mean_life, units=units, duration=duration).bias


@key("round 25/p up, and then add one unit at a time until the exact variance is at most 4.", within=0)
def deadline() -> tuple[int, int]:
    """The sample sizes for a test that stops at time 6, by the bound and by the exact variance."""
    by_bound = next(n for n in itertools.count(1) if n * stats.expon.cdf(6, scale=10) >= 25)
    exactly = next(n for n in itertools.count(by_bound) if _variance_at_deadline(n) <= 4)
    return by_bound, exactly


def _variance_at_deadline(units: int) -> float:
    """Sum the second moment of the estimate over the number of failures, for a mean life of 10 and a time of 6."""
    failure_time = stats.truncexpon(0.6, scale=10)
    failures = np.arange(1, units + 1)
    weights = stats.binom.pmf(failures, units, stats.expon.cdf(0.6))
    means = failure_time.mean() + 6 * (units - failures) / failures
    second_moment = np.average(failure_time.var() / failures + means**2, weights=weights)
    return float(second_moment - np.average(means, weights=weights) ** 2)


@key("the test expects 15 (1 − exp(−0.952)) failures, and x is 2.")
def table_3() -> float:
    """The large-sample variance of one of Table 3's plans."""
    return ExponentialTest(mean_life=10, units=15, duration=9.52).survival_variance(20)


@key("add up the hours of all 70 fans, and divide by the failures. A standard error of 20% takes 25 failures.")
def fans() -> tuple[float, int, float]:
    """The MTTF of the generator fans, and the cheapest test of more of them."""
    table = load_dataset("generator_fans")
    mean_life = fit(table.hours, table.failed == 1, distribution="exponential").life().scale
    units, duration = cheapest_for_failures(failures=25, mean_life=mean_life, time_cost=0.5, unit_cost=400)
    return mean_life, units, duration


@key("both kinds of failure count. Integrate 1 − F from 0 to 103.7, and divide by F(103.7).")
def radios() -> tuple[float, float]:
    """The Weibull shape of the radios, and the mean life that a short exponential test of them would report."""
    table = load_dataset("mendenhall_hader_radio")
    life = fit(table.hours, table.status != "censored").life()
    hazard = (103.7 / life.scale) ** life.shape  # cumulative
    mean_life = life.scale * special.gamma(1 + 1 / life.shape)
    running_time = mean_life * special.gammainc(1 / life.shape, hazard)
    return life.shape, float(running_time / -math.expm1(-hazard))


@key("a suspension adds 16.3 to the total time on test. The standard error is the estimate over √r.", within=0.002)
def own_test(my_seed: int) -> tuple[int, float, float]:
    """The failures, the estimate and its standard error in a student's own Type I test."""
    lives = np.random.default_rng(my_seed).exponential(10, 34)
    failed = lives <= 16.3
    failures = int(failed.sum())
    estimate = fit(np.minimum(lives, 16.3), failed, distribution="exponential").life().scale
    return failures, estimate, estimate / math.sqrt(failures)
