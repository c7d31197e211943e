"""Put a demonstration into words: what passing shows, who is likely to pass, and what to watch."""

from lifeplan import option_names
from lifeplan.tool.fit import phrases
from lifeplan.tool.gates import gate_words
from lifeplan.tool.plan import demonstrate, plan_phrases, sensitivity
from lifeplan.tool.plan.demonstrate import DemonstrationAnswer, Fault, Infeasible, Staged
from lifeplan.tool.plan.pass_fail import Demonstration, Trial
from lifeplan.tool.plan.plan_options import MAX_UNITS
from lifeplan.tool.plan.remarks import Kind, Remark
from lifeplan.tool.plan.remedies import Hopeless, offered
from lifeplan.tool.plan.simulated_words import Table, case_name
from lifeplan.wording import (
    about,
    capitalized,
    counted,
    exactly,
    least_reliability,
    life_name,
    listing,
    paragraph,
    pass_rule,
    percentage,
    probability,
)

LIMITS = (
    "It will not show how long the units live, nor failure modes that the test does not provoke. A test that is not "
    "passed does not prove the product bad."
)


def run(answer: DemonstrationAnswer) -> str:
    """Say what to run, and when the test is passed."""
    trial = answer.trial
    assumed = answer.assumed
    what = plan_phrases.instructions(answer.record.protocol, assumed)
    sentences = [f"Test {what}."]
    if answer.demonstration.replaced:
        total = plan_phrases.given_time(answer.record.total_time, assumed)
        sentences = [f"Test for {total} in all, shared among any number of units: say {what}."]
        if trial.allowed or trial.later:
            sentences.append("Replace any unit that fails.")
    elif answer.demonstration.length(trial) > trial.duration and not trial.later:
        sentences.append(f"That takes at most {plan_phrases.given_time(answer.demonstration.length(trial), assumed)}.")
    sentences.append(plan_phrases.holding(assumed))
    sentences.append(f"The test is passed if {pass_rule(trial.allowed)}.")
    if trial.later:
        last = plan_phrases.ordinal(len(trial.gates))
        sentences.append(f"After a failure, go on to the next gate below. The {last} failure ends the test unpassed.")
    return paragraph(*sentences, _cost(answer))


def _cost(answer: DemonstrationAnswer) -> str:
    if answer.figures.cost is None:
        return ""
    if spares := answer.demonstration.spares(answer.trial):
        return f"With {counted(spares, 'spare unit')} to replace failed ones, it costs {about(answer.figures.cost)}."
    return f"It costs {about(answer.figures.cost)}."


def gates(answer: DemonstrationAnswer) -> Table:
    """Return the table of the points at which a test in stages passes; for any other test, nothing."""
    requirement = answer.record.requirement
    if requirement is None or not requirement.gates:
        return []
    rows = [[str(failures), gate_words(gate, answer.record)] for failures, gate in enumerate(requirement.gates)]
    return [["Failures so far", "The test is passed at"], *rows]


def shows(answer: DemonstrationAnswer) -> str:
    """Say what passing shows, and give the two risks."""
    demonstration = answer.demonstration
    figures = answer.figures
    confidence = percentage(answer.options.confidence)
    if not demonstration.gives_confidence(answer.trial):
        confidence = f"only {probability(1 - demonstration.consumer_risk(answer.trial), 3)}"
    side = "one-sided " if answer.options.one_sided else ""
    doubt = ", allowing for the pilot's uncertainty" if answer.assumed.pilot else ""
    sentences = [
        f"Passing shows with {confidence} {side}confidence that {_claim(answer)}.",
        _other_claims(answer),
        f"The consumer's risk, that a product which only just meets this passes, is "
        f"{probability(figures.prob_pass_borderline or 0.0, 3)}{doubt}.",
    ]
    if figures.prob_pass is None:
        return paragraph(*sentences)
    text = f"The design as assumed passes with a probability of {probability(figures.prob_pass, 3)}"
    if answer.options.margin > 1:
        lives = demonstration.design(1 / answer.options.margin)
        text += (
            f", or {probability(demonstrate.probability_of_passing(demonstration, answer.trial, lives), 3)} at "
            "the margin"
        )
    return paragraph(*sentences, f"{text}.")


