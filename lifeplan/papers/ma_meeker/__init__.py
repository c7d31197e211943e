"""Ma and Meeker (2009): accelerated life tests with few units, and their risk of a level with no failure."""

from lifeplan.papers.ma_meeker.bootstrap import bootstrap_bounds, simulate_bootstrap
from lifeplan.papers.ma_meeker.method import AcceleratedTest, StressModel, compromise
from lifeplan.papers.ma_meeker.planner import AcceleratedPlan, plan_accelerated_test
from lifeplan.papers.ma_meeker.search import best_compromise, best_whole_units

__all__ = [
    "AcceleratedPlan",
    "AcceleratedTest",
    "StressModel",
    "best_compromise",
    "best_whole_units",
    "bootstrap_bounds",
    "compromise",
    "plan_accelerated_test",
    "simulate_bootstrap",
]
