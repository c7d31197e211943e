"""A released import path. Use `lifeplan.study.display`."""

from lifeplan.study.display import *
