"""The textbook's two plans: estimate a life, or demonstrate a reliability (Meeker and Escobar, 1998, chapter 10)."""

from lifeplan.papers.primer.demonstration import DemonstrationPlan, plan_demonstration
from lifeplan.papers.primer.estimation import EstimationPlan, plan_estimation

__all__ = ["DemonstrationPlan", "EstimationPlan", "plan_demonstration", "plan_estimation"]
