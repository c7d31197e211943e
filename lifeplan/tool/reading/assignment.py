"""Decide what each column is for, from the user's options and then from the headers."""

from collections.abc import Mapping

import numpy as np

from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.tool.reading import interval_ends, out_of_scope, own_sheet, rows, statuses
from lifeplan.tool.reading.account import Account
from lifeplan.tool.reading.columns import Column, likeliest, named, only
from lifeplan.tool.reading.find_stresses import PlannedStress, planned_stress_column, stress_candidates
from lifeplan.tool.reading.find_times import as_times, counts_units, find_tallies, find_times
from lifeplan.tool.reading.purpose import Purpose
from lifeplan.tool.reading.questions import Question, Reading
from lifeplan.tool.reading.roles import Roles
from lifeplan.tool.reading.table_options import TableOptions
from lifeplan.tool.reading.units import TIME_UNITS
from lifeplan.tool.reading.vocabulary import CONDITION_NAMES, MODE_NAMES, NOT_COMPUTED, words_of

_ROW_NUMBERS = words_of("n number num no units")
_MOST_OFFERED = 4


def assign(
    columns: list[Column],
    options: TableOptions,
    purpose: Purpose,
    account: Account,
    *,
    settled: Mapping[str, str] | None = None,
    is_own_sheet: bool = False,
) -> Roles:
    """Give each role its column. The headers of some may be `settled` already."""
    roles = _named_roles(columns, options)
    for role, name in (settled or {}).items():
        if not roles.has(role):
            roles.take(role, next((column for column in reversed(roles.rest) if column.name == name), None))
    if is_own_sheet:
        own_sheet.set_additions_aside(roles, options, purpose)
    _refuse_uncomputed(roles, options, purpose)
    out_of_scope.refuse_truncation(roles)
    if not roles.has("time", "start"):
        find_times(roles, account, may_be_lists=not roles.has("status") and not options.names_a_status)
    if not roles.has("time", "start", "failure_times"):
        _find_cycles(roles)
    is_told = options.names_a_status or options.status or roles.has("status", "count")
    if roles.has("time") and not (is_told or roles.has("failures")):
        find_tallies(roles, _count_candidates(roles))
    out_of_scope.refuse(roles, options, account)
    if purpose.stress or not purpose.units:  # a plan that raises no stress has no use for one
        _find_stress(roles, options, purpose.stress)
    if not roles.has("failures", "failure_times"):
        _find_count(roles, options)
        _find_status(roles, options)
    if roles.has("time") and not roles.has("status", "failures"):
        _ask_if_starts(roles.found["time"], roles.rest)
    if not roles.has("time", "start", "failure_times"):
        return assign(columns, options.changed(time=_only_numbers(roles, columns, options)), purpose, account)
    roles.take("time_unit", next(filter(_holds_time_units, roles.rest), None))
    return roles


def _refuse_uncomputed(roles: Roles, options: TableOptions, purpose: Purpose) -> None:
    """A column of errors or of formulas with no value must not lose its role to another, or to none."""
    wanted = ["time", "status", "count", *(["stress"] if purpose.stress else [])]
    for role in wanted:
        if role in options.given or roles.has(role) or (role == "time" and roles.has("start")):
            continue
        best = max((column.fits(role) for column in roles.rest), default=0)
        named = [column for column in roles.rest if column.fits(role) == best > 0]
        if role == "status" and not named:
            named = [column for column in roles.rest if column.says(MODE_NAMES)]
        for column in named:
            if not column.is_numeric:
                rows.refuse_errors(column)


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
    if len(numeric) == 1 and not options.time:
        return columns.index(numeric[0]) + 1
    for column in roles.rest:
        if NOT_COMPUTED in column.sample:
            rows.refuse_errors(column)
    if len(numeric) > 1 and not roles.has("status"):
        out_of_scope.refuse_fractions(numeric[0], numeric[1:])
    doubt = f"has no column that is clearly the time, among {[column.name for column in columns[:12]]}."
    if any(column.is_unnamed for column in columns):
        doubt += " Add a header row, such as time,status. If every cell is a life, put them all in one column."
    if not numeric or len(numeric) > _MOST_OFFERED:
        doubt += f" Name it with {option('time')}, or the ends of intervals with {option('start')} and {option('end')}."
    if len(numeric) > 1:
        doubt += f" To compare designs, put their lives in one column and their names in another, for {option('by')}."
    varied = [column for column in numeric if not statuses.is_flag(column)]
    raise Question(doubt, *interval_ends.readings(varied), *as_times(varied[:_MOST_OFFERED]))


