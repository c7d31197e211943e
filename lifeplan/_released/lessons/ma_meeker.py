"""A released import path. Use `lifeplan.papers.ma_meeker.lesson`."""

from lifeplan.papers.ma_meeker.lesson import *

__all__ = ["PlanMap", "Setting", "Simulator", "draw_band", "probability_axis"]
