"""Put the answer to a question about precision or selection into words."""

import math
from dataclasses import replace

from lifeplan import option_names
from lifeplan.design.forecast import Forecast, large_sample_ends
from lifeplan.design.product import Product
from lifeplan.option_names import option
from lifeplan.results import prescribed
from lifeplan.stats.distributions import FAMILIES
from lifeplan.stats.simulation import Estimate
from lifeplan.tool.fit import phrases
from lifeplan.tool.plan import plan_phrases, sensitivity
from lifeplan.tool.plan.allocation import MIDDLE_SHARE
from lifeplan.tool.plan.answers import Alternative, Answer, RunnerUp, Shortfall, SimulatedAnswer
from lifeplan.tool.plan.assessment import USELESS_FACTOR
from lifeplan.tool.plan.assumptions import Assumptions
from lifeplan.tool.plan.designs import level_count
from lifeplan.tool.plan.evaluator import ON_TIME
from lifeplan.tool.plan.neighbours import Neighbour
from lifeplan.tool.plan.plan_options import AccelerateOptions, CompareOptions, EstimateOptions, SelectOptions
from lifeplan.tool.plan.remarks import Kind, Remark
from lifeplan.tool.plan.remedies import offered
from lifeplan.tool.plan.stress_search import BOLD_RISK
from lifeplan.wording import about, capitalized, counted, exactly, life_name, paragraph, percentage, probability

Table = list[list[str]]
_CASE_NAMES = ["as planned", "lives half as long", "lives twice as long", "σ a quarter smaller", "σ a third larger"]
_POOR_COVERAGE = 0.04  # below the confidence
_OFTEN_NO_ESTIMATE = 0.02


def case_name(case: sensitivity.Case, product: Product) -> str:
    """Say how a product differs from the assumed one. Another shape is given by its value."""
    if case.sigma == 1:
        return stored_case_name(case, product)
    life = replace(product.life, sigma=case.sigma * product.life.sigma)
    whose = "the" if product.baseline is None else "the new design's"
    return f"{whose} {phrases.shape_name(life.distribution)} is {about(life.shape)}"


def stored_case_name(case: sensitivity.Case, product: Product) -> str:
    """Return the name by which a program finds a case in `plan.json`."""
    if case.distribution:
        return f"lives are {FAMILIES[case.distribution].title}"
    if case.speed:
        return f"the acceleration factor is {about(case.speed)}"
    if case.slope is None and product.baseline is not None and case != sensitivity.Case():
        return f"the new design alone: {_CASE_NAMES[sensitivity.CASES.index(case)]}"
    if case.slope is None:
        return _CASE_NAMES[sensitivity.CASES.index(case)]
    if product.relation == "arrhenius":
        return f"the activation energy is {about(case.slope)} eV"
    return f"the {'exponent' if product.relation == 'inverse_power' else 'slope'} is {about(abs(case.slope))}"


def run(answer: SimulatedAnswer) -> str:
    """Say what to run, how long that takes, and what it costs."""
    protocol = answer.record.protocol
    figures = answer.figures
    what = plan_phrases.instructions(protocol, answer.assumed)
    sentences = [f"Test {what}."]
    if answer.assumed.product.baseline is not None:
        sentences = [f"Of the new design, test {what}."]
    elif answer.criterion.is_pick:
        sentences = [
            f"Of each of the {len(protocol.designs)} designs, test {what}. That is {protocol.units:,} units in all."
        ]
    sentences.append(plan_phrases.holding(answer.assumed))
    if protocol.shared_rig:
        sentences.append(
            f"They take turns on {counted(protocol.positions or 0, 'position')}, in the order of the sheet."
        )
    if protocol.standbys:
        spares = counted(protocol.units - protocol.cells[0].size, "standby")
        sentences.append(f"Keep {spares} to fill the positions that failures empty.")
    if figures.expected_failures is not None and protocol.kind in ("timed", "inspected", "standbys"):
        digits = 2 if figures.expected_failures < 100 else 3
        sentences.append(f"Expect about {about(figures.expected_failures, digits)} failures.")
    if figures.median_length and figures.length_q95:
        length = f"The test typically takes {plan_phrases.rough_time(figures.median_length, answer.assumed)}"
        if about(figures.length_q95) != about(figures.median_length):
            length += f", and under {about(figures.length_q95)} in 19 cases of 20"
        sentences.append(f"{length}.")
        sentences.append(_on_time(answer))
    if answer.assumed.pilot and not answer.options.units and answer.assumed.product.baseline is None:
        sentences.append("The pilot's units are not counted among these.")
    if figures.cost:
        sentences.append(f"It costs {about(figures.cost)} on average.")
    return paragraph(*sentences)


