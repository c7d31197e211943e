"""The two everyday plans: estimate a life, or demonstrate a reliability (Meeker and Escobar, 1998, chapter 10)."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from lifeplan import checks
from lifeplan.plans.forecast import Forecast, ForecastResult, Goal
from lifeplan.plans.product import Product
from lifeplan.plans.protocol import Cell, Protocol
from lifeplan.results import Result, described, readable, rounded_up
from lifeplan.stats.distributions import Array, Life, family
from lifeplan.stats.information import information, variance_factor
from lifeplan.stats.passing import binomial_chance
from lifeplan.stats.search import least
from lifeplan.stats.simulation import simulate

__all__ = ["DemonstrationPlan", "EstimationPlan", "plan_demonstration", "plan_estimation"]

MAX_UNITS, MAX_FAILURES_ALLOWED = 100_000, 1000
_FEWEST_FAILURES = 5  # with fewer expected, a large-sample variance means little and a test may have no fit


@dataclass(frozen=True, kw_only=True, repr=False)
class EstimationPlan(ForecastResult):
    """The answer of `plan_estimation`; `life` holds its planning values.

    Examples
    --------
    >>> plan = plan_estimation(scale=1000, shape=2, censor_time=800, precision=1.3)
    >>> list(plan.simulate(replications=100, seed=1))
    ['failures', 'log_estimate', 'standard_error']
    """

    units: int = described("units to test")
    censor_time: float = described("age at which a survivor is removed")
    expected_failures: float = described("failures to expect")
    prob_no_failure: float = described("chance that no unit fails")
    quantile: float = described("fraction failed at the life to estimate")
    planned_life: float = described("that life, by the planning values")
    variance_factor: float = described("V, in variance = sigma² V / units")
    variance: float = described("large-sample variance of ln(estimated life)")
    precision: float = described("large-sample factor that the interval reaches each way")
    life: Life

    def simulate(self, *, replications: int, seed: int, executor: Executor | None = None) -> pd.DataFrame:
        """Simulate and fit tests: `failures`, the quantile's `log_estimate` and its `standard_error` (NaN: no fit)."""
        return simulate(
            self._run, replications=replications, seed=seed, stream="estimation", units=self.units, executor=executor
        )

    def _run(self, rng: np.random.Generator, size: int) -> dict[str, Array]:
        protocol = Protocol((Cell(units=self.units, duration=self.censor_time),))
        tests = protocol.draw(family(self.life.distribution), self.life.mu, self.life.sigma, rng, size)
        fits = tests.fit(self.life.distribution)
        return {
            "failures": tests.failures[:, 0],
            "log_estimate": fits.log_quantile(self.quantile),
            "standard_error": fits.log_quantile_error(self.quantile),
        }


