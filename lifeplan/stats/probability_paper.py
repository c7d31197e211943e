"""Where failures go on probability paper, and the least squares line through them."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lifeplan import checks
from lifeplan.stats.distributions import FAMILIES, Array

_OFFSETS = {"benard": 0.3, "mean_rank": 0.0, "hazen": 0.5}


def kaplan_meier_midpoints(times: ArrayLike, failed: ArrayLike, counts: ArrayLike) -> tuple[Array, Array]:
    """Return each failure time and the middle of its Kaplan-Meier step (Meeker and Escobar, 1998, section 6.4).

    Examples
    --------
    >>> kaplan_meier_midpoints([1, 2, 3], [True, False, True], [1, 2, 1])[1].tolist()
    [0.125, 0.625]
    """
    when, index = np.unique(times, return_inverse=True)
    leaving = np.bincount(index, np.asarray(counts))
    failing = np.bincount(index, np.multiply(counts, failed))
    steps = failing > 0
    surviving = np.cumprod(1 - failing[steps] / leaving[::-1].cumsum()[::-1][steps])
    return when[steps], 1 - (surviving + np.append(1, surviving)[:-1]) / 2


def turnbull_points(times: ArrayLike, failed: ArrayLike, counts: ArrayLike, since: ArrayLike) -> tuple[Array, Array]:
    """Return times and fractions failed by Turnbull's (1976) estimate, for failures between `since` and `times`.

    A failure known to an interval is plotted at its end, and an exact one at the middle of its step.

    Examples
    --------
    >>> turnbull_points([1, 2, 2], [1, 1, 0], [1, 3, 6], since=[0, 1, 2])[1].round(6).tolist()
    [0.1, 0.4]
    """
    is_failure, weights = np.asarray(failed, dtype=bool), np.asarray(counts, dtype=float)
    upper = np.where(is_failure, times, np.inf)
    lower = np.where(is_failure, since, times)
    lower = np.where(lower == upper, np.nextafter(lower, 0), lower)
    # All the mass lies where a lower end is followed directly by an upper one.
    ends = np.unique(np.append(lower, upper))
    innermost = np.flatnonzero(np.isin(ends[:-1], lower) & np.isin(ends[1:], upper))
    starts, stops = ends[innermost], ends[innermost + 1]
    first, last = np.searchsorted(starts, lower), np.searchsorted(stops, upper, side="right")
    mass = np.full(len(stops), 1 / len(stops))
    for _ in range(max(100, min(20_000, 10**8 // len(upper)))):
        total = np.append(0, mass.cumsum())
        share = weights / (total[last] - total[first]) / weights.sum()
        growth = (np.bincount(first, share, len(total)) - np.bincount(last, share, len(total))).cumsum()[:-1]
        mass *= growth
        if growth.max() < 1 + 1e-8:
            break
    fraction = mass.cumsum() - mass / 2 * (np.nextafter(stops, 0) == starts)
    shown = np.isfinite(stops) & (mass > 1e-3 / weights.sum()) & (fraction < 1 - 1e-6)
    return stops[shown], fraction[shown]


def plotting_positions(units: int, plotting_position: str = "benard") -> Array:
    """Return the fraction failed at which each failure i of N `units` is plotted on probability paper.

    The rules are "benard", (i − 0.3)/(N + 0.4); "mean_rank", i/(N + 1); "hazen", (i − 0.5)/N; and "median_rank",
    the exact median of the fraction failed, which Benard's rule approximates.

    Examples
    --------
    >>> plotting_positions(3, "mean_rank").tolist()
    [0.25, 0.5, 0.75]
    """
    rule = checks.choice("plotting_position", plotting_position, [*_OFFSETS, "median_rank"])
    ranks = np.arange(1, checks.whole("units", units, 1, 10**6) + 1)
    if rule == "median_rank":
        return special.betaincinv(ranks, units + 1 - ranks, 0.5)
    return (ranks - _OFFSETS[rule]) / (units + 1 - 2 * _OFFSETS[rule])


@lru_cache(maxsize=8)
def _heights(units: int, plotting_position: str) -> Array:
    return FAMILIES["weibull"].quantile(plotting_positions(units, plotting_position))


def least_squares(
    times: ArrayLike, *, units: int | None = None, plotting_position: str = "benard", regression: str = "x_on_y"
) -> tuple[Array, Array]:
    """Fit the line ln t = mu + sigma·z on Weibull probability paper, for one test or many (Motyka, steps 7 and 8).

    Parameters
    ----------
    times : array_like
        Failure times in any order, one row a test. NaN pads a test with fewer failures.
    units : int, optional
        The units in each test, if more than the length of a row. Survivors must outlast every failure.
    plotting_position : {"benard", "median_rank", "mean_rank", "hazen"}
        See `plotting_positions`.
    regression : {"x_on_y", "y_on_x"}
        Minimize the misses along the time axis (x), or along the probability axis (y).

    Returns
    -------
    mu, sigma : ndarray
        The log of the scale, and 1/shape. NaN for a test without two different failure times.

    Examples
    --------
    >>> mu, sigma = least_squares([315, 386, 487, 509, 512, 613, 660, 725, 753, 811, 848, 872])
    >>> print(f"scale {np.exp(mu):.2f}, shape {1 / sigma:.4f}")
    scale 693.38, shape 3.5335
    """
    along_time = checks.choice("regression", regression, ("x_on_y", "y_on_x")) == "x_on_y"
    try:
        ages = np.sort(np.asarray(times, dtype=float))
    except (TypeError, ValueError) as error:
        raise checks.InputError("times must be a list of numbers, or a table with one row a test.") from error
    if not ages.size or (ages <= 0).any() or np.isinf(ages).any():
        raise checks.InputError("times must hold positive, finite numbers, with NaN for no failure.")
    seen, width = ~np.isnan(ages), ages.shape[-1]
    y = _heights(width if units is None else checks.whole("units", units, width, 10**6), plotting_position)[:width]
    x = np.log(np.where(seen, ages / ages[..., :1], 1))  # from the first failure, so that ties give exactly zero
    with np.errstate(invalid="ignore", divide="ignore"):
        mean_x, mean_y = (np.sum(each * seen, -1) / seen.sum(-1) for each in (x, y))
        dx, dy = (x - mean_x[..., None]) * seen, (y - mean_y[..., None]) * seen
        xx, xy, yy = (dx * dx).sum(-1), (dx * dy).sum(-1), (dy * dy).sum(-1)
        sigma = np.where(xx > 0, xy / yy if along_time else xx / xy, np.nan)[()]
    return np.log(ages[..., 0]) + mean_x - sigma * mean_y, sigma
