"""What a protocol will show: simulate it, and analyse each simulated test as `lifeplan fit` would the real one."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from lifeplan import checks
from lifeplan.design.product import Product
from lifeplan.design.protocol import Protocol, Tests
from lifeplan.results import Result, percent, readable
from lifeplan.stats import intervals
from lifeplan.stats.acceleration import Regressors
from lifeplan.stats.distributions import SPREADS, Array, Family, family
from lifeplan.stats.likelihood import invert
from lifeplan.stats.profile import Target
from lifeplan.stats.ratios import made_conservative
from lifeplan.stats.samples import Sample
from lifeplan.stats.simulation import Estimate, simulate
from lifeplan.stats.solved import solve
from lifeplan.wording import about, life_name, paragraph, percentage, probability, with_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


MEASURES = ("farthest", "geometric")
_UNBOUNDED = 600.0  # the log of a factor that stands for no bound, or no estimate


@dataclass(frozen=True)
class Goal:
    """The interval wanted: of a `quantile` of life in use, or of the fraction failing by a `mission_time`.

    It is met if the interval's ends lie within a factor `precision` of the estimate. That is the "farthest"
    `measure`; the "geometric" one is the textbook's √(upper/lower) (Meeker and Escobar, 1998, chapter 10). If
    `one_sided`, only the lower bound on a life counts, or the upper bound on a fraction failing. A protocol with
    several designs has the goal of picking the first of them instead, or with `show_ratio`, of showing that it lives
    at least so many times as long as the other.

    Examples
    --------
    >>> Goal(quantile=0.01).name()
    'the B1 life'
    """

    quantile: float = 0.1
    mission_time: float | None = None
    confidence: float = 0.95
    one_sided: bool = False
    precision: float | None = None
    measure: str = field(default="farthest", repr=False)
    show_ratio: float | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "measure", checks.choice("measure", self.measure, MEASURES))

    def measured(self, below: Array, above: Array) -> Array:
        """Return the log of the factor that `precision` limits, from those between the estimate and each end."""
        if self.one_sided:
            return above if self.mission_time else below
        if self.measure == "geometric":
            return (below + above) / 2
        return np.maximum(below, above)

    @property
    def tail(self) -> float:
        """The chance beyond one end of the interval."""
        return (1 - self.confidence) / (1 if self.one_sided else 2)

    def name(self, time_unit: str = "") -> str:
        """Return what is estimated, in words."""
        if self.mission_time:
            return f"the fraction failing by {readable(self.mission_time, 6)} {time_unit}".strip()
        return f"the {life_name(self.quantile)}"

    @property
    def interval_name(self) -> str:
        """The interval or the bound, in words."""
        if not self.one_sided:
            return f"{percentage(self.confidence)} confidence interval"
        side = "upper" if self.mission_time else "lower"
        return f"{percentage(self.confidence)} {side} confidence bound"

    @property
    def condition(self) -> str:
        """What meeting the precision means, as the start of a sentence."""
        if self.one_sided:
            return f"The bound is within a factor of {self.precision:g} of the estimate"
        if self.measure == "geometric":
            return f"The precision factor √(upper/lower) is at most {self.precision:g}"
        return f"Both ends are within a factor of {self.precision:g} of the estimate"

    def z(self, product: Product) -> float:
        """Return the value of Z at the life of interest."""
        life = product.life
        if self.mission_time:
            return (math.log(self.mission_time) - life.mu) / life.sigma
        return float(family(life.distribution).quantile(self.quantile))

    @np.errstate(all="ignore")
    def variance(self, product: Product, information: Array) -> Array:
        """Return the large-sample variance of the log life of interest, from information matrices in the last axes."""
        kept = [0]  # of the location, the slope and sigma
        if information[..., 1, 1].any():
            kept.append(1)
        if not product.known_shape:
            kept.append(2)
        weights = np.array([1, 0, self.z(product)])[kept]
        matrices = information[..., kept, :][..., kept].reshape(-1, len(kept), len(kept))
        variance = np.einsum("i,ijt,j->t", weights, invert(np.moveaxis(matrices, 0, -1)), weights)
        return np.where(variance > 0, variance, np.inf).reshape(information.shape[:-2])


@dataclass(frozen=True, eq=False)
class Forecast:
    """Simulated tests of a product, and what their analyses show. A test with no estimate counts as a miss.

    A large test gets fewer `replications`, in proportion. Another `stream` gives independent random numbers.
    A `method` of `LifeFit.interval` replaces the one that `lifeplan fit` would choose. If the `truth` is another
    distribution than the analysis assumes, it has the same life of interest and the same variance of log life.

    Examples
    --------
    >>> from lifeplan import Life
    >>> from lifeplan.design import Cell
    >>> forecast = Forecast(Protocol([Cell(units=20, failures=5)]), Product(Life("weibull", sigma=0.5)), Goal())
    >>> abs(forecast.coverage.value - 0.95) < 3 * forecast.coverage.error
    True
    """

    protocol: Protocol
    product: Product
    goal: Goal = Goal()
    replications: int = 4000
    seed: int = 1
    stream: str = "forecast"
    executor: Executor | None = field(default=None, repr=False)
    method: str | None = None
    truth: str | None = None

    @cached_property
    def runs(self) -> pd.DataFrame:
        """One row a test: `failures`, `length`, and the logs of the `estimate`, `lower`, `upper` and the `truth`.

        With several designs, `estimate` is the first one's lead over the best of the rest, in log life. With a ratio to
        show, it is the lead of the lower confidence bound over that ratio.
        """
        protocol = self.protocol
        fractions = protocol.fractions(self._law, *protocol.parameters(self.product, self.product.possible))
        expected = np.quantile(
            fractions @ [cell.size for cell in protocol.cells], 0.999
        )  # the widest test sets the cost
        rows = 10 + int(len(protocol.readouts) * len(protocol.cells) * 3 or min(expected, protocol.units))
        rows = rows * max(1, len(protocol.cells) // 4) + (protocol.units // 4 if protocol.positions else 0)
        if protocol.shared_rig:
            rows += protocol.units // 2
        if self.product.baseline is not None:
            rows += self.product.baseline.times.size
        count = max(min(self.replications, self.replications * 400 // rows), self.replications // 20, 2)
        how = replace(self, executor=None)._run
        return simulate(how, replications=count, seed=self.seed, stream=self.stream, units=rows, executor=self.executor)

    @cached_property
    def reaches(self) -> Array:
        """The logs of the factors by which each interval reaches below and above its estimate."""
        with np.errstate(invalid="ignore"):
            logs = np.array([self.runs.estimate - self.runs.lower, self.runs.upper - self.runs.estimate])
        return np.minimum(np.nan_to_num(logs, nan=np.inf), _UNBOUNDED)

    @property
    def reach(self) -> Array:
        """The log of the factor that the goal's precision limits."""
        return self.goal.measured(*self.reaches)

    @property
    def lower_factor(self) -> Estimate:
        """The median of the estimate over the lower end."""
        return _factor(self.reaches[0], 0.5)

    @property
    def upper_factor(self) -> Estimate:
        """The median of the upper end over the estimate."""
        return _factor(self.reaches[1], 0.5)

    def precision(self, share: float) -> Estimate:
        """Return the precision that is met in this share of the tests."""
        return _factor(self.reach, share)

    def prob_within(self, precision: float) -> Estimate:
        """Return the chance that the interval reaches no further than this factor."""
        return Estimate.mean(self.reach <= math.log(precision))

    @property
    def prob_correct(self) -> Estimate:
        """The chance of picking the best design."""
        return Estimate.mean(self.runs.estimate > 0)

    @property
    def prob_no_estimate(self) -> Estimate:
        """The chance that no estimate exists."""
        return Estimate.mean(self.runs.estimate.isna())

    @property
    def coverage(self) -> Estimate:
        """The chance that there is an interval, and that it holds the truth."""
        sides = np.array([self.runs.lower <= self.runs.truth, self.runs.truth <= self.runs.upper])
        return Estimate.mean(sides[int(bool(self.goal.mission_time))] if self.goal.one_sided else sides.all(0))

    @property
    def standard_error(self) -> float:
        """The large-sample standard error of the log life, or of the reliability."""
        error = math.sqrt(self.goal.variance(self.product, self.protocol.information(self.product)))
        if not self.goal.mission_time:
            return error
        z = np.clip([self.goal.z(self.product)], -700, 700)
        return error / self.product.life.sigma * math.exp(self._law.failure(z)[0][0])

    @property
    def textbook_reach(self) -> float:
        """The log of the factor that a Wald interval reaches each way, by large-sample theory."""
        fraction = self.product.life.cdf(self.goal.mission_time) if self.goal.mission_time else 1
        return float(min(-special.ndtri(self.goal.tail) * self.standard_error / max(fraction, 1e-300), _UNBOUNDED))

    def numbers(self) -> dict[str, Estimate]:
        """Return the simulated results by their names in `plan.json`."""
        if len(self.protocol.designs) > 1:
            return {"prob_correct": self.prob_correct, "prob_no_estimate": self.prob_no_estimate}
        found = {name: getattr(self, name) for name in ("lower_factor", "upper_factor", "coverage", "prob_no_estimate")}
        return found | ({"prob_precision_met": self.prob_within(self.goal.precision)} if self.goal.precision else {})

    def words(self, name: str = "", time_unit: str = "") -> str:
        """Say what a typical interval will be, in the user's units, and how often it meets the goal."""
        goal = self.goal
        name = name or goal.name(time_unit)
        kind = goal.interval_name
        tests = f"{len(self.runs):,} simulated tests{self.doubt}"
        if self.precision(0.5).value == math.inf:
            return f"In {tests}, the {kind} for {name} typically has no end, or does not exist."
        truth = self.written(self.planned_value, time_unit)
        typical = f"If {name} is {truth}, a typical {kind} will {self._typical_ends(time_unit)}."
        if not goal.precision:
            return paragraph(typical, f"That is the median of {tests}.")
        met = probability(self.prob_within(goal.precision))
        return paragraph(typical, f"{goal.condition} in {met} of {tests}.")

    @property
    def planned_value(self) -> float:
        """The life of interest, or the fraction failing, by the planning values."""
        life = self.product.life
        if self.goal.mission_time:
            return float(life.cdf(self.goal.mission_time))
        return float(life.quantile(self.goal.quantile))

    def written(self, value: float, time_unit: str = "", digits: int = 3) -> str:
        """Write a value of what is estimated: a life with its unit, or a fraction failing as a percentage."""
        if self.goal.mission_time:
            return f"{about(min(100 * value, 100), digits)}%"
        return with_unit(about(value, digits), time_unit)

    def _typical_ends(self, time_unit: str) -> str:
        lower = self.planned_value / self.lower_factor.value
        upper = self.planned_value * self.upper_factor.value
        # An end varies from test to test by far more than its second digit, unless the interval is narrow.
        digits = 2 if self.precision(0.5).value > 1.5 else 3
        if not self.goal.one_sided:
            return f"run from {self.written(lower, '', digits)} to {self.written(upper, time_unit, digits)}"
        return f"be {self.written(upper if self.goal.mission_time else lower, time_unit, digits)}"

    @property
    def doubt(self) -> str:
        """Words for the pilot's uncertainty, if the simulation allows for one."""
        if self.product.draws is None:
            return ""
        return " that allow for the pilot's uncertainty"

    @property
    def _law(self) -> Family:
        return family(self.product.life.distribution)

    def _run(self, rng: np.random.Generator, size: int) -> dict[str, Array]:
        protocol, goal, law = self.protocol, self.goal, self._law
        values = rng.choice(self.product.possible, size)
        true_law = family(self.truth or law.name)
        tests = protocol.draw(true_law, *protocol.parameters(self.product, self._as_true(values)), rng, size)
        found = {"failures": tests.failures.sum(1), "length": protocol.lengths(tests, rng)}
        if goal.show_ratio:
            return found | {"estimate": self._lower_ratio(tests) - math.log(goal.show_ratio)}
        if self.product.sigmas:
            return found | {"estimate": self._lead_in_reliability(tests)}
        if len(protocol.designs) > 1:
            return found | {"estimate": self._lead(tests, protocol.designs)}
        x = self.product.x(protocol.stresses)
        sample = replace(tests.sample, x=x[tests.cell, None] if np.ptp(x) else None)
        weights, mu, sigma = (1.0, 0.0)[: 1 + bool(np.ptp(x))], values[:, 0], values[:, 2]
        if goal.mission_time:
            target, truth = (
                Target(weights, log_time=math.log(goal.mission_time)),
                (math.log(goal.mission_time) - mu) / sigma,
            )
        else:
            target, truth = Target(weights, goal.z(self.product)), mu + sigma * goal.z(self.product)
        # As `intervals.stops_at_failures` would find: a timed test that leaves no survivor looks complete.
        exact = (bool(protocol.cells[0].failures) | (found["failures"] == protocol.units)) & (not protocol.readouts)
        table = np.column_stack([self._bounds(sample, target, exact), truth])
        if goal.mission_time:
            with np.errstate(divide="ignore"):
                table = np.log(law.cdf(table))
        return found | dict(zip(("estimate", "lower", "upper", "truth"), table.T, strict=True))

    def _as_true(self, values: Array) -> Array:
        """Turn rows of (mu, slope, sigma) into those of the true distribution."""
        if self.truth is None:
            return values
        mu, slope, sigma = values.T
        true_sigma = sigma * SPREADS[self._law.name] / SPREADS[self.truth]
        z = self.goal.z(self.product)
        true_z = family(self.truth).quantile(self._law.cdf(z))
        return np.column_stack([mu + sigma * z - true_sigma * true_z, slope, true_sigma])

    def _lower_ratio(self, tests: Tests) -> Array:
        """Return the log of the lower bound on the first design's life over the other's, under a common shape."""
        sample = replace(tests.sample, x=(tests.cell == 0).astype(float)[:, None])
        if self.product.baseline is not None:
            sample = _with_baseline(sample, self.product.baseline, self.product.speed)
        baseline = self.product.baseline
        is_type_two = baseline is not None and intervals.stops_at_failures(baseline)
        looks_complete = (tests.failures.sum(1) == self.protocol.units) & (not self.protocol.readouts)
        exact = (looks_complete | bool(self.protocol.cells[0].failures)) & (baseline is None or is_type_two)
        sample = made_conservative(
            sample,
            is_exact=exact,
            known_shape=self.product.known_shape,
            old_stopped_at_failures=is_type_two,
            readouts=self.protocol.readouts,
        )
        return self._bounds(sample, Target((0.0, 1.0)), exact)[:, 1]

    def _bounds(self, sample: Sample, target: Target, exact: Array) -> Array:
        """Return each test's estimate and bounds: by the protocol's method, or the exact one where it applies."""
        table = np.full((len(exact), 3), np.nan)
        otherwise = self.protocol.interval_method(self.product)
        for method, chosen in (("exact", np.flatnonzero(exact)), (otherwise, np.flatnonzero(~exact))):
            if len(chosen):
                solved = solve(self._law, sample.select(chosen), self._known_sigma)
                table[chosen] = np.concatenate(
                    [
                        intervals.bounds(each, target, self.goal.tail, self.method or method, fine=False)
                        for each in solved
                    ]
                )
        return table

    @property
    def _known_sigma(self) -> float | None:
        return self.product.life.sigma if self.product.known_shape else None

    def _lead(self, tests: Tests, designs: tuple[str, ...]) -> Array:
        """Return the first design's fitted lead. One that alone has no failure wins, unless it needs a slope."""
        of_cell = np.array([designs.index(cell.design) for cell in self.protocol.cells])
        leads = self._locations(tests.sample, of_cell[tests.cell], tests.cell)
        leads = leads[:, 0] - leads[:, 1:].max(1)
        empty = tests.failures == 0
        for design in range(len(designs)) if len(of_cell) == len(designs) else ():
            alone, rest = np.flatnonzero(empty[:, design] & (empty.sum(1) == 1)), tests.cell != design
            if len(alone):
                sample = tests.sample.select(alone)
                others = Sample(*(None if each is None else each[:, rest] for each in vars(sample).values()))  # type: ignore[arg-type]
                fitted = self._locations(others, np.unique(tests.cell[rest], return_inverse=True)[1], tests.cell[rest])
                leads[alone] = np.where(np.isnan(fitted[:, 0]), np.nan, -np.inf if design else np.inf)
        return leads

    def _lead_in_reliability(self, tests: Tests) -> Array:
        """Return the best design's lead at the tie time, each fitted with its known shape (Tseng, 1991, eq. 11).

        The lead is in the best design's log life. One that alone has no failure wins, unless it needs a slope.
        """
        product = self.product
        x = product.x(self.protocol.stresses)
        scores = []
        for design, sigma in zip(self.protocol.designs, product.sigmas, strict=True):
            cells = np.flatnonzero([cell.design == design for cell in self.protocol.cells])
            rows = np.isin(tests.cell, cells)
            own = Sample(*(None if each is None else each[:, rows] for each in vars(tests.sample).values()))  # type: ignore[arg-type]
            if len(cells) > 1:
                own = replace(own, x=x[tests.cell[rows], None])
            mu = np.concatenate([each.scatter(each.real(each.theta)[0][0]) for each in solve(self._law, own, sigma)])
            if len(cells) == 1:
                mu = np.where(tests.failures[:, cells[0]] == 0, np.inf, mu - product.slope * x[cells[0]])
            scores.append((mu - math.log(product.tie_time)) / sigma)
        best = scores.pop(product.best)
        is_undecided = np.isinf([best, *scores]).sum(0) > 1
        with np.errstate(invalid="ignore"):
            return np.where(is_undecided, np.nan, product.sigmas[product.best] * (best - np.max(scores, axis=0)))

    def _locations(self, sample: Sample, design: Array, cell: Array) -> Array:
        """Fit the designs under a common shape, each with its own slope, and return their log lives in use."""
        x, count = self.product.x(self.protocol.stresses)[cell], design.max() + 1
        stresses = [x] if np.ptp(x) else []
        regressors = Regressors(("linear",) * len(stresses), ("",) * len(stresses), tuple(map(str, range(count))), True)
        sample = replace(sample, x=regressors.columns(stresses, design))
        solved = solve(self._law, sample, self._known_sigma, fine=False)
        weights = np.array([regressors.weights([0.0] * len(stresses), index) for index in range(count)])
        return np.concatenate([each.scatter(weights @ each.real(each.theta)[0]) for each in solved])


