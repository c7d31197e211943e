"""A released import path. Use `lifeplan.study.tables`."""

from lifeplan.study.tables import *
