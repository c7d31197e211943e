"""A released import path. Use `lifeplan.study.running.parameters`."""

from lifeplan.study.running.parameters import *
