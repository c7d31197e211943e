"""Decide what each column is for, from the user's options and then from the headers."""

import numpy as np

from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.tool.reading import own_sheet, statuses, structure
from lifeplan.tool.reading.account import Account
from lifeplan.tool.reading.columns import Column, likeliest, named, only
from lifeplan.tool.reading.find_stresses import PlannedStress, planned_stress_column, stress_candidates
from lifeplan.tool.reading.find_times import find_tallies, find_times
from lifeplan.tool.reading.purpose import Purpose
from lifeplan.tool.reading.roles import Roles
from lifeplan.tool.reading.table_options import TableOptions
from lifeplan.tool.reading.units import TIME_UNITS
from lifeplan.tool.reading.vocabulary import CONDITION_NAMES, MODE_NAMES, words_of

_ROW_NUMBERS = words_of("n number num no units")


def assign(columns: list[Column], options: TableOptions, purpose: Purpose, *, is_own_sheet: bool = False) -> Roles:
    """Give each role its column."""
    roles = _named_roles(columns, options)
    if is_own_sheet:
        own_sheet.set_additions_aside(roles, options, purpose)
    structure.refuse_truncation(roles)
    if not roles.has("time", "start"):
        find_times(roles, may_be_lists=not roles.has("status") and not options.names_a_status)
    if not roles.has("time", "start", "failure_times"):
        _find_cycles(roles)
    if roles.has("time") and not (options.names_a_status or options.status or roles.has("status", "count")):
        find_tallies(roles, _count_candidates(roles))
    structure.refuse_repeated_readings(roles, options)
    if purpose.stress or not purpose.units:  # a plan that raises no stress has no use for one
        _find_stress(roles, options, purpose.stress)
    if not roles.has("failures", "failure_times"):
        _find_count(roles, options)
        _find_status(roles, options)
    if not roles.has("time", "start", "failure_times"):
        return assign(columns, options.changed(time=_only_numbers(roles, columns, options)), purpose)
    roles.take("time_unit", next(filter(_holds_time_units, roles.rest), None))
    return roles


def _named_roles(columns: list[Column], options: TableOptions) -> Roles:
    roles = Roles(list(columns))
    for role in ("time", "status", "count", "start", "end", "by"):
        if role in options.given:
            roles.take(role, named(columns, role, str(options.given[role])))
    for role, given in zip(("stress", "second_stress"), options.stress, strict=False):
        roles.take(role, named(columns, "stress", given))
    if isinstance(options.group_size, str):
        roles.take("group_size", named(columns, "group_size", options.group_size))
    elif options.group_size and not options.count:  # a column that repeats the size is no count of groups
        sizes = [column for column in likeliest(roles.rest, "count") if set(column.cells) == {str(options.group_size)}]
        roles.take("group_size", next(iter(sizes), None))
    roles.set_aside([named(columns, "ignore", each) for each in options.ignore])
    ends = f"{option('start')} and {option('end')}"
    if roles.has("start") != roles.has("end"):
        raise InputError(f"needs {ends} together. For one column of times, use {option('time')}.")
    if roles.has("start") and roles.has("time"):
        raise InputError(f"cannot take its times both from {option('time')} and from {ends}. Give one or the other.")
    if roles.has("by") and roles.found["by"].says(MODE_NAMES) and not roles.found["by"].says({"operating", "test"}):
        name = roles.found["by"].name
        raise InputError(
            f"has failure modes under {name!r}, and every unit was at risk of each of them, so they are not groups for "
            f"{option('by')}. Fit one mode at a time, with {option('status', name)} and {option('failed_value')}."
        )
    if roles.has("by") and _is_failed_or_not(roles.found["by"]):
        raise InputError(
            f"has statuses under {roles.found['by'].name!r}, and those are not groups. Give {option('by')} a column of "
            "designs or suppliers."
        )
    return roles


def _is_failed_or_not(column: Column) -> bool:
    words = {statuses.status_word(cell) for cell in column.cells.unique()[:50]}
    is_spelled_out = any(len(word) > 1 for word in words) or column.fits("status") == 2  # designs may be C and F
    has_both = bool(words & statuses.FAILURE_WORDS - {"left", "l"} and words & statuses.SURVIVOR_WORDS)
    return is_spelled_out and has_both


def _find_cycles(roles: Roles) -> None:
    """In fatigue, N is the cycles."""
    measured = [column for column in roles.rest if column.is_numeric and not statuses.is_flag(column)]
    measured = [column for column in measured if column.words == ["n"] or not column.names_units]
    if [column.words for column in measured] == [["n"]]:
        roles.take("time", measured[0])


def _only_numbers(roles: Roles, columns: list[Column], options: TableOptions) -> int:
    """Return the number of the only column that could be the time."""
    for column in roles.rest:
        if column.fits("time") and not column.sample and not options.time:
            raise InputError(f"has no times under {column.name!r}. Fill in each unit's result.")
    numeric = [column for column in roles.rest if column.is_numeric and not column.names_units]
    if len(numeric) != 1 or options.time:
        raise InputError(
            f"has no column that is clearly the time, among {[column.name for column in columns]}. Add a header row "
            f"such as time,status or name the columns with {option('time')} and {option('status')}. To compare "
            f"designs, put their lives in one column and their names in another, and give {option('by')}."
        )
    return columns.index(numeric[0]) + 1


