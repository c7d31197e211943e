"""Put the verdict on a planned test into words."""

import math
from dataclasses import replace

import numpy as np

from lifeplan.advice import advised, for_operator, joined
from lifeplan.blocks import Block, Grid, Paragraph
from lifeplan.option_names import option
from lifeplan.results import prescribed
from lifeplan.tool.fit import check_words, fit_words, phrases
from lifeplan.tool.fit.judgement import Judgement, Outlook, passed_or_not, with_cautions
from lifeplan.tool.gates import gate_words
from lifeplan.tool.record import Gate, Record
from lifeplan.tool.verdict import signed_words, verdict_doubts
from lifeplan.tool.verdict.comparison_verdict import Ratios
from lifeplan.tool.verdict.demonstration_verdict import Demonstrated
from lifeplan.tool.verdict.deviations import CellCount, StressRange
from lifeplan.tool.verdict.outlook import outlook
from lifeplan.tool.verdict.results_sheet import ON_TIME, planned_failures
from lifeplan.tool.verdict.signed_words import stress_of, time_of
from lifeplan.tool.verdict.staged_verdict import Staged
from lifeplan.tool.verdict.verdict import Precision, Verdict
from lifeplan.wording import (
    about,
    at_least,
    capitalized,
    counted,
    exactly,
    least_reliability,
    life_name,
    listing,
    paragraph,
    percentage,
    reliability,
    with_unit,
)


def in_words(verdict: Verdict) -> Judgement:
    """Word a verdict."""
    ahead = outlook(verdict.results, verdict.plan)
    plan = verdict.plan
    judgement = _outcome(verdict)
    is_one_sided = plan.confidence != plan.analysis.confidence
    return replace(
        judgement,
        finding=joined(judgement.finding, _prospect(ahead, verdict)),
        signed_plan=tuple(signed_words.blocks(plan, verdict.estimates.request.model)),
        question=plan.question,
        one_sided_confidence=plan.confidence if is_one_sided else None,
        outlook=ahead,
        title=verdict.plan.title,
        interim=bool(verdict.results.unfinished),
        differences=tuple(_differences(verdict)),
        fingerprint=verdict.plan.fingerprint,
        winner=verdict.winner,
        support=tuple(_support(verdict)),
    )


def _outcome(verdict: Verdict) -> Judgement:
    plan = verdict.plan
    finding = _finding(verdict)
    if opening := _on_its_way(verdict):
        return Judgement(False, opening, finding, unread=verdict.unread)
    rejections, cautions = verdict_doubts.of(verdict) if verdict.passed else ([], [])
    if plan.requirement or plan.comparison:
        return passed_or_not(
            finding, is_met=verdict.passed, rejections=rejections, cautions=cautions, unread=verdict.unread
        )
    met, unmet = ("Precision met", "Precision not met") if plan.precision else ("Completed", "Not completed as planned")
    judgement = Judgement(verdict.passed, met if verdict.passed else unmet, finding, unread=verdict.unread)
    return with_cautions(judgement, [*rejections, *cautions])


def _on_its_way(verdict: Verdict) -> str:
    """Return the headline of a test that is not over."""
    if waiting := verdict.results.unfinished:
        warning = ", but the test can no longer pass as planned" if _is_lost(verdict) else ""
        return f"Interim result{warning}: {counted(waiting, 'unit')} {'has' if waiting == 1 else 'have'} not finished."
    if verdict.has_gates and verdict.staged and verdict.staged.gate and not verdict.passed:
        return f"Continue to {_next_gate(verdict.staged.gate, verdict)}."
    return ""


def _next_gate(gate: Gate, verdict: Verdict) -> str:
    """Say how far a test in stages has to go. If it has its units, what it lacks is time."""
    if verdict.age_that_would_pass and verdict.plan.kind != "total_time":
        return f"{time_of(verdict.age_that_would_pass, verdict.plan)} on each unit that has not failed"
    return gate_words(gate, verdict.plan)


def _is_lost(verdict: Verdict) -> bool:
    if verdict.staged and verdict.has_gates:
        return verdict.staged.gate is None
    requirement = verdict.plan.requirement
    return bool(verdict.demonstrated and requirement and verdict.demonstrated.failures > requirement.failures_allowed)


def _prospect(ahead: Outlook | None, verdict: Verdict) -> str:
    """Say what to expect of a test that is not over and may yet succeed."""
    if _is_lost(verdict):
        return ""
    if ahead:
        return advised(_outlook(ahead, verdict.plan), "Go on as the protocol says, whatever the outlook.")
    return for_operator("Go on as the protocol says.") if verdict.results.unfinished else ""


