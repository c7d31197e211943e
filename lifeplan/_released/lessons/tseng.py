"""A released import path. Use `lifeplan.papers.tseng.lesson`."""

from lifeplan.papers.tseng.lesson import *

__all__ = ["PlanningValues", "TableGrid"]
