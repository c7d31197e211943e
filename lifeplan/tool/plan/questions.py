"""From the checked options of any question to its `Plan`, and to its folder."""

from lifeplan.tool.plan import offers, plan_folder
from lifeplan.tool.plan.evaluator import Progress
from lifeplan.tool.plan.plan_options import TestOptions
from lifeplan.tool.plan.result import Plan, in_words


def answer(options: TestOptions, progress: Progress = lambda: None) -> Plan:
    """Answer a question's checked options, and call `progress` for each simulation."""
    if options.out is not None:
        plan_folder.check_before_planning(options.out)
    plan = in_words(offers.answer(options, progress))
    if options.out is not None:
        plan_folder.save(plan, options.out)
    return plan
