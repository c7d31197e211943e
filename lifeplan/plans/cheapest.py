"""The cheapest timed test of exponential lives that reaches a stated precision (Yun)."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from lifeplan import checks
from lifeplan.plans.forecast import Forecast, ForecastResult, Goal
from lifeplan.plans.product import Product
from lifeplan.plans.protocol import Cell, Protocol
from lifeplan.results import described, readable
from lifeplan.stats.distributions import FAMILIES, Array, Life
from lifeplan.stats.exponential import grouping_factor, reciprocal_moments, relative_variance, timed_cdf
from lifeplan.stats.inference import LifeFit
from lifeplan.stats.search import least
from lifeplan.stats.simulation import Estimate, simulate

__all__ = [
    "CheapestPlan",
    "ExponentialTest",
    "cheapest_for_failures",
    "plan_cheapest_test",
    "plan_inspected_test",
    "plan_survival_test",
]

MAX_FAILURES, MAX_UNITS = 100_000, 10_000_000
_METHODS = ("exact", "approximate", "bound")
_LOOSEST = 0.4  # variance / mean life²; from about 0.5 on, a test that sees almost no failures would pass
_SURVIVAL_FAILURES = 5  # keeps the chance of no failure under 1%
_MARGIN = 1 + 1e-11  # so that rounding never leaves a plan a hair above its target


@dataclass(frozen=True, kw_only=True)
class ExponentialTest:
    """`units` with exponential lives run for `duration`, watched all the time or inspected at a fixed interval.

    The mean life has no estimate if nothing fails, so the bias and variance are those of tests with a failure.

    Examples
    --------
    >>> test = ExponentialTest(mean_life=10, units=20, duration=10)
    >>> [round(test.variance(method), 2) for method in ("bound", "approximate", "exact")], round(test.bias, 2)
    ([7.91, 11.02, 10.73], 0.52)
    """

    mean_life: float
    units: int
    duration: float
    inspection_interval: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "units", checks.whole("units", self.units, 1, 100 * MAX_UNITS))
        checks.positive("mean_life", self.mean_life)
        checks.positive("duration", self.duration)
        if self.inspection_interval is not None:
            count = self.duration / _interval(self.inspection_interval, self.mean_life)
            if not math.isclose(count, round(count)):
                raise checks.InputError(
                    f"duration must be a multiple of inspection_interval, such as "
                    f"{math.ceil(count) * self.inspection_interval:.12g}, but is {self.duration:g}."
                )

    @property
    def protocol(self) -> Protocol:
        """The test as a `Protocol`. One with over 200 inspections is as good as watched."""
        count = round(self.duration / self.inspection_interval) if self.inspection_interval else 0
        readouts = np.linspace(0, self.duration, count + 1)[1:] if count <= 200 else ()
        return Protocol((Cell(units=self.units, duration=self.duration),), tuple(readouts))

    @property
    def expected_failures(self) -> float:
        """The mean number of failures."""
        return -self.units * math.expm1(-self.duration / self.mean_life)

    @property
    def prob_no_failure(self) -> float:
        """The chance that every unit survives."""
        return math.exp(-self.units * self.duration / self.mean_life)

    @property
    def bias(self) -> float:
        """The mean of the estimate less the true mean life (eq. 2); exact if failure times are recorded."""
        length = self.duration / self.mean_life
        return self.duration * (self.units * reciprocal_moments(self.units, length)[0] + 1 / math.expm1(-length))

    def variance(self, method: str = "exact") -> float:
        """Return the variance of the estimated mean life.

        `method` is "exact" (eq. 3), Boardman and Kendell's "approximate" (eqs. 4 and 5; infinite where they fail) or
        the Cramér-Rao "bound" (eq. 7). Inspection multiplies each by the factor that it puts on the bound.
        """
        relative = relative_variance(
            self.units, self.duration / self.mean_life, checks.choice("method", method, _METHODS)
        )
        return self.mean_life**2 * relative * grouping_factor((self.inspection_interval or 0) / self.mean_life)

    def survival_variance(self, mission_time: float, *, exact: bool = False) -> float:
        """Return the Cramér-Rao bound for the chance of surviving `mission_time` (eq. 10, corrected).

        With `exact`, sum over the estimate's distribution (Bartholomew, 1963), given at least one failure.
        """
        bound = _survival_slope(mission_time, self.mean_life) ** 2 * self.variance("bound") / self.mean_life**2
        if not exact:
            return bound
        if self.inspection_interval:
            raise checks.InputError("The exact variance needs failure times, not inspections. Leave out exact.")
        reach = 12 / math.sqrt(max(self.expected_failures, 1))
        edges = np.linspace(-reach, reach, 801)  # of ln(estimate / mean life)
        chances = np.diff(timed_cdf(self.units, self.duration / self.mean_life, edges))
        survivals = np.exp(-mission_time / self.mean_life / np.exp((edges[1:] + edges[:-1]) / 2))
        mean = np.average(survivals, weights=chances)
        return float(np.average((survivals - mean) ** 2, weights=chances))

    def simulate(self, *, replications: int, seed: int, executor: Executor | None = None) -> pd.DataFrame:
        """Simulate tests: `failures`, and the maximum likelihood `estimate` of mean life (NaN with no failure)."""
        drawn = math.ceil(self.expected_failures)
        return simulate(
            self._run, replications=replications, seed=seed, stream="exponential", units=drawn, executor=executor
        )

    def _run(self, rng: np.random.Generator, size: int) -> dict[str, Array]:
        watched = Protocol((Cell(units=self.units, duration=self.duration),))
        tests, step = (
            watched.draw(FAMILIES["weibull"], math.log(self.mean_life), 1.0, rng, size),
            self.inspection_interval,
        )
        sample, failures = tests.sample, tests.failures[:, 0]
        seen_working = (
            np.where(sample.failed, np.floor(sample.times / step) * step, sample.times) if step else sample.times
        )
        estimate = np.einsum("ij,ij->i", seen_working, np.asarray(sample.counts)) / np.where(failures, failures, np.nan)
        with np.errstate(divide="ignore"):  # all fail before the first inspection: the estimate is 0
            return {"failures": failures, "estimate": step / np.log1p(step / estimate) if step else estimate}


def _survival_slope(mission_time: float, mean_life: float) -> float:
    """Return the derivative of the survival probability by the log of the mean life."""
    ratio = checks.positive("mission_time", mission_time) / mean_life
    return ratio * math.exp(-ratio)


def _interval(inspection_interval: float, mean_life: float) -> float:
    return checks.number("inspection_interval", inspection_interval, 1e-9 * mean_life, 2 * mean_life)


def cheapest_for_failures(
    *, failures: float, mean_life: float, time_cost: float, unit_cost: float
) -> tuple[int, float]:
    """Return the cheapest whole number of units, and the duration, for which `failures` are expected.

    The cost is convex in the number of units, so this is one of the two neighbours of eq. 8's optimum.

    Examples
    --------
    >>> units, duration = cheapest_for_failures(failures=25, mean_life=10, time_cost=5, unit_cost=5)
    >>> units, round(duration, 2)
    (33, 14.17)
    """
    k = checks.number("failures", failures, 1e-30, 1e14) * _MARGIN
    price = _price(mean_life, time_cost, unit_cost)
    below = math.floor((k + math.sqrt(k**2 + 4 * k * price)) / 2)
    lengths = {n: -math.log1p(-k / n) for n in (below, below + 1) if n > k}
    units = min(lengths, key=lambda n: n + price * lengths[n])
    return units, mean_life * lengths[units]


def _price(mean_life: float, time_cost: float, unit_cost: float) -> float:
    """Return the cost of running for one mean life, counted in units."""
    running = checks.positive("mean_life", mean_life) * checks.positive("time_cost", time_cost)
    return running / checks.positive("unit_cost", unit_cost)


def _check_size(failures: float, mean_life: float, time_cost: float, unit_cost: float) -> None:
    dearest = MAX_UNITS * (MAX_UNITS - failures) / failures * unit_cost / mean_life  # eq. 8, solved for time_cost
    if time_cost > dearest:
        raise checks.InputError(
            f"time_cost {time_cost:g} is so far above unit_cost {unit_cost:g} that the cheapest test has over "
            f"{MAX_UNITS:,} units. It is the cost of one unit of time, and can be up to {0.99 * dearest:.3g}."
        )


def _search(
    mean_life: float, target_variance: float, time_cost: float, unit_cost: float, method: str, step: float = 0.0
) -> tuple[int, float]:
    """Return the cheapest units and length in mean lives; with a `step`, the length is a multiple of it."""
    price, target = _price(mean_life, time_cost, unit_cost), checks.number("target_variance", target_variance)
    if not 1 / MAX_FAILURES / _MARGIN <= target / mean_life**2 <= _LOOSEST * _MARGIN:
        fault = "is too loose to plan for" if target > 0.1 * mean_life**2 else f"takes over {MAX_FAILURES:,} failures"
        raise checks.InputError(
            f"target_variance {target:g} {fault if target > 0 else 'cannot be met'} when mean_life is {mean_life:g}. "
            f"It is in squared units of time, from {mean_life**2 / MAX_FAILURES:.3g} to {_LOOSEST * mean_life**2:.3g}."
            f" For a standard error of 20% of the mean life, use target_variance {0.04 * mean_life**2:.4g}."
        )
    k = mean_life**2 / target * grouping_factor(step) * _MARGIN
    _check_size(k, mean_life, time_cost, unit_cost)

    def slack(n: int, length: float) -> float:
        return 1 / relative_variance(n, length, method) - k

    @cache
    def length_for(n: int) -> float:
        # The exact variance also falls to 0 in very short tests. Starting from the bound's time skips that root.
        if n <= k or slack(n, 60) <= 0:
            return math.inf
        bound = -math.log1p(-k / n)
        return bound if slack(n, bound) >= 0 else optimize.brentq(lambda x: slack(n, x), bound, 60, xtol=1e-300)

    def units_for(length: float) -> int:
        fraction = -math.expm1(-length)
        return least(lambda n: slack(n, length) >= 0, math.ceil(k / fraction), limit=math.ceil((k + 20) / fraction))

    def cost(n: int) -> float:
        return n + price * length_for(n)

    ample = math.ceil(k + 20 + math.sqrt((k + 20) * price))
    start = least(lambda n: cost(n + 1) >= cost(n) < math.inf, math.floor(k) + 1, limit=ample)
    if not step:
        return start, length_for(start)
    # Walk both ways along the plans that can spare neither a unit nor an inspection, while `cost` leaves hope.
    best = (math.inf, 0, 0.0)
    for fewer_units in (True, False):
        n = start
        while cost(n) < best[0]:
            count = math.ceil(length_for(n) / step)
            fewest = units_for(count * step)
            # Rounded, so that a tie goes to the fewer units.
            best = min(best, (round(fewest + price * count * step, 9), fewest, count * step))
            if count == 1 and not fewer_units:
                break
            n = min(n, fewest) - 1 if fewer_units else max(n + 1, units_for((count - 1) * step))
    return best[1:]


@dataclass(frozen=True, kw_only=True, repr=False)
class CheapestPlan(ForecastResult):
    """The answer of the three planners; `test` is the plan as an `ExponentialTest`, ready to simulate.

    Examples
    --------
    >>> plan_cheapest_test(mean_life=10, target_variance=4, time_cost=5, unit_cost=5).test.units
    34
    """

    units: int = described("units to start together")
    duration: float = described("stop the test at this time")
    inspections: int | None = described("inspections, the last at the end of the test")
    cost: float = described("cost of the time and the units")
    variance: float = described("variance of the estimate, by the chosen formula")
    target_variance: float = described("the most that was allowed")
    bias: float | None = described("mean of the estimate less the true mean life")
    expected_failures: float = described("mean number of failures")
    prob_no_failure: float = described("chance that nothing fails, which leaves no estimate")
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
    """Find the cheapest whole number of units, and the duration, that estimate a mean life to a variance (eq. 6).

    Parameters
    ----------
    mean_life : float
        A guess at the mean of the exponential lives.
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
    method = checks.choice("method", method, _METHODS)
    units, length = _search(mean_life, target_variance, time_cost, unit_cost, method)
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
    method = checks.choice("method", method, _METHODS)
    interval = _interval(inspection_interval, checks.positive("mean_life", mean_life))
    units, length = _search(mean_life, target_variance, time_cost, unit_cost, method, interval / mean_life)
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
    """Find the cheapest test that estimates the chance of surviving a mission (section 4, with eq. 10 corrected).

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
    _price(mean_life, time_cost, unit_cost)
    slope = _survival_slope(mission_time, mean_life)
    target = checks.number("survival_variance", survival_variance, max(slope**2 / MAX_FAILURES, 1e-14), 0.25)
    failures = max(slope**2 / target, _SURVIVAL_FAILURES)
    _check_size(failures, mean_life, time_cost, unit_cost)
    units, duration = cheapest_for_failures(
        failures=failures, mean_life=mean_life, time_cost=time_cost, unit_cost=unit_cost
    )
    test = ExponentialTest(mean_life=mean_life, units=units, duration=duration)
    variance, forecast = test.survival_variance(mission_time), _forecast(test, Goal(mission_time=mission_time), pilot)

    @cache
    def simulated() -> Estimate:
        with np.errstate(divide="ignore"):
            return Estimate.variance(np.exp(-mission_time / _estimates(test)))

    def promise() -> str:
        error = Estimate(simulated().value ** 0.5, simulated().error / 2 / max(simulated().value ** 0.5, 1e-300), 0)
        return (
            f"The chance of surviving {readable(mission_time)} {time_unit} is about "
            f"{readable(math.exp(-mission_time / mean_life))}. Its estimate has a standard error of {error} by "
            f"simulation, and {readable(variance**0.5, 3)} by the large-sample formula."
        )

    def warnings() -> list[str]:
        too_loose = (
            f"survival_variance {target:g} is so loose for this mission that it takes under {failures} failures. "
            f"The plan is for {failures}, so that an estimate is likely to exist."
        )
        return [too_loose] * (failures == _SURVIVAL_FAILURES) + _missed(simulated(), target, "survival_variance")

    numbers = {"variance": variance, "target_variance": target, "bias": None}
    return _plan(
        test, forecast, time_cost * test.duration + unit_cost * test.units, time_unit, promise, warnings, numbers
    )


def _forecast(test: ExponentialTest, goal: Goal, pilot: LifeFit | None) -> Forecast:
    product = Product(Life("weibull", math.log(test.mean_life)), known_shape=True)
    return Forecast(test.protocol, product.doubted(pilot), goal)


def _estimates(test: ExponentialTest) -> pd.Series:
    """Return simulated estimates of the mean life. `_plan` warns of the tests that have none."""
    replications = int(np.clip(4e6 / test.expected_failures, 200, 40_000))
    return test.simulate(replications=replications, seed=1).estimate.dropna()


def _missed(simulated: Estimate, target: float, name: str) -> list[str]:
    text = (
        f"The test misses {name}: the simulated variance is {simulated / target} times it, because the formula is "
        f"too hopeful here. Plan for a smaller {name}, until the simulated standard error will do."
    )
    return [text] * bool(simulated.value - target > max(0.05 * target, 2 * simulated.error))


def _mean_life_plan(
    test: ExponentialTest,
    target: float,
    time_cost: float,
    unit_cost: float,
    method: str,
    time_unit: str,
    pilot: LifeFit | None,
) -> CheapestPlan:
    variance, exact, bias = test.variance(method), test.variance(), test.bias
    forecast = _forecast(test, Goal(quantile=-math.expm1(-1)), pilot)
    formula = {"exact": "", "approximate": " by the approximate formula", "bound": " by the large-sample bound"}[method]

    def promise() -> str:
        return (
            f"If the planning value is right, the estimated mean life has a standard error of "
            f"{'about ' * bool(test.inspection_interval)}{readable(variance**0.5, 3)} {time_unit}{formula}, which is "
            f"{100 * variance**0.5 / test.mean_life:.3g}% of it."
        )

    def warnings() -> list[str]:
        found = []
        if exact > 1.01 * target:
            found.append(f"The exact variance is {readable(exact)}, above the target. Use the exact method.")
        elif test.inspection_interval:
            found += _missed(Estimate.variance(_estimates(test)), target, "target_variance")
        if bias > 0.05 * test.mean_life:
            found.append(f"With so few failures, the estimate runs {bias / test.mean_life:.0%} high on average.")
        if test.expected_failures > 2500:
            found.append(
                f"target_variance {target:g} is very strict for this mean life. It is in squared units of time: "
                f"a standard error of 20% would be {0.04 * test.mean_life**2:.4g}."
            )
        return found

    numbers = {"variance": variance, "target_variance": target, "bias": None if test.inspection_interval else bias}
    return _plan(
        test, forecast, time_cost * test.duration + unit_cost * test.units, time_unit, promise, warnings, numbers
    )


def _plan(
    test: ExponentialTest,
    forecast: Forecast,
    cost: float,
    time_unit: str,
    promise: Callable[[], str],
    warnings: Callable[[], list[str]],
    numbers: dict[str, Any],
) -> CheapestPlan:
    step, goal = test.inspection_interval, forecast.goal
    inspect = f", inspect them at intervals of {readable(step)}," if step else ""
    layout = (
        f"Start {test.units:,} units together{inspect} and stop after {readable(test.duration)} {time_unit}. That "
        f"costs {readable(float(cost))}, and about {readable(test.expected_failures, 3)} units will fail."
    )
    name = goal.name(time_unit) if goal.mission_time else "the mean life"
    return CheapestPlan(
        summary=lambda: f"{layout} {promise()} {forecast.words(name)}",
        warnings=lambda: (*warnings(), *_risks(test, forecast)),
        forecast=forecast,
        units=test.units,
        duration=test.duration,
        inspections=round(test.duration / step) if step else None,
        cost=float(cost),
        expected_failures=test.expected_failures,
        prob_no_failure=test.prob_no_failure,
        test=test,
        **numbers,
    )


def _risks(test: ExponentialTest, forecast: Forecast) -> list[str]:
    warnings, fraction = [], test.expected_failures / test.units
    if (none_fail := forecast.protocol.prob_empty(forecast.product).mean()) > 0.001:
        warnings.append(f"There is a {none_fail:.1%} chance that nothing fails, which leaves no estimate.")
    if test.expected_failures < 10:
        warnings.append("Fewer than ten failures are expected, too few to check that lives are exponential.")
    if fraction < 0.3:
        warnings.append(
            f"Only {100 * fraction:.2g}% of the units will fail, so the answer leans on a failure rate that stays "
            "constant long after the test ends. If units wear out, it will be far too hopeful about long lives."
        )
    return warnings
