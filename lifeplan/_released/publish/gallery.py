"""A released import path. Use `lifeplan.study.running.gallery`."""

from lifeplan.study.running.gallery import *
