"""Accelerated tests that pick the most reliable of several Weibull designs (Tseng, 1991)."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import fft, optimize, special

from lifeplan import checks
from lifeplan.plans.forecast import Forecast, ForecastResult, share
from lifeplan.plans.product import Product
from lifeplan.plans.protocol import Cell, Protocol
from lifeplan.results import described, readable
from lifeplan.stats.acceleration import RELATIONS, stress_at
from lifeplan.stats.distributions import FAMILIES, Array, Life
from lifeplan.stats.exponential import failure_count_cdf, timed_cdf
from lifeplan.stats.fitting import fit_batch
from lifeplan.stats.inference import LifeFit
from lifeplan.stats.order_statistics import OrderStatistic
from lifeplan.stats.search import least
from lifeplan.stats.simulation import Estimate, simulate

__all__ = ["Contest", "SelectionPlan", "plan_selection", "units_for_failures"]

MAX_DESIGNS, MAX_FAILURES, MAX_UNITS = 30, 10_000, 20_000  # the last two are for each design
Counts = tuple[int, int]  # at the low stress, then at the high
Shapes = Callable[[np.random.Generator, tuple[int, int]], Array]
_CELLS = 2048


@dataclass(frozen=True, kw_only=True)
class Contest:
    """One best design against equal rivals: the hardest case that a selection test must settle (section 5).

    The fields are those of `plan_selection`. In the methods, `failures`, `units` and `stops` are pairs, for the low
    stress and then the high, and are the same for every design.

    Examples
    --------
    >>> contest = Contest(designs=4, shape=1.25, best_reliability=0.999, rival_reliability=0.9975)
    >>> print(f"{contest.large_sample_failures(0.9):.1f} {contest.prob_correct(failures=(43, 22)):.4f}")
    64.3 0.9002
    """

    designs: int
    shape: float
    best_reliability: float
    rival_reliability: float
    low_position: float = 0.5
    mission_time: float = 1.0
    acceleration_factor: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "designs", checks.whole("designs", self.designs, 2, MAX_DESIGNS))
        checks.number("shape", self.shape, 0.2, 50)
        for name in ("best_reliability", "rival_reliability", "low_position"):
            checks.probability(name, getattr(self, name))
        checks.number("low_position", self.low_position, 0.01, 0.99)
        checks.positive("mission_time", self.mission_time)
        checks.number("acceleration_factor", self.acceleration_factor, 1, 1e15)
        if self.separation <= 1:
            raise checks.InputError(
                f"rival_reliability must be below best_reliability ({self.best_reliability:.10g}), but is "
                f"{self.rival_reliability:.10g}. Try {self.best_reliability**2.5:.10g}, which is 2.5 times the hazard."
            )

    @property
    def separation(self) -> float:
        """Δ, a rival's cumulative hazard over the best design's (eq. 12)."""
        return math.log(self.rival_reliability) / math.log(self.best_reliability)

    def life(self, position: float, *, rival: bool = False) -> Life:
        """Return the life of the best design, or a rival, at position v: 1 is use, 0 the highest stress (eq. 4)."""
        hazard = -math.log(self.rival_reliability if rival else self.best_reliability)
        at_use = math.log(self.mission_time) - math.log(hazard) / self.shape
        return Life("weibull", at_use - (1 - position) * math.log(self.acceleration_factor), 1 / self.shape)

    def large_sample_failures(self, confidence: float) -> float:
        """Return the unrounded failures of each design, at both stresses together, by the normal theory of eq. 15."""
        reach = normal_reach(self.designs, self._checked(confidence))
        return (reach * (2 - self.low_position) / self.low_position / math.log(self.separation)) ** 2

    def fewest_failures(self, confidence: float) -> Counts:
        """Return the fewest failures, best split between the stresses, whose exact chance reaches the confidence."""

        @cache
        def best(total: int) -> tuple[float, Counts]:
            splits = {self._split(total, shift) for shift in (-1, 0, 1)}
            return max((self.prob_correct(failures=split), split) for split in splits)

        guess = self.large_sample_failures(confidence)
        if guess > MAX_FAILURES:
            raise checks.InputError(
                f"Each design would need about {readable(guess, 2)} failures, and the limit is {MAX_FAILURES:,}. "
                "Lower rival_reliability or confidence, or raise low_position."
            )
        return best(least(lambda total: best(total)[0] >= confidence, 2, guess=round(guess)))[1]

    def prob_correct(self, *, failures: Counts) -> float:
        """Return the exact chance that a failure-count test picks the best design.

        With r failures, r (estimated scale / scale)^shape is gamma(r), whatever the shape and the number of units.
        """
        failures = _counts("failures", failures)
        laws = [partial(failure_count_cdf, count) for count in failures]
        return self._chance(laws, laws, failures)

    def prob_correct_timed(self, *, units: Counts, stops: tuple[float, float], shared: bool = True) -> float:
        """Return the exact chance that a timed test picks the best design; a group with no failure spoils the pick.

        `stops` are multiples of the best design's scale at each stress. Unless they are `shared`, each design stops
        at these multiples of its own scale, as in eq. 21.
        """
        units, hazards = _counts("units", units), self._hazards(stops)
        best, rival = (
            [partial(timed_cdf, count, hazard) for count, hazard in zip(units, hazards * factor, strict=True)]
            for factor in (1, self.separation if shared else 1)
        )
        return self._chance(best, rival, tuple(-np.expm1(-hazards) * units))

    def length(self, *, failures: Counts, units: Counts) -> tuple[float, float]:
        """Return the mean and the 95% point of the length of a failure-count test whose groups all run at once."""
        levels = list(zip((self.low_position, 0), _counts("failures", failures), _counts("units", units), strict=True))
        best, rivals = (
            [OrderStatistic(self.life(position, rival=rival), rank, count) for position, rank, count in levels]
            for rival in (False, True)
        )
        first, last = (max(group.quantile(chance) for group in best) for chance in (1e-9, 1 - 1e-13))
        times = np.geomspace(first, last, _CELLS)
        over = best[0].cdf(times) * best[1].cdf(times)
        over *= (rivals[0].cdf(times) * rivals[1].cdf(times)) ** (self.designs - 1)
        return float(times[0] + np.trapezoid(1 - over, times)), float(np.interp(0.95, over, times))

    def simulate(
        self,
        *,
        failures: Counts,
        units: Counts,
        replications: int,
        seed: int,
        true_shapes: Shapes | None = None,
        fit_shapes: bool = False,
        executor: Executor | None = None,
    ) -> pd.DataFrame:
        """Simulate failure-count tests, and pick a design by eq. 28 (section 8).

        `true_shapes(rng, (tests, designs))` draws shapes that differ from the one the analysis assumes; the scales
        stay as they are.

        Returns
        -------
        DataFrame
            `correct` and `length`. With `fit_shapes`, also `correct_separate` (each design is judged by its own
            fitted shape), `correct_pooled` (all by the mean fitted 1/shape) and `fitted`, without which both are false.
        """
        failures, units = _counts("failures", failures), _counts("units", units)
        if failures[0] > units[0] or failures[1] > units[1]:
            raise checks.InputError(f"failures must be at most units {units}, but are {failures}.")
        run = partial(self._run, failures, units, true_shapes, fit_shapes)
        return simulate(
            run,
            replications=replications,
            seed=seed,
            stream="contest",
            units=self.designs * sum(failures),
            executor=executor,
        )

    def simulate_timed(
        self,
        *,
        units: Counts,
        stops: tuple[float, float],
        replications: int,
        seed: int,
        executor: Executor | None = None,
    ) -> pd.DataFrame:
        """Simulate timed tests with shared `stops`: `correct`, and `fitted` (every group had a failure)."""
        run = partial(self._run_timed, _counts("units", units), self._hazards(stops))
        return simulate(
            run,
            replications=replications,
            seed=seed,
            stream="timed",
            units=self.designs * sum(units),
            executor=executor,
        )

    def _checked(self, confidence: float) -> float:
        if not 1.001 / self.designs < checks.probability("confidence", confidence) <= 0.9999:
            raise checks.InputError(
                f"confidence must be above {1.001 / self.designs:.3g}, which a blind guess among {self.designs} "
                f"designs achieves, and at most 0.9999, but is {confidence:g}."
            )
        return confidence

    def _split(self, total: int, shift: int = 0) -> Counts:
        """Share a total between the stresses as Lemma 3 does."""
        low = min(max(round(total / (2 - self.low_position)) + shift, 1), total - 1)
        return low, total - low

    def _hazards(self, stops: tuple[float, float]) -> Array:
        """Return the best design's cumulative hazard at each stop; by 50, every unit has failed."""
        logs = self.shape * np.log([checks.positive("stops", stop) for stop in stops])
        return np.exp(np.clip(logs, -100, math.log(50)))

    def _chance(self, best: Sequence[Callable], rival: Sequence[Callable], failures: tuple[float, ...]) -> float:
        """Convolve the laws of shape × the error in ln(scale) at the two stresses, and set best against rivals."""
        weights, sizes = np.array([1, 1 - self.low_position]), np.maximum(failures, 1)
        step = 2 * np.max(weights * (6 / np.sqrt(sizes) + 12 / sizes)) / _CELLS
        edges = step * (np.arange(_CELLS + 1) - _CELLS / 2)

        def masses(laws: Sequence[Callable]) -> Array:
            low, high = (np.diff(law(np.minimum(edges / w, 100))) for law, w in zip(laws, weights, strict=True))
            return fft.irfft(fft.rfft(low, 2 * _CELLS) * fft.rfft(high[::-1], 2 * _CELLS))

        own = masses(best)
        others, cells = own if rival is best else masses(rival), np.arange(2 * _CELLS)
        lead = self.low_position * math.log(self.separation) / step
        beaten = np.interp(cells + lead, cells + 0.5, others.cumsum())
        return float(np.clip(own @ beaten ** (self.designs - 1), 0, 1))

    @property
    def _margins(self) -> Array:
        """Shape × ln(scale at use / mission time) for each design, the best first."""
        return -np.log(-np.log([self.best_reliability, *[self.rival_reliability] * (self.designs - 1)]))

    def _correct(self, low: Array, high: Array, sigma: Array | float = 1.0) -> Array:
        """Extrapolate errors at the two stresses to use, and say whether the best design wins (eq. 11)."""
        scores = (self._margins + (low - (1 - self.low_position) * high) / self.low_position) / sigma
        return scores[:, 0] > scores[:, 1:].max(1)

    def _run(
        self,
        failures: Counts,
        units: Counts,
        true_shapes: Shapes | None,
        fit_shapes: bool,
        rng: np.random.Generator,
        size: int,
    ) -> dict[str, Array]:
        # Ages are (time / scale)^(assumed shape), which are standard exponential lives.
        grid = size, self.designs
        levels = [Protocol((Cell(units=count, failures=rank),)) for rank, count in zip(failures, units, strict=True)]
        drawn = (level.draw(FAMILIES["weibull"], 0.0, 1.0, rng, size * self.designs) for level in levels)
        ages = [tests.sample.times[:, :-1].reshape(*grid, -1) for tests in drawn]
        if true_shapes:
            power = self.shape / true_shapes(rng, grid)[..., None]
            ages = [np.exp(np.log(level) * power) for level in ages]

        def errors(sigma: Array | None = None) -> list[Array]:
            return [_log_scale(level, count, sigma) for level, count in zip(ages, units, strict=True)]

        hazards = np.exp(self._margins[0] - self._margins)
        low_end, high_end = ((level[..., -1] / hazards).max(1) ** (1 / self.shape) for level in ages)
        length = np.maximum(low_end * self.life(self.low_position).scale, high_end * self.life(0).scale)
        outcome = {"correct": self._correct(*errors()), "length": length}
        if fit_shapes:
            rows = np.concatenate([*ages, *(level[..., -1:] for level in ages)], -1).reshape(size * self.designs, -1)
            counts = np.r_[np.ones(sum(failures)), np.subtract(units, failures)]
            at_low = np.repeat([1, 0, 1, 0], [*failures, 1, 1])
            fits = fit_batch(rows, np.arange(len(counts)) < sum(failures), x=at_low, counts=counts)
            high, slope, sigma = (each.reshape(grid) for each in (fits.intercept, fits.slope, fits.sigma))
            outcome["correct_separate"] = self._correct(high + slope, high, sigma)
            outcome["correct_pooled"] = self._correct(*errors(sigma.mean(1)[:, None]))
            outcome["fitted"] = fits.exists.reshape(grid).all(1)
        return outcome

    def _run_timed(self, units: Counts, hazards: Array, rng: np.random.Generator, size: int) -> dict[str, Array]:
        errors = []
        for count, hazard in zip(units, hazards, strict=True):
            mu = np.tile(self._margins - self._margins[0], size)[:, None]
            tests = Protocol((Cell(units=count, duration=hazard),)).draw(FAMILIES["weibull"], mu, 1.0, rng, len(mu))
            total = (tests.sample.times * tests.sample.counts).sum(1, keepdims=True)
            errors.append((np.log(total / np.where(tests.failures, tests.failures, np.nan)) - mu).reshape(size, -1))
        return {"correct": self._correct(*errors), "fitted": np.isfinite(errors[0] + errors[1]).all(1)}


