"""A released import path. Use `lifeplan.study.comparison`."""

from lifeplan.study.comparison import *
