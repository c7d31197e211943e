"""The traditional test and the tests in groups of Pascual and Meeker (1997): their length and their precision."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
import scipy  # which loads fft only on first use
from numpy.typing import ArrayLike
from scipy import special

from lifeplan import checks
from lifeplan.design.protocol import Cell, Protocol, Tests, group_failures
from lifeplan.design.standbys import Standbys
from lifeplan.stats.distributions import Array, Life, family
from lifeplan.stats.fitting import fit_batch
from lifeplan.stats.information import group_information, information, variance_factor
from lifeplan.stats.order_statistics import OrderStatistic
from lifeplan.stats.samples import Sample
from lifeplan.stats.search import least
from lifeplan.stats.simulation import Estimate, simulate

MAX_POSITIONS = 500
MAX_SPECIMENS = 10_000
VARIANCE_ALLOWANCE = 1.05  # a test with standbys may have this multiple of the target variance
_STANDBYS_PER_GROUP = 20  # in each set; a bound, because short-lived standbys could otherwise run to millions
_CELLS = 2**14
_MOST_RANKS = 12
_MOST_SIMULATED_GROUPS = 100
_SIMULATED_SPECIMENS = 200_000  # these give the variance with standbys to a few parts in a thousand


@dataclass(frozen=True, kw_only=True)
class TraditionalTest:
    """A Type I test: each specimen runs until it fails or reaches the age `censor_time`, and the next takes its place.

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
        tests = _draw(self.protocol, self.life, rng, size)
        return _outcome(self.life, self.protocol.lengths(tests, rng), tests.sample)