def _log_scale(ages: Array, units: int, sigma: Array | None) -> Array:
    """Estimate ln(scale) from the ordered failures on the last axis, for a shape of 1/sigma, or else 1 (eq. 28)."""
    last, failures = ages[..., -1], ages.shape[-1]
    total = ages.sum(-1) / last if sigma is None else ((ages / last[..., None]) ** (1 / sigma[..., None])).sum(-1)
    return np.log(last) + (1 if sigma is None else sigma) * np.log((total + units - failures) / failures)


def _counts(name: str, pair: Counts) -> Counts:
    if np.shape(pair) != (2,):
        raise checks.InputError(f"{name} must be two numbers, for the low stress and the high, but is {pair!r}.")
    return checks.whole(name, pair[0], 1, 10**15), checks.whole(name, pair[1], 1, 10**15)


@lru_cache(maxsize=256)
def normal_reach(designs: int, confidence: float) -> float:
    """Return the lead h, in standard errors, at which a normal estimate beats all its rivals with this chance."""
    z, weights = special.roots_hermitenorm(120)
    return optimize.brentq(
        lambda h: np.average(special.ndtr(z + h) ** (designs - 1), weights=weights) - confidence, 0, 9
    )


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
    failures, shape = checks.whole("failures", failures, 1, 10**9), checks.number("shape", shape, 0.1, 200)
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
    """Size a timed test whose groups stop at `time_fraction` of the mean time for all of the best design to fail."""

    def sure_of_a_failure(count: int) -> bool:
        hazard = (time_fraction * _mean_time(count, count, contest.shape)) ** contest.shape
        return math.exp(-count * hazard) < (1 - confidence) / 10

    def split(total: int) -> Counts:
        low, high = contest._split(total)
        return max(low, floor), max(high, floor)

    def enough(total: int) -> bool:
        stops = _stops(split(total), contest.shape, time_fraction)
        return contest.prob_correct_timed(units=split(total), stops=stops) >= confidence

    floor = least(sure_of_a_failure, 1, limit=MAX_UNITS)
    return (floor, floor) if floor > MAX_UNITS else split(least(enough, 2, guess=guess, limit=MAX_UNITS))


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
    units: Counts = described("units of each design at each stress")
    failures: Counts = described("stop each group at this failure")
    total_units: int = described("units of all designs together")
    prob_correct: float = described("exact chance of picking the best design, with the shape known")
    mean_length: float | None = described("mean length, with all groups running at once")
    length_q95: float | None = described("length exceeded by 1 test in 20")
    timed_units: Counts = described("units of each design in a timed test instead")
    timed_stops: tuple[float, float] = described("its stops, in multiples of the best design's scale")
    timed_lengths: tuple[float, float] | None = described("the same stops as times")
    timed_prob_correct: float = described("its exact chance of picking the best design")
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
    """Find the smallest two-stress test that picks the most reliable design with a given chance.

    This follows Tseng (1991, Theorems 1 and 2), with the exact chance in place of the normal approximation. The plan
    is a failure-count (Type II) test, and a timed (Type I) test comes with it. Each takes at most 20,000 units, and
    about 10,000 failures, of one design.

    Parameters
    ----------
    designs : int
        How many designs compete, from 2 to 30.
    shape : float
        Their common Weibull shape, from 0.2 to 50, taken as known.
    best_reliability, rival_reliability : float
        The chance of surviving the mission in use: for the best design, and for a rival that must not beat it.
    use_stress, high_stress, relation
        As in `stress_at`.
    confidence : float
        The least chance of picking the best design.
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
    contest = Contest(
        designs=designs,
        shape=shape,
        best_reliability=best_reliability,
        rival_reliability=rival_reliability,
        low_position=low_position,
        mission_time=1 if mission_time is None else mission_time,
        acceleration_factor=1 if acceleration_factor is None else acceleration_factor,
    )
    scale: dict[str, Any] = {
        "relation": relation,
        "use_stress": use_stress,
        "high_stress": high_stress,
        "unit": stress_unit,
    }
    stresses = float(stress_at(1 - low_position, **scale)), float(high_stress)
    failures = contest.fewest_failures(confidence)
    sizes = _sizes(contest, failures, confidence, time_fraction)
    if sizes is None:
        raise _too_many_units(contest, failures, confidence, time_fraction)
    units, timed_units = sizes
    timed_stops, forecast = (
        _stops(timed_units, shape, time_fraction),
        _forecast(contest, failures, units, stresses, scale, pilot),
    )
    mean = longest = timed_lengths = None
    if mission_time is not None:
        mean, longest = contest.length(failures=failures, units=units)
        longest = Estimate.quantile(forecast.runs.length, 0.95).value if pilot else longest
        timed_lengths = timed_stops[0] * contest.life(low_position).scale, timed_stops[1] * contest.life(0).scale
    plan: SelectionPlan = SelectionPlan(
        summary=lambda: f"{_summary(plan, stress_unit)} {_lengths(plan, time_unit)}",
        warnings=lambda: _warnings(plan, confidence),
        forecast=forecast,
        stresses=stresses,
        units=units,
        failures=failures,
        total_units=contest.designs * sum(units),
        prob_correct=contest.prob_correct(failures=failures),
        mean_length=mean,
        length_q95=longest,
        timed_units=timed_units,
        timed_stops=timed_stops,
        timed_lengths=timed_lengths,
        timed_prob_correct=contest.prob_correct_timed(units=timed_units, stops=timed_stops),
        contest=contest,
    )
    return plan


def _sizes(contest: Contest, failures: Counts, confidence: float, time_fraction: float) -> tuple[Counts, Counts] | None:
    """Return the units of the failure-count test and of the timed one, unless they are too many."""
    low, high = (units_for_failures(count, shape=contest.shape, time_fraction=time_fraction) for count in failures)
    if low + high > MAX_UNITS:
        return None
    timed = _fewest_timed_units(contest, confidence, time_fraction, low + high)
    return ((low, high), timed) if sum(timed) <= MAX_UNITS else None


def _too_many_units(contest: Contest, failures: Counts, confidence: float, time_fraction: float) -> checks.InputError:
    longer = [step / 100 for step in (*range(5, 95, 5), 93, 95, 97, 98, 99) if step / 100 > time_fraction]
    index = (
        least(lambda index: _sizes(contest, failures, confidence, longer[index]), 0, limit=len(longer) - 1)
        if longer
        else 0
    )
    remedy = f"Raise time_fraction to {longer[index]:g} or more" if index < len(longer) else "Lower rival_reliability"
    return checks.InputError(
        f"With time_fraction {time_fraction:g} and shape {contest.shape:g}, so few units fail in time that each design "
        f"would need more than {MAX_UNITS:,}. {remedy}."
    )


def _forecast(
    contest: Contest,
    failures: Counts,
    units: Counts,
    stresses: tuple[float, float],
    scale: dict[str, Any],
    pilot: LifeFit | None,
) -> Forecast:
    levels = list(zip(units, failures, stresses, strict=True))
    cells = [
        Cell(units=n, failures=r, stress=stress, design=str(design + 1))
        for design in range(contest.designs)
        for n, r, stress in levels
    ]
    relation, rival = checks.choice("relation", scale["relation"], RELATIONS), contest.life(1, rival=True)
    product = Product(
        rival, 0, relation, scale["use_stress"], scale["unit"], lead_in_sigmas=math.log(contest.separation)
    )
    product = replace(product, slope=-math.log(contest.acceleration_factor) / product.x(stresses)[1])
    if pilot:  # the reliabilities at the mission time stay as they were given
        _, slope, sigma = product.doubted(pilot, stress=scale["use_stress"] if pilot.slopes else None).possible.T
        mu = math.log(contest.mission_time) - sigma * math.log(-math.log(contest.rival_reliability))
        product = replace(
            product, draws=np.column_stack([mu, slope - (pilot.slope or product.slope) + product.slope, sigma])
        )
    return Forecast(Protocol(tuple(cells)), product)


def _summary(plan: SelectionPlan, stress_unit: str) -> str:
    contest, forecast = plan.contest, plan.forecast
    low, high = (f"{readable(stress)} {stress_unit}".strip() for stress in plan.stresses)
    return (
        f"For each of the {contest.designs} designs, run {plan.units[0]:,} units at {low} until failure number "
        f"{plan.failures[0]:,}, and {plan.units[1]:,} at {high} until failure number {plan.failures[1]:,}. Pick the "
        f"design with the longest estimated life in use. If the best has reliability {contest.best_reliability:.10g} "
        f"and no rival exceeds {contest.rival_reliability:.10g}, the pick is right with a chance of at least "
        f"{math.floor(1e4 * plan.prob_correct) / 100:g}% when the shape is known. With one common shape fitted, it is "
        f"right in {share(forecast.prob_correct)} of {len(forecast.runs):,} simulated tests{forecast.doubt}."
    )


def _lengths(plan: SelectionPlan, time_unit: str) -> str:
    if plan.timed_lengths is None:
        return "Give mission_time and acceleration_factor to learn how long the test lasts."
    limit = f"{readable(plan.length_q95, 3)} in 19 tests of 20"
    if plan.forecast.doubt:
        limit = f"{Estimate.quantile(plan.forecast.runs.length, 0.95)} in 19 tests of 20 over the pilot's uncertainty"
    return (
        f"For a mission of {readable(plan.contest.mission_time)} {time_unit} and an acceleration factor of "
        f"{readable(plan.contest.acceleration_factor, 3)}, the test takes {readable(plan.mean_length, 3)} {time_unit} "
        f"on average, and under {limit}. For a fixed end, run {plan.timed_units[0]:,} and {plan.timed_units[1]:,} "
        f"units instead, and stop them at {readable(plan.timed_lengths[0], 3)} and "
        f"{readable(plan.timed_lengths[1], 3)} {time_unit}."
    )


def _warnings(plan: SelectionPlan, confidence: float) -> tuple[str, ...]:
    warnings = [
        "Analyse all designs with one common shape, as `lifeplan fit --by COLUMN --separate-slopes` does. Fitting a "
        "shape to each makes a wrong pick more likely."
    ]
    chance = plan.forecast.prob_correct
    if chance.value + 3 * chance.error < confidence:
        warnings.append(
            "With the shape fitted, the pick falls short of the confidence. `lifeplan plan select` allows for that."
        )
    if min(plan.failures) < 5:
        warnings.append("A group sees fewer than 5 failures, too few to check the shape or the Weibull form.")
    if sum(plan.units) > 3 * sum(plan.failures):
        warnings.append("Most units never fail, and only shorten the test. Raise time_fraction to use fewer.")
    return tuple(warnings)
