"""A released import path of `lifeplan.plans.stress_levels`."""

from lifeplan.plans.stress_levels import *  # noqa: F403
