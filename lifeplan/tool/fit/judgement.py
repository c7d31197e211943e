"""A verdict in words, as a report holds it. It may be on a requirement alone, or on a plan's goal."""

from dataclasses import dataclass

from lifeplan.blocks import Block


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

    `cautions` are the reasons not to rely on the result, whatever the signed rule says.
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


def headline(outcome: str, cautions: list[str]) -> str:
    """Return an outcome such as "Passed", with the first of any cautions."""
    if not cautions:
        return f"{outcome}."
    return f"{outcome}, with a caution: {cautions[0][0].lower()}{cautions[0][1:]}"