def _with_baseline(sample: Sample, baseline: Sample, speed: float) -> Sample:
    """Add the baseline's rows to each simulated test, with an x of 0."""

    def joined(own: Array | None, other: Array | None) -> Array:
        assert own is not None and other is not None
        return np.hstack([own, np.repeat(other, len(own), axis=0)])

    times = baseline.times / speed
    since = None if sample.since is None else joined(sample.since, times)
    x = np.append(np.ones(sample.times.shape[1]), np.zeros(times.shape[1]))[:, None]
    counts = joined(sample.counts, baseline.counts)
    return Sample(joined(sample.times, times), joined(sample.failed, baseline.failed), counts, x, since)


def share(chance: Estimate) -> str:
    """Write a simulated chance with its Monte Carlo error.

    Examples
    --------
    >>> share(Estimate(0.8, 0.004, 10_000))
    '80.0% ± 0.4%'
    """
    return f"{100 * chance.value:.1f}% ± {100 * chance.error:.1f}%" if chance.error else percent(chance.value)


def _factor(logs: Array, probability: float) -> Estimate:
    log = Estimate.quantile(logs, probability)
    if log.value > 100 or log.error > 25:
        return Estimate(math.inf, 0.0, log.replications)
    return Estimate(math.exp(log.value), math.exp(log.value) * log.error, log.replications)


@dataclass(frozen=True, kw_only=True, repr=False)
class ForecastResult(Result):
    """A planner's answer, whose words about precision come from its `forecast`."""

    forecast: Forecast = field(default=None, compare=False)  # type: ignore[assignment]

    def to_dict(self) -> dict[str, Any]:
        """Return the named fields, the summary, the warnings and the forecast, ready for JSON."""
        numbers = self.forecast.numbers() if self.forecast else {}
        simulated = {name: {"simulated": each.value, "mc_error": each.error} for name, each in numbers.items()}
        return super().to_dict() | {"forecast": simulated}

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the outcomes of simulated tests, on these axes or on new ones, and return them."""
        from lifeplan.study.figures import forecasts, results  # Matplotlib takes a while to load

        return results.plot(forecasts.draw_forecast, self.forecast, ax)