def _on_time(answer: SimulatedAnswer) -> str:
    options = answer.options
    on_time = answer.figures.prob_on_time
    if options.deadline is None or not isinstance(on_time, Estimate):
        return ""
    deadline = plan_phrases.given_time(options.deadline, answer.assumed)
    text = f"it ends by the deadline of {deadline} in {_share_of_tests(on_time, ON_TIME)}."
    if options.margin > 1:
        return f"If lives are {options.margin:g} times as long as assumed, {text}"
    return capitalized(text)


def _share_of_tests(chance: Estimate, wanted: float) -> str:
    """Write a share of tests, so that one which misses what is `wanted` does not round up to it."""
    if chance.value < wanted and probability(chance) == percentage(wanted):
        return f"just under {percentage(wanted)} of tests"
    return f"{probability(chance)} of tests"


def levels(answer: SimulatedAnswer) -> Table:
    """Return the table of an accelerated test's levels; for any other test, nothing."""
    if not isinstance(answer.options, AccelerateOptions):
        return []
    rows = [
        [
            plan_phrases.stress(cell.stress, answer.assumed),
            f"{cell.size:,}",
            about(failures, 2 if failures < 100 else 3),
        ]
        for cell, failures in zip(answer.record.protocol.cells, answer.failures, strict=True)
    ]
    return [[capitalized(answer.assumed.stress_name), "Units", "Expected failures"], *rows]


def shows(answer: SimulatedAnswer) -> str:
    """Say what the test will show, and give the figures that support that."""
    figures = answer.figures
    sentences = [shows_briefly(answer)]
    if figures.coverage is not None:
        sentences.append(f"The coverage probability is {probability(figures.coverage)}.")
    if figures.prob_empty_level is not None:
        sentences.append(
            f"By the planning values, the probability that some level sees no failure is "
            f"{probability(figures.prob_empty_level)}."
        )
    return paragraph(*sentences)


def shows_briefly(answer: SimulatedAnswer) -> str:
    """Say what the test will show, and how surely."""
    options = answer.options
    figures = answer.figures
    if isinstance(options, SelectOptions):
        sentences = [_pick(answer, options)]
    elif isinstance(options, CompareOptions):
        sentences = [_comparison(answer, options)]
    else:
        sentences = [_interval(answer)]
    sentences.append(_life_in_the_verdict(answer))
    off = f"If lives are {options.margin:g} times as long or as short as assumed"
    if figures.prob_goal_with_margin:
        sentences.append(f"{off}, the goal is met in {probability(figures.prob_goal_with_margin)} of tests.")
    elif options.margin > 1 and answer.worst.precision(0.5).value < math.inf:
        sentences.append(f"{off}, {_typical_reach(answer)} {about(answer.worst.precision(0.5))}.")
    elif options.margin > 1:
        sentences.append(f"{off}, the interval typically has no end.")
    return paragraph(*sentences)


def _life_in_the_verdict(answer: SimulatedAnswer) -> str:
    """Say what becomes of a B-life that was asked about, where it does not change the test."""
    if "quantile" not in answer.options.given or not answer.criterion.is_pick:
        return ""
    life = life_name(answer.options.quantile)
    if isinstance(answer.options, CompareOptions):
        return f"The verdict also compares the designs by their {life}, with separate shapes."
    return f"The verdict gives each design's {life}."