def _find_stress(roles: Roles, options: TableOptions, stress: PlannedStress | bool) -> None:
    if isinstance(stress, PlannedStress) and not options.stress:
        roles.take("stress", planned_stress_column(roles.rest, stress))
        return
    candidates = stress_candidates(roles.rest, roles.found.get("time"), is_wanted=bool(stress))
    if not options.stress:
        roles.take("stress", only(candidates, "stress"))
    elif not roles.has("stress"):
        roles.set_aside(candidates)


def _count_candidates(roles: Roles) -> list[Column]:
    return [column for column in likeliest(roles.rest, "count") if not _is_no_count(column)]


def _is_no_count(column: Column) -> bool:
    """Say whether a column with a fitting name is something else: a frequency, a mass, or the rows' numbers."""
    if column.name == "#" or column.stress_unit.lower() in ("hz", "khz", "rpm"):
        return True
    if column.says({"weight", "weights"}) and (column.stress_unit or (column.rough_numbers % 1 > 0).any()):
        return True
    if not _may_number_rows(column):
        return False
    return np.nanmax(column.rough_numbers, initial=0) - np.nanmin(column.rough_numbers, initial=np.inf) == (
        len(column.cells) - 1
    )


def _may_number_rows(column: Column) -> bool:
    return set(column.words) <= _ROW_NUMBERS and len(column.cells) > 2 and column.cells.is_unique


def _find_count(roles: Roles, options: TableOptions) -> None:
    candidates = _count_candidates(roles)
    if options.count:
        if not roles.has("count"):
            roles.set_aside(candidates)
        return
    column = only(candidates, "count")
    if column and not roles.has("group_size"):
        _ask_if_sudden_death(column, roles)
        _ask_if_count(column)
    roles.take("count", column)


def _ask_if_sudden_death(column: Column, roles: Roles) -> None:
    has_status = bool(likeliest(roles.rest, "status")) or any(map(statuses.holds_statuses, roles.rest))
    has_groups = column.distinct == 1 and any(each.says({"group", "set", "batch"}) for each in roles.rest)
    says_first = roles.has("time") and roles.found["time"].says({"first", "1st"})
    if not has_status and set(column.sample) != {"1"} and (has_groups or says_first):
        raise InputError(
            f"looks like a sudden death test. If each row is the first failure among {column.name!r}, give "
            f"{option('group_size', column.name)}. If all of them failed then, give {option('count', column.name)}."
        )


def _ask_if_count(column: Column) -> None:
    is_rising = bool((np.diff(column.rough_numbers) >= 0).all())
    is_long = column.words[0] != "n" and len(column.cells) > 4
    numbers_rows = _may_number_rows(column) and (is_rising or is_long)
    is_fixed = column.distinct == 1 and set(column.sample) != {"1"} and len(column.cells) > 2
    if numbers_rows or (column.says({"frequency", "freq"}) and is_fixed) or column.says({"weight", "weights"}):
        raise InputError(
            f"has {column.name!r}, which may or may not count the units of each row. Give "
            f"{option('count', column.name)} if it does, and {option('count', 'none')} if not."
        )


def _find_status(roles: Roles, options: TableOptions) -> None:
    candidates = [column for column in likeliest(roles.rest, "status") if column.sample and not column.is_date]
    if roles.has("status"):
        return
    if options.status:
        roles.set_aside(candidates)
    else:
        roles.take("status", only(candidates, "status") or _unnamed_status(roles))


def _unnamed_status(roles: Roles) -> Column | None:
    """Find the statuses by their cells, and ask about a column that could be a coded status."""
    worded = [column for column in roles.rest if not column.is_numeric and statuses.holds_statuses(column)]
    worded = [column for column in worded if not column.says(MODE_NAMES)] or worded
    if not worded:
        worded = [column for column in roles.rest if column.says(MODE_NAMES) and (column.cells == "").any()]
    if len(worded) == 1:
        return worded[0]
    flags = [column for column in roles.rest if statuses.is_flag(column) and not _is_plain_label(column)]
    doubtful = worded or flags
    has_open_ends = roles.has("end") and not np.isfinite(roles.found["end"].rough_numbers).all()
    if doubtful and roles.has("time", "end") and not has_open_ends:
        raise InputError(
            f"has no column named as a status, but {doubtful[0].name!r} could be one. Name it with {option('status')} "
            f"and {option('failed_value')}, or give {option('status', 'none')} if every unit failed."
        )
    return None


def _is_plain_label(column: Column) -> bool:
    return column.says(CONDITION_NAMES - {"type", "test"}) or len(column.cells) == 2 and column.names_units


def _holds_time_units(column: Column) -> bool:
    is_units = {cell.lower() for cell in column.sample} <= TIME_UNITS | {"day"}
    return is_units and bool(set(column.sample) - {"S", "H", "D"})


def warn_of_empty_columns(roles: Roles, all_failed: bool, account: Account) -> None:
    """Warn of a column that is headed as the status or the count and holds nothing."""
    effects = {"count": "each row is one unit"}
    if all_failed:
        effects["status"] = "every unit counts as a failure"
    for role, effect in effects.items():
        if roles.has(role, "failures", "failure_times"):
            continue
        for column in roles.rest:
            if column.fits(role) == 2 and not column.sample and not set(column.words) <= _ROW_NUMBERS:
                account.warn(
                    f"{column.name!r} is empty, so {effect}. Fill it in, or give {option('ignore', column.name)} if "
                    "that is right."
                )