def plan_estimation(
    *,
    scale: float,
    shape: float,
    precision: float,
    censor_time: float = math.inf,
    quantile: float = 0.1,
    confidence: float = 0.95,
    distribution: str = "weibull",
    time_unit: str = "time units",
) -> EstimationPlan:
    """Find the fewest units with which a timed test estimates a quantile of life to a stated precision.

    The size is n = V (z sigma / ln precision)², where V is the variance factor and z the normal quantile of the
    interval (Meeker and Escobar, 1998, chapter 10). It is raised if fewer than five failures would be expected. A real
    interval is lopsided, and often misses the precision; `lifeplan.plan.estimate` sizes a test for more.

    Parameters
    ----------
    scale, shape, distribution
        The planning values, as in `Life.from_scale_shape`. The test estimates both scale and shape.
    precision : float
        A factor from 1.001 to 10: the interval should run from estimate / precision to estimate × precision.
    censor_time : float
        The age at which a survivor is removed.
    quantile : float
        The fraction failed at the life to estimate.
    confidence : float
        Of the two-sided interval. Either end of a 90% interval is a one-sided 95% bound.
    time_unit : str
        The unit of scale and censor_time, for the plan's words.

    Raises
    ------
    ValueError
        If a value is out of range, or the plan would take more than 100,000 units.

    Examples
    --------
    >>> plan = plan_estimation(scale=19.59, shape=2.35, censor_time=20, precision=1.25)
    >>> plan.units, round(plan.expected_failures)
    (93, 60)
    """
    life = Life.from_scale_shape(distribution, scale=scale, shape=shape)
    quantile = checks.number("quantile", checks.probability("quantile", quantile), 1e-9, 1 - 1e-9)
    z = special.ndtri((1 + _confidence(confidence)) / 2)
    if not 1.001 <= checks.number("precision", precision) <= 10:
        raise checks.InputError(
            f"precision must be a factor from 1.001 to 10, but is {precision:g}. For about ±20%, write 1.2."
        )
    censor_time = math.inf if censor_time == math.inf else checks.positive("censor_time", censor_time)
    fraction = float(life.cdf(censor_time))
    if fraction * MAX_UNITS < _FEWEST_FAILURES:
        raise checks.InputError(
            f"censor_time {censor_time:g} is too short for a scale of {scale:g}: even of {MAX_UNITS:,} units, fewer "
            f"than {_FEWEST_FAILURES} would fail. Try {life.quantile(0.5):.4g}, or inf for no limit."
        )
    factor = float(variance_factor(life.distribution, information(life.distribution, fraction), quantile))
    needed = factor * (z * life.sigma / math.log(precision)) ** 2
    if needed > MAX_UNITS:
        raise _too_precise(precision, needed, fraction)
    units = math.ceil(max(needed, _FEWEST_FAILURES / fraction))
    variance, failures = factor * life.sigma**2 / units, units * fraction
    reach, planned = math.exp(z * math.sqrt(variance)), float(life.quantile(quantile))
    goal = Goal(quantile=quantile, confidence=confidence, precision=precision)
    forecast = Forecast(Protocol((Cell(units=units, duration=censor_time),)), Product(life), goal)
    return EstimationPlan(
        summary=partial(_estimation_summary, forecast, time_unit),
        warnings=partial(_estimation_warnings, forecast, math.ceil(needed), time_unit),
        forecast=forecast,
        units=units,
        censor_time=censor_time,
        expected_failures=failures,
        prob_no_failure=round((1 - fraction) ** units, 12),
        quantile=quantile,
        planned_life=planned,
        variance_factor=factor,
        variance=variance,
        precision=reach,
        life=life,
    )


def _too_precise(precision: float, needed: float, fraction: float) -> checks.InputError:
    finest = math.exp(min(math.log(precision) * math.sqrt(needed / MAX_UNITS), 3))
    remedies = [f"precision to {readable(rounded_up(finest))} or more"] * (finest < 10)
    remedies += [f"censor_time, by which only {100 * fraction:.2g}% fail"] * (fraction < 0.5)
    return checks.InputError(
        f"precision {precision:g} would take {readable(needed, 3)} units, and the limit is {MAX_UNITS:,}. "
        f"Raise {', or '.join(remedies) or 'quantile, or check shape'}."
    )


def _estimation_summary(forecast: Forecast, time_unit: str) -> str:
    (cell,), stop = forecast.protocol.cells, "until all have failed"
    if math.isfinite(cell.duration):
        failures = forecast.protocol.expected_failures(forecast.product)[0]
        stop = f"for up to {readable(cell.duration)} {time_unit} each, and expect about {failures:,.0f} failures"
    return (
        f"Test {cell.units:,} units {stop}. {forecast.words()} The large-sample formula that set the size gives a "
        f"factor of {readable(math.exp(forecast.textbook_reach))} each way."
    )


def _estimation_warnings(forecast: Forecast, needed: int, time_unit: str) -> tuple[str, ...]:
    (cell,), life, goal, warnings = forecast.protocol.cells, forecast.product.life, forecast.goal, []
    if cell.units > needed:
        warnings.append(
            f"The formula asks for only {needed:,}, but a fit needs about {_FEWEST_FAILURES} failures, "
            "so the plan has more units."
        )
    if forecast.prob_within(goal.precision or 1).value < 0.8:
        warnings.append(
            f"This test often misses its precision. Four tests in five come within a factor of "
            f"{forecast.precision(0.8)}. `lifeplan plan estimate` finds the units that meet {goal.precision:g} that "
            "often."
        )
    if (fraction := life.cdf(cell.duration)) < goal.quantile:
        warnings.append(
            f"Only {100 * fraction:.2g}% fail by censor_time, so the estimate is an extrapolation. "
            f"To reach {goal.name()}, run past {readable(life.quantile(goal.quantile), 3)} {time_unit}."
        )
    return tuple(warnings)


