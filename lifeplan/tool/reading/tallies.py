"""Follow the units down a table whose rows count those failed, and those remaining, removed or tested."""

from dataclasses import dataclass

import pandas as pd

from lifeplan.checks import InputError
from lifeplan.stats.distributions import Array
from lifeplan.tool.reading.account import Account
from lifeplan.tool.reading.columns import TRIAL, Column
from lifeplan.tool.reading.find_times import is_cumulative
from lifeplan.tool.reading.questions import Question, Reading
from lifeplan.tool.reading.roles import Roles
from lifeplan.tool.reading.table_options import TableOptions
from lifeplan.tool.reading.vocabulary import LOT_NAMES
from lifeplan.wording import capitalized, listing

_COUNTED = {
    "failures": "failures",
    "remaining": "units remaining",
    "survivors": "survivors",
    "tested": "units tested",
    "removed": "units removed",
}


@dataclass(frozen=True)
class Flow:
    """Each row's new failures and departing suspensions, and whether each row is a cohort of its own."""

    failures: pd.Series
    leaving: pd.Series
    is_cohorts: bool


def follow(table: pd.DataFrame, columns: dict[str, Column], options: TableOptions, account: Account) -> Flow:
    """Read a table of `series`, `time` and counts, in the order of time within each series."""
    role = next((each for each in ("remaining", "survivors", "tested") if each in table), "")
    removed = table.get("removed", 0 * table.time).fillna(0)
    failures = table.failures.fillna(0) if "failures" in table else _drops(table, columns[role], removed)
    is_running = "failures" in columns and is_cumulative(columns["failures"])
    roles = [each for each in ("failures", role, "removed") if each in columns]
    sources = [f"{_COUNTED[each]} from {columns[each].name!r}" for each in roles]
    if not columns.get("failures", columns["time"]).is_ours:
        account.tell(f"{capitalized(listing(sources))}.")

    is_last = ~table.series.duplicated(keep="last")
    if role in ("remaining", "survivors") and not (table[role][~is_last] > 0).any():  # counted only at the end
        removed = removed + table[role].fillna(0)
        role = ""
    if not role:
        return Flow(_new_failures(failures, table, is_running, columns, account), removed, options.cohorts)

    given = table[role].groupby(table.series).ffill() if role == "tested" else table[role]
    columns[role].require(given.sort_index().notna(), "must be filled in.")
    after = given - failures if role == "tested" else given
    started = after + failures
    previous = _before(after, table)
    in_step = previous.isna() | (previous - _before(removed, table) == started) | (previous == started + removed)
    is_one_cohort = in_step.all() or is_running or role == "remaining" or "risk" in columns[role].name.lower()
    is_settled = is_one_cohort or options.inspected
    if options.cohorts or (not is_settled and (started > _before(started, table)).any()):
        if columns["time"].name != TRIAL:
            account.note("Each row is a cohort inspected once, so its failures are known only to precede it.")
        return Flow(failures, after + removed, is_cohorts=True)
    if not is_settled:
        raise Question(
            f"has {columns['failures'].name!r} and {columns[role].name!r}, which can be read in two ways.",
            Reading("the same units were read out again and again", {"inspected": True}),
            Reading("each row is other units, inspected once", {"cohorts": True}),
        )

    repeats_the_start = _before(started, table).fillna(started).eq(started).all() and not in_step.all()
    rises = failures.groupby(table.series).diff().dropna()
    if repeats_the_start and role == "tested" and not is_running and (rises >= 0).all():
        account.warn(
            f"{columns['failures'].name!r} never falls, and was read as new failures.",
            "If it is a running total, put 'cumulative' in a header.",
        )
    failures = _new_failures(failures, table, is_running or (repeats_the_start and role != "tested"), columns, account)
    if repeats_the_start and role == "tested":
        gone = (failures + removed).groupby(table.series).cumsum()
        return Flow(failures, removed + (given - gone).where(is_last, 0), is_cohorts=False)
    is_net_of_removals = role != "tested" and (previous >= started + removed)[previous.notna()].all()
    present = after + removed if is_net_of_removals else after
    # Units that vanish between two rows were last seen working at the first of them.
    arriving = (present + failures).groupby(table.series).shift(-1).fillna(0)
    return Flow(failures, present - arriving, is_cohorts=False)


def _before(counts: pd.Series, table: pd.DataFrame) -> pd.Series:
    return counts.groupby(table.series).shift()


def _drops(table: pd.DataFrame, remaining: Column, removed: pd.Series) -> pd.Series:
    """Return the failures of a table that counts only the units remaining."""
    if (table.groupby("series").time.min() > 0).any():
        raise InputError(f"counts only {remaining.name!r}. Add a row for time 0, with the number at the start.")
    return (_before(table.remaining, table) - table.remaining - removed).fillna(0)


def _new_failures(
    failures: pd.Series, table: pd.DataFrame, is_running: bool, columns: dict[str, Column], account: Account
) -> pd.Series:
    if not is_running:
        return failures
    account.note(f"{columns['failures'].name!r} is a running total.")
    return failures - _before(failures, table).fillna(0)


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
    raise InputError(
        f"{roles.found['time'].cell_at(int(keys.duplicated().argmax()))} is a readout that stands twice. If the rows "
        "are different lots, add a column that names each lot."
    )
