"""Pascual and Meeker (1997): life tests on a few positions, in groups that each stop at a failure."""

from lifeplan.papers.pascual_meeker.method import ModifiedTest, TraditionalTest, equally_precise_tests, improved_tests
from lifeplan.papers.pascual_meeker.planner import FewPositionsPlan, plan_few_positions

__all__ = [
    "FewPositionsPlan",
    "ModifiedTest",
    "TraditionalTest",
    "equally_precise_tests",
    "improved_tests",
    "plan_few_positions",
]
