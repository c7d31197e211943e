"""Hold the rest of a sheet against its times, statuses and stresses: the other columns, and the lines around the table.

What contradicts them is refused. What may bear on them, and is not understood, is a doubt that stands beside a pass.
"""

import re

import numpy as np
import pandas as pd

from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.stats.distributions import Array
from lifeplan.tool.reading import dates, statuses, units
from lifeplan.tool.reading.columns import Column
from lifeplan.tool.reading.find_stresses import OF_THE_ROOM, PlannedStress, could_hold
from lifeplan.tool.reading.find_times import DATE_IN, DATE_OUT
from lifeplan.tool.reading.life_data import LifeData
from lifeplan.tool.reading.unused_columns import is_remark, role_warnings
from lifeplan.tool.reading.vocabulary import (
    CONDITION_NAMES,
    FAILURE_NAMES,
    LOT_NAMES,
    MISSING,
    MODE_NAMES,
    NUMBERING,
    UNIT_NAMES,
    words_of,
)
from lifeplan.tool.record import Record
from lifeplan.wording import about, with_unit

_NOTHING = MISSING | words_of("0 no n false none")
_AS_RUN = words_of("actual measured real true achieved logged")
_APPROVING = words_of("pass passed ok good working functional survived intact")
_ALL_IS_WELL = re.compile(r"(?i)(fine|good|normal|nominal|complete|done|as planned|no (issue|problem|anomal)\w*)\.?")
_A_UNIT_FAILED = re.compile(r"(?i)^(?!.*\b(if|or|none|0)\b)(?=.*\d).*\b(failed|cracked|broke|died|leaked|seized)\b")
_IN_A_UNIT = re.compile(r"(?i)\b(?:times?|ages?|lives|durations?|values|all)(?: \w+){0,2}? in (\w+)")
_TEMPERATURE = re.compile(r"(-?\d+(?:\.\d+)?) ?(?:°|deg\w* ?)?([CF])\b")
_TOLERANCE = 0.98  # a logged value may be this share of the planned one


def doubts(data: LifeData, plan: Record, planned: PlannedStress | None, *, knows_time_unit: bool) -> list[str]:
    """Refuse a sheet that contradicts itself or its plan, and return what a reader must check before relying on it."""
    for column in data.unused:
        if problem := _contradiction(column, data, plan) or _lower_than_planned(column, data, plan, planned):
            raise InputError(f"{problem} Correct the sheet, or give {option('ignore', column.name)} if it is right.")
    for row, line in data.remarks:
        if problem := _contradicting_line(line, data, plan, planned, knows_time_unit):
            raise InputError(f"Row {row} says {line[:60]!r}, {problem}. Correct the table, or remove that row.")
    found = [_set_aside(column, data, plan, planned) for column in data.ignored]
    if plan.requirement or plan.comparison:
        found += role_warnings(data)
        found += [_not_understood(column, data) for column in data.unused]
    return [doubt for doubt in found if doubt]


def _contradiction(column: Column, data: LifeData, plan: Record) -> str:
    return _repeated_unit(column, data, plan) or _hidden_failure(column, data) or _too_few_days(column, data)


def _set_aside(column: Column, data: LifeData, plan: Record, planned: PlannedStress | None) -> str:
    if planned and data.stress is None and could_hold(column, planned):
        return f"{column.name!r} may hold the stress, and was set aside."
    return _contradiction(column, data, plan)


def _repeated_unit(column: Column, data: LifeData, plan: Record) -> str:
    """Say which unit stands twice in a column that identifies units. Each design, level or lot may number its own."""
    is_own_name = column.says(UNIT_NAMES) or set(column.words) <= NUMBERING or column.name.lower() == "s/n"
    identifies_units = column.names_units or _holds_serial_numbers(column)
    if not identifies_units or (column.distinct == 1 and not is_own_name) or "failures" in data.columns:
        return ""
    keys = pd.DataFrame({"unit": _plain_names(column.cells)})
    if data.groups is not None:
        keys["design"] = data.groups
    if data.stress is not None and plan.analysis.relation:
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
    is_code = column.cells.str.fullmatch(r"[A-Za-z]+[-_ ]?\d{2,}[\w-]*|\d{7,}")
    return bool(is_code.all()) and column.distinct >= max(4, len(column.cells) / 2)


def _plain_names(cells: pd.Series) -> pd.Series:
    """Spell the units' names so that "SN-07" and "sn 7" are the same, and "7 (retest)" too if there is a "7"."""
    names = cells.map(_plain_name)
    without_remark = names.str.replace(r"(?<=\d)( [^\W\d]{3,})+$", "", regex=True)
    return names.mask(without_remark.isin(set(names)), without_remark)


def _plain_name(cell: str) -> str:
    parts = re.findall(r"\d+|[^\W\d_]+", re.sub(r"\.0+$", "", cell.casefold()))
    return " ".join(part.lstrip("0") or "0" for part in parts)