def _other_claims(answer: DemonstrationAnswer) -> str:
    """Give the B-life or the reliability that was asked about beside another requirement."""
    options = answer.options
    claims = []
    life = answer.figures.quantile_life
    if life is not None and not demonstrate.is_of_the_quantile(options):
        claims.append(f"the {life_name(options.quantile)} is at least {plan_phrases.given_time(life, answer.assumed)}")
    reliability = demonstrate.reliability_beside_the_mtbf(answer)
    if reliability is not None:
        mission = plan_phrases.given_time(options.mission_time or 0, answer.assumed)
        claims.append(f"at least {percentage(least_reliability(reliability))} survive {mission}")
    return f"It also shows that {', and that '.join(claims)}." if claims else ""


def _claim(answer: DemonstrationAnswer) -> str:
    options = answer.options
    assumed = answer.assumed
    if options.failure_rate:
        claim = f"the failure rate is at most {options.failure_rate:g}"
    elif options.reliability and options.mission_time:
        mission = plan_phrases.given_time(options.mission_time, assumed)
        claim = f"at least {percentage(options.reliability)} survive {mission}"
        if "quantile" in options.given and demonstrate.is_of_the_quantile(options):
            claim = f"the {life_name(options.quantile)} is at least {mission}"
    else:
        mean = "MTBF" if assumed.product.known_shape else "MTTF"
        claim = f"the {mean} is at least {plan_phrases.given_time(options.mtbf or 0, assumed)}"
        if assumed.product.known_shape:
            claim += phrases.as_fit(options.mtbf or 0, assumed.time_unit)
    if options.acceleration_factor:
        return f"{claim} in use"
    if options.top_stress is None:
        return claim
    use = plan_phrases.stress(assumed.product.use_stress, assumed)
    return f"{claim} at {use}, by an acceleration factor of {about(answer.record.analysis.acceleration)}"


def textbook(answer: DemonstrationAnswer) -> str:
    """Say how the plan compares with the textbook's."""
    demonstration = answer.demonstration
    units = counted(answer.figures.textbook_units or 0, "unit")
    if answer.trial.later:
        return (
            "These probabilities are exact, over all the gates together. Extending a test by the textbook's table for "
            "one more failure would give less confidence than it states."
        )
    if demonstrate.differs_from_chi_square(demonstration, answer.trial):
        return (
            f"The textbook's chi-square formula asks for {units} for this time. It takes each failed unit to be "
            "replaced, which this test does not do."
        )
    if demonstrate.has_uncertain_shape(demonstration):
        return f"The textbook takes the pilot's shape as known, and asks for {units} for this time."
    return (
        f"These probabilities are exact, by the textbook's {'chi-square' if demonstration.replaced else 'binomial'} "
        "formula."
    )


def refusal(error: Infeasible) -> Hopeless:
    """Say why no test answers a question, and what would."""
    return Hopeless(f"{capitalized(_fault(error.fault, error.demonstration, error.trial))}.", error.remedies)


def _fault(fault: Fault, demonstration: Demonstration, trial: Trial) -> str:
    if fault is Fault.DESIGN_TOO_WEAK:
        return f"{_too_weak(demonstration)}, so no sound test is likely to pass it"
    if fault is Fault.TOO_LARGE:
        return f"no test within what was given, and {MAX_UNITS:,} units, can show this at the risks asked for"
    if fault is Fault.LOW_CONFIDENCE:
        return f"passing gives a confidence of only {probability(1 - demonstration.consumer_risk(trial), 3)}"
    if fault is Fault.LATE:
        length = plan_phrases.rough_time(demonstration.length(trial), demonstration.assumed)
        return f"the test can take {length}, which is past the deadline"
    risk = probability(demonstration.producer_risk(trial), 3)
    return f"the producer's risk, that the design as assumed fails the test, is {risk}"


def _too_weak(demonstration: Demonstration) -> str:
    if demonstration.life_over_requirement() <= 1:
        return "by the planning values the design does not beat the requirement"
    return (
        f"if its lives are {demonstration.options.margin:g} times as short, as the margin allows, the design does not "
        "beat the requirement"
    )


