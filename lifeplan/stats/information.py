"""Expected Fisher information for (mu, sigma) from one unit of a censored test, times sigma squared."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifeplan.stats.distributions import Array, Family, family
from lifeplan.stats.order_statistics import quadrature

__all__ = ["group_information", "information", "variance_factor"]

# The tanh-sinh rule on (0, 1), which copes with the logarithms at both ends of a quantile function.
_STEPS = np.linspace(-3.1, 3.1, 49)
_NODES = 1 / (1 + np.exp(-np.pi * np.sinh(_STEPS)))
_WEIGHTS = (_STEPS[1] - _STEPS[0]) * np.pi * np.cosh(_STEPS) * _NODES * _NODES[::-1]


def _observed(law: Family, z: Array, *, failed: bool) -> Array:
    """Minus the second derivatives of one unit's log likelihood, in the two first axes."""
    _, slope, curvature = (law.failure if failed else law.survivor)(z)
    cross = curvature * z - slope
    return np.array([[curvature, cross], [cross, z * (cross - slope) - failed]])


def information(distribution: str, fraction_failing: ArrayLike) -> Array:
    """Return the information per unit when a given fraction is expected to fail before the test stops.

    This is the matrix f of Pascual and Meeker (1997, eq. 1). It is exact for a test stopped at a fixed time, and
    the large-sample limit for one stopped at a fixed number of failures.

    Returns
    -------
    ndarray
        The shape of `fraction_failing`, followed by (2, 2).

    Examples
    --------
    >>> information("weibull", 0.4).round(5).tolist()
    [[0.4, -0.32103], [-0.32103, 0.70714]]
    """
    law = family(distribution)
    fraction = np.clip(fraction_failing, 1e-250, 1 - 1e-15)
    failures = _observed(law, law.quantile(fraction[..., None] * _NODES), failed=True) @ _WEIGHTS
    survivors = _observed(law, law.quantile(fraction), failed=False)
    return np.moveaxis(fraction * failures + (1 - fraction) * survivors, (0, 1), (-2, -1))


def group_information(distribution: str, units: int) -> Array:
    """Return the exact information per unit of a group stopped at its 1st, 2nd, ... last failure.

    Each failure, and each survivor at the last of them, adds its expected observed information.

    Returns
    -------
    ndarray
        Shape (units, 2, 2); entry r - 1 belongs to a group stopped at failure r.

    Examples
    --------
    >>> group_information("weibull", 5)[:, 0, 0].round(6).tolist()
    [0.2, 0.4, 0.6, 0.8, 1.0]
    """
    law = family(distribution)
    ranks = np.arange(1, units + 1)
    z, log_weight = quadrature(law, ranks, units)
    failure, survivor = ((_observed(law, z, failed=failed) * np.exp(log_weight)).sum(-1) for failed in (True, False))
    return np.moveaxis(failure.cumsum(-1) + (units - ranks) * survivor, -1, 0) / units


def readout_information(distribution: str, z: Array) -> Array:
    """Return the information per unit that is read out at the values of Z along the last axis, and only then."""
    law = family(distribution)
    z = np.clip(z, -700, 6 if law.name == "weibull" else 35)
    density, pad = np.exp(law.failure(z)[0]), [(0, 0)] * (z.ndim - 1) + [(1, 0)]
    surviving = np.pad(law.survivor(z)[0], pad)
    chances = np.exp(surviving) * -np.expm1(np.diff(surviving, append=-np.inf))
    slopes = np.diff([density, density * z], prepend=0, append=0)
    return np.einsum("i...k,j...k->...ij", slopes / np.maximum(chances, 1e-300), slopes)


def variance_factor(distribution: str, unit_information: Array, quantile: ArrayLike) -> Any:
    """Return V in Var(ln of the estimated quantile) = V sigma²/n (Pascual and Meeker, 1997, eq. 1).

    Examples
    --------
    >>> print(f"{variance_factor('weibull', information('weibull', 0.4), 0.05):.3f}")
    12.953
    """
    z = family(distribution).quantile(quantile)
    f11, f12, f22 = unit_information[..., 0, 0], unit_information[..., 0, 1], unit_information[..., 1, 1]
    return (f22 + z * z * f11 - 2 * z * f12) / (f11 * f22 - f12 * f12)


def interval_factor(log_variance: float) -> float:
    """Return the factor that a 95% interval reaches on each side of an estimate whose log has this variance."""
    return float(np.exp(min(1.96 * np.sqrt(log_variance), 700)))
