"""A released import path of `lifeplan.running.report`."""

from lifeplan.running.report import *  # noqa: F403
