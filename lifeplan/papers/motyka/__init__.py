"""Motyka: sudden death tests, set against a Type I test of the same sample size and length."""

from lifeplan.papers.motyka.method import MAX_GROUP_SIZE, MAX_GROUPS, MAX_UNITS, SuddenDeathTest
from lifeplan.papers.motyka.planner import SuddenDeathPlan, plan_sudden_death
from lifeplan.stats.probability_paper import least_squares, plotting_positions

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
