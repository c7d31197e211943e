"""Know what one row is. Data that are not one life for each unit are recognized from their pattern, and refused."""

import re

import numpy as np
import pandas as pd

from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.stats.distributions import Array
from lifeplan.tool.reading import statuses
from lifeplan.tool.reading.account import Account
from lifeplan.tool.reading.columns import Column, likeliest
from lifeplan.tool.reading.find_stresses import rank_correlation_p
from lifeplan.tool.reading.find_times import ENDS, FAILING, LEAVING, counts_units
from lifeplan.tool.reading.roles import CONDITION_ROLES, Roles
from lifeplan.tool.reading.table_options import TableOptions
from lifeplan.tool.reading.vocabulary import CONDITION_NAMES, COUNTING, LOT_NAMES, NAMES, UNIT_NAMES, words_of

LATE_ENTRY = "Late entry (left truncation) is not supported, and to ignore it would overstate life."
_ENTRY = words_of("entry entered enter enrolled enrolment enrollment")
_TRUNCATION = re.compile(r"(?i)trun(?!k|nion)|trnc|(?<![a-z])[lr]?trn(?![a-z])")
_LOOKED_AT = 20_000  # rows, which is enough to see a pattern


def refuse_truncation(roles: Roles) -> None:
    """Refuse data in which a unit is seen only if its life falls within some window."""
    for column in roles.rest:
        has_limits = np.nan_to_num(column.rough_numbers).any() if _TRUNCATION.search(column.name) else False
        if has_limits:
            raise InputError(
                f"has {column.name!r}, so its lives look truncated: a unit is in the data only if it outlived, or "
                "failed before, some age. lifeplan has no model of truncation, and to ignore it would bias the life. "
                f"If the column is something else, give {option('ignore', column.name)}."
            )
    at_start = [column for column in roles.rest if re.search(r"(?i)\b(at|when) (start|purchase|install)", column.name)]
    at_start = [column for column in at_start if column.is_numeric and column.fits("time") and not roles.numeric(ENDS)]
    for column in roles.numeric(_ENTRY) + at_start:
        if not column.says({"number", "no", "id"}) and (column.rough_numbers != 0).any():
            raise InputError(
                f"has {column.name!r}, which looks like each unit's age at entry to the study. {LATE_ENTRY} "
                f"If it is something else, give {option('ignore', column.name)}."
            )


def refuse_repeated_readings(roles: Roles, options: TableOptions) -> None:
    """Refuse a repair log, a series of inspections of each unit, degradation readings and step stress."""
    if not roles.has("time") or roles.has("failures") or not roles.rest:
        return
    head = Roles(list(roles.rest), dict(roles.found))
    head.change_each(_head)
    time = head.found["time"]
    status = head.found.get("status") or next(iter(likeliest(head.rest, "status")), None)
    others = [column for column in head.rest if column is not status]
    _refuse_steps(time, status, others)
    for column in others:
        if _repeats_within_conditions(column, head):
            history = _histories(column, time, status)
            _refuse_repairs(column, history)
            _refuse_inspections(column, history)
            _refuse_paths(column, history, others)
    if not options.inspected and not options.readouts:
        _refuse_destructive_readings(time, status, others)
    if status is None:
        _refuse_paths_side_by_side(time, others)


def _refuse_steps(time: Column, status: Column | None, others: list[Column]) -> None:
    """Under step stress, each unit survives one level and goes on to the next, so the oldest fail at the highest."""
    stresses = [column for column in others if column.fits("stress") and column.is_numeric and column.distinct > 1]
    steps = [column for column in others if column.says({"step", "steps"}) and column.distinct > 1]
    for stress in stresses:
        # Levels that number their own units look the same, if units fail only at the highest.
        levels_needed = 1 if steps else 2
        clues = [
            unit for unit in others if status and unit.names_units and _climbs(unit, stress, status, levels_needed)
        ]
        by_level = pd.Series(time.rough_numbers).groupby(stress.rough_numbers).median()
        if steps and (clues or by_level.is_monotonic_increasing):
            clues = steps
        if clues:
            raise InputError(
                f"looks like a step-stress test, by {clues[0].name!r} and {stress.name!r}. lifeplan models units under "
                "constant stress, so use software with a cumulative exposure model. If each row is a unit that ran at "
                f"one stress, give {option('ignore', clues[0].name)}."
            )


