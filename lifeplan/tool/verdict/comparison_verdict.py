"""Bound the ratio of a new design's life to the old one's, as the plan's simulation did."""

from dataclasses import replace

import numpy as np

from lifeplan.checks import InputError
from lifeplan.stats import samples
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
    is_new = data.groups == "new"
    if estimates.fit is None or not is_new.any() or not data.failed[~is_new].any():
        raise InputError("The ratio cannot be bounded until the new design has run, and the old one has a failure.")
    estimate = np.inf
    if data.failed[is_new].any():
        estimate = estimates.fit.life(group="new").scale / estimates.fit.life(group="old").scale
    is_exact = estimates.method == "exact" and estimate < np.inf
    readouts_in_use = [plan.analysis.acceleration * readout for readout in plan.protocol.readouts]
    analysis = replace(plan.batch_analysis, readouts=readouts_in_use, fine=True)
    sample = samples.checked(data.times, data.failed, data.counts, is_new, data.since)
    (lower,) = analysis.lower_ratios(sample, np.array([is_exact]))
    if np.isnan(lower):
        raise InputError("The ratio cannot be bounded, because too few units have failed to show the shape.")
    return estimate, float(np.exp(lower))
