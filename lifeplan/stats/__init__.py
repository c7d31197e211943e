"""Life distributions, censored information, order statistics, fitting and seeded simulation."""

from pathlib import Path

__path__.append(str(Path(__file__).parents[1] / "_released" / "stats"))  # the import paths of earlier releases