def _outlook(ahead: Outlook, plan: Record) -> str:
    fewest, typical, most = ahead.more_failures
    by_when = " by the next gate" if plan.requirement and plan.requirement.gates else ""
    expected = counted(typical, "more failure") if typical else "no more failures"
    sentences = [f"Expect {expected}{by_when} (90% prediction interval: {fewest:,} to {most:,})."]
    if fewest == most and planned_failures(plan):
        sentences = [f"The test stops after {counted(typical, 'more failure')}."]
    if ahead.time_left is not None:
        sentences.append(
            f"About {with_unit(about(ahead.time_left, 2), plan.analysis.time_unit or 'time units')} are left."
        )
    if ahead.prob_success is not None:
        tenths = round(10 * ahead.prob_success)
        odds = {0: "under 1", 10: "over 9"}.get(tenths, f"roughly {tenths}")
        success = "The best design will be picked" if plan.question == "select" else "The goal will be met"
        sentences.append(f"{success} in {odds} in 10 such tests.")
        if plan.question in ("select", "compare"):
            sentences.append(
                "That is optimistic if the designs are known to be alike: an early lead is then often luck."
            )
    if ahead.assumes_shape:
        sentences.append(f"With so few failures, this outlook takes the shape as {about(plan.assumed_shape or 1)}.")
    return paragraph(*sentences)


def _finding(verdict: Verdict) -> str:
    if verdict.staged and (verdict.has_gates or verdict.staged.passed):
        return _stages(verdict.staged, verdict)
    if verdict.demonstrated:
        return joined(_demonstration(verdict.demonstrated, verdict), _rescue(verdict))
    if verdict.ratio and verdict.plan.comparison:
        return _ratio(verdict.ratio, verdict.plan.comparison.show_ratio, verdict.plan)
    if verdict.obstacle:
        return verdict.obstacle
    if verdict.designs:
        return _most_reliable(verdict)
    if verdict.estimates.comparison:
        return fit_words.winner(verdict.estimates.comparison)
    if verdict.precision:
        return _precision(verdict.precision, verdict)
    return fit_words.headline(verdict.data, verdict.estimates)


def _stages(staged: Staged, verdict: Verdict) -> str:
    plan = verdict.plan
    assert plan.requirement is not None
    if staged.gate is None:
        return f"{staged.failures:,} failed, where the last gate allows {len(plan.requirement.gates) - 1}."
    if not verdict.passed:
        where = f"at {_next_gate(staged.gate, verdict)}" if verdict.results.unfinished else "there"
        return f"{staged.failures:,} failed so far. The test is passed {where}, if no more fail."
    claim = _bound(plan.requirement.mtbf or plan.requirement.reliability or 0, plan)
    return paragraph(
        f"With {counted(staged.failures, 'failure')}, the test reached its gate: {gate_words(staged.gate, plan)}.",
        f"With {percentage(plan.confidence)} confidence, {claim}.",
        _what_it_rests_on(plan),
    )


def _rescue(verdict: Verdict) -> str:
    """Say whether a test with too many failures can go on, and keep its confidence."""
    if not _is_lost(verdict):
        return ""
    if verdict.staged and verdict.staged.gate:
        return advised(
            f"It can be rescued by going on to {gate_words(verdict.staged.gate, verdict.plan)} with no other "
            "failure, because rounding up the sample size left confidence to spare.",
            "Neither a longer run of the survivors nor the textbook's table for one failure keeps the confidence.",
        )
    return advised(
        "No extension keeps the signed confidence, whether by more units or by a longer run of the survivors.",
        f"To allow for one next time, plan with {option('extensions', 1)}.",
    )


def _ratio(ratios: Ratios, required: float, plan: Record) -> str:
    least = at_least(max(ratios.lower, 1e-9), meets=required if ratios.lower >= required else None)
    estimate = f"The new design lives {about(ratios.estimate)} times as long as the old."
    if ratios.estimate == math.inf:
        estimate = "No unit of the new design failed, so the bound takes one as about to fail."
    apart = "Too few failed to fit each design a shape of its own."
    if ratios.with_separate_shapes is not None:
        lives = life_name(plan.analysis.quantile).replace("life", "lives")
        apart = f"With separate shapes, the ratio of the {lives} is about {about(ratios.with_separate_shapes)}."
    return (
        f"{estimate} With {percentage(plan.confidence)} confidence, "
        f"the ratio is at least {least:g}; {required:g} was required. This assumes a common shape. {apart}"
    )