def _climbs(unit: Column, stress: Column, status: Column, levels_needed: int) -> bool:
    """Say whether each unit survives the lower stresses before it fails, and failures come at enough of the levels."""
    rows = pd.DataFrame({"unit": unit.cells, "stress": stress.rough_numbers})
    rows["failed"] = status.cells.map(statuses.status_word).isin(statuses.FAILURE_WORDS)
    rows = rows.sort_values(["unit", "stress"], kind="stable")
    goes_on = rows.unit.duplicated(keep="last")
    if goes_on.sum() < 3 or rows.duplicated(["unit", "stress"]).any() or rows.failed[goes_on].any():
        return False
    return rows.stress[rows.failed].nunique() >= levels_needed


def _repeats_within_conditions(column: Column, roles: Roles) -> bool:
    """Say whether a column could name units, and some unit has several rows that no stress or lot tells apart."""
    if column.says(CONDITION_NAMES) or column.fits("stress") or column.is_date or not column.sample:
        return False
    if not column.names_units and (column.distinct < 4 or (column.rough_numbers % 1 > 0).any()):
        return False
    conditions = [roles.found[role] for role in CONDITION_ROLES if roles.has(role)]
    conditions += [each for each in roles.rest if each.says(CONDITION_NAMES) or _has_set_levels(each)]
    keys = pd.DataFrame({place: each.cells for place, each in enumerate([column, *conditions])})
    return bool(keys[column.cells != ""].duplicated().any())


def _has_set_levels(column: Column) -> bool:
    return bool(column.fits("stress")) and column.distinct <= len(column.cells) / 3


def _histories(unit: Column, time: Column, status: Column | None) -> pd.DataFrame:
    """Return each row's `unit`, `time` and `status` in the order of time, and whether it `is_last` of its unit."""
    words = status.cells.map(statuses.status_word) if status else ""
    rows = pd.DataFrame({"unit": unit.cells, "time": time.rough_numbers, "status": words}).dropna()
    rows = rows[rows.unit != ""].sort_values(["unit", "time"], kind="stable")
    return rows.assign(is_last=~rows.unit.duplicated(keep="last"))


def _refuse_repairs(unit: Column, history: pd.DataFrame) -> None:
    """In a repair log, each unit has events, and then a last row of another kind that ends its history."""
    events = history.status[~history.is_last]
    ends = history.status[history.is_last]
    if events.empty or events.isin(statuses.SURVIVOR_WORDS).any():
        return
    end = ends.mode()[0]
    ends_each_history = (ends == end).mean() >= 0.9 and (events != end).mean() >= 0.9
    are_repairs = events.str.match("repair|replace").mean() > 0.5
    if len(ends) == 1:
        is_plain = unit.says(UNIT_NAMES) and not events.isin(statuses.FAILURE_WORDS).any()
    else:
        is_plain = unit.names_units or history.time[history.is_last].nunique() > 1
    is_sudden_death = not history.duplicated(["unit", "time"])[~history.is_last].any() and (
        history.duplicated(["unit", "time"])[history.is_last].all()
    )
    if are_repairs or (ends_each_history and is_plain and not is_sudden_death):
        raise InputError(
            f"looks like a repair log: a unit under {unit.name!r} has several events. lifeplan models units that fail "
            "once. Keep each unit's first failure, or its last row if it had none, to fit the time to first failure. "
            f"If each row is a unit of its own, give {option('ignore', unit.name)}."
        )


