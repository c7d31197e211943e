"""A released import path. Use `lifeplan.study.running.handout`."""

from lifeplan.study.running.handout import *
