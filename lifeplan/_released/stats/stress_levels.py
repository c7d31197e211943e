"""A released import path. Use `lifeplan.papers.ma_meeker`."""

from lifeplan.papers.ma_meeker.method import *
