"""Put a demonstration into words: what passing shows, who is likely to pass, and what to watch."""

from lifeplan import option_names
from lifeplan.tool.fit import phrases
from lifeplan.tool.gates import gate_words
from lifeplan.tool.plan import demonstrate, plan_phrases, sensitivity
from lifeplan.tool.plan.demonstrate import DemonstrationAnswer, Fault, Infeasible
from lifeplan.tool.plan.pass_fail import Demonstration, Trial
from lifeplan.tool.plan.plan_options import MAX_UNITS
from lifeplan.tool.plan.remedies import Hopeless, offered
from lifeplan.tool.plan.simulated_words import Table, case_name
from lifeplan.wording import about, capitalized, counted, paragraph, pass_rule, percentage, probability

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
    sentences.append(f"The test is passed if {pass_rule(trial.allowed)}.")
    if trial.later:
        last = plan_phrases.ordinal(len(trial.gates))
        sentences.append(f"After a failure, go on to the next gate below. The {last} failure ends the test unpassed.")
    if answer.figures.cost is not None:
        sentences.append(f"It costs {about(answer.figures.cost)}.")
    return paragraph(*sentences)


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
    doubt = ", allowing for the pilot's uncertainty" if answer.assumed.pilot else ""
    sentences = [
        f"Passing shows with {confidence} confidence that {_claim(answer)}.",
        f"The consumer's risk, that a product which only just meets this passes, is "
        f"{probability(figures.prob_pass_borderline or 0.0, 3)}{doubt}.",
    ]
    if figures.prob_pass is None:
        return paragraph(*sentences, "To learn the probability that your own design passes, give its life.")
    text = f"Your design passes with a probability of {probability(figures.prob_pass, 3)}"
    if answer.options.margin > 1:
        lives = demonstration.design(1 / answer.options.margin)
        text += (
            f", or {probability(demonstrate.probability_of_passing(demonstration, answer.trial, lives), 3)} at "
            "the margin"
        )
    return paragraph(*sentences, f"{text}.")


def _claim(answer: DemonstrationAnswer) -> str:
    options = answer.options
    assumed = answer.assumed
    if options.failure_rate:
        claim = f"the failure rate is at most {options.failure_rate:g}"
    elif options.reliability and options.mission_time:
        mission = plan_phrases.given_time(options.mission_time, assumed)
        claim = f"at least {percentage(options.reliability)} survive {mission}"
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
            f"replaced; for such a test, give {option_names.option('total_time')}."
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
    return (
        f"the producer's risk, that your design fails the test, is {probability(demonstration.producer_risk(trial), 3)}"
    )


def _too_weak(demonstration: Demonstration) -> str:
    if demonstration.life_over_requirement() <= 1:
        return "by your own values the design does not beat the requirement"
    return (
        f"if its lives are {demonstration.options.margin:g} times as short, as the margin allows, the design does not "
        "beat the requirement"
    )


def warnings(answer: DemonstrationAnswer) -> list[str]:
    """Say how the test fails its question, what its confidence rests on, and whether it is fair to the design."""
    demonstration = answer.demonstration
    options = answer.options
    assumed = answer.assumed
    found = []
    if answer.fault:
        fault = _fault(answer.fault, demonstration, answer.trial)
        found.append(f"This test is infeasible as it stands: {fault}. {offered(answer.remedies)}")
    if assumed.product.known_shape:
        found.append("The confidence rests on a constant failure rate. It says nothing of wear-out at later ages.")
    elif assumed.has_shape:
        found += _about_the_shape(answer)
    found += _about_the_model(answer)
    if assumed.has_life and not options.producer_risk and demonstration.life_over_requirement(1 / options.margin) <= 1:
        found.append(f"{capitalized(_too_weak(demonstration))}, and is unlikely to pass.")
    if demonstrate.is_unfair(demonstration, answer.trial):
        remedy = f"To pass four times in five, give {option_names.options(answer.fairer)}." if answer.fairer else ""
        found.append(paragraph("A design this good will often fail the test.", remedy))
    return found


def _breaks(answer: DemonstrationAnswer, risk: float) -> bool:
    demonstration = answer.demonstration
    return risk > 1.2 * max(demonstration.allowed_risk, demonstration.consumer_risk(answer.trial))


def _about_the_model(answer: DemonstrationAnswer) -> list[str]:
    """Say what a weaker acceleration, or the rival distribution, would do to the confidence."""
    found = []
    for row in sensitivity.demonstration_cases(answer):
        if row.case not in sensitivity.CASES and _breaks(answer, 1 - row.confidence):
            what = "form of the distribution" if row.case.distribution else "acceleration"
            found.append(
                f"The test cannot check the {what}. If {case_name(row.case, answer.assumed.product)}, the real "
                f"confidence is {probability(row.confidence)}."
            )
    return found


def _about_the_shape(answer: DemonstrationAnswer) -> list[str]:
    worst_risk = 1 - min(
        row.confidence for row in sensitivity.demonstration_cases(answer) if row.case in sensitivity.CASES
    )
    if not _breaks(answer, worst_risk):
        return []
    life = answer.assumed.product.life
    return [
        f"The confidence rests on a {phrases.shape_name(life.distribution)} of {about(life.shape)}. If that is off by "
        f"a quarter to a third, the real confidence can be {probability(1 - worst_risk)}."
    ]


def what_if(answer: DemonstrationAnswer) -> Table:
    """Return the table of how the test fares if the product is not as assumed."""
    if not answer.assumed.has_shape:
        curve = sensitivity.operating_characteristic(answer)
        rows = [[f"{100 * reliability:.6g}%", probability(passing, 3)] for reliability, passing in curve.items()]
        return [["If the reliability is", "Probability of passing"], *rows]
    design = "Your design passes" if answer.assumed.has_life else "A design with twice the required life passes"
    rows = [
        [case_name(row.case, answer.assumed.product), probability(row.confidence, 3), probability(row.prob_pass, 3)]
        for row in sensitivity.demonstration_cases(answer)
    ]
    return [["If", "Real confidence", design], *rows]
