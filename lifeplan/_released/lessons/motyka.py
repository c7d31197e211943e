"""A released import path. Use `lifeplan.papers.motyka.lesson`."""

from lifeplan.papers.motyka.lesson import *

__all__ = ["KernelDensity", "arrangements", "estimates", "sample_moments"]