def _refuse_inspections(unit: Column, history: pd.DataFrame) -> None:
    """In a series of inspections, a unit is found working again and again."""
    earlier = history[~history.is_last]
    is_working = earlier.status.isin(statuses.SURVIVOR_WORDS)
    if unit.names_units and is_working.mean() > 0.5 and not history.duplicated(["unit", "time"]).any():
        raise InputError(
            f"looks like a series of inspections: a unit under {unit.name!r} has a row for each. Keep each unit's "
            f"first row as a failure, or its last row if it never failed, and give the times with "
            f"{option('readouts')}. If each row is a unit of its own, give {option('ignore', unit.name)}."
        )


def _refuse_paths(unit: Column, history: pd.DataFrame, others: list[Column]) -> None:
    """In a degradation test, each unit is measured at several times, and the measurement drifts."""
    if len(history) < 2.5 * history.unit.nunique() or history.duplicated(["unit", "time"]).mean() > 0.1:
        return
    is_on_schedule = history.time.nunique() <= 0.6 * len(history)
    for column in _measurements(others, unit):
        values = pd.Series(column.rough_numbers, column.cells.index)[history.index]
        steps = values.groupby(history.unit).diff().dropna()
        drifts = max((steps > 0).mean(), (steps < 0).mean()) > 0.7
        if (drifts and unit.names_units) or (is_on_schedule and (drifts or unit.names_units) and steps.any()):
            raise _degradation(column, f"each unit under {unit.name!r} is measured at several times", unit)


def _refuse_paths_side_by_side(time: Column, others: list[Column]) -> None:
    """In a wide table of degradation, each row is a time, and each unit has a column of readings that drift."""
    if len(time.cells) < 4 or not (np.diff(time.rough_numbers) > 0).all():
        return
    paths = [column for column in others if column.is_numeric and _drifts(column) and not _counts_rows(column)]
    for column in paths:
        if _stem(column) and sum(_stem(other) == _stem(column) for other in paths) > 1:
            raise _degradation(column, f"it and the columns like it drift with {time.name!r}", column)


def _drifts(column: Column) -> bool:
    steps = np.diff(column.rough_numbers)
    return bool(max((steps > 0).mean(), (steps < 0).mean()) > 0.7)


def _stem(column: Column) -> str:
    """Return a header without the number or the letter that tells it from its neighbours."""
    return re.sub(r"[\s_-]*(\d+|\b[A-Z])$", "", column.name)


def _counts_rows(column: Column) -> bool:
    return bool((np.diff(_head(column).rough_numbers) == 1).all())


def _head(column: Column) -> Column:
    if len(column.cells) <= _LOOKED_AT:
        return column
    return column.at(np.arange(_LOOKED_AT))


def _refuse_destructive_readings(time: Column, status: Column | None, others: list[Column]) -> None:
    """In a destructive degradation test, many units are measured at each of a few set times."""
    rows = len(time.cells)
    if rows < 12 or time.distinct > min(15, rows / 3):
        return
    has_time_zero = (time.rough_numbers == 0).any()
    if status and status.distinct > 1 and not has_time_zero:
        return
    for column in _measurements(others, time):
        is_continuous = column.distinct > max(2 * time.distinct, rows / 4)
        if is_continuous and rank_correlation_p(column.rough_numbers, time.rough_numbers) < 0.001:
            raise _degradation(column, f"it drifts over the {time.distinct} set times under {time.name!r}", column)


def _measurements(columns: list[Column], besides: Column) -> list[Column]:
    numeric = [column for column in columns if column is not besides and column.is_numeric and column.distinct > 3]
    unnamed = [column for column in numeric if not (column.names_units or column.says(COUNTING | CONDITION_NAMES))]
    return [column for column in unnamed if not _counts_rows(column)]


def _degradation(measured: Column, pattern: str, clue: Column) -> InputError:
    return InputError(
        f"looks like degradation data: {measured.name!r} is a measurement, and {pattern}. lifeplan models times to "
        "failure. Choose the value at which a unit has failed, and give one row for each unit with the time at "
        f"which it reached that. If each row is already a life, give {option('ignore', clue.name)}."
    )


