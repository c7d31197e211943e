"""A released import path. Use `lifeplan.design`."""

from lifeplan.design.protocol import *

__all__ = ["Cell", "Protocol"]
