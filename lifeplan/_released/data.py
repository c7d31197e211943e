"""A released import path. Use `lifeplan.tool`."""

from lifeplan.resources import load_dataset
from lifeplan.tool.reading.life_data import *

__all__ = ["LifeData"]
