"""Plan life tests. The planners are in `lifeplan.plans`; this level holds what they share."""

from lifeplan.checks import InputError
from lifeplan.data import load_dataset
from lifeplan.stats.distributions import Life
from lifeplan.stats.fitting import fit_batch
from lifeplan.stats.inference import fit
from lifeplan.stats.simulation import Estimate, simulate

__all__ = ["Estimate", "InputError", "Life", "fit", "fit_batch", "load_dataset", "simulate"]
