"""A released import path. Use `lifeplan.papers.primer`."""

from lifeplan.papers.primer import *

__all__ = ["DemonstrationPlan", "EstimationPlan", "plan_demonstration", "plan_estimation"]
