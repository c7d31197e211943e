"""Size a test of several designs side by side, or in turn on a small rig."""

import contextlib
import math
from dataclasses import dataclass, replace

import numpy as np

from lifeplan.checks import InputError
from lifeplan.design.protocol import Cell, Protocol
from lifeplan.option_names import option
from lifeplan.results import prescribed, rounded_up
from lifeplan.stats.search import least
from lifeplan.tool.plan.allocation import stress_grid
from lifeplan.tool.plan.assumptions import Assumptions
from lifeplan.tool.plan.evaluator import FINE, ROUGH, Choice, Evaluator, is_by
from lifeplan.tool.plan.plan_options import Changes, CompareOptions, SelectOptions
from lifeplan.tool.plan.remedies import Hopeless, less_confidence, remedies
from lifeplan.tool.plan.search import TestFamily, durations
from lifeplan.wording import percentage

_FAILING = 0.8  # with no limit on time, each group stops when this share has failed: the last few take the longest
_FRACTIONS = (0.15, 0.3, 0.5, 0.7, 0.9)  # at which units that take turns might stop
_SURE_FAILURES = 7  # expected at a level, which is then hardly ever empty


def level_count(options: SelectOptions | CompareOptions) -> int:
    """Return at how many stresses each design is tested."""
    if options.stresses:
        return len(options.stresses)
    return 1 if options.high_stress is None or isinstance(options, CompareOptions) else 2


