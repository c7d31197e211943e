"""The kinds of accelerated test that a small rig can run by a deadline."""

import math
from dataclasses import dataclass, replace

import numpy as np

from lifeplan.design.protocol import Cell, Protocol
from lifeplan.results import prescribed, rounded_down
from lifeplan.tool.plan.evaluator import Evaluator, is_by
from lifeplan.tool.plan.plan_options import MAX_UNITS, AccelerateOptions
from lifeplan.tool.plan.search import TestFamily
from lifeplan.tool.plan.stress_search import BOLD_RISK, StressSearch

_TURNS = (1, 2, 3, 5, 8, 12, 20, 35, 60)  # the deadline over the time for which each unit might run
_LEAST_HASTE, _MOST_HASTE = 0.01, 1000.0
_HALVINGS = 8


def on_the_rig(protocol: Protocol, positions: int | None) -> Protocol:
    """Let the units take turns, if the rig cannot hold them all."""
    if protocol.units <= (positions or MAX_UNITS):
        return protocol
    return replace(protocol, positions=positions, shared_rig=True)


@dataclass(frozen=True)
class SmallRigTests:
    """Builds families of tests, each allocated as a large rig would for its duration."""

    evaluator: Evaluator
    options: AccelerateOptions
    stress_search: StressSearch

    def families(self, time_unit: str) -> list[TestFamily]:
        """Return the kinds of test in which single units, or groups that fill the rig, run one after another.

        The shorter each may run, the higher the stresses that suit it.
        """
        options = self.options
        assert options.deadline and options.positions
        if options.duration:
            return [self._timed_in_turn(options.duration)]
        rounds = math.ceil(options.sample_size / options.positions) or 1  # so many are sure to end on time
        limits = [options.deadline / turns for turns in sorted({*_TURNS, rounds})]
        at_top = self.evaluator.product.life_at(options.top_stress)
        limits = [limit for limit in limits if at_top.cdf(limit) > 0.2] or [at_top.quantile(0.5)]
        limits = list(dict.fromkeys(prescribed(rounded_down(limit, 2), time_unit) for limit in limits))
        families = [self._timed_in_turn(limit) for limit in limits]
        if options.positions == 1 or any(units % options.positions for units in options.units):
            return families
        layouts = dict.fromkeys(map(self._layout, limits[::2]))
        ranks = sorted({1, math.ceil(options.positions / 2)})
        groups = [self._groups_in_turn(layout, failures) for layout in layouts for failures in ranks]
        return families + [family for family in groups if family.test(family.smallest)]

    def safe_if_any(self, families: list[TestFamily]) -> list[TestFamily]:
        """Of tests of a given size, leave out those that risk an empty level, unless no other is on time."""
        if not self.options.units:
            return families
        tests = {family: test for family in families if (test := family.test(family.smallest))}
        longest_lived = self.evaluator.longest_lived
        safe = [each for each in tests if tests[each].prob_empty(longest_lived).mean() <= self.options.empty_level_risk]
        if any(is_by(self.evaluator.latest_end(tests[each]), self.options.deadline) for each in safe):
            return safe
        return list(tests)

    def on_time_at_any_risk(self, duration: float) -> Protocol | None:
        """Return the allocation of the units given that is on time, with more risk of an empty level if it must."""
        risks = [self.options.empty_level_risk]
        if "empty_level_risk" not in self.options.given:
            risks += [BOLD_RISK, 0.999]
        for risk in risks:
            search = replace(self.stress_search, options=self.options.changed(empty_level_risk=risk))
            if protocol := replace(self, stress_search=search)._on_time(duration):
                return protocol
        return None

    def _on_time(self, duration: float) -> Protocol | None:
        """Return the most precise allocation of the units given that ends by the deadline, if any does.

        Units at a higher stress fail sooner, and free their positions.
        """
        if self._is_on_time(unhurried := self._allocated(duration, 0)):
            return unhurried
        best = self._allocated(duration, _MOST_HASTE)
        if not self._is_on_time(best):
            return None
        too_little, enough = _LEAST_HASTE, _MOST_HASTE
        for _ in range(_HALVINGS):
            haste = math.sqrt(too_little * enough)
            protocol = self._allocated(duration, haste)
            if self._is_on_time(protocol):
                enough, best = haste, protocol
            else:
                too_little = haste
        return best

    def _allocated(self, duration: float, haste: float) -> Protocol:
        search = replace(self.stress_search, haste=haste) if haste else self.stress_search
        return on_the_rig(search.nearest_to_safe(self.options.sample_size, duration), self.options.positions)

    def _is_on_time(self, protocol: Protocol) -> bool:
        return bool(is_by(self.evaluator.latest_end(protocol), self.options.deadline))

    def _timed_in_turn(self, duration: float) -> TestFamily:
        if self.options.units:
            given = self._on_time(duration) or self._allocated(duration, 0)
            return TestFamily(lambda _: given, self.options.sample_size, self.options.sample_size)

        def test(units: int) -> Protocol | None:
            protocol = self.stress_search.safe(units, duration)
            return protocol and on_the_rig(protocol, self.options.positions)

        return self.evaluator.sample_sizes(test, 2 * self.stress_search.stresses.shape[1])

    def _layout(self, duration: float) -> tuple[tuple[float | None, int], ...]:
        """Return the stresses, and the units at each, of a Type I test that serves as a pattern for groups."""
        protocol = self.stress_search.nearest_to_safe(self.options.sample_size or 100, duration)
        return tuple((cell.stress, cell.units) for cell in protocol.cells)

    def _groups_in_turn(self, layout: tuple[tuple[float | None, int], ...], failures: int) -> TestFamily:
        positions = self.options.positions or 1
        shares = np.array([units for _, units in layout]) / sum(units for _, units in layout)

        def test(groups: int) -> Protocol | None:
            if groups <= len(layout):  # the line and the shape take more failures than there are levels
                return None
            counts = np.ones(len(layout), int)
            while counts.sum() < groups:
                counts[np.argmax(shares * groups - counts)] += max((groups - counts.sum()) // 20, 1)
            cells = [
                Cell(units=positions, groups=count, failures=failures, stress=stress)
                for (stress, _), count in zip(layout, counts, strict=True)
            ]
            return Protocol(tuple(cells), (), positions, shared_rig=True)

        if self.options.units:
            return TestFamily(test, self.options.sample_size // positions, self.options.sample_size // positions)
        return self.evaluator.sample_sizes(test, len(layout) + 1)