def _demonstration(shown: Demonstrated, verdict: Verdict) -> str:
    plan = verdict.plan
    requirement = plan.requirement
    assert requirement is not None
    is_over = not verdict.results.unfinished
    so_far = "" if is_over else " so far"
    allowed = f", where the plan allows {requirement.failures_allowed:,}"
    sentences = [f"{shown.failures:,} failed{so_far}{allowed}."]
    if not (shown.failures or shown.later_failures):
        sentences = [f"No unit failed{so_far}{allowed if requirement.failures_allowed else ''}."]
    if shown.later_failures:
        sentences.append(f"Another {shown.later_failures:,} failed after the planned time, which does not count.")
    if is_over and shown.bound is not None and not _was_extended(verdict):
        sentences.append(f"With {percentage(plan.confidence)} confidence, {_bound(shown.bound, plan)}.")
    if is_over and shown.failures <= requirement.failures_allowed and not shown.has_enough_time:
        sentences.append(_how_much_longer(verdict) or _lack_of_time(plan))
    if verdict.passed:
        sentences.append(_what_it_rests_on(plan))
    return paragraph(*sentences)


def _was_extended(verdict: Verdict) -> bool:
    """Say whether a test went on after too many failures. A bound that ignored that would not have its confidence."""
    data = verdict.results.data
    plan = verdict.plan
    if plan.kind == "total_time":
        return _is_lost(verdict) and float(data.times @ data.counts) > 1.02 * plan.total_time
    return _is_lost(verdict) and data.units > plan.protocol.units


def _bound(bound: float, plan: Record) -> str:
    """Say what has been shown."""
    requirement = plan.requirement
    assert requirement is not None
    if requirement.mtbf:
        is_met = bound * (1 + 1e-5) >= requirement.mtbf
        least = at_least(bound, meets=requirement.mtbf if is_met else None)
        name = "MTBF" if plan.analysis.distribution == "exponential" else "MTTF"
        rate = phrases.as_fit(bound, plan.analysis.time_unit) if name == "MTBF" else ""
        return f"the {name} is at least {time_of(least, plan)}{rate}; {exactly(requirement.mtbf)} was required"
    required = requirement.reliability or 0
    is_met = 1 - bound <= (1 - required) * (1 + 1e-5)
    least = least_reliability(bound, meets=required if is_met else None)
    mission = time_of(plan.analysis.mission_time or 0, plan)
    shown = f"at least {percentage(least)} survive {mission}"
    if least < min(0.01, required):
        shown = f"not even 1% are shown to survive {mission}"
    if not plan.is_of_a_b_life:
        return f"{shown}; {percentage(required)} was required"
    life = life_name(plan.analysis.quantile)
    if is_met:
        return f"the {life} is at least {mission}, as was required"
    return f"{shown}; for the {life} to be that long, {percentage(required)} must"


def _how_much_longer(verdict: Verdict) -> str:
    age = verdict.age_that_would_pass
    if age is None:
        return ""
    plan = verdict.plan
    data = verdict.results.data
    is_short = ~data.failed & (data.times < age)
    more = with_unit(exactly(prescribed(age - data.times[is_short].min(), "")), plan.analysis.time_unit)
    if np.ptp(data.times[is_short]):
        more = f"up to {more}"
    stress = " at the same stress" if plan.protocol.cells[0].stress is not None else ""
    if data.is_totals or plan.kind == "total_time":
        lacking = float((age - data.times[is_short]) @ data.counts[is_short])
        more = time_of(prescribed(lacking, plan.analysis.time_unit), plan)
        return f"It would pass after another {more} in all{stress}, with no further failure."
    units = counted(data.counts[is_short].sum(), "unit")
    return f"It would pass if {units} ran {more} longer{stress}, to {time_of(age, plan)}, with no further failure."


def _lack_of_time(plan: Record) -> str:
    if plan.requirement and not plan.requirement.attained:
        return "The plan itself was too small to give that confidence."
    if plan.kind == "total_time":
        return "The units have not run for enough time in all."
    stress = " at the planned stress" if plan.protocol.cells[0].stress is not None else ""
    return (
        f"Too few units ran for the full {time_of(plan.duration, plan)}{stress}, and a longer run of the others cannot "
        "make up for them."
    )


def _what_it_rests_on(plan: Record) -> str:
    assumed = signed_words.assumptions(plan)
    return f"This assumes {listing(assumed)}." if assumed else ""


