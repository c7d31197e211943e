"""A released import path of `lifeplan.running.handout`."""

from lifeplan.running.handout import *  # noqa: F403
