"""Exact laws of the estimate of an exponential mean life: total age over failures."""

import math

import numpy as np
from scipy import fft, special

from lifeplan.stats.distributions import Array

_WAVES = 256


def reciprocal_moments(units: int, length: float) -> tuple[float, float]:
    """Return the mean and variance of 1/r given r ≥ 1, for a test of `length` mean lives."""
    fraction = -math.expm1(-length)
    middle, reach = units * fraction, 20 + 10 * math.sqrt(units * fraction * (1 - fraction))
    r = np.arange(max(1, math.floor(middle - reach)), min(units, math.ceil(middle + reach)) + 1)
    logs = np.cumsum(np.log(fraction * (units - r + 1) / r) + length)
    weights = np.exp(logs - logs.max())
    weights /= weights.sum()
    mean = weights @ (1 / r)
    # Centred, because E[1/r²] − E[1/r]² cancels nearly all of its digits.
    return float(mean), float(weights @ (1 / r - mean) ** 2)


def relative_variance(n: int, length: float, method: str) -> float:
    """Return the variance of the estimate for a mean life of 1 (Yun, eqs. 3 to 5 and 7)."""
    p = -math.expm1(-length)
    if method == "bound":
        return 1 / (n * p)
    if method == "exact":
        mean, spread = reciprocal_moments(n, length)
    elif (n - 1) * p <= 2:
        return math.inf
    else:
        mean = (n - 2) / (n * ((n - 1) * p - 1))
        spread = mean**2 * (n - 1) * (1 - p) / ((n - 2) * ((n - 1) * p - 2))  # eq. 5 less the square of eq. 4
    return (1 - length**2 * (1 - p) / p**2) * mean + (n * length) ** 2 * spread


def grouping_factor(step: float) -> float:
    """Return the information in failure times over that in inspections `step` mean lives apart."""
    return (2 * math.sinh(step / 2) / step) ** 2 if step else 1.0


def failure_count_cdf(failures: int, error: Array) -> Array:
    """Return P(ln(total age / failures) ≤ error) for standard exponential lives stopped at a set failure."""
    return special.gammainc(failures, failures * np.exp(error))


def timed_cdf(units: int, stop: float, error: Array) -> Array:
    """Return P(a failure occurs, and ln(total age / failures) ≤ error) for standard exponential lives.

    Given r failures, their ages are a sum of r truncated exponentials, found from its characteristic function.
    """
    stop = min(stop, 50)
    failing, r = -math.expm1(-stop), np.arange(1, units + 1)
    ways = -math.log(units + 1) - special.betaln(r + 1, units - r + 1)
    chances = np.exp(ways + r * math.log(failing) - (units - r) * stop)
    r, chances = r[chances > 1e-10, None], chances[chances > 1e-10]
    centre, reach = r * special.gammainc(2, stop) / failing, min(stop / math.sqrt(12), 1) * (6 * np.sqrt(r) + 12)
    start, end = np.maximum(centre - reach, 0), np.minimum(centre + reach, r * stop)
    waves = 2j * np.pi * np.arange(_WAVES // 2 + 1) / (end - start)
    transform = (-np.expm1(-(1 + waves) * stop) / (1 + waves) / failing) ** r * np.exp(waves * start)
    transform[:, 0], waves[:, 0] = 0, 1
    ripple, ramp = fft.irfft(transform / waves) * _WAVES / (end - start), np.linspace(0, 1, _WAVES + 1)
    cdfs = ramp + np.hstack([ripple, ripple[:, :1]]) - ripple[:, :1]  # the density's Fourier series, integrated
    estimates, wanted = (start + ramp * (end - start) + (units - r) * stop) / r, np.exp(error)
    return sum((p * np.interp(wanted, x, cdf) for p, x, cdf in zip(chances, estimates, cdfs, strict=True)), 0 * error)