@dataclass(frozen=True, kw_only=True)
class ModifiedTest:
    """MSDT(g, k, r): `groups` run in turn on `positions`, each stopped at failure number `failures_per_group`.

    With `standbys` it is the improved test, IMSDT(g, k, r), by the rule and with the supply that `Protocol` states.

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
    standbys: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "positions", checks.whole("positions", self.positions, 1, MAX_POSITIONS))
        object.__setattr__(self, "groups", checks.whole("groups", self.groups, 1, 10**9))
        rank = checks.whole("failures_per_group", self.failures_per_group, 1, self.positions)
        object.__setattr__(self, "failures_per_group", rank)
        if self.standbys and rank == 1:
            raise checks.InputError("standbys need failures_per_group of 2 or more, so that a position is left idle.")

    @property
    def specimens(self) -> int:
        """How many specimens the groups use, without standbys."""
        return self.groups * self.positions

    @property
    def mean_specimens(self) -> Estimate:
        """The mean number of specimens that are started, standbys included."""
        if not self.standbys:
            return Estimate(self.specimens, 0, 0)
        started = np.asarray(self._standby_sample.counts).sum(1)
        return Estimate.mean(self.specimens + started * self.groups / self._simulated_groups)

    @property
    def protocol(self) -> Protocol:
        """The test as a `Protocol`."""
        cell = Cell(units=self.positions, groups=self.groups, failures=self.failures_per_group)
        return Protocol((cell,), positions=self.positions, standbys=self.standbys)

    def variance(self, quantile: ArrayLike, *, exact: bool = True) -> Array:
        """Return the large-sample variance of the log of an estimated quantile.

        With `exact`, from the information of a group of just this size; otherwise by eq. 1, its limit in large groups.
        The expected information from any standbys is simulated, with fixed random numbers.
        """
        name = self.life.distribution
        if exact:
            per_unit = group_information(name, self.positions)[self.failures_per_group - 1]
        else:
            per_unit = information(name, self.failures_per_group / self.positions)
        if self.standbys:
            per_unit = per_unit + self._standby_information()
        return variance_factor(name, per_unit, quantile) * self.life.sigma**2 / self.specimens

    def length_moments(self) -> tuple[float, float]:
        """Return the mean and standard deviation of the test's length (eqs. 3 and 4); infinite if there is none."""
        mean = self._group.moment(1)
        if not np.isfinite(mean):
            return math.inf, math.inf
        variance = self._group.moment(2, about=mean)
        return float(self.groups * mean), float(np.sqrt(self.groups * variance))

    def cornish_fisher(self, probability: ArrayLike) -> Array:
        """Approximate quantiles of the length from four cumulants (eq. 5); NaN if a moment is infinite."""
        if np.isinf(self._group.moment(4)):
            return np.full(np.shape(probability), np.nan)
        mean, deviation = self.length_moments()
        second, third, fourth = (self._group.moment(order, about=mean / self.groups) for order in (2, 3, 4))
        skew = third / second**1.5 / np.sqrt(self.groups)
        excess = (fourth / second**2 - 3) / self.groups
        z = special.ndtri(probability)
        correction = skew * (z**2 - 1) / 6 + excess * (z**3 - 3 * z) / 24 - skew**2 * (2 * z**3 - 5 * z) / 36
        return mean + deviation * (z + correction)

    def length_cdf(self, time: ArrayLike) -> Array:
        """Return the exact probability that the test is over by a time, by convolving the law of one group's length."""
        if self.groups == 1:
            return self._group.cdf(time)
        surely_over = self.groups * self._group.quantile(1 - 1e-9 / min(self.groups, 1e4))
        times = np.asarray(time)
        return np.interp(times, *self._length_law(min(times.max(), surely_over)), left=0)

    def length_quantile(self, probability: float) -> float:
        """Return the exact time by which the test is over with a given probability."""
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

        Set j runs standbys from a group's j-th failure to its last. A standby pauses between groups, and is removed
        at that quantile of life (1: never). As in the paper, the supply is then ample. With a `standby_quantile` of 0,
        the test is its `protocol`. Tests that differ only in where they stop share their lives.

        Returns
        -------
        DataFrame
            `length`, `specimens`, `failures`, `mu` and `sigma` (NaN where no fit exists), and `ran_out`, which marks
            a test in which one set used up its supply: 20 standbys a group, or that of the `protocol`.
        """
        run = partial(self._run, checks.number("standby_quantile", standby_quantile, 0, 1))
        return simulate(
            run, replications=replications, seed=seed, stream="modified", units=4 * self.specimens, executor=executor
        )

    def timeline(self, *, seed: int) -> pd.DataFrame:
        """Simulate one test with standbys, as one row for each stretch of running.

        The columns are `position`, `start`, `end`, `standby` (its number; 0 for a unit of a group) and `failed`.
        """
        rng = np.random.default_rng(seed)
        rank = self.failures_per_group
        rows = []
        clock = 0.0
        started = 0
        paused: dict[int, tuple[int, float]] = {}  # for each set, a standby's number and the life that it has left
        for lives in self.life.sample(rng, (self.groups, self.positions)):
            order = np.argsort(lives)
            stop = lives[order[rank - 1]]
            rows += [(place + 1, clock, clock + min(life, stop), 0, life <= stop) for place, life in enumerate(lives)]
            for standby_set, place in enumerate(order[: rank - 1]):
                now = lives[place]
                while now < stop and started < _STANDBYS_PER_GROUP * self.specimens:
                    if standby_set not in paused:
                        started += 1
                        paused[standby_set] = started, self.life.sample(rng, 1)[0]
                    number, left = paused.pop(standby_set)
                    rows.append((place + 1, clock + now, clock + min(now + left, stop), number, now + left <= stop))
                    now += left
                    if now > stop:
                        paused[standby_set] = number, now - stop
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
        transform = scipy.fft.rfft(np.diff(self._group.cdf(edges), prepend=0) * damping, 4 * cells)
        masses = scipy.fft.irfft(transform**self.groups)[: cells + 1] / damping
        return edges, np.clip(np.maximum.accumulate(masses.cumsum()), 0, 1)

    def _run(self, standby_quantile: float, rng: np.random.Generator, size: int) -> dict[str, Array]:
        plain = replace(self.protocol, standbys=False)
        tests = _draw(plain, self.life, rng, size)
        failures = group_failures(plain.cells[0], tests)
        length = failures[..., -1].sum(1)
        draw_lives = partial(self.life.sample, rng)
        if standby_quantile > 0:
            supply = _STANDBYS_PER_GROUP * self.groups
            standbys = Standbys(failures, draw_lives, supply, age_limit=self.life.quantile(standby_quantile))
        elif self.standbys:
            standbys = Standbys(failures, draw_lives, self.groups)
        else:
            return _outcome(self.life, length, tests.sample) | {"ran_out": np.zeros(size, bool)}
        return _outcome(self.life, length, standbys.after(tests.sample)) | {"ran_out": standbys.ran_out}

    @property
    def _simulated_groups(self) -> int:
        """In a longer test than this, what the standbys add is close to proportional to the groups."""
        return min(self.groups, _MOST_SIMULATED_GROUPS)

    @cached_property
    def _standby_sample(self) -> Sample:
        """The standbys of many simulated tests, with ages in units of the scale."""
        short = replace(self, groups=self._simulated_groups, standbys=False)
        life = replace(self.life, mu=0.0)
        rng = np.random.default_rng(1)
        tests = _draw(short.protocol, life, rng, max(_SIMULATED_SPECIMENS // short.specimens, 10))
        failures = group_failures(short.protocol.cells[0], tests)
        return Standbys(failures, partial(life.sample, rng), short.groups).sample

    def _standby_information(self) -> Array:
        """Return sigma² times the standbys' mean observed information on (mu, sigma), for each regular specimen."""
        sample = self._standby_sample
        law = family(self.life.distribution)
        started = np.asarray(sample.counts) > 0
        failed = sample.failed[started]
        z = np.log(sample.times[started]) / self.life.sigma
        _, slope, curvature = np.where(failed, law.failure(z), law.survivor(z))
        in_mu = curvature.sum()
        in_both = (curvature * z - slope).sum()
        in_sigma = (curvature * z**2 - 2 * slope * z - failed).sum()
        regular_specimens = len(started) * self._simulated_groups * self.positions
        return np.array([[in_mu, in_both], [in_both, in_sigma]]) / regular_specimens


