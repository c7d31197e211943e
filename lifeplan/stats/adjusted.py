"""Skovgaard's (1996) adjustment of the signed likelihood ratio root r, for time-censored and inspected tests.

The adjusted root r* = r + ln(u/r)/r is far closer to standard normal than r is. With ^ at the maximum, ~ at the maximum
on the plane n · theta = constant, j the observed information and g one unit's score,

    u = |S| n'S⁻¹q / |I| · sqrt(|j^| / (|j~| n' j~⁻¹ n)),

where S = Σ E[g^ g~'], q = Σ E[g^ (l^ − l~)] and I = Σ E[g^ g^']. The sums run over the units, and the expectations are
under the fit and the test's own end times or readouts. The last axis of every array runs over the tests.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from lifeplan.stats import samples
from lifeplan.stats.distributions import Array, Family, Terms
from lifeplan.stats.likelihood import suits_lapack, weighted_squares
from lifeplan.stats.samples import FITTED, Sample
from lifeplan.stats.solved import Solved

_NEAR_THE_MAXIMUM = 0.05  # below this root, u/r is lost in rounding
_NO_START = -1e4  # a standardized log time that stands for time zero


@dataclass(frozen=True)
class TimedLevels:
    """The distinct rows of x, and the `units` at each and the time at which it `ends`, as (levels, tests)."""

    x: Array
    units: Array
    ends: Array


def levels_of(sample: Sample) -> TimedLevels:
    """Find how the tests were run. A level ends with its last suspension, or if none outlasts it, with the test."""
    levels = samples.Levels(sample.x, sample.times.shape[1])
    failed = sample.failed.T[levels.order]
    counts = np.ones(failed.shape) if sample.counts is None else sample.counts.T[levels.order]
    times = np.where(counts > 0, sample.times.T[levels.order], 0)
    last = levels.reduce(np.maximum, times)
    last_suspension = levels.reduce(np.maximum, np.where(failed, 0, times))
    ends = np.where(last_suspension >= last, last_suspension, last.max(0))
    x = np.zeros((1, 0)) if sample.x is None else sample.x[levels.order][levels.starts]
    return TimedLevels(x, levels.reduce(np.add, counts), ends)


def readouts_of(sample: Sample) -> Array:
    """Return the times that bound some failure, if the units were inspected."""
    if sample.since is None:
        return np.empty(0)
    is_bracket = sample.failed if sample.counts is None else sample.failed & (sample.counts > 0)
    edges = np.union1d(sample.since[is_bracket], sample.times[is_bracket])
    return edges[edges > 0]


@dataclass(frozen=True)
class _Outcomes:
    """What can happen to a unit, as (outcomes, levels, tests): a failure at, or by, each `y`, and then survival.

    A failure is known only to lie after `since`, if there is that. `expected` units have each outcome.
    """

    y: Array
    since: Array | None
    expected: Array

    def select(self, tests: Array) -> "_Outcomes":
        since = None if self.since is None else self.since[..., tests]
        return _Outcomes(self.y[..., tests], since, self.expected[..., tests])


class Adjustment:
    """The adjustment for a block of tests. A `fine` one takes more quadrature nodes."""

    @np.errstate(all="ignore")
    def __init__(self, solved: Solved, *, fine: bool) -> None:
        block = solved.block
        sample = block.sample.select(np.flatnonzero(solved.status == FITTED))
        levels = levels_of(sample)
        self.law = block.law
        self.theta = solved.theta
        self.design = block.to_real.T @ np.vstack([np.ones(len(levels.x)), levels.x.T])  # (coefficients, levels)
        origin = self.design.T @ block.origin
        ends = (np.log(levels.ends) - origin) / block.unit
        if sample.since is None:
            outcomes = self._watched(ends, 32 if fine else 12)
        else:
            readouts = (np.log(readouts_of(sample))[:, None, None] - origin) / block.unit
            outcomes = self._inspected(ends, readouts)
        self.outcomes = replace(outcomes, expected=outcomes.expected * levels.units)
        self.at_maximum = self._terms(self.theta, self.outcomes)
        self.weighted = [np.nan_to_num(self.outcomes.expected * each) for each in self.at_maximum[1:]]
        information = self._covariance(self.weighted, self.at_maximum)
        self.factor = 1 / (_determinant(information) * np.sqrt(_determinant(solved.inverse)))

    @np.errstate(all="ignore")
    def adjusted(self, root: Array, on_plane: Terms, normal: Array, tests: Array) -> Array:
        """Return r*, from the size of r and the maximum on the plane. Where u is unusable, it is r."""
        theta, _, inverse = on_plane
        weighted = [each[..., tests] for each in self.weighted]
        terms = self._terms(theta, self.outcomes.select(tests))
        gain = self.at_maximum[0][..., tests] - terms[0]
        size = len(theta)
        bordered = np.zeros((size + 1, size + 1, len(tests)))  # its determinant is −|S| n'S⁻¹q
        bordered[:size, :size] = self._covariance(weighted, terms)
        bordered[: size - 1, size] = -self.design @ _total(weighted[0], gain)
        bordered[size - 1, size] = _total(weighted[1], gain).sum(0)
        bordered[size, :size] = normal
        side = np.sign((normal * (self.theta[:, tests] - theta)).sum(0))
        across = np.einsum("it,ijt,jt->t", normal, inverse, normal)
        u = -side * _determinant(bordered) * self.factor[tests] * np.sqrt(_determinant(inverse) / across)
        shift = np.log(u / root) / root
        return np.where(np.isfinite(shift) & (root > _NEAR_THE_MAXIMUM), root + shift, root)

    def _watched(self, ends: Array, node_count: int) -> _Outcomes:
        location, b = self.design.T @ self.theta[:-1], self.theta[-1]
        failing = np.clip(self.law.cdf(b * ends - location), 1e-200, 1 - 1e-9)
        shares, weights = _nodes(node_count)
        y = (self.law.quantile(shares * failing) + location) / b
        return _Outcomes(np.vstack([y, ends[None]]), None, np.vstack([weights * failing, 1 - failing[None]]))

    def _inspected(self, ends: Array, readouts: Array) -> _Outcomes:
        y = np.vstack([np.minimum(readouts, ends), ends[None], ends[None]])
        since = np.vstack([np.full_like(ends, _NO_START)[None], y[:-2]])
        outcomes = _Outcomes(y, since, np.ones_like(y))
        log_chances = self._log_chances_and_scores(self.theta, outcomes)[0]
        return replace(outcomes, expected=np.nan_to_num(np.exp(log_chances)))

    def _terms(self, theta: Array, outcomes: _Outcomes) -> Terms:
        """Return each outcome's log likelihood, and its derivatives by z and by b; zeros for an impossible one."""
        is_possible = outcomes.expected > 1e-12
        value, by_z, by_b = (np.where(is_possible, each, 0) for each in self._log_chances_and_scores(theta, outcomes))
        return value, by_z, by_b

    def _log_chances_and_scores(self, theta: Array, outcomes: _Outcomes) -> Terms:
        location, b = self.design.T @ theta[:-1], theta[-1]
        z = np.minimum(b * outcomes.y - location, 300)
        y = outcomes.y[:-1]
        if outcomes.since is None:
            value, by_z, _ = self.law.failure(z[:-1])
            failures = value + np.log(b), by_z, y * by_z + 1 / b
        else:
            start = np.minimum(b * outcomes.since - location, 300)
            failures = _bracket_terms(self.law, start, z[:-1], outcomes.since, y)
        value, by_z, _ = self.law.survivor(z[-1:])
        survival = value, by_z, outcomes.y[-1:] * by_z
        value, by_z, by_b = (np.vstack(pair) for pair in zip(failures, survival, strict=True))
        return value, by_z, by_b

    def _covariance(self, weighted: list[Array], terms: Terms) -> Array:
        """Return the expected product of the score at the maximum and another score."""
        _, by_z, by_b = terms
        size = len(self.design)
        matrix = np.empty((size + 1, size + 1, by_z.shape[-1]))
        matrix[:size, :size] = weighted_squares(self.design, _total(weighted[0], by_z))
        matrix[:size, size] = -self.design @ _total(weighted[0], by_b)
        matrix[size, :size] = -self.design @ _total(weighted[1], by_z)
        matrix[size, size] = _total(weighted[1], by_b).sum(0)
        return matrix


