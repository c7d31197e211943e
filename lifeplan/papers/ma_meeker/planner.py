"""Accelerated tests with few units: the most precise plan that is unlikely to leave a level without failures."""

from dataclasses import dataclass, field, replace
from functools import partial

from lifeplan import checks
from lifeplan.design.forecast import Forecast, ForecastResult
from lifeplan.design.goal import Goal
from lifeplan.design.product import Product
from lifeplan.design.protocol import Cell, Protocol
from lifeplan.papers.ma_meeker import words
from lifeplan.papers.ma_meeker.method import AcceleratedTest, StressModel, check_planning_values
from lifeplan.papers.ma_meeker.search import (
    MAX_UNITS,
    MIN_UNITS,
    best_whole_units,
    checked_risk,
    fewest_safe_units,
)
from lifeplan.results import described
from lifeplan.stats.acceleration import RELATIONS, stress_at
from lifeplan.stats.distributions import Array, Life
from lifeplan.stats.search import least
from lifeplan.stats.simulation import MAX_REPLICATIONS, Estimate
from lifeplan.wording import about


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
    expected_failures: tuple[float, ...] = described("expected failures at each level (worst values)")
    prob_empty_level: float = described("probability that some level sees no failure (worst values)")
    prob_no_estimate: float = described("probability that fewer than two levels see one (worst values)")
    avar: float = described("large-sample variance of the log of the estimated life (worst values)")
    variance: float = described("the same by simulation, among tests that give an estimate")
    variance_mc_error: float = described("its Monte Carlo standard error")
    replications: int = described("simulated tests that gave an estimate")
    units_needed: int | None = described("smallest sample size that meets the target variance")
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
        The sample size, from 6 to 10,000. Left out, it is the smallest that meets `target_variance`.
    target_variance : float, optional
        The largest acceptable variance of the log of the estimated quantile. A plan meets it if the large-sample
        variance does, and the simulated one does with three Monte Carlo errors to spare: a search over many sizes
        would otherwise stop at one that was merely lucky.
    worst_p_use, worst_p_high, worst_sigma : float, optional
        The lowest fractions failing and the highest sigma that you think possible; by default the planning values.
    quantile : float
        The fraction failed at the life to estimate: 0.1 for the B10 life.
    empty_level_risk : float
        The largest acceptable probability that some level sees no failure, up to 0.5.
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
    worst = _worst_model(guess, worst_p_use, worst_p_high, worst_sigma)
    scale = _StressScale(checks.choice("relation", relation, RELATIONS), use_stress, high_stress, stress_unit)
    quantile = checks.probability("quantile", quantile)
    risk = checked_risk(empty_level_risk)
    replications = checks.whole("replications", replications, 100, MAX_REPLICATIONS)
    if units is None and target_variance is None:
        raise checks.InputError("Give units, or a target_variance from which to find them, or both.")
    if units is not None:
        units = checks.whole("units", units, MIN_UNITS, MAX_UNITS)

    candidates = _Candidates(worst, quantile, risk, middle_share, replications, seed)
    needed = None
    if target_variance is not None:
        needed = candidates.fewest_units(checks.positive("target_variance", target_variance))
    sample_size = units or needed or 0
    test = candidates.best(sample_size)
    variance = candidates.simulated_variance(sample_size)
    avar = float(test.variance(quantile))

    forecast = _forecast(test, guess, scale, quantile, seed)
    at_worst = None
    if worst != guess:
        at_worst = _forecast(test, worst, scale, quantile, seed)

    def warnings() -> tuple[str, ...]:
        found = []
        if needed is not None and sample_size < needed:
            found.append(words.too_few_units(needed))
        if len(test.units) == 3:
            pair = best_whole_units(worst, quantile, units=sample_size, empty_level_risk=risk, middle_share=0)
            two_levels = _forecast(pair, guess, scale, quantile, seed)
            found += words.two_level_warnings(forecast, two_levels, time_unit)
        found += words.precision_warnings(forecast, variance, avar)
        found += words.design_warnings(test)
        return tuple(found)

    return AcceleratedPlan(
        summary=partial(words.summary, test, forecast, at_worst, time_unit, target_variance, needed),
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


@dataclass(frozen=True)
class _StressScale:
    """What turns a standardized stress into a real one."""

    relation: str
    use_stress: float
    high_stress: float
    unit: str

    def __post_init__(self) -> None:
        self.real(0.0)  # refuses stresses that are out of order

    def real(self, standardized: Array | float) -> Array:
        return stress_at(
            standardized,
            relation=self.relation,
            use_stress=self.use_stress,
            high_stress=self.high_stress,
            unit=self.unit,
        )


@dataclass(frozen=True)
class _Candidates:
    """The best test of each sample size under the worst values. Each is found and simulated only once."""

    worst: StressModel
    quantile: float
    risk: float
    middle_share: float | None
    replications: int
    seed: int
    _tests: dict[int, AcceleratedTest] = field(default_factory=dict)
    _variances: dict[int, Estimate] = field(default_factory=dict)

    def best(self, units: int) -> AcceleratedTest:
        if units not in self._tests:
            self._tests[units] = best_whole_units(
                self.worst, self.quantile, units=units, empty_level_risk=self.risk, middle_share=self.middle_share
            )
        return self._tests[units]

    def simulated_variance(self, units: int) -> Estimate:
        if units not in self._variances:
            test = self.best(units)
            share = min(1, 250 / test.expected_failures.sum())
            count = max(100, round(self.replications * share))
            runs = test.simulate(self.quantile, replications=count, seed=self.seed)
            self._variances[units] = Estimate.variance(runs.log_quantile.dropna())
        return self._variances[units]

    def fewest_units(self, target: float) -> int:
        def meets_target(units: int) -> bool:
            return self._large_sample(units) <= target and self._simulated_bound(units) <= target

        start = fewest_safe_units(self.worst, self.risk, self.middle_share)
        needed = least(meets_target, start, limit=MAX_UNITS)
        if needed > MAX_UNITS:
            limit = 1.01 * max(self._large_sample(MAX_UNITS), self._simulated_bound(MAX_UNITS))
            raise checks.InputError(
                f"target_variance must be at least {about(limit)}, which takes {MAX_UNITS:,} units, but is {target:g}."
            )
        return needed

    def _large_sample(self, units: int) -> float:
        return float(self.best(units).variance(self.quantile))

    def _simulated_bound(self, units: int) -> float:
        variance = self.simulated_variance(units)
        return variance.value + 3 * variance.error


def _forecast(test: AcceleratedTest, model: StressModel, scale: _StressScale, quantile: float, seed: int) -> Forecast:
    """Put a test and a model in real units."""
    stresses = scale.real(test.stresses)
    stresses[-1] = scale.high_stress
    cells = [
        Cell(units=count, duration=model.censor_time, stress=float(stress))
        for count, stress in zip(test.units, stresses, strict=True)
    ]
    unit = scale.unit
    if not unit and scale.relation == "arrhenius":
        unit = "°C"
    life = Life(model.distribution, model.intercept, model.sigma)
    product = Product(life, 0, scale.relation, scale.use_stress, unit)
    product = replace(product, slope=model.slope / product.x(stresses)[-1])
    return Forecast(Protocol(tuple(cells)), product, Goal(quantile), seed=seed)


def _worst_model(guess: StressModel, p_use: float | None, p_high: float | None, sigma: float | None) -> StressModel:
    """Return the model of the worst values. One that is not given is the planning value."""
    p_use = guess.p_use if p_use is None else p_use
    p_high = guess.p_high if p_high is None else p_high
    sigma = guess.sigma if sigma is None else sigma
    check_planning_values(p_use, p_high, sigma, prefix="worst_")
    if p_use > guess.p_use:
        raise checks.InputError(f"worst_p_use must be at most p_use ({guess.p_use:g}), but is {p_use:g}.")
    if p_high > guess.p_high:
        raise checks.InputError(f"worst_p_high must be at most p_high ({guess.p_high:g}), but is {p_high:g}.")
    if sigma < guess.sigma:
        raise checks.InputError(f"worst_sigma must be at least sigma ({guess.sigma:g}), but is {sigma:g}.")
    return replace(guess, p_use=p_use, p_high=p_high, sigma=sigma)
