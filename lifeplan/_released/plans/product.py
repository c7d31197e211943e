"""A released import path. Use `lifeplan.design`."""

from lifeplan.design.product import *

__all__ = ["Product"]