def with_designs_stacked(columns: list[Column], options: TableOptions, account: Account) -> list[Column] | None:
    """Turn a table with one column of lives for each design into a column of lives and one of designs."""
    lives = [column for column in columns if not _numbers_the_rows(column)]
    is_settled = any(name in options.given for name in ("time", "start", "status", "count", "by", "stress", "ignore"))
    if is_settled or len(lives) < 2 or not all(map(_may_be_a_design, lives)):
        return None
    time_units = {column.time_unit for column in lives}
    stems = set(map(_stem, lives))
    has_one_unit = len(time_units) == 1 and all(column.fits("time") for column in lives)
    is_numbered = len(time_units) == len(stems) == 1 and "" not in stems
    is_ragged = len(time_units) == 1 and any((column.cells == "").any() for column in lives)
    if not (has_one_unit or is_numbered or is_ragged) or len({column.name for column in lives}) < len(lives):
        return None
    names = ", ".join(repr(column.name) for column in lives)
    message = f"Each of {names} was read as the lives of one design, as with {option('by')}."
    if has_one_unit and is_ragged:
        account.note(message)
    else:
        account.warn(f"{message} If only one of them holds lives, name it with {option('time')}.")
    filled = [column.cells[column.cells != ""] for column in lives]
    designs = np.repeat([re.sub(r"\s*[(\[].*", "", column.name) for column in lives], list(map(len, filled)))
    times = pd.concat(filled)
    unit = time_units.pop()
    return [
        Column(f"life ({unit})" if unit else "life", times),
        Column("design", pd.Series(designs, times.index, object)),
    ]


def has_no_times(columns: list[Column]) -> bool:
    """Say whether a table has only results: statuses, or counts of the units that were tested and that failed."""
    numeric = [column for column in columns if column.is_numeric or column.is_date]
    return not any(column.fits("time") for column in columns) and all(
        column.names_units or column.says(CONDITION_NAMES) or counts_units(column) for column in numeric
    )


def has_a_result(columns: list[Column]) -> Array:
    """Say which rows have a cell after the first, as a footnote has not."""
    return np.any([column.cells != "" for column in columns[1:] or columns], axis=0)


def _numbers_the_rows(column: Column) -> bool:
    return column.names_units or (len(column.cells) > 2 and _counts_rows(column))


def _may_be_a_design(column: Column) -> bool:
    of_a_role = NAMES["status"] | NAMES["count"] | NAMES["stress"] | FAILING | LEAVING | ENDS | _ENTRY
    of_a_role |= words_of("start started lower from last previous left l time1 t1 total planned actual date")
    is_named = not column.name.isdigit() and not column.name.startswith("column ")
    numbers = _head(column).rough_numbers
    lives = numbers[~np.isnan(numbers)]
    is_varied = len(set(lives)) > len(lives) / 2
    return (
        is_named and column.is_numeric and is_varied and not (column.says(of_a_role) or _TRUNCATION.search(column.name))
    )


def lots(roles: Roles, series: Array, times: Array) -> Column | None:
    """Return the column that tells apart the lots of a table of readouts, each of which is a cohort of its own."""
    labels = [column for column in roles.rest if column.sample and not column.is_date]
    named = [column for column in labels if column.says(LOT_NAMES) and not column.says({"size"})]
    keys = pd.DataFrame({"series": series, "time": times})
    if not keys.duplicated().any():
        return next((column for column in named if column.distinct > 1), None)
    for column in sorted(labels, key=lambda column: (column not in named, column.distinct)):
        if not keys.assign(lot=column.cells.to_numpy()).duplicated().any():
            return column
    raise roles.found["time"].problem(
        roles.found["time"].cells.index[keys.duplicated().argmax()],
        "is a readout that stands twice. If the rows are different lots, add a column that names each lot.",
    )
