"""Accelerated tests that select the most reliable of several Weibull designs (Tseng, 1991)."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from lifeplan import checks
from lifeplan.design.forecast import Forecast, ForecastResult
from lifeplan.design.product import Product
from lifeplan.design.protocol import Cell, Protocol
from lifeplan.papers.tseng.method import Contest, Counts, split
from lifeplan.results import described, readable, rounded_up
from lifeplan.stats.acceleration import RELATIONS, stress_at
from lifeplan.stats.distributions import Life
from lifeplan.stats.inference import LifeFit
from lifeplan.stats.order_statistics import OrderStatistic
from lifeplan.stats.search import least
from lifeplan.stats.simulation import Estimate
from lifeplan.wording import about, counted, exactly, paragraph, percentage, probability, with_unit

MAX_UNITS = 20_000  # of each design


@lru_cache(maxsize=4096)
def _mean_time(rank: int, units: int, shape: float) -> float:
    return float(OrderStatistic(Life("weibull", sigma=1 / shape), rank, units).moment(1))


def units_for_failures(failures: int, *, shape: float, time_fraction: float) -> int:
    """Return the fewest units that give these failures in a fraction of the mean time for all to fail (eq. 17).

    Examples
    --------
    >>> units_for_failures(43, shape=1.25, time_fraction=0.5)
    51
    """
    failures = checks.whole("failures", failures, 1, 10**9)
    shape = checks.number("shape", shape, 0.1, 200)
    fraction = checks.probability("time_fraction", time_fraction)

    def enough(units: int) -> bool:
        return _mean_time(failures, units, shape) <= (fraction + 1e-12 * fraction) * _mean_time(units, units, shape)

    # In a large test the last failure comes at a cumulative hazard of about ln(n) + 0.58.
    guess = failures / max(-math.expm1(-(fraction**shape) * (math.log(failures) + 0.9)), 1e-15)
    return least(enough, failures + 1, guess=round(min(guess, 1e15)))


def _stops(units: Counts, shape: float, time_fraction: float) -> tuple[float, float]:
    low, high = (time_fraction * _mean_time(count, count, shape) for count in units)
    return low, high


def _fewest_timed_units(contest: Contest, confidence: float, time_fraction: float, guess: int) -> Counts:
    """Size a Type I test whose groups stop at `time_fraction` of the mean time for all of the best design to fail."""
    shape = float(contest.shapes[0])

    def sure_of_a_failure(count: int) -> bool:
        hazard = (time_fraction * _mean_time(count, count, shape)) ** shape
        return math.exp(-count * hazard) < (1 - confidence) / 10

    smallest_group = least(sure_of_a_failure, 1, limit=MAX_UNITS)
    if smallest_group > MAX_UNITS:
        return smallest_group, smallest_group

    def groups(total: int) -> Counts:
        low, high = split(total, contest.low_position)
        return max(low, smallest_group), max(high, smallest_group)

    def enough(total: int) -> bool:
        units = groups(total)
        return contest.prob_correct_timed(units=units, stops=_stops(units, shape, time_fraction)) >= confidence

    return groups(least(enough, 2, guess=guess, limit=MAX_UNITS))


@dataclass(frozen=True, kw_only=True, repr=False)
class SelectionPlan(ForecastResult):
    """The answer of `plan_selection`. Pairs are for the low stress and then the high; `contest` can simulate it.

    Examples
    --------
    >>> goal = dict(designs=2, shape=1, best_reliability=0.999, rival_reliability=0.996)
    >>> plan_selection(**goal, use_stress=20, high_stress=38).contest.designs
    2
    """

    stresses: tuple[float, float] = described("the low stress and the high")
    units: Counts = described("sample size of each design at each stress")
    failures: Counts = described("failures at which each group stops (Type II censoring)")
    total_units: int = described("sample size of all designs together")
    prob_correct: float = described("exact probability of correct selection, with β known")
    mean_length: float | None = described("mean test length, with all groups running at once")
    length_q95: float | None = described("test length exceeded by 1 test in 20")
    timed_units: Counts = described("sample size of each design in a Type I test instead")
    timed_stops: tuple[float, float] = described("its censoring times, in multiples of the best design's η")
    timed_lengths: tuple[float, float] | None = described("its censoring times")
    timed_prob_correct: float = described("its exact probability of correct selection")
    contest: Contest


def plan_selection(
    *,
    designs: int,
    shape: float,
    best_reliability: float,
    rival_reliability: float,
    use_stress: float,
    high_stress: float,
    relation: str = "inverse_power",
    confidence: float = 0.9,
    time_fraction: float = 0.5,
    low_position: float = 0.5,
    mission_time: float | None = None,
    acceleration_factor: float | None = None,
    time_unit: str = "time units",
    stress_unit: str = "",
    pilot: LifeFit | None = None,
) -> SelectionPlan:
    """Find the smallest two-stress test that selects the most reliable design with a given probability.

    This follows Tseng (1991, Theorems 1 and 2), with the exact probability in place of the normal approximation. The
    plan is a Type II (failure-censored) test, and a Type I (time-censored) test comes with it. Each takes at most
    20,000 units, and about 10,000 failures, of one design.

    Parameters
    ----------
    designs : int
        How many designs compete, from 2 to 30.
    shape : float
        Their Weibull shape β, from 0.2 to 50, taken as known. If the known shapes differ, the same failures serve:
        `units_for_failures` gives each design's sample size, and `Contest` takes a shape for each design.
    best_reliability, rival_reliability : float
        The probability of surviving the mission in use: for the best design, and for a rival that must not beat it.
    use_stress, high_stress, relation
        As in `stress_at`.
    confidence : float
        The least probability of correct selection.
    time_fraction : float
        A group may take this fraction of the mean time for all of its units to fail.
    low_position : float
        Where the low stress lies between the highest stress (0) and use (1), from 0.01 to 0.99.
    mission_time, acceleration_factor : float, optional
        The age at which the reliabilities hold, and life in use over life at the highest stress. Give both to learn
        the test's length.
    time_unit, stress_unit : str
        For the plan's words. An Arrhenius stress is in °C unless `stress_unit` is K or °F.
    pilot : LifeFit, optional
        The fit that gave the shape. The plan's words and `length_q95` then allow for its uncertainty, and for that of
        the acceleration if the fit has a stress.

    Examples
    --------
    >>> plan = plan_selection(
    ...     designs=4, shape=0.7764, best_reliability=0.999, rival_reliability=0.9975, use_stress=20, high_stress=38
    ... )
    >>> plan.failures, plan.units, round(plan.stresses[0], 2)
    ((43, 22), (46, 25), 27.57)
    """
    if (mission_time is None) != (acceleration_factor is None):
        raise checks.InputError("mission_time and acceleration_factor go together: give both, or neither.")
    shape = checks.number("shape", shape, 0.2, 50)
    contest = Contest(
        designs=designs,
        shape=shape,
        best_reliability=best_reliability,
        rival_reliability=rival_reliability,
        low_position=low_position,
        mission_time=1 if mission_time is None else mission_time,
        acceleration_factor=1 if acceleration_factor is None else acceleration_factor,
    )
    low_stress = stress_at(
        1 - low_position, relation=relation, use_stress=use_stress, high_stress=high_stress, unit=stress_unit
    )
    stresses = float(low_stress), float(high_stress)
    failures = contest.fewest_failures(confidence)
    sizes = _sizes(contest, failures, confidence, time_fraction)
    if sizes is None:
        raise _too_many_units(contest, failures, confidence, time_fraction)
    units, timed_units = sizes
    timed_stops = _stops(timed_units, shape, time_fraction)

    product = _product(contest, relation, use_stress, stresses[1], stress_unit)
    if pilot:
        product = _with_pilot_uncertainty(product, contest, pilot, use_stress)
    forecast = Forecast(_protocol(contest.designs, failures, units, stresses), product)

    mean_length = None
    length_q95 = None
    timed_lengths = None
    if mission_time is not None:
        mean_length, length_q95 = contest.length(failures=failures, units=units)
        if pilot:
            length_q95 = Estimate.quantile(forecast.runs.length, 0.95).value
        timed_lengths = timed_stops[0] * contest.life(low_position).scale, timed_stops[1] * contest.life(0).scale
    plan: SelectionPlan = SelectionPlan(
        summary=lambda: paragraph(_test(plan, stress_unit), _guarantee(plan, confidence), _lengths(plan, time_unit)),
        warnings=lambda: _warnings(plan, confidence),
        forecast=forecast,
        stresses=stresses,
        units=units,
        failures=failures,
        total_units=contest.designs * sum(units),
        prob_correct=contest.prob_correct(failures=failures),
        mean_length=mean_length,
        length_q95=length_q95,
        timed_units=timed_units,
        timed_stops=timed_stops,
        timed_lengths=timed_lengths,
        timed_prob_correct=contest.prob_correct_timed(units=timed_units, stops=timed_stops),
        contest=contest,
    )
    return plan


def _sizes(contest: Contest, failures: Counts, confidence: float, time_fraction: float) -> tuple[Counts, Counts] | None:
    """Return the units of the Type II test and of the Type I test, unless they are too many."""
    shape = float(contest.shapes[0])
    low, high = (units_for_failures(count, shape=shape, time_fraction=time_fraction) for count in failures)
    if low + high > MAX_UNITS:
        return None
    timed = _fewest_timed_units(contest, confidence, time_fraction, low + high)
    if sum(timed) > MAX_UNITS:
        return None
    return (low, high), timed


def _too_many_units(contest: Contest, failures: Counts, confidence: float, time_fraction: float) -> checks.InputError:
    percents = (*range(5, 95, 5), 93, 95, 97, 98, 99)
    longer = [percent / 100 for percent in percents if percent / 100 > time_fraction]

    def is_feasible(index: int) -> bool:
        return _sizes(contest, failures, confidence, longer[index]) is not None

    remedy = "Lower rival_reliability"
    if longer:
        first = least(is_feasible, 0, limit=len(longer) - 1)
        if first < len(longer):
            remedy = f"Raise time_fraction to {longer[first]:g} or more"
    return checks.InputError(
        f"With time_fraction {time_fraction:g} and shape {contest.shapes[0]:g}, so few units fail in time that each "
        f"design would need a sample size above {MAX_UNITS:,}. {remedy}."
    )


def _protocol(designs: int, failures: Counts, units: Counts, stresses: tuple[float, float]) -> Protocol:
    cells = [
        Cell(units=count, failures=rank, stress=stress, design=str(design + 1))
        for design in range(designs)
        for count, rank, stress in zip(units, failures, stresses, strict=True)
    ]
    return Protocol(tuple(cells))


def _product(contest: Contest, relation: str, use_stress: float, high_stress: float, stress_unit: str) -> Product:
    """Describe a rival, and the best design's lead over it."""
    relation = checks.choice("relation", relation, RELATIONS)
    rival = contest.life(1, rival=True)
    product = Product(rival, 0, relation, use_stress, stress_unit, lead_in_sigmas=math.log(contest.separation))
    return replace(product, slope=-math.log(contest.acceleration_factor) / product.x([high_stress])[0])


