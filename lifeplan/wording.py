"""How numbers are written in sentences: three digits, the field's names, and no ± that reads as a tolerance."""

import math
from collections.abc import Sequence
from typing import Protocol

from lifeplan.results import rounded_down

__all__ = ["about", "life_name", "probability"]


class Simulated(Protocol):
    """A number with a Monte Carlo error, such as an `Estimate`."""

    @property
    def value(self) -> float:
        """The simulated number."""

    @property
    def error(self) -> float:
        """Its standard error."""

    @property
    def replications(self) -> int:
        """How many tests were simulated."""


def about(number: float | Simulated, digits: int = 3) -> str:
    """Write a computed number to three digits, or to fewer if its Monte Carlo error supports no more.

    Examples
    --------
    >>> from lifeplan import Estimate
    >>> about(19_574_812), about(0.012345), about(Estimate(2579, 4, 10_000)), about(Estimate(2.326, 0.04, 1000))
    ('19,600,000', '0.0123', '2,580', '2.3')
    """
    value, error = _value_and_error(number)
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if value != 0 and 0 < error < math.inf:
        supported = math.floor(math.log10(abs(value))) - math.ceil(math.log10(error)) + 1
        digits = min(digits, max(supported, 1))
    return exactly(float(f"{value:.{digits}g}"))


def exactly(value: float) -> str:
    """Write a number that was given or prescribed, with all of its digits."""
    if value != 0 and not 1e-4 <= abs(value) < 1e10:
        return f"{value:.9g}"
    return f"{value:,.10g}"


def probability(chance: float | Simulated, digits: int = 2) -> str:
    """Write a probability as a percentage, with more digits near 100%, and never more than a simulation supports.

    Examples
    --------
    >>> from lifeplan import Estimate
    >>> probability(0.00696), probability(0.9984), probability(Estimate(0.814, 0.004, 10_000))
    ('0.7%', '99.8%', '81%')
    >>> probability(Estimate(1.0, 0.0, 10_000))
    'over 99.9%'
    """
    value, error = _value_and_error(chance)
    # An event that a simulation never saw may still have a probability of 3 in its number of tests.
    smallest = 1e-5
    if not isinstance(chance, int | float):
        smallest = max(10.0 ** math.ceil(math.log10(3 / max(chance.replications, 30))), smallest)
    if value < smallest:
        return f"under {100 * smallest:g}%"
    if value > 1 - smallest:
        return f"over {100 - 100 * smallest:g}%"
    decimals = digits - 1 - math.floor(math.log10(100 * value))
    if error > 0:
        decimals = min(decimals, max(-math.ceil(math.log10(100 * error)), 0))
    while round(100 * value, decimals) in (0, 100):
        decimals += 1
    return f"{round(100 * value, decimals):.9g}%"


def percentage(fraction: float) -> str:
    """Write a fraction that was given, such as a confidence level, with all of its digits."""
    return f"{100 * fraction:.9g}%"


def reliability(value: float) -> str:
    """Write a reliability as a percentage, with two digits of the fraction that fails."""
    if not 0 < value < 1:
        return "–" if math.isnan(value) else f"{100 * value:.0f}%"
    decimals = min(max(-math.floor(math.log10(1 - value)) - 1, 1), 8)
    return f"{100 * value:.{decimals}f}%" if value >= 0.01 else f"{about(100 * value, 2)}%"


def at_least(bound: float, digits: int = 3, *, meets: float | None = None) -> float:
    """Round a lower bound down, so that "at least" stays true, but never to below a requirement that it `meets`."""
    if not 0 < bound < math.inf:
        return bound
    return max(rounded_down(bound, digits), meets or 0)


def least_reliability(bound: float, *, meets: float | None = None) -> float:
    """Round a lower bound on a reliability as `at_least` does, keeping about two digits of the fraction that fails."""
    if not 0 < bound < 1:
        return bound
    digits = 2 - math.floor(math.log10(max(1 - bound, 1e-9)) + 0.5)
    return at_least(bound, digits, meets=meets)


def interval_digits(factor: float) -> int:
    """Return the digits for the ends of a typical interval that reaches this factor from its estimate.

    An end varies from test to test by far more than its second digit, unless the interval is narrow.
    """
    return 2 if factor > 1.5 else 3


def life_name(fraction: float) -> str:
    """Return the field's name for the age by which a fraction of the units fail.

    Examples
    --------
    >>> life_name(0.1), life_name(0.001), life_name(0.5)
    ('B10 life', 'B0.1 life', 'B50 life')
    """
    return f"B{100 * fraction:.{3 if 0.1 < fraction < 0.99 else 6}g} life"


def with_unit(number: str, unit: str) -> str:
    """Put a unit, if there is one, after a written number."""
    return f"{number} {unit}".strip()


def counted(count: float, noun: str) -> str:
    """Write a count with its noun, as "1 unit" or "1,200 units"."""
    if count == 1:
        return f"1 {noun}"
    return f"{count:,.0f} {noun}s"


def listing(parts: Sequence[str], last: str = "and") -> str:
    """Join words with commas and a last "and"."""
    if len(parts) < 2:
        return "".join(parts)
    return f"{', '.join(parts[:-1])} {last} {parts[-1]}"


def first_few(parts: Sequence[str], most: int) -> str:
    """Join words with commas, and mark where a long list was cut."""
    if len(parts) <= most:
        return ", ".join(parts)
    return ", ".join([*parts[:most], "…"])


def capitalized(text: str) -> str:
    """Make the first letter a capital, and leave the rest alone."""
    return text[:1].upper() + text[1:]


def paragraph(*sentences: str) -> str:
    """Join the sentences that are not empty."""
    return " ".join(sentence for sentence in sentences if sentence)


def _value_and_error(number: float | Simulated) -> tuple[float, float]:
    if isinstance(number, int | float) or not hasattr(number, "error"):
        return float(number), 0.0  # type: ignore[arg-type]
    return number.value, number.error


def pass_rule(allowed: int) -> str:
    """Return the condition for passing, in words."""
    if allowed == 0:
        return "none fails"
    if allowed == 1:
        return "at most 1 fails"
    return f"at most {allowed:,} fail"
