"""Judge each unused column by what it could be, and warn with the option that would use it.

One that could be the status, the count, the life or an age at entry always draws a warning. Any other is a covariate,
and draws one only if the lives differ by it.
"""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from lifeplan.option_names import option, options
from lifeplan.stats.distributions import Array
from lifeplan.tool.reading import statuses, unread
from lifeplan.tool.reading.columns import Column
from lifeplan.tool.reading.find_times import DATE_OUT, FAILING, LEAVING
from lifeplan.tool.reading.life_data import LifeData
from lifeplan.tool.reading.vocabulary import CONDITION_NAMES, COUNTING, MODE_NAMES, words_of
from lifeplan.wording import first_few

_REMARKS = words_of("note notes remark remarks comment comments description observation observations initials signed")
_LIVES = words_of("survival lasted endurance start end initial prior previous odometer meter")


def warnings(data: LifeData, as_covariate: Callable[[Column], str] | None) -> list[str]:
    """Return a warning for each column that could change the answer. `as_covariate` says how lives differ by one."""
    found = [_warning(column, data, as_covariate) for column in data.unused]
    if data.statuses is not None:
        status = Column(data.columns["status"], pd.Series(data.statuses))
        if status.says(MODE_NAMES):
            found.append(_pooled_modes(status, data))
    return [warning for warning in found if warning]


def _warning(column: Column, data: LifeData, as_covariate: Callable[[Column], str] | None) -> str:
    if column.says(MODE_NAMES):
        return _pooled_modes(column, data)
    if column.name in data.columns.values():
        return (
            f"{column.name!r} stands twice, and one was not used. Put blocks that are side by side under one another."
        )
    if remark := _remark_on_a_failure(column, data):
        return remark
    could_be_status = column.fits("status") or statuses.holds_statuses(column)
    if could_be_status and not (is_remark(column) or column.is_date or _could_be_count(column, data)):
        return _second_status(column, data)
    for finding in (_as_blank_dates, _as_count, _as_time, _as_repeated_units):
        if words := finding(column, data):
            return f"{words} If it does not matter, give {option('ignore', column.name)}."
    if as_covariate and (words := as_covariate(column)):
        return f"{words} If it does not matter, give {option('ignore', column.name)}."
    return ""


def is_remark(column: Column) -> bool:
    """Say whether a column holds free remarks."""
    return column.says(_REMARKS) or (column.name.startswith("column ") and not column.is_numeric)


def _remark_on_a_failure(column: Column, data: LifeData) -> str:
    """Quote remarks, or words beside only some units, if those count as failures for want of a status."""
    if column.is_numeric or column.is_date or "status" in data.columns or not data.failed.all():
        return ""
    if not (is_remark(column) or (column.cells == "").any()) or column.names_units:
        return ""
    values = first_few([unread.shortened(part) for part in unread.values_of(column)[:4]], 3)
    return (
        f"Every unit counts as a failure, and {column.name!r} was not read: {values}. If it marks survivors, give "
        f"{option('status', column.name)}. If it does not matter, give {option('ignore', column.name)}."
    )


def _as_blank_dates(column: Column, data: LifeData) -> str:
    is_end = column.is_date and DATE_OUT.search(" ".join(column.words))
    undated_failures = (column.cells == "").to_numpy() & data.failed
    if not (is_end and undated_failures.any()) or "status" in data.columns:
        return ""
    return (
        f"Row {column.cells.index[undated_failures.argmax()]} counts as a failure, but has no date under "
        f"{column.name!r}. If such units are still running, add a status column."
    )


def _could_be_count(column: Column, data: LifeData) -> bool:
    """Say whether a column holds whole numbers that are named as a count, or that are spread as counts are."""
    numbers = column.rough_numbers
    if not data.columns.keys().isdisjoint({"count", "failures"}) or not (numbers % 1 == 0).all() or numbers.max() < 2:
        return False
    if column.says(CONDITION_NAMES - {"group", "set", "test"}) or column.names_units or column.fits("stress"):
        return False
    if column.says(COUNTING | FAILING | LEAVING | {"size", "per"}):
        return True
    if numbers.min() < 1:
        return False
    is_one = numbers == 1
    if data.failed.sum() >= 3 and is_one[data.failed].all() and numbers.max() >= 3:  # only suspensions come in sets
        return True
    has_no_ties = not pd.DataFrame({"time": data.times, "failed": data.failed}).duplicated().any()
    ends_with_many = not data.failed[numbers.argmax()] and numbers.max() >= 3 * np.median(numbers)
    return has_no_ties and (ends_with_many or is_one.mean() > 0.6)


