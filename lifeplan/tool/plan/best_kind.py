"""Choose among families of tests: the cheapest, the smallest that is on time, or the most precise by a deadline."""

import bisect
import math
from dataclasses import dataclass, replace

from lifeplan.design.protocol import Protocol
from lifeplan.option_names import question
from lifeplan.results import rounded_up
from lifeplan.stats.search import least
from lifeplan.stats.simulation import Estimate
from lifeplan.tool.plan.answers import RunnerUp
from lifeplan.tool.plan.assessment import probability_on_time
from lifeplan.tool.plan.evaluator import CONFIRMING, FINE, ON_TIME, ROUGH, Choice, Evaluator, is_by
from lifeplan.tool.plan.plan_options import Changes, CostOptions, PrecisionOptions
from lifeplan.tool.plan.remedies import Hopeless, remedies
from lifeplan.tool.plan.search import TestFamily, smallest_enough
from lifeplan.wording import about


@dataclass(frozen=True)
class _Candidate:
    """A family's best test. `lateness` is the share by which it overruns the deadline; less `price` is better."""

    family: TestFamily
    size: int
    protocol: Protocol
    lateness: float
    price: tuple[float, ...]

    @property
    def rank(self) -> tuple[float, ...]:
        return (self.lateness, *self.price)


@dataclass(frozen=True)
class KindSearch:
    """The search for the best test of a precision."""

    evaluator: Evaluator
    options: PrecisionOptions

    @property
    def _seeks_the_cheapest(self) -> bool:
        options = self.options
        return isinstance(options, CostOptions) and options.unit_cost is not None and bool(options.precision)

    def best_size(self, family: TestFamily) -> Choice:
        """Return the smallest test of one family that meets the precision; with no precision, the largest."""
        if not self.options.precision:
            return Choice(family.at(family.largest))
        choice = self.evaluator.choose(family)
        if choice is None:
            raise self._out_of_reach(family.at(family.largest))
        return choice

    def best_kind(self, families: list[TestFamily]) -> tuple[Choice, list[Protocol]]:
        """Return the best candidate that holds on fresh random numbers, and the runners-up."""
        candidates = self._candidates(families)
        on_time = [candidate for candidate in candidates if not candidate.lateness]
        if self._seeks_the_cheapest:
            on_time = sorted(map(self._refined, on_time[:4]), key=lambda each: each.rank)
        for candidate in on_time[:3]:
            choice: Choice | None = Choice(candidate.protocol)
            if self.options.precision:
                size = self.evaluator.simulated_size(candidate.family, candidate.size)
                choice = self.evaluator.confirmed(candidate.family, size)
            if choice and self._is_confirmed_on_time(choice):
                others = [other.protocol for other in candidates if other.family is not candidate.family]
                return choice, [other for other in dict.fromkeys(others) if other != choice.protocol][:4]
        raise self._no_kind(families, candidates)

    def _refined(self, candidate: _Candidate) -> _Candidate:
        """Size a candidate finely, since a rough simulation cannot tell close rivals apart."""
        size = self.evaluator.simulated_size(candidate.family, candidate.size)
        return self._priced(candidate.family, size, 2000) if size else candidate

    def cost(self, protocol: Protocol, replications: int = CONFIRMING) -> Estimate | None:
        """Return the mean cost of a test, if the question gives costs."""
        options = self.options
        if not isinstance(options, CostOptions) or options.unit_cost is None or options.time_cost is None:
            return None
        lengths = self.evaluator.lengths(protocol, replications, self.evaluator.product.planning_values)
        return Estimate.mean(options.unit_cost * protocol.units + options.time_cost * lengths)

    def as_runner_up(self, protocol: Protocol) -> RunnerUp:
        """Return the figures of a test that was not chosen."""
        forecast = self.evaluator.searched(protocol, ROUGH)
        on_time = None
        if self.options.deadline:
            on_time = Estimate.mean(is_by(self.evaluator.lengths(protocol), self.options.deadline))
        return RunnerUp(
            forecast=forecast,
            median_length=Estimate.quantile(forecast.runs.length, 0.5),
            factor=forecast.precision(self.options.assurance),
            prob_on_time=on_time,
            cost=self.cost(protocol),
        )

    def _is_confirmed_on_time(self, choice: Choice) -> bool:
        if not self.options.deadline:
            return True
        slowest = self.evaluator.forecast(choice.protocol, CONFIRMING, choice.stream, self.options.margin)
        return probability_on_time(slowest, self.options.deadline).value >= ON_TIME

    def _candidates(self, families: list[TestFamily]) -> list[_Candidate]:
        """Screen all the families by large-sample theory, size the most promising by simulation, and rank those."""
        screened = [candidate for family in families if (candidate := self._screened(family))]
        simulated: dict[_Candidate, _Candidate | None] = {}

        def is_on_time(candidate: _Candidate) -> bool:
            if candidate not in simulated:
                simulated[candidate] = self._simulated(candidate.family, self._start(candidate, simulated))
            found = simulated[candidate]
            return found is not None and not found.lateness

        for kind in dict.fromkeys(candidate.protocol.kind for candidate in screened):
            ranked = sorted((each for each in screened if each.protocol.kind == kind), key=lambda each: each.rank)
            best_are_on_time = [is_on_time(candidate) for candidate in ranked[:2]]
            if self.options.deadline and not any(best_are_on_time):
                # Real tests need more units than theory says, and so more time. The later ones of a kind are quicker.
                bisect.bisect_left([each for each in ranked[2:] if not each.lateness], True, key=is_on_time)
        if self._seeks_the_cheapest:
            # Large-sample theory flatters the short tests most, so a test that it ranks low may yet be the cheapest.
            for candidate in sorted(screened, key=lambda each: each.rank):
                if candidate.rank < min((each.rank for each in simulated.values() if each), default=(math.inf,)):
                    is_on_time(candidate)
        if self.options.deadline and all(each is None or each.lateness for each in simulated.values()):
            for candidate in sorted(screened, key=lambda each: self.evaluator.latest_end(each.protocol, 200))[:3]:
                is_on_time(candidate)
        return sorted(filter(None, simulated.values()), key=lambda each: each.rank)

    def _start(self, screened: _Candidate, simulated: dict[_Candidate, _Candidate | None]) -> int:
        """Return where to start a simulated search. Theory tends to be off by the same factor as for the last test."""
        growths = [found.protocol.units / each.protocol.units for each, found in simulated.items() if found]
        if not (growths and self.options.precision):
            return screened.size
        return round(screened.size * growths[-1])

    def _screened(self, family: TestFamily) -> _Candidate | None:
        """Return a family's best test by large-sample theory."""
        evaluator = self.evaluator
        if self.options.precision:
            size = evaluator.large_sample_size(family)
            is_near_enough = evaluator.large_sample_shortfall(family.test(size)) <= 1.2
            return self._priced(family, size, 200) if is_near_enough else None
        largest = self._largest_on_time(family, family.smallest, 200)
        if largest is None:
            return None
        return _Candidate(
            family, largest, family.at(largest), 0, (evaluator.large_sample_shortfall(family.at(largest)),)
        )

    def _simulated(self, family: TestFamily, start: int | None) -> _Candidate | None:
        """Return a family's best test by a rough simulation."""
        if self.options.precision:
            size = self.evaluator.simulated_size(family, start, rough=True)
            return self._priced(family, size, 2000) if size else None
        return self._most_precise_on_time(family, start)

    def _most_precise_on_time(self, family: TestFamily, start: int | None) -> _Candidate | None:
        size = self._largest_on_time(family, start or family.smallest, 2000)
        if size is None:
            return None
        return _Candidate(family, size, family.at(size), 0, (self.evaluator.shortfall(family.at(size), ROUGH),))

    def _priced(self, family: TestFamily, size: int, replications: int) -> _Candidate:
        """Rank a test by its cost, or with a deadline by its sample size, or else by its length."""
        protocol = family.at(size)
        deadline = self.options.deadline
        lateness = 0.0
        if deadline and not is_by(end := self.evaluator.latest_end(protocol, replications), deadline):
            lateness = end / deadline - 1
        if cost := self.cost(protocol, replications):
            return _Candidate(family, size, protocol, lateness, (cost.value,))
        length = self.evaluator.lengths(protocol, replications, self.evaluator.product.planning_values).mean()
        return _Candidate(family, size, protocol, lateness, (protocol.units if deadline else 0, length))

    def _largest_on_time(self, family: TestFamily, start: int, replications: int) -> int | None:
        deadline = self.options.deadline or math.inf

        def end(size: int) -> float:
            return self.evaluator.latest_end(family.test(size), replications)

        tolerance = 0.01 if family.is_of_durations else 1e-9
        first_late = smallest_enough(lambda size: deadline * (1 + 1e-9) / end(size), family, start, tolerance)
        size = first_late - 1 if first_late else family.largest
        while size >= family.smallest and not is_by(end(size), deadline):
            size = min(size - 1, int(0.99 * size))
        return size if size >= family.smallest else None

    def _out_of_reach(self, largest: Protocol) -> Hopeless:
        found = remedies(self.evaluator, self.options, largest)
        if not self.options.units:  # the search has tried every sample size
            found = [changes for changes in found if changes.keys() != {"units"}]
        failures = largest.expected_failures(self.evaluator.product).sum()
        return Hopeless(
            f"A precision of {self.options.precision:g} is infeasible, even with {largest.units:,} units and about "
            f"{about(failures, 2)} failures.",
            found,
        )

    def _no_kind(self, families: list[TestFamily], candidates: list[_Candidate]) -> Hopeless:
        evaluator = self.evaluator
        if not self.options.precision:
            smallest = [each.test(each.largest // 100 if each.is_of_durations else each.smallest) for each in families]
            soonest = min(map(evaluator.latest_end, smallest))
            return Hopeless("No test gives an estimate by the deadline.", [{"deadline": rounded_up(1.1 * soonest, 2)}])
        if not candidates:
            largest = [family.at(family.largest) for family in families]
            return self._out_of_reach(min(largest, key=evaluator.large_sample_shortfall))
        soonest = min(evaluator.latest_end(candidate.protocol) for candidate in candidates)
        found: list[Changes | None] = [
            {"deadline": rounded_up(1.15 * max(soonest, self.options.deadline or 0), 2)},
            self._more_positions(candidates),
            self._less_precision(candidates),
        ]
        why = f"No kind of test reaches a precision of {self.options.precision:g} by the deadline"
        if self.options.top_stress is None:
            why += f", without a raised stress (see {question('accelerate')})"
        return Hopeless(f"{why}.", [changes for changes in found if changes])

    def _more_positions(self, candidates: list[_Candidate]) -> Changes | None:
        options = self.options
        timed = [each.protocol for each in candidates if each.protocol.cells[0].duration <= (options.deadline or 0)]
        if not timed or not options.positions:
            return None
        spare = 1.0 if options.units else 1.1
        cells = tuple(replace(cell, units=math.ceil(spare * cell.units)) for cell in timed[0].cells)
        protocol = replace(timed[0], cells=cells)

        def is_enough(positions: int) -> bool:
            return bool(is_by(self.evaluator.latest_end(replace(protocol, positions=positions)), options.deadline))

        return {"positions": least(is_enough, options.positions + 1, limit=protocol.units)}

    def _less_precision(self, candidates: list[_Candidate]) -> Changes | None:
        on_time = [found for each in candidates if (found := self._most_precise_on_time(each.family, None))]
        if not on_time:
            return None
        best = min(on_time, key=lambda each: each.rank)
        log_factor = 1.05 * self.evaluator.criterion.largest_error * self.evaluator.shortfall(best.protocol, FINE, 4)
        return {"precision": rounded_up(math.exp(log_factor), 3)} if log_factor < math.log(100) else None