@dataclass(frozen=True, kw_only=True, repr=False)
class DemonstrationPlan(Result):
    """The answer of `plan_demonstration`; `borderline` is the life of a product that only just meets the requirement.

    Examples
    --------
    >>> plan = plan_demonstration(reliability=0.9, mission_time=1000, shape=2)
    >>> print(f"{plan.chance_of_passing(plan.borderline):.4f}")
    0.0471
    """

    units: int = described("units to test")
    test_time: float = described("time that each must run")
    failures_allowed: int = described("most failures with which the test is passed")
    prob_pass_borderline: float = described("chance that a borderline product passes")
    prob_pass: float | None = described("chance of passing, by the planning values")
    borderline: Life

    @property
    def protocol(self) -> Protocol:
        """The test as a `Protocol`."""
        return Protocol((Cell(units=self.units, duration=self.test_time),))

    def chance_of_passing(self, life: Life) -> float:
        """Return the exact chance that a product with this life passes."""
        return _chance_of_passing(self.failures_allowed, self.units, life.cdf(self.test_time))

    def simulate(self, life: Life, *, replications: int, seed: int, executor: Executor | None = None) -> pd.DataFrame:
        """Simulate tests of a product with this life: `failures` and `passed`."""
        run = partial(self._run, life)
        return simulate(
            run, replications=replications, seed=seed, stream="demonstration", units=self.units, executor=executor
        )

    def _run(self, life: Life, rng: np.random.Generator, size: int) -> dict[str, Array]:
        failures = self.protocol.draw(family(life.distribution), life.mu, life.sigma, rng, size).failures[:, 0]
        return {"failures": failures, "passed": failures <= self.failures_allowed}


def plan_demonstration(
    *,
    reliability: float,
    mission_time: float,
    shape: float,
    confidence: float = 0.95,
    failures_allowed: int = 0,
    units: int | None = None,
    test_time: float | None = None,
    scale: float | None = None,
    distribution: str = "weibull",
    time_unit: str = "time units",
) -> DemonstrationPlan:
    """Find the fewest units, or the shortest time, with which passing a test demonstrates a reliability.

    The count of failures is binomial. The plan holds to 1 - confidence the chance of passing with a product that only
    just meets the requirement (Meeker and Escobar, 1998, chapter 10, here with failures allowed).

    Parameters
    ----------
    reliability, mission_time : float
        The requirement: at least this fraction survives to this age.
    shape, distribution
        As in `Life.from_scale_shape`, and taken as known. They do not affect a test that lasts just `mission_time`.
    confidence : float
        Of the one-sided statement that the requirement is met.
    failures_allowed : int
        The most failures with which the test is passed, up to 1,000.
    units, test_time : int or float, optional
        Give one, and the plan finds the other. With neither, each unit runs for `mission_time`.
    scale : float, optional
        Your guess at the true scale. The plan then gives its chance of passing.
    time_unit : str
        The unit of the times and of scale, for the plan's words.

    Raises
    ------
    ValueError
        If a value is out of range, or the plan would take more than 100,000 units.

    Examples
    --------
    >>> plan_demonstration(reliability=0.9, mission_time=1000, shape=2, test_time=2000).units
    8
    >>> round(plan_demonstration(reliability=0.9, mission_time=1000, shape=2, units=4).test_time)
    2666
    """
    reliability = checks.number("reliability", checks.probability("reliability", reliability), 1e-9, 1 - 1e-9)
    mission_time, risk = checks.positive("mission_time", mission_time), 1 - _confidence(confidence)
    allowed = checks.whole("failures_allowed", failures_allowed, 0, MAX_FAILURES_ALLOWED)
    life = Life.from_scale_shape(distribution, scale=1 if scale is None else scale, shape=shape)
    shift = math.log(mission_time) - life.log_quantile(1 - reliability)
    borderline = Life(life.distribution, life.mu + shift, life.sigma)
    if units is None:
        test_time = mission_time if test_time is None else checks.positive("test_time", test_time)
        units = _fewest_units(borderline, test_time, allowed, risk)
    elif test_time is None:
        units = checks.whole("units", units, 1, MAX_UNITS)
        if units <= allowed:
            raise checks.InputError(f"units must be more than failures_allowed ({allowed}), but is {units}.")
        test_time = _shortest_time(borderline, units, allowed, risk)
    else:
        raise checks.InputError("Give units or test_time, not both: the plan finds the other.")
    prob_pass = None if scale is None else round(_chance_of_passing(allowed, units, life.cdf(test_time)), 12)
    summary = (
        f"Run {units:,} unit{'s' * (units > 1)} for {readable(rounded_up(test_time))} "
        f"{time_unit}{' each' * (units > 1)}. If {pass_rule(allowed)}, you have shown with {100 * confidence:g}% "
        f"confidence that at least {100 * reliability:.9g}% survive {readable(mission_time)} {time_unit}."
    )
    summary += "" if prob_pass is None else f" By the planning values, the chance of passing is {prob_pass:.1%}."
    warnings = _demonstration_warnings(life, borderline, mission_time, test_time, prob_pass)
    return DemonstrationPlan(
        summary=summary,
        warnings=tuple(warnings),
        units=units,
        test_time=test_time,
        failures_allowed=allowed,
        prob_pass_borderline=_chance_of_passing(allowed, units, borderline.cdf(test_time)),
        prob_pass=prob_pass,
        borderline=borderline,
    )


