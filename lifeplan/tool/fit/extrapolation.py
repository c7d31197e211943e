"""Say when an answer lies far beyond the ages or the stresses that were tested."""

import numpy as np

from lifeplan.advice import advised
from lifeplan.stats.acceleration import Regressors
from lifeplan.tool.fit import phrases
from lifeplan.tool.fit.estimates import Estimates
from lifeplan.tool.reading.life_data import LifeData
from lifeplan.wording import about, exactly, life_name, with_unit

FAR_IN_AGE = 10  # times the oldest unit's age, as it would be in use
FAR_BY_ACCELERATION = 1000  # times the longest time on test


def cautions(data: LifeData, estimates: Estimates) -> list[str]:
    """Give a caution if the use stress, the life of interest or the mission is an extrapolation."""
    request = estimates.request
    ages = {"mission time": request.mission_time or 0.0}
    is_a_rate = request.model.known and request.model.distribution == "exponential"
    if "quantile" in estimates.intervals and not is_a_rate:
        name = life_name(request.quantile) + phrases.where(request.model)
        ages[name] = estimates.table.estimate["quantile"] if estimates.fit else estimates.intervals["quantile"][0]
    farthest = max(ages, key=ages.__getitem__)
    return [*of_stresses(data, estimates), *of_age(farthest, ages[farthest], data, estimates)]


def of_stresses(data: LifeData, estimates: Estimates) -> list[str]:
    """Point out a use stress above every one that was tested."""
    model = estimates.request.model
    tested = zip(("stress", "second_stress"), data.stresses, model.use, model.units, strict=False)
    return [
        advised(
            f"The use stress, {with_unit(exactly(use), unit)}, is beyond the highest under {data.columns[role]!r}, "
            f"{exactly(stress.max())}, so the answer is an extrapolation.",
            "Check that it is the stress in service, in the unit of that column.",
        )
        for role, stress, use, unit in tested
        if use > stress.max()
    ]


def of_age(name: str, age: float, data: LifeData, estimates: Estimates) -> list[str]:
    """Point out an age that no unit came near."""
    if data.is_totals:
        return []
    longest = float(data.times.max())
    oldest = _oldest_in_use(data, estimates)
    if age > FAR_IN_AGE * oldest:
        what = "longest time on test"
        if data.stresses or estimates.request.model.known:
            what = "age in use that the test stands for"
        return [_too_far(name, age / oldest, f"{what} ({with_unit(about(oldest), data.time_unit)})", "distribution")]
    if age > FAR_BY_ACCELERATION * longest:
        what = f"longest time on test ({with_unit(about(longest), data.time_unit)})"
        return [_too_far(name, age / longest, what, "life-stress line")]
    return []


def _too_far(name: str, ratio: float, what: str, model: str) -> str:
    return (
        f"The {name} is about {about(ratio, 2)} times the {what}. That extrapolation rests wholly on the {model}, "
        "which these data cannot check so far out."
    )


def _oldest_in_use(data: LifeData, estimates: Estimates) -> float:
    """Return the longest time, once the fitted line has carried each to the use stress."""
    model = estimates.request.model
    if not model.relations or estimates.fit is None:
        return float(data.times.max())
    x = Regressors(model.relations, model.units).columns
    logs = np.log(data.times) + (x(model.use) - x(data.stresses)) @ estimates.fit.slopes
    return float(np.exp(min(logs.max(), 700)))
