"""Life tests on a few positions: groups run in turn, each stopped at a set failure (Pascual and Meeker, 1997)."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import fft, special

from lifeplan import checks
from lifeplan.plans.forecast import Forecast, ForecastResult, Goal, share
from lifeplan.plans.product import Product
from lifeplan.plans.protocol import Cell, Protocol
from lifeplan.results import described, readable, rounded_up
from lifeplan.stats.distributions import Array, Life, family
from lifeplan.stats.fitting import fit_batch
from lifeplan.stats.inference import LifeFit
from lifeplan.stats.information import group_information, information, interval_factor, variance_factor
from lifeplan.stats.order_statistics import OrderStatistic
from lifeplan.stats.search import least
from lifeplan.stats.simulation import Estimate, simulate

__all__ = ["FewPositionsPlan", "ModifiedTest", "TraditionalTest", "equally_precise_tests", "plan_few_positions"]

MAX_POSITIONS, MAX_SPECIMENS = 500, 10_000
_STANDBYS_PER_GROUP = 20  # in each slot; a bound, because short-lived standbys could otherwise run to millions
_CELLS = 2**14


@dataclass(frozen=True, kw_only=True)
class TraditionalTest:
    """Each specimen runs until it fails or reaches the age `censor_time`, and the next one takes its position.

    Examples
    --------
    >>> laminate = Life.from_scale_shape("weibull", scale=19.59, shape=2.35)
    >>> print(f"{TraditionalTest(life=laminate, positions=5, specimens=25, censor_time=20).variance(0.05):.4f}")
    0.0788
    """

    life: Life
    positions: int
    specimens: int
    censor_time: float = math.inf

    def __post_init__(self) -> None:
        object.__setattr__(self, "positions", checks.whole("positions", self.positions, 1, MAX_POSITIONS))
        object.__setattr__(self, "specimens", checks.whole("specimens", self.specimens, 2, MAX_SPECIMENS))
        if self.censor_time != math.inf:
            checks.positive("censor_time", self.censor_time)
        if self.specimens * self.life.cdf(self.censor_time) < 1:
            raise checks.InputError(
                f"censor_time {self.censor_time:g} is too short for a scale of {self.life.scale:.4g}: less than one of "
                f"the {self.specimens} specimens would fail. Try {self.life.quantile(0.65):.4g}, or inf for no limit."
            )

    @property
    def protocol(self) -> Protocol:
        """The test as a `Protocol`."""
        return Protocol((Cell(units=self.specimens, duration=self.censor_time),), positions=self.positions)

    def variance(self, quantile: float) -> float:
        """Return the large-sample variance of the log of an estimated quantile (eq. 1)."""
        per_unit = information(self.life.distribution, self.life.cdf(self.censor_time))
        factor = variance_factor(self.life.distribution, per_unit, checks.probability("quantile", quantile))
        return float(factor * self.life.sigma**2 / self.specimens)

    def simulate(self, *, replications: int, seed: int, executor: Executor | None = None) -> pd.DataFrame:
        """Simulate and fit tests: `length`, `specimens`, `failures`, `mu`, `sigma` (NaN where no fit exists)."""
        return simulate(
            self._run,
            replications=replications,
            seed=seed,
            stream="traditional",
            units=self.specimens,
            executor=executor,
        )

    def _run(self, rng: np.random.Generator, size: int) -> dict[str, Array]:
        tests = self.protocol.draw(family(self.life.distribution), self.life.mu, self.life.sigma, rng, size)
        sample = tests.sample
        return _outcome(
            self.life, self.protocol.lengths(tests, rng), sample.times, sample.failed, np.asarray(sample.counts)
        )


@dataclass(frozen=True, kw_only=True)
class ModifiedTest:
    """MSDT(g, k, r): `groups` run in turn on `positions`, each stopped at failure number `failures_per_group`.

    Examples
    --------
    >>> laminate = Life.from_scale_shape("weibull", scale=19.59, shape=2.35)
    >>> test = ModifiedTest(life=laminate, groups=10, positions=5, failures_per_group=3)
    >>> print(f"{test.length_moments()[0]:.1f} {test.length_quantile(0.95):.1f} {test.variance(0.05):.4f}")
    169.3 192.1 0.0378
    """

    life: Life
    groups: int
    positions: int
    failures_per_group: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "positions", checks.whole("positions", self.positions, 1, MAX_POSITIONS))
        for name, limit in (("groups", 10**9), ("failures_per_group", self.positions)):
            object.__setattr__(self, name, checks.whole(name, getattr(self, name), 1, limit))

    @property
    def specimens(self) -> int:
        """How many specimens the groups use, without standbys."""
        return self.groups * self.positions

    @property
    def protocol(self) -> Protocol:
        """The test as a `Protocol`, without standbys."""
        cell = Cell(units=self.positions, groups=self.groups, failures=self.failures_per_group)
        return Protocol((cell,), positions=self.positions)

    def variance(self, quantile: ArrayLike, *, exact: bool = True) -> Array:
        """Return the large-sample variance of the log of an estimated quantile.

        With `exact`, from the information of a group of just this size; otherwise by eq. 1, its limit in large groups.
        """
        name, rank = self.life.distribution, self.failures_per_group
        per_unit = (
            group_information(name, self.positions)[rank - 1] if exact else information(name, rank / self.positions)
        )
        return variance_factor(name, per_unit, quantile) * self.life.sigma**2 / self.specimens

    def length_moments(self) -> tuple[float, float]:
        """Return the mean and standard deviation of the test's length (eqs. 3 and 4); infinite if there is none."""
        mean = self._group.moment(1)
        spread = self._group.moment(2, about=mean) if np.isfinite(mean) else np.inf
        return float(self.groups * mean), float(np.sqrt(self.groups * spread))

    def cornish_fisher(self, probability: ArrayLike) -> Array:
        """Approximate quantiles of the length from four cumulants (eq. 5); NaN if a moment is infinite."""
        if np.isinf(self._group.moment(4)):
            return np.full(np.shape(probability), np.nan)
        mean, deviation = self.length_moments()
        second, third, fourth = (self._group.moment(order, about=mean / self.groups) for order in (2, 3, 4))
        skew, excess = third / second**1.5 / np.sqrt(self.groups), (fourth / second**2 - 3) / self.groups
        z = special.ndtri(probability)
        correction = skew * (z**2 - 1) / 6 + excess * (z**3 - 3 * z) / 24 - skew**2 * (2 * z**3 - 5 * z) / 36
        return mean + deviation * (z + correction)

    def length_cdf(self, time: ArrayLike) -> Array:
        """Return the exact chance that the test is over by a time, by convolving the law of one group's length."""
        if self.groups == 1:
            return self._group.cdf(time)
        surely_over = self.groups * self._group.quantile(1 - 1e-9 / min(self.groups, 1e4))
        times = np.asarray(time)
        return np.interp(times, *self._length_law(min(times.max(), surely_over)), left=0)

    def length_quantile(self, probability: float) -> float:
        """Return the exact time by which the test is over with a given chance."""
        # If every group ends by its own such quantile, the test ends by this bound. Zoom in from there.
        share = checks.probability("probability", probability) ** (1 / self.groups)
        top = 1.01 * self.groups * self._group.quantile(share)
        while True:
            times, chances = self._length_law(top)
            found = float(np.interp(probability, chances, times))
            if found > top / 3:
                return found
            top = max(2 * found, top / 50)

    def simulate(
        self, *, replications: int, seed: int, standby_quantile: float = 0.0, executor: Executor | None = None
    ) -> pd.DataFrame:
        """Simulate and fit tests, with standbys in the idle positions if `standby_quantile` is above 0 (section 6).

        Slot j runs standbys from a group's j-th failure to its last. A standby pauses between groups, and is removed
        at that quantile of life (1: never). Tests that differ only in where they stop share their lives.

        Returns
        -------
        DataFrame
            `length`, `specimens`, `failures`, `mu` and `sigma` (NaN where no fit exists), and `ran_out`, which marks
            a test in which one slot used up its supply of 20 standbys a group.
        """
        run = partial(self._run, checks.number("standby_quantile", standby_quantile, 0, 1))
        return simulate(
            run, replications=replications, seed=seed, stream="modified", units=4 * self.specimens, executor=executor
        )

    def timeline(self, *, seed: int) -> pd.DataFrame:
        """Simulate one test with standbys, as one row for each stretch of running.

        The columns are `position`, `start`, `end`, `standby` (its number; 0 for a unit of a group) and `failed`.
        """
        rng, rank = np.random.default_rng(seed), self.failures_per_group
        rows, clock, started = [], 0.0, 0
        in_slot: dict[int, tuple[int, float]] = {}  # a standby's number, and the life it has left
        for lives in self.life.sample(rng, (self.groups, self.positions)):
            order = np.argsort(lives)
            stop = lives[order[rank - 1]]
            rows += [(place + 1, clock, clock + min(life, stop), 0, life <= stop) for place, life in enumerate(lives)]
            for slot, place in enumerate(order[: rank - 1]):
                now = lives[place]
                while now < stop and started < _STANDBYS_PER_GROUP * self.specimens:
                    if slot not in in_slot:
                        started += 1
                        in_slot[slot] = started, self.life.sample(rng, 1)[0]
                    number, left = in_slot.pop(slot)
                    rows.append((place + 1, clock + now, clock + min(now + left, stop), number, now + left <= stop))
                    now += left
                    if now > stop:
                        in_slot[slot] = number, now - stop
            clock += stop
        return pd.DataFrame(rows, columns=["position", "start", "end", "standby", "failed"])

    @property
    def _group(self) -> OrderStatistic:
        return OrderStatistic(self.life, self.failures_per_group, self.positions)

    def _length_law(self, top: float) -> tuple[Array, Array]:
        """Return the cdf of the length on a grid up to `top`."""
        cells = _CELLS * min(32, 2 ** math.ceil(math.log2(max(1, self.groups / 32))))
        edges = (np.arange(cells + 1) + 0.5) * top / cells
        # Damping makes the mass that wraps around the circular convolution negligible.
        damping = np.exp(-5 * np.arange(cells + 1) / cells)
        transform = fft.rfft(np.diff(self._group.cdf(edges), prepend=0) * damping, 4 * cells)
        masses = fft.irfft(transform**self.groups)[: cells + 1] / damping
        return edges, np.clip(np.maximum.accumulate(masses.cumsum()), 0, 1)

    def _run(self, standby_quantile: float, rng: np.random.Generator, size: int) -> dict[str, Array]:
        rank = self.failures_per_group
        sample = self.protocol.draw(family(self.life.distribution), self.life.mu, self.life.sigma, rng, size).sample
        failures = sample.times[:, : self.groups * rank].reshape(size, self.groups, rank)
        stops = failures[..., -1]
        columns: list[tuple] = [(sample.times, sample.failed, sample.counts)]
        idle = (stops[..., None] - failures[..., :-1]).sum(1) * (standby_quantile > 0)
        age_limit = self.life.quantile(standby_quantile)
        for _ in range(_STANDBYS_PER_GROUP * self.groups):
            running = idle > 0
            if not running.any():
                break
            lives = self.life.sample(rng, idle.shape)
            ages = np.minimum(np.minimum(lives, age_limit), idle)
            used = running.any(0)
            columns.append((np.where(running, ages, 1)[:, used], (lives == ages)[:, used], running[:, used]))
            idle -= ages
        times, failed, counts = (
            np.hstack(part) for part in zip(*(np.broadcast_arrays(*c) for c in columns), strict=True)
        )
        return _outcome(self.life, stops.sum(1), times, failed, counts) | {"ran_out": (idle > 0).any(1)}


