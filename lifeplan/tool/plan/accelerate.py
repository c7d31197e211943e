"""Estimate the life in use from raised stresses: the levels and the units at each (after Ma and Meeker, 2009)."""

import contextlib
import math
from dataclasses import replace

import numpy as np

from lifeplan.checks import InputError
from lifeplan.design.protocol import Protocol
from lifeplan.option_names import option
from lifeplan.stats.simulation import Estimate
from lifeplan.tool.plan.allocation import stress_grid
from lifeplan.tool.plan.answers import SimulatedAnswer
from lifeplan.tool.plan.assessment import assess, later_deadline
from lifeplan.tool.plan.assumptions import assume
from lifeplan.tool.plan.best_kind import KindSearch
from lifeplan.tool.plan.evaluator import Choice, Criterion, Evaluator, Progress
from lifeplan.tool.plan.plan_options import AccelerateOptions
from lifeplan.tool.plan.remedies import Hopeless
from lifeplan.tool.plan.small_rig import SmallRigTests, on_the_rig
from lifeplan.tool.plan.stress_search import StressSearch


def level_count(options: AccelerateOptions) -> int:
    """Return how many stresses the test has."""
    if options.stresses:
        return len(options.stresses)
    if len(options.units) == 2:
        return 2
    return 3  # the middle level tests whether the life-stress line is straight


def answer(options: AccelerateOptions, progress: Progress) -> SimulatedAnswer:
    """Choose what the question leaves open, and judge the result."""
    top = _checked_top_stress(options)
    assumed = assume(options)
    evaluator = Evaluator(Criterion.of_precision(options), assumed.product, options.margin, options.seed, progress)
    stresses = (
        np.array([options.stresses]) if options.stresses else stress_grid(assumed.product, top, level_count(options))
    )
    search = StressSearch(evaluator, options, stresses)
    runners_up: list[Protocol] = []
    kinds = KindSearch(evaluator, options)
    unhurried = _side_by_side(search, assumed.time_unit)
    if unhurried is None:
        choice, runners_up = _in_turn(search, kinds, assumed.time_unit)
    else:
        choice = _by_the_deadline(search, unhurried)
    found = assess(evaluator, options, assumed, choice)
    if unhurried and found.shortfall and choice.protocol != unhurried.protocol:  # the haste may be to blame
        found = replace(found, remedies=[later_deadline(evaluator, unhurried.protocol), *found.remedies])
    risks = choice.protocol.prob_empty(assumed.product)
    figures = replace(found.figures, prob_empty_level=Estimate.mean(risks) if len(risks) > 1 else float(risks[0]))
    return replace(
        found,
        figures=figures,
        alternatives=() if choice.protocol.shared_rig else search.alternatives(choice.protocol),
        runners_up=tuple(map(kinds.as_runner_up, runners_up)),
    )


def _checked_top_stress(options: AccelerateOptions) -> float:
    levels = level_count(options)
    units = option("units")
    if options.top_stress is None or levels == 1:
        raise InputError(
            f"Give two levels or more as {option('stresses')}, or {option('high_stress')} to have the others chosen."
        )
    if len(options.units) not in (0, 1, levels):
        raise InputError(f"{units} must be a total, or a number for each of the {levels} stresses.")
    if options.units and options.sample_size < levels:
        raise InputError(f"{units} is the total, and must be at least {levels}: one for each stress.")
    if options.positions and not options.units and not options.precision:
        raise InputError(f"Give {option('units', options.positions)} to fill the positions, or {option('precision')}.")
    return options.top_stress


def _in_turn(search: StressSearch, kinds: KindSearch, time_unit: str) -> tuple[Choice, list[Protocol]]:
    """Return the best kind of test on a small rig, and the runners-up."""

    def best_kind(haste: float) -> tuple[Choice, list[Protocol]]:
        small_rig = SmallRigTests(search.evaluator, search.options, replace(search, haste=haste))
        return kinds.best_kind(small_rig.safe_if_any(small_rig.families(time_unit)))

    try:
        return best_kind(haste=0)
    except Hopeless:
        if not search.options.units:
            # More units can make up for higher stresses. This haste gets the most out of each hour of the rig.
            with contextlib.suppress(Hopeless):
                return best_kind(haste=1)
        raise


def _by_the_deadline(search: StressSearch, unhurried: Choice) -> Choice:
    """Share the units again, if they take turns until after the deadline and another allocation would not."""
    options = search.options
    if not (options.deadline and options.units and unhurried.protocol.shared_rig):
        return unhurried
    small_rig = SmallRigTests(search.evaluator, options, search)
    protocol = small_rig.on_time_at_any_risk(unhurried.protocol.cells[0].duration)
    return Choice(protocol) if protocol else unhurried


def _side_by_side(search: StressSearch, time_unit: str) -> Choice | None:
    """Return the test that a large rig would run, in turns if need be. None if the deadline calls for another."""
    options = search.options
    duration = options.duration or options.deadline
    is_pressed = bool(options.positions and options.deadline)
    if is_pressed and not options.duration and options.sample_size > (options.positions or 0):
        return None
    if options.units and duration and (options.duration or not options.precision):
        choice = Choice(search.best_of_given_size(duration))
    elif options.precision and (options.units or duration):
        try:
            choice = search.smallest(duration or math.inf, time_unit)
        except Hopeless:
            if is_pressed and not options.units:
                return None
            raise
    else:
        raise InputError(
            f"Give two of {option('units')}, {option('duration')} (or {option('readouts')}, or "
            f"{option('deadline')}) and {option('precision')}, and lifeplan chooses the third."
        )
    return replace(choice, protocol=on_the_rig(choice.protocol, options.positions))
