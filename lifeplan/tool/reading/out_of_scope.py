"""Data that are not one life for each unit are recognized from their pattern, and refused by name.

A header that plainly names a role outranks any pattern.
"""

import re

import numpy as np
import pandas as pd

from lifeplan.option_names import option
from lifeplan.stats.distributions import Array
from lifeplan.tool.reading import statuses
from lifeplan.tool.reading.account import Account
from lifeplan.tool.reading.columns import Column, likeliest
from lifeplan.tool.reading.find_stresses import rank_correlation_p
from lifeplan.tool.reading.find_times import ENDS, holds_shares
from lifeplan.tool.reading.questions import Question, Reading
from lifeplan.tool.reading.roles import CONDITION_ROLES, Roles
from lifeplan.tool.reading.table_options import TableOptions
from lifeplan.tool.reading.vocabulary import CONDITION_NAMES, COUNTING, NUMBERING, UNIT_NAMES, words_of

LATE_ENTRY = "Late entry (left truncation) is not supported, and to ignore it would overstate life."
ENTRY = words_of("entry entered enter enrolled enrolment enrollment")
TRUNCATION = re.compile(r"(?i)trun(?!k|nion)|trnc|(?<![a-z])[lr]?trn(?![a-z])")
_OWN_UNITS = "each row is a unit of its own"
_FROM_NEW = "every unit was watched from new"


class _OutOfScope(Question):
    """What a table `looks` like, by its `clue`. To set the clue aside is to assume what is `otherwise` so."""

    def __init__(self, clue: Column, looks: str, remedy: str, otherwise: str, *further: Reading) -> None:
        super().__init__(f"{looks} {remedy}", *further, Reading(otherwise, {"ignore": clue.name}))
        self.clue = clue
        self.looks = looks
        self.otherwise = otherwise


def refuse(roles: Roles, options: TableOptions, account: Account) -> None:
    """Refuse a table that is out of scope. If the user has set the clue aside, say what is then assumed."""
    head = Roles(list(roles.rest), dict(roles.found), list(roles.ignored))
    head.change_each(lambda column: column.head)
    _refuse_patterns(head, options, account)
    if not head.ignored:
        return
    whole = Roles([*head.rest, *head.ignored], head.found)
    try:
        refuse_truncation(whole)
        _refuse_patterns(whole, options, Account())
    except _OutOfScope as found:
        account.warn(f"The file {found.looks} That was set aside on request: the fit assumes that {found.otherwise}.")


def refuse_truncation(roles: Roles) -> None:
    """Refuse data in which a unit is seen only if its life falls within some window."""
    for column in roles.rest:
        if TRUNCATION.search(column.name) and np.nan_to_num(column.rough_numbers).any():
            raise _OutOfScope(
                column,
                f"has {column.name!r}, so its lives look truncated: a unit is in the data only if it outlived, or "
                "failed before, some age.",
                "lifeplan has no model of truncation, and to ignore it would bias the life.",
                _FROM_NEW,
            )
    at_start = [column for column in roles.rest if re.search(r"(?i)\b(at|when) (start|purchase|install)", column.name)]
    at_start = [column for column in at_start if column.is_numeric and column.fits("time") and not roles.numeric(ENDS)]
    for column in roles.numeric(ENTRY) + at_start:
        if not column.says({"number", "no", "id"}) and (column.rough_numbers != 0).any():
            looks = f"has {column.name!r}, which looks like each unit's age at entry to the study."
            raise _OutOfScope(column, looks, LATE_ENTRY, _FROM_NEW)


