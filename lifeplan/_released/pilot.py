"""A released import path. Use `lifeplan.tool`."""

from lifeplan.tool.fit_file import *

__all__ = ["PilotReport"]
