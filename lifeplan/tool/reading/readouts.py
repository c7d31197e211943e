"""Put each failure between the readout that found it and the one before."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from lifeplan.option_names import option
from lifeplan.stats.distributions import Array
from lifeplan.tool.reading.account import Account
from lifeplan.tool.reading.records import Records
from lifeplan.wording import counted, first_few

_LATE = 0.1  # a lab reads out a little late or early, by up to this share


def between_readouts(records: Records, series: Array, readouts: Sequence[float], account: Account) -> Records:
    """Return the records with each failure's interval. Without `readouts`, each series has the times that it shows."""
    since = records.since.copy()
    is_exact = records.is_exact_failure
    of_record = series[records.places]
    for members in pd.Series(of_record).groupby(of_record).indices.values():
        times = records.times[members]
        earlier = _planned_readout_before(times, readouts) if readouts else _time_before(times)
        since[members] = np.where(is_exact[members], earlier, since[members])
    every = np.unique(readouts or records.times[records.times > 0])
    shown = first_few([f"{each:g}" for each in every[:9]], 8)
    if records.counts[records.failed].any():  # with none, the readouts change nothing
        missing = f"If a readout found no failure and is not in the file, list them all with {option('readouts')}."
        account.note(
            f"The times are readouts ({shown}), and each failure lies between its readout and the one before.",
            "" if readouts else missing,
        )
    if not readouts:
        return replace(records, since=since)
    is_elsewhere = is_exact & ~np.isclose(records.times[:, None], readouts, rtol=_LATE, atol=0).any(1)
    if is_elsewhere.any():
        account.warn(
            f"A failure at {records.times[is_elsewhere][0]:g} is not at one of the readouts. It was taken to be found "
            "then, and to have come after the readout before.",
            f"If the readouts moved, give them with {option('readouts')}.",
        )
    return replace(records, since=since)


def _time_before(times: Array) -> Array:
    schedule = np.unique(np.append(0, times))
    return schedule[np.searchsorted(schedule, times * (1 - 1e-9)) - 1]


def _planned_readout_before(times: Array, readouts: Sequence[float]) -> Array:
    """Return the readout before each time, as it really fell."""
    planned = np.array(readouts)
    nearest = np.abs(times[:, None] / planned - 1).argmin(1)
    is_near = np.abs(times / planned[nearest] - 1) <= _LATE
    earliest = pd.Series(times[is_near]).groupby(nearest[is_near]).min()
    real = planned.copy()
    real[earliest.index] = earliest
    return np.append(0, real)[np.where(is_near, nearest, np.searchsorted(planned, times))]


def look_like_readouts(records: Records, account: Account) -> bool:
    """Say whether failure times are tied as those of an inspected test are, and warn if so."""
    is_exact = records.is_exact_failure
    at_each_time = pd.Series(records.counts[is_exact]).groupby(records.times[is_exact]).sum()
    failures = at_each_time.sum()
    if len(at_each_time) > 15 or failures == len(at_each_time):
        return False
    found_at_the_end = at_each_time.get(records.times[~records.failed].max(initial=0), 0)
    is_crowded = failures >= max(5, 2.5 * len(at_each_time))
    if not (is_crowded or found_at_the_end >= 2 or (found_at_the_end and failures >= 1.3 * len(at_each_time))):
        return False
    account.warn(
        f"The {failures:,.0f} failures share only {counted(len(at_each_time), 'time')}, which were taken as exact.",
        f"If those are readouts, give {option('inspected', True)}; if they are the moments of failure, "
        f"{option('inspected', False)}.",
    )
    return True