def _draw(protocol: Protocol, life: Life, rng: np.random.Generator, size: int) -> Tests:
    return protocol.draw(family(life.distribution), life.mu, life.sigma, rng, size)


def _outcome(life: Life, length: Array, sample: Sample) -> dict[str, Array]:
    # Copies, since the compiled fit warns of an array that was broadcast.
    failed = np.array(sample.failed, order="C")
    counts = np.array(sample.counts, order="C")
    fits = fit_batch(sample.times, failed, distribution=life.distribution, counts=counts)
    return {
        "length": length,
        "specimens": counts.sum(1),
        "failures": (counts * failed).sum(1),
        "mu": fits.intercept,
        "sigma": fits.sigma,
    }


def equally_precise_tests(traditional: TraditionalTest, quantile: float, *, exact: bool = True) -> list[ModifiedTest]:
    """Return, for each stopping rank, the modified test of fewest groups that is as precise (section 7.1).

    Examples
    --------
    >>> laminate = Life.from_scale_shape("weibull", scale=19.59, shape=2.35)
    >>> usual = TraditionalTest(life=laminate, positions=5, specimens=25, censor_time=20)
    >>> [test.groups for test in equally_precise_tests(usual, 0.05, exact=False)]
    [7, 6, 6, 5, 4]
    """
    life = traditional.life
    positions = traditional.positions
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


def improved_tests(traditional: TraditionalTest, quantile: float) -> list[ModifiedTest]:
    """Return, for each stopping rank from 2, the test with standbys of fewest groups that is about as precise.

    These are steps 2 and 3 of Pascual and Meeker (1997, section 7.1): drop groups, and let standbys win the precision
    back. The paper asks for approximately the traditional test's variance; here that is at most 5% more. On more than
    13 positions, up to 12 stopping ranks are tried.

    Examples
    --------
    >>> laminate = Life.from_scale_shape("weibull", scale=19.59, shape=2.35)
    >>> usual = TraditionalTest(life=laminate, positions=5, specimens=25, censor_time=20)
    >>> [(test.groups, test.failures_per_group) for test in improved_tests(usual, 0.05)[:2]]
    [(5, 2), (4, 3)]
    """
    limit = VARIANCE_ALLOWANCE * traditional.variance(quantile)
    tests = equally_precise_tests(traditional, quantile)[1:]
    if len(tests) > _MOST_RANKS:
        ranks = np.unique(np.geomspace(2, traditional.positions, _MOST_RANKS).round().astype(int))
        tests = [tests[rank - 2] for rank in ranks]
    return [_with_fewest_groups(replace(test, standbys=True), quantile, limit) for test in tests]


def _with_fewest_groups(test: ModifiedTest, quantile: float, limit: float) -> ModifiedTest:
    def is_precise(groups: int) -> bool:
        return bool(replace(test, groups=groups).variance(quantile) <= limit)

    # The variance is nearly inversely proportional to the groups, so a short test is enough for a first guess.
    short = replace(test, groups=min(test.groups, _MOST_SIMULATED_GROUPS))
    guess = math.ceil(short.groups * short.variance(quantile) / limit)
    return replace(test, groups=least(is_precise, 1, guess=guess, limit=test.groups - 1))
