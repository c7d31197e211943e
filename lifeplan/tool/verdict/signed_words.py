"""Say what a signed plan asked for, so that a report can be read without its protocol."""

import math

from lifeplan.blocks import Block, Grid
from lifeplan.design.protocol import Cell
from lifeplan.tool.fit import fit_words, phrases
from lifeplan.tool.fit.model import Model
from lifeplan.tool.gates import gate_words
from lifeplan.tool.record import Record, Requirement
from lifeplan.tool.verdict.results_sheet import stress_law
from lifeplan.wording import about, capitalized, counted, exactly, life_name, listing, pass_rule, percentage, with_unit


def blocks(plan: Record, model: Model) -> list[Block]:
    """Return the table of a plan's goal, test, rule and assumptions."""
    rows = {
        "Title": plan.title,
        "Goal": _goal(plan, model),
        "Test": _test(plan),
        "Readouts": _readouts(plan),
        "Pass rule": _rule(plan.requirement, plan) if plan.requirement else "",
        "Assumes": _assumes(plan, model),
        "Fingerprint": plan.fingerprint or "",
    }
    return [Grid(("", ""), [(name, text) for name, text in rows.items() if text], left=(True, True))]


def time_of(time: float, plan: Record) -> str:
    """Write a time in the plan's unit."""
    return with_unit(exactly(float(f"{time:.7g}")), plan.analysis.time_unit)


def stress_of(stress: float, plan: Record) -> str:
    """Write a stress in the plan's unit."""
    law = stress_law(plan)
    return with_unit(exactly(stress), law.unit if law else "")


def assumptions(plan: Record) -> list[str]:
    """Return what a demonstration's confidence rests on."""
    analysis = plan.analysis
    assumed = []
    if analysis.distribution == "exponential" and not plan.lasts_just_the_mission:
        assumed.append("a constant failure rate")
    elif analysis.shape and not plan.lasts_just_the_mission:
        name = f"{fit_words.model_name(Model(analysis.distribution))} {phrases.shape_name(analysis.distribution)}"
        assumed.append(f"a {name} of {about(analysis.shape)}")
    if analysis.acceleration != 1:
        assumed.append(f"an acceleration factor of {about(analysis.acceleration)}")
    return assumed


def _goal(plan: Record, model: Model) -> str:
    show = f"Show with {percentage(plan.confidence)} confidence that"
    analysis = plan.analysis
    if plan.requirement:
        in_use = "" if analysis.acceleration == 1 else " in use"
        if plan.requirement.mtbf:
            mean = phrases.mean_name(analysis.distribution)
            return f"{show} the {mean}{in_use} is at least {time_of(plan.requirement.mtbf, plan)}."
        mission = time_of(analysis.mission_time or 0, plan)
        if plan.is_of_a_b_life:
            return f"{show} the {life_name(analysis.quantile)}{in_use} is at least {mission}."
        return f"{show} at least {percentage(plan.requirement.reliability or 0)} survive {mission}{in_use}."
    if plan.comparison:
        times = "" if plan.comparison.show_ratio == 1 else f"{plan.comparison.show_ratio:g} times "
        return f"{show} the new design lives at least {times}as long as the old."
    if plan.question == "select":
        best = "lives longest"
        if analysis.shapes:
            best = f"is the most reliable at {time_of(analysis.mission_time or 0, plan)}"
        return f"Select the design that {best}{phrases.where(model)}."
    goal = plan.goal
    text = f"Estimate {goal.name(analysis.time_unit)}{phrases.where(model)}, with a {goal.interval_name}"
    return f"{text} and a precision factor of at most {plan.precision:g}." if plan.precision else f"{text}."


def _test(plan: Record) -> str:
    protocol = plan.protocol
    if plan.kind == "total_time":
        where = "" if protocol.cells[0].stress is None else f" at {stress_of(protocol.cells[0].stress, plan)}"
        return f"Units run{where} for {time_of(plan.total_time, plan)} in all, and any that fails is replaced."
    if len({_stop(cell, plan) for cell in protocol.cells}) == 1:
        text = f"{listing([_units(cell, plan) for cell in protocol.cells])}, {_stop(protocol.cells[0], plan)}"
    else:
        text = "; ".join(f"{_units(cell, plan)}, {_stop(cell, plan)}" for cell in protocol.cells)
    sentences = [f"{capitalized(text)}."]
    if protocol.standbys:
        sentences.append("Standbys fill the positions that failures empty.")
    if plan.stress_law and plan.stress_law.tolerance:
        sentences.append(f"The stress may run up to {stress_of(plan.stress_law.tolerance, plan)} below its setting.")
    if plan.comparison and plan.comparison.baseline is not None:
        sentences.append("The old design's lives come from an earlier test, and are part of the plan.")
    return " ".join(sentences)


def _units(cell: Cell, plan: Record) -> str:
    text = counted(cell.units, "unit")
    if cell.groups > 1:
        text = f"{counted(cell.groups, 'group')} of {text}"
    if cell.design:
        text += f" of the {cell.design} design" if plan.comparison else f" of {cell.design}"
    if cell.stress is not None:
        text += f" at {stress_of(cell.stress, plan)}"
    return text


def _stop(cell: Cell, plan: Record) -> str:
    if not cell.failures and cell.duration < math.inf:
        return f"run for {time_of(cell.duration, plan)}"
    if not cell.failures or cell.failures == cell.units:
        return "run until all have failed"
    is_several = cell.groups > 1 or len(plan.protocol.cells) > 1
    return f"run to {counted(cell.failures, 'failure')}{' in each group' if is_several else ''}"


def _readouts(plan: Record) -> str:
    if not plan.protocol.readouts:
        return ""
    return f"At {with_unit(listing([exactly(each) for each in plan.protocol.readouts]), plan.analysis.time_unit)}."


def _rule(requirement: Requirement, plan: Record) -> str:
    if not requirement.gates:
        return f"The test is passed if {pass_rule(requirement.failures_allowed)}."
    gates = [f"at {gate_words(gate, plan)}, if {pass_rule(allowed)}" for allowed, gate in enumerate(requirement.gates)]
    return f"The test is passed {'; or '.join(gates)}."


def _assumes(plan: Record, model: Model) -> str:
    if plan.requirement:
        return f"{capitalized(listing(assumptions(plan)) or 'no life distribution')}."
    lives = f"{fit_words.model_name(model)} lives"
    if plan.analysis.shapes:
        lives += ", with a known shape for each design"
    elif model.distribution != "exponential" and (len(plan.protocol.cells) > 1 or plan.comparison):
        lives += ", with a common shape"
    if plan.analysis.acceleration != 1:
        lives += f", and an acceleration factor of {about(plan.analysis.acceleration)}"
    return f"{capitalized(lives)}."
