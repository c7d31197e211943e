"""A released import path of `lifeplan.running.catalog`."""

from lifeplan.running.catalog import *  # noqa: F403
