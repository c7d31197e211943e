"""A released import path of `lifeplan.running.runner`."""

from lifeplan.running.runner import *  # noqa: F403
