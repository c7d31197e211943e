"""The one analysis of a batch of tests: what `lifeplan fit` would find in each of them.

A plan's forecast, the outlook of an unfinished test and the verdict on a comparison all rest on it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lifeplan.design.goal import Goal
from lifeplan.stats import intervals
from lifeplan.stats.acceleration import Regressors
from lifeplan.stats.distributions import Array, Family
from lifeplan.stats.profile import Target
from lifeplan.stats.ratios import made_conservative
from lifeplan.stats.samples import Sample
from lifeplan.stats.solved import solve


@dataclass(frozen=True, kw_only=True, eq=False)
class BatchAnalysis:
    """How tests are analysed. Every result has a row for each test, which is NaN if the test has no estimate.

    Attributes
    ----------
    method : str
        That of the intervals. A test whose units all ran to a failure gets the exact one instead.
    forced_method : str, optional
        Replaces both.
    stops_at_failures, readouts
        How the tests were run.
    has_baseline, has_type_two_baseline : bool
        In a comparison, whether the old design's lives were at hand before, and whether a failure ended their test.
    fine : bool
        Whether bounds are found to all their digits, as a real test's are, or to the three that a count needs.
    """

    law: Family
    goal: Goal
    method: str
    forced_method: str | None = None
    known_sigma: float | None = None
    stops_at_failures: bool = False
    readouts: Sequence[float] = ()
    has_baseline: bool = False
    has_type_two_baseline: bool = False
    fine: bool = False

    def intervals(self, sample: Sample) -> Array:
        """Return the logs of the goal's estimate, lower bound and upper bound. Any x is 0 in use."""
        weights = (1.0,) if sample.x is None else (1.0, 0.0)
        target = Target(weights, float(self.law.quantile(self.goal.quantile)))
        if self.goal.mission_time:
            target = Target(weights, log_time=math.log(self.goal.mission_time))
        table = self._bounds(sample, target, self._is_exact(sample), self.method)
        if not self.goal.mission_time:
            return table
        with np.errstate(divide="ignore"):
            return np.log(self.law.cdf(table))

    def lower_ratios(self, sample: Sample, is_exact: Array | None = None) -> Array:
        """Return the log of the lower bound on the new design's life over the old one's, under a common shape.

        x is 1 for the new design, and the sample includes any baseline. `is_exact` says which tests stopped at
        failures, if they may not have been run as planned.
        """
        assert sample.x is not None
        if is_exact is None and not self.has_baseline:
            is_exact = self._is_exact(sample)
        elif is_exact is None:
            is_exact = self._is_exact(_units(sample, sample.x[:, 0] == 1)) & self.has_type_two_baseline
        known_shape = self.known_sigma is not None
        sample = made_conservative(
            sample,
            is_exact=is_exact,
            known_shape=known_shape,
            old_stopped_at_failures=self.has_type_two_baseline,
            readouts=self.readouts,
        )
        method = intervals.method_for(self.law.name, sample, stopped_at_failures=False, known_shape=known_shape)
        return self._bounds(sample, Target((0.0, 1.0)), is_exact, method)[:, 1]

    def locations(self, sample: Sample, design: Array, x: Array | None) -> Array:
        """Return each design's log life in use, fitted under a common shape and with its own slope.

        `design` and `x` are those of each unit. With no slope to fit, the only design with no failure has an infinite
        life, and so it wins.
        """
        found = self._common_shape_locations(sample, design, x)
        if x is not None:
            return found
        has_none = np.column_stack([_has_no_failure(_units(sample, design == each)) for each in np.unique(design)])
        for each in np.unique(design):
            tests = np.flatnonzero(has_none[:, each] & (has_none.sum(1) == 1))
            if len(tests):
                is_other = design != each
                others = np.unique(design[is_other], return_inverse=True)[1]
                fitted = self._common_shape_locations(_units(sample.select(tests), is_other), others, None)
                found[tests] = np.insert(fitted, each, np.inf, axis=1)
        return found

    def locations_by_own_shapes(self, sample: Sample, design: Array, x: Array | None, sigmas: Sequence[float]) -> Array:
        """Return what `locations` does, for designs that are each fitted with a known sigma (Tseng, 1991, eq. 11)."""
        found = np.empty((len(sample.times), len(sigmas)))
        for each, sigma in enumerate(sigmas):
            own = _units(sample, design == each)
            if x is not None:
                own = replace(own, x=x[design == each, None])
            fits = solve(self.law, own, sigma)
            found[:, each] = np.concatenate([fit.scatter(fit.real(fit.theta)[0][0]) for fit in fits])
            if x is None:
                found[_has_no_failure(own), each] = np.inf
        found[np.isinf(found).sum(1) > 1] = np.nan
        return found

    def _is_exact(self, sample: Sample) -> Array:
        """Say what `intervals.stops_at_failures` would of each test. A timed test with no survivor is complete."""
        survivors = (~sample.failed & _is_present(sample)).sum(1)
        return (self.stops_at_failures | (survivors == 0)) & (not self.readouts)

    def _bounds(self, sample: Sample, target: Target, is_exact: Array, otherwise: str) -> Array:
        table = np.full((len(is_exact), 3), np.nan)
        for usual, tests in (("exact", np.flatnonzero(is_exact)), (otherwise, np.flatnonzero(~is_exact))):
            if len(tests):
                method = self.forced_method or usual
                fits = solve(self.law, sample.select(tests), self.known_sigma)
                table[tests] = np.concatenate(
                    [intervals.bounds(fit, target, self.goal.tail, method, fine=self.fine) for fit in fits]
                )
        return table

    def _common_shape_locations(self, sample: Sample, design: Array, x: Array | None) -> Array:
        stresses = [] if x is None else [x]
        names = tuple(map(str, np.unique(design)))
        regressors = Regressors(("linear",) * len(stresses), ("",) * len(stresses), names, separate_slopes=True)
        fits = solve(self.law, replace(sample, x=regressors.columns(stresses, design)), self.known_sigma, fine=False)
        in_use = np.array([regressors.weights([0.0] * len(stresses), each) for each in range(len(names))])
        return np.concatenate([fit.scatter(in_use @ fit.real(fit.theta)[0]) for fit in fits])


def _units(sample: Sample, chosen: Array) -> Sample:
    """Keep some units of every test, without their x."""
    counts = None if sample.counts is None else sample.counts[:, chosen]
    since = None if sample.since is None else sample.since[:, chosen]
    return Sample(sample.times[:, chosen], sample.failed[:, chosen], counts, None, since)


def _is_present(sample: Sample) -> Array:
    return np.ones(sample.failed.shape, bool) if sample.counts is None else sample.counts > 0


def _has_no_failure(sample: Sample) -> Array:
    return (sample.failed & _is_present(sample)).sum(1) == 0