def _precision(precision: Precision, verdict: Verdict) -> str:
    plan = verdict.plan
    goal = plan.goal
    unit = verdict.data.time_unit

    def written(value: float) -> str:
        return f"{about(100 * value)}%" if goal.mission_time else about(value)

    value = written(precision.estimate) if goal.mission_time else with_unit(written(precision.estimate), unit)
    ends = phrases.ends(precision.lower, precision.upper)
    if goal.mission_time:
        ends = f"{written(precision.lower)} to {written(precision.upper)}"
    factor = (
        "The precision factor √(upper/lower) is"
        if goal.measure == "geometric"
        else "The farther end is off by a factor of"
    )
    if goal.one_sided:
        ends = written(precision.upper if goal.mission_time else precision.lower)
        factor = "The bound is off by a factor of"
    digits = 3
    while plan.precision and digits < 8 and float(f"{precision.factor:.{digits}g}") == plan.precision:
        digits += 1  # so that the words show on which side of the goal it is
    asked = f", and the goal was {plan.precision:g}" if plan.precision else "; the plan set no precision"
    name = capitalized(goal.name(unit)) + phrases.where(verdict.estimates.request.model)
    size = about(precision.factor, digits) if precision.factor <= 1000 else "over 1,000"
    so_far = " so far" if verdict.results.unfinished else ""
    return f"{name} is {value}{so_far} ({goal.interval_name}: {ends}). {factor} {size}{asked}."


def _most_reliable(verdict: Verdict) -> str:
    if verdict.winner is None:
        return "No winner can be named until more of the designs have failures."
    mission = time_of(verdict.plan.analysis.mission_time or 0, verdict.plan)
    return (
        f"{fit_words.group_name(verdict.winner)} is the most reliable at {mission}, each design by its own known shape."
    )


def _support(verdict: Verdict) -> list[Block]:
    if verdict.ratio and verdict.estimates.method != "exact":
        return [Paragraph("To keep its confidence, the bound on the ratio may count one unit against the new design.")]
    if not verdict.designs:
        return []
    rows = [
        [name, f"{design.shape:g}", f"{design.units:,}", f"{design.failures:,}", reliability(design.estimate)]
        + [" to ".join(map(reliability, design.interval))]
        for name, design in verdict.designs.items()
    ]
    interval = f"{percentage(verdict.plan.analysis.confidence)} interval"
    return [Grid(["", "Shape", "Units", "Failures", "Reliability", interval], rows)]


def _differences(verdict: Verdict) -> list[str]:
    """Return a sentence for each difference in the units, the stopping and the shape."""
    found = list(map(_other_count, verdict.deviations.cells))
    if verdict.deviations.stresses:
        stresses = [_other_stress(each, verdict.plan) for each in verdict.deviations.stresses]
        found.append(f"the stress was {listing(stresses)}.")
    if not verdict.results.unfinished:
        found += _other_stop(verdict)
    if (shape := verdict.deviations.shape) and shape.is_rejected:
        rests = (
            "The analysis rests on the assumed one"
            if verdict.plan.analysis.shape
            else "The estimates use the fitted one"
        )
        if verdict.plan.requirement and not verdict.plan.analysis.shape:
            rests = "The verdict assumes none"
        if verdict.plan.comparison and verdict.plan.comparison.baseline is not None:
            rests = "The estimates use one shape for both designs"
        found.append(f"the shape {check_words.own_shape(shape)}. {rests}.")
    return found


def _other_stress(stress: StressRange, plan: Record) -> str:
    ends = dict.fromkeys([f"{stress.lowest:.4g}", f"{stress.highest:.4g}"])
    return f"{' to '.join(ends)} where {stress_of(stress.setting, plan)} was planned"


def _other_count(cell: CellCount) -> str:
    text = "fewer units" if cell.tested < cell.planned else "more units"
    if cell.design:
        text += f" of {cell.design}"
    if cell.stress is not None:
        text += f" at {cell.stress:g}"
    return f"{text}: {cell.tested:,} where {cell.planned:,} were planned."


def _other_stop(verdict: Verdict) -> list[str]:
    plan = verdict.plan
    data = verdict.results.data
    deviations = verdict.deviations
    if verdict.has_gates:
        return []
    if plan.kind == "total_time":
        total = float(data.times @ data.counts)
        if total < plan.total_time * ON_TIME:
            return [f"an early stop, after {about(total)} of {time_of(plan.total_time, plan)} in all."]
        return []
    if wanted := planned_failures(plan):
        if data.failures == wanted or (plan.protocol.standbys and data.failures > wanted):
            return []
        stop = "an early" if data.failures < wanted else "a late"
        return [f"{stop} stop, with {data.failures:,} failures where {wanted:,} were planned."]
    found = []
    if deviations.left_early:
        end = "it failed" if plan.duration == math.inf else f"the planned {time_of(plan.duration, plan)}"
        first = time_of(deviations.first_left, plan)
        found.append(
            f"an early stop for {deviations.left_early:,} of the units; the first left at {first}, before {end}."
        )
    if deviations.ran_late:
        found.append(
            f"a late stop for {deviations.ran_late:,} of the units, after the planned {time_of(plan.duration, plan)}."
        )
    return found
