"""A released import path. Use `lifeplan.study.figures`."""

from lifeplan.study.figures.probability import *
from lifeplan.tool import report_plot

__all__ = ["probability_plot", "report_plot"]
