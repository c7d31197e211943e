"""A released import path. Use `lifeplan.design`."""

from lifeplan.design.forecast import *

__all__ = ["Forecast", "Goal", "share"]