def _ask_if_starts(time: Column, others: list[Column]) -> None:
    """No unit fails at time 0, but an interval may start then."""
    if "0" not in time.sample:
        return
    for end in others:
        if end.is_numeric and interval_ends.are_in_order(time, end):
            raise Question(f"has a time of 0 under {time.name!r}, which is no life.", interval_ends.reading(time, end))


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
    if column and isinstance(options.group_size, int) and not roles.has("group_size"):
        _ask_if_group_size(column, options.group_size)
    roles.take("count", column)


def _ask_if_sudden_death(column: Column, roles: Roles) -> None:
    has_status = bool(likeliest(roles.rest, "status")) or any(map(statuses.holds_statuses, roles.rest))
    has_groups = column.distinct == 1 and any(each.says({"group", "set", "batch"}) for each in roles.rest)
    says_first = roles.has("time") and roles.found["time"].says({"first", "1st"})
    if not has_status and set(column.sample) != {"1"} and (has_groups or says_first):
        raise Question(
            "looks like a sudden death test.",
            Reading(f"each row is the first failure among {column.name!r}", {"group_size": column.name}),
            Reading("all of them failed then", {"count": column.name}),
        )


def _ask_if_group_size(column: Column, given: int) -> None:
    if column.distinct == 1 and set(column.sample) != {"1"}:
        raise Question(
            f"has {column.sample[0]} throughout {column.name!r}, but {option('group_size')} says {given}.",
            Reading("the column gives the size of the groups", {"group_size": column.name}),
            Reading("it counts the groups of each row", {"count": column.name}),
        )


def _ask_if_count(column: Column) -> None:
    is_rising = bool((np.diff(column.rough_numbers) >= 0).all())
    is_long = column.words[0] != "n" and len(column.cells) > 4
    numbers_rows = _may_number_rows(column) and (is_rising or is_long)
    is_fixed = column.distinct == 1 and set(column.sample) != {"1"} and len(column.cells) > 2
    if numbers_rows or (column.says({"frequency", "freq"}) and is_fixed) or column.says({"weight", "weights"}):
        raise Question(
            f"has {column.name!r}, which may or may not count the units of each row.",
            Reading("it does", {"count": column.name}),
            Reading("it does not", {"count": "none"}),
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
        raise Question(
            f"has no column named as a status, but {doubtful[0].name!r} could be one.",
            *(Reading(f"{each.name!r} is the status", {"status": each.name}) for each in doubtful[:_MOST_OFFERED]),
            Reading("every unit failed", {"status": "none"}),
        )
    return None


def _is_plain_label(column: Column) -> bool:
    return column.says(CONDITION_NAMES - {"type", "test"}) or len(column.cells) == 2 and column.names_units


def _holds_time_units(column: Column) -> bool:
    is_units = {cell.lower() for cell in column.sample} <= TIME_UNITS | {"day"}
    return is_units and bool(set(column.sample) - {"S", "H", "D"})


def has_no_times(columns: list[Column]) -> bool:
    """Say whether a table has only results: statuses, or counts of the units that were tested and that failed."""
    numeric = [column for column in columns if column.is_numeric or column.is_date]
    return not any(column.fits("time") for column in columns) and all(
        column.names_units or column.says(CONDITION_NAMES) or counts_units(column) for column in numeric
    )


def warn_of_a_flag_as_count(roles: Roles, options: TableOptions, account: Account) -> None:
    """Some programs code a failure and a suspension as 1 and 2, which look like counts."""
    column = roles.found.get("count") or roles.found.get("failures")
    if column is None or options.count or roles.has("status", "remaining", "survivors", "tested", "removed"):
        return
    if column.distinct == 2 and set(column.sample) == {"1", "2"} and not column.says({"count", "qty", "quantity"}):
        as_status = Reading("they are codes for failed and survived", {"status": column.name})
        account.warn(f"The 1 and 2 under {column.name!r} were read as counts.", str(as_status))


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
                    f"{column.name!r} is empty, so {effect}.",
                    f"Fill it in, or give {option('ignore', column.name)} if that is right.",
                )
