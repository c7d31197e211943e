"""A released import path of `lifeplan.running.commands`."""

from lifeplan.running.commands import *  # noqa: F403
