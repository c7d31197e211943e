"""Estimate a life at one condition: the sample size, the time and, on few positions or with costs, the kind of test."""

from dataclasses import replace

from lifeplan.checks import InputError
from lifeplan.design.protocol import Protocol
from lifeplan.option_names import option
from lifeplan.tool.plan.answers import SimulatedAnswer
from lifeplan.tool.plan.assessment import assess
from lifeplan.tool.plan.assumptions import assume
from lifeplan.tool.plan.best_kind import KindSearch
from lifeplan.tool.plan.evaluator import Choice, Criterion, Evaluator, Progress
from lifeplan.tool.plan.kinds import Kinds
from lifeplan.tool.plan.plan_options import EstimateOptions


def answer(options: EstimateOptions, progress: Progress) -> SimulatedAnswer:
    """Choose what the question leaves open, and judge the result."""
    assumed = assume(options)
    evaluator = Evaluator(Criterion.of_precision(options), assumed.product, options.margin, options.seed, progress)
    is_fixed = options.units and (options.duration or options.failures)
    fills_the_time = options.deadline and (options.units or options.positions)
    if not (is_fixed or options.precision or fills_the_time):
        raise InputError(
            f"Give {option('precision')} to have the test sized, such as 1.5 for an interval within that factor. Or "
            f"give {option('units')} with {option('duration')}, {option('failures')} or {option('deadline')}, to have "
            "it judged."
        )
    search = KindSearch(evaluator, options)
    families = Kinds(evaluator, options, assumed.time_unit).families()
    runners_up: list[Protocol] = []
    if is_fixed:
        choice = Choice(families[0].at(families[0].smallest))
    elif len(families) > 1 or (options.positions and options.deadline):
        choice, runners_up = search.best_kind(families)
    else:
        choice = search.best_size(families[0])
    found = assess(evaluator, options, assumed, choice)
    figures = replace(found.figures, cost=search.cost(choice.protocol))
    return replace(found, figures=figures, runners_up=tuple(map(search.as_runner_up, runners_up)))
