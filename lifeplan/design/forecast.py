"""What a protocol will show: simulate it, and analyse each simulated test as `lifeplan fit` would the real one."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from lifeplan.design.analysis import BatchAnalysis
from lifeplan.design.goal import Goal
from lifeplan.design.product import Product
from lifeplan.design.protocol import Protocol, Tests
from lifeplan.results import Result
from lifeplan.stats.distributions import SPREADS, Array, Family, family
from lifeplan.stats.samples import Sample
from lifeplan.stats.simulation import Estimate, simulate
from lifeplan.wording import about, interval_digits, paragraph, percentage, probability, with_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_UNBOUNDED = 600.0  # the log of a factor that stands for no bound, or no estimate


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
        verb = "be" if goal.one_sided else "run from"
        typical = f"If {name} is {truth}, a typical {kind} will {verb} {typical_ends(self, time_unit)}."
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
        if len(protocol.designs) > 1:
            return found | {"estimate": self._lead(tests)}
        x = self._x_of_units(tests)
        estimate, lower, upper = self._analysis.intervals(replace(tests.sample, x=None if x is None else x[:, None])).T
        mu, _, sigma = values.T
        truth = mu + sigma * goal.z(self.product)
        if goal.mission_time:
            with np.errstate(divide="ignore"):
                truth = np.log(law.cdf((math.log(goal.mission_time) - mu) / sigma))
        return found | {"estimate": estimate, "lower": lower, "upper": upper, "truth": truth}

    def _as_true(self, values: Array) -> Array:
        """Turn rows of (mu, slope, sigma) into those of the true distribution."""
        if self.truth is None:
            return values
        mu, slope, sigma = values.T
        true_sigma = sigma * SPREADS[self._law.name] / SPREADS[self.truth]
        z = self.goal.z(self.product)
        true_z = family(self.truth).quantile(self._law.cdf(z))
        return np.column_stack([mu + sigma * z - true_sigma * true_z, slope, true_sigma])

    @property
    def _analysis(self) -> BatchAnalysis:
        return BatchAnalysis(
            law=self._law,
            goal=self.goal,
            method=self.protocol.interval_method(self.product),
            forced_method=self.method,
            known_sigma=self.product.life.sigma if self.product.known_shape else None,
            stops_at_failures=bool(self.protocol.cells[0].failures),
            readouts=self.protocol.readouts,
            has_baseline=self.product.baseline is not None,
            has_type_two_baseline=self.product.has_type_two_baseline,
        )

    def _x_of_units(self, tests: Tests) -> Array | None:
        """Return how far each unit's stress lies from use, if the analysis fits a slope."""
        x = self.product.x(self.protocol.stresses)
        return x[tests.cell] if np.ptp(x) else None

    def _lower_ratio(self, tests: Tests) -> Array:
        sample = replace(tests.sample, x=(tests.cell == 0).astype(float)[:, None])
        if self.product.baseline is not None:
            sample = _with_baseline(sample, self.product.baseline, self.product.speed)
        return self._analysis.lower_ratios(sample)

    def _lead(self, tests: Tests) -> Array:
        """Return the best design's fitted lead over the next, in its log life.

        Designs with known shapes of their own are ranked by their reliability at the tie time.
        """
        product = self.product
        designs = self.protocol.designs
        design = np.array([designs.index(cell.design) for cell in self.protocol.cells])[tests.cell]
        x = self._x_of_units(tests)
        if not product.sigmas:
            mu = self._analysis.locations(tests.sample, design, x)
            return mu[:, 0] - mu[:, 1:].max(1)
        mu = self._analysis.locations_by_own_shapes(tests.sample, design, x, product.sigmas)
        if x is None:  # the one stress is carried to use by the known slope
            mu = mu - product.slope * product.x(self.protocol.stresses)[0]
        scores = (mu - math.log(product.tie_time)) / product.sigmas
        best_rival = np.delete(scores, product.best, axis=1).max(1)
        return product.sigmas[product.best] * (scores[:, product.best] - best_rival)


def typical_ends(forecast: Forecast, time_unit: str) -> str:
    """Write the median simulated interval about the planned value, as "120 to 270 hours", or its one bound."""
    digits = interval_digits(forecast.precision(0.5).value)
    return _ends(forecast, forecast.lower_factor.value, forecast.upper_factor.value, time_unit, digits)


def large_sample_ends(forecast: Forecast, factor: float, time_unit: str) -> str:
    """Write the interval that reaches a factor each way from the planned value, as `typical_ends` does."""
    return _ends(forecast, factor, factor, time_unit, interval_digits(factor))


def _ends(forecast: Forecast, below: float, above: float, time_unit: str, digits: int) -> str:
    lower = forecast.planned_value / below
    upper = forecast.planned_value * above
    if forecast.goal.one_sided:
        return forecast.written(upper if forecast.goal.mission_time else lower, time_unit, digits)
    return f"{forecast.written(lower, '', digits)} to {forecast.written(upper, time_unit, digits)}"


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
    if chance.error:
        return f"{100 * chance.value:.1f}% ± {100 * chance.error:.1f}%"
    return probability(chance.value) if 0 < chance.value < 1 else percentage(chance.value)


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
