"""Estimate the life in use from raised stresses: the levels and the units at each (after Ma and Meeker, 2009)."""

import math
from functools import cache

import numpy as np

from lifeplan.checks import InputError
from lifeplan.plans.protocol import Protocol
from lifeplan.plans.questions.allocation import allocate, stress_grid
from lifeplan.plans.questions.answer import Plan
from lifeplan.plans.questions.assumptions import assume
from lifeplan.plans.questions.judge import ROUGH, Judge, Progress, time_ladder
from lifeplan.plans.questions.options import MAX_UNITS, Question, as_flags
from lifeplan.plans.questions.outlook import outlook
from lifeplan.plans.questions.remedies import Hopeless, Options, remedies
from lifeplan.stats.distributions import Array


def answer(question: Question, progress: Progress) -> Plan:
    """Choose what the question leaves open, and judge the result."""
    assumed, levels = assume(_checked(question)), len(question.stresses) or (len(question.units) == 2 and 2) or 3
    judge, units = Judge(question, assumed.product, progress), sum(question.units)
    layouts = np.array([question.stresses]) if question.stresses else stress_grid(judge, levels)
    duration, split = question.duration or question.deadline, question.units if len(question.units) > 1 else None

    @cache
    def best(count: int, time: float) -> tuple[Protocol, float]:
        return allocate(judge, layouts, count, time, question.empty_level_risk, split)

    def safe(count: int, time: float) -> Protocol | None:
        protocol, risk = best(count, time)
        return protocol if risk <= question.empty_level_risk else None

    if units and (question.duration or duration and not question.precision):
        protocol, risk = best(units, duration)
        if risk > question.empty_level_risk and not (split and question.stresses):
            # The safest test crowds its levels at the top, and estimates nothing. Take a little more risk than that.
            protocol = allocate(judge, layouts, units, duration, min(2 * risk, (1 + risk) / 2), split)[0]
            if "empty_level_risk" in question.inputs:
                why = f"No test of {units:,} units keeps within that risk of an empty level."
                raise Hopeless(why, remedies(judge, protocol))
        return outlook(judge, assumed, protocol, advice=_advice(judge, protocol, layouts))
    if not (units or duration) or not (units or question.precision):
        raise InputError(
            "Give two of --units, --duration (or --readouts, or --deadline) and --precision, and the third is chosen."
        )
    if units:
        middle = assumed.product.life_at(layouts[len(layouts) // 2, 0])
        ladder = time_ladder(lambda time: safe(units, time), middle, duration or math.inf)
    else:
        ladder = judge.units_ladder(lambda count: safe(count, duration), 2 * levels, question.positions or MAX_UNITS)
    if not question.precision:
        raise InputError("Give --duration to have this test judged, or --precision to have its duration chosen.")
    if not (found := judge.choose(ladder)):
        count = units or min(ladder.highest, question.positions or MAX_UNITS)
        risk = best(count, duration or math.inf)[1]
        allowed = max(question.empty_level_risk, min(2 * risk, (1 + risk) / 2) * (risk > question.empty_level_risk))
        largest = allocate(judge, layouts, count, duration or math.inf, allowed, split)[0]
        why = (
            f"A precision of {question.precision:g} is out of reach with {count:,} units, at that risk of an empty "
            "level."
        )
        raise Hopeless(why, remedies(judge, largest))
    return outlook(judge, assumed, *found, advice=_advice(judge, found[0], layouts))


def _checked(question: Question) -> Question:
    levels, units = len(question.stresses), question.units
    if question.top_stress is None or levels == 1:
        raise InputError("Give --stresses A,B,C with two levels or more, or --high-stress to have the others chosen.")
    if len(units) > 1 and len(units) not in ((levels,) if levels else (2, 3)):
        raise InputError(f"--units must be a total, or a number for each of the {levels or 3} stresses.")
    if len(units) == 1 and units[0] < (levels or 3):
        raise InputError(f"--units is the total, and must be at least {levels or 3}: one for each stress.")
    if sum(units) > (question.positions or MAX_UNITS):
        raise InputError("All the units of an accelerated test run at once, so --units cannot exceed --positions.")
    if question.positions and not units and not question.precision:
        raise InputError(f"Give --units {question.positions} to fill the positions, or --precision.")
    return question


def _advice(judge: Judge, protocol: Protocol, layouts: Array) -> list[tuple[str, Options | None]]:
    """Say if two levels, or more risk of an empty one, would be far more precise."""
    question, cells, advice = judge.question, protocol.cells, list[tuple[str, Options | None]]()
    risk, duration = question.empty_level_risk, cells[0].duration
    rivals = []
    if len(cells) > 2:
        pair, reached = allocate(judge, layouts[:, [0, -1]], protocol.units, duration, risk)
        given: Options = {"stresses": tuple(pair.stresses), "units": tuple(cell.units for cell in pair.cells)}
        rivals += [("Two levels", pair, given, ", but could not check the straight line")] * (reached <= risk)
    if risk < 0.1 and not (question.stresses and len(question.units) > 1):
        split = question.units if len(question.units) > 1 else None
        bold, reached = allocate(judge, layouts, protocol.units, duration, 0.1, split)
        given = {"empty_level_risk": 0.1, "units": question.units or protocol.units}
        rivals += [("A 10% risk of an empty level", bold, given, "")] * (reached <= 0.1)
    for name, rival, options, price in rivals:
        if judge.textbook(rival) < 0.8 * judge.textbook(protocol):
            ours, theirs = (judge.searched(each, ROUGH).precision(0.5) for each in (protocol, rival))
            options |= {} if question.duration or question.deadline else {"duration": duration}
            words = f"{name} would be far more precise, typically a factor of {theirs} against {ours}{price}"
            better = math.log(theirs.value) < 0.85 * math.log(ours.value)
            advice += [(f"{words}: {as_flags(options)}.", options)] * better
    if len(cells) == 2:
        advice.append(("Two levels cannot show whether log life is a straight line in stress.", None))
    elif cells[1].units < 0.1 * protocol.units and len(question.units) < 2:
        advice.append(("The middle level has under a tenth of the units, so it is a weak check of the line.", None))
    return advice
