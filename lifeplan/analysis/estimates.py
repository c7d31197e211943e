"""Fit life data, and gather what the report shows."""

import contextlib
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lifeplan.analysis import groups, unused
from lifeplan.analysis.model import Model
from lifeplan.analysis.report import COLUMNS, PilotReport
from lifeplan.checks import InputError
from lifeplan.reading.life_data import LifeData
from lifeplan.stats.distributions import FAMILIES, family_and_sigma
from lifeplan.stats.inference import LifeFit
from lifeplan.stats.intervals import shortest_life


def blank_report(
    data: LifeData, model: Model, quantile: float, confidence: float, mission_time: float | None, warnings: list[str]
) -> PilotReport:
    """Return a report of what was read and asked, with no estimate yet."""
    return PilotReport(
        data=data,
        fit=None,
        quantile=quantile,
        confidence=confidence,
        use_stress=model.use if len(model.use) > 1 else next(iter(model.use), None),
        estimates=pd.DataFrame(columns=COLUMNS),
        log_likelihoods={},
        warnings=(*data.warnings, *unused.column_warnings(data), *warnings),
        advice="",
        next_command="",
        model=model,
        mission_time=mission_time,
    )


def estimate(report: PilotReport) -> PilotReport:
    """Fill in a report. Raise, with the reason, if no estimate or bound exists."""
    data, model = report.data, report.model
    if family_and_sigma(model.distribution, model.shape)[1] and not data.failed.any():
        return _with_lower_bounds(report)
    rows = groups.with_failures(data)
    try:
        fitted = model.fit(data, rows)
    except InputError as error:
        bound = " For a lower bound, give --shape or --distribution exponential." * (not data.failed.any())
        raise InputError(f"{error}{bound}") from error
    report = replace(report, fit=fitted)
    warnings, leader = [*report.warnings, *fitted.warnings], None
    if data.groups is not None:
        comparison = groups.compare(data, model, fitted, report.quantile, report.confidence, report.method)
        report, leader = replace(report, comparison=comparison), comparison.leader
        warnings += comparison.warnings
    where: dict[str, Any] = {"stress": model.use, "group": leader}
    life = fitted.life(**where)
    if abs(life.mu) > 600:
        raise InputError(f"The fitted life is beyond all measure (ln scale {life.mu:.3g}): check the stresses.")
    points = {"intercept": fitted.intercept, **dict(zip(("slope", "second_slope"), fitted.slopes, strict=False))}
    points |= {"sigma": fitted.sigma, "shape": fitted.shape, "scale": life.scale}
    points["quantile"] = float(life.quantile(report.quantile))
    table, exact = {}, {}
    for name, value in points.items():
        of, at = report.quantile if name == "quantile" else name, {} if "slope" in name else where
        table[name] = value, fitted.standard_error(of, **at), *fitted.interval(of, confidence=report.confidence, **at)
        if fitted.stopped_at_failures:
            exact[name] = fitted.interval(of, confidence=report.confidence, method="exact", **at)
    if report.mission_time:
        where["confidence"] = report.confidence
        table["reliability"] = fitted.reliability(report.mission_time, **where)
        if exact:
            exact["reliability"] = fitted.reliability(report.mission_time, method="exact", **where)[2:]
    scores = _rivals(data, model, fitted, warnings)
    estimates = pd.DataFrame.from_dict(table, "index", columns=COLUMNS)
    return replace(
        report, estimates=estimates, exact_intervals=exact or None, log_likelihoods=scores, warnings=tuple(warnings)
    )


def _rivals(data: LifeData, model: Model, fitted: LifeFit, warnings: list[str]) -> dict[str, float]:
    """Return each distribution's log likelihood, best first, and warn if the data speak against the chosen one."""
    scores, rows = {fitted.distribution: fitted.log_likelihood}, groups.with_failures(data)
    if fitted.known_shape:
        with contextlib.suppress(InputError):
            free = model.fit(
                data,
                rows,
                distribution=fitted.life(model.use, group=next(iter(fitted.groups), None)).distribution,
                shape=None,
            )
            if free.log_likelihood - fitted.log_likelihood > 4:  # a chance of about 1% in a small test
                warnings.append(f"The data speak against a shape of {fitted.shape:g}: their own is {free.shape:.3g}.")
        return scores
    for name in [name for name in FAMILIES if name not in scores]:
        with contextlib.suppress(InputError):
            scores[name] = model.fit(data, rows, distribution=name).log_likelihood
    scores = dict(sorted(scores.items(), key=lambda item: -item[1]))
    if max(scores.values()) - fitted.log_likelihood > 2:
        warnings.append(f"Another distribution fits clearly better: try --distribution {next(iter(scores))}.")
    return scores


def _with_lower_bounds(report: PilotReport) -> PilotReport:
    data, (law, sigma) = report.data, family_and_sigma(report.model.distribution, report.model.shape)
    if data.stresses or data.groups is not None or sigma is None:
        raise InputError(
            "No unit failed, so nothing shows how the stresses or groups differ. For one lower bound from all the "
            "rows, give --stress none and leave out --by."
        )
    least = shortest_life(law.name, sigma, data.times, data.counts, report.confidence)
    table = {"shape": (least.shape, 0.0, least.shape, least.shape), "scale": (np.nan, np.nan, least.scale, np.inf)}
    table["quantile"] = np.nan, np.nan, float(least.quantile(report.quantile)), np.inf
    if report.mission_time:
        table["reliability"] = np.nan, np.nan, float(1 - least.cdf(report.mission_time)), 1.0
    return replace(report, estimates=pd.DataFrame.from_dict(table, "index", columns=COLUMNS))
