"""A released import path. Use `lifeplan.papers.motyka`."""

from lifeplan.papers.motyka import *
from lifeplan.papers.motyka.planner import *

__all__ = [
    "MAX_GROUPS",
    "MAX_GROUP_SIZE",
    "MAX_UNITS",
    "SuddenDeathPlan",
    "SuddenDeathTest",
    "least_squares",
    "plan_sudden_death",
    "plotting_positions",
]
