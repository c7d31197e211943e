"""A released import path. Use `lifeplan.study.running.report`."""

from lifeplan.study.running.report import *
