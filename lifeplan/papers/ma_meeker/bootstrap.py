"""Parametric bootstrap-t bounds from an accelerated life test, and the simulation that shows their coverage."""

from functools import partial

import numpy as np
import pandas as pd

from lifeplan import checks
from lifeplan.papers.ma_meeker.method import AcceleratedTest, fit_simulated
from lifeplan.stats.distributions import Array, family
from lifeplan.stats.fitting import Fits
from lifeplan.stats.simulation import simulate

MAX_RESAMPLES = 100_000
_UNITS_AT_ONCE = 400_000  # in one batch of resamples, which bounds the memory


def bootstrap_bounds(
    test: AcceleratedTest,
    fits: Fits,
    quantile: float,
    *,
    confidence: float = 0.95,
    resamples: int = 1999,
    seed: int = 1,
) -> pd.DataFrame:
    """Return one-sided bootstrap-t confidence bounds on the log of a life quantile at the use stress.

    Ma and Meeker (2009, section 5) suggest the bootstrap when few failures are expected. The test is simulated again
    from its own fit, and each resample gives their t-like statistic t* = (ŷ* − ŷ)/se*. Its quantiles replace the
    normal ones of a Wald bound: lower = ŷ − t*(confidence)·se, and upper = ŷ − t*(1 − confidence)·se (Meeker and
    Escobar, 1998, chapter 9).

    Parameters
    ----------
    test : AcceleratedTest
        The whole units, the standardized stresses and the censoring time. The planning values play no part.
    fits : Fits
        One or more fits of that test from `fit_batch`, with the standardized stress as `x`.
    quantile : float
        The fraction failed at the life to bound.
    confidence : float
        The confidence level of each bound alone, from 0.5 to 0.999.
    resamples, seed : int
        For the simulation. A bound at 95% needs at least 19 resamples, and a reported one should have thousands.

    Returns
    -------
    DataFrame
        One row a fit: the estimate `log_quantile`, the bounds `lower` and `upper`, and `resamples_without_fit`. Such
        a resample has failures at fewer than two levels, or no maximum of its likelihood, and is left out. The bounds
        are NaN if too few resamples remain.

    Examples
    --------
    >>> from lifeplan import fit_batch
    >>> from lifeplan.papers.ma_meeker import StressModel
    >>> model = StressModel(p_use=0.01, p_high=0.9, sigma=0.5, censor_time=100)
    >>> test = AcceleratedTest(model=model, stresses=[0.5, 1], units=[6, 4])
    >>> days = [[48, 71, 93, 100, 100, 100, 17, 26, 38, 55]]
    >>> fits = fit_batch(days, np.less(days, 100), x=np.repeat([0.5, 1], [6, 4]))
    >>> bounds = bootstrap_bounds(test, fits, 0.1).iloc[0]
    >>> bool(bounds.lower < bounds.log_quantile < bounds.upper), bool(bounds.resamples_without_fit > 0)
    (True, True)
    """
    test.check_whole()
    quantile = checks.probability("quantile", quantile)
    tail, resamples = _checked(confidence, resamples)
    rng = np.random.default_rng(checks.whole("seed", seed, 0, 2**63))
    stop = np.log(test.model.censor_time)
    return pd.DataFrame(_bounds(test, fits, fits.exists, stop, quantile, tail, resamples, rng))


def simulate_bootstrap(
    test: AcceleratedTest,
    quantile: float,
    *,
    replications: int,
    seed: int,
    confidence: float = 0.95,
    resamples: int = 99,
) -> pd.DataFrame:
    """Simulate a test many times under its model, and find the `bootstrap_bounds` of each.

    This takes `replications` × `resamples` fits. Few resamples make one test's bounds noisy, but a hundred or so
    are enough to show their coverage probability.

    Returns
    -------
    DataFrame
        One row a test, with the columns of `bootstrap_bounds`. All are NaN for a test that gives no estimate, which
        as in Ma and Meeker (2009, section 2.4) includes any with failures at fewer than two levels.

    Examples
    --------
    >>> from lifeplan.papers.ma_meeker import StressModel
    >>> model = StressModel(p_use=0.001, p_high=0.9, sigma=0.6)
    >>> test = AcceleratedTest(model=model, stresses=[0.773, 0.8865, 1], units=[43, 21, 16])
    >>> runs = simulate_bootstrap(test, 0.1, replications=200, seed=1)
    >>> bool((runs.lower > model.log_quantile(0.1)).mean() < 0.12)
    True
    """
    test.check_whole()
    quantile = checks.probability("quantile", quantile)
    tail, resamples = _checked(confidence, resamples)
    run = partial(_run, test, quantile, tail, resamples)
    rows = resamples + int(test.expected_failures.sum())
    return simulate(run, replications=replications, seed=seed, stream="accelerated bootstrap", units=rows)