def _hidden_failure(column: Column, data: LifeData) -> str:
    """Say where a column gives a failure to a unit that counts as a survivor."""
    of_a_failure = (MODE_NAMES | FAILURE_NAMES) - {"event", "observed", "delta"}
    names_failure = column.says(of_a_failure) and not column.says({"reason"})
    names_success = column.says(_APPROVING) and not column.says(FAILURE_NAMES)
    is_status = column.fits("status") or statuses.holds_statuses(column)
    for row, cell in column.cells[~data.failed].drop_duplicates().items():
        word = statuses.status_word(cell)
        says_nothing = word in _NOTHING or statuses.says_survived(cell)
        says_failed = statuses.speaks_of_failure(cell) or (is_status and word in statuses.FAILURE_WORDS)
        denies_success = names_success and word in ("0", "no", "n", "false")
        if says_failed or denies_success or (names_failure and not says_nothing):
            return f"Row {row} counts as a survivor, but {column.name!r} says {cell[:40]!r}."
    return ""


def _too_few_days(end: Column, data: LifeData) -> str:
    """Say where a unit's time does not fit between the dates on which it went in and came out."""
    day = units.conversion("days", data.time_unit) if data.time_unit else None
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
    return f"Row {row} has a longer time than fits between {starts[0].name!r} and {end.name!r}."


def _leading_numbers(column: Column) -> Array:
    return column.cells.str.replace(",", ".").str.extract(r"^(-?\d+(?:\.\d+)?)")[0].to_numpy(float)


def _lower_than_planned(column: Column, data: LifeData, plan: Record, planned: PlannedStress | None) -> str:
    """Say that a column of a demonstration may give the stress or the time as it really was, and less than signed."""
    is_known = column.names_units or column.says(CONDITION_NAMES - {"test"} | OF_THE_ROOM) or column.fits("stress")
    if not plan.requirement or not column.is_numeric or is_known:
        return ""
    numbers = _leading_numbers(column)
    if np.isnan(numbers).all():
        return ""
    least = np.nanmin(numbers)
    level = plan.protocol.cells[0].stress
    could_be_stress = planned and units.converted_stress(numbers, column.stress_unit, planned.unit) is not None
    if planned and level and could_be_stress and not column.fits("time") and least < _TOLERANCE * level:
        is_a_set_level = np.nanmax(numbers) <= 1.25 * least
        if column.says(_AS_RUN) or (data.stress is None and is_a_set_level):
            return (
                f"{column.name!r} has {least:g}, and may be the stress, which was planned at "
                f"{with_unit(about(level), planned.unit)}. If it is, name it with {option('stress')}."
            )
    if set(column.words) <= _AS_RUN and not planned and (numbers < _TOLERANCE * data.times).any():
        return f"{column.name!r} has {least:g}, and may be the time. If it is, name it with {option('time')}."
    return ""


def _contradicting_line(
    line: str, data: LifeData, plan: Record, planned: PlannedStress | None, knows_time_unit: bool
) -> str:
    """Say how a title or a footnote differs from what the table was taken to say."""
    if plan.requirement and not data.failed.any() and statuses.speaks_of_failure(line) and _A_UNIT_FAILED.search(line):
        return "but no unit counts as a failure"
    for unit in _IN_A_UNIT.findall(line.lower()):
        is_another = unit in units.TIME_UNITS and data.time_unit and units.conversion(unit, data.time_unit) != 1
        if is_another and not knows_time_unit:
            return f"but the header names no unit, and the plan is in {data.time_unit}"
    level = plan.protocol.cells[0].stress
    if planned and planned.is_temperature and level and data.stress is None:
        named = [
            units.converted_stress(np.array([float(value)]), scale, planned.unit or "C")
            for value, scale in _TEMPERATURE.findall(line)
        ]
        if named and all(each is not None and each[0] < _TOLERANCE * level for each in named):
            return f"but the table gives no stress, and the plan's is {with_unit(about(level), planned.unit)}"
    return ""


def _not_understood(column: Column, data: LifeData) -> str:
    """Point out what a column says of a survivor, if that could take away from its time or its status."""
    cells = column.cells[~data.failed]
    advice = f"If that does not matter, give {option('ignore', column.name)}."
    if column.is_numeric:
        is_a_time = column.fits("time") or column.words[-1:] == ["downtime"]
        is_one_other_value = column.distinct == 1 and _leading_numbers(column)[0] not in (0, *data.times)
        if is_a_time and is_one_other_value:  # one that varies has its own warning
            return f"{column.name!r} has {column.sample[0]}, and may change the time on test. {advice}"
        return ""
    is_well = {cell: statuses.says_survived(cell) or bool(_ALL_IS_WELL.fullmatch(cell)) for cell in cells.unique()}
    approvals = sum(is_well[cell] and len(cell) > 1 for cell in cells)  # a single letter may be a label
    grades_the_units = approvals > len(cells) / 2
    if not (is_remark(column) or grades_the_units):
        return ""
    for row, cell in cells.drop_duplicates().items():
        if not is_well[cell] and statuses.status_word(cell) not in MISSING | {"none"}:
            return f"Row {row} counts as a survivor, and {column.name!r} says {cell[:40]!r}. {advice}"
    return ""
