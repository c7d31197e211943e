"""The searches for the most precise accelerated life test within a risk of an empty level (Ma and Meeker, 2009)."""

import math
from collections.abc import Callable

import numpy as np

from lifeplan import checks
from lifeplan.papers.ma_meeker.method import AcceleratedTest, StressModel, compromise, spread_stresses
from lifeplan.stats.distributions import Array
from lifeplan.stats.search import least

MIN_UNITS = 6
MAX_UNITS = 10_000
_STEPS = 10_000  # the low stress is a multiple of 0.0001
_LAST_STEP = 9_900  # and at most 0.99


def best_compromise(
    model: StressModel,
    quantile: float,
    *,
    middle_share: float | None = None,
    units: int | None = None,
    empty_level_risk: float = 0.01,
) -> AcceleratedTest:
    """Return the `compromise` of least large-sample variance (sections 3.2 and 4.2).

    With `units`, only tests that stay within `empty_level_risk` when rounded to that many may compete; if there is
    none, the safest wins. Rounding makes the risk jump, so the search closes in on grids and uses no slopes.

    Examples
    --------
    >>> test = best_compromise(StressModel(p_use=0.001, p_high=0.9, sigma=0.6), 0.1)
    >>> print(f"{test.units[0]:.3f} {test.stresses[0]:.3f} {test.variance_factor(0.1):.1f}")
    0.553 0.637 128.7
    """
    risk = checked_risk(empty_level_risk)
    if units is None:
        points, shrink, rounds = 21, 0.3, 10
    else:
        points, shrink, rounds = 301, 0.1, 3
    share = stress = half_width = 0.5
    for _ in range(rounds):
        offsets = np.linspace(-half_width, half_width, points)
        shares = np.clip(share + offsets, 0.01, 0.98)
        stresses = np.clip(stress + offsets, 0, _LAST_STEP / _STEPS)
        tests = compromise(model, low_share=shares[:, None], low_stress=stresses, middle_share=middle_share)
        factors = tests.variance_factor(quantile)
        if units is not None:
            risks = tests.rounded(checks.whole("units", units, MIN_UNITS, MAX_UNITS)).prob_empty()
            factors[risks > max(risk, np.nanmin(risks))] = np.nan
        row, column = np.unravel_index(np.nanargmin(factors), factors.shape)
        share = shares[row]
        stress = stresses[column]
        half_width *= shrink
    return compromise(model, low_share=share, low_stress=stress, middle_share=middle_share)


def best_whole_units(
    model: StressModel,
    quantile: float,
    *,
    units: int,
    empty_level_risk: float = 0.01,
    middle_share: float | None = None,
) -> AcceleratedTest:
    """Return the test of whole units with the least large-sample variance within a risk of an empty level.

    The middle level is halfway up. It gets whatever number of units is best, or else `middle_share` of them, where 0
    gives a test of two levels. Up to 100 units every split is tried; above that, a lattice of splits closes in.

    Examples
    --------
    >>> test = best_whole_units(StressModel(p_use=0.0005, p_high=0.45, sigma=0.75), 0.1, units=80)
    >>> print(test.units, f"{test.stresses[0]:.3f} {test.prob_empty():.4f}")
    [43. 20. 17.] 0.775 0.0100
    """
    units = checks.whole("units", units, MIN_UNITS, MAX_UNITS)
    risk = checked_risk(empty_level_risk)
    needed = fewest_safe_units(model, risk, middle_share)
    if units < needed:
        raise checks.InputError(
            f"units must be at least {needed:,} to keep the probability of a level with no failure within "
            f"empty_level_risk ({risk:g}), but is {units}. A longer test or a higher top stress would also help."
        )
    best = _safest(model, units, middle_share).units
    step = 1 if units <= 100 else math.ceil(units / 40)
    steps_each_way = math.ceil(units / step)
    while True:
        offsets = step * np.arange(-steps_each_way, steps_each_way + 1)
        splits = _splits_near(best, offsets, middle_is_free=middle_share is None)
        tests = AcceleratedTest(model=model, stresses=_best_stresses(model, quantile, splits, risk), units=splits)
        index = np.nanargmin(np.where(tests.prob_empty() <= risk, tests.variance_factor(quantile), np.nan))
        best = splits[index]
        if step == 1:
            return AcceleratedTest(model=model, stresses=tests.stresses[index], units=best)
        step = math.ceil(step / 5)
        steps_each_way = 15


