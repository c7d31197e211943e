"""A released import path. Use `lifeplan.papers.tseng`."""

from lifeplan.papers.tseng import *
from lifeplan.papers.tseng.lognormal import *

__all__ = ["LognormalContest"]
