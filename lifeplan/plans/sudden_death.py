"""Sudden death tests, set against a timed test of the same size and length (Motyka; the method is Johnson's, 1964)."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from lifeplan import checks
from lifeplan.plans.forecast import Forecast, ForecastResult, Goal
from lifeplan.plans.product import Product
from lifeplan.plans.protocol import Cell, Protocol
from lifeplan.results import described, readable
from lifeplan.stats.distributions import FAMILIES, Array, Life
from lifeplan.stats.fitting import fit_batch
from lifeplan.stats.information import group_information, information, interval_factor, variance_factor
from lifeplan.stats.order_statistics import OrderStatistic, quadrature
from lifeplan.stats.probability_paper import least_squares, plotting_positions
from lifeplan.stats.simulation import simulate

__all__ = [
    "MAX_GROUPS",
    "MAX_GROUP_SIZE",
    "MAX_UNITS",
    "SuddenDeathPlan",
    "SuddenDeathTest",
    "least_squares",
    "plan_sudden_death",
    "plotting_positions",
]

MAX_GROUPS, MAX_GROUP_SIZE, MAX_UNITS = 200, 1000, 10_000
_WEIBULL = FAMILIES["weibull"]


@dataclass(frozen=True, kw_only=True)
class SuddenDeathTest:
    """`groups` of `group_size` Weibull units start together, and each group stops at its first failure.

    Its rival, the timed test, runs as many other units until the moment when the last group stops.

    Examples
    --------
    >>> test = SuddenDeathTest(life=Life("weibull"), groups=5, group_size=20)
    >>> print(f"{test.shortening():.3f} {test.expected_failures_timed:.2f} {test.prob_too_few_failures:.4f}")
    33.047 10.63 0.0170
    """

    life: Life
    groups: int
    group_size: int

    def __post_init__(self) -> None:
        if self.life.distribution != "weibull":
            raise checks.InputError(f"life must be Weibull for a sudden death test, but is {self.life.title}.")
        for name, limit in (("groups", MAX_GROUPS), ("group_size", MAX_GROUP_SIZE)):
            object.__setattr__(self, name, checks.whole(name, getattr(self, name), 2, limit))
        if self.units > MAX_UNITS:
            raise checks.InputError(f"groups times group_size must be at most {MAX_UNITS:,}, but is {self.units:,}.")

    @property
    def units(self) -> int:
        """How many units either test uses."""
        return self.groups * self.group_size

    @property
    def protocol(self) -> Protocol:
        """The sudden death test as a `Protocol`."""
        return Protocol((Cell(units=self.group_size, groups=self.groups, failures=1),))

    @property
    def length(self) -> OrderStatistic:
        """The law of the test's length, the last of the groups' first failures (eqs. 2 and 3a)."""
        first = Life("weibull", self.life.mu - self.life.sigma * math.log(self.group_size), self.life.sigma)
        return OrderStatistic(first, self.groups, self.groups)

    @property
    def expected_failures_timed(self) -> float:
        """The mean failure count of the timed test, n·[1 − k·B(1 + 1/m, k)] for k groups of m."""
        return self.units * (1 - self._all_survive(1))

    @property
    def prob_too_few_failures(self) -> float:
        """The chance that the timed test sees fewer than the two failures that a line needs."""
        return self.units * self._all_survive(self.units - 1) - (self.units - 1) * self._all_survive(self.units)

    def shortening(self, probability: float = 0.95) -> float:
        """Return a quantile of the time for all units to fail, over that quantile of the test's length (eq. 4)."""
        probability = checks.probability("probability", probability)
        complete = OrderStatistic(self.life, self.units, self.units)
        return float(complete.quantile(probability) / self.length.quantile(probability))

    def failure_count_law(self) -> Array:
        """Return the chances of 0, 1, ... n failures in the timed test: a binomial, averaged over the length."""
        hazard, weight = self._hazard_at_stop()
        failing = np.arange(self.units + 1)[:, None]
        surviving = self.units - failing
        log_ways = -special.betaln(failing + 1, surviving + 1) - math.log(self.units + 1)
        return np.exp(log_ways + failing * np.log(-np.expm1(-hazard)) - surviving * hazard) @ weight

    def variance(self, quantile: float, *, timed: bool = False) -> float:
        """Return the large-sample variance of the log of a quantile fitted by maximum likelihood.

        It inverts the exact information of a small group. For the `timed` test it is the variance at a given length,
        averaged over the lengths of tests that see two failures or more.
        """
        quantile = checks.probability("quantile", quantile)
        if timed:
            hazard, weight = self._hazard_at_stop()
            fraction = -np.expm1(-hazard)
            weight = weight * special.bdtrc(1, self.units, fraction)
            matters = weight > 1e-20
            factors = variance_factor("weibull", information("weibull", fraction[matters]), quantile)
            factor = np.average(factors, weights=weight[matters])
        else:
            factor = variance_factor("weibull", group_information("weibull", self.group_size)[0], quantile)
        return float(factor * self.life.sigma**2 / self.units)

    def moment_limits(
        self, *, timed: bool = False, plotting_position: str = "benard", regression: str = "x_on_y"
    ) -> dict[str, float]:
        """Return the order below which the least squares `shape` and `scale` estimates have finite moments.

        The shape explodes when all r points lie within ε of each other, which has a chance of order ε^(r − 1). The
        scale explodes as a power of ε when the first j lives shrink by a factor ε, with a chance of order ε^j.
        The worst case of the timed test is r = 2.
        """
        points, units, shift = (2, self.units, 0.0) if timed else (self.groups, self.groups, math.log(self.group_size))
        shrunk = np.exp(-np.tri(points - 1, points))
        mu, sigma = least_squares(shrunk, units=units, plotting_position=plotting_position, regression=regression)
        growth = np.max((mu + sigma * shift) / np.arange(1, points))
        return {"shape": points - 1.0, "scale": float(self.life.shape / growth) if growth > 0 else math.inf}

    def simulate(
        self,
        *,
        replications: int,
        seed: int,
        estimator: str = "maximum_likelihood",
        plotting_position: str = "benard",
        regression: str = "x_on_y",
        executor: Executor | None = None,
    ) -> pd.DataFrame:
        """Simulate and fit both tests (Motyka, steps 1 to 8). A seed gives every estimator the same lives.

        `estimator` is "maximum_likelihood" or "least_squares", whose two options follow it.

        Returns
        -------
        DataFrame
            `length`; `mu` and `sigma` of one unit's life from sudden death; and `failures_timed`, `mu_timed` and
            `sigma_timed`. The last two are NaN with no failure, and for least squares also with one.
        """
        by_line = checks.choice("estimator", estimator, ("maximum_likelihood", "least_squares")) == "least_squares"
        run = partial(self._run, {"plotting_position": plotting_position, "regression": regression} if by_line else {})
        stream = f"sudden death {self.groups} {self.group_size}"
        return simulate(
            run, replications=replications, seed=seed, stream=stream, units=2 * self.units, executor=executor
        )

    def _run(self, line: dict[str, str], rng: np.random.Generator, size: int) -> dict[str, Array]:
        # Both estimators follow any linear change of log time, so fit standard lives and convert at the end.
        firsts = self.protocol.draw(_WEIBULL, 0.0, 1.0, rng, size).sample.times[:, : self.groups]
        stop = firsts.max(1, keepdims=True)
        rival = Protocol((Cell(units=self.units, duration=1.0),)).draw(_WEIBULL, -np.log(stop), 1.0, rng, size)
        if line:
            mu, sigma = least_squares(firsts, units=self.groups, **line)
            lives = np.where(rival.sample.failed, rival.sample.times, np.nan)[:, : self.units]
            mu_timed, sigma_timed = least_squares(lives, units=self.units, **line)
        else:
            sudden, timed = fit_batch(firsts, True), rival.fit("weibull")
            mu, sigma, mu_timed, sigma_timed = sudden.intercept, sudden.sigma, timed.intercept, timed.sigma
        mu_timed, failures = (
            mu_timed + np.log(stop[:, 0]),
            rival.failures[:, 0],
        )  # the rival's unit of time was the stop
        life = self.life
        return {
            "length": life.scale * stop[:, 0] ** life.sigma,
            "mu": life.mu + life.sigma * (mu + sigma * math.log(self.group_size)),
            "sigma": life.sigma * sigma,
            "failures_timed": failures,
            "mu_timed": life.mu + life.sigma * mu_timed,
            "sigma_timed": life.sigma * sigma_timed,
        }

    def _all_survive(self, count: int) -> float:
        """Return the chance that `count` given units outlast the test: E[U^(count/m)], where U is Beta(1, k)."""
        return self.groups * math.exp(special.betaln(1 + count / self.group_size, self.groups))

    def _hazard_at_stop(self) -> tuple[Array, Array]:
        """Return nodes and weights for one unit's cumulative hazard at the end of the test."""
        z, log_weight = quadrature(_WEIBULL, self.groups, self.groups)
        return np.exp(z) / self.group_size, np.exp(log_weight)


