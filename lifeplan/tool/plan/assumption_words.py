"""What a plan assumes, whose each assumption is, and what a pilot leaves in doubt."""

from lifeplan.advice import advice_of, finding_of
from lifeplan.option_names import option
from lifeplan.tool.fit import check_words, extrapolation, fit_words, phrases
from lifeplan.tool.plan import plan_phrases
from lifeplan.tool.plan.answers import Answer
from lifeplan.tool.plan.plan_options import (
    AccelerateOptions,
    CompareOptions,
    CostOptions,
    PrecisionOptions,
    SelectOptions,
)
from lifeplan.tool.plan.remarks import Kind, Remark
from lifeplan.wording import about, exactly, life_name, listing, paragraph, percentage

YOURS, OURS = "yours", "lifeplan's default"
Assumption = tuple[str, str]  # what is assumed, and by whom


def assumptions(answer: Answer) -> list[Assumption]:
    """List each assumption, and whose it is."""
    pilot = answer.assumed.pilot
    listed = _of_the_product(answer)
    if answer.options.margin > 1:
        listed.append((f"Lives may be {answer.options.margin:g} times as long as that, or as short.", YOURS))
    if pilot:
        likeness = (
            f"The pilot's {pilot.fit.units:,} units, of which {pilot.fit.failures:,} failed, are like those to be "
            "tested. Each simulated test draws its own values from those that the pilot leaves possible."
        )
        listed.append((likeness, "lifeplan's method"))
    if isinstance(options := answer.options, CostOptions) and options.unit_cost is not None:
        listed.append((f"A unit costs {options.unit_cost:,g}, and a unit of time {options.time_cost:,g}.", YOURS))
    return listed + _of_the_goal(answer)


def briefly(answer: Answer) -> str:
    """Say what is assumed of the product. The answer's other sentences give the goal and the margin."""
    return paragraph(*(text for text, _ in _of_the_product(answer)))


def _of_the_product(answer: Answer) -> list[Assumption]:
    return [*_of_the_distribution(answer), *_of_the_life(answer), *_of_the_stress(answer)]


def _source(answer: Answer) -> str:
    pilot = answer.assumed.pilot
    if answer.assumed.is_life_a_bound:
        return "the pilot"
    return f"the pilot, {pilot.name}" if pilot else YOURS


def _of_the_distribution(answer: Answer) -> list[Assumption]:
    options = answer.options
    product = answer.assumed.product
    if not answer.assumed.has_shape:
        return []
    name = "exponential" if product.known_shape else product.life.title
    is_the_users = "distribution" in options.given or answer.record.analysis.distribution != "weibull"
    listed = [(f"Lives are {name}.", YOURS if is_the_users else OURS)]
    shape = phrases.shape_name(product.life.distribution)
    if isinstance(options, SelectOptions) and options.shapes:
        known = [f"{value:g} for {design}" for design, value in zip(options.designs, options.shapes, strict=True)]
        listed.append((f"The {shape} is known: {listing(known)}.", YOURS))
    elif options.shape:
        listed.append((f"The {shape} is {options.shape:g}.", YOURS))
    elif not product.known_shape:
        listed.append((f"The {shape} is {about(product.life.shape)}.", _source(answer)))
    return listed


def _of_the_life(answer: Answer) -> list[Assumption]:
    """State the life as the user gave it, and then in other terms."""
    options = answer.options
    assumed = answer.assumed
    life = assumed.product.life
    if not assumed.has_life:
        return []
    whose = " of the designs other than the best" if isinstance(options, SelectOptions) else ""
    if isinstance(options, CompareOptions):
        whose = " of the old design"
    where = (
        "in use"
        if assumed.product.use_stress is None
        else f"at {plan_phrases.stress(assumed.product.use_stress, assumed)}"
    )
    scale = phrases.scale_name(answer.record.analysis.distribution)
    if options.mean_life:
        name, time = "mean life", plan_phrases.given_time(options.mean_life, assumed)
    elif options.scale:
        name, time = scale, plan_phrases.given_time(options.scale, assumed)
    elif options.life:
        name, time = life_name(options.life[0][0]), plan_phrases.given_time(options.life[0][1], assumed)
    else:
        name, time = life_name(0.1), plan_phrases.rough_time(life.quantile(0.1), assumed)
    text = f"The {name}{whose} is {time} {where}"
    if assumed.has_shape and not assumed.product.sigmas and name == life_name(0.1):
        text += f", so the {scale} is {about(life.scale)}"
    elif assumed.has_shape and not assumed.product.sigmas:
        text += f", so the {life_name(0.1)} is {about(life.quantile(0.1))}"
    return [(f"{text}.", _source(answer))]