def _outcome(life: Life, length: Array, times: Array, failed: Array, counts: Array) -> dict[str, Array]:
    fits = fit_batch(times, failed, distribution=life.distribution, counts=counts)
    totals = {"specimens": counts.sum(1), "failures": (counts * failed).sum(1)}
    return {"length": length, **totals, "mu": fits.intercept, "sigma": fits.sigma}


def equally_precise_tests(traditional: TraditionalTest, quantile: float, *, exact: bool = True) -> list[ModifiedTest]:
    """Return, for each stopping rank, the modified test of fewest groups that is as precise (section 7.1).

    Examples
    --------
    >>> laminate = Life.from_scale_shape("weibull", scale=19.59, shape=2.35)
    >>> usual = TraditionalTest(life=laminate, positions=5, specimens=25, censor_time=20)
    >>> [test.groups for test in equally_precise_tests(usual, 0.05, exact=False)]
    [7, 6, 6, 5, 4]
    """
    life, positions = traditional.life, traditional.positions
    ranks = np.arange(1, positions + 1)
    name = life.distribution
    per_unit = group_information(name, positions) if exact else information(name, ranks / positions)
    needed = life.sigma**2 / positions / traditional.variance(quantile) * variance_factor(name, per_unit, quantile)
    # An exact tie must not round up, and a fit takes two failures.
    groups = np.maximum(np.ceil(needed - 1e-7), np.ceil(2 / ranks))
    return [
        ModifiedTest(life=life, groups=count, positions=positions, failures_per_group=rank)
        for rank, count in enumerate(groups, 1)
    ]


