"""Give the reasons not to rely on a test that has met its signed rule."""

import math

import numpy as np
import pandas as pd

from lifeplan.advice import advised
from lifeplan.stats.distributions import FAMILIES
from lifeplan.tool.fit import check_words
from lifeplan.tool.record import Record
from lifeplan.tool.verdict.comparison_verdict import Ratios
from lifeplan.tool.verdict.demonstration_verdict import Demonstrated, relative_speed
from lifeplan.tool.verdict.deviations import FAR_TOO_LONG
from lifeplan.tool.verdict.signed_words import time_of
from lifeplan.tool.verdict.verdict import Verdict
from lifeplan.wording import about, at_least, counted, life_name, reliability

_UNEQUAL = 1.05  # times as fast, by which one design may age on test beside another


def of(verdict: Verdict) -> tuple[list[str], list[str]]:
    """Return how the data reject the model behind the result, and the lesser cautions."""
    plan = verdict.plan
    makes_a_claim = bool(plan.requirement or plan.comparison)
    rejections = check_words.rejections(verdict.data, verdict.estimates)
    cautions = _about_the_test(verdict)
    shape = verdict.deviations.shape
    if shape and (plan.analysis.shape or plan.analysis.distribution == "exponential"):
        is_only_a_count = plan.requirement and plan.lasts_just_the_mission and not verdict.deviations.left_early
        if shape.is_rejected and not is_only_a_count:
            rejections.append(check_words.against_the_shape(shape))
        elif shape.is_rejected or (makes_a_claim and not is_only_a_count):
            cautions.append(check_words.against_the_shape(shape))
    if verdict.ratio and not rejections:
        cautions += _about_the_comparison(verdict.ratio, verdict)
    return rejections, [*cautions, *verdict.data.exclusions, *verdict.results.doubts]


def _about_the_test(verdict: Verdict) -> list[str]:
    plan = verdict.plan
    deviations = verdict.deviations
    comparison = verdict.estimates.comparison
    found = []
    if verdict.staged and not verdict.has_gates:
        found.append(
            "The signed plan allowed no failure, and the test went on to the one size that keeps its confidence."
        )
    if verdict.demonstrated:
        found += _about_the_demonstration(verdict.demonstrated, plan)
    if deviations.is_far_too_long:
        doubt = f"Some times are over {FAR_TOO_LONG} times the planned {time_of(plan.duration, plan)}."
        found.append(advised(doubt, "Check that the sheet is in the plan's unit."))
    if deviations.is_cut_short and not plan.requirement:
        found.append("The test was a tenth or more smaller or shorter than planned.")
    if comparison and not plan.comparison and len(comparison.groups) > len(plan.protocol.designs):
        found.append(f"The sheet has {len(comparison.groups)} designs, and the plan {len(plan.protocol.designs)}.")
    if _had_unequal_stresses(verdict):
        found.append("The designs ran at different stresses, and the analysis takes them as equal.")
    return found


def _had_unequal_stresses(verdict: Verdict) -> bool:
    results = verdict.results
    if results.data.groups is None or verdict.plan.analysis.relation:
        return False
    by_design = pd.Series(np.log(relative_speed(results, verdict.plan))).groupby(results.data.groups).mean()
    return bool(np.ptp(by_design.to_numpy()) > math.log(_UNEQUAL))


def _about_the_demonstration(shown: Demonstrated, plan: Record) -> list[str]:
    found = []
    if shown.observed_reliability is not None:
        found.append(
            f"Only {reliability(shown.observed_reliability)} of the units tested survived the mission, so "
            "the pass rests on the assumed shape alone."
        )
    if shown.later_failures:
        found.append(
            f"The pass holds only if the {counted(shown.later_failures, 'unit')} that failed later had been seen "
            f"working at {time_of(plan.duration, plan)}."
        )
    if shown.is_far_harsher:
        remedy = "Check its unit, and that it brings no other failure mode."
        found.append(advised("The stress was far above the plan's.", remedy))
    return found


def _about_the_comparison(ratios: Ratios, verdict: Verdict) -> list[str]:
    plan = verdict.plan
    assert plan.comparison
    required = plan.comparison.show_ratio
    found = []
    if ratios.with_separate_shapes is not None and ratios.with_separate_shapes < required:
        found.append(
            f"With separate shapes, the new design's {life_name(plan.analysis.quantile)} is only about "
            f"{about(ratios.with_separate_shapes)} times the old one's."
        )
    if _has_another_shape(verdict):
        found.append("The designs' shapes seem to differ, so the new one may be the worse at early ages.")
    else:
        found += check_words.doubts(verdict.data, verdict.estimates)
    for name, lower in ratios.rivals.items():
        if lower < required:
            found.append(
                f"The {FAMILIES[name].title} distribution fits about as well or better, and shows only a ratio of "
                f"{at_least(lower):g}."
            )
    if ratios.if_type_two_baseline is not None and ratios.if_type_two_baseline < required:
        found.append(
            "The plan took the baseline's test as timed. If its last failure ended it, the ratio shown is only "
            f"{at_least(ratios.if_type_two_baseline):g}."
        )
    return found


def _has_another_shape(verdict: Verdict) -> bool:
    """A comparison rests on a common shape, so it heeds even the evidence of one or two failures."""
    assert verdict.plan.comparison
    shape = verdict.deviations.shape
    if shape and shape.is_rejected and verdict.plan.comparison.baseline is not None:
        return True
    groups = verdict.estimates.comparison
    return groups is not None and groups.common_shape_p is not None and groups.common_shape_p < 0.01
