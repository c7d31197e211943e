"""The law of the r-th smallest of n lives, and of the largest of several normal estimates."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lifeplan import checks
from lifeplan.stats import search
from lifeplan.stats.distributions import Array, Family, Life, family

__all__ = ["OrderStatistic"]

_STEPS = np.linspace(-7, 7, 561)


def quadrature(law: Family, rank: ArrayLike, units: ArrayLike) -> tuple[Array, Array]:
    """Return nodes z and log weights, along a new last axis, for expectations over a standard order statistic.

    The textbook sum alternates in sign and loses every digit by 50 units. This is the trapezoid rule on the
    positive density, with nodes that spread out from its centre as sinh does.
    """
    rank, units = np.asarray(rank, dtype=float)[..., None], np.asarray(units, dtype=float)[..., None]
    centre = law.quantile(rank / (units + 1))
    spread = np.sqrt(rank * (units + 1 - rank) / (units + 2)) / (units + 1) / np.exp(law.failure(centre)[0])
    z = centre + spread * np.sinh(_STEPS)
    inside = np.clip(z, -600, 300) if law.name == "weibull" else z
    log_cdf = np.log(law.cdf(inside)) if law.name == "weibull" else law.survivor(-z)[0]
    with np.errstate(over="ignore"):
        log_density = (rank - 1) * log_cdf + (units - rank) * law.survivor(inside)[0] + law.failure(inside)[0]
    log_weight = log_density + np.log(np.cosh(_STEPS))
    return inside, log_weight - special.logsumexp(log_weight, axis=-1, keepdims=True)


@dataclass(frozen=True)
class OrderStatistic:
    """The time of failure number `rank` among `units` started together (Pascual and Meeker, 1997, eq. 2).

    `rank` and `units` may be arrays.

    Examples
    --------
    >>> first_of_four = OrderStatistic(Life("weibull"), rank=1, units=4)
    >>> print(f"{first_of_four.moment(1):.4f} {first_of_four.quantile(0.5):.4f}")
    0.2500 0.1733
    """

    life: Life
    rank: Any
    units: Any

    def __post_init__(self) -> None:
        if not np.all((np.asarray(self.rank) >= 1) & (np.asarray(self.rank) <= self.units)):
            raise checks.InputError(f"rank must be from 1 to the number of units ({self.units}), but is {self.rank}.")

    def cdf(self, time: ArrayLike) -> Any:
        """Return the chance that the failure has come by a time."""
        return special.betainc(self.rank, self.units - self.rank + 1, self.life.cdf(time))

    def quantile(self, probability: ArrayLike) -> Any:
        """Return the time by which the failure has come with a given chance."""
        return self.life.quantile(special.betaincinv(self.rank, self.units - self.rank + 1, probability))

    def moment(self, order: int, about: ArrayLike = 0.0) -> Any:
        """Return E[(time - about)^order]; infinite where a loglogistic tail is too heavy."""
        life = self.life
        z, log_weight = quadrature(family(life.distribution), self.rank, self.units)
        centre = np.asarray(about)[..., None] / life.scale
        # The weight goes inside the power, where it tames the far nodes before they overflow.
        with np.errstate(over="ignore", invalid="ignore"):
            root = np.exp(life.sigma * z + log_weight / order) - centre * np.exp(log_weight / order)
            moment = life.scale**order * np.sum(root**order, axis=-1)
        diverges = (life.distribution == "loglogistic") & (order * life.sigma >= self.units - self.rank + 1)
        return np.where(diverges, np.inf, moment)[()]


@lru_cache(maxsize=256)
def normal_reach(designs: int, confidence: float) -> float:
    """Return the lead h, in standard errors, at which a normal estimate beats all its rivals with this probability."""
    z, weights = np.polynomial.hermite_e.hermegauss(120)

    def surplus(lead: float) -> float:
        return np.average(special.ndtr(z + lead) ** (designs - 1), weights=weights) - confidence

    return search.crossing(surplus, 0, 9)
