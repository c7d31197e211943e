"""Plan life tests. The planners are in `lifeplan.plans`; this level holds what they share."""

from lifeplan.checks import InputError
from lifeplan.data import load_dataset, read_life_data
from lifeplan.pilot import fit_file
from lifeplan.stats.distributions import Life
from lifeplan.stats.fitting import fit_batch
from lifeplan.stats.inference import fit
from lifeplan.stats.simulation import Estimate, simulate

__all__ = [
    "Estimate",
    "InputError",
    "Life",
    "fit",
    "fit_batch",
    "fit_file",
    "load_dataset",
    "read_life_data",
    "simulate",
]
