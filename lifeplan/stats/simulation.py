"""Seeded simulation in blocks, and estimates that carry their Monte Carlo error."""

import math
import zlib
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lifeplan import checks
from lifeplan.results import readable
from lifeplan.stats.distributions import Array

MAX_REPLICATIONS = 10_000_000
Experiment = Callable[[np.random.Generator, int], Mapping[str, Array]]


def simulate(
    experiment: Experiment,
    *,
    replications: int,
    seed: int,
    stream: str = "",
    units: int = 100,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Repeat an experiment in blocks, each with its own seed, so that no number of workers changes the result.

    Parameters
    ----------
    experiment : callable
        `experiment(rng, size)` runs `size` tests and returns named arrays with one value a test.
    replications : int
        The number of tests, up to ten million.
    seed, stream : int, str
        Equal seeds and streams give the same random numbers, which sharpens a comparison of two plans.
        Another stream gives independent ones.
    units : int
        About how many lives one test draws. Large tests run in smaller blocks, to bound the memory.
    executor : concurrent.futures.Executor, optional
        Runs the blocks: a thread pool, a process pool, or Dask's `Client.get_executor()`.

    Returns
    -------
    DataFrame
        One row a test.

    Examples
    --------
    >>> def shortest_of_four(rng, size):
    ...     return {"time": rng.exponential(size=(size, 4)).min(axis=1)}
    >>> Estimate.mean(simulate(shortest_of_four, replications=10_000, seed=1).time).error < 0.003
    True
    """
    replications = checks.whole("replications", replications, 1, MAX_REPLICATIONS)
    seed = checks.whole("seed", seed, 0, 2**63)
    block = min(max(400_000 // checks.whole("units", units, 1, 10**9), 1), 5000)
    sizes = [min(block, replications - start) for start in range(0, replications, block)]
    run = partial(_run_block, experiment, seed, zlib.crc32(stream.encode()))
    blocks = list((executor.map if executor else map)(run, range(len(sizes)), sizes))
    return pd.DataFrame({name: np.concatenate([each[name] for each in blocks]) for name in blocks[0]}, copy=False)


def _run_block(experiment: Experiment, seed: int, stream: int, index: int, size: int) -> Mapping[str, Array]:
    results = experiment(np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream, index))), size)
    return {name: np.array(each) for name, each in results.items()}  # a view would keep all of its array alive


@dataclass(frozen=True, repr=False)
class Estimate:
    """A simulated `value`, its Monte Carlo standard `error`, and the `replications` behind it.

    It prints to the digits that the error allows, and can be multiplied or divided by an exact number.

    Examples
    --------
    >>> 100 * Estimate.mean([0, 1, 1, 0, 1, 1, 1, 0, 1, 1])
    70 ± 15
    """

    value: float
    error: float
    replications: int

    @classmethod
    def mean(cls, sample: ArrayLike) -> "Estimate":
        """Estimate a mean, or a probability from true and false."""
        values = _complete(sample)
        if (values == values[0]).all():  # rounding in the sum would give a constant an error
            return cls(float(values[0]), 0.0, len(values))
        return cls(float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values))), len(values))

    @classmethod
    def variance(cls, sample: ArrayLike) -> "Estimate":
        """Estimate a variance, as the mean of the squared deviations."""
        values = _complete(sample)
        return cls.mean((values - values.mean()) ** 2) * (len(values) / (len(values) - 1))

    @classmethod
    def quantile(cls, sample: ArrayLike, probability: float) -> "Estimate":
        """Estimate a quantile; the error is a quarter of its distribution-free interval of two standard errors."""
        values = _complete(sample)
        reach = 2 * np.sqrt(probability * (1 - probability) / len(values))
        low, middle, high = np.quantile(values, np.clip(probability + np.array([-reach, 0, reach]), 0, 1))
        return cls(float(middle), float(high - low) / 4, len(values))

    @classmethod
    def of(cls, statistic: Callable[..., Any], *samples: ArrayLike) -> "Estimate":
        """Estimate any statistic of one sample or of paired ones; the error comes from its spread over sections."""
        arrays = [_complete(sample) for sample in samples]
        count = min(50, max(2, len(arrays[0]) // 20))
        sections = zip(*(np.array_split(array, count) for array in arrays), strict=True)
        error = cls.mean([statistic(*section) for section in sections]).error
        return cls(float(statistic(*arrays)), error, len(arrays[0]))

    def __mul__(self, factor: float) -> "Estimate":
        return Estimate(float(self.value * factor), float(self.error * abs(factor)), self.replications)

    __rmul__ = __mul__
    __array_ufunc__ = None  # so that a NumPy number on the left defers to __rmul__

    def __truediv__(self, divisor: float) -> "Estimate":
        return self * (1 / divisor)

    def __repr__(self) -> str:
        if not 1e-12 * abs(self.value) < self.error < math.inf:
            return readable(self.value)
        # Two digits of an error that starts with 1 or 2, otherwise one.
        place = math.floor(math.log10(self.error / 3))
        size = math.floor(math.log10(max(abs(self.value), self.error)))
        if -5 < size < 7:
            value, error = (round(number, -place) + 0.0 for number in (self.value, self.error))
            return f"{value:,.{max(0, -place)}f} ± {error:,.{max(0, -place)}f}"
        return f"({self / 10.0**size})e{size}"


def _complete(sample: ArrayLike) -> Array:
    values = np.asarray(sample, dtype=float)
    if len(values) < 2:
        raise checks.InputError("Fewer than two simulated tests gave a result: raise replications, or test more units.")
    if np.isnan(values).any():
        raise checks.InputError("Some simulated tests have no result: count and report them, then leave them out.")
    return values