def _typical_reach(answer: SimulatedAnswer) -> str:
    goal = answer.criterion.goal
    if goal.one_sided:
        return "the bound typically differs from the estimate by a factor of"
    if goal.measure == "geometric":
        return "the precision factor √(upper/lower) is typically"
    return "the farther end typically differs from the estimate by a factor of"


def _interval(answer: SimulatedAnswer) -> str:
    forecast = answer.forecast
    assumed = answer.assumed
    name = forecast.goal.name(assumed.time_unit)
    if assumed.product.use_stress is not None:
        name += f" at {plan_phrases.stress(assumed.product.use_stress, assumed)}"
    return forecast.words(name, assumed.time_unit)


def _comparison(answer: SimulatedAnswer, options: CompareOptions) -> str:
    forecast = answer.forecast
    times = "" if options.show_ratio == 1 else f"{options.show_ratio:g} times "
    really = "just" if options.ratio == 1 else f"{options.ratio:g} times"
    counted_too = " The old design's data count in that." if options.baseline is not None else ""
    return (
        f"The test is passed if, with {percentage(options.confidence)} confidence, the new design lives at least "
        f"{times}as long as the old, under one common shape.{counted_too} If it really lives "
        f"{really} as long, the power, or probability of passing, is {probability(forecast.prob_correct)}. "
        f"That is from {len(forecast.runs):,} simulated tests{forecast.doubt}."
    )


def _pick(answer: SimulatedAnswer, options: SelectOptions) -> str:
    forecast = answer.forecast
    rule = "Pick the design with the longest fitted life, under one common shape."
    lead = f"If the best lives {options.ratio:g} times as long as the rest"
    correct = probability(forecast.prob_correct)
    if options.shapes:
        mission = plan_phrases.given_time(options.mission_time or 0, answer.assumed)
        rule = f"Pick the design with the highest estimated reliability at {mission}, each by its own known shape."
        lead = f"If the best lives {options.ratio:g} times as long as it must to tie with the rest at that age"
        correct += ", or more, whichever design is best"
    return (
        f"{rule} {lead}, the probability of correct selection is {correct}. That is from {len(forecast.runs):,} "
        f"simulated tests{forecast.doubt}."
    )


def textbook(answer: SimulatedAnswer) -> str:
    """Give the large-sample figure, which a reviewer may check the plan against."""
    units = answer.figures.textbook_units
    if answer.criterion.is_pick:
        if units is None:
            return ""
        return (
            f"Large-sample theory (Tseng, 1991) asks for {units:,} units in all. It takes the shape as known and each "
            "estimate as normal, where the simulation fits each test as the verdict will."
        )
    forecast = answer.forecast
    formula = "The large-sample formula that Minitab and JMP use"
    if not forecast.textbook_reach < 20:
        return f"{formula} gives no useful figure."
    text = (
        f"{formula} gives {large_sample_ends(forecast, math.exp(forecast.textbook_reach), answer.assumed.time_unit)}."
    )
    if units is not None:
        text += f" It asks for {counted(units, 'unit')}, so that about half of the tests"
        if forecast.goal.measure == "geometric" or forecast.goal.one_sided:
            text += " meet the precision."
        else:
            text += f" have √(upper/lower) within {forecast.goal.precision:g}, which is an easier goal."
    if answer.assumed.pilot:
        text += " It also takes the pilot's estimates as true."
    return text


