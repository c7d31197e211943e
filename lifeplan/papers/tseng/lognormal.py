"""Selection of the most reliable design when lives are lognormal, an extension that Tseng (1991) names."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from lifeplan import checks
from lifeplan.papers.tseng import method
from lifeplan.papers.tseng.method import Counts
from lifeplan.stats.distributions import Array, Life
from lifeplan.stats.information import information
from lifeplan.stats.order_statistics import OrderStatistic, normal_reach
from lifeplan.stats.search import least
from lifeplan.stats.simulation import simulate

_MAX_GROUP = 20_000  # units


@dataclass(frozen=True, kw_only=True)
class LognormalContest:
    """The least favourable case of a Type II selection test, for lognormal lives with known σ.

    Section 9 of Tseng (1991) gives no formulas, so these are ours. Eq. 11 ranks the designs by
    (μ in use − ln mission time) / σ. The `lead` replaces ln Δ, and in eq. 10 a group's information on μ/σ replaces its
    failures. Each design may have its own σ, which changes only the sample size that eq. 17 asks for. The fields are
    those of `plan_selection`.

    Examples
    --------
    >>> rivals = LognormalContest(designs=4, best_reliability=0.999, rival_reliability=0.9975)
    >>> print(f"{rivals.lead:.3f} {rivals.large_sample_prob_correct(failures=(43, 22), units=(46, 25)):.2f}")
    0.283 0.48
    """

    designs: int
    best_reliability: float
    rival_reliability: float
    low_position: float = 0.5

    def __post_init__(self) -> None:
        object.__setattr__(self, "designs", checks.whole("designs", self.designs, 2, method.MAX_DESIGNS))
        method.check_goal(self.best_reliability, self.rival_reliability, self.low_position)

    @property
    def lead(self) -> float:
        """The difference between the standard normal quantiles of the two reliabilities."""
        return float(special.ndtri(self.best_reliability) - special.ndtri(self.rival_reliability))

    def large_sample_prob_correct(self, *, failures: Counts, units: Counts) -> float:
        """Return the probability of correct selection by normal theory, which is exact if every unit fails."""
        failures, units = _checked_test(failures, units)
        per_unit = information("lognormal", np.divide(failures, units))[:, 0, 0]
        errors = method.standard_errors(np.tile(per_unit * units, (self.designs, 1)), self.low_position)
        return method.normal_prob_correct(self.lead, errors)

    def smallest_test(self, confidence: float, *, sigma: float, time_fraction: float = 0.5) -> tuple[Counts, Counts]:
        """Return the failures and the units of each design, as Theorem 1 of Tseng (1991) does for Weibull lives.

        The failures are shared by eq. 16, and each group is sized by eq. 17 for this standard deviation of log life.
        """
        life = Life("lognormal", sigma=checks.number("sigma", sigma, 0.02, 5))
        fraction = checks.probability("time_fraction", time_fraction)
        lead_needed = normal_reach(self.designs, method.checked_confidence(confidence, self.designs))
        uncensored = (lead_needed * (2 - self.low_position) / self.low_position / self.lead) ** 2
        method.check_failures(uncensored)

        def test(total: int) -> tuple[Counts, Counts]:
            low, high = method.split(total, self.low_position)
            return (low, high), (_units(low, life, fraction), _units(high, life, fraction))

        def enough(total: int) -> bool:
            failures, units = test(total)
            return self.large_sample_prob_correct(failures=failures, units=units) >= confidence

        failures, units = test(least(enough, 2, guess=math.ceil(uncensored)))
        if max(units) > _MAX_GROUP:
            raise checks.InputError(
                f"With time_fraction {fraction:g} and sigma {sigma:g}, a group would need more than {_MAX_GROUP:,} "
                "units. Raise time_fraction."
            )
        return failures, units

    def simulate(
        self, *, failures: Counts, units: Counts, replications: int, seed: int, executor: Executor | None = None
    ) -> pd.DataFrame:
        """Simulate Type II tests, estimate each μ by maximum likelihood, and say whether eq. 11 is `correct`."""
        failures, units = _checked_test(failures, units)
        checks.whole("units", max(units), 1, _MAX_GROUP)
        return simulate(
            partial(self._run, failures, units),
            replications=replications,
            seed=seed,
            stream="lognormal contest",
            units=self.designs * sum(units),
            executor=executor,
        )

    def _run(self, failures: Counts, units: Counts, rng: np.random.Generator, size: int) -> dict[str, Array]:
        errors = []
        for rank, count in zip(failures, units, strict=True):
            log_lives = rng.standard_normal((size, self.designs, count))
            observed = np.partition(log_lives, rank - 1)[..., :rank]
            errors.append(_fitted_mean(observed, count - rank))
        scores = method.extrapolated(errors[0], errors[1], self.low_position)
        scores[:, 0] += self.lead
        return {"correct": method.first_wins(scores)}


def _checked_test(failures: Counts, units: Counts) -> tuple[Counts, Counts]:
    failures = method.checked_counts("failures", failures)
    units = method.checked_counts("units", units)
    method.check_within(failures, units)
    return failures, units


def _units(failures: int, life: Life, time_fraction: float) -> int:
    """Return the fewest units that satisfy eq. 17, or one more than the limit."""

    def enough(units: int) -> bool:
        stop = OrderStatistic(life, failures, units).moment(1)
        return stop <= time_fraction * OrderStatistic(life, units, units).moment(1)

    return least(enough, failures + 1, limit=_MAX_GROUP)


def _fitted_mean(observed: Array, suspensions: int) -> Array:
    """Return the MLE of the mean of normal values with σ = 1, censored at the last one on the last axis.

    The score is convex and falling, and positive at the mean of the failures, so Newton's method cannot overshoot.
    """
    failures = observed.shape[-1]
    failure_mean = observed.mean(-1)
    mean = failure_mean
    while True:
        z = observed[..., -1] - mean
        hazard = math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2))
        score = failures * (failure_mean - mean) + suspensions * hazard
        step = score / (failures + suspensions * hazard * (hazard - z))
        mean = mean + step
        if step.max() < 1e-9:
            return mean
