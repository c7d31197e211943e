"""The search for the cheapest sample size and duration of an exponential life test (Yun, eqs. 6 to 8)."""

import math
from functools import cache

from scipy import optimize

from lifeplan import checks
from lifeplan.papers.yun.method import MAX_UNITS
from lifeplan.stats.exponential import grouping_factor, relative_variance
from lifeplan.stats.search import least

MAX_FAILURES = 100_000
_LOOSEST = 0.4  # variance / mean life²; from about 0.5 on, a test that sees almost no failures would pass
_MARGIN = 1 + 1e-11  # so that rounding never leaves a plan a hair above its target
_LONGEST = 60  # mean lives, by which every unit has failed
_SPARE_FAILURES = 20  # the exact variance never needs this many more than the bound


def cheapest_for_failures(
    *, failures: float, mean_life: float, time_cost: float, unit_cost: float
) -> tuple[int, float]:
    """Return the cheapest whole number of units, and the duration, for which `failures` are expected.

    The cost is convex in the number of units, so this is one of the two neighbours of eq. 8's optimum.

    Examples
    --------
    >>> units, duration = cheapest_for_failures(failures=25, mean_life=10, time_cost=5, unit_cost=5)
    >>> units, round(duration, 2)
    (33, 14.17)
    """
    k = checks.number("failures", failures, 1e-30, 1e14) * _MARGIN
    price = waiting_price(mean_life, time_cost, unit_cost)
    below = math.floor((k + math.sqrt(k**2 + 4 * k * price)) / 2)
    lengths = {n: -math.log1p(-k / n) for n in (below, below + 1) if n > k}
    units = min(lengths, key=lambda n: n + price * lengths[n])
    return units, mean_life * lengths[units]


def cheapest_for_variance(
    mean_life: float, target_variance: float, time_cost: float, unit_cost: float, method: str, step: float = 0.0
) -> tuple[int, float]:
    """Return the cheapest sample size and length in mean lives; with a `step`, the length is a multiple of it."""
    price = waiting_price(mean_life, time_cost, unit_cost)
    target = _checked_target(target_variance, mean_life)
    failures = mean_life**2 / target * grouping_factor(step) * _MARGIN
    check_sample_size(failures, mean_life, time_cost, unit_cost)
    search = _Search(failures, price, method)
    if step:
        return search.cheapest_inspected(step)
    units = search.cheapest_units()
    return units, search.length_for(units)


def waiting_price(mean_life: float, time_cost: float, unit_cost: float) -> float:
    """Return the cost of running for one mean life, counted in units."""
    running = checks.positive("mean_life", mean_life) * checks.positive("time_cost", time_cost)
    return running / checks.positive("unit_cost", unit_cost)


def check_sample_size(failures: float, mean_life: float, time_cost: float, unit_cost: float) -> None:
    """Refuse prices at which the cheapest test has too many units."""
    highest = MAX_UNITS * (MAX_UNITS - failures) / failures * unit_cost / mean_life  # eq. 8, solved for time_cost
    if time_cost > highest:
        raise checks.InputError(
            f"time_cost {time_cost:g} is so far above unit_cost {unit_cost:g} that the cheapest test has over "
            f"{MAX_UNITS:,} units. It is the cost of one unit of time, and can be up to {0.99 * highest:.3g}."
        )


def _checked_target(target_variance: float, mean_life: float) -> float:
    target = checks.number("target_variance", target_variance)
    relative = target / mean_life**2
    if target <= 0:
        fault = "cannot be met"
    elif relative < 1 / MAX_FAILURES / _MARGIN:
        fault = f"takes over {MAX_FAILURES:,} failures"
    elif relative > _LOOSEST * _MARGIN:
        fault = "is too loose to plan for"
    else:
        return target
    raise checks.InputError(
        f"target_variance {target:g} {fault} when mean_life is {mean_life:g}. "
        f"It is in squared units of time, from {mean_life**2 / MAX_FAILURES:.3g} to {_LOOSEST * mean_life**2:.3g}. "
        f"For a standard error of 20% of the mean life, use target_variance {0.04 * mean_life**2:.4g}."
    )


class _Search:
    """Tests whose variance is at most 1/`failures`, with lengths in mean lives and costs in units."""

    def __init__(self, failures: float, price: float, method: str) -> None:
        self.failures = failures
        self.price = price
        self.method = method
        self.length_for = cache(self._length_for)

    def cheapest_units(self) -> int:
        """Return the sample size of the cheapest test, if it may stop at any time."""
        ample_failures = self.failures + _SPARE_FAILURES
        most = math.ceil(ample_failures + math.sqrt(ample_failures * self.price))
        fewest = math.floor(self.failures) + 1
        return least(self._cost_stops_falling, fewest, limit=most)

    def cheapest_inspected(self, step: float) -> tuple[int, float]:
        """Return the cheapest sample size and length, if the test must stop at a multiple of `step`.

        Walk both ways along the tests that can spare neither a unit nor an inspection, until even a test that may
        stop at any time costs more than the best so far.
        """
        start = self.cheapest_units()
        best = (math.inf, 0, 0.0)  # cost, units, length
        for towards_fewer_units in (True, False):
            units = start
            while self._cost(units) < best[0]:
                inspections = math.ceil(self.length_for(units) / step)
                fewest = self._units_for(inspections * step)
                cost = round(fewest + self.price * inspections * step, 9)  # so that a tie goes to the fewer units
                best = min(best, (cost, fewest, inspections * step))
                if towards_fewer_units:
                    units = min(units, fewest) - 1
                elif inspections > 1:
                    units = max(units + 1, self._units_for((inspections - 1) * step))
                else:
                    break
        return best[1:]

    def _spare_precision(self, units: int, length: float) -> float:
        return 1 / relative_variance(units, length, self.method) - self.failures

    def _length_for(self, units: int) -> float:
        if units <= self.failures or self._spare_precision(units, _LONGEST) <= 0:
            return math.inf
        # The exact variance also falls to 0 in very short tests. Starting from the bound's time skips that root.
        by_bound = -math.log1p(-self.failures / units)
        if self._spare_precision(units, by_bound) >= 0:
            return by_bound
        return optimize.brentq(lambda length: self._spare_precision(units, length), by_bound, _LONGEST, xtol=1e-300)

    def _units_for(self, length: float) -> int:
        fraction = -math.expm1(-length)
        fewest = math.ceil(self.failures / fraction)
        most = math.ceil((self.failures + _SPARE_FAILURES) / fraction)
        return least(lambda units: self._spare_precision(units, length) >= 0, fewest, limit=most)

    def _cost(self, units: int) -> float:
        return units + self.price * self.length_for(units)

    def _cost_stops_falling(self, units: int) -> bool:
        cost = self._cost(units)
        return math.isfinite(cost) and self._cost(units + 1) >= cost
