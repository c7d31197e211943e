"""Pick the best of several designs, with or without acceleration (after Tseng, 1991)."""

import math
from dataclasses import replace

from lifeplan.checks import InputError
from lifeplan.design.goal import Goal
from lifeplan.option_names import option
from lifeplan.stats.distributions import Life
from lifeplan.stats.order_statistics import normal_reach
from lifeplan.tool.plan.answers import SimulatedAnswer
from lifeplan.tool.plan.assessment import assess
from lifeplan.tool.plan.assumptions import Assumptions, assume
from lifeplan.tool.plan.designs import DesignSearch, level_count
from lifeplan.tool.plan.evaluator import Criterion, Evaluator, Progress, first_design
from lifeplan.tool.plan.plan_options import SelectOptions


def answer(options: SelectOptions, progress: Progress) -> SimulatedAnswer:
    """Choose what the question leaves open, and judge the result."""
    if not options.designs or not options.ratio:
        raise InputError(
            f"Give {option('designs')}, as a number or as names, and {option('ratio')}: how many times as long the "
            "best one lives."
        )
    if level_count(options) > 2:
        raise InputError(f"A selection test has one stress or two. Give fewer {option('stresses')}.")
    assumed = _assumptions(options, options.ratio)
    goal = Goal(options.quantile, options.mission_time, options.confidence)
    criterion = Criterion(goal, options.confidence, options.ratio, is_pick=True)
    evaluator = Evaluator(criterion, assumed.product, options.margin, options.seed, progress)
    found = assess(evaluator, options, assumed, DesignSearch(evaluator, options, assumed).choice())
    if options.shapes:
        return _with_known_shapes(found, options)
    return _with_large_sample_size(found)


def _assumptions(options: SelectOptions, ratio: float) -> Assumptions:
    is_timed = bool(options.deadline) or (options.duration or math.inf) < math.inf
    if not options.shapes:
        assumed = assume(options, needs_life=is_timed)
        return replace(assumed, product=replace(assumed.product, lead=math.log(ratio)))
    _check_known_shapes(options)
    # The error in a Weibull reliability from a Type II test does not depend on the life.
    assumed = assume(options.changed(shape=options.shapes[0]), needs_life=is_timed or options.distribution != "weibull")
    sigmas = [Life.from_scale_shape(options.distribution, scale=1, shape=shape).sigma for shape in options.shapes]
    product = replace(assumed.product, lead=math.log(ratio), sigmas=tuple(sigmas), tie_time=options.mission_time or 1)
    if not assumed.has_life:
        product = product.changed(life=options.mission_time or 1)
    return replace(assumed, product=product)


def _check_known_shapes(options: SelectOptions) -> None:
    shapes = option("shapes")
    if len(options.shapes) != len(options.designs) or not options.mission_time:
        raise InputError(
            f"Give {shapes} one value for each of the {len(options.designs)} designs, and "
            f"{option('mission_time')}: with "
            "unequal shapes, the best design depends on the age."
        )
    for name in ("shape", "scale", "mean_life", "pilot", "top_life"):
        options.refuse_together("shapes", name)
    if options.distribution == "exponential":
        raise InputError(f"An exponential life has a shape of 1. Leave out {shapes}.")
    if any(time != options.mission_time for _, time in options.life):
        raise InputError(
            f"With {shapes}, {option('life')} gives the fraction of the other designs' units that fail by the mission "
            f"time. Give that fraction, and {options.mission_time:g}."
        )


def _with_known_shapes(found: SimulatedAnswer, options: SelectOptions) -> SimulatedAnswer:
    """Record each design's shape, and at one raised stress the acceleration that carries its reliability to use."""
    analysis = replace(found.record.analysis, shapes=options.shapes)
    if level_count(options) == 1:
        product = found.assumed.product
        analysis = replace(analysis, acceleration=product.life.scale / product.life_at(options.top_stress).scale)
    return replace(found, record=replace(found.record, analysis=analysis))


def _with_large_sample_size(found: SimulatedAnswer) -> SimulatedAnswer:
    """Add the normal theory of Tseng's eq. 15, which takes the shape as known."""
    protocol = found.record.protocol
    criterion = found.criterion
    designs = len(protocol.designs)
    known = replace(found.assumed.product.planning_values, known_shape=True)
    error = math.sqrt(criterion.goal.variance(known, first_design(protocol).information(known)))
    if not error < 100 or criterion.probability <= 1.001 / designs:
        return found
    units = math.ceil(
        protocol.units * (normal_reach(designs, criterion.probability) * error / criterion.largest_error) ** 2
    )
    return replace(found, figures=replace(found.figures, standard_error=error, textbook_units=units))
