"""Answer a question, and try each change of options before the answer offers it.

A search only proposes changes, by a rough simulation of one test. Here the question is asked again with each of them,
just as its user would ask it. The same question gives the same answer, so what works here works for the user.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from lifeplan.checks import InputError
from lifeplan.tool.plan import accelerate, compare, demonstrate, estimate, select
from lifeplan.tool.plan.answers import Alternative, SimulatedAnswer
from lifeplan.tool.plan.demonstrate import DemonstrationAnswer, Staged
from lifeplan.tool.plan.demonstration_words import refusal
from lifeplan.tool.plan.designs import level_count
from lifeplan.tool.plan.evaluator import Progress
from lifeplan.tool.plan.plan_options import Changes, SelectOptions, TestOptions
from lifeplan.tool.plan.remedies import Hopeless

AnyAnswer = SimulatedAnswer | DemonstrationAnswer
_QUESTIONS: dict[str, Callable[..., AnyAnswer]] = {
    "estimate": estimate.answer,
    "accelerate": accelerate.answer,
    "demonstrate": demonstrate.answer,
    "select": select.answer,
    "compare": compare.answer,
}
_MOST_TRIES = 4  # of one proposal, each with a further change that the last try called for
_MOST_EXTENSIONS = 5
_NOT_WITH_GATES = ("failures", "producer_risk", "readouts", "total_time", "unit_cost", "time_cost")


def answer(options: TestOptions, progress: Progress) -> AnyAnswer:
    """Return the answer to a question, or raise `Hopeless`. Either offers only changes that work."""
    question = _Question(options, progress)
    try:
        found = question.asked({})
    except Hopeless as hopeless:
        raise Hopeless(hopeless.why, question.remedies(hopeless.suggestions)) from None
    remedies = question.remedies(found.remedies)
    if isinstance(found, DemonstrationAnswer):
        return replace(found, remedies=remedies, fairer=_fairer(question, found))
    return replace(
        found,
        remedies=remedies,
        alternatives=tuple(_alternatives(question, found)),
        units_at_one_level=_units_at_one_level(question, found),
    )


@dataclass(frozen=True)
class _Question:
    """A question that can be asked again with changes."""

    options: TestOptions
    progress: Progress

    def asked(self, changes: Changes) -> AnyAnswer:
        """Return the answer with these changes. Its own proposals have not been tried."""
        options = self.options
        if changes:
            options = options.changed(**changes)
            options.refuse_idle(*options.idle())
        try:
            return _QUESTIONS[options.name](options, self.progress)
        except demonstrate.Infeasible as error:
            raise refusal(error) from None

    def if_sound(self, changes: Changes) -> AnyAnswer | None:
        """Return the answer with these changes, if there is one and it has no fault."""
        try:
            found = self.asked(changes)
        except InputError:
            return None
        return None if found.has_fault else found

    def mended(self, changes: Changes) -> tuple[Changes, AnyAnswer] | None:
        """Return these changes, with any further ones that they need, and the sound answer that they give."""
        for _ in range(_MOST_TRIES):
            try:
                found = self.asked(changes)
                if not found.has_fault:
                    return changes, found
                further: Sequence[Changes] = found.remedies
            except Hopeless as hopeless:
                further = hopeless.suggestions
            except InputError:
                return None
            if not further:
                return None
            changes = changes | _nearest(further, changes)
        return None

    def remedies(self, proposals: Sequence[Changes]) -> list[Changes]:
        """Return those proposals that work, or can be made to."""
        found: list[Changes] = []
        for proposal in proposals:
            mended = self.mended(proposal)
            if mended and mended[0] not in found:
                found.append(mended[0])
        return found


def _nearest(further: Sequence[Changes], changes: Changes) -> Changes:
    """Return a further change that touches no new option, time rather than units; or else the first."""
    same_options = [each for each in further if each.keys() <= changes.keys()]
    return min(same_options, key=lambda each: "units" in each, default=further[0])


def _alternatives(question: _Question, found: SimulatedAnswer) -> Iterator[Alternative]:
    """Yield the alternatives that are sound and more precise, with the figures that their own answers give."""
    for alternative in found.alternatives:
        other = question.if_sound(alternative.changes)
        if not isinstance(other, SimulatedAnswer):
            continue
        factor = other.worst.precision(0.5)
        as_planned = found.worst.precision(0.5)
        if math.log(factor.value) < 0.9 * math.log(as_planned.value):
            yield replace(alternative, factor=factor, factor_as_planned=as_planned)


def _units_at_one_level(question: _Question, found: SimulatedAnswer) -> int | None:
    options = question.options
    if not isinstance(options, SelectOptions) or options.units or level_count(options) == 1:
        return None
    other = question.if_sound({"stresses": options.top_stress})
    if other is None or 2 * other.record.protocol.units > found.record.protocol.units:
        return None
    return other.record.protocol.units


def _fairer(question: _Question, found: DemonstrationAnswer) -> Changes | None:
    other = question.if_sound(found.fairer) if found.fairer else None
    if not isinstance(other, DemonstrationAnswer) or demonstrate.is_unfair(other.demonstration, other.trial):
        return None
    return found.fairer


def staged(found: DemonstrationAnswer) -> Staged | None:
    """Return a test of the same requirement that may go on after a failure, with as little else changed as can be."""
    options = found.options
    given = found.as_asked.given
    question = _Question(found.as_asked, lambda: None)
    is_sized_for_the_producer = bool(options.producer_risk and found.trial.allowed)
    if found.has_fault or options.extensions or is_sized_for_the_producer or found.trial.allowed > _MOST_EXTENSIONS:
        return None
    changes: Changes = {"extensions": max(found.trial.allowed, 1)}
    for name in ("reliability", "mtbf", "mission_time"):  # a question with no goal must now state the one it was given
        if name in options.given and name not in given:
            changes[name] = options.given[name]
    changes |= {name: None for name in _NOT_WITH_GATES if name in given}
    if options.readouts:
        changes["duration"] = options.duration
    for freed in _ways_to_go_on(found):
        if mended := question.mended(changes | {name: None for name in freed if name in given}):
            return Staged(mended[1].record, mended[0])
    return None


def _ways_to_go_on(found: DemonstrationAnswer) -> list[tuple[str, ...]]:
    """Return the options to leave free, so that gates have room. On a given rig, more time beats more units."""
    has_given_rig = bool(found.options.units or found.options.positions)
    if found.assumed.has_shape and has_given_rig:
        return [("duration",), ("units",), ("units", "duration")]
    return [("units",)]
