"""The part of a protocol that a technician works from: the blanks to fill in, the stresses, and the steps."""

import math
import string

from lifeplan.design.protocol import Protocol
from lifeplan.tool.plan import plan_phrases
from lifeplan.tool.plan.answers import SimulatedAnswer
from lifeplan.tool.plan.plan_options import AccelerateOptions, CompareOptions, DemonstrateOptions
from lifeplan.tool.plan.result import Plan
from lifeplan.wording import about, capitalized, counted, exactly, listing, paragraph, with_unit

BLANK = "________"


def blanks(plan: Plan) -> list[str]:
    """Name what the test needs to have written down, and lifeplan was not told."""
    product = plan.product
    names = [] if plan.title else ["Product"]
    designs = plan.protocol.designs
    if isinstance(plan.asked, CompareOptions):
        names += ["The new design is", "The old design is"]
    elif designs == tuple(string.ascii_uppercase[: len(designs)]):
        names += [f"Design {letter} is" for letter in designs]
    if not plan.assumed.time_unit:
        names.append("Unit of time, such as hours or cycles")
    if _is_stressed(plan.protocol):
        if plan.assumed.stress_name == "stress":
            names.append("What the stress is, such as voltage or load")
        if not product.stress_unit:
            names.append(f"Unit of the {plan.assumed.stress_name}")
    names += [f"Unit of the {held.name}" for held in plan.assumed.held_stresses if not held.unit]
    if product.speed != 1:
        names.append(f"Test conditions that give an acceleration factor of {exactly(product.speed)}")
    else:
        names.append("Other test conditions" if stresses(plan) else "Test conditions")
    return [*names, "What counts as a failure"]


def stresses(plan: Plan) -> list[list[str]]:
    """Return the table of every stress that is set, with its tolerance; nothing if none is."""
    rows = []
    settings = sorted({cell.stress for cell in plan.protocol.cells if cell.stress is not None})
    for setting in settings:
        least = plan_phrases.stress(round(setting - plan.product.stress_tolerance, 9), plan.assumed)
        name = capitalized(plan.assumed.stress_name)
        rows.append([name, plan_phrases.stress(setting, plan.assumed), f"at least {least}, at most {BLANK}"])
    for held in plan.assumed.held_stresses:
        level = with_unit(exactly(held.level), held.unit)
        rows.append([f"{capitalized(held.name)}, for every unit", level, with_unit(f"± {BLANK}", held.unit)])
    if not rows:
        return []
    header = ["Stress", "Setting", "Tolerance"]
    if isinstance(plan.asked, AccelerateOptions) and isinstance(plan.answer, SimulatedAnswer):
        header += ["Units", "Expected failures"]
        for cell, failures in zip(plan.protocol.cells, plan.answer.failures, strict=True):
            assert cell.stress is not None
            rows[settings.index(cell.stress)] += [f"{cell.size:,}", about(failures, 2 if failures < 100 else 3)]
    return [header, *(row + [""] * (len(header) - len(row)) for row in rows)]


def steps(plan: Plan) -> list[str]:
    """Say what to do, in order."""
    if isinstance(plan.asked, DemonstrateOptions) and plan.asked.is_pass_fail:
        record = (
            "In results.xlsx or results.csv, mark each unit “survived” if it worked, or “failed”. Its time stays 1."
        )
        found = [_numbering(plan.protocol), "Give each unit one trial.", _after_a_failure(plan), record]
    else:
        found = [
            _numbering(plan.protocol),
            _starting(plan),
            _stopping(plan),
            *_standby_steps(plan.protocol),
            _after_a_failure(plan),
            _at_the_deadline(plan),
            _recording(plan),
        ]
    return [step for step in found if step]


def _is_stressed(protocol: Protocol) -> bool:
    return protocol.cells[0].stress is not None


def _has_groups(protocol: Protocol) -> bool:
    return any(cell.groups > 1 for cell in protocol.cells)


def _numbering(protocol: Protocol) -> str:
    """Chance decides only which unit gets which number. The sheet decides the rest."""
    step = "Draw the units at random, and label them in the order drawn with the numbers on the results sheet."
    if len(protocol.designs) > 1:
        names = listing([f"“{design}”" for design in protocol.designs])
        step = (
            f"The designs are {names}. Draw each design's units at random, and label them in the "
            "order drawn with that design's numbers on the results sheet."
        )
    columns = []
    if len(set(protocol.stresses)) > 1:
        columns.append("stress")
    if _has_groups(protocol):
        columns.append("group")
    if columns:
        step += f" A unit's row gives its {listing(columns)}."
    return step


def _starting(plan: Plan) -> str:
    protocol = plan.protocol
    setting = "Set each stress as in the table, and keep it within its tolerance." if stresses(plan) else ""
    places = "Mix the designs evenly over the positions." if len(protocol.designs) > 1 else ""
    largest = max(cell.size for cell in protocol.cells)
    if not (protocol.shared_rig or _has_groups(protocol) or (protocol.positions or math.inf) < largest):
        return paragraph(setting, "Start all the units together.", places)
    order = "Start the units in the order of their numbers, each as soon as a position is free."
    if protocol.cells[0].failures:
        order = "Start the groups in the order of their units' numbers, each as soon as there is room for all of it."
    if len(protocol.cells) > 1 and not protocol.shared_rig:
        whose = "design" if len(protocol.designs) > 1 else "stress"
        order += f" Each {whose} has its own positions, and they run side by side."
    return paragraph(setting, order)


