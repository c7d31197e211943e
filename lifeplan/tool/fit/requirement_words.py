"""Put the verdict on a requirement into words."""

import math

from lifeplan.tool.fit import check_words, fit_words, phrases
from lifeplan.tool.fit.fitting import Fitted
from lifeplan.tool.fit.judgement import Judgement, headline
from lifeplan.tool.fit.requirement import JudgedRequirement
from lifeplan.wording import (
    about,
    at_least,
    exactly,
    least_reliability,
    life_name,
    listing,
    paragraph,
    percentage,
    with_unit,
)


def in_words(fitted: Fitted) -> Judgement:
    """Word the verdict on a fit's requirements."""
    passed = all(each.is_met for each in fitted.requirements)
    cautions = _cautions(fitted) if passed else []
    findings = [_finding(each, fitted) for each in fitted.requirements]
    words = paragraph(headline("Passed" if passed else "Not passed", cautions), *findings, _assumptions(fitted))
    comparison = fitted.estimates.comparison
    return Judgement(passed, words, cautions=tuple(cautions), winner=comparison.winner if comparison else None)


def _finding(requirement: JudgedRequirement, fitted: Fitted) -> str:
    request = fitted.estimates.request
    unit = fitted.data.time_unit
    lead = f"With {percentage(request.confidence)} confidence,"
    where = phrases.where(request.model)
    whose = f" of the weakest group, {requirement.group}," if requirement.group else ""
    bound = requirement.bound if 0 < requirement.bound < math.inf else 0.0
    meets = requirement.required if requirement.is_met else None
    if requirement.quantity in ("reliability", "success_run"):
        age = with_unit(exactly(requirement.age or request.mission_time or 0), unit)
        least = percentage(least_reliability(bound, meets=meets))
        return f"{lead} at least {least}{whose} survive {age}{where}; {percentage(requirement.required)} was required."
    name = life_name(request.quantile)
    if requirement.quantity == "mean":
        name = phrases.mean_name(request.model.distribution)
    least = with_unit(exactly(at_least(bound, meets=meets)), unit)
    return f"{lead} the {name}{whose}{where} is at least {least}; {exactly(requirement.required)} was required."


def _assumptions(fitted: Fitted) -> str:
    model = fitted.estimates.request.model
    if fitted.requirements[0].quantity == "success_run":
        counted = "No unit failed, and only those that outlasted that age count."
        return paragraph(counted, f"This assumes {model.known.words}." if model.known else "")
    assumed = [f"{fit_words.model_name(model)} lives"]
    if model.distribution == "exponential" and not model.relations:
        assumed = ["a constant failure rate"]
    elif model.shape:
        assumed.append(f"a {phrases.shape_name(model.distribution)} of {model.shape:g}")
    if model.known:
        assumed.append(model.known.words)
    return f"This assumes {listing(assumed)}."


def _cautions(fitted: Fitted) -> list[str]:
    """Give the reasons not to rely on a requirement that its bound has met."""
    estimates = fitted.estimates
    found = check_words.cautions(fitted.data, estimates)
    if estimates.own_shape:
        found.append(f"The data contradict the assumed shape: their own is {about(estimates.own_shape)}.")
    if better := fit_words.better_distribution(estimates):
        found.append(f"The {better} distribution fits clearly better. Judge the requirement by that too.")
    if estimates.fit and estimates.fit.failures < 3 and not estimates.fit.known_shape:
        found.append("A shape that is fitted to fewer than three failures gives no dependable bound.")
    if roughness := fit_words.roughness(estimates):
        found.append(roughness)
    return [*found, *fitted.data.exclusions, *fitted.warnings]
