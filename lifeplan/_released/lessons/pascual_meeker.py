"""A released import path. Use `lifeplan.papers.pascual_meeker.lesson`."""

from lifeplan.papers.pascual_meeker.lesson import *

__all__ = ["listed", "plan_name", "show_rounded", "timeline_by_group"]
