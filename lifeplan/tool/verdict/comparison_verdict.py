"""Bound the ratio of a new design's life to the old one's, as the plan's simulation did."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from lifeplan.checks import InputError
from lifeplan.design.analysis import BatchAnalysis
from lifeplan.stats import samples
from lifeplan.stats.distributions import Array, family
from lifeplan.tool.fit.estimates import Estimates
from lifeplan.tool.fit.requirement import TIE
from lifeplan.tool.fit.stopping import could_end_at_failures
from lifeplan.tool.reading.life_data import LifeData
from lifeplan.tool.record import RatioRequirement, Record


@dataclass(frozen=True)
class Ratios:
    """The new design's life over the old one's, which is infinite with no new failure, and its `lower` bound.

    Attributes
    ----------
    with_separate_shapes : float or None
        The ratio of the lives of interest, if each design has the two failures that a shape of its own needs.
    rivals : dict
        If the bound meets the requirement: that by each distribution which fits about as well, or better.
    if_type_two_baseline : float or None
        The bound if a failure ended the baseline's test, where a stored plan does not say.
    """

    estimate: float
    lower: float
    with_separate_shapes: float | None
    rivals: dict[str, float] = field(default_factory=dict)
    if_type_two_baseline: float | None = None


def with_both_designs(data: LifeData, comparison: RatioRequirement) -> LifeData:
    """Name the designs "new" and "old", and add any baseline's lives as the old one's."""
    baseline = comparison.baseline
    names = np.full(len(data.times), "new") if data.groups is None else np.char.lower(data.groups.astype(str))
    names = np.array([re.sub(r"^(new|old) design$", r"\1", name) for name in names])  # as the protocol calls them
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
        stopped_by="failures" if _stopped_at_failures(data) and comparison.has_type_two_baseline else "time",
        statuses=None,
        unused=(),
        notes=(*data.notes, f"The plan adds the old design's {baseline.counts.sum():,.0f} units."),
    )


def _stopped_at_failures(data: LifeData) -> bool:
    return data.stopped_by == "failures" or bool(data.since is None and data.failed.all())


def ratios(data: LifeData, estimates: Estimates, plan: Record) -> Ratios:
    """Set the new design's life against the old one's."""
    assert plan.comparison and data.groups is not None
    is_new = data.groups == "new"
    if estimates.fit is None or not is_new.any() or not data.failed[~is_new].any():
        raise InputError("The ratio cannot be bounded until the new design has run, and the old one has a failure.")
    estimate = np.inf
    if data.failed[is_new].any():
        estimate = estimates.fit.life(group="new").scale / estimates.fit.life(group="old").scale
    is_exact = estimates.method == "exact" and estimate < np.inf
    lower = _lower_bound(data, plan, plan.batch_analysis, is_exact)
    if np.isnan(lower):
        raise InputError("The ratio cannot be bounded, because too few units have failed to show the shape.")
    found = Ratios(estimate, lower, _with_separate_shapes(data, is_new, estimates))
    if lower < plan.comparison.show_ratio:
        return found
    rivals = {
        name: _lower_bound(data, plan, replace(plan.batch_analysis, law=family(name)), is_exact)
        for name, fitted in estimates.rivals.items()
        if fitted is not estimates.fit and fitted.log_likelihood >= estimates.fit.log_likelihood - TIE
    }
    if _baseline_may_be_type_two(plan.comparison):
        as_type_two = replace(plan.batch_analysis, has_type_two_baseline=True)
        found = replace(found, if_type_two_baseline=_lower_bound(data, plan, as_type_two, is_exact=False))
    return replace(found, rivals=rivals)


def _lower_bound(data: LifeData, plan: Record, analysis: BatchAnalysis, is_exact: bool) -> float:
    readouts_in_use = [plan.analysis.acceleration * readout for readout in plan.protocol.readouts]
    sample = samples.checked(data.times, data.failed, data.counts, data.groups == "new", data.since)
    (lower,) = replace(analysis, readouts=readouts_in_use, fine=True).lower_ratios(sample, np.array([is_exact]))
    return float(np.exp(lower))


def _with_separate_shapes(data: LifeData, is_new: Array, estimates: Estimates) -> float | None:
    request = estimates.request
    lives = []
    for rows in (is_new, ~is_new):
        if data.counts[rows] @ data.failed[rows] < 2:
            return None
        try:
            fitted = request.model.with_free_shape.fit(replace(data, groups=None), rows)
        except InputError:
            return None
        lives.append(float(fitted.life().quantile(request.quantile)))
    return lives[0] / lives[1]


def _baseline_may_be_type_two(comparison: RatioRequirement) -> bool:
    """Say whether a stored plan took its baseline as timed from its times alone, though a failure may have ended it."""
    baseline = comparison.baseline
    if baseline is None or comparison.baseline_stopped_by or comparison.has_type_two_baseline:
        return False
    return could_end_at_failures(baseline.times[0], baseline.failed[0], np.zeros(baseline.times.size, int))
