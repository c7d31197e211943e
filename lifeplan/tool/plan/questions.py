"""From the checked options of any question to its `Plan`, and to its folder."""

from collections.abc import Callable

from lifeplan.tool.plan import accelerate, compare, demonstrate, estimate, plan_folder, select
from lifeplan.tool.plan.answers import SimulatedAnswer
from lifeplan.tool.plan.demonstration_words import refusal
from lifeplan.tool.plan.evaluator import Progress
from lifeplan.tool.plan.plan_options import TestOptions
from lifeplan.tool.plan.result import Plan, in_words

_QUESTIONS: dict[str, Callable[..., SimulatedAnswer | demonstrate.DemonstrationAnswer]] = {
    "estimate": estimate.answer,
    "accelerate": accelerate.answer,
    "demonstrate": demonstrate.answer,
    "select": select.answer,
    "compare": compare.answer,
}


def answer(options: TestOptions, progress: Progress = lambda: None) -> Plan:
    """Answer a question's checked options, and call `progress` for each simulation."""
    if options.out is not None:
        plan_folder.check_before_planning(options.out)
    try:
        plan = in_words(_QUESTIONS[options.name](options, progress))
    except demonstrate.Infeasible as error:
        raise refusal(error) from None
    if options.out is not None:
        plan_folder.save(plan, options.out)
    return plan
