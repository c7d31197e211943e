"""Families of tests that grow with a whole number, and the search for the smallest that is good enough."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from lifeplan.design.protocol import Protocol
from lifeplan.results import prescribed, rounded_up
from lifeplan.stats.distributions import Life

_TIME_STEPS = 10**9


@dataclass(frozen=True)
class TestFamily:
    """The test of each size from `smallest` to `largest`. None stands for one that the question rules out."""

    test: Callable[[int], Protocol | None]
    smallest: int
    largest: int
    first_guess: int = 30

    def at(self, size: int) -> Protocol:
        """Return a test that is known to be allowed."""
        protocol = self.test(size)
        assert protocol is not None
        return protocol

    @property
    def is_of_durations(self) -> bool:
        """Whether its size measures a duration, and not a count."""
        return self.largest > 10**6


def durations(test: Callable[[float], Protocol | None], life: Life, longest: float, time_unit: str) -> TestFamily:
    """Return a family of durations of three digits. Its size is in proportion to the fraction of `life` failed."""
    largest = max(1, math.ceil(_TIME_STEPS * life.cdf(longest)))

    def duration(size: int) -> float:
        if size >= largest:
            return longest
        return min(prescribed(rounded_up(life.quantile(size / _TIME_STEPS), 3), time_unit), longest)

    return TestFamily(lambda size: test(duration(size)), 1, largest, largest // 3)


def smallest_enough(shortfall: Callable[[int], float], family: TestFamily, start: int, tolerance: float) -> int | None:
    """Return about the smallest size whose `shortfall` is at most 1; None if even the largest falls short.

    A shortfall falls much as a power of the size, so the search interpolates its logarithm and needs few trials.
    """
    too_small = family.smallest - 1
    enough = family.largest + 1
    log_of_too_small = math.nan
    log_of_enough = math.nan
    size = min(max(start, family.smallest), family.largest)
    for trial in range(40):
        log_shortfall = math.log(min(max(shortfall(size), 0.1), 5))
        if log_shortfall <= 0:
            enough, log_of_enough = size, log_shortfall
        else:
            too_small, log_of_too_small = size, log_shortfall
        is_bracketed = not math.isnan(log_of_too_small + log_of_enough)
        is_narrow = enough - too_small <= 1 or (is_bracketed and enough - too_small <= tolerance * enough)
        if is_narrow or log_of_enough > -tolerance / 2:
            break
        if is_bracketed:
            share = log_of_too_small / (log_of_too_small - log_of_enough) + 0.03
            guess = too_small * (enough / too_small) ** min(max(share, 0.15), 0.85)
        else:
            stride = 1.5**trial * (1.5 * log_shortfall + math.copysign(0.01, log_shortfall))
            guess = size * math.exp(min(stride, 50))
        size = min(max(round(guess), too_small + 1), enough - 1)
    return enough if enough <= family.largest else None
