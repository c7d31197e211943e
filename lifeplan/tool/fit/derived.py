"""What a report adds to a fit: the mean life, the percentiles, the acceleration factor and the rival distributions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifeplan.stats.inference import LifeFit
from lifeplan.tool.fit import groups
from lifeplan.tool.fit.estimates import Estimates
from lifeplan.tool.reading.life_data import LifeData

_FRACTIONS = (0.001, 0.01, 0.05, 0.1, 0.5, 0.9)
_MANY_ROWS = 20_000
_MOST_LEVELS = 8


@dataclass(frozen=True)
class Bounded:
    """An estimate and its interval. The estimate is NaN if there is only a bound."""

    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Rival:
    """The life of interest under one distribution, with the lower end of its interval."""

    estimate: float
    lower: float
    log_likelihood: float


@dataclass(frozen=True, eq=False)
class DerivedEstimates:
    """The derived figures, each by the method of the report's other intervals, and computed only when asked for."""

    data: LifeData
    estimates: Estimates

    @cached_property
    def mean(self) -> Bounded | None:
        """The MTTF in use."""
        return mean_life(self.estimates)

    @cached_property
    def percentiles(self) -> dict[float, Bounded]:
        """The life in use by which each of several fractions has failed."""
        estimates = self.estimates
        fractions = sorted({*_FRACTIONS, estimates.request.quantile})
        if estimates.fit:
            return {each: percentile(estimates, estimates.fit, each) for each in fractions}
        if estimates.least:
            return {each: Bounded(np.nan, float(estimates.least.quantile(each)), np.inf) for each in fractions}
        return {}

    @cached_property
    def rivals(self) -> dict[str, Rival]:
        """The life of interest under each distribution, best fit first."""
        found = {}
        for name, fitted in self.estimates.rivals.items():
            life = percentile(self.estimates, fitted, self.estimates.request.quantile)
            found[name] = Rival(life.estimate, life.lower, fitted.log_likelihood)
        return found

    @property
    def accelerated_at(self) -> tuple[float, ...]:
        """The highest stresses of the test."""
        stresses = self.data.stresses
        if not stresses:
            return ()
        row = np.lexsort(stresses[::-1])[-1]
        return tuple(float(stress[row]) for stress in stresses)

    @cached_property
    def acceleration_factor(self) -> Bounded | None:
        """How many times as long life is in use as at the highest stresses."""
        estimates = self.estimates
        if estimates.fit is None or not self.data.stresses:
            return None
        factor = estimates.fit.acceleration_interval(
            self.accelerated_at,
            use_stress=estimates.request.model.use,
            confidence=estimates.request.confidence,
            method=estimates.method,
            group=estimates.leader,
        )
        return Bounded(*factor)

    @cached_property
    def design_curve(self) -> dict[float, Bounded]:
        """The life of interest at several levels of the first stress, with any other as in use."""
        estimates = self.estimates
        if estimates.fit is None or not self.data.stresses:
            return {}
        use, *others = estimates.request.model.use
        levels = np.unique(self.data.stresses[0])
        if len(levels) > _MOST_LEVELS:
            levels = levels[np.linspace(0, len(levels) - 1, _MOST_LEVELS).round().astype(int)]
        return {
            level: percentile(estimates, estimates.fit, estimates.request.quantile, (level, *others))
            for level in sorted({use, *levels.tolist()})
        }


def percentile(
    estimates: Estimates, fitted: LifeFit, fraction: float, stress: Sequence[float] | None = None
) -> Bounded:
    """Return a life in use or at another `stress`, by the report's fit or a rival one."""
    request = estimates.request
    use = request.model.use if stress is None else tuple(stress)
    is_asked_for = fitted is estimates.fit and fraction == request.quantile and use == request.model.use
    if is_asked_for:
        return Bounded(float(estimates.table.estimate["quantile"]), *estimates.intervals["quantile"])
    method = _quick_method(estimates)
    ends = fitted.interval(fraction, stress=use, group=estimates.leader, confidence=request.level, method=method)
    return Bounded(float(fitted.life(use, group=estimates.leader).quantile(fraction)), *request.ends(*ends))


def mean_life(estimates: Estimates) -> Bounded | None:
    """Return the MTTF in use; with groups, that of the leader."""
    request = estimates.request
    if estimates.fit is None:
        return None if estimates.least is None else Bounded(np.nan, float(estimates.least.mean), np.inf)
    value, lower, upper = estimates.fit.mean_life(
        stress=request.model.use,
        group=estimates.leader,
        confidence=request.level,
        method=_quick_method(estimates),
    )
    lower = min(lower, estimates.judged_mean)
    return Bounded(value, *request.ends(lower, upper))


def _quick_method(estimates: Estimates) -> str:
    """With very many failures all methods agree to three digits, and Wald's needs no further pass over the data."""
    assert estimates.fit is not None
    return "wald" if estimates.fit.failures > _MANY_ROWS else estimates.method


def likelihood_ratio_comparison(data: LifeData, estimates: Estimates) -> groups.GroupComparison | None:
    """Return the groups with the intervals that their stored keys hold: exact, or else by the likelihood ratio."""
    request = estimates.request
    is_the_same = estimates.method in ("exact", "likelihood_ratio") and not request.one_sided
    if estimates.comparison is None or estimates.fit is None or is_the_same:
        return estimates.comparison
    method = "exact" if estimates.method == "exact" else "likelihood_ratio"
    return groups.compare(data, request.model, estimates.fit, request.quantile, request.confidence, method)
