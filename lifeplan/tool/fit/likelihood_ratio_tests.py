"""Likelihood ratio tests of a fitted model against freer ones (Meeker and Escobar, 1998, chapters 17 and 19)."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from lifeplan.stats.distributions import Array, Family
from lifeplan.stats.samples import Sample
from lifeplan.stats.solved import solve

REJECTS = 0.01
REJECTS_IF_SMALL = 0.015
DOUBTS = 0.05
MOST_LEVELS = 50
_FEWEST_FOR_A_SHAPE = 3  # failures at a level


@dataclass(frozen=True)
class Check:
    """Twice the log likelihood ratio, its degrees of freedom, and its large-sample p-value.

    That p-value is too small in a small test. The `small_sample_p_value` divides the statistic by an approximation to
    Bartlett's (1937) factor first, and it keeps false alarms under 2%.
    """

    statistic: float
    df: int
    p_value: float
    small_sample_p_value: float

    @property
    def failed(self) -> bool:
        """Whether the data contradict the model at the 1% level, and not just because the test is small."""
        return self.p_value < REJECTS and self.small_sample_p_value < REJECTS_IF_SMALL

    @property
    def is_doubtful(self) -> bool:
        """Whether they speak against it at the 5% level, but do not reject it."""
        return self.small_sample_p_value < DOUBTS and not self.failed


@dataclass(frozen=True, eq=False)
class FreeLevels:
    """The fit with one shape and a location for each level. A level with no failure has an infinite location."""

    log_likelihood: float
    locations: Array
    failures: Array


def free_levels(law: Family, sample: Sample, level: Array, sigma: float | None) -> FreeLevels | None:
    """Fit one test with a location for each numbered level; None if that has no estimate."""
    failures = np.bincount(level, _counts(sample) * sample.failed[0])
    failing = np.flatnonzero(failures)
    if len(failures) > MOST_LEVELS or not len(failing):
        return None
    rows = np.isin(level, failing)
    indicators = (level[rows, None] == failing[1:]).astype(float)
    (solved,) = solve(law, _rows(sample, rows, indicators if len(failing) > 1 else None), sigma)
    if solved.status[0]:
        return None
    coefficients, _, log_likelihood, _ = (each[0] for each in solved.estimates())
    locations = np.full(len(failures), np.inf)
    locations[failing] = coefficients[0] + np.append(0, coefficients[1:])
    return FreeLevels(float(log_likelihood), locations, failures)


def lack_of_fit(free: FreeLevels, log_likelihood: float, coefficients: int, *, known_shape: bool) -> Check | None:
    """Set a fit with so many `coefficients` against a free location at each level, both with one shape."""
    df = len(free.failures) - coefficients
    failures = free.failures.sum()
    spare = failures - np.count_nonzero(free.failures)
    if df < 1 or (spare < 2 and not known_shape):
        return None
    bartlett = 1 + len(free.failures) / (6 * failures) if known_shape else failures / (spare + df / 2 - 1)
    return _check(2 * (free.log_likelihood - log_likelihood), df, max(bartlett, 1))


def bend(law: Family, sample: Sample, line: Array, squares: Array, sigma: float | None) -> Check | None:
    """Set a fit to the regressors `line` against one with their `squares` too. This needs no repeated stress."""
    every_row = np.ones(len(line), bool)
    curve = np.column_stack([line, squares])
    failures = float(_counts(sample) @ sample.failed[0])
    spare = failures - 1 - curve.shape[1]
    if spare < 2:
        return None
    log_likelihoods = []
    for x in (line, curve):
        (solved,) = solve(law, _rows(sample, every_row, x if x.size else None), sigma)
        if solved.status[0]:
            return None
        log_likelihoods.append(float(solved.estimates()[2][0]))
    df = squares.shape[1]
    # The normal law would take away 1. A further half allows for the Weibull's skew in a test of ten units.
    bartlett = 1 + (1 + curve.shape[1]) / (6 * failures) if sigma else failures / (spare + df / 2 - 1.5)
    return _check(2 * (log_likelihoods[1] - log_likelihoods[0]), df, bartlett)


def common_shape(law: Family, sample: Sample, level: Array) -> Check | None:
    """Set one shape for all levels against a separate fit at each. Only levels with three failures or more count."""
    failures = np.bincount(level, _counts(sample) * sample.failed[0])
    if len(failures) > MOST_LEVELS:
        return None
    apart = {}
    for each in np.flatnonzero(failures >= _FEWEST_FOR_A_SHAPE):
        (solved,) = solve(law, _rows(sample, level == each))
        if not solved.status[0]:
            apart[each] = float(solved.estimates()[2][0])
    if len(apart) < 2:
        return None
    rows = np.isin(level, list(apart))
    together = free_levels(law, _rows(sample, rows), np.unique(level[rows], return_inverse=True)[1], None)
    if together is None:
        return None
    bartlett = float(np.mean(together.failures / (together.failures - 1.5)))
    return _check(2 * (sum(apart.values()) - together.log_likelihood), len(apart) - 1, bartlett)


def _check(statistic: float, df: int, bartlett: float) -> Check:
    statistic = max(statistic, 0.0)
    return Check(statistic, df, float(special.chdtrc(df, statistic)), float(special.chdtrc(df, statistic / bartlett)))


def _counts(sample: Sample) -> Array:
    return np.ones(sample.times.shape[1]) if sample.counts is None else sample.counts[0]


def _rows(sample: Sample, rows: Array, x: Array | None = None) -> Sample:
    counts, since = (None if each is None else each[:, rows] for each in (sample.counts, sample.since))
    return replace(sample, times=sample.times[:, rows], failed=sample.failed[:, rows], counts=counts, since=since, x=x)