def remarks(answer: DemonstrationAnswer) -> list[Remark]:
    """Say how the test fails its question, whether it is fair to the design, and what its confidence rests on."""
    demonstration = answer.demonstration
    options = answer.options
    found = []
    if answer.fault:
        fault = _fault(answer.fault, demonstration, answer.trial)
        found.append(Remark(Kind.FAULT, f"This test is infeasible: {fault}.", offered(answer.remedies)))
    is_weak = answer.assumed.has_life and demonstration.life_over_requirement(1 / options.margin) <= 1
    if is_weak and not options.producer_risk:
        found.append(Remark(Kind.WARNING, f"{capitalized(_too_weak(demonstration))}, and is unlikely to pass."))
    if demonstrate.is_unfair(demonstration, answer.trial):
        remedy = f"To pass four times in five, give {option_names.options(answer.fairer)}." if answer.fairer else ""
        found.append(Remark(Kind.WARNING, "The design beats the requirement, but will often fail the test.", remedy))
    return found + [Remark(Kind.CONDITION, condition) for condition in _conditions(answer)]


def next_steps(answer: DemonstrationAnswer, staged: Staged | None) -> list[str]:
    """Say what is best decided before the test starts."""
    steps = [_going_on(answer, staged)]
    if not answer.assumed.has_life and not answer.has_fault and not answer.options.is_pass_fail:
        steps.append(f"To learn how likely your own design is to pass, give its {option_names.option('life')}.")
    return steps


def _going_on(answer: DemonstrationAnswer, staged: Staged | None) -> str:
    """Offer gates, which cannot be added once a unit has failed."""
    if staged is None or staged.record.requirement is None:
        return ""
    how = option_names.options(staged.changes)
    if left_out := [option_names.option(name) for name, value in staged.changes.items() if value is None]:
        how += f" in place of {listing(left_out)}"
    first, *later = staged.record.requirement.gates
    start = plan_phrases.instructions(staged.record.protocol, answer.assumed)
    if staged.record.kind == "total_time":
        start = f"for {gate_words(first, staged.record)}"
    offer = (
        f"Decide now whether the test may go on after a failure. With {how}, you would test {start}, and after "
        f"{counted(len(later), 'failure')} go on to {gate_words(later[-1], staged.record)}."
    )
    if answer.options.positions and not answer.assumed.has_shape:
        return f"{offer} Running the survivors for longer instead takes a known shape."
    return offer


def _breaks(answer: DemonstrationAnswer, risk: float) -> bool:
    demonstration = answer.demonstration
    return risk > 1.2 * max(demonstration.allowed_risk, demonstration.consumer_risk(answer.trial))


def _conditions(answer: DemonstrationAnswer) -> list[str]:
    """Say what another shape, a weaker acceleration or the rival distribution would do to the confidence."""
    product = answer.assumed.product
    if not answer.assumed.has_shape:
        factor = answer.record.analysis.acceleration
        if factor == 1:
            return []
        return [f"If the acceleration factor is below {exactly(float(f'{factor:.6g}'))}, the test is too short."]
    found = []
    is_only_a_count = answer.record.lasts_just_the_mission and not answer.demonstration.replaced
    if product.known_shape and not is_only_a_count:
        found.append("The confidence rests on a constant failure rate. It says nothing of wear-out at later ages.")
    rows = sensitivity.demonstration_cases(answer)
    shapes = [row for row in rows if row.case.sigma != 1 and not product.known_shape]
    worst_shape = sorted(shapes, key=lambda row: row.confidence)[:1]
    models = [row for row in rows if row.case not in sensitivity.CASES]
    for row in worst_shape + models:
        if _breaks(answer, 1 - row.confidence):
            found.append(f"If {case_name(row.case, product)}, the confidence is only {probability(row.confidence)}.")
    return found


def what_if(answer: DemonstrationAnswer) -> Table:
    """Return the table of how the test fares if the product is not as assumed."""
    if not answer.assumed.has_shape:
        curve = sensitivity.operating_characteristic(answer)
        rows = [[f"{100 * reliability:.6g}%", probability(passing, 3)] for reliability, passing in curve.items()]
        return [["If the reliability is", "Probability of passing"], *rows]
    design = (
        "The design as assumed passes" if answer.assumed.has_life else "A design with twice the required life passes"
    )
    rows = [
        [case_name(row.case, answer.assumed.product), probability(row.confidence, 3), probability(row.prob_pass, 3)]
        for row in sensitivity.demonstration_cases(answer)
    ]
    return [["If", "Real confidence", design], *rows]