def pass_rule(allowed: int) -> str:
    """Return the condition for passing, in words."""
    return "none fails" if not allowed else "at most 1 fails" if allowed == 1 else f"at most {allowed:,} fail"


def _demonstration_warnings(
    life: Life, borderline: Life, mission_time: float, test_time: float, prob_pass: float | None
) -> list[str]:
    warnings = []
    if not math.isclose(test_time, mission_time, rel_tol=0.01):
        warnings.append(
            f"The confidence rests on a {life.title} life with shape {life.shape:g}. It is overstated if lives scatter "
            f"{'more' if test_time > mission_time else 'less'} than that."
        )
    if prob_pass is not None and life.mu <= borderline.mu:
        warnings.append(
            f"By the planning values only {1 - life.cdf(mission_time):.1%} survive mission_time, so the product "
            "does not meet the requirement, and no sound test is likely to pass it."
        )
    elif prob_pass is not None and prob_pass < 0.8:
        # With the units fixed, allowing failures only lengthens the test, and that can lower the chance.
        warnings.append(
            "A product this good will often fail the test. For a better chance, raise failures_allowed and test "
            "more units."
        )
    return warnings


def _chance_of_passing(allowed: int, units: int, fraction: float) -> float:
    return float(binomial_chance(allowed, units, fraction))


def _fewest_units(borderline: Life, test_time: float, allowed: int, risk: float) -> int:
    fraction = borderline.cdf(test_time)
    # The slack keeps an exact tie from costing a unit.
    units = least(lambda n: _chance_of_passing(allowed, n, fraction) <= risk * (1 + 1e-9), allowed + 1, limit=MAX_UNITS)
    if units > MAX_UNITS:
        raise checks.InputError(
            f"Running each unit for {test_time:g} would take more than {MAX_UNITS:,} units. Set test_time to "
            f"{readable(rounded_up(_shortest_time(borderline, MAX_UNITS, allowed, risk)))} or more, or lower "
            "reliability."
        )
    return units


def _shortest_time(borderline: Life, units: int, allowed: int, risk: float) -> float:
    log_time = borderline.log_quantile(special.betainccinv(allowed + 1, units - allowed, risk))
    if abs(log_time) > math.log(1e30):
        raise checks.InputError(
            "The test's time would lie outside 1e-30 to 1e+30: check shape, reliability and mission_time."
        )
    return math.exp(log_time)


def _confidence(value: float) -> float:
    return checks.number("confidence", checks.probability("confidence", value), 0.5, 0.999999)
