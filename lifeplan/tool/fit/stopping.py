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
_MOST_LATE_FAILURES = 3  # which may come in that time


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


def ways(data: LifeData, stopped_by: str | None) -> list[LifeData]:
    """Return the data under each way in which their test may have ended, given what we were told."""
    if stopped_by != "failures" and (stopped_by or not could_be_either(data)):
        return [as_told(data, stopped_by)]
    type_two = [as_told(each, "failures") for each in (data, *earlier_stops(data))]
    if stopped_by:
        return type_two
    timed = [data]
    if type_two[0].times is not data.times:  # so that logging the survivors late can never help
        timed.append(type_two[0])
    return [*type_two, *(replace(each, stopped_by="time") for each in timed)]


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
    note = f"{late} stayed on past the last failure, and that time is not counted."
    return replace(data, times=np.where(has_overrun, before, data.times), notes=(*data.notes, note))


def earlier_stops(data: LifeData) -> list[LifeData]:
    """Return a Type II test as it stood at each earlier failure that may have been the one to end it.

    Survivors that stay on can fail meanwhile. Taken as the end, such a failure would make the lives seem too alike.
    """
    if data.is_totals or data.since is not None:
        return []
    cells = cells_of(data)
    ends = _latest_in_each_cell(data.times, cells)
    stops = _last_failures(data.times, data.failed, cells)
    has_overrun = ends > stops
    found = []
    for _ in range(_MOST_LATE_FAILURES):
        before = _last_failures(data.times, data.failed & (data.times < stops), cells)
        could_have_ended_it = has_overrun & (ends <= _latest(before, data.times))
        if not could_have_ended_it.any():
            break
        stops = np.where(could_have_ended_it, before, stops)
        found.append(_ended_at(data, stops, "may have ended"))
    return found


def at_the_planned_failure(data: LifeData, failures: int) -> LifeData:
    """End each cell at its planned number of failures, if it ran only a little past that."""
    cells = cells_of(data)
    order = np.lexsort([data.times, cells])
    so_far = np.empty(len(order))
    so_far[order] = pd.Series((data.counts * data.failed)[order]).groupby(cells[order]).cumsum()
    stops = pd.Series(np.where(so_far >= failures, data.times, np.nan)).groupby(cells).transform("min").to_numpy()
    is_a_little_late = _latest_in_each_cell(data.times, cells) <= _latest(stops, data.times)
    return _ended_at(data, np.where(is_a_little_late, stops, np.inf), "ended")


def _ended_at(data: LifeData, stops: Array, ended: str) -> LifeData:
    """Make a suspension of each failure after its cell's stop, so that it is taken back with the survivors."""
    is_late = data.failed & (data.times > stops)
    if not is_late.any():
        return data
    note = (
        f"The analysis ends at the failure that {ended} the test, and leaves out what came just after it: "
        f"{counted(data.counts[is_late].sum(), 'more failure')}."
    )
    return replace(data, failed=data.failed & ~is_late, notes=(*data.notes, note))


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
    return _latest_in_each_cell(np.where(failed, times, np.nan), cells)


def _latest_in_each_cell(times: Array, cells: Array) -> Array:
    return pd.Series(times).groupby(cells).transform("max").to_numpy()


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
