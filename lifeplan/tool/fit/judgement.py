"""From a rule that is met or not, and the doubts about it, to a verdict. A plan and a requirement alone share this."""

from collections.abc import Sequence
from dataclasses import dataclass

from lifeplan.blocks import Block
from lifeplan.tool.reading.unread import Unread
from lifeplan.wording import first_few, paragraph


@dataclass(frozen=True)
class Outlook:
    """The further failures, as the ends and the median of a 90% prediction interval, and the typical time left.

    In a test with gates, both are up to the present gate. `prob_success` is good only to about ten points,
    and too high for designs that are known to be alike.
    `assumes_shape` if too few have failed to show their own.
    """

    more_failures: tuple[int, int, int]
    time_left: float | None = None
    prob_success: float | None = None
    assumes_shape: bool = False


@dataclass(frozen=True)
class Judgement:
    """Whether a test met its plan's goal, in `words` too, and what differed from the plan.

    `cautions` are the reasons not to rely on the result, whatever the signed rule says. `unread` is all that the sheet
    holds besides what the verdict rests on.
    """

    passed: bool
    words: str
    interim: bool = False
    differences: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    fingerprint: str | None = None
    winner: str | None = None
    support: tuple[Block, ...] = ()
    outlook: Outlook | None = None
    title: str = ""
    unread: tuple[Unread, ...] = ()
    is_conditional: bool = False  # on entries that nobody has said they have read

    @property
    def further_cautions(self) -> list[str]:
        """Those that neither the words nor the list of unread entries give."""
        cautions = self.cautions[:-1] if self.is_conditional else self.cautions
        return [caution for caution in cautions if caution[1:] not in self.words]


def passed_or_not(
    finding: str, *, is_met: bool, rejections: Sequence[str], cautions: Sequence[str], unread: Sequence[Unread]
) -> Judgement:
    """Judge a claim. `rejections` say how the data reject the model behind its bound."""
    if not is_met:
        return Judgement(False, paragraph("Not passed.", finding), unread=tuple(unread))
    if rejections:
        words = paragraph(
            "Not established.", rejections[0], "The bound would meet the requirement, but it rests on that model."
        )
        return Judgement(False, words, cautions=tuple(rejections), unread=tuple(unread))
    opening = headline("Passed", cautions)
    unchecked = [entry.where for entry in unread if not entry.is_checked]
    if unchecked and not cautions:
        opening = "Passed, if the entries below change nothing."
    if unchecked:
        cautions = [*cautions, f"The pass holds only if the unread entries change nothing: {first_few(unchecked, 5)}."]
    words = paragraph(opening, finding)
    return Judgement(True, words, cautions=tuple(cautions), unread=tuple(unread), is_conditional=bool(unchecked))


def headline(outcome: str, cautions: Sequence[str]) -> str:
    """Return an outcome such as "Passed", with the first of any cautions."""
    if not cautions:
        return f"{outcome}."
    return f"{outcome}, with a caution: {cautions[0][0].lower()}{cautions[0][1:]}"
