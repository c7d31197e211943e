"""How a test ended, which decides the method of its intervals. We are told that, or allow for both ways."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.stats.distributions import Array
from lifeplan.tool.reading import own_sheet
from lifeplan.tool.reading.life_data import LifeData
from lifeplan.wording import counted

_A_LITTLE_LATE = 1.05  # a lab may take the survivors off this long after the failure that ended their test


def cells_of(data: LifeData) -> Array:
    """Number the sets of units that stop together: by their stresses, their design, and any group on the sheet."""
    keys = [*data.stresses, *([] if data.groups is None else [data.groups])]
    if group := own_sheet.named(data.unused, "group"):
        keys.append(group.cells.to_numpy())
    if not keys:
        return np.zeros(len(data.times), int)
    return pd.DataFrame(dict(enumerate(keys))).groupby(list(range(len(keys)))).ngroup().to_numpy()


def as_told(data: LifeData, stopped_by: str | None, name: str = "stopped_by") -> LifeData:
    """Return the data of a test that ended as the option `name` says, if it was given."""
    if stopped_by != "failures":
        return replace(data, stopped_by=stopped_by or data.stopped_by)
    if data.since is not None:
        raise InputError(
            f"{option(name, 'failures')} needs the time of each failure, and some are known only to an interval. "
            "Leave it out."
        )
    if not data.failed.any():
        raise InputError(f"No unit failed, so the test did not stop at a failure. Leave out {option(name)}.")
    return replace(without_overrun(data), stopped_by=stopped_by)


def without_overrun(data: LifeData, may_move: Array | bool = True) -> LifeData:
    """Take each survivor back to the failure that ended its test. Time after that earns no credit."""
    if data.is_totals:
        return data
    cells = cells_of(data)
    before = _failure_before(data.times, data.failed, cells)
    is_past_the_last = data.times > _last_failures(data.times, data.failed, cells)
    has_overrun = ~data.failed & may_move & (before < data.times)
    has_overrun &= is_past_the_last | (data.times <= _latest(before, data.times))
    if not has_overrun.any():
        return data
    late = counted(data.counts[has_overrun].sum(), "suspension")
    note = f"{late} stayed on past the failure that ended the test, and that time is not counted."
    return replace(data, times=np.where(has_overrun, before, data.times), notes=(*data.notes, note))


def could_be_either(data: LifeData) -> bool:
    """Say whether nobody has told how a test ended, and it may have been at a time or at a failure."""
    if data.stopped_by or data.is_totals or data.since is not None:
        return False
    if data.times.max() > _latest(data.times[data.failed].max(initial=0), np.zeros(1)):  # which is quickly seen
        return False
    return could_end_at_failures(data.times, data.failed, cells_of(data))


def could_end_at_failures(times: Array, failed: Array, cells: Array) -> bool:
    """Say whether there are survivors, and none stayed more than a little past the last failure of its cell."""
    if failed.all():
        return False
    return bool((times <= _latest(_last_failures(times, failed, cells), times))[~failed].all())


def _last_failures(times: Array, failed: Array, cells: Array) -> Array:
    """Return the time of the last failure in each record's cell; NaN if there is none."""
    return pd.Series(np.where(failed, times, np.nan)).groupby(cells).transform("max").to_numpy()


def _failure_before(times: Array, failed: Array, cells: Array) -> Array:
    """Return the time of the latest failure in each record's cell, up to its own time; NaN if there is none."""
    order = np.lexsort([~failed, times, cells])
    before = np.empty(len(times))
    before[order] = pd.Series(np.where(failed, times, np.nan)[order]).groupby(cells[order]).ffill()
    return before


def _latest(failures: Array, logged: Array) -> Array:
    """Return how late survivors of these failures may be logged. Whole hours or days may have been rounded apart."""
    rounding = next((step for step in (24, 1) if not (logged % step).any()), 0)
    return _A_LITTLE_LATE * (1 + 1e-4) * failures + rounding