@dataclass(frozen=True, kw_only=True, repr=False)
class SuddenDeathPlan(ForecastResult):
    """The answer of `plan_sudden_death`; `test` is the plan as a `SuddenDeathTest`, ready to simulate.

    Examples
    --------
    >>> plan_sudden_death(scale=5000, shape=1.5, groups=10, group_size=4).test.units
    40
    """

    groups: int = described("groups, and so failures")
    group_size: int = described("units in each group")
    mean_length: float = described("mean length, with all groups running at once")
    length_q95: float = described("length exceeded by 1 test in 20")
    mean_length_in_turn: float = described("mean length, if the groups must run one after another")
    shortening: float = described("times shorter than running every unit to failure, at the 95% points")
    variance: float = described("large-sample variance of ln(estimated quantile)")
    variance_timed: float = described("the same for a timed test of equal size and length")
    expected_failures_timed: float = described("mean number of failures in that timed test")
    prob_too_few_failures: float = described("chance that it sees fewer than two")
    test: SuddenDeathTest


def plan_sudden_death(
    *, scale: float, shape: float, groups: int, group_size: int, quantile: float = 0.1, time_unit: str = "time units"
) -> SuddenDeathPlan:
    """Give the length and precision of a sudden death test, and of a timed test of the same size and length.

    This is Motyka's comparison, with exact laws for the length and the failure count, and maximum likelihood fits.

    Parameters
    ----------
    scale, shape : float
        The Weibull life of one unit, as in `Life.from_scale_shape`.
    groups, group_size : int
        From 2 to 200 groups of 2 to 1,000 units, and at most 10,000 units in all.
    quantile : float
        The fraction failed at the life to estimate.
    time_unit : str
        The unit of scale, for the plan's words.

    Examples
    --------
    >>> plan = plan_sudden_death(scale=5000, shape=1.5, groups=10, group_size=4)
    >>> round(plan.mean_length), round(plan.shortening, 2), round(plan.expected_failures_timed, 1)
    (3987, 2.94, 19.9)
    """
    life = Life.from_scale_shape("weibull", scale=scale, shape=shape)
    test = SuddenDeathTest(life=life, groups=groups, group_size=group_size)
    variance, variance_timed = test.variance(quantile), test.variance(quantile, timed=True)
    forecast = Forecast(test.protocol, Product(life), Goal(quantile))
    return SuddenDeathPlan(
        summary=partial(_summary, test, forecast, time_unit),
        warnings=partial(_warnings, test, forecast),
        forecast=forecast,
        groups=test.groups,
        group_size=test.group_size,
        mean_length=float(test.length.moment(1)),
        length_q95=float(test.length.quantile(0.95)),
        mean_length_in_turn=test.groups * float(OrderStatistic(life, 1, test.group_size).moment(1)),
        shortening=test.shortening(),
        variance=variance,
        variance_timed=variance_timed,
        expected_failures_timed=test.expected_failures_timed,
        prob_too_few_failures=test.prob_too_few_failures,
        test=test,
    )


