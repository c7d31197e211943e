"""A released import path. Use `lifeplan.papers.tseng`."""

from lifeplan.papers.tseng import *
from lifeplan.papers.tseng.planner import *

__all__ = ["Contest", "SelectionPlan", "plan_selection", "units_for_failures"]