@dataclass(frozen=True)
class DesignSearch:
    """The search for a test in which each design has the same share."""

    evaluator: Evaluator
    options: SelectOptions | CompareOptions
    assumed: Assumptions

    @property
    def duration(self) -> float | None:
        """How long each unit may run; None in a test that stops at failures."""
        if self.options.failures:
            return None
        return self.options.duration or self.options.deadline

    def choice(self) -> Choice:
        """Return the smallest test that meets the goal. If the rig cannot hold it all at once, the units take turns."""
        options = self.options
        units = self._units_of_each_design()
        if options.positions and not units:
            return self._on_the_rig(options.positions)
        if units and (options.duration or options.failures):
            return Choice(self._by_the_deadline(units))
        tests = self._family(units)
        if options.failures:  # the failures settle the probability, and further units only save time
            size = tests.smallest
            while size < tests.largest and not is_by(self.evaluator.latest_end(tests.test(size)), options.deadline):
                size = min(math.ceil(1.1 * size), tests.largest)
            return Choice(tests.at(size))
        if choice := self.evaluator.choose(tests):
            return choice
        raise self._infeasible(tests.at(tests.largest))

    def _by_the_deadline(self, units: tuple[int, ...]) -> Protocol:
        """Return the test of the units given. If it is late, move as few as will mend that to the higher stress."""
        unhurried = self._protocol(units, self.duration)
        has_free_split = len(units) == 1 and level_count(self.options) == 2
        if not (has_free_split and self.options.deadline and self.duration and unhurried.shared_rig):
            return unhurried
        low, high = (cell.units for cell in unhurried.cells[:2])

        def moved(count: int) -> Protocol:
            return self._protocol((low - count, high + count), self.duration)

        def is_on_time(count: int) -> bool:
            return bool(is_by(self.evaluator.latest_end(moved(count)), self.options.deadline))

        count = least(is_on_time, 0, limit=low - 1)
        return moved(count) if count < low else unhurried

    @property
    def _goal(self) -> str:
        outcome = "Passing" if isinstance(self.options, CompareOptions) else "A correct selection"
        return f"{outcome} in {percentage(self.evaluator.criterion.probability)} of tests"

    def _infeasible(self, largest: Protocol) -> Hopeless:
        why = f"{self._goal} is infeasible with {largest.units:,} units."
        return Hopeless(why, remedies(self.evaluator, self.options, largest))

    def _on_the_rig(self, positions: int) -> Choice:
        """Return the test of fewest units that is on time; with no deadline, all at once, or else the shortest."""
        evaluator = self.evaluator
        options = self.options
        unlimited = replace(self, options=options.changed(positions=None))
        with contextlib.suppress(Hopeless):
            at_once = unlimited.choice()
            if at_once.protocol.units <= positions and evaluator.shortfall(at_once.protocol, FINE, -2) <= 1:
                return at_once
        families = self._families_in_turn(positions)
        sized = [(tests, size) for tests in families if (size := evaluator.simulated_size(tests, rough=True))]
        if not sized:
            raise self._infeasible(families[0].at(families[0].largest))
        ends = {tests: evaluator.latest_end(tests.at(size)) for tests, size in sized}
        sized.sort(key=lambda each: (each[0].at(each[1]).units if options.deadline else 0, ends[each[0]]))
        for tests, size in sized:
            if not is_by(ends[tests] / 1.1, options.deadline):  # a finer search may yet find a smaller test
                continue
            choice = evaluator.confirmed(tests, evaluator.simulated_size(tests, size))
            if choice and is_by(evaluator.latest_end(choice.protocol), options.deadline):
                return choice
        found = [self._later_deadline(*min(sized, key=lambda each: ends[each[0]])), self._lower_goal(sized)]
        why = f"{self._goal} is infeasible by the deadline, on {positions:,} positions."
        raise Hopeless(why, [changes for changes in found if changes])

    def _later_deadline(self, tests: TestFamily, size: int) -> Changes | None:
        choice = self.evaluator.confirmed(tests, self.evaluator.simulated_size(tests, size))
        if choice is None:
            return None
        end = max(self.evaluator.latest_end(choice.protocol), self.evaluator.latest_end(tests.at(size)))
        return {"deadline": rounded_up(1.01 * end, 2)}

    def _lower_goal(self, sized: list[tuple[TestFamily, int]]) -> Changes | None:
        """Offer the probability that a test which is comfortably on time reaches."""
        on_time = [protocol for tests, size in sized if (protocol := self._largest_on_time(tests, size))]
        if not on_time:
            return None
        best = min(on_time, key=lambda protocol: self.evaluator.shortfall(protocol, ROUGH))
        return less_confidence(self.evaluator, best)

    def _largest_on_time(self, tests: TestFamily, most: int) -> Protocol | None:
        def is_late(size: int) -> bool:
            return not is_by(1.1 * self.evaluator.latest_end(tests.at(size), 300), self.options.deadline)

        size = least(is_late, tests.smallest, limit=most) - 1
        return tests.at(size) if size >= tests.smallest else None

    def _families_in_turn(self, positions: int) -> list[TestFamily]:
        """Return the kinds of test in which single units, or groups that fill the rig, run one after another."""
        options = self.options
        levels = level_count(options)

        def timed(duration: float) -> TestFamily:
            return self.evaluator.sample_sizes(lambda count: self._protocol((count,), duration), 2 * levels)

        def grouped(failures: int) -> TestFamily:
            def test(groups: int) -> Protocol:
                stresses = self._two_levels(math.inf)[:2] if levels == 2 else [options.top_stress]
                cells = [
                    Cell(units=positions, groups=groups, failures=failures, stress=stress, design=design)
                    for design in options.designs
                    for stress in stresses
                ]
                return Protocol(tuple(cells), (), positions, shared_rig=True)

            return self.evaluator.sample_sizes(test, 2 if failures == 1 else 1)

        if options.duration:
            return [timed(options.duration)]
        if options.failures:
            if options.failures > positions:
                raise InputError(f"{option('failures')} is where each group stops, so it is at most {positions}.")
            return [grouped(options.failures)]
        families = [grouped(failures) for failures in sorted({1, math.ceil(positions / 2)})]
        durations = [math.inf]
        if self.assumed.has_life:
            life = self.assumed.product.life_at(options.top_stress)
            durations += [prescribed(rounded_up(life.quantile(each), 2), self.assumed.time_unit) for each in _FRACTIONS]
        return families + [timed(duration) for duration in durations]

    def _family(self, units: tuple[int, ...]) -> TestFamily:
        if not units:
            fewest = level_count(self.options) * (self.options.failures or 2)
            return self.evaluator.sample_sizes(lambda count: self._protocol((count,), self.duration), fewest)
        if not self.assumed.has_life:
            return TestFamily(lambda percent: self._protocol(units, None, percent / 100), 1, 100)
        life = self.assumed.product.life_at(self._protocol(units, math.inf).cells[0].stress)
        return durations(
            lambda time: self._protocol(units, time), life, self.duration or math.inf, self.assumed.time_unit
        )

    def _units_of_each_design(self) -> tuple[int, ...]:
        """Return the units of one design: in all, or at each of two stresses. None, if they are to be chosen."""
        options = self.options
        units = options.units
        designs = len(options.designs)
        levels = level_count(options)
        if not units:
            return ()
        is_one_for_each_design = len(units) == designs and len(set(units)) == 1
        if len(units) == levels == 2:
            each: tuple[int, ...] = units
        elif is_one_for_each_design or (len(units) == 1 and not units[0] % designs):
            each = (options.sample_size // designs,)
        else:
            raise InputError(
                f"{option('units')} is the total, which the {designs} designs share equally, so it must be a multiple "
                f"of {designs}. For {units[0]} of each, give {units[0] * designs}."
            )
        if sum(each) < levels:
            raise InputError(f"{option('units')} must give each design a unit at each stress.")
        return each

    def _protocol(self, units: tuple[int, ...], duration: float | None, failing: float = _FAILING) -> Protocol:
        """Return the test of so many units of each design."""
        options = self.options
        stresses: list[float | None] = [options.top_stress]
        if level_count(options) == 2:
            low, high, low_share = self._two_levels(duration or math.inf)
            stresses = [low, high]
            if len(units) == 1:
                fewest = min(options.failures or 3, units[0] // 2)
                best = self.evaluator.longest_lived.changed(life=math.exp(self.assumed.product.lead))
                at_top = best.life_at(high).cdf(duration or math.inf)
                fewest_at_top = max(fewest, min(math.ceil(_SURE_FAILURES / max(at_top, 1e-9)), units[0] // 8))
                at_low = min(max(round(units[0] * low_share), fewest), units[0] - fewest_at_top)
                units = (at_low, units[0] - at_low)
        if (options.failures or 0) > min(units):
            raise InputError(
                f"{option('failures')} is where each design stops at each stress, so it is at most {min(units)}."
            )
        cells = []
        for design in options.designs:
            for count, stress in zip(units, stresses, strict=True):
                cell = Cell(units=count, stress=stress, design=design)
                if duration:
                    cells.append(replace(cell, duration=duration))
                else:
                    cells.append(replace(cell, failures=options.failures or math.ceil(failing * count)))
        if sum(cell.size for cell in cells) <= (options.positions or math.inf):
            return Protocol(tuple(cells), options.readouts)
        return Protocol(tuple(map(self._in_groups, cells)), options.readouts, options.positions, shared_rig=True)

    def _in_groups(self, cell: Cell) -> Cell:
        """Split a cell that stops at a failure into the largest equal groups that the rig holds."""
        positions = self.options.positions or cell.units
        if not cell.failures or cell.units <= positions:
            return cell
        size = next(size for size in range(positions, 0, -1) if not cell.units % size)
        failures = self.options.failures or math.ceil(cell.failures * size / cell.units)
        if failures > size:
            raise InputError(f"{option('failures')} is where each group stops, and a group has {size} units.")
        return replace(cell, units=size, groups=cell.units // size, failures=failures)

    def _two_levels(self, duration: float) -> tuple[float, float, float]:
        """Return the two stresses, and the lower one's share of the units, of least variance (Tseng's Lemma 3)."""
        options = self.options
        product = self.evaluator.longest_lived
        assert options.top_stress is not None
        pairs = np.array([options.stresses]) if options.stresses else stress_grid(product, options.top_stress, 2)
        positions = product.x(pairs[:, 0]) / product.x(pairs[:, 1])
        fractions = product.life.cdf(duration * np.exp(-product.slope * product.x(pairs)))
        weights = np.column_stack([np.ones(len(pairs)), positions]) / np.sqrt(np.maximum(fractions, 1e-200))
        if duration == math.inf:  # time is free: take the paper's midpoint
            best = np.abs(positions - 0.5).argmin()
        else:
            best = (weights.sum(1) / (1 - positions)).argmin()
        return float(pairs[best, 0]), float(pairs[best, 1]), weights[best, 0] / weights[best].sum()
