"""Maximum likelihood fits of many tests at once. A single fit is a batch of one."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifeplan import checks
from lifeplan.stats.distributions import Array, Family, family
from lifeplan.stats.likelihood import Likelihood, maximize, multiply
from lifeplan.stats.samples import BLOCK_CELLS, FITTED, NOT_CONVERGED, Block, Levels, prepare

__all__ = ["Fits", "likelihood_ratio_root"]


@dataclass(frozen=True)
class Fits:
    """Estimates of ln t = intercept + slope·x + sigma·Z, one for each test; NaN where none exists.

    Attributes
    ----------
    status : ndarray of int
        0 fitted; 1 no failures; 2 no spread about the line; 3 failures at one end level only; 4 not converged.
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
) -> Fits:
    """Fit many right-censored tests by maximum likelihood (Meeker and Escobar, 1998, chapters 8 and 17).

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

    Examples
    --------
    >>> fits = fit_batch([[1, 2, 3, 4, 5, 6]], [1, 1, 1, 1, 1, 0], counts=[1, 1, 1, 1, 1, 100])
    >>> print(f"shape {1 / fits.sigma[0]:.6f}, scale {np.exp(fits.intercept[0]):.4f}")
    shape 1.215545, scale 71.8322
    """
    law = family(distribution)
    blocks = [Solved(law, levels, block).estimates() for levels, block in prepared(law, times, failed, x, counts)]
    return Fits(law.name, *(np.concatenate(field) for field in zip(*blocks, strict=True)))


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
    z = law.quantile(checks.probability("quantile", quantile))
    solved = (Solved(law, levels, block) for levels, block in prepared(law, times, failed, x, counts))
    return np.concatenate([each.scatter(each.ratio_root((1, at_x, z), log_life)) for each in solved])


def prepared(
    law: Family, times: ArrayLike, failed: ArrayLike, x: ArrayLike | None, counts: ArrayLike | None
) -> Iterator[tuple[Levels, Block]]:
    """Check a batch, and yield it in blocks."""
    try:
        ages = np.atleast_2d(np.asarray(times, dtype=float))
        flags = np.broadcast_to(failed, ages.shape)
        weights = None if counts is None else np.broadcast_to(np.asarray(counts, dtype=float), ages.shape)
        stress = None if x is None else np.broadcast_to(np.asarray(x, dtype=float), ages.shape[1:])
    except (TypeError, ValueError) as error:
        raise checks.InputError(
            "times must be numbers of shape (tests, rows); failed and counts must match it, and x one row of it."
        ) from error
    if ages.ndim != 2 or not ages.size or not 0 < ages.min() <= ages.max() < np.inf:
        raise checks.InputError("times must be a table of positive, finite numbers, with at least one entry.")
    if flags.dtype != bool and not np.isin(flags, (0, 1)).all():
        raise checks.InputError("failed must hold only true and false, or 1 and 0.")
    if weights is not None and not 0 <= weights.min() <= weights.max() < np.inf:
        raise checks.InputError("counts must be finite and not negative.")
    if stress is not None and not np.isfinite(stress).all():
        raise checks.InputError("x must hold only finite numbers.")
    # Once glibc has freed one large array, it keeps a block's temporaries for reuse rather than handing their
    # pages back after each step (see mallopt(3)). That saves up to a third of the time.
    np.empty(24 * BLOCK_CELLS)
    levels = Levels(stress, ages.shape[1])
    size = BLOCK_CELLS // ages.shape[1]
    size = size if size >= 12 else 1  # NumPy is slow along a last axis of only a few tests
    for part in (slice(start, start + size) for start in range(0, len(ages), size)):
        yield levels, prepare(law, levels, ages[part], flags[part], None if weights is None else weights[part])


class Solved:
    """A block at its maxima, and the way back from standardized to real units."""

    def __init__(self, law: Family, levels: Levels, block: Block) -> None:
        self.law, self.levels, self.block = law, levels, block
        start = np.zeros((levels.size + 1, len(block.unit)))
        start[-1] = 1
        self.theta, self.value, self.inverse = maximize(block.likelihood, start)
        # (intercept, slope) = to_real @ (coefficients in standardized x)
        self.to_real = np.array([[1, -levels.centre / levels.width], [0, 1 / levels.width]])[:, : levels.size]

    def scatter(self, values: Array) -> Array:
        """Put the tests on the first axis, with NaN for those that have no estimate."""
        spread = np.full((len(self.block.status), *values.shape[:-1]), np.nan)
        spread[self.block.status == FITTED] = np.moveaxis(values, -1, 0)
        return spread

    def estimates(self) -> tuple[Array, ...]:
        """Return the fields of `Fits`."""
        block, a, b = self.block, self.theta[:-1], self.theta[-1]
        sigma = block.unit / b
        shift = self.to_real @ a
        intercept, slope = self.to_real @ block.origin + sigma * shift
        derivative = np.zeros((3, *self.theta.shape))
        derivative[:2, :-1] = self.to_real[..., None] * sigma
        derivative[:2, -1], derivative[2, -1] = -shift * sigma / b, -sigma / b
        covariance = np.einsum("ikt,jkt->ijt", np.einsum("ijt,jkt->ikt", derivative, self.inverse), derivative)
        fields = [self.scatter(field) for field in (intercept, slope, sigma, self.value + block.jacobian, covariance)]
        return np.where((block.status == FITTED) & np.isnan(fields[2]), NOT_CONVERGED, block.status), *fields

    @np.errstate(all="ignore")
    def ratio_root(self, weights: tuple[Any, Any, Any], value: float) -> Array:
        """Return the signed likelihood ratio root for: weights · (intercept, slope, sigma) = value.

        Multiplied by b, that statement is linear in theta, so the constrained problem is concave too.
        """
        block, theta = self.block, self.theta
        on_line = np.array(weights[:2], dtype=float) @ self.to_real
        normal = np.empty_like(theta)
        normal[:-1], normal[-1] = on_line[:, None], (on_line @ block.origin - value) / block.unit
        miss = (normal * theta).sum(0) + weights[2]
        across = multiply(self.inverse, normal)
        start = theta - across * miss / (normal * across).sum(0)
        start_value = block.likelihood.evaluate(start)[0]
        if not (start_value > self.value - 20).all():
            cautious = _cautious_start(block.likelihood, on_line, normal[-1], weights[2])
            start = np.where(start_value > block.likelihood.evaluate(cautious)[0], start, cautious)
        drop = self.value - maximize(block.likelihood, start, fixed=normal)[1]
        return np.sign(miss) * np.sqrt(2 * np.maximum(drop, 0))


def _cautious_start(likelihood: Likelihood, on_line: Array, on_b: Array, constant: float) -> Array:
    """Return a theta with on_line · a + on_b · b + constant = 0 at which no z overflows."""
    reach = np.max([np.abs(rows.y).max(0) for rows in likelihood.parts], axis=0, initial=0)
    if on_line.any():
        b = 1 / (1 + reach + np.abs(on_b) / np.linalg.norm(on_line))
        return np.vstack([-np.outer(on_line, on_b * b + constant) / (on_line @ on_line), b])
    b = -constant / on_b
    top = np.max([rows.y.max(0) for rows in likelihood.parts], axis=0)
    return np.vstack([np.outer(np.eye(len(on_line))[0], b * top), b])
