"""Demonstrate a reliability or a mean life: the units, the time or the failures allowed.

The chances are exact (Meeker and Escobar, 1998, chapter 10): binomial, or Poisson where failed units are replaced.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from lifeplan.checks import InputError
from lifeplan.plans.product import Product
from lifeplan.plans.questions.assumptions import Assumptions, assume, with_mean
from lifeplan.plans.questions.options import MAX_UNITS, Question
from lifeplan.results import rounded_up
from lifeplan.stats.distributions import Array, Life
from lifeplan.stats.passing import chance_of_passing
from lifeplan.stats.search import least

MAX_ALLOWED = 5000
_DRAWS = 1000  # of a pilot's; the plan stores them for the verdict


@dataclass(frozen=True)
class Trial:
    """`units` run for `duration` each, and pass with up to `allowed` failures."""

    units: int
    duration: float
    allowed: int


@dataclass(frozen=True, eq=False)
class Demonstration:
    """A requirement, and the `borderline` lives at the test's stress that only just meet it, as rows of (mu, sigma)."""

    question: Question
    assumed: Assumptions
    borderline: Array
    replaced: bool

    @classmethod
    def of(cls, question: Question) -> "Demonstration":
        """Check what a question requires, and what it must assume to show it."""
        if not (question.mtbf or question.reliability and question.mission_time):
            raise InputError("Say what to show: --reliability P with --mission-time T, or a mean life --mtbf T.")
        if len(question.stresses) > 1 or question.duration == math.inf:
            raise InputError("A demonstration has one stress and a finite --duration. For more, use `plan accelerate`.")
        mission, given = question.mission_time, question.scale or question.mean_life
        off_mission = any(time != mission for time in (question.duration or mission, *(t for _, t in question.life)))
        needs_shape = question.mtbf or given or off_mission or question.top_stress is not None or question.margin > 1
        needs_shape = needs_shape or question.total_time or (question.deadline or math.inf) < mission
        assumed = assume(question, needs_life=bool(question.producer_risk), needs_shape=bool(needs_shape))
        rig = question.units or question.duration or question.mtbf is None
        replaced = assumed.product.known_shape and bool(question.total_time or not rig)
        if question.total_time and not replaced and not question.units:
            raise InputError("--total-time alone needs --distribution exponential. Otherwise give --units with it.")
        if question.mtbf and not replaced and not (rig or question.positions or question.deadline):
            raise InputError("Give --units or --duration, and the other is chosen.")
        return cls(question, assumed, np.empty(0), replaced).under(assumed.product)

    def under(self, product: Product) -> "Demonstration":
        """Return the demonstration with the borderline lives of a product's shape and acceleration."""
        question, name = self.question, product.life.distribution
        _, slope, sigma = product.possible[:_DRAWS].T
        if question.mtbf:
            most = 0.99 if name == "loglogistic" and len(sigma) > 1 else 25  # beyond it there is no mean
            mu = np.array([with_mean(Life(name, sigma=min(each, most)), question.mtbf).mu for each in sigma])
        else:
            mu = math.log(question.mission_time) - sigma * Life(name).log_quantile(1 - question.reliability)
        return replace(self, borderline=np.column_stack([mu + slope * product.x([question.top_stress]), sigma]))

    @property
    def risk(self) -> float:
        """The most that a borderline product may pass with. The slack keeps an exact tie from costing a unit."""
        return (1 - self.question.confidence) * (1 + 1e-9)

    def design(self, life: float = 1.0, product: Product | None = None) -> Array:
        """Return the lives at the test's stress of the design that should pass, if it lives `life` times as long."""
        product = product or self.assumed.product
        mu, slope, sigma = product.possible[:_DRAWS].T
        return np.column_stack([mu + math.log(life) + slope * product.x([self.question.top_stress]), sigma])

    def chance(self, trial: Trial, lives: Array | None = None) -> float:
        """Return the chance of passing, by default of a borderline product."""
        name, lives = self.assumed.product.life.distribution, self.borderline if lives is None else lives
        return chance_of_passing(name, lives, trial.allowed, trial.duration, trial.units, replaced=self.replaced)

    def producer_risk(self, trial: Trial) -> float:
        """Return the chance that the design fails the test, with the shortest lives that the margin allows."""
        return 1 - self.chance(trial, self.design(1 / self.question.margin))

    def length(self, trial: Trial) -> float:
        """Return the longest that a test can take."""
        return trial.duration * math.ceil(trial.units / (self.question.positions or trial.units))

    def fewest_units(self, duration: float, allowed: int) -> Trial:
        """Return the test of fewest units; one over the limit if none will do."""
        lowest = 1 if self.replaced else allowed + 1
        units = least(lambda n: self.chance(Trial(n, duration, allowed)) <= self.risk, lowest, limit=MAX_UNITS)
        return Trial(units, duration, allowed)

    def shortest(self, units: int, allowed: int) -> Trial:
        """Return the shortest test of so many units; an endless one if none will do."""
        try:
            log = optimize.brentq(lambda log: self.chance(Trial(units, math.exp(log), allowed)) - self.risk, -150, 150)
        except ValueError:
            return Trial(units, math.inf, allowed)
        return Trial(units, rounded_up(math.exp(log + 1e-8), 7 if self.replaced else 6), allowed)

    def most_allowed(self, units: int, duration: float) -> Trial:
        """Return the test that allows the most failures; none, if even that does not show the requirement."""
        too_many = least(lambda count: self.chance(Trial(units, duration, count)) > self.risk, 0, limit=10**9)
        return Trial(units, duration, max(too_many - 1, 0))

    def sized(self, allowed: int) -> Trial:
        """Return the least test that allows so many failures, and keeps what was given."""
        question, units = self.question, sum(self.question.units)
        positions, deadline = question.positions, question.deadline
        duration = question.duration or (None if self.assumed.has_shape else question.mission_time)
        if self.replaced and not units:  # only the total matters, so any rig will do
            total = question.total_time or self.shortest(1, allowed).duration
            units = positions or min(math.ceil(total / deadline) if deadline else min(allowed + 1, 20), MAX_UNITS)
            return Trial(units, total / units, allowed)
        if units:
            return Trial(units, duration, allowed) if duration else self.shortest(units, allowed)
        if positions and not duration:
            first = allowed // positions + 1
            rounds = [
                self.shortest(positions * count, allowed) for count in (first, first + 1, 2 * first + 1, 8 * first)
            ]
            timely = [each for each in rounds if self.length(each) <= (deadline or math.inf)]
            return timely[0] if timely else min(rounds, key=self.length)
        return self.fewest_units(duration or deadline or question.mission_time, allowed)

    def chosen(self) -> Trial:
        """Return the test that the question asks for, or comes nearest to."""
        question = self.question
        trial = self.sized(question.failures or 0)
        if question.failures is not None:
            return trial
        if self.is_fixed:
            return self.most_allowed(trial.units, trial.duration)
        if not question.producer_risk:
            return trial

        def enough(allowed: int) -> bool:
            trial = self.sized(allowed)
            return not self.is_possible(trial) or self.producer_risk(trial) <= question.producer_risk

        allowed = least(enough, 0, limit=MAX_ALLOWED)
        # Whole units make the risk jump, so a slightly smaller test may do too.
        return self.sized(next(filter(enough, range(max(allowed - 12, 0), allowed)), min(allowed, MAX_ALLOWED)))

    @property
    def is_fixed(self) -> bool:
        """Whether the units and their time were both given."""
        question = self.question
        return bool(question.total_time or question.units and (question.duration or not self.assumed.has_shape))

    @staticmethod
    def is_possible(trial: Trial) -> bool:
        """Say whether a test is within the limits."""
        return trial.units <= MAX_UNITS and trial.duration < 1e30
