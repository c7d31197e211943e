"""The right answer to an exercise, and the comparison of a student's with it."""

import copy
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Key:
    """How to compute an exercise's answer.

    Attributes
    ----------
    solve : callable
        Returns a word, a number or several numbers. If it has the argument `my_seed`, it is given the student's.
    within : float
        The relative difference that is allowed.
    cases : sequence of tuples
        If there are any, the answer is a function, which must agree with `solve` on these arguments.
    """

    solve: Callable[..., object]
    hint: str
    within: float
    cases: Sequence[tuple[object, ...]]

    def fault(self, namespace: Mapping[str, object]) -> str:
        """Say what is wrong with the `answer` in a namespace, without giving the right one away; or return ""."""
        answer = namespace.get("answer", ...)
        if answer is ...:
            return "Put your result in `answer`."
        if self.cases:
            return self._fault_of_function(answer)
        if "my_seed" not in inspect.signature(self.solve).parameters:
            return self._difference(answer, self.solve())
        seed = namespace.get("my_seed")
        if not isinstance(seed, int | np.integer) or seed < 0:
            return "Set `my_seed` to a whole number of your own."
        return self._difference(answer, self.solve(seed))

    def _fault_of_function(self, answer: object) -> str:
        if not callable(answer):
            return "`answer` must be a function."
        for number, arguments in enumerate(self.cases, 1):
            result = answer(*copy.deepcopy(arguments))
            if result is None:
                return "Your function returns nothing."
            if difference := self._difference(result, self.solve(*arguments)):
                return f"Your function fails trial {number} of {len(self.cases)}. {difference}"
        return ""

    def _difference(self, answer: object, right: object) -> str:
        if isinstance(right, str):
            return "" if str(answer).strip().lower() == right.lower() else f"That is not it. Hint: {self.hint}"
        expected = np.ravel(np.asarray(right, float))
        wanted = "one number" if len(expected) == 1 else f"{len(expected)} numbers"
        try:
            given = np.ravel(np.asarray(answer, float))
        except (TypeError, ValueError):
            return f"The result must be {wanted}."
        if len(given) != len(expected):
            return f"The result must be {wanted}, but has {len(given)}."
        wrong = np.flatnonzero(~np.isclose(given, expected, rtol=self.within, atol=1e-12))
        if not len(wrong):
            return ""
        if len(expected) == 1:
            return f"{given[0]:.4g} is not it. Hint: {self.hint}"
        return f"Number {wrong[0] + 1} of the {len(expected)} is off. Hint: {self.hint}"


def key(
    hint: str, *, within: float = 0.01, cases: Sequence[tuple[object, ...]] = ()
) -> Callable[[Callable[..., object]], Key]:
    """Make a function the key to the exercise of the same name."""
    return lambda solve: Key(solve, hint, within, cases)
