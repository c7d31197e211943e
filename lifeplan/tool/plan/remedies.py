"""The nearest changes that would make a test work: more time, more stress, more units or less precision."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from lifeplan import option_names
from lifeplan.checks import InputError
from lifeplan.design.protocol import Cell, Protocol
from lifeplan.results import rounded_up
from lifeplan.stats.acceleration import stress_at
from lifeplan.tool.plan.evaluator import FINE, MAX_FAILURES, ROUGH, Evaluator, is_by
from lifeplan.tool.plan.plan_options import MAX_UNITS, AccelerateOptions, Changes, TestOptions
from lifeplan.tool.plan.search import TestFamily, smallest_enough

_SPARE = 3.0  # Monte Carlo errors, so that a remedy holds when it is judged on other random numbers
_UNCHANGED = 1000  # the size, in a family of changes, that stands for a factor of 1


class Hopeless(InputError):
    """No test within the limits given meets the goal. Each of the `suggestions` holds options with which one does.

    Examples
    --------
    >>> print(Hopeless("Too few would fail.", [{"duration": 2000}]))
    Too few would fail. This would work: duration=2000.
    """

    def __init__(self, why: str, suggestions: Sequence[Changes] = ()) -> None:
        super().__init__(f"{why} {offered(suggestions)}")
        self.why = why
        self.suggestions = tuple(suggestions)

    def __reduce__(self) -> tuple[type["Hopeless"], tuple[str, tuple[Changes, ...]]]:
        return Hopeless, (self.why, self.suggestions)


def offered(suggestions: Sequence[Changes]) -> str:
    """Offer changes of options. Of those that change the same options, the first is enough."""
    by_options: dict[frozenset[str], Changes] = {}
    for changes in suggestions:
        by_options.setdefault(frozenset(changes), changes)
    if not by_options:
        return "lifeplan found no change of time, stress or sample size that is enough. Check the planning values."
    lead = "This" if len(by_options) == 1 else "Any one of these"
    return f"{lead} would work: {'; '.join(map(option_names.options, by_options.values()))}."


@dataclass(frozen=True)
class _Changed:
    """A changed test, and the options that ask for it."""

    protocol: Protocol
    options: Changes


def remedies(evaluator: Evaluator, options: TestOptions, protocol: Protocol) -> list[Changes]:
    """Propose changes with which this test meets the goal, and the risk of an empty level. `offers` tries each."""
    ways: list[Callable[[float], _Changed | None]] = [lambda factor: _more_units(evaluator, options, protocol, factor)]
    if protocol.cells[0].duration < math.inf:
        ways.append(lambda factor: _more_time(evaluator, options, protocol, factor))
    if isinstance(options, AccelerateOptions):
        ways.append(lambda factor: _more_stress(evaluator, options, protocol, factor))
    found = [_least_change(evaluator, options, way) for way in ways]
    if not any(found) and protocol.cells[0].duration < math.inf:
        found = [_least_change(evaluator, options, lambda factor: _more_of_both(evaluator, options, protocol, factor))]
    lower_goal = None
    if evaluator.criterion.is_pick:
        lower_goal = less_confidence(evaluator, protocol)
    elif evaluator.criterion.goal.precision and _risk_shortfall(evaluator, options, protocol) <= 1:
        lower_goal = _less_precision(evaluator, protocol)
    if lower_goal:
        found.append(_with_deadline(evaluator, options, _Changed(protocol, lower_goal)))
    return [changes for changes in found if changes]


def worthwhile_pick(designs: int) -> float:
    """Return the least probability of a correct selection that is worth a test: a third of the way up from a guess."""
    return (1 + 2 / designs) / 3


def _less_precision(evaluator: Evaluator, protocol: Protocol) -> Changes | None:
    shortfall = evaluator.shortfall(protocol, FINE, _SPARE)
    log_factor = shortfall * evaluator.criterion.largest_error
    if shortfall > 1 and log_factor < math.log(100):
        return {"precision": rounded_up(math.exp(log_factor), 3)}
    return None


def less_confidence(evaluator: Evaluator, protocol: Protocol) -> Changes | None:
    """Return a probability of picking or passing that this test reaches, if that is still worth a test."""
    reached = evaluator.criterion.success(evaluator.searched(protocol, FINE))
    lower = math.floor(100 * (reached.value - _SPARE * reached.error)) / 100
    if evaluator.criterion.goal.show_ratio:
        return {"assurance": lower} if reached.value < evaluator.criterion.probability and lower >= 0.5 else None
    if reached.value < evaluator.criterion.probability and lower >= max(0.5, worthwhile_pick(len(protocol.designs))):
        return {"confidence": lower}
    return None


def _risk_shortfall(evaluator: Evaluator, options: TestOptions, protocol: Protocol) -> float:
    """Return the risk of an empty level on the scale of a shortfall, which is above 1 if the risk is too high."""
    if not isinstance(options, AccelerateOptions):
        return 0.0
    risk = protocol.prob_empty(evaluator.longest_lived).mean()
    return math.sqrt(math.log(options.empty_level_risk) / math.log(min(max(risk, 1e-300), 1 - 1e-12)))


def _least_change(
    evaluator: Evaluator, options: TestOptions, way: Callable[[float], _Changed | None]
) -> Changes | None:
    def test(size: int) -> Protocol | None:
        changed = way(size / _UNCHANGED)
        return changed.protocol if changed else None

    def shortfall(size: int, of_goal: Callable[[Protocol], float]) -> float:
        protocol = test(size)
        if protocol is None:
            return 0.5  # past a limit: stop the search here, and refuse it below
        risk = _risk_shortfall(evaluator, options, protocol)
        return risk if risk > 1 else max(risk, of_goal(protocol))

    def simulated(protocol: Protocol) -> float:
        return evaluator.shortfall(protocol, ROUGH, _SPARE)

    tests = TestFamily(test, _UNCHANGED + 1, 10_000 * _UNCHANGED)
    size = smallest_enough(lambda size: shortfall(size, evaluator.large_sample_shortfall), tests, 2 * _UNCHANGED, 0.03)
    if size and test(size):
        size = smallest_enough(lambda size: shortfall(size, simulated), tests, size, 0.06)
    changed = way(size / _UNCHANGED) if size else None
    if changed is None:
        return None
    return _with_deadline(evaluator, options, changed)


def _with_deadline(evaluator: Evaluator, options: TestOptions, changed: _Changed) -> Changes:
    """Move the deadline too, if the units would take turns until after it."""
    takes_turns = changed.protocol.units > (changed.protocol.positions or math.inf)
    if not (options.deadline and takes_turns):
        return changed.options
    end = evaluator.latest_end(changed.protocol)
    if is_by(end, options.deadline):
        return changed.options
    return changed.options | {"deadline": rounded_up(1.1 * end, 2)}


def _more_units(evaluator: Evaluator, options: TestOptions, protocol: Protocol, factor: float) -> _Changed | None:
    first = protocol.cells[0]
    adds_groups = first.groups > 1 or protocol.standbys
    cells = tuple(_larger_cell(cell, factor, adds_groups) for cell in protocol.cells)
    takes_turns = protocol.shared_rig or options.name == "estimate"
    keeps_the_rig = adds_groups or (takes_turns and not first.failures)
    larger = replace(protocol, cells=cells)
    if not keeps_the_rig:
        larger = replace(larger, positions=None, shared_rig=False)
    has_too_many_failures = not larger.readouts and larger.expected_failures(evaluator.product).sum() > MAX_FAILURES / 2
    if larger.units > MAX_UNITS or has_too_many_failures:
        return None
    by_level = tuple(cell.size for cell in cells if cell.design == first.design)
    is_given_by_level = len(options.units) == len(by_level) > 1
    changes: Changes = {"units": by_level if is_given_by_level else sum(cell.size for cell in cells)}
    if "failures" in options.given and not adds_groups:
        changes["failures"] = cells[0].failures
    if not keeps_the_rig and larger.units > (options.positions or MAX_UNITS):
        changes["positions"] = larger.units
    return _Changed(larger, _with_total_time(options, larger, changes))


def _larger_cell(cell: Cell, factor: float, adds_groups: bool) -> Cell:
    if adds_groups:
        return replace(cell, groups=math.ceil(cell.groups * factor))
    failures = math.ceil(cell.failures * factor) if cell.failures else None
    return replace(cell, units=math.ceil(cell.units * factor), failures=failures)


def _more_time(evaluator: Evaluator, options: TestOptions, protocol: Protocol, factor: float) -> _Changed | None:
    duration = rounded_up(protocol.cells[0].duration * factor, 3)
    readouts = tuple(sorted({rounded_up(each * factor, 3) for each in protocol.readouts}))
    longer = replace(
        protocol, cells=tuple(replace(cell, duration=duration) for cell in protocol.cells), readouts=readouts
    )
    if not readouts and longer.expected_failures(evaluator.product).sum() > MAX_FAILURES:
        return None
    changes: Changes = {}
    if readouts:
        changes["readouts"] = readouts
    if "duration" in options.given:
        changes["duration"] = duration
    if options.deadline and duration > options.deadline:
        changes["deadline"] = duration
    return _Changed(longer, _with_total_time(options, longer, changes))


def _more_of_both(evaluator: Evaluator, options: TestOptions, protocol: Protocol, factor: float) -> _Changed | None:
    """Add time and units together. Time does more for a test that sees few failures, so the units grow more slowly."""
    longer = _more_time(evaluator, options, protocol, factor)
    larger = _more_units(evaluator, options, longer.protocol, math.sqrt(factor)) if longer else None
    if longer is None or larger is None:
        return None
    return _Changed(larger.protocol, longer.options | larger.options)


def _more_stress(
    evaluator: Evaluator, options: AccelerateOptions, protocol: Protocol, factor: float
) -> _Changed | None:
    """Move every stress further from use, by at most as far again."""
    product = evaluator.product
    top = protocol.cells[-1].stress
    assert product.relation and product.use_stress is not None and top is not None
    x = product.x(protocol.stresses)
    positions = x / x[-1] + (factor - 1) / 4
    moved = stress_at(
        positions, relation=product.relation, use_stress=product.use_stress, high_stress=top, unit=product.stress_unit
    )
    if positions[-1] > 2 or not top < moved[-1] < top + 4 * (top - product.use_stress):
        return None
    stresses = tuple(math.copysign(rounded_up(abs(each), 3), each) for each in moved)
    if len(set(stresses)) < len(stresses):
        return None
    changes: Changes = {}
    if options.stresses:
        changes["stresses"] = stresses
    if options.high_stress is not None:
        changes["high_stress"] = stresses[-1]
    if options.top_life:  # it speaks of the highest stress, which has moved
        fraction = options.top_life[0][0]
        changes["top_life"] = fraction, float(f"{product.life_at(stresses[-1]).quantile(fraction):.5g}")
    cells = tuple(replace(cell, stress=stress) for cell, stress in zip(protocol.cells, stresses, strict=True))
    return _Changed(replace(protocol, cells=cells), changes)


def _with_total_time(options: TestOptions, protocol: Protocol, changes: Changes) -> Changes:
    """Keep the total time in step, and leave out whichever of its factors was not given."""
    if not options.total_time:
        return changes
    given = {name: value for name, value in changes.items() if name in options.given}
    return given | {"total_time": protocol.units * protocol.cells[0].duration}
