"""Judge a requirement on a product by its one-sided confidence bound, with no plan."""

from dataclasses import dataclass

from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.tool.fit import derived
from lifeplan.tool.fit.estimates import Estimates
from lifeplan.tool.fit.fit_options import FitOptions
from lifeplan.tool.reading.life_data import LifeData


@dataclass(frozen=True)
class JudgedRequirement:
    """What was `required` of a `quantity`, and the lower `bound` on it. With groups, that of the weakest `group`.

    The quantity is "quantile", "reliability" or "mean", or "success_run" for the reliability at `age` from no failures
    and no model.
    """

    quantity: str
    required: float
    bound: float
    group: str | None = None
    age: float | None = None

    @property
    def is_met(self) -> bool:
        """Whether the bound reaches the requirement."""
        return self.bound >= self.required


def judge_requirements(options: FitOptions, estimates: Estimates) -> tuple[JudgedRequirement, ...]:
    """Judge each requirement that was given. Every group has to meet it."""
    asked = {"quantile": options.require_life, "reliability": options.require_reliability, "mean": options.require_mtbf}
    names: list[str | None] = list(estimates.comparison.groups) if estimates.comparison else [None]
    found = []
    for quantity, required in asked.items():
        if required is not None:
            each_group = [
                JudgedRequirement(quantity, required, _bound(estimates, quantity, name), name) for name in names
            ]
            found.append(min(each_group, key=lambda each: each.bound))
    return tuple(found)


def _bound(estimates: Estimates, quantity: str, group: str | None) -> float:
    request = estimates.request
    fitted = estimates.fit
    if fitted and group is not None and group not in fitted.groups:
        raise InputError(
            f"{group} had no failure, so its bound would rest on the other groups' shape. Judge it alone, with "
            f"{option('exclude')} and {option('shape')}."
        )
    if quantity == "mean":
        mean = derived.mean_life(estimates, group)
        return mean.lower if mean else 0.0
    if fitted is None:
        return estimates.intervals[quantity][0]
    use = request.model.use
    if quantity == "quantile":
        ends = fitted.interval(
            request.quantile, stress=use, group=group, confidence=request.level, method=estimates.method
        )
        return ends[0]
    time = request.mission_time or 0
    return fitted.reliability(time, stress=use, group=group, confidence=request.level, method=estimates.method)[2]


def success_runs(data: LifeData, options: FitOptions) -> tuple[JudgedRequirement, ...]:
    """With no failure and no shape, count the units that outlasted each age (Meeker and Escobar, 1998, chapter 10)."""
    asked = []
    if options.require_life:
        asked.append((options.require_life, 1 - options.quantile))
    if options.require_reliability and options.mission_time:
        asked.append((options.mission_time, options.require_reliability))
    found = []
    for age, reliability in asked:
        survivors = data.counts[data.times >= age].sum()
        bound = (1 - options.confidence) ** (1 / survivors) if survivors else 0.0
        found.append(JudgedRequirement("success_run", reliability, float(bound), age=age))
    return tuple(found)
