"""Compare designs or suppliers under a common shape."""

import contextlib
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from lifeplan.checks import InputError
from lifeplan.stats.acceleration import Regressors
from lifeplan.stats.distributions import Array, Life
from lifeplan.stats.inference import LifeFit
from lifeplan.stats.intervals import shortest_life
from lifeplan.tool.fit.model import EVERY_ROW, Model
from lifeplan.tool.fit.one_more_failure import fit_with_one_more_failure
from lifeplan.tool.reading.life_data import LifeData

Interval = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Group:
    """One group's lives in use, and its `ratio` to the leader's. With no failure it has only lower bounds."""

    units: int
    failures: int
    scale: float | None = None
    quantile: float | None = None
    ratio: float | None = None
    scale_interval: Interval
    quantile_interval: Interval
    ratio_interval: Interval


@dataclass(frozen=True)
class GroupComparison:
    """The `groups` by name. The `leader` is the best of those with a failure, but one with none may be the `winner`."""

    groups: dict[str, Group]
    leader: str
    winner: str | None
    common_shape_p: float | None
    common_slope_p: float | None

    @property
    def not_ruled_out(self) -> list[str]:
        """The groups that may yet live longer than the winner, best first."""
        if self.winner is None:
            return []
        least = self.groups[self.winner].ratio_interval[0]
        close = [
            name for name, group in self.groups.items() if name != self.winner and group.ratio_interval[1] >= least
        ]
        return sorted(close, key=lambda name: (-(self.groups[name].ratio or 0), name))


def with_failures(data: LifeData) -> Array | slice:
    """Return the rows of the groups that have a failure. The others have no estimate, and say nothing of the shape."""
    if data.groups is None or not data.failed.any():
        return EVERY_ROW
    return pd.Series(data.groups).isin(set(data.groups[data.failed])).to_numpy()


def leader_of(fitted: LifeFit, use: tuple[float, ...]) -> str | None:
    """Return the group of a fit that lives longest in use."""
    return max(fitted.groups, key=lambda name: fitted.life(use, group=name).mu, default=None)


def fit_with_leader(data: LifeData, model: Model) -> LifeFit:
    """Fit the groups that have failures. If each has its own slope, the fit's `slopes` are the leader's."""
    rows = with_failures(data)
    fitted = model.fit(data, rows)
    leader = leader_of(fitted, model.use)
    if not model.separate_slopes or data.groups is None or leader == fitted.groups[0]:
        return fitted
    places = np.arange(len(data.times))[rows]
    return model.fit(data, places[np.argsort(data.groups[places] != leader, kind="stable")])


def compare(
    data: LifeData, model: Model, fitted: LifeFit, quantile: float, confidence: float, method: str, level: float = 0
) -> GroupComparison:
    """Give each group's life in use and its ratio to the leader's. The lives' intervals may have their own `level`."""
    leader = leader_of(fitted, model.use)
    assert leader is not None and data.groups is not None
    best = fitted.life(model.use, group=leader)

    def fitted_group(name: str, units: int, failures: int) -> Group:
        life = fitted.life(model.use, group=name)
        ratio = (1.0, 1.0, 1.0)
        if name != leader:
            ratio = fitted.ratio(name, leader, stress=model.use, confidence=confidence, method=method)
        scales, quantiles = (
            fitted.interval(of, stress=model.use, group=name, confidence=level or confidence, method=method)
            for of in ("scale", quantile)
        )
        return Group(
            units=units,
            failures=failures,
            scale=life.scale,
            quantile=float(life.quantile(quantile)),
            ratio=ratio[0],
            scale_interval=scales,
            quantile_interval=quantiles,
            ratio_interval=ratio[1:],
        )

    unfailed = [data.groups == name for name in pd.unique(data.groups) if name not in fitted.groups]
    cautious = None
    with contextlib.suppress(InputError):
        cautious = fit_with_one_more_failure(data, model, unfailed) if unfailed else None
    groups = {}
    unbeaten = []
    for name in pd.unique(data.groups):
        rows = data.groups == name
        units = int(data.counts[rows].sum())
        if name in fitted.groups:
            groups[name] = fitted_group(name, units, int(data.counts[rows] @ data.failed[rows]))
            continue
        scale, life, ratio = _lower_bounds(cautious, model, name, leader, quantile, confidence)
        groups[name] = Group(
            units=units,
            failures=0,
            scale_interval=(scale, np.inf),
            quantile_interval=(life, np.inf),
            ratio_interval=(ratio, np.inf),
        )
        if _least_life(data, rows, model, fitted, best, 0.5).mu > best.mu:
            unbeaten.append(name)
    lacks_a_slope = model.separate_slopes and len(fitted.groups) < len(groups)
    winner = None if len(unbeaten) > 1 or lacks_a_slope else next(iter(unbeaten), leader)
    return GroupComparison(groups, leader, winner, *_tests(data, model, fitted))


def _lower_bounds(
    cautious: tuple[LifeFit, str] | None, model: Model, name: str, leader: str, quantile: float, confidence: float
) -> tuple[float, float, float]:
    """Bound the scale, the life and the ratio of a group with no failure, allowing for the others' uncertainty."""
    if cautious is None:
        return 0.0, 0.0, 0.0
    fitted, method = cautious
    level = max(2 * confidence - 1, 1e-6)
    try:
        scale, life = (
            fitted.interval(of, stress=model.use, group=name, confidence=level, method=method)[0]
            for of in ("scale", quantile)
        )
        return scale, life, fitted.ratio(name, leader, stress=model.use, confidence=level, method=method)[1]
    except InputError:  # too few failures to allow for the shape
        return 0.0, 0.0, 0.0


def _least_life(data: LifeData, rows: Array, model: Model, fitted: LifeFit, best: Life, confidence: float) -> Life:
    """Return the lower bound on the life of a group with no failure, with the others' shape and slopes as known."""
    ages = data.times[rows]
    if model.relations:
        columns = Regressors(model.relations, model.units).columns
        ages = ages * np.exp((columns(model.use) - columns([each[rows] for each in data.stresses])) @ fitted.slopes)
    return shortest_life(best.distribution, best.sigma, ages, data.counts[rows], confidence)


def _tests(data: LifeData, model: Model, fitted: LifeFit) -> tuple[float | None, float | None]:
    """Return the large-sample likelihood ratio p-values of a common shape and of common slopes, where they exist."""
    shape_p = None
    slope_p = None
    others = len(fitted.groups) - 1
    with contextlib.suppress(InputError):
        sloped = fitted
        if model.relations and others:
            sloped = replace(model, separate_slopes=True).fit(data, with_failures(data))
            parallel = replace(model, separate_slopes=False).fit(data, with_failures(data))
            slope_p = _p_value(sloped.log_likelihood - parallel.log_likelihood, others * len(model.relations))
        if others and not fitted.known_shape:
            apart = sum(model.fit(data, np.asarray(data.groups == name)).log_likelihood for name in fitted.groups)
            shape_p = _p_value(apart - sloped.log_likelihood, others)
    return shape_p, slope_p


def _p_value(gain: float, freedom: int) -> float:
    return float(special.chdtrc(freedom, max(2 * gain, 0)))
