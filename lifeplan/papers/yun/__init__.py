"""Yun: the cheapest Type I (time-censored) test of exponential lives that reaches a stated precision."""

from lifeplan.papers.yun.method import ExponentialTest
from lifeplan.papers.yun.planner import CheapestPlan, plan_cheapest_test, plan_inspected_test, plan_survival_test
from lifeplan.papers.yun.search import cheapest_for_failures

__all__ = [
    "CheapestPlan",
    "ExponentialTest",
    "cheapest_for_failures",
    "plan_cheapest_test",
    "plan_inspected_test",
    "plan_survival_test",
]
