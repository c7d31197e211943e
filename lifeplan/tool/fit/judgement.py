"""From a rule that is met or not, and the doubts about it, to a verdict. A plan and a requirement alone share this."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from lifeplan.advice import advice_of, advised, finding_of, joined
from lifeplan.blocks import Block
from lifeplan.tool.reading.unread import Unread
from lifeplan.wording import first_few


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
    holds besides what the verdict rests on. The words open with the `outcome`, and end with any advice.

    A report shows the `signed_plan` and the `support` for the verdict. The bounds in its tables are one-sided if the
    plan has a `one_sided_confidence`.
    """

    passed: bool
    outcome: str
    finding: str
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
    signed_plan: tuple[Block, ...] = ()
    question: str = ""  # the plan's
    one_sided_confidence: float | None = None

    @property
    def rests_on_a_fit(self) -> bool:
        """A demonstration rests on a count, and a fit beside it would give other bounds than the verdict's."""
        return self.question != "demonstrate"

    @property
    def words(self) -> str:
        """The whole verdict."""
        return joined(self.outcome, self.finding)

    @property
    def further_cautions(self) -> list[str]:
        """Those that neither the words nor the list of unread entries give."""
        cautions = self.cautions[:-1] if self.is_conditional else self.cautions
        return [caution for caution in cautions if finding_of(caution)[1:] not in self.finding]


def passed_or_not(
    finding: str, *, is_met: bool, rejections: Sequence[str], cautions: Sequence[str], unread: Sequence[Unread]
) -> Judgement:
    """Judge a claim. `rejections` say how the data reject the model behind its bound."""
    if not is_met:
        return Judgement(False, "Not passed.", finding, unread=tuple(unread))
    if rejections:
        reason = joined(rejections[0], "The bound would meet the requirement, but it rests on that model.")
        return Judgement(False, "Not established.", reason, cautions=tuple(rejections), unread=tuple(unread))
    judgement = with_cautions(Judgement(True, "Passed", finding, unread=tuple(unread)), cautions)
    unchecked = [entry.where for entry in unread if not entry.is_checked]
    if not unchecked:
        return judgement
    condition = f"The pass holds only if the unread entries change nothing: {first_few(unchecked, 5)}."
    return replace(
        judgement,
        outcome=judgement.outcome if cautions else "Passed, if the entries below change nothing.",
        cautions=(*cautions, condition),
        is_conditional=True,
    )


def with_cautions(judgement: Judgement, cautions: Sequence[str]) -> Judgement:
    """Finish an outcome such as "Passed", with the first of any cautions."""
    if not cautions:
        return replace(judgement, outcome=f"{judgement.outcome}.")
    reason = finding_of(cautions[0])
    first = advised(reason[:1].lower() + reason[1:], advice_of(cautions[0]))
    return replace(
        judgement,
        outcome=f"{judgement.outcome}, with a caution:",
        finding=joined(first, judgement.finding),
        cautions=tuple(cautions),
    )
