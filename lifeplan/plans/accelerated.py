"""Accelerated tests with few units: the most precise plan that is unlikely to leave a level without failures."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from lifeplan import checks
from lifeplan.plans.forecast import Forecast, ForecastResult, Goal
from lifeplan.plans.product import Product
from lifeplan.plans.protocol import Cell, Protocol
from lifeplan.plans.stress_levels import (
    AcceleratedTest,
    StressModel,
    check_planning_values,
    compromise,
    spread_stresses,
)
from lifeplan.results import described, readable
from lifeplan.stats.acceleration import RELATIONS, stress_at
from lifeplan.stats.distributions import Array, Life
from lifeplan.stats.search import least
from lifeplan.stats.simulation import MAX_REPLICATIONS, Estimate

__all__ = [
    "AcceleratedPlan",
    "AcceleratedTest",
    "StressModel",
    "best_compromise",
    "best_whole_units",
    "compromise",
    "plan_accelerated_test",
]

MIN_UNITS, MAX_UNITS = 6, 10_000
_STEPS, _LAST_STEP = 10_000, 9_900  # the low stress is a multiple of 0.0001, up to 0.99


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
    risk = _checked_risk(empty_level_risk)
    points, shrink, rounds = (21, 0.3, 10) if units is None else (301, 0.1, 3)
    share = stress = reach = 0.5
    for _ in range(rounds):
        offsets = np.linspace(-reach, reach, points)
        shares, stresses = np.clip(share + offsets, 0.01, 0.98), np.clip(stress + offsets, 0, _LAST_STEP / _STEPS)
        tests = compromise(model, low_share=shares[:, None], low_stress=stresses, middle_share=middle_share)
        factors = tests.variance_factor(quantile)
        if units is not None:
            risks = tests.rounded(checks.whole("units", units, MIN_UNITS, MAX_UNITS)).prob_empty()
            factors[risks > max(risk, np.nanmin(risks))] = np.nan
        row, column = np.unravel_index(np.nanargmin(factors), factors.shape)
        share, stress, reach = shares[row], stresses[column], reach * shrink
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
    units, risk = checks.whole("units", units, MIN_UNITS, MAX_UNITS), _checked_risk(empty_level_risk)
    needed = _fewest_safe(model, risk, middle_share)
    if units < needed:
        raise checks.InputError(
            f"units must be at least {needed:,} to keep the chance of a level with no failure within empty_level_risk "
            f"({risk:g}), but is {units}. A longer test or a higher top stress would also help."
        )
    best = _safest(model, units, middle_share).units
    step = 1 if units <= 100 else math.ceil(units / 40)
    reach = math.ceil(units / step)
    while True:
        offsets = step * np.arange(-reach, reach + 1)
        low, middle = np.meshgrid(best[0] + offsets, best[1] + (offsets if middle_share is None else 0))
        splits = np.stack([low, units - low] if middle_share == 0 else [low, middle, units - low - middle], axis=-1)
        splits = splits[(splits >= 1).all(-1)]
        tests = AcceleratedTest(model=model, stresses=_best_stresses(model, quantile, splits, risk), units=splits)
        index = np.nanargmin(np.where(tests.prob_empty() <= risk, tests.variance_factor(quantile), np.nan))
        best = splits[index]
        if step == 1:
            return AcceleratedTest(model=model, stresses=tests.stresses[index], units=best)
        step, reach = math.ceil(step / 5), 15


def _best_stresses(model: StressModel, quantile: float, splits: Array, risk: float) -> Array:
    """For each split of the units, find the lowest safe stress, then the bottom of the variance above it."""

    def at(steps: Array) -> AcceleratedTest:
        return AcceleratedTest(model=model, stresses=spread_stresses(steps / _STEPS, splits.shape[-1]), units=splits)

    def first(holds: Callable[[Array], Array], low: Array) -> Array:
        high = np.full_like(low, _LAST_STEP)
        while (low < high).any():
            middle = (low + high) // 2
            found = holds(middle) | (low == high)
            low, high = np.where(found, low, middle + 1), np.where(found, middle, high)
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
    fixed = max(1, min(math.floor(middle_share * units + 0.5), units - 2)) if middle_share else 0
    free = [0, 1, 2] if middle_share is None else [0, -1]
    # Each further unit helps a level less than the last, so it is best to hand them out greedily.
    with np.errstate(divide="ignore"):
        log_filled = np.log1p(-((1 - model.fraction_failing(stresses[free])) ** np.arange(1, units + 1)[:, None]))
    gains = np.diff(np.maximum(log_filled, -1e3), axis=0).ravel()
    split = np.full(len(stresses), fixed)
    order = np.argsort(-gains, kind="stable")[: units - fixed - len(free)]
    split[free] = 1 + np.bincount(order % len(free), minlength=len(free))
    return AcceleratedTest(model=model, stresses=stresses, units=split)


def _fewest_safe(model: StressModel, risk: float, middle_share: float | None) -> int:
    needed = least(lambda units: _safest(model, units, middle_share).prob_empty() <= risk, MIN_UNITS, limit=MAX_UNITS)
    if needed > MAX_UNITS:
        raise checks.InputError(
            f"If only {model.p_high:g} fail at the highest stress, even {MAX_UNITS:,} units cannot meet "
            f"empty_level_risk ({risk:g}). Raise it, or raise p_high and worst_p_high with a longer or harsher test."
        )
    return needed


def _checked_risk(risk: float) -> float:
    return checks.number("empty_level_risk", checks.probability("empty_level_risk", risk), 1e-9, 0.5)


@dataclass(frozen=True, kw_only=True, repr=False)
class AcceleratedPlan(ForecastResult):
    """The answer of `plan_accelerated_test`; `test` is the plan under the worst values, ready to simulate.

    Examples
    --------
    >>> bond = dict(p_use=0.001, p_high=0.9, sigma=0.6, censor_time=183, use_stress=50, high_stress=120)
    >>> sum(plan_accelerated_test(**bond, units=40, replications=500).units)
    40
    """

    units: tuple[int, ...] = described("units at each level, low to high")
    stresses: tuple[float, ...] = described("the stress at each level")
    standardized_stresses: tuple[float, ...] = described("the same, with 0 for use and 1 for the highest")
    expected_failures: tuple[float, ...] = described("failures to expect at each level (worst values)")
    prob_empty_level: float = described("chance that some level sees no failure (worst values)")
    prob_no_estimate: float = described("chance that fewer than two levels see one (worst values)")
    avar: float = described("large-sample variance of ln(estimated quantile) (worst values)")
    variance: float = described("the same by simulation, among tests that give an estimate")
    variance_mc_error: float = described("its Monte Carlo standard error")
    replications: int = described("simulated tests that gave an estimate")
    units_needed: int | None = described("fewest units that meet the target variance")
    test: AcceleratedTest


def plan_accelerated_test(
    *,
    p_use: float,
    p_high: float,
    sigma: float,
    censor_time: float,
    use_stress: float,
    high_stress: float,
    units: int | None = None,
    target_variance: float | None = None,
    worst_p_use: float | None = None,
    worst_p_high: float | None = None,
    worst_sigma: float | None = None,
    quantile: float = 0.1,
    empty_level_risk: float = 0.01,
    distribution: str = "weibull",
    relation: str = "arrhenius",
    middle_share: float | None = None,
    time_unit: str = "time units",
    stress_unit: str = "",
    replications: int = 20_000,
    seed: int = 1,
) -> AcceleratedPlan:
    """Find the most precise test of whole units within a risk of an empty level, under the worst values; simulate it.

    This is the strategy of Ma and Meeker (2009, section 4), with `best_whole_units` in place of their contour plot.

    Parameters
    ----------
    p_use, p_high, sigma, censor_time, distribution
        The planning values, as in `StressModel`.
    use_stress, high_stress, relation
        The real stresses (for "arrhenius", in °C unless `stress_unit` is K or °F) and how life depends on them;
        or "inverse_power" or "linear".
    units : int, optional
        How many units there are, from 6 to 10,000. Left out, the plan has the fewest that meet `target_variance`.
    target_variance : float, optional
        The largest acceptable variance of the log of the estimated quantile. A plan meets it if the large-sample
        variance does, and the simulated one does with three Monte Carlo errors to spare: a search over many sizes
        would otherwise stop at one that was merely lucky.
    worst_p_use, worst_p_high, worst_sigma : float, optional
        The lowest fractions failing and the highest sigma that you think possible; by default the planning values.
    quantile : float
        The fraction failed at the life to estimate.
    empty_level_risk : float
        The largest acceptable chance that some level sees no failure, up to 0.5.
    middle_share : float, optional
        Fixes the share of the units at the middle level; 0 gives a test of two levels.
    time_unit, stress_unit : str
        For the plan's words.
    replications, seed : int
        For the simulation. A test that expects more than 250 failures gets fewer replications, in proportion.

    Examples
    --------
    >>> bond = dict(p_use=0.001, p_high=0.9, sigma=0.6, censor_time=183, use_stress=50, high_stress=120)
    >>> plan = plan_accelerated_test(**bond, units=80, worst_p_use=0.0005, worst_p_high=0.45, worst_sigma=0.75)
    >>> plan.units, [round(stress, 1) for stress in plan.stresses], round(plan.avar, 2)
    ((43, 20, 17), [101.7, 110.6, 120.0], 3.76)
    """
    guess = StressModel(p_use=p_use, p_high=p_high, sigma=sigma, censor_time=censor_time, distribution=distribution)
    worst = _worst_model(guess, p_use=worst_p_use, p_high=worst_p_high, sigma=worst_sigma)
    scale: dict[str, Any] = {
        "relation": relation,
        "use_stress": use_stress,
        "high_stress": high_stress,
        "unit": stress_unit,
    }
    stress_at(0, **scale)
    quantile, risk = checks.probability("quantile", quantile), _checked_risk(empty_level_risk)
    replications = checks.whole("replications", replications, 100, MAX_REPLICATIONS)
    if units is None and target_variance is None:
        raise checks.InputError("Give units, or a target_variance from which to find them, or both.")

    @cache
    def best(total: int) -> AcceleratedTest:
        return best_whole_units(worst, quantile, units=total, empty_level_risk=risk, middle_share=middle_share)

    @cache
    def simulated(test: AcceleratedTest) -> Estimate:
        count = max(100, round(replications * min(1, 250 / test.expected_failures.sum())))
        return Estimate.variance(test.simulate(quantile, replications=count, seed=seed).log_quantile.dropna())

    def meets(total: int, target: float) -> bool:
        test = best(total)
        return test.variance(quantile) <= target and simulated(test).value + 3 * simulated(test).error <= target

    units = None if units is None else checks.whole("units", units, MIN_UNITS, MAX_UNITS)
    needed = None
    if target_variance is not None:
        target = checks.positive("target_variance", target_variance)
        needed = least(lambda total: meets(total, target), _fewest_safe(worst, risk, middle_share), limit=MAX_UNITS)
        if needed > MAX_UNITS:
            finest = simulated(best(MAX_UNITS))
            limit = readable(1.01 * max(best(MAX_UNITS).variance(quantile), finest.value + 3 * finest.error), 3)
            raise checks.InputError(
                f"target_variance must be at least {limit}, which takes {MAX_UNITS:,} units, but is {target:g}."
            )
    test = best(units or needed)
    variance, avar = simulated(test), float(test.variance(quantile))
    forecast = _forecast(test, guess, scale, quantile, seed)
    feared = forecast if worst == guess else _forecast(test, worst, scale, quantile, seed)

    @cache
    def two_levels() -> Forecast:
        pair = best_whole_units(worst, quantile, units=int(test.units.sum()), empty_level_risk=risk, middle_share=0)
        return _forecast(pair, guess, scale, quantile, seed)

    def warnings() -> tuple[str, ...]:
        too_few = [f"These units are too few to be sure of target_variance: use {needed or 0:,}."]
        return (
            *too_few * bool(test.units.sum() < (needed or 0)),
            *_too_wide(forecast, two_levels),
            *_warnings(test, variance, avar),
        )

    more = "" if needed is None else f" A variance of {target_variance:g} at worst takes {needed:,} units."
    return AcceleratedPlan(
        summary=partial(_summary, test, forecast, feared, time_unit, more),
        warnings=warnings,
        forecast=forecast,
        units=tuple(int(count) for count in test.units),
        stresses=tuple(cell.stress or 0.0 for cell in forecast.protocol.cells),
        standardized_stresses=tuple(test.stresses.tolist()),
        expected_failures=tuple(test.expected_failures.tolist()),
        prob_empty_level=float(test.prob_empty()),
        prob_no_estimate=float(test.prob_empty(len(test.units) - 1)),
        avar=avar,
        variance=variance.value,
        variance_mc_error=variance.error,
        replications=variance.replications,
        units_needed=needed,
        test=test,
    )


def _forecast(test: AcceleratedTest, model: StressModel, scale: dict[str, Any], quantile: float, seed: int) -> Forecast:
    """Put a test and a model in real units."""
    relation, stresses = checks.choice("relation", scale["relation"], RELATIONS), stress_at(test.stresses, **scale)
    stresses[-1] = scale["high_stress"]
    cells = [
        Cell(units=count, duration=model.censor_time, stress=float(stress))
        for count, stress in zip(test.units, stresses, strict=True)
    ]
    unit = scale["unit"] or "°C" * (relation == "arrhenius")
    product = Product(Life(model.distribution, model.intercept, model.sigma), 0, relation, scale["use_stress"], unit)
    product = replace(product, slope=model.slope / product.x(stresses)[-1])
    return Forecast(Protocol(tuple(cells)), product, Goal(quantile), seed=seed)


def _summary(test: AcceleratedTest, hoped: Forecast, feared: Forecast, time_unit: str, more: str) -> str:
    worst, unit, stresses = test.model, hoped.product.stress_unit, [cell.stress or 0 for cell in hoped.protocol.cells]
    digits = 3 + max(1, math.ceil(math.log10(max(map(abs, stresses)) / (stresses[-1] - stresses[-2]))) - 1)
    levels = [f"{cell.units:,} at {readable(cell.stress, digits)} {unit}".strip() for cell in hoped.protocol.cells]
    at_worst = (
        ""
        if feared is hoped
        else f" Under the worst values those factors are {feared.lower_factor} and {feared.upper_factor}."
    )
    return (
        f"Test {hoped.protocol.units:,} units for {readable(worst.censor_time)} {time_unit}: {', '.join(levels[:-1])} "
        f"and {levels[-1]}. At worst ({100 * worst.p_use:.3g}% fail in use, {100 * worst.p_high:.4g}% at the top, "
        f"sigma {worst.sigma:.3g}), the chance of a level with no failure is {100 * test.prob_empty():.2g}%. "
        f"{hoped.words(f'{hoped.goal.name()} in use')} The large-sample figure is "
        f"{readable(math.exp(hoped.textbook_reach), 3)} each way.{at_worst}{more}"
    )


def _too_wide(forecast: Forecast, two_levels: Callable[[], Forecast]) -> list[str]:
    """Warn of an interval that is of little use, or that two levels would make far narrower."""
    reach, warnings = forecast.precision(0.5), []
    if len(forecast.protocol.cells) == 3 and two_levels().textbook_reach < 0.8 * forecast.textbook_reach:
        warnings.append(
            f"Two levels (middle_share 0) would be far more precise at the same risk: a typical factor of "
            f"{two_levels().precision(0.5)} on the wider side, against {reach}. But they cannot check the straight "
            "line."
        )
    if reach.value > 10:
        warnings.append(
            "Even if the planning values are right, this interval is too wide to be of much use. More units would "
            "narrow it, and so would a longer test, with the fractions failing raised to match."
        )
    return warnings


def _worst_model(guess: StressModel, **given: float | None) -> StressModel:
    values: dict[str, Any] = {name: getattr(guess, name) if value is None else value for name, value in given.items()}
    check_planning_values(**values, prefix="worst_")
    for name, value in values.items():
        planned = getattr(guess, name)
        if value < planned if name == "sigma" else value > planned:
            side = "least" if name == "sigma" else "most"
            raise checks.InputError(f"worst_{name} must be at {side} {name} ({planned:g}), but is {value:g}.")
    return replace(guess, **values)


def _warnings(test: AcceleratedTest, variance: Estimate, avar: float) -> list[str]:
    failures, warnings = test.expected_failures.sum(), []
    if variance.value - avar > max(0.05 * avar, 2 * variance.error):
        warnings.append(
            f"The simulated variance is {variance / avar} times the large-sample one: rely on the simulation."
        )
    if failures < 50:
        warnings.append(f"At worst only about {failures:.0f} units fail: use likelihood-ratio bounds, not Wald bounds.")
    if test.prob_empty(len(test.units) - 1) > 0.01 + 1e-9:
        warnings.append(
            "More than 1 test in 100 gives no estimate, and the variance leaves those out. Lower empty_level_risk."
        )
    if test.stresses[0] > 0.9:
        warnings.append(
            "The levels are close together, so the estimate is a long extrapolation. More units or time would part "
            "them."
        )
    if test.stresses[0] == 0:
        warnings.append("The low level is the use stress itself: so many fail there that acceleration adds little.")
    if len(test.units) == 2:
        warnings.append("Two levels cannot show whether log life is a straight line in stress.")
    elif test.units[1] < 0.1 * test.units.sum():
        warnings.append("The middle level has under a tenth of the units, so it is a weak check of the straight line.")
    return warnings
