"""Show that a new design lives longer than the old one, or not much less long."""

import math
from dataclasses import replace

from lifeplan.checks import InputError
from lifeplan.design.goal import Goal
from lifeplan.option_names import option
from lifeplan.stats.samples import Sample
from lifeplan.tool.plan.answers import SimulatedAnswer
from lifeplan.tool.plan.assessment import assess, two_sided
from lifeplan.tool.plan.assumptions import Assumptions, assume
from lifeplan.tool.plan.designs import DesignSearch
from lifeplan.tool.plan.evaluator import Criterion, Evaluator, Progress
from lifeplan.tool.plan.plan_options import CompareOptions
from lifeplan.tool.record import RatioRequirement

_MOST_BASELINE_ROWS = 2000


def answer(options: CompareOptions, progress: Progress) -> SimulatedAnswer:
    """Choose what the question leaves open, and judge the result."""
    if not options.ratio or options.ratio < 1.001 * options.show_ratio:
        raise InputError(
            f"Give {option('ratio')}: how many times as long as the old design you expect the new one to live. It "
            f"must be above {option('show_ratio')}, which is {options.show_ratio:g}."
        )
    if len(options.stresses) > 1 or (options.baseline is not None and options.top_stress is not None):
        raise InputError(
            f"A comparison runs at one stress, and with {option('baseline')} at that of the baseline. Leave out the "
            f"others, or give {option('acceleration_factor')}."
        )
    is_timed = bool(options.deadline) or (options.duration or math.inf) < math.inf
    assumed = assume(options, needs_life=is_timed)
    product = replace(assumed.product, lead=math.log(options.ratio))
    if options.baseline is not None:
        is_type_two = assumed.pilot is not None and assumed.pilot.fit.stopped_at_failures
        product = replace(
            product, baseline=_baseline(assumed), baseline_stopped_by="failures" if is_type_two else "time"
        )
    assumed = replace(assumed, product=product)
    comparison = RatioRequirement(options.show_ratio, product.baseline, product.baseline_stopped_by)
    goal = Goal(options.quantile, None, options.confidence, one_sided=True, show_ratio=options.show_ratio)
    criterion = Criterion(goal, options.assurance, options.ratio / options.show_ratio, is_pick=True)
    evaluator = Evaluator(criterion, assumed.product, options.margin, options.seed, progress)
    found = assess(evaluator, options, assumed, DesignSearch(evaluator, options, assumed).choice())
    analysis = replace(found.record.analysis, confidence=two_sided(options.confidence))
    return replace(
        found,
        record=replace(found.record, analysis=analysis, comparison=comparison),
        figures=replace(found.figures, prob_pass=found.figures.prob_correct, prob_correct=None),
    )


def _baseline(assumed: Assumptions) -> Sample:
    fitted = assumed.pilot.fitted if assumed.pilot else None
    if fitted is None:
        raise InputError(f"{option('baseline')} must be a file, a DataFrame or a report, with some failures.")
    data = fitted.data
    is_plain = not (data.stresses or data.is_totals) and data.groups is None and data.since is None
    if not is_plain or len(data.times) > _MOST_BASELINE_ROWS:
        raise InputError(
            f"{option('baseline')} takes up to {_MOST_BASELINE_ROWS:,} rows of one design at one condition, with exact "
            f"failure times. To use these data only as planning values, give them as {option('pilot')}."
        )
    return Sample(data.times[None], data.failed[None], data.counts[None].astype(float))
