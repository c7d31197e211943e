"""A released import path. Use `lifeplan.study.running.catalog`."""

from lifeplan.study.running.catalog import *
