"""Find the smallest protocol that meets a goal in simulation, and confirm it on fresh random numbers."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from lifeplan.plans.forecast import Forecast, Goal
from lifeplan.plans.product import Product
from lifeplan.plans.protocol import Protocol
from lifeplan.plans.questions.options import MAX_UNITS, Question
from lifeplan.results import rounded_up
from lifeplan.stats.distributions import Array, Life, family
from lifeplan.stats.simulation import Estimate

ROUGH, FINE, CONFIRMING = 1000, 6000, 10_000  # replications
MAX_FAILURES = 5000  # that a search may expect; each costs time in every simulated test
ON_TIME = 0.95
USEFUL = 5.0  # the precision that a remedy aims at if none was asked for
_TIME_RUNGS = 10**9
Progress = Callable[[], object]


@dataclass(frozen=True)
class Ladder:
    """Protocols that grow with a whole number, their rung. None stands for one that the question rules out."""

    at: Callable[[int], Protocol | None]
    lowest: int
    highest: int
    start: int = 30


def time_ladder(at: Callable[[float], Protocol | None], life: Life, longest: float = math.inf) -> Ladder:
    """Return a ladder of durations of three digits, whose rung goes with the fraction of `life` that fails."""
    highest = max(1, math.ceil(_TIME_RUNGS * life.cdf(longest)))

    def duration(rung: int) -> float:
        return longest if rung >= highest else min(rounded_up(life.quantile(rung / _TIME_RUNGS), 3), longest)

    return Ladder(lambda rung: at(duration(rung)), 1, highest, highest // 3)


def smallest(excess: Callable[[int], float], ladder: Ladder, start: int, tolerance: float) -> int | None:
    """Return about the lowest rung whose excess is at most 1, in few trials: it falls much as a power of the rung."""
    low, high = (ladder.lowest - 1, math.nan), (ladder.highest + 1, math.nan)
    rung = min(max(start, ladder.lowest), ladder.highest)
    for trial in range(40):
        log_excess = math.log(min(max(excess(rung), 0.1), 5))
        low, high = (low, (rung, log_excess)) if log_excess <= 0 else ((rung, log_excess), high)
        bracketed = not math.isnan(low[1] + high[1])
        if high[0] - low[0] <= max(1, bracketed * tolerance * high[0]) or high[1] > -tolerance / 2:
            break
        if bracketed:
            guess = low[0] * (high[0] / low[0]) ** min(max(low[1] / (low[1] - high[1]) + 0.03, 0.15), 0.85)
        else:
            guess = rung * math.exp(min(1.5**trial * (1.5 * log_excess + math.copysign(0.01, log_excess)), 50))
        rung = min(max(round(guess), low[0] + 1), high[0] - 1)
    return high[0] if high[0] <= ladder.highest else None


@dataclass(frozen=True, eq=False)
class Judge:
    """Says how protocols fare against a question's goal: a precision, or with several designs, the right pick."""

    question: Question
    product: Product
    progress: Progress = lambda: None
    useful: float = USEFUL
    _forecasts: dict[tuple, Forecast] = field(default_factory=dict)

    @property
    def goal(self) -> Goal:
        """The interval wanted."""
        each = self.question
        return Goal(each.quantile, each.mission_time, each.confidence, each.one_sided, each.precision)

    @property
    def share(self) -> float:
        """The share of tests that must meet the goal."""
        return self.question.confidence if self.question.designs else self.question.assurance

    @property
    def target(self) -> float:
        """The largest error that meets the goal, on the log scale."""
        return math.log(self.question.ratio or self.question.precision or self.useful)

    @property
    def margins(self) -> tuple[float, ...]:
        """The factors on life under which the plan must hold."""
        return (self.question.margin, 1 / self.question.margin) if self.question.margin > 1 else (1.0,)

    def forecast(self, protocol: Protocol, replications: int, stream: str, life: float = 1.0) -> Forecast:
        """Return simulated tests of a product that lives `life` times as long as planned."""
        if (key := (protocol, replications, stream, life)) not in self._forecasts:
            self.progress()
            product = self.product.changed(life=life)
            self._forecasts[key] = Forecast(protocol, product, self.goal, replications, self.question.seed, stream)
        return self._forecasts[key]

    def searched(self, protocol: Protocol, replications: int) -> Forecast:
        """Return the search's own simulation, at the end of the margin that large-sample theory finds worse."""
        worse = max(self.margins, key=lambda life: self.textbook(protocol, life))
        return self.forecast(protocol, replications, "search", worse)

    def errors(self, forecast: Forecast) -> Array:
        """Return each test's reach, or how far the best design's lead fell short; large with no estimate."""
        if not self.question.designs:
            return forecast.reach
        return np.clip(np.nan_to_num(self.target - forecast.runs.estimate, nan=np.inf), -600, 600)

    def chance(self, forecast: Forecast) -> Estimate:
        """Return the chance of meeting the goal."""
        return Estimate.mean(self.errors(forecast) <= self.target)

    def textbook(self, protocol: Protocol | None, life: float = 1.0) -> float:
        """Return the large-sample reach over the target."""
        if protocol is None:
            return math.inf
        product = replace(self.product, draws=None).changed(life=life)
        if self.question.designs:  # the median of one design
            own = replace(protocol, cells=tuple(cell for cell in protocol.cells if cell.design == protocol.designs[0]))
            return Forecast(own, product, Goal(0.5, confidence=self.share)).textbook_reach / self.target
        return Forecast(protocol, product, self.goal).textbook_reach / self.target

    def excess(self, protocol: Protocol | None, replications: int, spare: float = 1.0) -> float:
        """Return the error that the wanted share of tests, and `spare` standard errors more, keep, over the target."""
        if protocol is None:
            return math.inf
        errors = self.errors(self.searched(protocol, replications))
        level = self.share + spare * math.sqrt(self.share * (1 - self.share) / len(errors))
        return float(np.quantile(errors, min(level, 1), method="higher")) / self.target

    def lengths(self, protocol: Protocol, size: int = 2000, product: Product | None = None) -> Array:
        """Return the lengths of simulated tests, by default with the longest lives that the margin allows."""
        product, rng = product or self.product.changed(life=self.margins[0]), np.random.default_rng(self.question.seed)
        size = max(min(size, 500 * size // protocol.units), 20)
        parameters = protocol.parameters(product, rng.choice(product.possible, size))
        return protocol.lengths(protocol.draw(family(product.life.distribution), *parameters, rng, size), rng)

    def latest(self, protocol: Protocol | None, size: int = 2000) -> float:
        """Return when the test is over, a little more surely than a deadline asks."""
        if protocol is None:
            return math.inf
        return float(np.quantile(self.lengths(protocol, size), ON_TIME + 0.012, method="higher"))

    def units_ladder(self, at: Callable[[int], Protocol | None], lowest: int, most: int = MAX_UNITS) -> Ladder:
        """Return a ladder whose units are in proportion to its rung, as far as the limits on units and failures."""
        sample = at(max(lowest, 1000))
        if sample is not None:
            failures = 0 if sample.readouts else sample.expected_failures(self.product).sum()
            most = int(max(lowest, 1000) * min(most / sample.units, MAX_FAILURES / max(failures, 1e-9)) + 1e-6)
        return Ladder(at, lowest, max(most, lowest))

    def guess(self, ladder: Ladder) -> int:
        """Return the rung that large-sample theory suggests, with the allowance that real tests usually need."""
        allowance = 1.0 if self.question.designs else 1.2
        found = smallest(lambda rung: allowance * self.textbook(ladder.at(rung)), ladder, ladder.start, 0.05)
        return found or ladder.highest

    def size(self, ladder: Ladder, start: int | None = None, *, rough: bool = False, spare: float = 1.0) -> int | None:
        """Return the lowest rung that meets the goal in simulation."""
        start = start or self.guess(ladder)
        count, tolerance = (ROUGH, 0.06) if rough else (FINE, 0.01)
        return smallest(lambda rung: self.excess(ladder.at(rung), count, spare), ladder, start, tolerance)

    def confirmed(self, ladder: Ladder, rung: int | None) -> tuple[Protocol, str] | None:
        """Return the first protocol from a rung up that meets the goal on fresh random numbers, and their stream."""
        for attempt in range(10) if rung else ():
            assert rung
            stream, protocol = f"confirm {attempt}", ladder.at(rung)
            if protocol and all(
                self.chance(self.forecast(protocol, CONFIRMING, stream, life)).value >= self.share
                for life in self.margins
            ):
                return protocol, stream
            if rung == ladder.highest:
                break
            rung = min(math.ceil(rung * 1.02 ** (1.5**attempt)), ladder.highest)
        return None

    def choose(self, ladder: Ladder) -> tuple[Protocol, str] | None:
        """Search a ladder, roughly and then finely, and confirm what is found."""
        return self.confirmed(ladder, self.size(ladder, self.size(ladder, rough=True) or ladder.highest))
