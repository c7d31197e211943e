"""The interval that a test is run for, and what meeting its precision means."""

import math
from dataclasses import dataclass, field

import numpy as np

from lifeplan import checks
from lifeplan.design.product import Product
from lifeplan.results import readable
from lifeplan.stats.distributions import Array, family
from lifeplan.stats.likelihood import invert
from lifeplan.wording import life_name, percentage

MEASURES = ("farthest", "geometric")


@dataclass(frozen=True)
class Goal:
    """The interval wanted: of a `quantile` of life in use, or of the fraction failing by a `mission_time`.

    It is met if the interval's ends lie within a factor `precision` of the estimate. That is the "farthest"
    `measure`; the "geometric" one is the textbook's √(upper/lower) (Meeker and Escobar, 1998, chapter 10). If
    `one_sided`, only the lower bound on a life counts, or the upper bound on a fraction failing. A protocol with
    several designs has the goal of picking the first of them instead, or with `show_ratio`, of showing that it lives
    at least so many times as long as the other.

    Examples
    --------
    >>> Goal(quantile=0.01).name()
    'the B1 life'
    """

    quantile: float = 0.1
    mission_time: float | None = None
    confidence: float = 0.95
    one_sided: bool = False
    precision: float | None = None
    measure: str = field(default="farthest", repr=False)
    show_ratio: float | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "measure", checks.choice("measure", self.measure, MEASURES))

    def measured(self, below: Array, above: Array) -> Array:
        """Return the log of the factor that `precision` limits, from those between the estimate and each end."""
        if self.one_sided:
            return above if self.mission_time else below
        if self.measure == "geometric":
            return (below + above) / 2
        return np.maximum(below, above)

    @property
    def tail(self) -> float:
        """The chance beyond one end of the interval."""
        return (1 - self.confidence) / (1 if self.one_sided else 2)

    def name(self, time_unit: str = "") -> str:
        """Return what is estimated, in words."""
        if self.mission_time:
            return f"the fraction failing by {readable(self.mission_time, 6)} {time_unit}".strip()
        return f"the {life_name(self.quantile)}"

    @property
    def interval_name(self) -> str:
        """The interval or the bound, in words."""
        if not self.one_sided:
            return f"{percentage(self.confidence)} confidence interval"
        side = "upper" if self.mission_time else "lower"
        return f"{percentage(self.confidence)} {side} confidence bound"

    @property
    def condition(self) -> str:
        """What meeting the precision means, as the start of a sentence."""
        if self.one_sided:
            return f"The bound is within a factor of {self.precision:g} of the estimate"
        if self.measure == "geometric":
            return f"The precision factor √(upper/lower) is at most {self.precision:g}"
        return f"Both ends are within a factor of {self.precision:g} of the estimate"

    def z(self, product: Product) -> float:
        """Return the value of Z at the life of interest."""
        life = product.life
        if self.mission_time:
            return (math.log(self.mission_time) - life.mu) / life.sigma
        return float(family(life.distribution).quantile(self.quantile))

    @np.errstate(all="ignore")
    def variance(self, product: Product, information: Array) -> Array:
        """Return the large-sample variance of the log life of interest, from information matrices in the last axes."""
        kept = [0]  # of the location, the slope and sigma
        if information[..., 1, 1].any():
            kept.append(1)
        if not product.known_shape:
            kept.append(2)
        weights = np.array([1, 0, self.z(product)])[kept]
        matrices = information[..., kept, :][..., kept].reshape(-1, len(kept), len(kept))
        variance = np.einsum("i,ijt,j->t", weights, invert(np.moveaxis(matrices, 0, -1)), weights)
        return np.where(variance > 0, variance, np.inf).reshape(information.shape[:-2])
