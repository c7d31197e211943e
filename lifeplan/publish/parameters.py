"""A released import path of `lifeplan.running.parameters`."""

from lifeplan.running.parameters import *  # noqa: F403