@dataclass(frozen=True, kw_only=True, repr=False)
class FewPositionsPlan(ForecastResult):
    """The answer of `plan_few_positions`; `test` is the plan as a `ModifiedTest`, ready to simulate.

    Examples
    --------
    >>> plan_few_positions(scale=19.59, shape=2.35, positions=5, specimens=25, censor_time=20).test.groups
    7
    """

    groups: int = described("groups to run, one after another")
    failures_per_group: int = described("stop each group at this failure")
    specimens: int = described("specimens needed")
    mean_length: float = described("mean length of the whole test")
    length_q95: float = described("length exceeded by 1 test in 20")
    prob_on_time: float | None = described("chance of ending by the deadline")
    variance: float = described("large-sample variance of ln(estimated quantile)")
    target_variance: float = described("the same for the traditional test")
    test: ModifiedTest


def plan_few_positions(
    *,
    scale: float,
    shape: float,
    positions: int,
    specimens: int,
    censor_time: float = math.inf,
    quantile: float = 0.05,
    distribution: str = "weibull",
    max_specimens: int = MAX_SPECIMENS,
    deadline: float | None = None,
    time_unit: str = "time units",
    pilot: LifeFit | None = None,
) -> FewPositionsPlan:
    """Find the modified sudden death test of least mean length with a traditional test's large-sample variance.

    This follows Pascual and Meeker (1997, section 7.1), with the exact information of a small group for their eq. 1.

    Parameters
    ----------
    scale, shape, distribution
        The life distribution, as in `Life.from_scale_shape`.
    positions : int
        How many specimens can run at once, up to 500.
    specimens, censor_time : int, float
        The traditional test to match: up to 10,000 specimens, each removed at this age.
    quantile : float
        The fraction failed at the life to estimate.
    max_specimens : int
        The most specimens that the plan may use.
    deadline : float, optional
        The plan then gives its chance of ending in time and, if that is under 95%, what would raise it.
    time_unit : str
        The unit of scale, censor_time and deadline, for the plan's words.
    pilot : LifeFit, optional
        The fit that gave scale and shape. The plan's words, `length_q95` and `prob_on_time` then allow for its
        uncertainty.

    Examples
    --------
    >>> plan = plan_few_positions(scale=19.59, shape=2.35, positions=5, specimens=25, censor_time=20, max_specimens=30)
    >>> plan.groups, plan.failures_per_group, round(plan.mean_length)
    (6, 2, 79)
    """
    life = Life.from_scale_shape(distribution, scale=scale, shape=shape)
    traditional = TraditionalTest(life=life, positions=positions, specimens=specimens, censor_time=censor_time)
    target = traditional.variance(quantile)
    max_specimens = checks.whole("max_specimens", max_specimens, 1, 10 * MAX_SPECIMENS)
    test = _quickest(traditional, quantile, max_specimens)
    if not test:
        fewest = min(test.specimens for test in equally_precise_tests(traditional, quantile))
        raise checks.InputError(f"max_specimens must be at least {fewest} for this precision, but is {max_specimens}.")
    mean = test.length_moments()[0]
    if math.isinf(mean):
        raise checks.InputError(
            f"With shape {shape:g}, every test within max_specimens has an infinite mean length. "
            "Raise max_specimens, positions or shape."
        )
    deadline = None if deadline is None else checks.positive("deadline", deadline)
    forecast = Forecast(test.protocol, Product(life).doubted(pilot), Goal(quantile))
    if pilot is None:
        longest, on_time = (
            Estimate(test.length_quantile(0.95), 0, 0),
            Estimate(float(test.length_cdf(deadline or 1)), 0, 0),
        )
    else:
        longest, on_time = (
            Estimate.quantile(forecast.runs.length, 0.95),
            Estimate.mean(forecast.runs.length <= (deadline or 0)),
        )

    def warnings() -> tuple[str, ...]:
        found = _warnings(test, forecast, replace(forecast, protocol=traditional.protocol))
        if deadline and on_time.value < 0.95:
            ways = "" if pilot else f" {_ways_to_be_on_time(traditional, quantile, max_specimens, deadline)}"
            allow = readable(rounded_up(longest.value + 2 * longest.error, 3))
            risk = "is at risk" if on_time.value > 0.5 else "will probably be missed"
            found.insert(0, f"The deadline {risk}. For a 95% chance, allow {allow} {time_unit}.{ways}")
        return tuple(found)

    return FewPositionsPlan(
        summary=partial(_summary, test, forecast, longest, deadline, on_time, time_unit),
        warnings=warnings,
        forecast=forecast,
        groups=test.groups,
        failures_per_group=test.failures_per_group,
        specimens=test.specimens,
        mean_length=mean,
        length_q95=longest.value,
        prob_on_time=on_time.value if deadline else None,
        variance=float(test.variance(quantile)),
        target_variance=target,
        test=test,
    )


