"""A released import path of `lifeplan.reading.life_data`."""

from lifeplan.reading.life_data import LifeData, load_dataset, read_life_data  # noqa: F401

__all__ = ["LifeData"]
