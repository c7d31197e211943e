"""The checks of a sheet that need no language: a unit twice, dates too close for the time, and a running total."""

import re

import numpy as np
import pandas as pd

from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.tool.reading import dates, own_sheet, units
from lifeplan.tool.reading.columns import Column
from lifeplan.tool.reading.find_times import DATE_IN, DATE_OUT, is_total
from lifeplan.tool.reading.life_data import LifeData
from lifeplan.tool.reading.vocabulary import CONDITION_NAMES, COUNTING, LOT_NAMES

_TOLERANCE = 0.98  # the dates may leave room for this share of a unit's time


def doubts(data: LifeData, *, adds_up_times: bool, is_total_time: bool = False) -> list[str]:
    """Refuse a sheet that contradicts itself, and return what must stand beside a pass if the user has set that aside.

    The verdict `adds_up_times` if its failure rate is constant, and the test `is_total_time` if it was planned so.
    """
    found = []
    for column in data.unused:
        problem = _repeated_unit(column, data) or _too_few_days(column, data)
        if problem and (column.is_date or _is_the_units_name(column, data)):
            raise InputError(f"{problem} Correct the sheet, or give {option('ignore', column.name)} if it is right.")
        found.append(problem)
    found += [_repeated_unit(column, data) or _too_few_days(column, data) for column in data.ignored]
    if adds_up_times:
        found.append(_running_total(data, is_total_time))
    return [doubt for doubt in found if doubt]


def _is_the_units_name(column: Column, data: LifeData) -> bool:
    """Say whether a column is the one that names the units, or holds their serial numbers."""
    ours = own_sheet.named(data.unused, "unit")
    return column.names_units and (ours in (None, column) or column.says({"serial"}))


def _repeated_unit(column: Column, data: LifeData) -> str:
    """Say which unit stands twice in a column that names units. Each design, level or lot may number its own."""
    is_ours = own_sheet.own_name(column.name) == "unit"
    is_a_name = _is_the_units_name(column, data) and column.distinct > 1
    if "failures" in data.columns or not (is_ours or is_a_name or _holds_serial_numbers(column)):
        return ""
    keys = pd.DataFrame({"unit": _plain_names(column.cells)})
    if data.groups is not None:
        keys["design"] = data.groups
    if data.stress is not None and len(np.unique(data.stress)) <= len(data.stress) / 3:
        keys["stress"] = data.stress
    if not column.says({"serial", "sn"}):
        for place, other in enumerate(data.unused):
            if other.says(LOT_NAMES | {"group"}):
                keys[place] = other.cells.to_numpy()
    keys = keys[~keys.index.duplicated() & (keys.unit != "")]
    if not keys.duplicated().any():
        return ""
    row = keys.index[keys.duplicated().argmax()]
    return f"Row {row} repeats a unit under {column.name!r}, and each unit may have only one row."


def _holds_serial_numbers(column: Column) -> bool:
    """Say whether a column of any name holds codes, too many and too long to be lots, stations or measurements."""
    if column.says(CONDITION_NAMES | {"date", "code"}) or column.is_date or column.stress_unit:
        return False
    are_codes = all(re.fullmatch(r"[A-Za-z]+[-_ ]?\d{2,}[\w-]*|\d{7,}", cell) for cell in column.sample)
    return are_codes and column.distinct >= max(4, len(column.cells) / 2)


def _plain_names(cells: pd.Series) -> pd.Series:
    """Spell the units' names so that "SN-07" and "sn 7" are the same, and "7 (retest)" too if there is a "7"."""
    if cells.str.isdecimal().all():
        return cells.str.lstrip("0")
    names = cells.map(_plain_name)
    without_remark = names.str.replace(r"(?<=\d)( [^\W\d]{3,})+$", "", regex=True)
    return names.mask(without_remark.isin(set(names)), without_remark)


def _plain_name(cell: str) -> str:
    parts = re.findall(r"\d+|[^\W\d_]+", re.sub(r"\.0+$", "", cell.casefold()))
    return " ".join(part.lstrip("0") or "0" for part in parts)


def _too_few_days(end: Column, data: LifeData) -> str:
    """Say where a unit's time does not fit between the dates on which it went in and came out."""
    day = units.conversion("days", data.time_unit or "hours")
    if day is None or data.is_totals or not (end.is_date and DATE_OUT.search(" ".join(end.words))):
        return ""
    starts = [each for each in data.unused if each is not end and each.is_date and DATE_IN.search(" ".join(each.words))]
    if len(starts) != 1:
        return ""
    is_dated = ((starts[0].cells != "") & (end.cells != "")).to_numpy()
    try:
        between = dates.ages(starts[0].at(is_dated), end.at(is_dated), None, None)
    except InputError:  # dates that cannot be read contradict nothing
        return ""
    days = between.times / 24 if between.unit == "hours" else between.times
    is_too_short = (days + 1) * day < _TOLERANCE * data.times[is_dated]
    if not is_too_short.any():
        return ""
    row = end.cells.index[is_dated][is_too_short.argmax()]
    if_in_hours = "" if data.time_unit else ", if it is in hours"
    return f"Row {row} has a longer time than fits between {starts[0].name!r} and {end.name!r}{if_in_hours}."


def _running_total(data: LifeData, is_total_time: bool) -> str:
    """Refuse, or doubt, times that rise from row to row if nothing says that the rows are different units."""
    time = data.time_column
    names_the_rows = any(
        each.names_units or each.says(CONDITION_NAMES - {"test"}) for each in data.unused if each.distinct > 1
    )
    if time is None or names_the_rows or not data.columns.keys().isdisjoint({"count", "tested", "remaining", "lot"}):
        return ""
    steps = np.diff(time.rough_numbers)
    if not len(steps) or not (steps > 0).all():
        return ""
    status = Column(data.columns.get("status", ""), time.cells)
    counts_failures = "failures" in data.columns or status.says(COUNTING | {"failures"})
    is_a_log = is_total(time) or "cum" in time.name.lower() or (len(steps) > 1 and np.allclose(steps, steps[0]))
    doubt = f"The times under {time.name!r} rise from row to row, as a running total does, and were added up."
    if data.is_totals or counts_failures or is_a_log or (is_total_time and (~data.failed).sum() > 1):
        raise InputError(
            f"The times under {time.name!r} rise from row to row, so they may be a running total, which must not be "
            "added up. If they are, keep one row, with the last total and all the failures. If each row is a unit of "
            "its own, add a column 'unit' that numbers them."
        )
    return doubt if (~data.failed).sum() > 1 else ""
