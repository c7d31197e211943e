"""A released import path of `lifeplan.files`."""

from lifeplan.files import *  # noqa: F403
