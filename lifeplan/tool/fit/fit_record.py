"""The intervals, percentiles, checks and rivals of a fit, as its JSON holds them."""

import math
from dataclasses import asdict

from lifeplan.tool.fit.derived import Bounded, DerivedEstimates
from lifeplan.tool.fit.estimates import Estimates
from lifeplan.tool.fit.likelihood_ratio_tests import Check

Ends = list[float | None]


def intervals(estimates: Estimates, derived: DerivedEstimates) -> dict[str, object]:
    """Return the intervals that the report leads with. An end that was not asked for is None."""
    if estimates.table.empty:
        return {"method": "binomial"} | {name: [ends[0], None] for name, ends in estimates.intervals.items()}
    is_bound = estimates.request.one_sided or estimates.fit is None
    found: dict[str, object] = {"method": estimates.method}
    for name in ("shape", "slope", "second_slope"):
        if name in estimates.intervals:
            found[name] = list(estimates.intervals[name])
    for name in ("scale", "quantile", "reliability"):
        if name in estimates.intervals:
            found[name] = _ends(*estimates.intervals[name], is_bound)
    if derived.mean:
        found["mean"] = _ends(derived.mean.lower, derived.mean.upper, is_bound)
    if derived.mean and estimates.request.model.distribution == "exponential":
        found["failure_rate"] = [None if is_bound else 1 / derived.mean.upper, 1 / derived.mean.lower]
    if factor := derived.acceleration_factor:
        found["acceleration_factor"] = [factor.lower, factor.upper]
    if estimates.comparison:
        found["groups"] = {
            name: {"quantile": _ends(*group.quantile_interval, is_bound), "ratio": list(group.ratio_interval)}
            for name, group in estimates.comparison.groups.items()
        }
    return found


def percentiles(estimates: Estimates, derived: DerivedEstimates) -> list[dict[str, float | None]]:
    """Return a row for each fraction failed."""
    return _rows("fraction", derived.percentiles, estimates)


def design_curve(estimates: Estimates, derived: DerivedEstimates) -> list[dict[str, float | None]]:
    """Return a row for each of several stresses; none without a stress."""
    return _rows("stress", derived.design_curve, estimates)


def _rows(name: str, lives: dict[float, Bounded], estimates: Estimates) -> list[dict[str, float | None]]:
    is_bound = estimates.request.one_sided or estimates.fit is None
    return [
        {
            name: key,
            "estimate": None if math.isnan(life.estimate) else life.estimate,
            "lower": life.lower,
            "upper": None if is_bound else life.upper,
        }
        for key, life in lives.items()
    ]


def checks(estimates: Estimates) -> dict[str, dict[str, float] | None]:
    """Return each check, or None if the data cannot bear it."""
    found = estimates.checks
    return {"lack_of_fit": _check(found.lack_of_fit), "common_shape": _check(found.common_shape)}


def rivals(derived: DerivedEstimates) -> dict[str, dict[str, float]]:
    """Return the life of interest under each distribution, best first."""
    return {name: asdict(rival) for name, rival in derived.rivals.items()}


def _ends(lower: float, upper: float, is_bound: bool) -> Ends:
    return [lower, None if is_bound else upper]


def _check(check: Check | None) -> dict[str, float] | None:
    return asdict(check) if check else None
