"""A released import path. Use `lifeplan.papers.yun`."""

from lifeplan.papers.yun import *
from lifeplan.papers.yun.planner import *

__all__ = [
    "CheapestPlan",
    "ExponentialTest",
    "cheapest_for_failures",
    "plan_cheapest_test",
    "plan_inspected_test",
    "plan_survival_test",
]
