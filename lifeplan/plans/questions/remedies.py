"""The nearest changes that would make a test work: more time, more stress, more units or less precision."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from lifeplan.checks import InputError
from lifeplan.plans.protocol import Protocol
from lifeplan.plans.questions.judge import FINE, ROUGH, Judge, Ladder, smallest
from lifeplan.plans.questions.options import as_flags
from lifeplan.results import rounded_up
from lifeplan.stats.acceleration import stress_at

Options = dict[str, Any]
_SPARE = 3.0  # standard errors, so that a remedy holds when it is judged on other random numbers
_ONE = 1000  # the rung that changes nothing


class Hopeless(InputError):
    """No test within the limits given meets the goal. Each of the `suggestions` holds options with which one does.

    Examples
    --------
    >>> print(Hopeless("Too few would fail.", [{"duration": 2000}]))
    Too few would fail. This would work: --duration 2000.
    """

    def __init__(self, why: str, suggestions: Sequence[Options] = ()) -> None:
        super().__init__(f"{why} {in_words(suggestions)}")
        self.why, self.suggestions = why, tuple(suggestions)

    def __reduce__(self) -> tuple:
        return Hopeless, (self.why, self.suggestions)


def in_words(suggestions: Sequence[Options]) -> str:
    """Offer changes of options."""
    if not suggestions:
        return "No one change of time, stress or units is enough: check the planning values, or change several."
    return (
        f"{'This' if len(suggestions) == 1 else 'Any one of these'} would work: "
        f"{'; '.join(map(as_flags, suggestions))}."
    )


def remedies(judge: Judge, protocol: Protocol) -> list[Options]:
    """Return changes of options, each of which makes this protocol meet the goal, and the risk of an empty level."""
    question, cell, found = judge.question, protocol.cells[0], []
    changes = [_more_units]
    changes += [_more_time] * (cell.duration < math.inf) + [_more_stress] * (question.name == "accelerate")
    for change in changes:
        if options := _least(judge, protocol, change):
            found.append(options)
    if question.precision and _risk(judge, protocol) <= 1:
        reach = judge.target * judge.excess(protocol, FINE, _SPARE)
        found += [{"precision": rounded_up(math.exp(reach), 3)}] if judge.target < reach < math.log(100) else []
    if question.ratio and judge.question.confidence > (reached := judge.chance(judge.searched(protocol, FINE))).value:
        lower = math.floor(100 * (reached.value - _SPARE * reached.error)) / 100
        found += [{"confidence": lower}] * (lower >= max(0.5, worthwhile_pick(len(question.designs))))
    return found


def worthwhile_pick(designs: int) -> float:
    """Return the least chance of a right pick that is worth a test: a third of the way from a guess to certainty."""
    return (1 + 2 / designs) / 3


def _risk(judge: Judge, protocol: Protocol) -> float:
    """Return the chance of an empty level as an excess: above 1 if too high."""
    if judge.question.name != "accelerate":
        return 0.0
    chance = protocol.prob_empty(judge.product.changed(life=judge.margins[0])).mean()
    return (math.log(judge.question.empty_level_risk) / math.log(min(max(chance, 1e-300), 1 - 1e-12))) ** 0.5


def _least(
    judge: Judge, protocol: Protocol, change: Callable[[Judge, Protocol, float], tuple[Protocol | None, Options]]
) -> Options | None:
    def excess(rung: int, simulated: bool) -> float:
        changed = ladder.at(rung)
        if changed is None:  # past a limit: stop the search here, and refuse it below
            return 0.5
        if (risk := _risk(judge, changed)) > 1:
            return risk
        return max(risk, judge.excess(changed, ROUGH, _SPARE) if simulated else judge.textbook(changed))

    ladder = Ladder(lambda rung: change(judge, protocol, rung / _ONE)[0], _ONE + 1, 10_000 * _ONE)
    rung = smallest(lambda rung: excess(rung, False), ladder, 2 * _ONE, 0.03)
    if rung and ladder.at(rung):
        rung = smallest(lambda rung: excess(rung, True), ladder, rung, 0.06)
    return change(judge, protocol, rung / _ONE)[1] if rung and ladder.at(rung) else None


def _more_units(judge: Judge, protocol: Protocol, factor: float) -> tuple[Protocol | None, Options]:
    question, cells = judge.question, []
    for cell in protocol.cells:
        if cell.groups > 1:
            cells.append(replace(cell, groups=math.ceil(cell.groups * factor)))
        else:
            failures = cell.failures and math.ceil(cell.failures * factor)
            cells.append(replace(cell, units=math.ceil(cell.units * factor), failures=failures))
    larger = Protocol(tuple(cells), protocol.readouts, protocol.positions if cells[0].groups > 1 else None)
    if larger.units > 100_000 or not larger.readouts and larger.expected_failures(judge.product).sum() > 2500:
        return None, {}
    each = tuple(cell.size for cell in cells if cell.design == cells[0].design)
    options: Options = {"units": each if len(question.units) == len(each) > 1 else larger.units}
    options |= {"failures": cells[0].failures} if question.failures and cells[0].groups == 1 else {}
    if question.positions and cells[0].groups == 1 and (question.name != "estimate" or cells[0].failures):
        options |= {"positions": larger.units} if larger.units > question.positions else {}
    return larger, _with_total(judge, larger, options)


def _more_time(judge: Judge, protocol: Protocol, factor: float) -> tuple[Protocol | None, Options]:
    question, duration = judge.question, rounded_up(protocol.cells[0].duration * factor, 3)
    readouts = tuple(sorted({rounded_up(each * factor, 3) for each in protocol.readouts}))
    longer = Protocol(tuple(replace(cell, duration=duration) for cell in protocol.cells), readouts)
    if not readouts and longer.expected_failures(judge.product).sum() > 5000:
        return None, {}
    options: Options = {"readouts": readouts} if readouts else {}
    if "duration" in question.inputs:
        options["duration"] = duration
    if question.deadline and duration > question.deadline:
        options["deadline"] = duration
    return longer, _with_total(judge, longer, options)


def _more_stress(judge: Judge, protocol: Protocol, factor: float) -> tuple[Protocol | None, Options]:
    """Move every stress further from use, by at most as far again."""
    question, product = judge.question, judge.product
    x, top = product.x(protocol.stresses), protocol.cells[-1].stress
    assert product.relation and product.use_stress is not None and top is not None
    shifted = x / x[-1] + (factor - 1) / 4
    moved = stress_at(
        shifted, relation=product.relation, use_stress=product.use_stress, high_stress=top, unit=product.stress_unit
    )
    if shifted[-1] > 2 or not top < moved[-1] < top + 4 * (top - product.use_stress):
        return None, {}
    stresses = tuple(math.copysign(rounded_up(abs(each), 3), each) for each in moved)
    if len(set(stresses)) < len(stresses):
        return None, {}
    cells = tuple(replace(cell, stress=stress) for cell, stress in zip(protocol.cells, stresses, strict=True))
    options: Options = {"stresses": stresses} if question.stresses else {}
    options |= {"high_stress": stresses[-1]} if question.high_stress is not None else {}
    for fraction, _ in question.top_life:  # it speaks of the highest stress, which has moved
        options["top_life"] = fraction, float(f"{product.life_at(stresses[-1]).quantile(fraction):.5g}")
    return replace(protocol, cells=cells), options


def _with_total(judge: Judge, protocol: Protocol, options: Options) -> Options:
    """Keep --total-time in step, and leave out whichever of its factors was not given."""
    if not judge.question.total_time:
        return options
    given = {name: value for name, value in options.items() if name in judge.question.inputs}
    return given | {"total_time": protocol.units * protocol.cells[0].duration}