def _summary(
    test: ModifiedTest, forecast: Forecast, longest: Estimate, deadline: float | None, on_time: Estimate, time_unit: str
) -> str:
    layout = f"{test.groups} groups of {test.positions}, one after another ({test.specimens} specimens), and stop each"
    if test.groups == 1:
        layout = f"one group of {test.positions} specimens, and stop it"
    limit = (
        f"{longest} in 19 tests of 20 over the pilot's uncertainty"
        if longest.error
        else f"{readable(longest.value, 3)} in 19 tests of 20"
    )
    summary = (
        f"Run {layout} at failure number {test.failures_per_group}. That takes {readable(test.length_moments()[0], 3)} "
        f"{time_unit} on average{' by the planning values' * bool(longest.error)}, and under {limit}. "
        f"{forecast.words()} The large-sample figure is {readable(math.exp(forecast.textbook_reach), 3)} each way."
    )
    if deadline is None:
        return summary
    chance = share(on_time) if on_time.error else f"{on_time.value:.1%}"
    chance = "under 0.1%" if on_time.value < 0.001 else "over 99.9%" if on_time.value > 0.999 else chance
    return f"{summary} The chance of ending within {readable(deadline)} {time_unit} is {chance}."


def _warnings(test: ModifiedTest, forecast: Forecast, traditional: Forecast) -> list[str]:
    warnings, failures = [], test.groups * test.failures_per_group
    ours, theirs = forecast.precision(0.5), traditional.precision(0.5)
    if math.log(ours.value) > 1.1 * math.log(theirs.value):
        warnings.append(
            f"Only in large samples is this test as precise as the traditional one. Its interval typically reaches a "
            f"factor of {ours} on the wider side, against {theirs}. `lifeplan plan estimate --positions` sizes a test "
            "by its real interval."
        )
    if failures < 10:
        warnings.append(f"The test sees only {failures} failures, too few to check the distribution's form.")
    if test.failures_per_group / test.positions < forecast.goal.quantile:
        warnings.append("Each group stops before the quantile of interest, so the estimate is an extrapolation.")
    return warnings


