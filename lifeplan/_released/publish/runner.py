"""A released import path. Use `lifeplan.study.running.runner`."""

from lifeplan.study.running.runner import *
