"""A test that demonstrates a reliability by its count of failures (Meeker and Escobar, 1998, chapter 10)."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from lifeplan import checks
from lifeplan.design.protocol import Cell, Protocol
from lifeplan.results import Result, described, rounded_up
from lifeplan.stats.distributions import Array, Life, family
from lifeplan.stats.passing import binomial_chance
from lifeplan.stats.search import least
from lifeplan.stats.simulation import simulate
from lifeplan.wording import about, exactly, paragraph, pass_rule, percentage, probability, with_unit

MAX_UNITS = 100_000
MAX_FAILURES_ALLOWED = 1000


@dataclass(frozen=True, kw_only=True, repr=False)
class DemonstrationPlan(Result):
    """The answer of `plan_demonstration`; `borderline` is the life of a product that only just meets the requirement.

    Examples
    --------
    >>> plan = plan_demonstration(reliability=0.9, mission_time=1000, shape=2)
    >>> print(f"{plan.chance_of_passing(plan.borderline):.4f}")
    0.0471
    """

    units: int = described("sample size")
    test_time: float = described("time that each unit must run")
    failures_allowed: int = described("most failures with which the test is passed")
    prob_pass_borderline: float = described("consumer's risk: probability that a borderline product passes")
    prob_pass: float | None = described("probability of passing, by the planning values")
    borderline: Life

    @property
    def protocol(self) -> Protocol:
        """The test as a `Protocol`."""
        return Protocol((Cell(units=self.units, duration=self.test_time),))

    def chance_of_passing(self, life: Life) -> float:
        """Return the exact probability that a product with this life passes."""
        return _prob_pass(self.failures_allowed, self.units, life.cdf(self.test_time))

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
    """Find the smallest sample size, or the shortest time, with which passing a test demonstrates a reliability.

    The count of failures is binomial. The plan limits to 1 - confidence the consumer's risk: the probability that a
    product whose reliability equals the requirement passes (Meeker and Escobar, 1998, chapter 10, here with failures
    allowed). With no failure allowed, this is the success run test.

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
        Your planning value for the true scale η. The plan then gives the probability of passing.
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
    mission_time = checks.positive("mission_time", mission_time)
    confidence = checks.number("confidence", checks.probability("confidence", confidence), 0.5, 0.999999)
    allowed = checks.whole("failures_allowed", failures_allowed, 0, MAX_FAILURES_ALLOWED)
    life = Life.from_scale_shape(distribution, scale=1 if scale is None else scale, shape=shape)
    shift = math.log(mission_time) - life.log_quantile(1 - reliability)
    borderline = Life(life.distribution, life.mu + shift, life.sigma)
    if units is None:
        test_time = mission_time if test_time is None else checks.positive("test_time", test_time)
        units = _fewest_units(borderline, test_time, allowed, 1 - confidence)
        stated_time = test_time
    elif test_time is None:
        units = checks.whole("units", units, 1, MAX_UNITS)
        if units <= allowed:
            raise checks.InputError(f"units must be more than failures_allowed ({allowed}), but is {units}.")
        test_time = _shortest_time(borderline, units, allowed, 1 - confidence)
        stated_time = rounded_up(test_time, 3)
    else:
        raise checks.InputError("Give units or test_time, not both: the plan finds the other.")

    sentences = [
        _instruction(units, with_unit(exactly(stated_time), time_unit)),
        f"If {pass_rule(allowed)}, you have shown with {percentage(confidence)} confidence that at least "
        f"{percentage(reliability)} survive {with_unit(exactly(mission_time), time_unit)}.",
    ]
    warnings = _shape_warnings(life, mission_time, test_time)
    prob_pass = None
    if scale is not None:
        prob_pass = round(_prob_pass(allowed, units, life.cdf(test_time)), 12)
        sentences.append(f"By the planning values, the probability of passing is {probability(prob_pass)}.")
        warnings += _product_warnings(life, borderline, mission_time, prob_pass)
    return DemonstrationPlan(
        summary=paragraph(*sentences),
        warnings=tuple(warnings),
        units=units,
        test_time=test_time,
        failures_allowed=allowed,
        prob_pass_borderline=_prob_pass(allowed, units, borderline.cdf(test_time)),
        prob_pass=prob_pass,
        borderline=borderline,
    )


def _instruction(units: int, duration: str) -> str:
    if units == 1:
        return f"Run 1 unit for {duration}."
    return f"Run {units:,} units for {duration} each."


def _shape_warnings(life: Life, mission_time: float, test_time: float) -> list[str]:
    if math.isclose(test_time, mission_time, rel_tol=0.01):
        return []
    # A long test relies on log life having a small standard deviation, and a short test on a large one.
    is_long = test_time > mission_time
    if life.distribution == "lognormal":
        symbol = "σ"
        danger = "larger" if is_long else "smaller"
    else:
        symbol = "β"
        danger = "smaller" if is_long else "larger"
    return [
        f"The confidence level assumes that lives are {life.title} with shape {symbol} = {life.shape:g}. "
        f"It is overstated if the true {symbol} is {danger}."
    ]


def _product_warnings(life: Life, borderline: Life, mission_time: float, prob_pass: float) -> list[str]:
    if life.mu <= borderline.mu:
        return [
            f"By the planning values {about(100 * life.cdf(mission_time))}% fail by mission_time, where the limit is "
            f"{about(100 * borderline.cdf(mission_time))}%. The product does not meet the requirement with any margin, "
            "so no valid test is likely to pass it."
        ]
    if prob_pass < 0.8:
        # With the units fixed, allowing failures only lengthens the test, and that can lower the probability.
        return [
            f"The producer's risk is {probability(1 - prob_pass)}: that is the probability that this product fails "
            "the test, although it meets the requirement. To lower it, raise failures_allowed and test more units."
        ]
    return []


def _prob_pass(allowed: int, units: int, fraction: float) -> float:
    return float(binomial_chance(allowed, units, fraction))


def _fewest_units(borderline: Life, test_time: float, allowed: int, risk: float) -> int:
    fraction = borderline.cdf(test_time)
    # The slack keeps an exact tie from costing a unit.
    units = least(lambda n: _prob_pass(allowed, n, fraction) <= risk * (1 + 1e-9), allowed + 1, limit=MAX_UNITS)
    if units > MAX_UNITS:
        long_enough = rounded_up(_shortest_time(borderline, MAX_UNITS, allowed, risk))
        raise checks.InputError(
            f"Running each unit for {test_time:g} would take more than {MAX_UNITS:,} units. Set test_time to "
            f"{exactly(long_enough)} or more, or lower "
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
