"""Follow the units down a table whose rows count those failed, and those remaining, removed or tested."""

import pandas as pd

from lifeplan.checks import InputError
from lifeplan.reading.columns import Column
from lifeplan.reading.roles import is_cumulative


def follow(
    table: pd.DataFrame, columns: dict[str, Column], notes: list[str], *, inspected: bool | None, cohorts: bool
) -> tuple[pd.Series, pd.Series, bool]:
    """Return each row's new failures and departing survivors, and whether each row is a cohort of its own."""

    def before(counts: pd.Series) -> pd.Series:
        return counts.groupby(table.series).shift()

    names = {role: repr(each.name) for role, each in columns.items()}
    is_last = ~table.series.duplicated(keep="last")
    removed = table.get("removed", 0 * table.time).fillna(0)
    role = next((each for each in ("remaining", "survivors", "tested") if each in table), "")
    if "failures" not in table:
        if (table.groupby("series").time.min() > 0).any():
            raise InputError(f"counts only {names[role]}. Add a row for time 0, with the number at the start.")
        table = table.assign(failures=before(table.remaining) - table.remaining - removed)
    failures, running = table.failures.fillna(0), "failures" in names and is_cumulative(columns["failures"])
    counted = [f"{each} from {names[each]}" for each in ("failures", role, "removed") if each in names]
    notes.append(f"Each row counts units: {', '.join(counted)}.")
    if role in ("remaining", "survivors") and not (table[role][~is_last] > 0).any():
        role, removed = "", removed + table[role].fillna(0)
    if role:
        given = table[role].groupby(table.series).ffill() if role == "tested" else table[role]
        columns[role].require(given.sort_index().notna().to_numpy(), "must be filled in.")
        after = given - failures if role == "tested" else given
        started, previous = after + failures, before(after)
        in_step = previous.isna() | (previous - before(removed) == started) | (previous == started + removed)
        level = (before(started).isna() | (before(started) == started)).all() and not in_step.all()
        clear = in_step.all() or running or role == "remaining" or "risk" in names[role].lower()
        if cohorts or not (clear or inspected) and (started > before(started)).any():
            notes.append("Each row is a cohort inspected once, so its failures are known only to precede it.")
            return failures, after + removed, True
        if not (clear or inspected):
            raise InputError(
                f"has {names['failures']} and {names[role]}, which can be read in two ways. Give --inspected if the "
                "same units were read out again and again, or --cohorts if each row is other units, inspected once."
            )
        running = running or level and role != "tested"
    if running:
        failures = failures - before(failures).fillna(0)
        notes.append(f"{names['failures']} is a running total.")
    if not role:
        return failures, removed, cohorts
    if level and role == "tested":
        gone = (failures + removed).groupby(table.series).cumsum()
        return failures, removed + (given - gone) * is_last, False
    # Units that vanish between two rows were last seen working at the first of them.
    net = role != "tested" and (previous >= started + removed)[previous.notna()].all()  # counted after the removals
    arriving = (after + failures + removed * net).groupby(table.series).shift(-1).fillna(0)
    return failures, after + removed * net - arriving, False