def _with_pilot_uncertainty(product: Product, contest: Contest, pilot: LifeFit, use_stress: float) -> Product:
    """Draw the shape and the slope from the pilot's fit. The reliabilities at the mission time stay as given."""
    uncertain = product.with_uncertainty_of(pilot, stress=use_stress if pilot.slopes else None)
    _, drawn_slope, sigma = uncertain.possible.T
    mu = math.log(contest.mission_time) - sigma * math.log(-math.log(contest.rival_reliability))
    slope = drawn_slope - (pilot.slope or product.slope) + product.slope
    return replace(product, draws=np.column_stack([mu, slope, sigma]))


def _test(plan: SelectionPlan, stress_unit: str) -> str:
    low, high = (with_unit(readable(stress), stress_unit) for stress in plan.stresses)
    return (
        f"Test {counted(plan.total_units, 'unit')}. For each of the {plan.contest.designs} designs, run "
        f"{plan.units[0]:,} at {low} until failure number {plan.failures[0]:,}, and {plan.units[1]:,} at {high} until "
        f"failure number {plan.failures[1]:,} (Type II censoring). Select the design with the highest estimated "
        "reliability in use. With one shape β for all, that is the one with the longest characteristic life η."
    )


def _guarantee(plan: SelectionPlan, confidence: float) -> str:
    contest = plan.contest
    forecast = plan.forecast
    at_least = max(confidence, math.floor(1000 * plan.prob_correct) / 1000)
    return (
        f"If the best design's reliability is {contest.best_reliability:.10g} and no rival's exceeds "
        f"{contest.rival_reliability:.10g}, the probability of correct selection is at least {percentage(at_least)} "
        f"when β is known. With one common β fitted, it is {probability(forecast.prob_correct)} in "
        f"{len(forecast.runs):,} simulated tests{forecast.doubt}."
    )


