"""Put the verdict on a requirement into words."""

import math
from dataclasses import replace

from lifeplan.advice import advised, joined
from lifeplan.option_names import option
from lifeplan.stats.distributions import FAMILIES
from lifeplan.tool.fit import check_words, extrapolation, fit_words, phrases
from lifeplan.tool.fit.fitting import Fitted
from lifeplan.tool.fit.judgement import Judgement, passed_or_not
from lifeplan.tool.fit.requirement import JudgedRequirement
from lifeplan.tool.reading.columns import TRIAL
from lifeplan.wording import (
    at_least,
    exactly,
    least_reliability,
    life_name,
    listing,
    paragraph,
    percentage,
    with_unit,
)

# Twice this is the 1% point of χ² with one degree of freedom, so any family that holds both distributions rejects ours.
_FAR_BEHIND = 3.32


def in_words(fitted: Fitted) -> Judgement:
    """Word the verdict on a fit's requirements."""
    lead = f"With {percentage(fitted.estimates.request.confidence)} confidence,"
    findings = [f"{lead} {_claim(each, fitted)}; {_required(each)} was required." for each in fitted.requirements]
    rejections, cautions = _about_the_model(fitted)
    judgement = passed_or_not(
        paragraph(*findings, _assumptions(fitted)),
        is_met=all(each.is_met for each in fitted.requirements),
        rejections=rejections,
        cautions=[*cautions, *fitted.data.exclusions, *fitted.doubts],
        unread=fitted.unread,
    )
    comparison = fitted.estimates.comparison
    is_not_established = judgement.cautions and not judgement.passed
    finding = joined(judgement.finding, "" if is_not_established else _about_the_stop(fitted))
    return replace(judgement, finding=finding, winner=comparison.winner if comparison else None)


def _is_a_fraction(requirement: JudgedRequirement) -> bool:
    return requirement.quantity in ("reliability", "binomial")


def _required(requirement: JudgedRequirement) -> str:
    return percentage(requirement.required) if _is_a_fraction(requirement) else exactly(requirement.required)


def _claim(requirement: JudgedRequirement, fitted: Fitted) -> str:
    request = fitted.estimates.request
    unit = fitted.data.time_unit
    where = phrases.where(request.model)
    whose = f" of the weakest group, {requirement.group}," if requirement.group else ""
    meets = requirement.required if requirement.is_met else None
    if _is_a_fraction(requirement):
        age = with_unit(exactly(requirement.age or 0), unit)
        if _is_untimed(fitted) and not request.mission_time:
            age = "a trial"
        return f"at least {percentage(least_reliability(requirement.bound, meets=meets))}{whose} survive {age}{where}"
    name = life_name(request.quantile)
    if requirement.quantity == "mean":
        name = phrases.mean_name(request.model.distribution)
    return f"the {name}{whose}{where} is at least {with_unit(exactly(at_least(requirement.bound, meets=meets)), unit)}"


def _is_untimed(fitted: Fitted) -> bool:
    return fitted.data.columns.get("time") == TRIAL


def _rests_on_no_model(fitted: Fitted) -> bool:
    return all(each.quantity == "binomial" for each in fitted.requirements)


def _is_a_plain_count(fitted: Fitted) -> bool:
    """Say whether the bound is that of a count in which every unit either failed or reached the required age."""
    data = fitted.data
    if data.groups is not None:
        return False
    youngest = data.times[~data.failed].min(initial=math.inf)
    return all(
        each.is_from_the_count and each.quantity == "reliability" and youngest >= (each.age or math.inf)
        for each in fitted.requirements
    )


def _assumptions(fitted: Fitted) -> str:
    request = fitted.estimates.request
    model = request.model
    if _rests_on_no_model(fitted) or _is_a_plain_count(fitted):
        how = "The bound is binomial: it counts the units that failed by that age, and those that outlasted it."
        if _is_untimed(fitted):
            how = "The bound is binomial."
        if _is_untimed(fitted) and request.mission_time:
            how += " The sheet gives no times, so each unit is taken to have been tested for that long."
        return paragraph(how, f"This assumes {model.known.words}." if model.known else "")
    assumed = [f"{fit_words.model_name(model)} lives"]
    if model.distribution == "exponential" and not model.relations:
        assumed = ["a constant failure rate"]
    elif model.shape:
        assumed.append(f"a {phrases.shape_name(model.distribution)} of {model.shape:g}")
    if model.known:
        assumed.append(model.known.words)
    counted = ""
    if any(each.is_from_the_count for each in fitted.requirements):
        counted = "At that age the evidence is a count of survivors, so the bound is binomial."
    return paragraph(f"This assumes {listing(assumed)}.", counted)


def _about_the_stop(fitted: Fitted) -> str:
    if not fitted.could_have_stopped_either_way:
        return ""
    return advised(
        "The test may have ended at a set time or at its last failure, so this is the more cautious bound.",
        f"Say how it ended with {option('stopped_by', 'time')} or {option('stopped_by', 'failures')}.",
    )


def _about_the_model(fitted: Fitted) -> tuple[list[str], list[str]]:
    """Return how the data reject the model behind the bounds, and how they cast doubt on it."""
    estimates = fitted.estimates
    if estimates.fit is None or _rests_on_no_model(fitted):
        return [], []
    rejections = check_words.rejections(fitted.data, estimates)
    cautions = [*check_words.doubts(fitted.data, estimates), *check_words.warnings(estimates)]
    cautions += extrapolation.of_stresses(fitted.data, estimates)
    for each in fitted.requirements:
        if each.age and each.quantity != "mean":
            cautions += extrapolation.of_age("required age", each.age, fitted.data, estimates)
    if shape := estimates.own_shape:
        (rejections if shape.is_rejected else cautions).append(check_words.against_the_shape(shape))
    for name, requirement in fitted.failing_rivals.items():
        ahead = estimates.rivals[name].log_likelihood - estimates.fit.log_likelihood
        if ahead > _FAR_BEHIND:
            rejections.append(_rival(name, "far better (p < 0.01)", requirement, fitted))
        else:
            cautions.append(_rival(name, "better" if ahead > 0 else "about as well", requirement, fitted))
    better = fit_words.better_distribution(estimates)
    if better and better.lower() not in fitted.failing_rivals:
        cautions.append(f"The {better} distribution fits clearly better, though it meets the requirement too.")
    if _is_a_plain_count(fitted):  # which needs no shape, however few failed
        return rejections, cautions
    if estimates.fit.failures < 3 and not estimates.fit.known_shape:
        cautions.append("A shape that is fitted to fewer than three failures gives no dependable bound.")
    if not estimates.fit.known_shape and (roughness := fit_words.roughness(estimates)):
        cautions.append(roughness)
    return rejections, cautions


def _rival(name: str, how_well: str, requirement: JudgedRequirement, fitted: Fitted) -> str:
    return (
        f"The {FAMILIES[name].title} distribution fits {how_well}, and shows only that {_claim(requirement, fitted)}."
    )
