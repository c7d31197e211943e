"""The cheapest Type I (time-censored) test of exponential lives that reaches a stated precision (Yun)."""

import math
from dataclasses import dataclass

from lifeplan import checks
from lifeplan.design.forecast import Forecast, ForecastResult
from lifeplan.design.goal import Goal
from lifeplan.design.product import Product
from lifeplan.papers.yun.method import METHODS, ExponentialTest, checked_interval, survival_slope
from lifeplan.papers.yun.search import (
    MAX_FAILURES,
    cheapest_for_failures,
    cheapest_for_variance,
    check_sample_size,
    waiting_price,
)
from lifeplan.papers.yun.words import FEWEST_SURVIVAL_FAILURES, MeanLifeWords, PlanWords, SurvivalWords
from lifeplan.results import described
from lifeplan.stats.distributions import Life
from lifeplan.stats.inference import LifeFit

_FAILED_BY_MEAN_LIFE = -math.expm1(-1)


@dataclass(frozen=True, kw_only=True, repr=False)
class CheapestPlan(ForecastResult):
    """The answer of the three planners; `test` is the plan as an `ExponentialTest`, ready to simulate.

    Examples
    --------
    >>> plan_cheapest_test(mean_life=10, target_variance=4, time_cost=5, unit_cost=5).test.units
    34
    """

    units: int = described("sample size; all units start together")
    duration: float = described("censoring time, at which the test stops")
    inspections: int | None = described("inspections, the last at the end of the test")
    cost: float = described("cost of the time and the units")
    variance: float = described("variance of the estimate, by the chosen formula")
    target_variance: float = described("largest variance allowed")
    bias: float | None = described("mean of the estimate less the true mean life")
    expected_failures: float = described("expected number of failures")
    prob_no_failure: float = described("probability that nothing fails, which leaves no estimate")
    test: ExponentialTest


def plan_cheapest_test(
    *,
    mean_life: float,
    target_variance: float,
    time_cost: float,
    unit_cost: float,
    method: str = "exact",
    time_unit: str = "time units",
    pilot: LifeFit | None = None,
) -> CheapestPlan:
    """Find the cheapest sample size and duration that estimate a mean life to a variance (eq. 6).

    Parameters
    ----------
    mean_life : float
        The planning value of the mean life (MTTF) of the exponential lives.
    target_variance : float
        In squared units of time, from 0.00001 to 0.4 times `mean_life` squared.
    time_cost, unit_cost : float
        The cost of running the whole test for one unit of time, and of one unit. A plan has up to 10 million units.
    method : {"exact", "approximate", "bound"}
        Which variance must meet the target, as in `ExponentialTest.variance`.
    time_unit : str
        The unit of time, for the plan's words.
    pilot : LifeFit, optional
        The exponential fit that gave `mean_life`. The plan's words then allow for its uncertainty.

    Examples
    --------
    >>> plan = plan_cheapest_test(mean_life=10, target_variance=4, time_cost=5, unit_cost=5)
    >>> plan.units, round(plan.duration, 2), round(plan.cost, 1)
    (34, 16.26, 251.3)
    """
    method = checks.choice("method", method, METHODS)
    units, length = cheapest_for_variance(mean_life, target_variance, time_cost, unit_cost, method)
    test = ExponentialTest(mean_life=mean_life, units=units, duration=length * mean_life)
    return _mean_life_plan(test, target_variance, time_cost, unit_cost, method, time_unit, pilot)


def plan_inspected_test(
    *,
    mean_life: float,
    target_variance: float,
    inspection_interval: float,
    time_cost: float,
    unit_cost: float,
    method: str = "exact",
    time_unit: str = "time units",
    pilot: LifeFit | None = None,
) -> CheapestPlan:
    """Find the cheapest whole numbers of units and inspections when failures are found only by inspection (section 5).

    The variance is that of recorded failure times, multiplied by the information that inspection loses. For the
    bound that is exact, and otherwise it is close: confirm it with `plan.test.simulate`.

    Parameters
    ----------
    inspection_interval : float
        The time between inspections, up to twice `mean_life`. Inspections cost nothing.
    mean_life, target_variance, time_cost, unit_cost, method, time_unit, pilot
        As in `plan_cheapest_test`.

    Examples
    --------
    >>> plan = plan_inspected_test(mean_life=10, target_variance=4, inspection_interval=2, time_cost=5, unit_cost=5)
    >>> plan.units, plan.inspections
    (33, 9)
    """
    method = checks.choice("method", method, METHODS)
    checks.positive("mean_life", mean_life)
    interval = checked_interval(inspection_interval, mean_life)
    step = interval / mean_life
    units, length = cheapest_for_variance(mean_life, target_variance, time_cost, unit_cost, method, step)
    duration = interval * round(length * mean_life / interval)
    test = ExponentialTest(mean_life=mean_life, units=units, duration=duration, inspection_interval=interval)
    return _mean_life_plan(test, target_variance, time_cost, unit_cost, method, time_unit, pilot)


