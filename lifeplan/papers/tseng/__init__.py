"""Tseng (1991): accelerated tests that select the most reliable of several designs."""

from lifeplan.papers.tseng.lognormal import LognormalContest
from lifeplan.papers.tseng.method import Contest
from lifeplan.papers.tseng.planner import SelectionPlan, plan_selection, units_for_failures

__all__ = ["Contest", "LognormalContest", "SelectionPlan", "plan_selection", "units_for_failures"]