def _as_count(column: Column, data: LifeData) -> str:
    if not _could_be_count(column, data):
        return ""
    if column.says({"size", "per"}) and "group_size" not in data.columns:
        return f"{column.name!r} was not used. For sudden death, give {option('group_size', column.name)}."
    return f"{column.name!r} was not used. If it counts the units of each row, give {option('count', column.name)}."


def _as_time(column: Column, data: LifeData) -> str:
    if not column.is_numeric or column.distinct == 1 or column.names_units:
        return ""
    numbers = column.rough_numbers
    is_open = column.cells.str.lower().isin({"inf", "+inf", "infinity"}).to_numpy()
    at_the_stop = numbers[~data.failed]
    stops_with_the_test = len(at_the_stop) > 1 and (at_the_stop == np.nanmax(numbers)).all() and column.distinct > 5
    is_named_so = column.fits("time") or column.says(_LIVES) or re.fullmatch(r"(?i)t[\W_]?\d", column.name)
    if not (is_named_so or is_open.any() or stops_with_the_test):
        return ""
    return (
        f"{column.name!r} varies, but was not used. If it is the life, give {option('time', column.name)}; if "
        f"it is one end of an interval, use {option('start')} and {option('end')}. An age at entry is not supported."
    )


def _as_repeated_units(column: Column, data: LifeData) -> str:
    labels = pd.DataFrame({"unit": column.cells})
    for place, condition in enumerate(_conditions(data)):
        labels[f"condition {place}"] = condition
    for place, other in enumerate(data.unused):
        if other.says(CONDITION_NAMES):
            labels[f"other {place}"] = other.cells.to_numpy()
    labels = labels[~labels.index.duplicated() & (labels.unit != "")]
    if not column.names_units or column.distinct == 1 or "failures" in data.columns or not labels.duplicated().any():
        return ""
    return (
        f"{labels.unit[labels.duplicated()].iloc[0]!r} has several rows under {column.name!r}, and each was read as a "
        "unit of its own. If they are repairs, keep only each unit's first failure; if they are inspections, its last."
    )


def _conditions(data: LifeData) -> list[Array]:
    return data.stresses if data.groups is None else [*data.stresses, data.groups]


def _second_status(column: Column, data: LifeData) -> str:
    """Pass a column that only repeats the statuses, or that says "failed" of the modes which were set aside."""
    words = column.cells.map({cell: statuses.status_word(cell) for cell in column.cells.unique()})
    is_other_mode = np.zeros(len(words), bool)
    if data.statuses is not None and Column(data.columns["status"], column.cells).says(MODE_NAMES):
        is_other_mode = data.statuses != ""
    says_failed = words.isin(statuses.FAILURE_WORDS).to_numpy()
    says_survived = words.isin(statuses.SURVIVOR_WORDS).to_numpy()
    contradicts = (says_failed & ~data.failed & ~is_other_mode) | (says_survived & data.failed)
    repeats = pd.Series(data.failed).groupby(words.to_numpy()).nunique().max() == 1
    if not contradicts.any() and (repeats or is_other_mode.any() or words.nunique() == 1):
        return ""
    where = f" in row {column.cells.index[contradicts.argmax()]}" if contradicts.any() else ""
    return (
        f"{column.name!r} was not used, and differs from the statuses{where}. To use it, give "
        f"{option('status', column.name)}. If it does not matter, give {option('ignore', column.name)}."
    )


def _pooled_modes(column: Column, data: LifeData) -> str:
    modes = column.cells[data.failed]
    modes = modes[modes != ""]
    if modes.str.casefold().nunique() < 2:
        return ""
    one_mode = options({"status": column.name, "failed_value": modes.mode()[0]})
    return (
        f"{column.name!r} holds several failure modes ({some_values(modes)}), and this fit pools them. To analyse "
        f"one, with the others as suspensions, give {one_mode}."
    )


def some_values(cells: pd.Series) -> str:
    """List the first few values of a column."""
    return first_few([cell[:20] or "blank" for cell in cells.unique()[:5]], 4)
