"""A released import path. Use `lifeplan.papers.pascual_meeker`."""

from lifeplan.papers.pascual_meeker import *
from lifeplan.papers.pascual_meeker.planner import *

__all__ = [
    "FewPositionsPlan",
    "ModifiedTest",
    "TraditionalTest",
    "equally_precise_tests",
    "improved_tests",
    "plan_few_positions",
]