def _summary(test: SuddenDeathTest, forecast: Forecast, time_unit: str) -> str:
    mean, longest = float(test.length.moment(1)), float(test.length.quantile(0.95))
    reach, timed = (interval_factor(test.variance(forecast.goal.quantile, timed=each)) for each in (False, True))
    return (
        f"Start {test.groups} groups of {test.group_size} together ({test.units:,} units), and stop each group at its "
        f"first failure. That takes {readable(mean, 3)} {time_unit} on average, and under {readable(longest, 3)} in 19 "
        f"tests of 20; running every unit to failure takes {readable(test.shortening(), 3)} times as long. "
        f"{forecast.words()} The large-sample figure is {readable(reach, 3)} each way. Keeping all the units running "
        f"just as long would give {readable(test.expected_failures_timed, 3)} failures on average instead of "
        f"{test.groups}, and a large-sample factor of {readable(timed, 3)}."
    )


def _warnings(test: SuddenDeathTest, forecast: Forecast) -> tuple[str, ...]:
    warnings, failures = [], test.expected_failures_timed
    if test.groups < 10:
        warnings.append(f"With only {test.groups} failures, the test cannot check the Weibull form.")
    if not 1 / test.units <= forecast.goal.quantile <= failures / test.units:
        warnings.append(
            f"The failures span about the {readable(100 / test.units, 2)}% to the "
            f"{readable(100 * failures / test.units, 2)}% life, so {forecast.goal.name()} is an extrapolation."
        )
    scale = replace(forecast, goal=Goal(-math.expm1(-1)))
    if scale.precision(0.5).value > 2:
        warnings.append(
            f"Do not quote a scale or a mean life from this test without an interval: that for the scale typically "
            f"reaches a factor of {scale.lower_factor} below and {scale.upper_factor} above."
        )
    if (too_few := test.prob_too_few_failures) > 0.001:
        warnings.append(f"The timed test has a {too_few:.1%} chance of fewer than two failures, too few for a line.")
    return tuple(warnings)
