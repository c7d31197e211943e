"""A released import path. Use `lifeplan.papers.yun.lesson`."""

from lifeplan.papers.yun.lesson import *

__all__ = ["PlanningValues", "plan_numbers", "table_by_price", "table_formats"]