def plan_survival_test(
    *,
    mean_life: float,
    mission_time: float,
    survival_variance: float,
    time_cost: float,
    unit_cost: float,
    time_unit: str = "time units",
    pilot: LifeFit | None = None,
) -> CheapestPlan:
    """Find the cheapest test that estimates the reliability at a mission time (section 4, with eq. 10 corrected).

    The variance is the large-sample bound. However loose the target, the plan expects at least five failures.

    Parameters
    ----------
    mission_time : float
        The age to survive.
    survival_variance : float
        The variance allowed for the estimated probability; 0.0025 is a standard error of 0.05.
    mean_life, time_cost, unit_cost, time_unit, pilot
        As in `plan_cheapest_test`.

    Examples
    --------
    >>> plan = plan_survival_test(mean_life=10, mission_time=20, survival_variance=0.0025, time_cost=5, unit_cost=5)
    >>> plan.units, round(plan.duration, 2)
    (37, 15.7)
    """
    waiting_price(mean_life, time_cost, unit_cost)  # refuses a bad value of any of the three
    slope = survival_slope(mission_time, mean_life)
    strictest = max(slope**2 / MAX_FAILURES, 1e-14)
    target = checks.number("survival_variance", survival_variance, strictest, 0.25)
    failures = max(slope**2 / target, FEWEST_SURVIVAL_FAILURES)
    check_sample_size(failures, mean_life, time_cost, unit_cost)
    units, duration = cheapest_for_failures(
        failures=failures, mean_life=mean_life, time_cost=time_cost, unit_cost=unit_cost
    )
    test = ExponentialTest(mean_life=mean_life, units=units, duration=duration)
    words = SurvivalWords(
        test=test,
        forecast=_forecast(test, Goal(mission_time=mission_time), pilot),
        cost=_cost(test, time_cost, unit_cost),
        target_variance=target,
        time_unit=time_unit,
        mission_time=mission_time,
        is_enlarged=failures == FEWEST_SURVIVAL_FAILURES,
    )
    return _plan(words, variance=test.survival_variance(mission_time), bias=None)


def _mean_life_plan(
    test: ExponentialTest,
    target_variance: float,
    time_cost: float,
    unit_cost: float,
    method: str,
    time_unit: str,
    pilot: LifeFit | None,
) -> CheapestPlan:
    words = MeanLifeWords(
        test=test,
        forecast=_forecast(test, Goal(quantile=_FAILED_BY_MEAN_LIFE), pilot),
        cost=_cost(test, time_cost, unit_cost),
        target_variance=target_variance,
        time_unit=time_unit,
        method=method,
    )
    if test.inspection_interval:
        return _plan(words, variance=test.variance(method), bias=None)  # eq. 2 needs failure times
    return _plan(words, variance=test.variance(method), bias=test.bias)


def _cost(test: ExponentialTest, time_cost: float, unit_cost: float) -> float:
    return float(time_cost * test.duration + unit_cost * test.units)


def _forecast(test: ExponentialTest, goal: Goal, pilot: LifeFit | None) -> Forecast:
    product = Product(Life("weibull", math.log(test.mean_life)), known_shape=True)
    return Forecast(test.protocol, product.with_uncertainty_of(pilot), goal)


def _plan(words: PlanWords, *, variance: float, bias: float | None) -> CheapestPlan:
    test = words.test
    return CheapestPlan(
        summary=words.summary,
        warnings=words.warnings,
        forecast=words.forecast,
        units=test.units,
        duration=test.duration,
        inspections=test.inspections,
        cost=words.cost,
        variance=variance,
        target_variance=words.target_variance,
        bias=bias,
        expected_failures=test.expected_failures,
        prob_no_failure=test.prob_no_failure,
        test=test,
    )