def _refuse_patterns(roles: Roles, options: TableOptions, account: Account) -> None:
    """Refuse a repair log, a series of inspections of each unit, degradation, step stress and a table of fractions."""
    if not roles.has("time") or roles.has("failures") or not roles.rest:
        return
    time = roles.found["time"]
    named = [column for column in likeliest(roles.rest, "status") if not (column.is_numeric and holds_shares(column))]
    status = roles.found.get("status") or next(iter(named), None)
    others = [column for column in roles.rest if column is not status]
    _refuse_steps(time, status, others)
    for column in others:
        if _repeats_within_conditions(column, roles) and not _is_a_count(column, status):
            history = _histories(column, time, status)
            _refuse_repairs(column, history)
            _refuse_inspections(column, history)
            _refuse_paths(column, history, others)
        is_a_label = column.says(CONDITION_NAMES) or not (column.is_numeric or column.is_date)
        if status and is_a_label and 1 < column.distinct < len(column.cells):
            _doubt_a_log(column, _histories(column, time, status), roles, account)
    if not options.inspected and not options.readouts:
        _refuse_destructive_readings(time, status, others)
    if status is None:
        refuse_fractions(time, others, roles.found.get("count"))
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
            raise _OutOfScope(
                clues[0],
                f"looks like a step-stress test, by {clues[0].name!r} and {stress.name!r}.",
                "lifeplan models units under constant stress, so use software with a cumulative exposure model.",
                "each row is a unit that ran at one stress",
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


def _is_a_count(column: Column, status: Column | None) -> bool:
    """Say whether a column counts units: by its header or, if that leaves it open, because failures come singly."""
    if column.fits("count") and not set(column.words) <= NUMBERING - {"n"}:
        return True
    if column.says(COUNTING) and column.words[-1] not in NUMBERING:  # "Number of engines", but not "Engine number"
        return True
    if status is None or (column.names_units and not set(column.words) <= NUMBERING):
        return False
    ones = pd.Series(column.rough_numbers == 1).groupby(status.cells.to_numpy()).agg(["sum", "mean"])
    usual_share = 1 / max(np.nanmax(column.rough_numbers, initial=1), 1)  # of the first unit, among numbered ones
    return bool(((ones["sum"] >= 2) & (ones["mean"] > max(0.6, 1.5 * usual_share))).any())


def _has_set_levels(column: Column) -> bool:
    return bool(column.fits("stress")) and column.distinct <= len(column.cells) / 3


def _histories(unit: Column, time: Column, status: Column | None) -> pd.DataFrame:
    """Return each row's `unit`, `time` and `status` in the order of time, and whether it `is_last` of its unit."""
    words = status.cells.map(statuses.status_word) if status else ""
    rows = pd.DataFrame({"unit": unit.cells, "time": time.rough_numbers, "status": words}).dropna()
    rows = rows[rows.unit != ""].sort_values(["unit", "time"], kind="stable")
    return rows.assign(is_last=~rows.unit.duplicated(keep="last"))


def _is_closed(history: pd.DataFrame) -> bool:
    """Say whether units have events, and then each a later row of another kind that ends its history."""
    events = history[~history.is_last]
    ends = history[history.is_last]
    if events.empty or events.status.isin(statuses.SURVIVOR_WORDS).any():
        return False
    end = ends.status.mode()[0]
    is_tied = history.duplicated(["unit", "time"])
    is_sudden_death = not is_tied[~history.is_last].any() and is_tied[history.is_last].all()
    after_events = ends.status[ends.unit.isin(events.unit)]
    shares = [(ends.status == end).mean(), (after_events == end).mean(), (events.status != end).mean()]
    return min(shares) >= 0.9 and not is_sudden_death


def _refuse_repairs(unit: Column, history: pd.DataFrame) -> None:
    events = history.status[~history.is_last]
    if events.isin(statuses.SURVIVOR_WORDS).any():
        return
    if history.is_last.sum() == 1:
        is_plain = unit.says(UNIT_NAMES) and not events.isin(statuses.FAILURE_WORDS).any()
    else:
        is_plain = unit.names_units or history.time[history.is_last].nunique() > 1
    if events.str.match("repair|replace").mean() > 0.5 or (is_plain and _is_closed(history)):
        raise _repair_log(unit)


def _doubt_a_log(place: Column, history: pd.DataFrame, roles: Roles, account: Account) -> None:
    """A station or a machine may be the thing that is repaired, or only where units were tested.

    Two signs speak for a log: the histories close at different times, and with a word that is no survivor's.
    """
    has_counts = roles.has("count") or any(_is_a_count(column, None) and column.distinct > 1 for column in roles.rest)
    if (
        has_counts
        or history.unit[~history.is_last].nunique() < 2
        or (~history.is_last).sum() < 4
        or not _is_closed(history)
    ):
        return
    ends = history[history.is_last]
    signs = [ends.time.nunique() > 1, not statuses.is_listed(ends.status.iloc[0])]
    log = _repair_log(place)
    if all(signs):
        raise log
    if any(signs):
        account.warn(
            f"The file {log.looks} The fit assumes that {log.otherwise}.", "If not, keep each one's first event."
        )


def _repair_log(unit: Column) -> _OutOfScope:
    return _OutOfScope(
        unit,
        f"looks like a log of repairs or stoppages: a unit under {unit.name!r} has several events.",
        "lifeplan models units that fail once. For the time to first failure, cut the repair log down to each unit's "
        "first event, or its last row if it had none.",
        _OWN_UNITS,
        *_as_count(unit),
    )


def _as_count(column: Column) -> list[Reading]:
    is_named = column.says(CONDITION_NAMES) or (column.names_units and not set(column.words) <= NUMBERING)
    if is_named or not (column.rough_numbers % 1 == 0).all():
        return []
    return [Reading(f"{column.name!r} counts the units of each row", {"count": column.name})]


def _refuse_inspections(unit: Column, history: pd.DataFrame) -> None:
    """In a series of inspections, a unit is found working again and again."""
    earlier = history[~history.is_last]
    is_working = earlier.status.isin(statuses.SURVIVOR_WORDS)
    if unit.names_units and is_working.mean() > 0.5 and not history.duplicated(["unit", "time"]).any():
        raise _OutOfScope(
            unit,
            f"looks like a series of inspections: a unit under {unit.name!r} has a row for each.",
            "Keep each unit's first row as a failure, or its last row if it never failed, and give the times with "
            f"{option('readouts')}.",
            _OWN_UNITS,
            *_as_count(unit),
        )


def refuse_fractions(time: Column, others: list[Column], count: Column | None = None) -> None:
    """Refuse a table of the fraction failed or surviving, in which a share moves one way as the times go by."""
    if any(statuses.holds_statuses(column) for column in others if not column.is_numeric):
        return
    times = time.rough_numbers
    count = count or next((column for column in others if column.is_numeric and _is_a_count(column, None)), None)
    counts = np.nan_to_num(count.rough_numbers) if count else np.ones(len(times))
    for column in others:
        has_a_role = column is count or column.fits("stress") or column.fits("time") or column.names_units
        if has_a_role or not column.is_numeric or column.counts_rows:
            continue
        is_read = ~np.isnan(times + column.rough_numbers)
        if is_read.sum() >= 3 and _is_a_curve(times[is_read], column.at(is_read), counts[is_read]):
            raise _OutOfScope(
                column,
                f"looks like a table of fractions: {column.name!r} moves one way with {time.name!r}, as the fraction "
                "failed or surviving does.",
                "A fraction does not say how many units are behind it. Give the numbers failed and remaining at each "
                "time instead.",
                "each row is already a life",
            )


def _is_a_curve(times: Array, column: Column, counts: Array) -> bool:
    shares = column.rough_numbers
    steps = np.diff(times)
    is_scheduled = np.ptp(steps) == 0 or not (times % times[times > 0].min(initial=np.inf)).any()
    is_a_share = holds_shares(column) and (is_scheduled or len(times) >= 5 or column.fits("status"))
    could_be_percent = is_scheduled and len(times) >= 5 and not column.says({"log", "ln", "log10"})
    if not (is_a_share or could_be_percent) or shares.min() < 0 or shares.max() > 100:
        return False
    goes_on = max((steps > 0).mean(), (steps < 0).mean())  # another product starts the times again
    moves = np.sign(np.diff(shares) * steps)
    if goes_on < 0.6 or abs(moves.sum()) < max(np.count_nonzero(moves), len(moves) / 2):
        return False
    order = np.argsort(times, kind="stable")
    scaled = shares[order] / (100 if shares.max() > 1 else 1)
    return not _are_plotting_positions(scaled, counts[order], 0.01 if is_scheduled else 1 / np.sqrt(len(times)))


def _are_plotting_positions(shares: Array, counts: Array, tolerance: float) -> bool:
    """Say whether some shares only rank the table's own rows, as median ranks beside a list of lives do."""
    ranks = np.append(0, np.cumsum(counts)) / max(counts.sum(), 1)
    return any(
        ((ranks[:-1] - tolerance <= each) & (each <= ranks[1:] + tolerance)).all() for each in (shares, 1 - shares)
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
    paths = [column for column in others if column.is_numeric and _drifts(column) and not column.counts_rows]
    for column in paths:
        if column.stem and sum(other.stem == column.stem for other in paths) > 1:
            raise _degradation(column, f"it and the columns like it drift with {time.name!r}", column)


def _drifts(column: Column) -> bool:
    steps = np.diff(column.rough_numbers)
    return bool(max((steps > 0).mean(), (steps < 0).mean()) > 0.7)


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
    return [column for column in unnamed if not column.counts_rows]


def _degradation(measured: Column, pattern: str, clue: Column) -> _OutOfScope:
    return _OutOfScope(
        clue,
        f"looks like degradation data: {measured.name!r} is a measurement, and {pattern}.",
        "lifeplan models times to failure. Choose the value at which a unit has failed, and give one row for each unit "
        "with the time at which it reached that.",
        "each row is already a life",
    )
