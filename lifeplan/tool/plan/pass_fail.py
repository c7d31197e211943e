"""The arithmetic of a test that is passed or not: its two risks, and the least test that keeps them.

The probabilities are exact (Meeker and Escobar, 1998, chapter 10): binomial, or Poisson if failed units are replaced.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from lifeplan.design.product import Product
from lifeplan.results import prescribed
from lifeplan.stats import search
from lifeplan.stats.distributions import Array, Life
from lifeplan.stats.passing import chance_of_passing
from lifeplan.tool.gates import chance_of_passing_gates
from lifeplan.tool.plan.assumptions import Assumptions, with_mean
from lifeplan.tool.plan.evaluator import is_by
from lifeplan.tool.plan.plan_options import MAX_UNITS, DemonstrateOptions

MAX_ALLOWED = 5000
_DRAWS = 1000  # of a pilot's; the plan stores them for the verdict


@dataclass(frozen=True)
class Trial:
    """`units` run for `duration` each, and pass with up to `allowed` failures, or else at one of the `later` gates."""

    units: int
    duration: float
    allowed: int
    later: tuple["Trial", ...] = ()

    @property
    def gates(self) -> tuple["Trial", ...]:
        """Each point at which the test can pass."""
        return (replace(self, later=()), *self.later)

    @property
    def is_possible(self) -> bool:
        """Whether it is within the limits on units and time."""
        return all(gate.units <= MAX_UNITS and gate.duration < 1e30 for gate in self.gates)


@dataclass(frozen=True, eq=False)
class Demonstration:
    """A requirement on a product. If failed units are `replaced`, only the total time on test matters."""

    options: DemonstrateOptions
    assumed: Assumptions
    replaced: bool
    risk: float | None = None  # in place of the question's, for one gate

    def of(self, product: Product) -> "Demonstration":
        """Return the same requirement on a product with another shape, life or acceleration."""
        return replace(self, assumed=replace(self.assumed, product=product))

    @cached_property
    def borderline(self) -> Array:
        """Rows of (mu, sigma), at the test's stress, of the products that only just meet the requirement."""
        options = self.options
        product = self.assumed.product
        name = product.life.distribution
        _, slope, sigma = product.possible[:_DRAWS].T
        if options.mtbf:
            # A pilot may leave possible a shape that has no mean.
            largest = 0.99 if name == "loglogistic" and len(sigma) > 1 else 25
            mu = np.array([with_mean(Life(name, sigma=min(each, largest)), options.mtbf).mu for each in sigma])
        else:
            assert options.mission_time and options.reliability
            mu = math.log(options.mission_time) - sigma * Life(name).log_quantile(1 - options.reliability)
        return np.column_stack([mu + slope * product.x([options.top_stress]) - math.log(product.speed), sigma])

    def design(self, life: float = 1.0) -> Array:
        """Return rows of (mu, sigma), at the test's stress, of the user's design if it lives `life` times as long.

        The design has to pass at the setting itself, while the requirement must hold at the mildest stress allowed.
        """
        product = replace(self.assumed.product, stress_tolerance=0.0)
        mu, slope, sigma = product.possible[:_DRAWS].T
        return np.column_stack(
            [mu + math.log(life / product.speed) + slope * product.x([self.options.top_stress]), sigma]
        )

    def life_over_requirement(self, life: float = 1.0) -> float:
        """Return how many times as long as it must the design lives, by the planning values times `life`."""
        planned = self.of(replace(self.assumed.product.planning_values, stress_tolerance=0.0))
        return math.exp(planned.design(life)[0, 0] - planned.borderline[0, 0])

    def probability_of_passing(self, trial: Trial, lives: Array) -> float:
        """Return the probability that a product passes, as a mean over rows of (mu, sigma)."""
        name = self.assumed.product.life.distribution
        if trial.later:
            units = [gate.units for gate in trial.gates]
            durations = [gate.duration for gate in trial.gates]
            return chance_of_passing_gates(name, lives, units, durations, replaced=self.replaced)
        return chance_of_passing(name, lives, trial.allowed, trial.duration, trial.units, replaced=self.replaced)

    def consumer_risk(self, trial: Trial) -> float:
        """Return the probability that a product which only just meets the requirement passes."""
        return self.probability_of_passing(trial, self.borderline)

    def producer_risk(self, trial: Trial) -> float:
        """Return the probability that the design fails the test, with the shortest lives that the margin allows."""
        return 1 - self.probability_of_passing(trial, self.design(1 / self.options.margin))

    @property
    def allowed_risk(self) -> float:
        """The highest consumer's risk that gives the confidence. The slack keeps an exact tie from costing a unit."""
        return (self.risk or 1 - self.options.confidence) * (1 + 1e-9)

    def gives_confidence(self, trial: Trial) -> bool:
        """Say whether passing shows the requirement."""
        return self.consumer_risk(trial) <= self.allowed_risk

    def length(self, trial: Trial) -> float:
        """Return the longest that a test can take."""
        positions = self.options.positions or trial.gates[-1].units
        if trial.units == trial.gates[-1].units:
            return trial.gates[-1].duration * math.ceil(trial.units / positions)
        added = np.diff([gate.units for gate in trial.gates], prepend=0)  # each extension starts when it is needed
        return trial.duration * float(np.ceil(added / positions).sum())

    def spares(self, trial: Trial) -> int:
        """Return how many units may be needed to replace failed ones."""
        return trial.allowed if self.replaced else 0

    def cost(self, trial: Trial) -> float | None:
        """Return the most that a test can cost, if the costs were given."""
        return self.options.cost(trial.units + self.spares(trial), self.length(trial))

    @property
    def is_time_free(self) -> bool:
        """Whether the duration is to be chosen, which takes a shape."""
        return self.assumed.has_shape and not self.options.duration

    def is_on_time(self, trial: Trial) -> bool:
        """Say whether a test is sure to meet any deadline."""
        return bool(is_by(self.length(trial), self.options.deadline))

    @property
    def is_fixed(self) -> bool:
        """Whether the sample size and the time were both given."""
        options = self.options
        return bool(options.total_time or (options.units and (options.duration or not self.assumed.has_shape)))

    def fewest_units(self, duration: float, allowed: int) -> Trial:
        """Return the test of fewest units; one over the limit if none will do."""
        fewest = 1 if self.replaced else allowed + 1
        units = search.least(
            lambda count: self.gives_confidence(Trial(count, duration, allowed)), fewest, limit=MAX_UNITS
        )
        return Trial(units, duration, allowed)

    def shortest(self, units: int, allowed: int) -> Trial:
        """Return the shortest test of so many units; an endless one if none will do."""

        def spare_risk(log_time: float) -> float:
            return self.allowed_risk - self.consumer_risk(Trial(units, math.exp(log_time), allowed))

        if units <= allowed and not self.replaced:
            return Trial(units, math.inf, allowed)
        # Each possible product has its answer in closed form, and that of their mixture lies between those.
        mu, sigma = self.borderline.T
        if self.replaced:
            log_times = mu + math.log(special.gammainccinv(allowed + 1, self.allowed_risk) / units)
        else:
            failing = special.betainccinv(allowed + 1, units - allowed, self.allowed_risk)
            log_times = mu + sigma * Life(self.assumed.product.life.distribution).log_quantile(failing)
        low, high = np.clip([log_times.min(), log_times.max()], -150, 150)
        duration = math.exp(search.crossing(spare_risk, low, high) + 1e-10)
        return Trial(units, prescribed(duration, self.assumed.time_unit), allowed)

    def chosen(self) -> Trial:
        """Return the test that the question asks for, or comes nearest to."""
        options = self.options
        trial = self.least(options.failures or 0)
        if options.failures is not None:
            return trial
        if self.is_fixed:
            too_many = search.least(
                lambda count: not self.gives_confidence(replace(trial, allowed=count)), 0, limit=10**9
            )
            return replace(trial, allowed=max(too_many - 1, 0))
        if not options.producer_risk:
            return trial
        allowed = min(search.least(self._allows_enough, 0, limit=MAX_ALLOWED), MAX_ALLOWED)
        # Whole units make the risk jump, so a slightly smaller test may do too.
        return self.least(next(filter(self._allows_enough, range(max(allowed - 12, 0), allowed)), allowed))

    def _allows_enough(self, allowed: int) -> bool:
        trial = self.least(allowed)
        return not trial.is_possible or self.producer_risk(trial) <= (self.options.producer_risk or 1)

    def least(self, allowed: int) -> Trial:
        """Return the least test that allows so many failures, and keeps what was given."""
        options = self.options
        duration = options.duration
        if not duration and not self.assumed.has_shape:
            duration = options.mission_time
        if options.units and duration:
            return Trial(options.sample_size, duration, allowed)
        if options.units:
            return self.shortest(options.sample_size, allowed)
        if self.replaced:
            return self._on_any_rig(allowed)
        if options.unit_cost is not None and not duration:
            return self._cheapest(allowed)
        if options.positions and not duration:
            return self._in_whole_rounds(options.positions, allowed)
        return self.fewest_units(duration or options.deadline or options.mission_time or math.inf, allowed)

    def _cheapest(self, allowed: int) -> Trial:
        """Return the test of least cost among those that are on time."""

        def price(units: int) -> tuple[float, float]:
            return self._price(self.shortest(units, allowed))

        sizes = np.unique(np.geomspace(allowed + 1, MAX_UNITS, 80).round().astype(int)).tolist()
        place = sizes.index(min(sizes, key=price))
        around = np.linspace(sizes[max(place - 1, 0)], sizes[min(place + 1, len(sizes) - 1)], 60)
        return self.shortest(min(np.unique(around.round().astype(int)).tolist(), key=price), allowed)

    def _price(self, trial: Trial) -> tuple[float, float]:
        """Rank a test first by how late it is, and then by its cost."""
        return 0 if self.is_on_time(trial) else self.length(trial), self.cost(trial) or 0

    def _on_any_rig(self, allowed: int) -> Trial:
        """Share a total time among the cheapest number of units, the positions, or enough units for the deadline."""
        options = self.options
        total = options.total_time or self.shortest(1, allowed).duration
        most = options.positions or MAX_UNITS
        fewest = min(max(math.ceil(total / (options.deadline or math.inf)), 1), most)
        if options.unit_cost is not None and options.time_cost is not None:
            sizes = np.arange(fewest, most + 1)
            units = int(sizes[np.argmin(options.unit_cost * sizes + options.time_cost * total / sizes)])
        elif options.positions:
            units = options.positions
        elif options.deadline:
            units = fewest
        else:
            units = min(allowed + 1, 20)
        return Trial(units, total / units, allowed)

    def _in_whole_rounds(self, positions: int, allowed: int) -> Trial:
        fewest = allowed // positions + 1
        trials = [
            self.shortest(positions * rounds, allowed) for rounds in (fewest, fewest + 1, 2 * fewest + 1, 8 * fewest)
        ]
        return next(filter(self.is_on_time, trials), min(trials, key=self.length))
