"""Say how tests fare against a goal in simulation, find the smallest that meets it, and confirm that afresh."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from lifeplan.design.forecast import Forecast
from lifeplan.design.goal import Goal
from lifeplan.design.product import Product
from lifeplan.design.protocol import Protocol
from lifeplan.stats.distributions import Array, family
from lifeplan.stats.simulation import Estimate
from lifeplan.tool.plan.plan_options import MAX_UNITS, PrecisionOptions
from lifeplan.tool.plan.search import TestFamily, smallest_enough

ROUGH, FINE, CONFIRMING = 1000, 6000, 10_000  # replications
MAX_FAILURES = 5000  # that a search may expect; each costs time in every simulated test
ON_TIME = 0.95  # the probability with which a deadline must be met
USEFUL = 5.0  # the precision that a remedy aims at if none was asked for
FIRST_STREAM = "confirm 0"
Progress = Callable[[], object]


def is_by(length: Array | float, deadline: float | None) -> Array:
    """Say whether tests of these lengths meet a deadline. Three rounds of 0.1 meet one of 0.3."""
    return np.asarray(length) <= (deadline or math.inf) * (1 + 1e-9)


@dataclass(frozen=True)
class Criterion:
    """A `goal` that must be met with a `probability`: an interval within a `factor`, or the right pick of a design.

    For a pick, the `factor` is the ratio of the best design's life to that of the rest.
    """

    goal: Goal
    probability: float
    factor: float
    is_pick: bool = False

    @classmethod
    def of_precision(cls, options: PrecisionOptions) -> "Criterion":
        """Return the criterion of a question about precision."""
        goal = Goal(
            options.quantile,
            options.mission_time,
            options.confidence,
            options.one_sided,
            options.precision,
            options.precision_measure,
        )
        return cls(goal, options.assurance, options.precision or USEFUL)

    @property
    def largest_error(self) -> float:
        """The largest error that meets the goal, on the log scale."""
        return math.log(self.factor)

    def errors(self, forecast: Forecast) -> Array:
        """Return the log of each test's precision factor, or how far the best design's lead fell short."""
        if not self.is_pick:
            return forecast.reach
        return np.clip(np.nan_to_num(self.largest_error - forecast.runs.estimate, nan=np.inf), -600, 600)

    def success(self, forecast: Forecast) -> Estimate:
        """Return the probability of meeting the goal."""
        return Estimate.mean(self.errors(forecast) <= self.largest_error)


@dataclass(frozen=True)
class Choice:
    """A test, and the stream of random numbers that no search has seen on which to judge it."""

    protocol: Protocol
    stream: str = FIRST_STREAM


@dataclass(frozen=True, eq=False)
class Evaluator:
    """Simulates tests of a `product`, whose lives may be off by the factor `margin` either way."""

    criterion: Criterion
    product: Product
    margin: float
    seed: int
    progress: Progress
    _forecasts: dict[tuple[Protocol, int, str, float], Forecast] = field(default_factory=dict)
    _latest_ends: dict[tuple[Protocol, int], float] = field(default_factory=dict)

    @property
    def life_factors(self) -> tuple[float, ...]:
        """The factors on life under which the plan must hold."""
        return (self.margin, 1 / self.margin) if self.margin > 1 else (1.0,)

    @property
    def longest_lived(self) -> Product:
        """The product that the margin allows to fail least, and to take longest."""
        return self.product.changed(life=self.margin)

    def forecast(self, protocol: Protocol, replications: int, stream: str, life: float = 1.0) -> Forecast:
        """Return simulated tests of a product that lives `life` times as long as planned.

        If the designs have different shapes, they are those of the case in which the best is hardest to pick.
        """
        key = (protocol, replications, stream, life)
        if key not in self._forecasts:
            self.progress()
            products = self.product.changed(life=life).with_each_as_best()
            cases = [
                Forecast(protocol, each, self.criterion.goal, replications, self.seed, stream) for each in products
            ]
            if len(cases) > 1:
                cases.sort(key=lambda case: self.criterion.success(case).value)
            self._forecasts[key] = cases[0]
        return self._forecasts[key]

    def searched(self, protocol: Protocol, replications: int) -> Forecast:
        """Return the search's own simulation, at the end of the margin that large-sample theory finds worse."""
        worse = 1.0
        if self.margin > 1:
            worse = max(self.life_factors, key=lambda life: self.large_sample_shortfall(protocol, life))
        return self.forecast(protocol, replications, "search", worse)

    def large_sample_shortfall(self, protocol: Protocol | None, life: float = 1.0) -> float:
        """Return the large-sample error over the largest that meets the goal."""
        if protocol is None:
            return math.inf
        product = self.product.planning_values.changed(life=life)
        goal = self.criterion.goal
        if self.criterion.is_pick:  # the median of one design stands for the comparison
            protocol = first_design(protocol)
            goal = Goal(0.5, confidence=self.criterion.probability)
        return Forecast(protocol, product, goal).textbook_reach / self.criterion.largest_error

    def shortfall(self, protocol: Protocol | None, replications: int, spare: float = 1.0) -> float:
        """Return the error that enough simulated tests stay within, over the largest that meets the goal.

        Enough is the criterion's probability, and `spare` Monte Carlo errors more.
        """
        if protocol is None:
            return math.inf
        errors = self.criterion.errors(self.searched(protocol, replications))
        wanted = self.criterion.probability
        level = wanted + spare * math.sqrt(wanted * (1 - wanted) / len(errors))
        return float(np.quantile(errors, min(level, 1), method="higher")) / self.criterion.largest_error

    def lengths(self, protocol: Protocol, size: int = 2000, product: Product | None = None) -> Array:
        """Return the lengths of simulated tests, by default with the longest lives that the margin allows."""
        product = product or self.longest_lived
        rng = np.random.default_rng(self.seed)
        size = max(min(size, 500 * size // protocol.units), 20)
        mu, sigma = protocol.parameters(product, rng.choice(product.possible, size))
        return protocol.lengths(protocol.draw(family(product.life.distribution), mu, sigma, rng, size), rng)

    def latest_end(self, protocol: Protocol | None, size: int = 2000) -> float:
        """Return when the test is over, a little more surely than a deadline asks."""
        if protocol is None:
            return math.inf
        if (protocol, size) not in self._latest_ends:
            lengths = self.lengths(protocol, size)
            self._latest_ends[protocol, size] = float(np.quantile(lengths, ON_TIME + 0.012, method="higher"))
        return self._latest_ends[protocol, size]

    def sample_sizes(
        self, test: Callable[[int], Protocol | None], smallest: int, most_units: int = MAX_UNITS
    ) -> TestFamily:
        """Return a family whose units are in proportion to its size, as far as the limits on units and failures."""
        trial_size = max(smallest, 1000)
        trial = test(trial_size)
        if trial is None:
            return TestFamily(test, smallest, max(most_units, smallest))
        failures = 0 if trial.readouts else trial.expected_failures(self.product).sum()
        growth = min(most_units / trial.units, MAX_FAILURES / max(failures, 1e-9))
        return TestFamily(test, smallest, max(int(trial_size * growth + 1e-6), smallest))

    def large_sample_size(self, tests: TestFamily) -> int:
        """Return the size that large-sample theory suggests, with the allowance that real tests usually need."""
        allowance = 1.0 if self.criterion.is_pick else 1.2

        def shortfall(size: int) -> float:
            return allowance * self.large_sample_shortfall(tests.test(size))

        return smallest_enough(shortfall, tests, tests.first_guess, 0.05) or tests.largest

    def simulated_size(self, tests: TestFamily, start: int | None = None, *, rough: bool = False) -> int | None:
        """Return the smallest size that meets the goal in simulation."""
        replications = ROUGH if rough else FINE
        # A finer search would chase Monte Carlo error, which is larger for a pick than for a precision.
        tolerance = 0.03 if self.criterion.is_pick else 0.01
        if rough:
            tolerance = 0.06
        start = start or self.large_sample_size(tests)
        return smallest_enough(lambda size: self.shortfall(tests.test(size), replications), tests, start, tolerance)

    def confirmed(self, tests: TestFamily, size: int | None) -> Choice | None:
        """Return the first test from a size up that meets the goal on fresh random numbers."""
        if size is None:
            return None
        for attempt in range(10):
            protocol = tests.test(size)
            stream = f"confirm {attempt}"
            if protocol and all(self._meets_goal(protocol, stream, life) for life in self.life_factors):
                return Choice(protocol, stream)
            if size == tests.largest:
                break
            size = min(math.ceil(size * 1.02 ** (1.5**attempt)), tests.largest)
        return None

    def choose(self, tests: TestFamily) -> Choice | None:
        """Search a family, roughly and then finely, and confirm what is found."""
        rough_size = self.simulated_size(tests, rough=True) or tests.largest
        return self.confirmed(tests, self.simulated_size(tests, rough_size))

    def _meets_goal(self, protocol: Protocol, stream: str, life: float) -> bool:
        return (
            self.criterion.success(self.forecast(protocol, CONFIRMING, stream, life)).value
            >= self.criterion.probability
        )


def first_design(protocol: Protocol) -> Protocol:
    """Return the part of a test that is run on its first design."""
    return replace(protocol, cells=tuple(cell for cell in protocol.cells if cell.design == protocol.designs[0]))
