"""A released import path. Use `lifeplan.study.figures.style`."""

from lifeplan.study.figures.style import *
