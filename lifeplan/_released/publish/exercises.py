"""A released import path. Use `lifeplan.study.exercises`."""

from lifeplan.study.exercises import *
from lifeplan.study.exercises import load_ipython_extension

__all__ = ["require_right"]
