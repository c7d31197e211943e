"""The kinds of test that estimate a life at one condition: Type I, Type II, sudden death, groups and standbys."""

import math
from dataclasses import dataclass

import numpy as np

from lifeplan.checks import InputError
from lifeplan.design.protocol import Cell, Protocol
from lifeplan.option_names import option
from lifeplan.results import prescribed, rounded_down, rounded_up
from lifeplan.tool.plan.evaluator import Evaluator
from lifeplan.tool.plan.plan_options import MAX_UNITS, EstimateOptions
from lifeplan.tool.plan.search import TestFamily, durations

_FRACTIONS = (0.02, 0.04, 0.07, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97)  # at which a test might stop


@dataclass(frozen=True)
class Kinds:
    """Builds the families of tests that keep what the user has fixed."""

    evaluator: Evaluator
    options: EstimateOptions
    time_unit: str

    def families(self) -> list[TestFamily]:
        """Return each family that the question allows."""
        options = self.options
        if options.duration:
            return [self._timed_for(options.duration)]
        if options.failures:
            return [self._stopped_at_given_failure(options.failures)]
        if not options.positions and options.unit_cost is None:
            return [self._of_any_duration() if options.units else self._timed_for(options.deadline or math.inf)]
        if options.units and options.standbys:
            return [self._stopped_at_any_failure()]
        if options.units:
            return [self._of_any_duration(), self._stopped_at_any_failure()]
        if options.standbys:
            return self._in_groups(options.positions or 0)
        timed = [self._timed_for(duration) for duration in self._durations()]
        if options.positions:
            return timed + self._in_groups(options.positions)
        return timed + [self._stopped_at_fraction(fraction) for fraction in _FRACTIONS]

    def _timed(self, units: int, duration: float) -> Protocol:
        return Protocol((Cell(units=units, duration=duration),), self.options.readouts, self.options.positions)

    def _grouped(self, groups: int, size: int, failures: int) -> Protocol:
        cell = Cell(units=size, groups=groups, failures=failures)
        return Protocol((cell,), (), self.options.positions, self.options.standbys)

    def _timed_for(self, duration: float) -> TestFamily:
        def test(units: int) -> Protocol:
            return self._timed(units, duration)

        if self.options.units:
            return TestFamily(test, self.options.sample_size, self.options.sample_size)
        return self.evaluator.sample_sizes(test, 1 if self.evaluator.product.known_shape else 2)

    def _of_any_duration(self) -> TestFamily:
        def test(duration: float) -> Protocol:
            return self._timed(self.options.sample_size, duration)

        return durations(test, self.evaluator.product.life, self.options.deadline or math.inf, self.time_unit)

    def _durations(self) -> list[float]:
        """Return the times for which each unit might run."""
        life = self.evaluator.product.life
        deadline = self.options.deadline
        found = {prescribed(rounded_up(life.quantile(fraction), 2), self.time_unit) for fraction in _FRACTIONS}
        if deadline:
            most_rounds = 8 if self.options.positions else 1
            found = {duration for duration in found if duration <= deadline}
            found |= {rounded_down(deadline / rounds) for rounds in range(1, most_rounds + 1)}  # these waste no time
        useful = [duration for duration in found if life.cdf(duration) <= 0.999]  # a longer one is as good as no limit
        return [*sorted(useful), math.inf]

    def _group_size(self) -> int:
        """Return the largest group that fits the rig and divides the sample size."""
        units = self.options.sample_size
        most = min(units, self.options.positions or units)
        if self.options.standbys and units % (self.options.positions or 1):
            raise InputError(
                f"{option('units')} counts the regular specimens, in groups that fill {option('positions')}."
            )
        return next(size for size in range(most, 0, -1) if not units % size)

    def _stopped_at_any_failure(self) -> TestFamily:
        size = self._group_size()
        groups = self.options.sample_size // size
        needs_two_failures = self.options.standbys or (groups == 1 and size > 1)
        return TestFamily(lambda failures: self._grouped(groups, size, failures), 2 if needs_two_failures else 1, size)

    def _stopped_at_fraction(self, fraction: float) -> TestFamily:
        return self.evaluator.sample_sizes(
            lambda failures: self._grouped(1, math.ceil(failures / fraction), failures), 2
        )

    def _in_groups(self, positions: int) -> list[TestFamily]:
        ranks = sorted({1, *(math.ceil(fraction * positions) for fraction in _FRACTIONS)})
        if self.options.standbys:
            return [self._groups_stopped_at(rank, positions) for rank in sorted({max(rank, 2) for rank in ranks})]
        families = [self._groups_stopped_at(rank, positions) for rank in ranks]
        if positions > 1:
            families.append(TestFamily(lambda failures: self._grouped(1, positions, failures), 2, positions))
        return families

    def _groups_stopped_at(self, failures: int, positions: int) -> TestFamily:
        # One group with standbys has an interval that misses a little too often.
        fewest_groups = 2 if failures == 1 or self.options.standbys else 1
        return self.evaluator.sample_sizes(lambda groups: self._grouped(groups, positions, failures), fewest_groups)

    def _stopped_at_given_failure(self, failures: int) -> TestFamily:
        options = self.options
        if options.units:
            size = self._group_size()
            groups = options.sample_size // size
            if failures > size and not failures % groups:  # so many can only mean those of the whole test
                failures //= groups
            protocol = self._grouped(groups, size, _within_group(failures, size))
            return TestFamily(lambda _: protocol, options.sample_size, options.sample_size)
        if options.positions:
            return self._groups_stopped_at(_within_group(failures, options.positions), options.positions)

        def test(units: int) -> Protocol:
            return self._grouped(1, units, failures)

        # More units help only until the test stops too early to see the life of interest.
        sizes = np.unique(np.geomspace(failures, MAX_UNITS, 60).round().astype(int)).tolist()
        best = min(sizes, key=lambda units: round(self.evaluator.large_sample_shortfall(test(units)), 6))
        return TestFamily(test, failures, best)


def _within_group(failures: int, size: int) -> int:
    if failures > size:
        raise InputError(
            f"{option('failures')} is where each group stops, and a group has {size:,} units, but it is {failures:,}. "
            f"With {option('positions')}, {option('units')} must be a multiple of the group."
        )
    return failures