def _splits_near(split: Array, offsets: Array, *, middle_is_free: bool) -> Array:
    """Return the splits of the same units that differ by these offsets at the lower levels, and leave no level bare."""
    units = split.sum()
    low = split[0] + offsets
    if len(split) == 2:
        splits = np.stack([low, units - low], axis=-1)
    else:
        middle = split[1] + offsets if middle_is_free else split[1]
        low, middle = np.meshgrid(low, middle)
        splits = np.stack([low, middle, units - low - middle], axis=-1)
    return splits[(splits >= 1).all(-1)]


def _best_stresses(model: StressModel, quantile: float, splits: Array, risk: float) -> Array:
    """For each split of the units, find the lowest safe stress, then the bottom of the variance above it."""

    def at(steps: Array) -> AcceleratedTest:
        return AcceleratedTest(model=model, stresses=spread_stresses(steps / _STEPS, splits.shape[-1]), units=splits)

    def first(holds: Callable[[Array], Array], low: Array) -> Array:
        high = np.full_like(low, _LAST_STEP)
        while (low < high).any():
            middle = (low + high) // 2
            found = holds(middle) | (low == high)
            low = np.where(found, low, middle + 1)
            high = np.where(found, middle, high)
        return high

    def factor(steps: Array) -> Array:
        return at(steps).variance_factor(quantile)

    safe = first(lambda steps: at(steps).prob_empty() <= risk, np.zeros(len(splits), dtype=int))
    bottom = first(lambda steps: factor(steps + 1) > factor(steps), safe)
    # When many fail in use, the variance can have a second dip at the lowest stress.
    return at(np.where(factor(safe) < factor(bottom), safe, bottom)).stresses


def _safest(model: StressModel, units: int, middle_share: float | None) -> AcceleratedTest:
    """Return the split of least risk, with the low stress as high as it may go."""
    if middle_share is not None:
        middle_share = checks.number("middle_share", middle_share, 0, 0.9)
    stresses = spread_stresses(_LAST_STEP / _STEPS, 2 if middle_share == 0 else 3)
    fixed = 0
    if middle_share:
        fixed = max(1, min(math.floor(middle_share * units + 0.5), units - 2))
    free = [0, 1, 2] if middle_share is None else [0, -1]
    # Each further unit helps a level less than the last, so it is best to hand them out greedily.
    empty = (1 - model.fraction_failing(stresses[free])) ** np.arange(1, units + 1)[:, None]
    with np.errstate(divide="ignore"):
        log_filled = np.log1p(-empty)
    gains = np.diff(np.maximum(log_filled, -1e3), axis=0).ravel()
    split = np.full(len(stresses), fixed)
    order = np.argsort(-gains, kind="stable")[: units - fixed - len(free)]
    split[free] = 1 + np.bincount(order % len(free), minlength=len(free))
    return AcceleratedTest(model=model, stresses=stresses, units=split)


def fewest_safe_units(model: StressModel, risk: float, middle_share: float | None) -> int:
    """Return the smallest sample size that can stay within a risk of an empty level."""

    def is_enough(units: int) -> bool:
        return bool(_safest(model, units, middle_share).prob_empty() <= risk)

    needed = least(is_enough, MIN_UNITS, limit=MAX_UNITS)
    if needed > MAX_UNITS:
        raise checks.InputError(
            f"If a fraction of only {model.p_high:g} fails at the highest stress, even {MAX_UNITS:,} units cannot "
            f"meet empty_level_risk ({risk:g}). Raise it, or raise p_high and worst_p_high with a longer or harsher "
            "test."
        )
    return needed


def checked_risk(risk: float) -> float:
    """Return a usable `empty_level_risk`, or refuse it."""
    return checks.number("empty_level_risk", checks.probability("empty_level_risk", risk), 1e-9, 0.5)
