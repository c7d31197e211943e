"""Judge each column that the fit left out by what it could be.

One that could be the status, the count or the life always leaves a line: with the option that would use it or, if the
user has set it aside, with what is then assumed. Any other is a covariate, and draws a warning only if it matters.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lifeplan.advice import advised, for_operator, joined
from lifeplan.option_names import option, options
from lifeplan.stats.distributions import Array
from lifeplan.tool.reading import interval_ends, statuses, unread
from lifeplan.tool.reading.columns import Column
from lifeplan.tool.reading.find_times import FAILING, LEAVING
from lifeplan.tool.reading.life_data import LifeData
from lifeplan.tool.reading.questions import Reading
from lifeplan.tool.reading.vocabulary import (
    CONDITION_NAMES,
    COUNTING,
    MODE_NAMES,
    NOT_COMPUTED,
    NUMBERING,
    OPEN,
    PLACE_NAMES,
    words_of,
)
from lifeplan.wording import first_few

_REMARKS = words_of("note notes remark remarks comment comments description observation observations initials signed")
_LIVES = words_of("survival lasted endurance start end initial prior previous odometer meter")


@dataclass(frozen=True)
class _Finding:
    """The `doubt` about a column that was not used, and what is `assumed` if the user sets it aside."""

    doubt: str
    assumed: str


def warnings(data: LifeData, as_covariate: Callable[[Column], str]) -> list[str]:
    """Return a warning for each column that could change the answer. `as_covariate` says how one matters."""
    found = [_warning(column, data, as_covariate) for column in data.unused]
    if data.statuses is not None:
        status = Column(data.columns["status"], pd.Series(data.statuses))
        if status.says(MODE_NAMES):
            found.append(_pooled_modes(status, data))
    return [warning for warning in (*found, _as_stoppages(data)) if warning]


def assumptions(data: LifeData, as_covariate: Callable[[Column], str]) -> list[str]:
    """Say what the fit assumes for want of each column that the user set aside, if it could have had a role."""
    lines = []
    for column in data.ignored:
        lead = f"{column.name!r} was set aside on request, so"
        if finding := _finding(column, data):
            lines.append(f"{lead} {finding.assumed}.")
        elif column.fits("stress") and as_covariate(column):
            lines.append(f"{lead} the units at all its levels are pooled, though it seems to matter.")
    return lines


def _warning(column: Column, data: LifeData, as_covariate: Callable[[Column], str]) -> str:
    if column.says(MODE_NAMES) and NOT_COMPUTED not in column.sample:
        return _pooled_modes(column, data)
    if column.name in data.columns.values():
        return advised(
            f"{column.name!r} stands twice, and one was not used.",
            "Put blocks that are side by side under one another.",
        )
    finding = _finding(column, data)
    doubt = finding.doubt if finding else as_covariate(column)
    if not doubt:
        return ""
    return joined(doubt, for_operator(str(Reading("it does not matter", {"ignore": column.name}))))


def _finding(column: Column, data: LifeData) -> _Finding | None:
    kinds = (_as_uncomputed, _as_second_status, _as_count, _as_time, _as_only_status, _as_repeated_units)
    return next(filter(None, (kind(column, data) for kind in kinds)), None)


def is_remark(column: Column) -> bool:
    """Say whether a column holds free remarks."""
    return column.says(_REMARKS) or (column.name.startswith("column ") and not column.is_numeric)


def _has_no_status(data: LifeData) -> bool:
    return data.columns.keys().isdisjoint({"status", "failures", "failure_times"}) and bool(data.failed.all())


def _as_uncomputed(column: Column, data: LifeData) -> _Finding | None:
    if NOT_COMPUTED not in column.sample:
        return None
    doubt = advised(
        f"{column.name!r} holds a formula that was never computed, and was not used.",
        "To see what it says, open the workbook in a spreadsheet program, recalculate it, and save it.",
    )
    return _Finding(doubt, "its formulas, which were never computed, play no part")


def _as_only_status(column: Column, data: LifeData) -> _Finding | None:
    """With no status, any column that sorts the units into a few kinds could be one, in any language."""
    if not _has_no_status(data) or column.names_units:
        return None
    is_blank = column.cells.isin([cell for cell in column.head.cells.unique() if cell.lower() in OPEN]).to_numpy()
    use = {"status": column.name}
    assumed = "every unit counts as a failure"
    if column.is_date and is_blank.any():
        row = column.cells.index[is_blank.argmax()]
        doubt = f"Every unit counts as a failure, but row {row} has no date under {column.name!r}."
        return _Finding(advised(doubt, str(Reading("the units with no date are still running", use))), assumed)
    has_a_role = column.says(CONDITION_NAMES - {"type", "test"}) or column.fits("stress") or column.is_date
    has_few_kinds = 1 < column.distinct <= (2 if column.is_numeric else 3) and column.distinct < len(column.cells)
    is_named_so = (
        is_remark(column) or (column.fits("status") and column.distinct > 1) or statuses.holds_statuses(column)
    )
    could_be_one = is_named_so or is_blank.any() or has_few_kinds
    if has_a_role or not could_be_one:
        return None
    values = first_few([unread.shortened(part) for part in unread.values_of(column)[:4]], 3)
    doubt = f"Every unit counts as a failure, and {column.name!r} was not read: {values}."
    return _Finding(advised(doubt, str(Reading("it tells failures from survivors", use))), assumed)


def _could_be_count(column: Column, data: LifeData) -> bool:
    """Say whether a column holds whole numbers that are named as a count, or that are spread as counts are."""
    numbers = column.rough_numbers
    if "failures" in data.columns or not (numbers % 1 == 0).all() or numbers.max() < 2 or column.counts_rows:
        return False
    if "count" in data.columns:
        return column.fits("count") == 2 and not column.names_units and (numbers != data.counts).any()
    if column in data.ignored and column.fits("count"):
        return True
    names_units = column.names_units and not set(column.words) <= NUMBERING
    if column.says(CONDITION_NAMES - {"group", "set", "test"}) or names_units or column.fits("stress"):
        return False
    if column.says(COUNTING | FAILING | LEAVING | {"size", "per"}) and not column.names_units:
        return True
    if numbers.min() < 1 or statuses.is_flag(column) and _has_no_status(data):
        return False
    is_one = numbers == 1
    single_failures = is_one[data.failed].sum()
    if single_failures >= max(3, 0.75 * data.failed.sum()) and numbers[~data.failed].max(initial=0) >= 3:
        return True  # only suspensions come in sets
    if column.names_units:
        return False
    has_no_ties = not pd.DataFrame({"time": data.times, "failed": data.failed}).duplicated().any()
    ends_with_many = not data.failed[numbers.argmax()] and numbers.max() >= 3 * np.median(numbers)
    return has_no_ties and (ends_with_many or is_one.mean() > 0.6)


def _as_count(column: Column, data: LifeData) -> _Finding | None:
    if not column.is_numeric or not _could_be_count(column, data):
        return None
    reading = Reading("it counts the units of each row", {"count": column.name})
    if column.says({"size", "per"}) and "group_size" not in data.columns:
        reading = Reading("it is the size of a sudden death group", {"group_size": column.name})
    assumed = "each row counts as one unit"
    if "count" in data.columns:
        assumed = f"the units are counted by {data.columns['count']!r}"
    return _Finding(advised(f"{column.name!r} was not used, so {assumed}.", str(reading)), assumed)


def _as_time(column: Column, data: LifeData) -> _Finding | None:
    if not column.is_numeric or column.distinct == 1 or column.names_units:
        return None
    numbers = column.rough_numbers
    is_open = column.cells.isin(["inf", "Inf", "INF", "+inf", "infinity", "Infinity"]).any()
    at_the_stop = numbers[~data.failed]
    stops_with_the_test = len(at_the_stop) > 1 and (at_the_stop == np.nanmax(numbers)).all() and column.distinct > 5
    is_named_so = column.fits("time") or column.says(_LIVES) or re.fullmatch(r"(?i)t[\W_]?\d", column.name)
    is_alike = _is_like_the_lives(column, data)
    could_be_lives = is_named_so or is_open or stops_with_the_test or is_alike
    as_intervals = []
    if (time := data.time_column) and len(time.cells) == len(column.cells) and not column.fits("stress"):
        as_intervals = interval_ends.readings([time.head, column.head], must_share_readouts=not could_be_lives)
    if not (could_be_lives or as_intervals):
        return None
    readings = [*as_intervals, Reading("it holds the lives", {"time": column.name})]
    advice = [str(reading) for reading in readings]
    if is_alike:
        advice.append("If it holds more lives, put them all in one column.")
    if not (as_intervals or column.is_unnamed):
        advice.append(f"For the ends of intervals, use {option('start')} and {option('end')}.")
    if not column.is_unnamed:
        advice.append("An age at entry is not supported.")
    doubt = advised(f"{column.name!r} varies, but was not used.", *advice)
    names = [data.columns[role] for role in ("time", "end", "failure_times") if role in data.columns]
    return _Finding(doubt, f"the lives are those under {names[0]!r}, each from new")


def _is_like_the_lives(column: Column, data: LifeData) -> bool:
    """Say whether a column has the size and the spread of the lives, as the next column of a grid has."""
    numbers = column.rough_numbers[column.rough_numbers > 0]
    if not _has_no_status(data) or column.fits("stress") or column.distinct < len(numbers) / 2 or len(numbers) < 2:
        return False
    theirs, ours = np.log(numbers), np.log(data.times)
    distance = abs(np.median(theirs) - np.median(ours))
    if column.is_unnamed:
        return bool(distance < np.log(10)) and not column.counts_rows
    return bool(distance < max(ours.std(), 0.5) and ours.std() / 3 < theirs.std() < 3 * ours.std())


def _as_repeated_units(column: Column, data: LifeData) -> _Finding | None:
    if not column.names_units or column.distinct in (1, len(column.cells)) or "failures" in data.columns:
        return None
    labels = pd.DataFrame({"unit": column.cells})
    for place, condition in enumerate(_conditions(data)):
        labels[f"condition {place}"] = condition
    for place, other in enumerate(data.unused):
        if other.says(CONDITION_NAMES):
            labels[f"other {place}"] = other.cells.to_numpy()
    labels = labels[~labels.index.duplicated() & (labels.unit != "")]
    if not labels.duplicated().any():
        return None
    doubt = advised(
        f"{labels.unit[labels.duplicated()].iloc[0]!r} has several rows under {column.name!r}, and each was read as a "
        "unit of its own.",
        "If they are repairs, keep only each unit's first failure; if they are inspections, its last.",
    )
    return _Finding(doubt, "each row counts as a unit of its own")


def _as_stoppages(data: LifeData) -> str:
    """Doubt a table in which everything failed and no unit is named, if it has enough of the signs of a log."""
    time = data.time_column
    if time is None or not data.failed.all() or "failures" in data.columns or data.stresses:
        return ""
    if any(each.names_units and not set(each.words) <= NUMBERING for each in data.unused):
        return ""
    equipment = [each for each in data.unused if _may_name_equipment(each)]
    signs = [
        bool(equipment),
        any(each.says(PLACE_NAMES) for each in equipment),
        any(_rises_within(each, data.times) for each in equipment),
        any(each.is_date for each in data.unused),
        any(each.says(MODE_NAMES) for each in data.unused),
        time.fits("time") < 2 and not time.says(FAILING) and not time.is_unnamed,
        data.statuses is not None and not statuses.is_listed(statuses.status_word(data.statuses[0])),
    ]
    if sum(signs) < 3:
        return ""
    whose = f"the same {equipment[0].name!r}" if equipment else "the same equipment"
    return (
        f"Each row was read as the whole life of a unit. If the rows are repairs or stoppages of {whose}, then "
        f"{time.name!r} holds no lives, and this fit does not apply."
    )


def _may_name_equipment(column: Column) -> bool:
    has_a_role = column.says(CONDITION_NAMES | MODE_NAMES) or column.is_numeric or column.is_date or is_remark(column)
    return (column.says(PLACE_NAMES) or not has_a_role) and 1 < column.distinct <= len(column.cells) / 2


def _rises_within(column: Column, times: Array) -> bool:
    steps = pd.Series(times).groupby(column.cells.to_numpy()).diff().dropna()
    return len(steps) > 4 and bool((steps > 0).all()) and not (np.diff(times) >= 0).all()


def _conditions(data: LifeData) -> list[Array]:
    return data.stresses if data.groups is None else [*data.stresses, data.groups]


def _as_second_status(column: Column, data: LifeData) -> _Finding | None:
    """Pass a column that only repeats the statuses, or that says "failed" of the modes which were set aside."""
    if not (column.fits("status") or statuses.holds_statuses(column)) or column.is_date or column.says(MODE_NAMES):
        return None
    if "lot" in data.columns and not column.is_numeric:  # the result of a whole lot
        return None
    if is_remark(column) or _has_no_status(data) or (column.is_numeric and _could_be_count(column, data)):
        return None
    words = column.cells.map({cell: statuses.status_word(cell) for cell in column.cells.unique()})
    is_other_mode = np.zeros(len(words), bool)
    if data.statuses is not None and Column(data.columns["status"], column.cells).says(MODE_NAMES):
        is_other_mode = data.statuses != ""
    says_failed = words.isin(statuses.FAILURE_WORDS).to_numpy()
    says_survived = words.isin(statuses.SURVIVOR_WORDS).to_numpy()
    contradicts = (says_failed & ~data.failed & ~is_other_mode) | (says_survived & data.failed)
    repeats = pd.Series(data.failed).groupby(words.to_numpy()).nunique().max() == 1
    agrees_on_failures = is_other_mode.any() and (says_failed[data.failed].all() or words[data.failed].nunique() == 1)
    if not contradicts.any() and (repeats or agrees_on_failures or words.nunique() == 1):
        return None
    where = f" in row {column.cells.index[contradicts.argmax()]}" if contradicts.any() else ""
    reading = Reading("it is the status", {"status": column.name})
    return _Finding(
        advised(f"{column.name!r} was not used, and differs from the statuses{where}.", str(reading)),
        f"it has no say in which units failed, though it differs from the statuses{where}",
    )


def _pooled_modes(column: Column, data: LifeData) -> str:
    modes = column.cells[data.failed]
    modes = modes[modes != ""]
    if modes.str.casefold().nunique() < 2:
        return ""
    one_mode = options({"status": column.name, "failed_value": modes.mode()[0]})
    instead = f", in place of any other {option('failed_value')}" if "status" in data.columns else ""
    return advised(
        f"{column.name!r} holds several failure modes ({some_values(modes)}), and this fit pools them.",
        f"To analyse one, with the others as suspensions, give {one_mode}{instead}.",
    )


def some_values(cells: pd.Series) -> str:
    """List the first few values of a column."""
    return first_few([cell[:20] or "blank" for cell in cells.unique()[:5]], 4)