def _checked(confidence: float, resamples: int) -> tuple[float, int]:
    """Return the probability beyond a bound, and a number of resamples that is enough to find it."""
    confidence = checks.probability("confidence", confidence)
    tail = 1 - checks.number("confidence", confidence, 0.5, 0.999)
    return tail, checks.whole("resamples", resamples, _fewest_resamples(tail), MAX_RESAMPLES)


def _fewest_resamples(tail: float) -> int:
    return max(2, int(np.ceil(1 / tail - 1 - 1e-9)))


def _run(
    test: AcceleratedTest, quantile: float, tail: float, resamples: int, rng: np.random.Generator, size: int
) -> dict[str, Array]:
    model = test.model
    drawn = test.draw(model.standardized_stop(test.levels_in_use), rng, size)
    fits, has_estimate = fit_simulated(drawn, model.distribution, test.levels_in_use)
    found = _bounds(test, fits, has_estimate, 0.0, quantile, tail, resamples, rng)
    for name in ("log_quantile", "lower", "upper"):
        found[name] = np.log(model.censor_time) + model.sigma * found[name]
    return found


def _bounds(
    test: AcceleratedTest,
    fits: Fits,
    has_estimate: Array,
    log_censor_time: float,
    quantile: float,
    tail: float,
    resamples: int,
    rng: np.random.Generator,
) -> dict[str, Array]:
    chosen = np.flatnonzero(has_estimate)
    # Each fitted line, with time measured in censoring times and log time in fitted sigmas. t* does not change.
    intercepts = (fits.intercept - log_censor_time) / fits.sigma
    slopes = fits.slope / fits.sigma
    parents = np.repeat(chosen, resamples)
    statistics: Array = np.empty(len(parents))
    batch_size = max(1, _UNITS_AT_ONCE // int(test.units.sum()))
    for start in range(0, len(parents), batch_size):
        batch = slice(start, start + batch_size)
        rows = parents[batch]
        statistics[batch] = _resampled_statistics(
            test, fits.distribution, intercepts[rows], slopes[rows], quantile, rng
        )
    statistics = statistics.reshape(len(chosen), resamples)

    estimate = fits.log_quantile(quantile)[chosen]
    error = fits.log_quantile_error(quantile)[chosen]
    low, high = _tail_points(statistics, tail)
    columns = {
        "log_quantile": estimate,
        "lower": estimate - high * error,
        "upper": estimate - low * error,
        "resamples_without_fit": np.isnan(statistics).sum(1),
    }
    found = {name: np.full(len(has_estimate), np.nan) for name in columns}
    for name, values in columns.items():
        found[name][chosen] = values
    return found


def _resampled_statistics(
    test: AcceleratedTest,
    distribution: str,
    intercepts: Array,
    slopes: Array,
    quantile: float,
    rng: np.random.Generator,
) -> Array:
    """Simulate and fit one test from each line, and return its t-like statistic, or NaN if it has no fit."""
    levels = test.levels_in_use
    stops = -(intercepts[:, None] + slopes[:, None] * levels)
    drawn = test.draw(stops, rng, len(stops), distribution)
    fits, has_estimate = fit_simulated(drawn, distribution, levels)
    truth = intercepts + family(distribution).quantile(quantile)
    statistics = (fits.log_quantile(quantile) - truth) / fits.log_quantile_error(quantile)
    return np.where(has_estimate, statistics, np.nan)


def _tail_points(statistics: Array, tail: float) -> tuple[Array, Array]:
    """Return the quantiles of each row that cut off `tail` below and above, leaving NaN out.

    A further draw falls below the k-th smallest of m with probability k/(m + 1), so those are the plotting positions.
    """
    ordered = np.sort(statistics, axis=1)  # NaN goes last
    counts = np.isfinite(ordered).sum(1)
    rows = np.arange(len(ordered))
    last = np.maximum(counts - 1, 0)

    def point(probability: float) -> Array:
        place = np.clip(probability * (counts + 1) - 1, 0, last)
        below = np.floor(place).astype(int)
        above = np.minimum(below + 1, last)
        value = ordered[rows, below] + (place - below) * (ordered[rows, above] - ordered[rows, below])
        return np.where(counts >= _fewest_resamples(tail), value, np.nan)

    return point(tail), point(1 - tail)
