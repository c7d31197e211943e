"""A Type I test at a few stresses: the probability of an empty level, and the precision (Ma and Meeker, 2009)."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from lifeplan import checks
from lifeplan.design.protocol import Cell, Protocol, Tests
from lifeplan.stats.distributions import Array, family
from lifeplan.stats.fitting import Fits, likelihood_ratio_root
from lifeplan.stats.information import information
from lifeplan.stats.simulation import simulate

SMALLEST_FRACTION = 1e-150  # a lognormal life with little scatter really does go this low in use


@dataclass(frozen=True, kw_only=True)
class StressModel:
    """Planning values for ln T = intercept + slope·ξ + sigma·Z, where ξ is 0 at use and 1 at the top (section 2.2).

    Parameters
    ----------
    p_use, p_high : float
        The fractions that fail by `censor_time` at the use stress (1e-150 or more) and at the highest stress.
    sigma : float
        The scale of log life, from 0.005 to 10; for a Weibull, one over its shape.
    censor_time : float
        When the test stops. It sets the intercept, and no variance or probability depends on it.
    distribution : {"weibull", "lognormal", "loglogistic"}

    Examples
    --------
    >>> bond = StressModel(p_use=0.001, p_high=0.9, sigma=0.6, censor_time=183)
    >>> print(f"{bond.intercept:.2f} {bond.slope:.2f} {bond.log_quantile(0.1):.2f} {bond.fraction_failing(0.5):.3f}")
    9.35 -4.64 8.00 0.047
    """

    p_use: float
    p_high: float
    sigma: float
    censor_time: float = 1.0
    distribution: str = "weibull"

    def __post_init__(self) -> None:
        object.__setattr__(self, "distribution", family(self.distribution).name)
        check_planning_values(self.p_use, self.p_high, self.sigma)
        checks.positive("censor_time", self.censor_time)

    @property
    def intercept(self) -> float:
        """The location of log life at the use stress."""
        return float(np.log(self.censor_time) - self.sigma * self.standardized_stop(0))

    @property
    def slope(self) -> float:
        """The change in log life from the use stress to the highest."""
        return float(self.sigma * (self.standardized_stop(0) - self.standardized_stop(1)))

    def log_quantile(self, quantile: float) -> float:
        """Return the log of the age by which a fraction fails at the use stress."""
        z = family(self.distribution).quantile(checks.probability("quantile", quantile))
        return float(self.intercept + self.sigma * z)

    def fraction_failing(self, stress: ArrayLike) -> Array:
        """Return the probability that a unit fails during the test, at a standardized stress (eq. 1)."""
        return family(self.distribution).cdf(self.standardized_stop(stress))

    def standardized_stop(self, stress: ArrayLike) -> Array:
        """Return the value of Z at which a unit reaches the censoring time."""
        use, high = self._ends
        return use + (high - use) * np.asarray(stress)

    @cached_property
    def _ends(self) -> Array:
        return family(self.distribution).quantile([self.p_use, self.p_high])

    @cached_property
    def _information_per_failure(self) -> CubicSpline:
        """f11, f12 and f22 over the fraction failing: smooth in stress, and a search asks for them very often."""
        stresses = np.linspace(0, 1, 1001)
        fractions = self.fraction_failing(stresses)
        elements = information(self.distribution, fractions)[:, [0, 0, 1], [0, 1, 1]]
        return CubicSpline(stresses, elements / fractions[:, None])


def check_planning_values(p_use: float, p_high: float, sigma: float, prefix: str = "") -> None:
    """Refuse values that describe no accelerated test; `prefix` goes before their names in the message."""
    checks.number(f"{prefix}p_use", checks.probability(f"{prefix}p_use", p_use), SMALLEST_FRACTION, 1)
    if checks.probability(f"{prefix}p_high", p_high) <= p_use:
        raise checks.InputError(
            f"{prefix}p_high must be above {prefix}p_use ({p_use:g}), since stress shortens life, but is {p_high:g}."
        )
    checks.number(f"{prefix}sigma", sigma, 0.005, 10)


@dataclass(frozen=True, kw_only=True, eq=False)
class AcceleratedTest:
    """`units` at each of some standardized `stresses`, all run until the model's censoring time.

    The last axis of both runs over the levels, from low to high. Further axes hold many tests at once, and NaN marks
    one that cannot be built. Units may be fractions of the whole, until `rounded` makes them whole.

    Examples
    --------
    >>> worst = StressModel(p_use=0.0005, p_high=0.45, sigma=0.75)
    >>> test = AcceleratedTest(model=worst, stresses=[0.773, 0.8865, 1], units=[43, 21, 16])
    >>> print(test.expected_failures.round(1), f"{test.prob_empty():.4f} {test.variance(0.1):.3f}")
    [4.8 4.9 7.2] 0.0095 3.808
    """

    model: StressModel
    stresses: Array
    units: Array

    def __post_init__(self) -> None:
        stresses = np.atleast_1d(np.asarray(self.stresses, dtype=float))
        units = np.atleast_1d(np.asarray(self.units, dtype=float))
        if stresses.shape[-1] < 2 or stresses.shape[-1] != units.shape[-1]:
            raise checks.InputError("stresses and units must each list the same two or more levels.")
        if not ((stresses >= 0) & (stresses <= 1)).all() or (np.diff(stresses) <= 0).any():
            raise checks.InputError(
                "stresses must be standardized, and rise from 0 (use) or more to 1 (highest) or less."
            )
        if ((units < 0) | np.isinf(units)).any():
            raise checks.InputError("units must be finite and not negative.")
        object.__setattr__(self, "stresses", stresses)
        object.__setattr__(self, "units", units)

    @property
    def expected_failures(self) -> Array:
        """The mean number of failures at each level."""
        return self.units * self.model.fraction_failing(self.stresses)

    def rounded(self, total: ArrayLike) -> "AcceleratedTest":
        """Share out `total` whole units: the nearest number to each lower level, the rest to the top (section 2.4)."""
        whole = np.asarray(total)[..., None]
        lower = np.floor(whole * self.units[..., :-1] / self.units.sum(-1, keepdims=True) + 0.5 + 1e-9)
        top = np.maximum(whole - lower.sum(-1, keepdims=True), 0)
        return replace(self, units=np.concatenate([lower, top], axis=-1))

    def prob_empty(self, at_least: int = 1) -> Array:
        """Return the probability that at least so many levels see no failure (eqs. 2 to 4)."""
        at_least = checks.whole("at_least", at_least, 1, self.units.shape[-1])
        empty = (1 - self.model.fraction_failing(self.stresses)) ** self.units
        # Adding one level at a time sums only positive terms, so tiny probabilities keep their digits.
        reached = [np.ones(())] + [np.zeros(())] * at_least
        for level in np.moveaxis(empty, -1, 0):
            reached[1:] = [level * reached[k] + (1 - level) * reached[k + 1] for k in range(at_least)]
        return reached[-1]

    @np.errstate(divide="ignore", invalid="ignore")  # units at one level only
    def variance_factor(self, quantile: float) -> Array:
        """Return V in Var(ln of the estimated quantile at use) = V sigma²/n, for large n (section 2.3).

        The 3 × 3 information matrix is inverted by hand, about the stress at which level and slope are uncorrelated.
        """
        z = family(self.model.distribution).quantile(checks.probability("quantile", quantile))
        total = partial(np.einsum, "...i,...i->...")
        failures = self.expected_failures
        f11, f12, f22 = np.moveaxis(self.model._information_per_failure(self.stresses), -1, 0)
        weight = total(failures, f11)
        cross = total(failures, f12)
        centre = total(failures, f11 * self.stresses) / weight
        offset = self.stresses - centre[..., None]
        spread = total(failures * offset, f11 * offset)
        tilt = total(failures * offset, f12)
        for_sigma = total(failures, f22) - cross**2 / weight - tilt**2 / spread
        variance = 1 / weight + centre**2 / spread + (z - cross / weight + centre * tilt / spread) ** 2 / for_sigma
        return variance * self.units.sum(-1)

    def variance(self, quantile: float) -> Array:
        """Return the large-sample variance of the log of the estimated quantile at use; for shares, n times it."""
        return self.variance_factor(quantile) * self.model.sigma**2 / self.units.sum(-1)

    def simulate(
        self, quantile: float, *, replications: int, seed: int, bounds: bool = False, executor: Executor | None = None
    ) -> pd.DataFrame:
        """Simulate and fit one test of whole units many times (sections 2.4 and 5).

        Returns
        -------
        DataFrame
            `empty_levels`, and `log_quantile`, the estimate at the use stress. As in the paper it is NaN unless two
            levels have failures. With `bounds`, also `wald` and `likelihood_ratio`: the two statistics that confidence
            bounds take to be standard normal, each positive where the estimate is above the truth.
        """
        self.check_whole()
        run = partial(self._run, checks.probability("quantile", quantile), bounds)
        rows = 10 + int(self.expected_failures.sum())
        return simulate(run, replications=replications, seed=seed, stream="accelerated", units=rows, executor=executor)

    def check_whole(self) -> None:
        """Refuse to go on unless this is a single test, of whole units."""
        if self.stresses.ndim > 1 or self.units.ndim > 1 or (self.units % 1 != 0).any():
            raise checks.InputError("units must be the whole numbers of one test to simulate it: call rounded first.")

    @property
    def levels_in_use(self) -> Array:
        """The stresses of a single test that have units."""
        return self.stresses[self.units > 0]

    def draw(self, stops: Array, rng: np.random.Generator, size: int, distribution: str = "") -> Tests:
        """Simulate tests whose levels in use are censored at these values of Z, the same in all or a row for each.

        Lives are drawn with sigma 1 and censoring time 1, which cannot overflow; the estimates scale back exactly.
        """
        cells = tuple(Cell(units=count, duration=1.0) for count in self.units if count)
        law = family(distribution or self.model.distribution)
        return Protocol(cells).draw(law, -stops, 1.0, rng, size)

    def _run(self, quantile: float, bounds: bool, rng: np.random.Generator, size: int) -> dict[str, Array]:
        model = self.model
        levels = self.levels_in_use
        tests = self.draw(model.standardized_stop(levels), rng, size)
        fits, has_estimate = fit_simulated(tests, model.distribution, levels)
        truth = replace(model, sigma=1.0, censor_time=1.0).log_quantile(quantile)
        miss = fits.log_quantile(quantile) - truth
        results = {"log_quantile": model.log_quantile(quantile) + model.sigma * miss}
        if bounds:
            results["wald"] = miss / fits.log_quantile_error(quantile)
            results["likelihood_ratio"] = likelihood_ratio_root(
                tests.sample.times,
                tests.sample.failed,
                quantile=quantile,
                log_life=truth,
                distribution=model.distribution,
                x=levels[tests.cell],
                counts=tests.sample.counts,
            )
        kept = {name: np.where(has_estimate, values, np.nan) for name, values in results.items()}
        return {"empty_levels": len(self.units) - (tests.failures > 0).sum(1), **kept}


def fit_simulated(tests: Tests, distribution: str, levels: Array) -> tuple[Fits, Array]:
    """Fit simulated tests, and say which give an estimate: as in section 2.4, that takes failures at two levels."""
    fits = tests.fit(distribution, levels)
    return fits, fits.exists & ((tests.failures > 0).sum(1) >= 2)


def compromise(
    model: StressModel, *, low_share: ArrayLike, low_stress: ArrayLike, middle_share: float | None = None
) -> AcceleratedTest:
    """Return the test with a middle level halfway up, in shares of the units (Ma and Meeker, 2009, section 2.1).

    The middle level gets `middle_share` (0 leaves it out), or by default the share that expects as many failures as
    the low level. The top gets the rest; where nothing is left, the shares are NaN. Arrays give many tests.

    Examples
    --------
    >>> bond = StressModel(p_use=0.001, p_high=0.9, sigma=0.6)
    >>> compromise(bond, low_share=0.553, low_stress=0.637).rounded(80).units.tolist()
    [44.0, 13.0, 23.0]
    """
    stresses = spread_stresses(low_stress, 3)
    fractions = model.fraction_failing(stresses)
    if middle_share is None:
        low, middle = np.broadcast_arrays(low_share, low_share * fractions[..., 0] / fractions[..., 1])
    else:
        low, middle = np.broadcast_arrays(low_share, checks.number("middle_share", middle_share, 0, 0.9))
    shares = np.stack([low, middle, 1 - low - middle], axis=-1)
    shares[shares[..., 2] < 1e-9] = np.nan
    if middle_share == 0:
        return AcceleratedTest(model=model, stresses=stresses[..., ::2], units=shares[..., ::2])
    return AcceleratedTest(model=model, stresses=stresses, units=shares)


def spread_stresses(low_stress: ArrayLike, levels: int) -> Array:
    """Return equally spaced levels from each low stress to the top, along a new last axis."""
    share_of_low = np.linspace(1, 0, levels)
    return np.asarray(low_stress)[..., None] * share_of_low + (1 - share_of_low)