def _stopping(plan: Plan) -> str:
    protocol = plan.protocol
    cell = protocol.cells[0]
    if protocol.standbys:
        return ""
    if cell.failures:
        ranks = {each.failures for each in protocol.cells}
        failure = f"{plan_phrases.ordinal(cell.failures)} failure" if len(ranks) == 1 else "failure given above"
        if _has_groups(protocol):
            return f"Note the time of each failure. Stop a group at its {failure}, and take its other units off."
        whose = " of one design at one stress" if len(protocol.designs) > 1 else " at one stress"
        if len(set(protocol.stresses)) == 1:
            whose = " of one design" if len(protocol.designs) > 1 else ""
        return f"Note the time of each failure. Stop the units{whose} together, at their {failure}."
    if cell.duration == math.inf:
        return "Run each unit until it fails, and note the time."
    has_gates = bool(plan.record.requirement and plan.record.requirement.gates)
    if plan.kind == "total_time":
        total = plan_phrases.given_time(plan.record.total_time, plan.assumed)
        ending = "" if has_gates else f"Stop when they reach {total}."
        return paragraph("Note the time of each failure. Add up the running times of all units, failed or not.", ending)
    if protocol.readouts:
        return "Inspect every unit at each readout above, and take off any that has failed. Run the others to the last."
    if has_gates:
        return "Take a unit off when it fails, and note the time."
    return (
        "Take a unit off when it fails, and note the time. Do not repair it, and do not add a unit to make up for it. "
        "Run the rest for the whole time given above."
    )


def _standby_steps(protocol: Protocol) -> list[str]:
    if not protocol.standbys:
        return []
    cell = protocol.cells[0]
    sets = listing([f"S{number}" for number in range(1, protocol.standby_sets + 1)])
    return [
        f"Lay out {counted(protocol.standby_sets, 'set')} of {counted(cell.groups, 'standby')}, labelled {sets}.",
        f"Stop each group at the {plan_phrases.ordinal(cell.failures or 0)} failure of its regular specimens, and take "
        "the others off. A standby's failure never counts towards that.",
        "At a group's first regular failure, put a standby from S1 in the empty position; at its second, one from S2; "
        "and so on until the group stops. Take the set's paused standby if it has one, and otherwise a new one.",
        "If a standby fails, replace it at once with the next of its set. If the set is used up, leave the "
        "position empty.",
        "When the group stops, pause each standby, note its age, and return it to its set. One that is paused at the "
        "end has survived. Delete the rows of standbys that never ran.",
    ]


def _after_a_failure(plan: Plan) -> str:
    """Say how a demonstration goes on, and when it is lost."""
    requirement = plan.record.requirement
    if requirement is None:
        return ""
    gates = requirement.gates
    if not gates:
        last = plan_phrases.ordinal(requirement.failures_allowed + 1)
        return f"At the {last} failure, tell whoever planned the test, since it cannot then be passed as it stands."
    if plan.kind == "total_time":
        going_on = "Stop when the running times add up to the gate."
    elif gates[0].units == gates[-1].units:
        going_on = "Stop when each unit that has not failed has run to the gate."
    else:
        each = plan_phrases.given_time(gates[0].duration, plan.assumed)
        going_on = f"Add units, each with a new row, up to the gate's number. Run each for {each}, unless it fails."
    return (
        f"The table gives the gate for the failures so far, so each failure moves it on. {going_on} At the "
        f"{plan_phrases.ordinal(len(gates))} failure, stop the test."
    )


def _at_the_deadline(plan: Plan) -> str:
    if not plan.asked.deadline:
        return ""
    age = "the time of its last readout" if plan.protocol.readouts else "its time so far"
    unused = "had no readout" if plan.protocol.readouts else "never started"
    return (
        f"The deadline is {plan_phrases.given_time(plan.asked.deadline, plan.assumed)} after the first unit starts. "
        f"If the test is not over by then, stop it, and tell whoever planned it. Record each unit that was still "
        f"running as “survived”, with {age}, and delete the rows of units that {unused}."
    )


def _recording(plan: Plan) -> str:
    unit = f" in {plan.assumed.time_unit}" if plan.assumed.time_unit else ""
    when = "the readout that found it failed" if plan.protocol.readouts else "the time at which it failed"
    sentences = [
        f"In results.xlsx or results.csv, give each unit's own running time{unit}, and its status: {when}, and "
        "“failed”; or the time at which it was stopped, and “survived”. Note any departure from these steps."
    ]
    if _is_stressed(plan.protocol):
        sentences.append(
            "Give each stress as measured: in its own column of results.xlsx, or over the setting in results.csv."
        )
    if plan.kind == "total_time":
        sentences.append("Add a row for each further unit, and delete any row not used.")
    return paragraph(*sentences)
