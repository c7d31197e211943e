"""A Type I test of exponential lives: the bias and variance of its estimate, by formula and by simulation (Yun)."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from lifeplan import checks
from lifeplan.design.protocol import Cell, Protocol
from lifeplan.stats.distributions import FAMILIES, Array
from lifeplan.stats.exponential import (
    GROUPED_ESTIMATORS,
    grouped_estimate,
    grouping_factor,
    reciprocal_moments,
    relative_variance,
    timed_cdf,
)
from lifeplan.stats.simulation import simulate

MAX_UNITS = 10_000_000
METHODS = ("exact", "approximate", "bound")
_MOST_READOUTS = 200


@dataclass(frozen=True, kw_only=True)
class ExponentialTest:
    """A Type I test: `units` with exponential lives run for `duration`, monitored or inspected at a fixed interval.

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
            count = self.duration / checked_interval(self.inspection_interval, self.mean_life)
            if not math.isclose(count, round(count)):
                raise checks.InputError(
                    f"duration must be a multiple of inspection_interval, such as "
                    f"{math.ceil(count) * self.inspection_interval:.12g}, but is {self.duration:g}."
                )

    @property
    def protocol(self) -> Protocol:
        """The test as a `Protocol`. One with over 200 inspections is as good as monitored."""
        cells = (Cell(units=self.units, duration=self.duration),)
        if self.inspections is None or self.inspections > _MOST_READOUTS:
            return Protocol(cells)
        readouts = np.linspace(0, self.duration, self.inspections + 1)[1:]
        return Protocol(cells, tuple(readouts))

    @property
    def inspections(self) -> int | None:
        """The number of inspections, or None if failure times are recorded."""
        if self.inspection_interval is None:
            return None
        return round(self.duration / self.inspection_interval)

    @property
    def expected_failures(self) -> float:
        """The mean number of failures."""
        return -self.units * math.expm1(-self.duration / self.mean_life)

    @property
    def prob_no_failure(self) -> float:
        """The probability that every unit survives."""
        return math.exp(-self.units * self.duration / self.mean_life)

    @property
    def bias(self) -> float:
        """The mean of the estimate less the true mean life (eq. 2); exact if failure times are recorded."""
        length = self.duration / self.mean_life
        mean_reciprocal, _ = reciprocal_moments(self.units, length)
        return self.duration * (self.units * mean_reciprocal + 1 / math.expm1(-length))

    def variance(self, method: str = "exact") -> float:
        """Return the variance of the estimated mean life.

        `method` is "exact" (eq. 3), Boardman and Kendell's "approximate" (eqs. 4 and 5; infinite where they fail) or
        the Cramér-Rao "bound" (eq. 7). Inspection multiplies each by the factor that it puts on the bound.
        """
        method = checks.choice("method", method, METHODS)
        variance = self.mean_life**2 * relative_variance(self.units, self.duration / self.mean_life, method)
        if self.inspection_interval is None:
            return variance
        return variance * grouping_factor(self.inspection_interval / self.mean_life)

    def survival_variance(self, mission_time: float, *, exact: bool = False) -> float:
        """Return the Cramér-Rao bound for the reliability at `mission_time` (eq. 10, corrected).

        With `exact`, sum over the estimate's distribution (Bartholomew, 1963), given at least one failure.
        """
        bound = survival_slope(mission_time, self.mean_life) ** 2 * self.variance("bound") / self.mean_life**2
        if not exact:
            return bound
        if self.inspection_interval:
            raise checks.InputError("The exact variance needs failure times, not inspections. Leave out exact.")
        half_width = 12 / math.sqrt(max(self.expected_failures, 1))
        edges = np.linspace(-half_width, half_width, 801)  # of ln(estimate / mean life)
        probabilities = np.diff(timed_cdf(self.units, self.duration / self.mean_life, edges))
        survivals = np.exp(-mission_time / self.mean_life / np.exp((edges[1:] + edges[:-1]) / 2))
        mean = np.average(survivals, weights=probabilities)
        return float(np.average((survivals - mean) ** 2, weights=probabilities))

    def simulate(
        self, *, replications: int, seed: int, executor: Executor | None = None, estimator: str = "mle"
    ) -> pd.DataFrame:
        """Simulate tests: their `failures`, and the `estimate` of mean life, which is NaN if there is none.

        An inspected test may use any `estimator` of `lifeplan.stats.exponential.grouped_mean_life`. The same seed
        gives each estimator the same tests.
        """
        estimator = checks.choice("estimator", estimator, GROUPED_ESTIMATORS)
        if estimator != "mle" and self.inspection_interval is None:
            raise checks.InputError(f"estimator {estimator} is for grouped data, so it needs an inspection_interval.")
        return simulate(
            partial(self._run, estimator),
            replications=replications,
            seed=seed,
            stream="exponential",
            units=math.ceil(self.expected_failures),
            executor=executor,
        )

    def _run(self, estimator: str, rng: np.random.Generator, size: int) -> dict[str, Array]:
        monitored = Protocol((Cell(units=self.units, duration=self.duration),))
        tests = monitored.draw(FAMILIES["weibull"], math.log(self.mean_life), 1.0, rng, size)
        sample = tests.sample
        counts = np.asarray(sample.counts)
        failures = tests.failures[:, 0]
        if self.inspection_interval is None:
            total_time = np.einsum("ij,ij->i", sample.times, counts)
            return {"failures": failures, "estimate": total_time / np.where(failures, failures, np.nan)}
        inspections = round(self.duration / self.inspection_interval)
        failed_counts = np.where(sample.failed, counts, 0)
        intervals_survived = np.floor(sample.times / self.inspection_interval)
        estimate = grouped_estimate(
            estimator,
            inspections=inspections,
            failures=failures,
            last_failures=np.sum(failed_counts, axis=1, where=intervals_survived >= inspections - 1),
            intervals_before_failure=np.einsum("ij,ij->i", intervals_survived, failed_counts),
            survivors=self.units - failures,
        )
        return {"failures": failures, "estimate": self.inspection_interval * estimate}


def survival_slope(mission_time: float, mean_life: float) -> float:
    """Return the derivative of the reliability by the log of the mean life."""
    ratio = checks.positive("mission_time", mission_time) / mean_life
    return ratio * math.exp(-ratio)


def checked_interval(inspection_interval: float, mean_life: float) -> float:
    """Return an inspection interval, or refuse one of over two mean lives."""
    return checks.number("inspection_interval", inspection_interval, 1e-9 * mean_life, 2 * mean_life)
