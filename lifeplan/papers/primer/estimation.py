"""The textbook's sample size for estimating a quantile of life (Meeker and Escobar, 1998, chapter 10)."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from lifeplan import checks
from lifeplan.design.forecast import Forecast, ForecastResult
from lifeplan.design.goal import Goal
from lifeplan.design.product import Product
from lifeplan.design.protocol import Cell, Protocol
from lifeplan.results import described, rounded_up
from lifeplan.stats.distributions import Array, Life, family
from lifeplan.stats.information import information, variance_factor
from lifeplan.stats.simulation import Estimate, simulate
from lifeplan.wording import about, exactly, paragraph, probability, with_unit

MAX_UNITS = 100_000
_FEWEST_FAILURES = 5  # with fewer expected, a large-sample variance means little and a test may have no fit
_COARSEST_PRECISION = 10
_ASSURANCE = 0.8  # "four tests in five"


@dataclass(frozen=True, kw_only=True, repr=False)
class EstimationPlan(ForecastResult):
    """The answer of `plan_estimation`; `life` holds its planning values.

    Examples
    --------
    >>> plan = plan_estimation(scale=1000, shape=2, censor_time=800, precision=1.3)
    >>> list(plan.simulate(replications=100, seed=1))
    ['failures', 'log_estimate', 'standard_error']
    """

    units: int = described("sample size")
    censor_time: float = described("censoring time: the age at which an unfailed unit is removed")
    expected_failures: float = described("expected number of failures")
    prob_no_failure: float = described("probability that no unit fails")
    quantile: float = described("fraction failed at the life to estimate: 0.1 for the B10 life")
    planned_life: float = described("that life, by the planning values")
    variance_factor: float = described("variance factor V, where variance = σ² V / sample size")
    variance: float = described("large-sample variance of ln(estimated life)")
    precision: float = described("large-sample precision factor, √(upper/lower)")
    life: Life

    def simulate(self, *, replications: int, seed: int, executor: Executor | None = None) -> pd.DataFrame:
        """Simulate and fit tests: `failures`, the quantile's `log_estimate` and its `standard_error` (NaN: no fit)."""
        return simulate(
            self._run, replications=replications, seed=seed, stream="estimation", units=self.units, executor=executor
        )

    def to_dict(self) -> dict[str, object]:
        """Return the named fields, the summary, the warnings and the forecast by both measures, ready for JSON."""
        record = super().to_dict()
        if self.forecast:
            met = _prob_textbook_goal(self.forecast)
            record["forecast"]["prob_geometric_precision_met"] = {"simulated": met.value, "mc_error": met.error}
        return record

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
    """Find the textbook sample size with which a Type I (time-censored) test estimates a quantile of life.

    The size is n = V (z sigma / ln precision)², where V is the variance factor and z the normal quantile of the
    interval (Meeker and Escobar, 1998, chapter 10). It is raised if fewer than five failures would be expected.

    The formula's goal is a typical precision factor √(upper/lower), so about half of all tests meet it.
    `lifeplan.plan.estimate` asks for more in two ways: that both ends of the interval lie within the factor, and that
    four tests in five achieve this. The summary gives the probability of meeting each goal.

    Parameters
    ----------
    scale, shape, distribution
        The planning values, as in `Life.from_scale_shape`. The test estimates both scale and shape.
    precision : float
        A factor from 1.001 to 10: the typical √(upper/lower) of the confidence interval.
    censor_time : float
        The age at which an unfailed unit is removed, and so right-censored.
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
    goal = _checked_goal(quantile, confidence, precision)
    if censor_time != math.inf:
        censor_time = checks.positive("censor_time", censor_time)
    fraction = float(life.cdf(censor_time))
    if fraction * MAX_UNITS < _FEWEST_FAILURES:
        raise checks.InputError(
            f"censor_time {censor_time:g} is too short for a scale of {scale:g}: even of {MAX_UNITS:,} units, fewer "
            f"than {_FEWEST_FAILURES} would fail. Try {life.quantile(0.5):.3g}, or inf for no limit."
        )
    z = -special.ndtri(goal.tail)
    factor = float(variance_factor(life.distribution, information(life.distribution, fraction), goal.quantile))
    by_formula = factor * (z * life.sigma / math.log(precision)) ** 2
    if by_formula > MAX_UNITS:
        raise _too_precise(precision, by_formula, fraction)
    units = math.ceil(max(by_formula, _FEWEST_FAILURES / fraction))
    variance = factor * life.sigma**2 / units
    forecast = Forecast(Protocol((Cell(units=units, duration=censor_time),)), Product(life), goal)
    return EstimationPlan(
        summary=partial(_summary, forecast, time_unit),
        warnings=partial(_warnings, forecast, math.ceil(by_formula), time_unit),
        forecast=forecast,
        units=units,
        censor_time=censor_time,
        expected_failures=units * fraction,
        prob_no_failure=round((1 - fraction) ** units, 12),
        quantile=goal.quantile,
        planned_life=forecast.planned_value,
        variance_factor=factor,
        variance=variance,
        precision=math.exp(z * math.sqrt(variance)),
        life=life,
    )


def _checked_goal(quantile: float, confidence: float, precision: float) -> Goal:
    quantile = checks.number("quantile", checks.probability("quantile", quantile), 1e-9, 1 - 1e-9)
    confidence = checks.number("confidence", checks.probability("confidence", confidence), 0.5, 0.999999)
    if not 1.001 <= checks.number("precision", precision) <= _COARSEST_PRECISION:
        raise checks.InputError(
            f"precision must be a factor from 1.001 to {_COARSEST_PRECISION}, but is {precision:g}. "
            "For about 20% on each side of the estimate, write 1.2."
        )
    return Goal(quantile=quantile, confidence=confidence, precision=precision)


def _too_precise(precision: float, by_formula: float, fraction: float) -> checks.InputError:
    log_finest = math.log(precision) * math.sqrt(by_formula / MAX_UNITS)
    remedies = []
    if log_finest < math.log(_COARSEST_PRECISION):
        remedies.append(f"precision to {exactly(rounded_up(math.exp(log_finest)))} or more")
    if fraction < 0.5:
        remedies.append(f"censor_time, by which only {about(100 * fraction, 2)}% fail")
    if not remedies:
        remedies.append("quantile, or check shape")
    return checks.InputError(
        f"precision {precision:g} would take {about(by_formula)} units, and the limit is {MAX_UNITS:,}. "
        f"Raise {', or '.join(remedies)}."
    )


def _log_textbook_factors(forecast: Forecast) -> Array:
    """Return ln √(upper/lower) for each of the tests that the forecast has simulated."""
    return replace(forecast.goal, measure="geometric").measured(*forecast.reaches)


def _prob_textbook_goal(forecast: Forecast) -> Estimate:
    return Estimate.mean(_log_textbook_factors(forecast) <= math.log(forecast.goal.precision or 1))


def _factor_words(factor: float) -> str:
    """Write a factor; one close to 1 gets three digits of its excess over 1."""
    if not 1 < factor < 1.1:
        return about(factor)
    return about(factor, 3 - math.floor(math.log10(factor - 1)))


def _summary(forecast: Forecast, time_unit: str) -> str:
    (cell,) = forecast.protocol.cells
    if math.isfinite(cell.duration):
        duration = with_unit(exactly(cell.duration), time_unit)
        failures = forecast.protocol.expected_failures(forecast.product)[0]
        answer = f"Test {cell.units:,} units for up to {duration} each, and expect about {failures:,.0f} failures."
    else:
        answer = f"Test {cell.units:,} units until all have failed."
    textbook = (
        "The sample size comes from the textbook's large-sample formula, whose goal is less strict than a limit on "
        f"both ends: that the precision factor √(upper/lower) is at most {forecast.goal.precision:g}. "
        f"That goal is met in {probability(_prob_textbook_goal(forecast))} of the tests."
    )
    return paragraph(answer, forecast.words(time_unit=time_unit), textbook)


def _warnings(forecast: Forecast, by_formula: int, time_unit: str) -> tuple[str, ...]:
    (cell,) = forecast.protocol.cells
    life = forecast.product.life
    goal = forecast.goal
    warnings = []
    if cell.units > by_formula:
        warnings.append(
            f"The formula gives a sample size of only {by_formula:,}, but a fit needs about {_FEWEST_FAILURES} "
            "failures, so the plan has more units."
        )
    if forecast.prob_within(goal.precision or 1).value < _ASSURANCE:
        warnings.append(_precision_warning(forecast))
    fraction = life.cdf(cell.duration)
    if fraction < goal.quantile:
        long_enough = with_unit(exactly(rounded_up(forecast.planned_value, 3)), time_unit)
        warnings.append(
            f"Only {about(100 * fraction, 2)}% fail by censor_time, so the estimate is an extrapolation. "
            f"To reach {goal.name()}, run past {long_enough}."
        )
    return tuple(warnings)


def _precision_warning(forecast: Forecast) -> str:
    if _prob_textbook_goal(forecast).value < _ASSURANCE:
        problem = "This test often misses its precision, because the formula plans for an interval of typical width."
    else:
        problem = "This test usually meets the textbook's goal, but often misses the stricter limit on both ends."
    both_ends = forecast.precision(_ASSURANCE).value
    achieved = "More than one test in five gives no finite interval."
    if math.isfinite(both_ends):
        textbook = math.exp(np.quantile(_log_textbook_factors(forecast), _ASSURANCE))
        achieved = (
            f"In four tests of five, √(upper/lower) is at most {_factor_words(textbook)}, and both ends are within "
            f"a factor of {_factor_words(both_ends)}."
        )
    remedy = (
        f"`lifeplan plan estimate` finds the sample size that keeps both ends within {forecast.goal.precision:g} in "
        "four tests of five, and `lifeplan plan estimate --precision-measure geometric` does so for the textbook's "
        "goal."
    )
    return paragraph(problem, achieved, remedy)