def limits(answer: SimulatedAnswer) -> str:
    """Say what the test will not show."""
    options = answer.options
    protocol = answer.record.protocol
    failures = protocol.expected_failures(answer.assumed.product)
    unseen = ["failure modes that the test does not provoke"]
    if isinstance(options, SelectOptions):
        shapes = "are not as assumed" if options.shapes else "differ"
        unseen.append(
            f"which design is best if lives differ by less than {options.ratio:g} times, or if the shapes {shapes}"
        )
    if isinstance(options, CompareOptions):
        unseen.append("which design is better at an early age if the shapes differ")
    fraction = failures[0] / protocol.cells[0].size
    if isinstance(options, EstimateOptions) and fraction < 0.8:
        unseen.append(f"lives much beyond the age by which {about(100 * fraction, 2)}% fail, except by extrapolation")
    if options.top_stress is not None:
        use = plan_phrases.stress(answer.assumed.product.use_stress, answer.assumed)
        unseen.append(f"whether the life-stress relation still holds at {use}")
    if failures.sum() < 20:
        unseen.append("whether the distribution has the form assumed, which takes 20 failures or more to check")
    return f"It will not show {'; nor '.join(unseen)}."


def remarks(answer: SimulatedAnswer, wrong_models: list[sensitivity.SimulatedCase]) -> list[Remark]:
    """Say where the test falls short, what could overturn it, and what would be better."""
    found = []
    if answer.has_fault:
        found.append(Remark(Kind.FAULT, _faults(answer), offered(answer.remedies)))
    if not answer.shortfall:
        found += _weaknesses(answer)
    conditions = [_if_the_model_is_wrong(answer, outcome) for outcome in wrong_models]
    found += [Remark(Kind.CONDITION, condition) for condition in conditions if condition]
    found += [Remark(Kind.ALTERNATIVE, "", _alternative(each)) for each in answer.alternatives]
    return found + _design_notes(answer)


def _weaknesses(answer: SimulatedAnswer) -> list[Remark]:
    found = []
    if answer.worst.prob_no_estimate.value > _OFTEN_NO_ESTIMATE:
        lost = f"{probability(answer.worst.prob_no_estimate)} of tests give no estimate{_at_the_margin(answer)}."
        found.append(Remark(Kind.WARNING, capitalized(lost)))
    if not answer.criterion.is_pick and _covers_poorly(answer):
        fact = (
            f"The {answer.criterion.goal.interval_name} exists and covers the true value in only "
            f"{probability(answer.forecast.coverage)} of tests, because so few units fail."
        )
        found.append(Remark(Kind.WARNING, fact))
    return found


def _at_the_margin(answer: SimulatedAnswer) -> str:
    return " at the worse end of the margin" if answer.options.margin > 1 else ""


def _if_the_model_is_wrong(answer: SimulatedAnswer, outcome: sensitivity.SimulatedCase) -> str:
    """Speak if the interval would miss twice as often as it does, or the goal would be missed twice as often."""
    case = f"If {case_name(outcome.case, answer.assumed.product)}"
    if outcome.coverage and _is_doubled(outcome.coverage, answer.forecast.coverage):
        interval = answer.criterion.goal.interval_name
        return f"{case}, the {interval} covers the true value in {probability(outcome.coverage)} of tests."
    if outcome.success and _is_doubled(outcome.success, answer.criterion.success(answer.forecast)):
        return f"{case}, {_goal_met(answer)} in {probability(outcome.success)} of tests."
    return ""


def _is_doubled(success: Estimate, as_planned: Estimate) -> bool:
    risk = 1 - success.value - 2 * success.error
    return risk > max(2 * (1 - as_planned.value), 0.05)


def _covers_poorly(answer: SimulatedAnswer) -> bool:
    return answer.forecast.coverage.value < answer.criterion.goal.confidence - _POOR_COVERAGE


def _goal_name(answer: SimulatedAnswer) -> str:
    if answer.criterion.goal.show_ratio:
        return "Passed"
    return "Correct selection" if answer.criterion.is_pick else "Precision met"


def _goal_met(answer: SimulatedAnswer) -> str:
    if answer.criterion.goal.show_ratio:
        return "the ratio is shown"
    return "the selection is correct" if answer.criterion.is_pick else "the precision is met"


