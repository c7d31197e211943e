"""Maximum likelihood fits of many tests at once. A single fit is a batch of one."""

import os
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifeplan import checks
from lifeplan.stats import samples
from lifeplan.stats.distributions import FAMILIES, Array, Family, family
from lifeplan.stats.profile import Profile, Target
from lifeplan.stats.samples import FITTED
from lifeplan.stats.solved import solve

__all__ = ["Fits", "likelihood_ratio_root"]

NO_KERNEL = "LIFEPLAN_NO_KERNEL"  # the environment variable that turns the compiled kernel off


@dataclass(frozen=True)
class Fits:
    """Estimates of ln t = intercept + slope·x + sigma·Z, one for each test; NaN where none exists.

    Attributes
    ----------
    status : ndarray of int
        0 fitted; 1 no failures; 2 no spread about the line; 3 failures at one end level only; 4 not converged;
        5, with readouts or a known shape: the likelihood has no single top.
    intercept, slope, sigma, log_likelihood : ndarray
        The slope is zero without stress. The log likelihood is on the time scale.
    covariance : ndarray
        Shape (tests, 3, 3), for (intercept, slope, sigma), from the observed information.

    Examples
    --------
    >>> fit_batch([[1, 2, 3], [3, 3, 3]], [[1, 1, 0], [0, 0, 0]]).exists.tolist()
    [True, False]
    """

    distribution: str
    status: Array
    intercept: Array
    slope: Array
    sigma: Array
    log_likelihood: Array
    covariance: Array

    @property
    def exists(self) -> Array:
        """Which tests have an estimate."""
        return self.status == FITTED

    def log_quantile(self, quantile: float, x: float = 0.0) -> Array:
        """Return each test's estimate of the log of a life quantile, at transformed stress x."""
        return self.intercept + self.slope * x + self.sigma * family(self.distribution).quantile(quantile)

    def log_quantile_error(self, quantile: float, x: float = 0.0) -> Array:
        """Return the standard error of `log_quantile`."""
        weights = np.array([1, x, family(self.distribution).quantile(quantile)])
        return np.sqrt(self.covariance.reshape(-1, 9) @ np.outer(weights, weights).ravel())


def fit_batch(
    times: ArrayLike,
    failed: ArrayLike,
    *,
    distribution: str = "weibull",
    x: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    since: ArrayLike | None = None,
    sigma: float | None = None,
) -> Fits:
    """Fit many censored tests by maximum likelihood (Meeker and Escobar, 1998, chapters 7, 8 and 17).

    Parameters
    ----------
    times : array_like
        Shape (tests, rows): the age of each unit at failure or removal.
    failed : array_like
        True for a failure, false for a survivor; broadcast against `times`.
    distribution : {"weibull", "lognormal", "loglogistic"}
    x : array_like, optional
        Shape (rows,): the transformed stress of each row, the same in every test.
    counts : array_like, optional
        How many units each entry stands for; broadcast against `times`. Zero pads a shorter test.
    since : array_like, optional
        When each failure was last seen working: 0 if never, or its own time if that is exact.
    sigma : float, optional
        A known sigma.

    Examples
    --------
    >>> fits = fit_batch([[1, 2, 3, 4, 5, 6]], [1, 1, 1, 1, 1, 0], counts=[1, 1, 1, 1, 1, 100])
    >>> print(f"shape {1 / fits.sigma[0]:.6f}, scale {np.exp(fits.intercept[0]):.4f}")
    shape 1.215545, scale 71.8322
    """
    law, sample = family(distribution), _checked(times, failed, counts, x, since)
    sigma = None if sigma is None else checks.positive("sigma", sigma)
    tests, rows = sample.times.shape
    worthwhile = samples.is_plain(sample, sigma) and tests >= 32 and rows <= 20_000
    if worthwhile and os.environ.get(NO_KERNEL, "0") in ("", "0") and _kernel():
        return Fits(law.name, *_by_kernel(law, sample))
    return Fits(law.name, *_by_numpy(law, sample, sigma))


def _by_numpy(law: Family, sample: samples.Sample, sigma: float | None = None) -> list[Array]:
    blocks = [(each.status, *each.estimates()) for each in solve(law, sample, sigma)]
    status, coefficients, spread, height, covariance = (np.concatenate(field) for field in zip(*blocks, strict=True))
    if sample.x is not None:
        return [status, *coefficients.T, spread, height, covariance]
    padded = np.zeros((len(status), 3, 3))
    padded[status != FITTED], padded[:, ::2, ::2] = np.nan, covariance
    return [status, coefficients[:, 0], 0 * spread, spread, height, padded]


def _by_kernel(law: Family, sample: samples.Sample) -> list[Array]:
    """Fit what the compiled kernel can, and give NumPy the rest, which holds every test that has no estimate."""
    shape = sample.times.shape
    levels = samples.Levels(sample.x, shape[1])
    if len(levels.starts) < levels.size:
        return _by_numpy(law, sample)
    order, starts = np.arange(shape[1], dtype=np.uint64)[levels.order], np.append(levels.starts, shape[1])
    fit = _kernel().compiled(list(FAMILIES).index(law.name), sample.counts is not None)
    to_real = float(levels.centre[0]), float((levels.size - 1) / levels.width[0])
    fields = fit(sample.times, sample.failed, sample.counts, order, starts, levels.x.ravel(), to_real)
    results = [np.full(shape[0], FITTED), *fields[:, :4].T, fields[:, 4:].reshape(-1, 3, 3)]
    doubtful = np.flatnonzero(np.isnan(fields[:, 2]))
    if len(doubtful):
        for whole, part in zip(results, _by_numpy(law, sample.select(doubtful)), strict=True):
            whole[doubtful] = part
    return results


@cache
def _kernel() -> Any:
    try:
        from lifeplan.stats import kernel
    except ImportError:  # numba is absent, or is older than this NumPy
        return None
    return kernel


def _checked(
    times: ArrayLike, failed: ArrayLike, counts: ArrayLike | None, x: ArrayLike | None, since: ArrayLike | None = None
) -> samples.Sample:
    sample = samples.checked(times, failed, counts, x, since)
    if sample.x is not None and sample.x.shape[1] != 1:
        raise checks.InputError("x must be one list of numbers, with one for each row.")
    return sample


def likelihood_ratio_root(
    times: ArrayLike,
    failed: ArrayLike,
    *,
    quantile: float,
    log_life: float,
    at_x: float = 0.0,
    distribution: str = "weibull",
    x: ArrayLike | None = None,
    counts: ArrayLike | None = None,
) -> Array:
    """Test whether the log of a quantile at `at_x` equals `log_life` (Meeker and Escobar, 1998, chapter 8).

    The other arguments are those of `fit_batch`.

    Returns
    -------
    ndarray
        Each test's signed root of twice the log likelihood ratio, which is near standard normal if `log_life` is
        true, and positive where the estimate is above it. NaN where no estimate exists.

    Examples
    --------
    >>> print(likelihood_ratio_root([[1, 2, 3, 4]], True, quantile=0.5, log_life=0).round(2))
    [2.19]
    """
    law = family(distribution)
    target = Target((1,) if x is None else (1, at_x), law.quantile(checks.probability("quantile", quantile)))
    solved = solve(law, _checked(times, failed, counts, x))
    return np.concatenate([each.scatter(Profile(each, target).root(log_life)) for each in solved])
