"""What an answer says besides the test and what it shows. Its fact is for everyone, and its advice for the planner."""

import enum
from dataclasses import dataclass

from lifeplan.wording import paragraph


class Kind(enum.Enum):
    """What a remark is about, which decides where it stands."""

    FAULT = enum.auto()  # the test fails its question
    WARNING = enum.auto()  # it answers the question, but something is amiss
    CONDITION = enum.auto()  # it is sound, unless the product is not as assumed
    ALTERNATIVE = enum.auto()  # another test may suit better


@dataclass(frozen=True)
class Remark:
    """A `fact`, which names no option, and `advice` on what to change."""

    kind: Kind
    fact: str
    advice: str = ""

    @property
    def text(self) -> str:
        """The fact and the advice."""
        return paragraph(self.fact, self.advice)