def _faults(answer: SimulatedAnswer) -> str:
    """Say in one sentence each way in which the test fails its question."""
    shortfall = answer.shortfall
    faults = _shortfalls(answer, shortfall) if shortfall else []
    if answer.is_late and isinstance(on_time := answer.figures.prob_on_time, Estimate):
        faults.append(
            f"it ends by the deadline in {_share_of_tests(on_time, ON_TIME)}{_at_the_margin(answer)}, short of "
            f"{percentage(ON_TIME)}"
        )
    lead = "This test is infeasible" if shortfall and shortfall.is_hopeless else "This test falls short"
    return f"{lead}: {'; '.join(faults)}."


def _shortfalls(answer: SimulatedAnswer, shortfall: Shortfall) -> list[str]:
    options = answer.options
    wanted = answer.criterion.probability
    where = _at_the_margin(answer)
    faults = []
    if answer.worst.prob_no_estimate.value > _OFTEN_NO_ESTIMATE:
        faults.append(f"{probability(answer.worst.prob_no_estimate)} of tests give no estimate{where}")
    if shortfall.empty_level_risk and isinstance(options, AccelerateOptions):
        faults.append(
            f"{probability(shortfall.empty_level_risk)} of tests have a level with no failure{where}, where "
            f"{percentage(options.empty_level_risk)} is accepted"
        )
    if shortfall.success:
        share = _share_of_tests(shortfall.success, wanted)
        faults.append(f"{_goal_met(answer)} in {share}{where}, short of {percentage(wanted)}")
    elif shortfall.is_too_wide:
        faults.append(f"an end of the interval is typically more than a factor of {USELESS_FACTOR} from the estimate")
    return faults


def _alternative(alternative: Alternative) -> str:
    name = "Two levels" if alternative.has_two_levels else f"A {percentage(BOLD_RISK)} risk of an empty level"
    text = f"{name} would be far more precise, typically a factor of {about(alternative.factor)}"
    if alternative.factor_as_planned.value < math.inf:
        text += f" against {about(alternative.factor_as_planned)}"
    if alternative.has_two_levels:
        text += ", but could not check the life-stress line"
    return f"{text}: {option_names.options(alternative.changes)}."


def _design_notes(answer: SimulatedAnswer) -> list[Remark]:
    options = answer.options
    cells = answer.record.protocol.cells
    if isinstance(options, AccelerateOptions):
        if len(cells) == 2:
            return [Remark(Kind.CONDITION, "Two levels cannot show whether log life is a straight line in stress.")]
        if cells[1].size < MIDDLE_SHARE * answer.record.protocol.units and len(options.units) < 2:
            weak = "The middle level has under a tenth of the units, so it is a weak check of the line."
            return [Remark(Kind.CONDITION, weak)]
    if isinstance(options, SelectOptions) and options.top_stress is not None:
        return [_about_the_levels(answer, options)]
    if isinstance(options, CompareOptions) and options.baseline is not None:
        fair = "The comparison is fair only if the new design is tested just as the baseline was."
        return [Remark(Kind.CONDITION, fair)]
    if isinstance(options, SelectOptions | CompareOptions) and (options.acceleration_factor or options.top_stress):
        return [Remark(Kind.CONDITION, "The result holds in use only if the test accelerates all the designs alike.")]
    if isinstance(options, EstimateOptions):
        if answer.record.protocol.standbys and cells[0].groups == 1:
            misses = "With standbys and only one group, a 2.5% bound can miss in up to 3.3% of tests."
            return [Remark(Kind.WARNING, misses)]
        limits = ("units", "duration", "readouts", "total_time", "failures", "deadline", "positions", "unit_cost")
        if not any(name in options.given for name in limits):
            advice = (
                f"Nothing limits the time, so the plan has the fewest units. To limit it, give {option('duration')}."
            )
            return [Remark(Kind.ALTERNATIVE, "", advice)]
    return []


