"""A released import path. Use `lifeplan.papers.ma_meeker`."""

from lifeplan.papers.ma_meeker import *
from lifeplan.papers.ma_meeker.planner import *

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
