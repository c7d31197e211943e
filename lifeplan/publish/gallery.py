"""A released import path of `lifeplan.running.gallery`."""

from lifeplan.running.gallery import *  # noqa: F403