def _bracket_terms(law: Family, start: Array, end: Array, start_y: Array, end_y: Array) -> Terms:
    reached = law.survivor(start)[0]
    value = reached + np.log(-np.expm1(law.survivor(end)[0] - reached))
    at_start = np.exp(law.failure(start)[0] - value)
    at_end = np.exp(law.failure(end)[0] - value)
    return value, at_end - at_start, end_y * at_end - start_y * at_start


@cache
def _nodes(count: int) -> tuple[Array, Array]:
    """Return a Gauss-Legendre rule on (0, 1) that is crowded towards the ends, where the scores grow without limit."""
    roots, weights = np.polynomial.legendre.leggauss(count)  # SciPy's would load its linear algebra
    u, weights = (roots + 1) / 2, weights / 2
    shares = u**3 * (10 - 15 * u + 6 * u**2)
    return shares[:, None, None], (30 * u**2 * (1 - u) ** 2 * weights)[:, None, None]


def _total(first: Array, second: Array) -> Array:
    return np.einsum("olt,olt->lt", first, second)


def _determinant(matrices: Array) -> Array:
    if suits_lapack(matrices):
        return np.linalg.det(np.moveaxis(matrices, -1, 0))
    # These matrices are near an information, so elimination needs no pivoting.
    determinant = matrices[0, 0]
    while len(matrices) > 1:
        matrices = matrices[1:, 1:] - matrices[1:, :1] * (matrices[0, 1:] / matrices[0, 0])
        determinant = determinant * matrices[0, 0]
    return determinant
