"""Bound the ratio of a new design's life to the old one's, as the plan's simulation did."""

from dataclasses import replace

import numpy as np

from lifeplan.checks import InputError
from lifeplan.stats.intervals import stops_at_failures
from lifeplan.stats.ratios import made_conservative
from lifeplan.stats.samples import Sample
from lifeplan.tool.fit.estimates import Estimates
from lifeplan.tool.reading.life_data import LifeData
from lifeplan.tool.record import RatioRequirement, Record


def with_both_designs(data: LifeData, comparison: RatioRequirement) -> LifeData:
    """Name the designs "new" and "old", and add any baseline's lives as the old one's."""
    baseline = comparison.baseline
    names = np.full(len(data.times), "new") if data.groups is None else np.char.lower(data.groups.astype(str))
    allowed = {"new", "old"} if baseline is None else {"new"}
    if not set(names) <= allowed or data.is_totals:
        raise InputError(f"The sheet must give each unit's own time, and its design as {' or '.join(sorted(allowed))}.")
    if baseline is None:
        return replace(data, groups=names.astype(object))
    assert baseline.counts is not None
    return replace(
        data,
        times=np.append(data.times, baseline.times),
        failed=np.append(data.failed, baseline.failed),
        counts=np.append(data.counts, baseline.counts),
        since=None if data.since is None else np.append(data.since, baseline.times),
        groups=np.append(names, ["old"] * baseline.times.size).astype(object),
        statuses=None,
        unused=(),
        notes=(*data.notes, f"The plan adds the old design's {baseline.counts.sum():,.0f} units."),
    )


def ratio(data: LifeData, estimates: Estimates, plan: Record) -> tuple[float, float]:
    """Return the new design's life over the old one's, and its lower bound. With no new failure, it is infinite."""
    assert plan.comparison and data.groups is not None
    request = estimates.request
    is_new = data.groups == "new"
    if estimates.fit is None or not is_new.any() or not data.failed[~is_new].any():
        raise InputError("The ratio cannot be bounded until the new design has run, and the old one has a failure.")
    estimate = np.inf
    if data.failed[is_new].any():
        estimate = estimates.fit.life(group="new").scale / estimates.fit.life(group="old").scale
    is_exact = estimates.method == "exact" and estimate < np.inf
    fitted = request.model.fit(_made_conservative(data, plan, plan.comparison, is_exact))
    method = fitted.method_for(stopped_at_failures=is_exact)
    return estimate, fitted.ratio("new", "old", confidence=request.confidence, method=method)[1]


def _made_conservative(data: LifeData, plan: Record, comparison: RatioRequirement, is_exact: bool) -> LifeData:
    is_new = np.asarray(data.groups == "new")
    since = None if data.since is None else data.since[None]
    sample = made_conservative(
        Sample(data.times[None], data.failed[None], data.counts[None], is_new[:, None], since),
        is_exact=is_exact,
        known_shape=plan.analysis.distribution == "exponential",
        old_stopped_at_failures=comparison.baseline is not None and stops_at_failures(comparison.baseline),
        readouts=[plan.analysis.acceleration * readout for readout in plan.protocol.readouts],
    )
    assert sample.counts is not None and sample.x is not None
    return replace(
        data,
        times=sample.times[0],
        failed=sample.failed[0],
        counts=sample.counts[0],
        since=None if sample.since is None else sample.since[0],
        groups=np.where(sample.x[:, 0] == 1, "new", "old").astype(object),
    )
