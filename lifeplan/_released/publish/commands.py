"""A released import path. Use `lifeplan.study.running.commands`."""

from lifeplan.study.running.commands import *
