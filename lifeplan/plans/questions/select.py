"""Pick the longest-lived of several designs, with or without acceleration (after Tseng, 1991)."""

import math
from dataclasses import replace

import numpy as np

from lifeplan.checks import InputError
from lifeplan.plans.protocol import Cell, Protocol
from lifeplan.plans.questions.allocation import stress_grid
from lifeplan.plans.questions.answer import Plan
from lifeplan.plans.questions.assumptions import assume
from lifeplan.plans.questions.judge import Judge, Ladder, Progress, time_ladder
from lifeplan.plans.questions.options import MAX_UNITS, Question
from lifeplan.plans.questions.outlook import outlook
from lifeplan.plans.questions.remedies import Hopeless, remedies
from lifeplan.plans.selection import normal_reach

_FAILING = 0.8  # with no limit on time, each group stops when this share has failed: the last few take the longest


def answer(question: Question, progress: Progress) -> Plan:
    """Choose what the question leaves open, and judge the result."""
    if not question.designs or not question.ratio:
        raise InputError(
            "Give --designs, as a number or as names, and --ratio: how many times longer the best one lives."
        )
    if len(question.stresses) > 2:
        raise InputError("A selection test has one stress or two. Give --stresses A or A,B, or --high-stress.")
    duration = question.duration or (None if question.failures else question.deadline)
    each = _units_of_each(question)
    timed = bool(question.deadline or duration not in (None, math.inf))
    assumed = assume(question, needs_life=timed)
    assumed.product = replace(assumed.product, lead=math.log(question.ratio))
    judge = Judge(question, assumed.product, progress)
    levels = 2 if question.high_stress is not None and not question.stresses else max(len(question.stresses), 1)
    if each and (question.duration or question.failures):
        found = _protocol(judge, each, duration), "confirm 0"
    else:
        most = question.positions or MAX_UNITS
        if each and assumed.has_life:
            life = assumed.product.life_at(_protocol(judge, each, math.inf).cells[0].stress)
            ladder = time_ladder(lambda time: _protocol(judge, each, time), life, duration or math.inf)
        elif each:
            ladder = Ladder(lambda percent: _protocol(judge, each, None, percent / 100), 1, 100)
        else:
            lowest = levels * (question.failures or 2)
            ladder = judge.units_ladder(lambda count: _protocol(judge, (count,), duration), lowest, most)
            ladder = replace(ladder, highest=lowest) if question.failures and not question.deadline else ladder
        if question.failures:  # the failures settle the chance, and further units only save time
            rung = ladder.lowest
            while rung < ladder.highest and judge.latest(ladder.at(rung)) > question.deadline:
                rung = min(math.ceil(1.1 * rung), ladder.highest)
            found = ladder.at(rung), "confirm 0"  # type: ignore[assignment]
        elif not (found := judge.choose(ladder)):  # type: ignore[assignment]
            largest = ladder.at(ladder.highest)
            assert largest
            why = (
                f"A right pick in {100 * question.confidence:g}% of tests is out of reach with {largest.units:,} units."
            )
            raise Hopeless(why, remedies(judge, largest))
    notes = {
        1: "At one raised stress, the pick holds in use only if stress acts alike on all the designs.",
        2: "Each design gets its own slope, since their order may change with stress. If stress surely acts alike on "
        "all, one level (--stresses A) needs far fewer units.",
    }
    plan = outlook(judge, assumed, *found, advice=[(notes[levels], None)] * (question.top_stress is not None))
    return _with_textbook(judge, plan)


def _units_of_each(question: Question) -> tuple[int, ...]:
    """Return the units of one design: in all, or at each of two stresses."""
    units, designs = question.units, len(question.designs)
    two_levels = len(question.stresses) == 2 or question.high_stress is not None and not question.stresses
    if len(units) == 2 and two_levels:
        each = units
    elif len(units) == designs and len(set(units)) == 1 or len(units) == 1 and not units[0] % designs:
        each = (sum(units) // designs,)
    elif units:
        raise InputError(
            f"--units is the total, which the {designs} designs share equally, so it must be a multiple of {designs}. "
            f"For {units[0]} of each, give {units[0] * designs}."
        )
    else:
        return ()
    if not 1 + two_levels <= sum(each) <= (question.positions or MAX_UNITS) / designs:
        raise InputError(
            "--units must give each design a unit at each stress, and all must fit in --positions at once."
        )
    return each


def _protocol(judge: Judge, units: tuple[int, ...], duration: float | None, failing: float = _FAILING) -> Protocol:
    """Return the test of so many units a design, with the stresses and the split of least variance (Lemma 3)."""
    question, product = judge.question, judge.product
    stresses: list = list(question.stresses or [None])
    if len(stresses) == 2 or question.high_stress is not None and not question.stresses:
        pairs = np.array([stresses]) if question.stresses else stress_grid(judge, 2)
        position = product.x(pairs[:, 0]) / product.x(pairs[:, 1])
        if not question.stresses and (duration or math.inf) == math.inf:  # time is free: take the paper's midpoint
            chosen = [np.abs(position - 0.5).argmin()]
            pairs, position = pairs[chosen], position[chosen]
        life = product.changed(life=judge.margins[0]).life
        fractions = life.cdf((duration or math.inf) * np.exp(-product.slope * product.x(pairs)))
        weights = np.column_stack([np.ones(len(pairs)), position]) / np.sqrt(np.maximum(fractions, 1e-200))
        best = (weights.sum(1) / (1 - position)).argmin()
        stresses = pairs[best].tolist()
        if len(units) == 1:
            least = min(question.failures or 3, units[0] // 2)
            low = min(max(round(units[0] * weights[best, 0] / weights[best].sum()), least), units[0] - least)
            units = low, units[0] - low
    if (question.failures or 0) > min(units):
        raise InputError(f"--failures is where each design stops at each stress, so it is at most {min(units)}.")
    cells = [
        Cell(units=count, stress=stress, design=design, duration=duration)
        if duration
        else Cell(units=count, stress=stress, design=design, failures=question.failures or math.ceil(failing * count))
        for design in question.designs
        for count, stress in zip(units, stresses, strict=True)
    ]
    return Protocol(tuple(cells), question.readouts)


def _with_textbook(judge: Judge, plan: Plan) -> Plan:
    """Add the normal theory of eq. 15, which takes the shape as known."""
    question, protocol = judge.question, plan.protocol
    own = replace(protocol, cells=tuple(cell for cell in protocol.cells if cell.design == protocol.designs[0]))
    known = replace(judge.product, known_shape=True, draws=None)
    error = math.sqrt(judge.goal.variance(known, own.information(known)))
    if not error < 100 or question.confidence <= 1.001 / len(question.designs):
        return plan
    needed = math.ceil(
        protocol.units * (normal_reach(len(question.designs), question.confidence) * error / judge.target) ** 2
    )
    return replace(
        plan,
        numbers=plan.numbers | {"standard_error": error, "textbook_units": needed},
        textbook=f"Large-sample theory (Tseng, 1991) asks for {needed:,} units in all. It takes the shape as known and "
        "each estimate as normal, where the simulation fits each test as you will.",
    )
