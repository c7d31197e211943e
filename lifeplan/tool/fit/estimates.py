"""Fit life data, and compute what the report shows."""

import contextlib
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from lifeplan.advice import advised
from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.stats.distributions import FAMILIES, Life
from lifeplan.stats.inference import LifeFit
from lifeplan.stats.intervals import shortest_life
from lifeplan.tool.fit import groups
from lifeplan.tool.fit.model import Model
from lifeplan.tool.fit.model_checks import Checks, FittedShape, check_model, shape_against
from lifeplan.tool.reading.life_data import LifeData

COLUMNS = ["estimate", "standard_error", "lower", "upper"]
Interval = tuple[float, float]


@dataclass(frozen=True)
class Request:
    """What to estimate, and at what `confidence`. A plan's `method` is that of the intervals it expects."""

    model: Model
    quantile: float = 0.1
    confidence: float = 0.95
    mission_time: float | None = None
    method: str | None = None
    one_sided: bool = False

    @property
    def level(self) -> float:
        """The confidence of the two-sided interval that has the wanted ends, on a life or a reliability."""
        return 2 * self.confidence - 1 if self.one_sided else self.confidence

    def ends(self, lower: float, upper: float, most: float = np.inf) -> Interval:
        """Return the wanted ends of such an interval. A lower bound has the `most` possible as its upper end."""
        return (lower, most) if self.one_sided else (lower, upper)


@dataclass(frozen=True, eq=False)
class Estimates:
    """The fit of some data; with no `fit`, only lower bounds, or nothing at all.

    Attributes
    ----------
    table : DataFrame
        Each parameter and the life of interest, with its standard error and its likelihood ratio interval.
    intervals : dict
        The intervals to quote, by `method`.
    rivals : dict
        The fit by each distribution, best first.
    least : Life or None
        With no failure, the lower bound on the life distribution.
    own_shape : FittedShape or None
        The data's shape, if they speak against the known one.
    """

    request: Request
    fit: LifeFit | None = None
    table: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=COLUMNS))
    method: str = "likelihood_ratio"
    intervals: dict[str, Interval] = field(default_factory=dict)
    rivals: dict[str, LifeFit] = field(default_factory=dict)
    least: Life | None = None
    checks: Checks = Checks()
    own_shape: FittedShape | None = None
    comparison: groups.GroupComparison | None = None
    judged_mean: float = np.inf  # the bound by which a required mean life was judged, which may be more cautious

    @property
    def leader(self) -> str | None:
        """The group whose lives the table gives."""
        return self.comparison.leader if self.comparison else None

    @property
    def log_likelihoods(self) -> dict[str, float]:
        """The log likelihood of each distribution, best first."""
        return {name: fitted.log_likelihood for name, fitted in self.rivals.items()}


def interval_method(data: LifeData, fitted: LifeFit, planned: str | None) -> str:
    """Choose the method of the intervals, as the planners' simulations do."""
    only_looks_so = data.stopped_by != "failures" and (data.may_be_readouts or data.is_totals)
    method = fitted.method_for(stopped_at_failures=fitted.stopped_at_failures and not only_looks_so)
    if method == "exact":
        return method
    if planned == "conditional" and data.since is None and fitted.failures > 1:
        return planned
    if planned == "likelihood_ratio":  # as every plan of format 1 was signed
        return planned
    return method


def estimate(data: LifeData, request: Request, fitted: LifeFit | None = None) -> Estimates:
    """Fit the data, unless they are `fitted` already. Raise, with the reason, if no estimate or bound exists."""
    model = request.model
    if model.known_sigma and not data.failed.any():
        return _lower_bounds(data, request)
    fitted = fitted or groups.fit_with_leader(data, model)
    method = interval_method(data, fitted, request.method)
    comparison = None
    if data.groups is not None:
        comparison = groups.compare(data, model, fitted, request.quantile, request.confidence, method, request.level)
    leader = comparison.leader if comparison else None
    if abs(fitted.life(model.use, group=leader).mu) > 600:
        raise InputError(advised("The fitted life is beyond all measure.", "Check the stresses."))
    table = _table(fitted, replace(request, one_sided=False), leader, "likelihood_ratio")
    quoted = _table(fitted, request, leader, method)
    return Estimates(
        request=request,
        fit=fitted,
        table=table,
        method=method,
        intervals=_intervals(quoted),
        rivals=_rivals(data, model, fitted),
        checks=check_model(data, model, fitted, method),
        own_shape=shape_against(data, model, fitted.shape) if fitted.known_shape else None,
        comparison=comparison,
    )


def _table(fitted: LifeFit, request: Request, group: str | None, method: str) -> pd.DataFrame:
    use = request.model.use
    life = fitted.life(use, group=group)
    values = {"intercept": fitted.intercept}
    values |= dict(zip(("slope", "second_slope"), fitted.slopes, strict=False))
    values |= {"sigma": fitted.sigma, "shape": fitted.shape, "scale": life.scale}
    values["quantile"] = float(life.quantile(request.quantile))
    rows = {}
    for name, value in values.items():
        of = request.quantile if name == "quantile" else name
        error = fitted.standard_error(of, stress=use, group=group)
        is_life = name in ("scale", "quantile")
        confidence = request.level if is_life else request.confidence
        ends = fitted.interval(of, stress=use, group=group, confidence=confidence, method=method)
        rows[name] = (value, error, *(request.ends(*ends) if is_life else ends))
    if request.mission_time:
        value, error, lower, upper = fitted.reliability(
            request.mission_time, stress=use, group=group, confidence=request.level, method=method
        )
        rows["reliability"] = (value, error, *request.ends(lower, upper, most=1.0))
    return pd.DataFrame.from_dict(rows, "index", columns=COLUMNS)


def _intervals(table: pd.DataFrame) -> dict[str, Interval]:
    return {row.Index: (float(row.lower), float(row.upper)) for row in table.itertuples()}


def _rivals(data: LifeData, model: Model, fitted: LifeFit) -> dict[str, LifeFit]:
    """Return the fit by each distribution, best first. With a known shape there is no rival."""
    fits = {fitted.distribution: fitted}
    for name in FAMILIES:
        if name != fitted.distribution and not fitted.known_shape:
            with contextlib.suppress(InputError):
                fits[name] = replace(model, distribution=name).fit(data, groups.with_failures(data))
    return dict(sorted(fits.items(), key=lambda item: -item[1].log_likelihood))


def _lower_bounds(data: LifeData, request: Request) -> Estimates:
    """With no failure and a known shape, bound the life from below. The confidence is then one-sided."""
    sigma = request.model.known_sigma
    if data.stresses or data.groups is not None or sigma is None:
        raise InputError(
            advised(
                "No unit failed, so nothing shows how the stresses or groups differ.",
                f"For one lower bound from all the rows, give {option('stress', 'none')} and leave out {option('by')}.",
            )
        )
    least = shortest_life(request.model.family, sigma, data.times, data.counts, request.confidence)
    rows = {
        "shape": (least.shape, 0.0, least.shape, least.shape),
        "scale": (np.nan, np.nan, least.scale, np.inf),
        "quantile": (np.nan, np.nan, float(least.quantile(request.quantile)), np.inf),
    }
    if request.mission_time:
        rows["reliability"] = (np.nan, np.nan, float(1 - least.cdf(request.mission_time)), 1.0)
    table = pd.DataFrame.from_dict(rows, "index", columns=COLUMNS)
    method = "chi_square" if request.model.family == "weibull" else "binomial"
    return Estimates(request, table=table, method=method, intervals=_intervals(table), least=least)
