"""The summaries and warnings of the cheapest exponential life tests."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lifeplan.design.forecast import Forecast
from lifeplan.papers.yun.method import ExponentialTest
from lifeplan.results import rounded_up
from lifeplan.stats.simulation import Estimate
from lifeplan.wording import about, counted, exactly, paragraph, probability, with_unit

FEWEST_SURVIVAL_FAILURES = 5  # keeps the probability of no failure under 1%
_BY_FORMULA = {"exact": "", "approximate": " by the approximate formula", "bound": " by the Cramér-Rao bound"}


@dataclass(frozen=True, kw_only=True)
class PlanWords:
    """What is said of any of the plans. Nothing is simulated until its words are asked for."""

    test: ExponentialTest
    forecast: Forecast
    cost: float
    target_variance: float
    time_unit: str

    def summary(self) -> str:
        """Say what to run, and what it costs."""
        test = self.test
        units = counted(test.units, "unit")
        if test.inspections is None:
            duration = self._time(exactly(rounded_up(test.duration, 3)))
            instruction = f"Test {units} for {duration}, and record each failure time."
        else:
            duration = self._time(about(test.duration, 6))
            interval = about(test.duration / test.inspections, 6)
            instruction = f"Test {units} for {duration}, and inspect them at intervals of {interval}."
        return paragraph(
            instruction,
            f"This Type I test costs {about(self.cost)}, and about {about(test.expected_failures)} units will fail.",
        )

    def warnings(self) -> tuple[str, ...]:
        """Warn of a test with few failures, or with a small fraction failing."""
        warnings = []
        no_failure = float(self.forecast.protocol.prob_empty(self.forecast.product).mean())
        if no_failure > 0.001:
            warnings.append(
                f"The probability that nothing fails, which leaves no estimate, is {probability(no_failure)}."
            )
        if self.test.expected_failures < 10:
            warnings.append("Fewer than ten failures are expected, too few to check that lives are exponential.")
        fraction = self.test.expected_failures / self.test.units
        if fraction < 0.3:
            warnings.append(
                f"Only {about(100 * fraction, 2)}% of the units will fail, so the answer assumes that the failure rate "
                "stays constant long after the test ends. If units wear out, it will be far too optimistic about "
                "long lives."
            )
        return tuple(warnings)

    def _time(self, number: str) -> str:
        return with_unit(number, self.time_unit)

    def _simulated_mean_lives(self) -> pd.Series:
        """Return the estimates of simulated tests, less those with no failure, of which `warnings` tells."""
        replications = int(np.clip(4e6 / self.test.expected_failures, 200, 40_000))
        return self.test.simulate(replications=replications, seed=1).estimate.dropna()

    def _missed_target(self, simulated: Estimate, argument: str) -> list[str]:
        target = self.target_variance
        if simulated.value - target <= max(0.05 * target, 2 * simulated.error):
            return []
        return [
            f"The test misses {argument}: the simulated variance is {about(simulated / target)} times it, because the "
            f"formula is optimistic here. Plan for a smaller {argument}, until the simulated standard error is small "
            "enough."
        ]


@dataclass(frozen=True, kw_only=True)
class MeanLifeWords(PlanWords):
    """The words of a plan for the mean life, whose variance is by `method`."""

    method: str

    def summary(self) -> str:
        """Say what to run, and how precise the mean life will be."""
        error = math.sqrt(self.test.variance(self.method))
        size = self._time(about(error))
        if self.test.inspection_interval:
            size = f"about {size}"
        return paragraph(
            super().summary(),
            self.forecast.words("the mean life (MTTF)", self.time_unit),
            f"At the planning value, the estimate has a standard error of {size}{_BY_FORMULA[self.method]}, which is "
            f"{about(100 * error / self.test.mean_life)}% of the mean life.",
        )

    def warnings(self) -> tuple[str, ...]:
        """Also warn of a missed target, a biased estimate, or a target that may be in the wrong units."""
        test = self.test
        warnings = []
        exact = test.variance()
        if exact > 1.01 * self.target_variance:
            warnings.append(f"The exact variance is {about(exact)}, above the target. Use the exact method.")
        elif test.inspection_interval:
            warnings += self._missed_target(Estimate.variance(self._simulated_mean_lives()), "target_variance")
        relative_bias = test.bias / test.mean_life
        if relative_bias > 0.05:
            warnings.append(f"With so few failures, the estimate is biased: it is {relative_bias:.0%} high on average.")
        if test.expected_failures > 2500:
            warnings.append(
                f"target_variance {self.target_variance:g} is very strict for this mean life. It is in squared units "
                f"of time: a standard error of 20% would be {0.04 * test.mean_life**2:.4g}."
            )
        return (*warnings, *super().warnings())


@dataclass(frozen=True, kw_only=True)
class SurvivalWords(PlanWords):
    """The words of a plan for the reliability at `mission_time`, which `is_enlarged` if its target is very loose."""

    mission_time: float
    is_enlarged: bool

    def summary(self) -> str:
        """Say what to run, and how precise the reliability will be."""
        reliability = math.exp(-self.mission_time / self.test.mean_life)
        by_formula = math.sqrt(self.test.survival_variance(self.mission_time))
        return paragraph(
            super().summary(),
            self.forecast.words(time_unit=self.time_unit),
            f"The reliability at that age is {probability(reliability, 3)}. As a fraction, its estimate has a standard "
            f"error of {about(self._simulated_error())} by simulation, and {about(by_formula)} by the large-sample "
            "formula.",
        )

    def warnings(self) -> tuple[str, ...]:
        """Also warn of a target that is very loose, or that is missed."""
        warnings = []
        if self.is_enlarged:
            warnings.append(
                f"survival_variance {self.target_variance:g} is so loose for this mission that it takes under "
                f"{FEWEST_SURVIVAL_FAILURES} failures. The plan is for {FEWEST_SURVIVAL_FAILURES}, so that an estimate "
                "is likely to exist."
            )
        warnings += self._missed_target(self._simulated_variance, "survival_variance")
        return (*warnings, *super().warnings())

    @cached_property
    def _simulated_variance(self) -> Estimate:
        with np.errstate(divide="ignore"):
            return Estimate.variance(np.exp(-self.mission_time / self._simulated_mean_lives()))

    def _simulated_error(self) -> Estimate:
        variance = self._simulated_variance
        if variance.value == 0:
            return variance
        error = math.sqrt(variance.value)
        return Estimate(error, variance.error / (2 * error), variance.replications)
