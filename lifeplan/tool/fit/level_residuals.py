"""How far each level of an accelerated test lies from the fitted line, by its counts at the readouts.

A level is one group at one set of stresses. Its deviance residual is the signed root of the likelihood ratio statistic
for giving it a life of its own, with the fitted shape. That is near to standard normal, and somewhat narrower, because
the line was fitted to the same levels.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lifeplan.stats.distributions import Array, Family, family_and_sigma
from lifeplan.stats.inference import LifeFit
from lifeplan.tool.reading.life_data import LifeData

_FARTHEST = 20.0  # in units of sigma
_STEPS = 45  # which narrow the search to under a millionth of sigma


@dataclass(frozen=True)
class LevelResiduals:
    """Each level's `stresses`, the `shifts` of its own log life from the line in units of sigma, and its residual.

    A level has no shift if no unit failed, or all had failed by the first readout.
    """

    stresses: list[Array]
    shifts: Array
    residuals: Array


def level_residuals(data: LifeData, fitted: LifeFit) -> LevelResiduals:
    """Compare each level of data with readouts with the line. A group that was not fitted is left out."""
    stresses = [f"stress {index}" for index in range(len(data.stresses))]
    records = pd.DataFrame(dict(zip(stresses, data.stresses, strict=True)))
    records = records.assign(time=data.times, since=data.since, failed=data.failed, units=data.counts, group="")
    if data.groups is not None:
        records = records.assign(group=data.groups)[np.isin(data.groups, fitted.groups)]
    keys = ["group", *stresses]
    records = records.groupby([*keys, "since", "time", "failed"], as_index=False).units.sum()
    levels = records[keys].drop_duplicates()
    level = records.groupby(keys).ngroup().to_numpy()

    mu = np.array([fitted.life(at, group=group or None).mu for group, *at in levels.itertuples(index=False)])
    with np.errstate(divide="ignore"):
        start, end = (np.log(records[["since", "time"]].to_numpy().T) - mu[level]) / fitted.sigma
    law, _ = family_and_sigma(fitted.distribution, None)
    failed = records.failed.to_numpy()
    units = records.units.to_numpy()

    def log_likelihood(shifts: Array) -> Array:
        return np.bincount(level, units * _log_probability(law, start - shifts[level], end - shifts[level], failed))

    # Each level's log likelihood is concave in its shift, so the worse third of the range can be dropped.
    low = np.full(len(levels), -_FARTHEST)
    high = np.full(len(levels), _FARTHEST)
    for _ in range(_STEPS):
        third = (high - low) / 3
        is_rising = log_likelihood(low + third) < log_likelihood(high - third)
        low = np.where(is_rising, low + third, low)
        high = np.where(is_rising, high, high - third)
    gain = log_likelihood(low) - log_likelihood(np.zeros(len(levels)))

    has_failure = np.bincount(level, units * failed) > 0
    outlived_a_readout = np.bincount(level, units * (~failed | np.isfinite(start))) > 0
    return LevelResiduals(
        stresses=[levels[name].to_numpy() for name in stresses],
        shifts=np.where(has_failure & outlived_a_readout, low, np.nan),
        residuals=np.sign(low) * np.sqrt(2 * np.maximum(gain, 0)),
    )


def _log_probability(law: Family, start: Array, end: Array, failed: Array) -> Array:
    """Return the log likelihood of a failure between two standardized ages, or at one, or of surviving the later."""
    with np.errstate(all="ignore"):  # each formula is also tried on the records of the others
        survives_start = law.survivor(start)[0]
        survives_end = law.survivor(end)[0]
        between = survives_start + np.log(-np.expm1(survives_end - survives_start))
        return np.select([~failed, start == end], [survives_end, law.failure(end)[0]], between)