def _quickest(traditional: TraditionalTest, quantile: float, max_specimens: int) -> ModifiedTest | None:
    # Of two tests with as many groups, the one that stops at the earlier failure is the shorter.
    earliest = {test.groups: test for test in reversed(equally_precise_tests(traditional, quantile))}
    affordable = [test for test in earliest.values() if test.specimens <= max_specimens]
    return min(affordable, key=lambda test: test.length_moments()[0], default=None)


def _ways_to_be_on_time(traditional: TraditionalTest, quantile: float, max_specimens: int, deadline: float) -> str:
    """Say how many positions, or how much less precision, would meet the deadline in 19 tests of 20."""

    def on_time(**change: Any) -> ModifiedTest | None:
        test = _quickest(replace(traditional, **change), quantile, max_specimens)
        return test if test and test.length_cdf(deadline) >= 0.95 else None

    now, specimens = traditional.positions, traditional.specimens
    most = min(MAX_POSITIONS, 10 * now, max(now, max_specimens))
    positions = least(lambda count: on_time(positions=count), now, limit=most)
    fewest = max(2, math.ceil(1 / traditional.life.cdf(traditional.censor_time)))
    specimens -= least(lambda cut: on_time(specimens=specimens - cut), 0, limit=specimens - fewest)
    more = f"Or use {positions} positions." if positions <= most else f"Even {most} positions would not do."
    if specimens >= fewest and (smaller := on_time(specimens=specimens)):
        reach = readable(interval_factor(float(smaller.variance(quantile))), 3)
        return f"Or lower specimens to {specimens}, which widens the large-sample factor to {reach}. {more}"
    return f"{more} Fewer specimens alone would not do."
