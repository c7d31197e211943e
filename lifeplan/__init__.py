"""Plan life tests, and analyse them.

The engineer's questions are in `lifeplan.plan`, and each paper's method and planner in `lifeplan.papers`.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from lifeplan import lazy

if TYPE_CHECKING:
    from lifeplan import plan
    from lifeplan.checks import InputError
    from lifeplan.resources import load_dataset
    from lifeplan.stats.distributions import Life
    from lifeplan.stats.fitting import fit_batch
    from lifeplan.stats.inference import fit
    from lifeplan.stats.simulation import Estimate, simulate
    from lifeplan.tool.fit_file import fit_file
    from lifeplan.tool.reading.life_data import read_life_data

__path__.append(str(Path(__file__).with_name("_released")))  # the import paths of earlier releases

_HOMES = {
    "Estimate": "stats.simulation",
    "InputError": "checks",
    "Life": "stats.distributions",
    "fit": "stats.inference",
    "fit_batch": "stats.fitting",
    "fit_file": "tool.fit_file",
    "load_dataset": "resources",
    "read_life_data": "tool.reading.life_data",
    "simulate": "stats.simulation",
}
__all__ = [
    "Estimate",
    "InputError",
    "Life",
    "fit",
    "fit_batch",
    "fit_file",
    "load_dataset",
    "plan",
    "read_life_data",
    "simulate",
]
_MODULES = ("checks", "data", "pilot", "plan", "plans", "reading", "resources", "results", "stats", "wording")
__getattr__ = lazy.attributes(__name__, _HOMES | {name: name for name in _MODULES})


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
