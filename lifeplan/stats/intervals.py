"""The one way from a fit to an interval, for real data and simulated tests alike."""

import numpy as np
import pandas as pd
import scipy  # which loads optimize only on first use
from scipy import special

from lifeplan.stats.adjusted import Adjustment, readouts_of
from lifeplan.stats.conditional import exact_bounds
from lifeplan.stats.distributions import Array, Life, family
from lifeplan.stats.profile import Profile, Target
from lifeplan.stats.samples import FITTED, Sample
from lifeplan.stats.solved import Solved

METHODS = ("likelihood_ratio", "wald", "exact", "conditional", "adjusted", "chi_square")
MANY_FAILURES = 20_000  # with more failures, no adjustment shows in three digits
_MOST_READOUTS = 60


def choose_method(distribution: str, *, stopped_at_failures: bool, known_shape: bool, has_regressors: bool) -> str:
    """Choose the method of the intervals, for real data and for the planners' simulations alike."""
    if stopped_at_failures:
        return "exact"
    if not known_shape:
        return "adjusted"
    if distribution == "weibull" and not has_regressors:
        return "chi_square"
    return "likelihood_ratio"


def method_for(distribution: str, sample: Sample, *, stopped_at_failures: bool, known_shape: bool) -> str:
    """Choose the method for one test's data, which may be too many or too irregular for r*."""
    failures = sample.failed[0].sum() if sample.counts is None else sample.failed[0] @ sample.counts[0]
    cannot_adjust = not (known_shape or shares_readouts(sample))
    if cannot_adjust or (failures > MANY_FAILURES and not stopped_at_failures):
        return "likelihood_ratio"
    return choose_method(
        distribution,
        stopped_at_failures=stopped_at_failures,
        known_shape=known_shape,
        has_regressors=sample.x is not None,
    )


def bounds(solved: Solved, target: Target, tail: float, method: str, *, fine: bool = True) -> Array:
    """Return a target's estimate, and its bounds with a chance of `tail` beyond each, as (tests, 3)."""
    profile, reach = Profile(solved, target), -special.ndtri(tail)
    if not len(profile.tests):
        return solved.scatter(np.empty((3, 0)))
    if method in ("exact", "conditional"):
        ends = list(exact_bounds(solved, target, tail, fine=fine))
    elif method == "wald":
        ends = [profile.real(profile.centre + side * profile.error) for side in (-reach, reach)]
    elif method == "chi_square":
        ends = _chi_square_bounds(solved, target, profile.real(profile.centre), tail)
        if solved.block.sample.since is not None:  # wide readouts say less than the count of failures suggests
            lower, upper = profile.bounds(reach, 1e-8 if fine else 3e-3)
            binomial = _binomial_bounds(solved, target, profile.real(profile.centre), tail)
            ends = [np.fmin(np.minimum(ends[0], lower), binomial[0]), np.fmax(np.maximum(ends[1], upper), binomial[1])]
    else:
        adjustment = Adjustment(solved, fine=fine) if method == "adjusted" else None
        ends = list(profile.bounds(reach, 1e-8 if fine else 3e-3, adjustment))
    return solved.scatter(np.array([profile.real(profile.centre), *ends]))


def _chi_square_bounds(solved: Solved, target: Target, estimate: Array, tail: float) -> list[Array]:
    """Bound a Weibull life of known shape by χ² with 2r + 2 and 2r degrees of freedom (Nelson, 1982, chapter 8)."""
    sample = solved.block.sample.select(np.flatnonzero(solved.status == FITTED))
    failures = (sample.failed if sample.counts is None else sample.failed * sample.counts).sum(1)
    fewest = np.log(special.gammaincinv(failures, tail) / failures)
    most = np.log(special.gammainccinv(failures + 1, tail) / failures)
    return _by_hazard(solved, target, estimate, fewest, most)


def _binomial_bounds(solved: Solved, target: Target, estimate: Array, tail: float) -> list[Array]:
    """Bound such a life exactly if its units were all inspected just once (Clopper and Pearson, 1934); else NaN."""
    sample = solved.block.sample.select(np.flatnonzero(solved.status == FITTED))
    assert sample.since is not None
    counts = np.ones(sample.times.shape) if sample.counts is None else sample.counts
    is_present = counts > 0
    has_one_time = ~(is_present & (sample.times < (sample.times * is_present).max(1, keepdims=True))).any(1)
    is_once = has_one_time & ~(is_present & sample.failed & (sample.since > 0)).any(1)
    failures = (counts * sample.failed).sum(1)
    survivors = np.where(is_once, counts.sum(1) - failures, np.nan)
    hazard = np.log1p(failures / survivors)
    fewest = np.log(-np.log1p(-special.betaincinv(failures, survivors + 1, tail)) / hazard)
    most = np.log(-np.log(special.betaincinv(survivors, failures + 1, tail)) / hazard)
    return _by_hazard(solved, target, estimate, fewest, most)


def _by_hazard(solved: Solved, target: Target, estimate: Array, fewest: Array, most: Array) -> list[Array]:
    """Turn the logs of the lowest and the highest hazard, over the fitted one, into a target's bounds."""
    if not target.is_life:
        return [estimate + fewest, estimate + most]
    sigma = solved.real(solved.theta)[1]
    return [estimate - sigma * most, estimate - sigma * fewest]


def shares_readouts(sample: Sample) -> bool:
    """Say whether, in one test, all units were watched, or all were inspected at the same readouts."""
    if sample.since is None:
        return True
    edges = np.append(0, readouts_of(sample))
    failed = sample.failed[0] if sample.counts is None else sample.failed[0] & (sample.counts[0] > 0)
    places = np.searchsorted(edges, sample.times[0, failed])
    return len(edges) <= _MOST_READOUTS and bool((edges[places - 1] == sample.since[0, failed]).all())


def stops_at_failures(sample: Sample) -> bool:
    """Say whether, in one test, every failure time is exact and every survivor left at a failure of its own cell."""
    if sample.since is not None:
        return False
    present = np.ones(sample.failed.shape[1], bool) if sample.counts is None else sample.counts[0] > 0
    times, failed = sample.times[0], sample.failed[0] & present
    survived = present & ~failed
    if not np.isin(times[survived], times[failed]).all():
        return False
    if sample.x is None or not survived.any():
        return True
    keys = pd.MultiIndex.from_arrays([times, *sample.x.T])
    return bool(keys[survived].isin(keys[failed]).all())


def shortest_life(distribution: str, sigma: float, times: Array, counts: Array, confidence: float) -> Life:
    """Return the life under which all these units survive with a chance of 1 − confidence (Nelson, 1985)."""
    log_survival, y = family(distribution).survivor, np.log(times[counts > 0]) / sigma

    def shortfall(shift: float) -> float:
        return counts[counts > 0] @ log_survival(y - y.max() - shift)[0] - np.log1p(-confidence)

    return Life(distribution, sigma * (y.max() + scipy.optimize.brentq(shortfall, -40, 200, xtol=1e-12)), sigma)
