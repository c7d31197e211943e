"""Choose the stresses, the sample size and the duration of an accelerated test whose units all run at once."""

import math
from dataclasses import dataclass, field

from lifeplan.design.protocol import Protocol
from lifeplan.stats.distributions import Array
from lifeplan.tool.plan.allocation import Allocation, Allocator
from lifeplan.tool.plan.answers import Alternative
from lifeplan.tool.plan.evaluator import ROUGH, Choice, Evaluator
from lifeplan.tool.plan.plan_options import MAX_UNITS, AccelerateOptions, Changes
from lifeplan.tool.plan.remedies import Hopeless, remedies
from lifeplan.tool.plan.search import durations

BOLD_RISK = 0.1  # of an empty level, in the alternative that is offered


@dataclass(frozen=True, eq=False)
class StressSearch:
    """The search for a Type I test on a rig that holds it all, among rows of `stresses`.

    `haste` is the weight that its allocations give to running time.
    """

    evaluator: Evaluator
    options: AccelerateOptions
    stresses: Array
    haste: float = 0.0
    _allocations: dict[tuple[int, float, float], Allocation] = field(default_factory=dict, init=False)
    _allocators: dict[float, Allocator] = field(default_factory=dict, init=False)

    @property
    def split(self) -> tuple[int, ...] | None:
        """The units at each stress, if the user gave those."""
        return self.options.units if len(self.options.units) > 1 else None

    @property
    def is_all_given(self) -> bool:
        """Whether nothing about the allocation is left to choose."""
        return bool(self.split and self.options.stresses)

    def best_of_given_size(self, duration: float) -> Protocol:
        """Return the most precise test of the units given."""
        options = self.options
        protocol = self.nearest_to_safe(options.sample_size, duration)
        is_unsafe = (
            self._allocated(options.sample_size, duration, options.empty_level_risk).risk > options.empty_level_risk
        )
        if is_unsafe and "empty_level_risk" in options.given and not self.is_all_given:
            why = f"No test of {options.sample_size:,} units keeps within that risk of an empty level."
            raise Hopeless(why, remedies(self.evaluator, options, protocol))
        return protocol

    def smallest(self, longest: float, time_unit: str) -> Choice:
        """Return the shortest test of the units given, or else the one of fewest units, that meets the precision."""
        options = self.options
        units = options.sample_size
        if units:
            life = self.evaluator.product.life_at(self.stresses[len(self.stresses) // 2, 0])
            tests = durations(lambda duration: self.safe(units, duration), life, longest, time_unit)
        else:
            most = (options.deadline and options.positions) or MAX_UNITS  # without a deadline, units can take turns
            tests = self.evaluator.sample_sizes(
                lambda count: self.safe(count, longest), 2 * self.stresses.shape[1], most
            )
        if choice := self.evaluator.choose(tests):
            return choice
        units = units or tests.largest
        why = (
            f"A precision of {options.precision:g} is infeasible with {units:,} units, at that risk of an empty level."
        )
        raise Hopeless(why, remedies(self.evaluator, options, self.nearest_to_safe(units, longest)))

    def alternatives(self, protocol: Protocol) -> tuple[Alternative, ...]:
        """Return the tests with two levels, or with more risk of an empty one, that would be far more precise."""
        options = self.options
        duration = protocol.cells[0].duration
        found = []
        if len(protocol.cells) > 2:
            pair = self._allocator(duration, self.stresses[:, [0, -1]]).best(protocol.units, options.empty_level_risk)
            if pair.risk <= options.empty_level_risk:
                units = tuple(cell.units for cell in pair.protocol.cells)
                found.append(
                    self._if_far_better(
                        pair.protocol, protocol, {"stresses": tuple(pair.protocol.stresses), "units": units}
                    )
                )
        if options.empty_level_risk < BOLD_RISK and not self.is_all_given:
            bold = self._allocated(protocol.units, duration, BOLD_RISK)
            if bold.risk <= BOLD_RISK:
                changes: Changes = {"empty_level_risk": BOLD_RISK, "units": options.units or protocol.units}
                found.append(self._if_far_better(bold.protocol, protocol, changes))
        return tuple(filter(None, found))

    def _if_far_better(self, rival: Protocol, planned: Protocol, changes: Changes) -> Alternative | None:
        evaluator = self.evaluator
        if evaluator.large_sample_shortfall(rival) >= 0.8 * evaluator.large_sample_shortfall(planned):
            return None
        factor = evaluator.searched(rival, ROUGH).precision(0.5)
        factor_as_planned = evaluator.searched(planned, ROUGH).precision(0.5)
        if math.log(factor.value) >= 0.85 * math.log(factor_as_planned.value):
            return None
        if not (self.options.duration or self.options.deadline):
            changes = changes | {"duration": planned.cells[0].duration}
        return Alternative(len(rival.cells) < len(planned.cells), factor, factor_as_planned, changes)

    def _allocator(self, duration: float, stresses: Array) -> Allocator:
        evaluator = self.evaluator
        readouts = self.options.readouts
        return Allocator(evaluator.longest_lived, evaluator.criterion.goal, stresses, duration, readouts, self.haste)

    def _allocated(self, units: int, duration: float, risk: float) -> Allocation:
        key = (units, duration, risk)
        if duration not in self._allocators:  # each keeps the information of a unit at every stress
            self._allocators[duration] = self._allocator(duration, self.stresses)
        if key not in self._allocations:
            self._allocations[key] = self._allocators[duration].best(units, risk, self.split)
        return self._allocations[key]

    def safe(self, units: int, duration: float) -> Protocol | None:
        """Return the most precise test within the risk of an empty level, if there is one."""
        best = self._allocated(units, duration, self.options.empty_level_risk)
        return best.protocol if best.risk <= self.options.empty_level_risk else None

    def nearest_to_safe(self, units: int, duration: float) -> Protocol:
        """Return that test, or else one whose risk is not far above the least possible."""
        safest = self._allocated(units, duration, self.options.empty_level_risk)
        if safest.risk <= self.options.empty_level_risk:
            return safest.protocol
        # The safest test crowds its levels at the top, and estimates nothing. Take a little more risk than that.
        return self._allocated(units, duration, min(2 * safest.risk, (1 + safest.risk) / 2)).protocol
