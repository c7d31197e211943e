"""The search for the smallest test, or the shortest, that is enough."""

from collections.abc import Callable
from typing import Any


def least(enough: Callable[[int], Any], lowest: int, *, guess: int = 0, limit: int = 10**15) -> int:
    """Return the least whole number that is enough, by striding out from a guess; `limit` + 1 if none is."""
    low, high, probe = lowest - 1, limit + 1, min(max(guess, lowest), limit)
    stride = 1 + probe // 30
    while high - low > 1:
        if enough(probe):
            high, probe = probe, max(probe - stride, (low + probe) // 2)
        else:
            low, probe = probe, min(probe + stride, (probe + high) // 2)
        stride *= 2
    return high


def crossing(function: Callable[[float], float], low: float, high: float) -> float:
    """Return where a rising function reaches zero, by bisection, which is quicker than loading SciPy's solvers."""
    while high - low > 1e-12:
        middle = (low + high) / 2
        if function(middle) < 0:
            low = middle
        else:
            high = middle
    return high