def _about_the_levels(answer: SimulatedAnswer, options: SelectOptions) -> Remark:
    if level_count(options) == 1:
        alike = "At one raised stress, the selection holds in use only if stress acts alike on all the designs."
        return Remark(Kind.CONDITION, alike)
    advice = "Each design gets its own slope, since their order may change with stress."
    if answer.units_at_one_level:
        advice += (
            f" If stress surely acts alike on all, {option('stresses', options.top_stress)} needs only "
            f"{answer.units_at_one_level:,} units in all."
        )
    return Remark(Kind.ALTERNATIVE, "", advice)


def runners_up(answer: SimulatedAnswer) -> Table:
    """Return the table of the tests that came near to being chosen."""
    return _as_table([_runner_up(each, answer) for each in answer.runners_up])


def _runner_up(runner_up: RunnerUp, answer: SimulatedAnswer) -> dict[str, str]:
    row = {
        "Runners-up, roughly sized": _kind_name(runner_up.forecast, answer.assumed),
        "units": f"{runner_up.forecast.protocol.units:,}",
        "typical length": about(runner_up.median_length),
        f"factor in {percentage(answer.criterion.probability)}": about(runner_up.factor),
    }
    if isinstance(answer.options, AccelerateOptions):
        row["lowest stress"] = exactly(runner_up.forecast.protocol.stresses[0] or 0)
    if runner_up.prob_on_time:
        row["on time"] = probability(runner_up.prob_on_time)
    if runner_up.cost:
        row["cost"] = about(runner_up.cost)
    return row


def _kind_name(forecast: Forecast, assumed: Assumptions) -> str:
    cell = forecast.protocol.cells[0]
    if cell.failures:
        groups = sum(each.groups for each in forecast.protocol.cells)
        return f"{counted(groups, 'group')} of {cell.units:,}, to the {plan_phrases.ordinal(cell.failures)} failure"
    if cell.duration == math.inf:
        return "until all fail"
    return f"{exactly(cell.duration)} {assumed.time_unit or 'time units'} each"


def what_if(answer: SimulatedAnswer, outcomes: list[sensitivity.SimulatedCase]) -> Table:
    """Return the table of how the test fares if the product is not as assumed."""
    rows = []
    for outcome in outcomes:
        row = {"If": case_name(outcome.case, answer.assumed.product), "Failures": about(outcome.failures)}
        if outcome.typical_factor:
            row["Typical factor"] = about(outcome.typical_factor)
        if outcome.success:
            row[_goal_name(answer)] = probability(outcome.success)
        if outcome.coverage:
            row["Coverage"] = probability(outcome.coverage)
        row["No estimate"] = probability(outcome.prob_no_estimate)
        if outcome.prob_on_time:
            row["On time"] = probability(outcome.prob_on_time)
        rows.append(row)
    return _as_table(rows)


def trade_off(answer: Answer, neighbours: list[Neighbour]) -> Table:
    """Return the table of the plans next to the chosen one."""
    requirement = answer.record.requirement
    chosen = "this plan"
    other = ""
    if requirement and requirement.gates:
        chosen = "this plan, with its gates"
        other = "with no gates"
    rows = []
    for each in neighbours:
        row = {"": chosen if each.is_chosen else other, "Units": f"{each.units:,}"}
        if each.duration is not None:
            row["Time each"] = "until it fails" if each.duration == math.inf else exactly(prescribed(each.duration))
        if each.failures_allowed is not None:
            row["Failures allowed"] = f"{each.failures_allowed:,}"
        if each.typical_factor:
            row["Typical factor"] = about(each.typical_factor)
        if each.success is not None:
            name = _goal_name(answer) if isinstance(answer, SimulatedAnswer) else "The design as assumed passes"
            row[name] = probability(each.success)
        if each.cost is not None:
            row["Cost"] = about(each.cost)
        rows.append(row)
    return _as_table(rows)


def _as_table(rows: list[dict[str, str]]) -> Table:
    if not rows:
        return []
    return [list(rows[0]), *(list(row.values()) for row in rows)]