def _of_the_stress(answer: Answer) -> list[Assumption]:
    assumed = answer.assumed
    product = assumed.product
    top = answer.options.top_stress
    if product.speed != 1:
        return [(f"The acceleration factor is {exactly(product.speed)}, with the same shape and failure mode.", YOURS)]
    if top is None:
        return []
    laws = {
        "arrhenius": f"Arrhenius, activation energy {about(product.slope)} eV",
        "inverse_power": f"inverse power law, exponent {about(-product.slope)}",
        "linear": "log life linear in stress",
    }
    factor = product.life.scale / product.life_at(top).scale
    text = (
        f"The acceleration factor from {plan_phrases.stress(product.use_stress, assumed)} to "
        f"{plan_phrases.stress(top - product.stress_tolerance, assumed)} is {about(factor)} "
        f"({laws[product.relation or 'linear']}), with the same shape and the same failure mode."
    )
    has_fitted_slope = assumed.pilot is not None and bool(assumed.pilot.model.relations)
    listed = [(text, _source(answer) if has_fitted_slope else YOURS)]
    if product.stress_tolerance:
        below = plan_phrases.stress(product.stress_tolerance, assumed)
        listed.append((f"The stress may run {below} below its setting, and the test is sized for that.", YOURS))
    return listed


def _of_the_goal(answer: Answer) -> list[Assumption]:
    options = answer.options
    settings = {"confidence": ("Confidence", options.confidence)}
    if isinstance(options, PrecisionOptions) and options.precision:
        settings["assurance"] = ("Share of tests that must meet the precision", options.assurance)
    if isinstance(options, PrecisionOptions) and not options.mission_time:
        settings["quantile"] = ("Fraction failed at the life of interest", options.quantile)
    if isinstance(options, AccelerateOptions):
        settings["empty_level_risk"] = ("Accepted risk of an empty level", options.empty_level_risk)
    by_whom: dict[str, list[str]] = {YOURS: [], OURS: []}
    for name, (meaning, value) in settings.items():
        by_whom[YOURS if name in options.given else OURS].append(f"{meaning}: {percentage(value)}.")
    return [(" ".join(sentences), whose) for whose, sentences in by_whom.items() if sentences]


def _in_the_pilot(doubt: str) -> Remark:
    if finding := finding_of(doubt):
        return Remark(Kind.WARNING, f"In the pilot: {finding}", advice_of(doubt))
    return Remark(Kind.WARNING, "", f"In the pilot: {doubt}")


def remarks(answer: Answer) -> list[Remark]:
    """Say what the pilot leaves in doubt, and how it was taken."""
    assumed = answer.assumed
    pilot = assumed.pilot
    if assumed.is_life_a_bound:
        fact = (
            "No unit of the pilot failed, so the plan takes its 50% lower confidence bound for the life. The real life "
            "may be far longer, and the test would then see fewer failures."
        )
        return [Remark(Kind.WARNING, fact)]
    if pilot is None:
        return []
    doubts = list(pilot.fit.warnings)
    if pilot.fitted:
        doubts = [*pilot.fitted.warnings, *fit_words.warnings(pilot.fitted.estimates, is_planned=False)]
        doubts += check_words.rejections(pilot.fitted.data, pilot.fitted.estimates)
        doubts += extrapolation.cautions(pilot.fitted.data, pilot.fitted.estimates)
    found = list(map(_in_the_pilot, doubts))
    if pilot.fitted and pilot.fitted.could_have_stopped_either_way:
        name = answer.options.stop_option
        fact = (
            f"The {name.partition('_')[0]}'s test may have ended at a set time or at its last failure, and is taken as "
            "Type II, to be safe."
        )
        advice = f"Say which with {option(name, 'time')} or {option(name, 'failures')}."
        found.append(Remark(Kind.CONDITION, fact, advice))
    if pilot.group:
        fact = f"The planning values are those of {pilot.group}, which lived longest in the pilot."
        found.append(Remark(Kind.CONDITION, fact))
    if answer.options.top_stress is not None and not pilot.model.relations:
        where = "in use" if assumed.pilot_stress is None else f"at {plan_phrases.stress(assumed.pilot_stress, assumed)}"
        found.append(Remark(Kind.CONDITION, f"The pilot has no range of stresses, and is taken to have run {where}."))
    return found