def _lengths(plan: SelectionPlan, time_unit: str) -> str:
    if plan.timed_lengths is None or plan.mean_length is None or plan.length_q95 is None:
        return "Give mission_time and acceleration_factor to learn how long the test lasts."
    mission = with_unit(exactly(plan.contest.mission_time), time_unit)
    mean = with_unit(about(plan.mean_length), time_unit)
    limit = about(plan.length_q95)
    if plan.forecast.doubt:
        limit = about(Estimate.quantile(plan.forecast.runs.length, 0.95))
    low_stop, high_stop = (exactly(rounded_up(stop, 3)) for stop in plan.timed_lengths)
    return (
        f"For a mission of {mission} and an acceleration factor of {about(plan.contest.acceleration_factor)}, the test "
        f"takes {mean} on average, and under {with_unit(limit, time_unit)} in 19 of 20 tests{plan.forecast.doubt}. "
        f"For a fixed end (Type I censoring), run {plan.timed_units[0]:,} and {plan.timed_units[1]:,} units of each "
        f"design instead, and stop them at {low_stop} and {with_unit(high_stop, time_unit)}."
    )


def _warnings(plan: SelectionPlan, confidence: float) -> tuple[str, ...]:
    warnings = [
        "The plan takes the Weibull shapes as known. If they are unknown but equal, fit one common shape, as "
        "`lifeplan fit --by COLUMN --separate-slopes` does. Fitting a shape to each design makes a wrong selection "
        "more likely."
    ]
    simulated = plan.forecast.prob_correct
    if simulated.value + 3 * simulated.error < confidence:
        warnings.append(
            "With the shape fitted, the probability of correct selection falls short of the confidence. "
            "`lifeplan plan select` allows for that."
        )
    if min(plan.failures) < 5:
        warnings.append("A group has fewer than 5 failures, too few to check the shape or the Weibull distribution.")
    if sum(plan.units) > 3 * sum(plan.failures):
        warnings.append(
            "Most units never fail, and only shorten the test. Raise time_fraction for a smaller sample size."
        )
    return tuple(warnings)
